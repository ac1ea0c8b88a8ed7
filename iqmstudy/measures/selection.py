"""From what a user types to measures with their options, and their scores for a pair."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from iqmstudy.base.errors import IqmError, NotApplicable, warn
from iqmstudy.base.machine import core_count
from iqmstudy.base.names import UNUSED_VALUES, fold, listing, split_list, unknown
from iqmstudy.base.notes import NoteType
from iqmstudy.base.options import join_options, split_options
from iqmstudy.base.registry import BUILT_IN
from iqmstudy.catalogue.formula import Formula, Term
from iqmstudy.catalogue.measures import CATALOGUE, LISTED, look_up
from iqmstudy.images.image import Pair
from iqmstudy.measures import plugins, threads
from iqmstudy.measures.declaration import (
    CANNOT_MASK,
    MEASURES,
    Measure,
    Selected,
    built_in_measure,
    check_luma,
)
from iqmstudy.measures.region import Region
from iqmstudy.measures.sets import SETS

OTHER_VERSION = NoteType(
    "other_measure_version",
    "{supermetric} was fitted to version {version} of {measure}, which has changed. Fit it again.",
)


def find(symbol: str) -> Measure | None:
    if plugins.is_plugin(symbol):
        return plugins.plugin_measure(symbol)
    known = look_up(symbol)
    return built_in_measure(known.symbol) if known and known.module else MEASURES.get(symbol)


def every_measure() -> dict[str, Measure]:
    """Ours and then the user's, by the name that selects each."""
    return {name: found for name in CATALOGUE.by_name() if (found := find(name))}


def _is_supermetric(text: str) -> bool:
    """A path to one, as against a measure whose option names a JSON file."""
    symbol, colon, rest = text.partition(":")
    return text.lower().endswith(".json") and not (colon and "=" in rest and look_up(symbol))


def relative_to(text: str, folder: Path) -> str | Path:
    """A measure as a study file names it, with its paths taken from the file's own folder."""

    def beside(name: str) -> Path:
        return folder / Path(name.replace("\\", "/")).expanduser()

    if _is_supermetric(text):
        return beside(text)
    if ":" not in text or not look_up(text.partition(":")[0].strip()):
        return text
    symbol, options = split_options(text)
    files = getattr(find(symbol), "files", {})
    paths = {k: beside(v) for k, v in options.items() if fold(k) in files and v.lower() != "none"}
    return join_options(symbol, options | paths) if paths else text


def select_one(choice: Any, /, **more_options: Any) -> Selected:
    measure, given = named(choice)
    return measure.with_options(given | more_options)


def named(choice: Any) -> tuple[Measure, dict[str, Any]]:
    """The measure, and the options written after its name."""
    given: dict[str, Any] = {}
    if isinstance(choice, Mapping) and len(choice) == 1:
        ((choice, options),) = _with_options(choice)
        found, given = named(choice)
        return found, given | options
    if isinstance(choice, os.PathLike) or _is_supermetric(str(choice)):
        choice = Formula.load(choice)
    if isinstance(choice, str):
        symbol, given = split_options(choice)
        measure = find(symbol)
        if measure is None and (fold(symbol) in SETS or "," in symbol):
            raise IqmError(f"'{choice}' names several measures. Name one, or use compare.")
        if measure is None:
            raise plugins.pointer(symbol) or unknown(
                "measure", symbol, [*CATALOGUE.by_name(), *SETS]
            )
    else:
        measure = formula_as_measure(choice) if isinstance(choice, Formula) else choice
    if isinstance(measure, list | tuple | Mapping):
        raise IqmError(f"Expected one measure, not {choice!r}. For several, use compare.")
    if not isinstance(measure, Measure):
        raise IqmError(f"{choice!r} is not a measure. Declare it with @iqmstudy.measure.")
    return measure, given


def select(measures: Any, luma: str | None = None) -> list[Selected]:
    """Expand sets, read options and drop repeats. `luma` holds for all without their own."""
    wanted = [
        select_one(choice, **options)
        for item, options in _with_options(measures)
        for choice in _expanded(item)
    ]
    own = {fold(selected.measure.symbol) for selected in wanted if not selected.measure.built_in}
    chosen: dict[str, Selected] = {}
    for selected in wanted:
        measure = selected.measure
        if luma and not selected.luma:
            selected = replace(selected, luma=check_luma(luma))
            selected.warn_of_unused_options()
        if measure.built_in and LISTED[measure.symbol].release > 1 and fold(measure.symbol) in own:
            selected = replace(selected, label=BUILT_IN + selected.label)
        earlier = chosen.setdefault(selected.label, selected)
        if earlier is not selected and earlier.key != selected.key:
            raise IqmError(f"Two different measures are both called {selected.label}.")
    if not chosen:
        raise IqmError("No measures were given. Name some, or a set such as 'avcibas'.")
    return list(chosen.values())


def _with_options(measures: Any) -> list[tuple[Any, dict[str, Any]]]:
    """A dict gives each measure's options, as in {"SSIM": {"per_channel": True}, "PSNR": None}."""
    if isinstance(measures, Mapping):
        if unused := [k for k, v in measures.items() if not isinstance(v, Mapping | None)]:
            warn(UNUSED_VALUES(names=listing(unused)))
        return [
            (item, {str(k): v for k, v in given.items()} if isinstance(given, Mapping) else {})
            for item, given in measures.items()
        ]
    listed = split_list(measures) if isinstance(measures, Iterable) else [measures]
    return [
        pair
        for item in listed
        for pair in (_with_options(item) if isinstance(item, Mapping) else [(item, {})])
    ]


def _expanded(item: Any) -> list[Any]:
    if isinstance(item, str) and not CATALOGUE.is_own(item):
        members = SETS.get(fold(item).removeprefix(BUILT_IN))
        return [BUILT_IN + symbol for symbol in members] if members else [item]
    return [item]


def formula_as_measure(formula: Formula) -> Measure:
    parts = [_part(formula.name, term) for term in formula.terms]

    def combine(*scores: float) -> float:
        return float(formula.predict(dict(zip(formula.measures, scores, strict=True))))

    return Measure(
        combine,
        formula.name,
        name=f"Supermetric of {', '.join(formula.measures)}",
        better="higher" if formula.target == "mos" else "lower",
        family="supermetric",
        min_size=max(part.measure.smallest_side(part.options) for part in parts),
        parts=tuple(parts),
    )


def _part(supermetric: str, term: Term) -> Selected:
    """The very measure that a term was fitted to, and never a namesake."""
    name = term.measure.removeprefix(BUILT_IN)
    part = select_one(BUILT_IN + name if term.built_in else name)
    measure = part.measure
    if measure.built_in and not term.built_in and LISTED[measure.symbol].release > 1:
        raise IqmError(
            f"{supermetric} was fitted to a measure {term.measure} that is not the built-in one. "
            "Declare it with @iqmstudy.measure first."
        )
    if term.version not in (None, measure.version):
        warn(OTHER_VERSION(supermetric=supermetric, version=term.version, measure=term.measure))
    return replace(part, luma=term.luma)


def score_all(
    pair: Pair, selection: Iterable[Selected], region: Region | None = None, cores: int | None = 1
) -> dict[str, float | str]:
    """Each measure's score by label, or the reason why it has none.

    The built-in measures of a large pair share `cores` threads; None is one for each core.
    """
    outcomes: dict[str, float | str] = {}

    def score(selected: Selected) -> None:
        try:
            outcomes[selected.label] = selected.score(pair, region)
        except NotApplicable as reason:
            outcomes[selected.label] = str(reason) or "it does not apply"

    height, width = pair.reference.samples.shape[:2]
    cores = (cores or core_count()) if height * width >= threads.LARGE_PIXELS else 1
    # A large image keeps one converted plane at a time, so those that share it go together.
    ordered = sorted(selection, key=lambda selected: selected.plane or "")
    for _, sharing in groupby(ordered, key=lambda selected: selected.plane):
        group = list(sharing)
        # A user's function may not expect threads.
        if ours := [selected for selected in group if selected.measure.built_in and cores > 1]:
            threads.in_threads(score, ours, pair, cores)
        for selected in group:
            if selected.label not in outcomes:
                score(selected)
    return {selected.label: outcomes[selected.label] for selected in ordered}


def _without_scores(image: str, reasons: dict[str, str]) -> str:
    whole = [label for label, why in reasons.items() if why == CANNOT_MASK]
    grouped = whole if len(whole) > 1 else []
    lines = [f"{label}: {why}" for label, why in reasons.items() if label not in grouped]
    if grouped:
        lines.append(f"{', '.join(whole)}: these measures cannot score a region")
    return f"These measures have no score for {image}. {'; '.join(lines)}."


NO_SCORE = NoteType("no_score", _without_scores)
