"""From opened ratings to a run: by scoring their images, or from ready-made values."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, cast

import pandas as pd

from iqmstudy.analysis.opinion.databases import (
    DATABASE,
    SCALES,
    databases_in,
    of_database,
    shared_directions,
    warning_of,
)
from iqmstudy.analysis.score_table import open_table
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import fold, listing, split_list
from iqmstudy.base.notes import NoteType
from iqmstudy.catalogue.measures import look_up
from iqmstudy.datasets.layouts import AS_USUAL
from iqmstudy.images.folders import printable
from iqmstudy.images.reading import Source
from iqmstudy.images.settings import Reading
from iqmstudy.measures.selection import select
from iqmstudy.study.engine import Engine
from iqmstudy.study.folder import Run, new_record
from iqmstudy.study.pairs import score_files
from iqmstudy.study.record import Record, Settings
from iqmstudy.tables.columns import DESIGN_COLUMNS, RATING_COLUMNS
from iqmstudy.tables.schema.attrs import add_notes, given_of, with_details
from iqmstudy.tables.schema.checks import check_groups
from iqmstudy.tables.schema.opening import naming
from iqmstudy.tables.schema.stated import how_to_state
from iqmstudy.workflows.rated_table import Ratings

_DEFAULT_MEASURES = "avcibas,modern"
_PAIR = ["reference", "distorted"]

PARTIAL_COPY = NoteType(
    "partial_copy",
    "A partial copy of {name}: {present} of {rated} rated images are scored. The missing files "
    "are {missing}; run.json lists them all.",
)
UNUSED_SETTINGS = NoteType(
    "unused_settings", "No images are scored, so these settings have no effect: {names}."
)
LACKS_MEASURES = NoteType(
    "lacks_measures",
    "{name} has neither images nor values of {measures}, which therefore get no mean over the "
    "databases.",
)

Images = dict[str, Source]
"""The scored images, by their names in the ratings."""


class _Pairs(NamedTuple):
    """The rated pairs whose files are present."""

    design: pd.DataFrame
    files: dict[str, Path]
    missing: list[str]
    notes: list[str]

    def paths(self) -> list[tuple[Path, Path]]:
        return [(self.files[x], self.files[y]) for x, y in self.design[_PAIR].to_numpy()]

    def images(self, read: Mapping[str, Any]) -> Images:
        keys = {name: printable(str(path)) for name, path in self.files.items()}
        return {name: read[key].source for name, key in keys.items() if key in read}


def asked_for(measures: Any) -> list[Any]:
    """Return the names and functions in any spelling of `measures`."""
    if isinstance(measures, Iterable):
        return split_list(measures) if isinstance(measures, str) else list(measures)
    return [] if measures is None else [measures]


def _described(table: pd.DataFrame) -> list[str]:
    return [name for name in (*RATING_COLUMNS, *DESIGN_COLUMNS) if name in table]


def _pairs_of(opened: Ratings) -> _Pairs | None:
    rated = opened.rated
    table, notes = rated.table, [*opened.understood, *rated.notes]
    located = {} if opened.has_joined_scores else rated.locate()
    names = table.reindex(columns=_PAIR)
    present = names.isin(list(located)).all(axis=1)
    if not present.any():
        return None
    if "distortion" in table and pd.to_numeric(table["distortion"], errors="coerce").notna().all():
        _check_distortions(opened)
    missing = [n for n in pd.unique(names[~present].to_numpy().ravel()) if n not in located]
    if missing:
        counts = {"present": int(present.sum()), "rated": len(table)}
        notes.insert(0, PARTIAL_COPY(name=rated.name, missing=listing(missing, 3), **counts))
        warn(notes[0])
    if others := [name for name in table if name not in _described(table)]:
        notes.append(f"The images were scored, so these columns were not used: {listing(others)}.")
    design = table.loc[present, _described(table)].reset_index(drop=True)
    return _Pairs(with_details(design), located, missing, notes)


def score_one(
    opened: Ratings, measures: Any, settings: Settings, reading: Reading, engine: Engine
) -> tuple[Run, Images]:
    if (pairs := _pairs_of(opened)) is None:
        _check_unscored(opened, settings, reading)
        run = _ready_made(opened, measures, settings, reading)
        opened.add_to(run.record)
        return run, {}
    selection = select(_DEFAULT_MEASURES if measures is None else measures, settings["luma"])
    files = score_files(pairs.paths(), selection, engine, reading)
    notes = pairs.notes + files.notes
    record = new_record("evaluate", settings, reading, selection, files.images, notes)
    record["missing"], record["study"]["trimmed"] = pairs.missing, files.trimmed
    opened.add_to(record)
    run = Run.of(pairs.design.iloc[files.kept].reset_index(drop=True), files.scored, _PAIR, record)
    return _with_doubts(run, open_table(run.scores, rated=True).notes), pairs.images(files.images)


def score_several(
    databases: Mapping[str, Ratings],
    measures: Any,
    settings: Settings,
    reading: Reading,
    engine: Engine,
) -> tuple[Run, dict[str, Images]]:
    """Check every database and image first, and then score all their pairs together."""
    pairs = {name: found for name, one in databases.items() if (found := _pairs_of(one))}
    tables = {name: one for name, one in databases.items() if name not in pairs}
    if not pairs:
        _check_unscored(next(iter(tables.values())), settings, reading)
    to_score = _to_score(measures, tables.values(), has_images=bool(pairs))
    selection = select(to_score, settings["luma"]) if pairs else []
    labels = [selected.label for selected in selection]
    names = [*labels, *(name for name in asked_for(measures) if isinstance(name, str))]
    unscored = {}
    for name, one in tables.items():
        with naming(name), warning_of(name):
            held = _held(one, None if measures is None else names)
            unscored[name] = _ready_made(one, held, settings, reading)
    record = new_record("evaluate", settings, reading, [], {}, [])
    scores, reasons, images = {}, _no_reasons(), {}
    if pairs:
        paths = [pair for own in pairs.values() for pair in own.paths()]
        files = score_files(paths, selection, engine, reading)
        record = new_record("evaluate", settings, reading, selection, files.images, files.notes)
        record["study"]["trimmed"] = files.trimmed
        design = pd.concat(own.design.assign(database=name) for name, own in pairs.items())
        design = design.iloc[files.kept].reset_index(drop=True)
        scored = Run.of(design, files.scored, [DATABASE, *_PAIR], record)
        scores, reasons = dict(list(scored.scores.groupby(DATABASE))), scored.reasons
        images = {name: own.images(files.images) for name, own in pairs.items()}
        if lost := [name for name in pairs if name not in scores]:
            raise IqmError(f"No pair of {listing(lost)} has both of its images readable.")
    spelling, better = {fold(label): label for label in labels}, dict[str, str]()
    own_measures = dict.fromkeys(pairs, labels)
    for name, run in unscored.items():  # "psnr" in a table is the PSNR of the other databases
        stated = run.record["stated"]
        same = {column: spelling.setdefault(fold(column), column) for column in stated["measures"]}
        scores[name], own_measures[name] = run.scores.rename(columns=same), list(same.values())
        better |= {same[column]: direction for column, direction in stated["better"].items()}
    every = list(spelling.values())
    record["stated"] = {"measures": every, "better": better}
    record["missing"] = [file for own in pairs.values() for file in own.missing]
    parts: dict[str, Any] = {}
    for name, opened in databases.items():
        parts[name] = {"ratings": opened.rated.name, "measures": own_measures[name]}
        opened.add_to(cast(Record, parts[name]))
        notes = pairs[name].notes if name in pairs else unscored[name].record["notes"]
        parts[name]["notes"] = AS_USUAL.among(notes)  # they would crowd the top of the report
        record["notes"] += [of_database(name, n) for n in notes if n not in parts[name]["notes"]]
        if lacking := [m for m in every if m not in own_measures[name]]:
            record["notes"].insert(0, LACKS_MEASURES(name=name, measures=listing(lacking)))
            warn(record["notes"][0])
    credits = dict.fromkeys(part["credit"] for part in parts.values() if part["credit"])
    more = {"credit": " ".join(credits), "database": None, "ceiling": None, "databases": parts}
    run = Run(
        _stack({n: scores[n] for n in databases}, every), reasons, cast(Record, record | more)
    )
    shared, conflicts = shared_directions(databases_in(run.scores), {})
    run.record["stated"]["better"] |= shared
    run.record["notes"][:0] = conflicts
    run = Run(with_details(run.scores), reasons, run.record)
    for name, rows in databases_in(run.scores).items():
        if name in pairs:
            with warning_of(name):
                doubts = open_table(rows[[*_described(rows), *labels]], rated=True).notes
            run.record["notes"] += [of_database(name, note) for note in doubts]
    return run, images


def _stack(scores: Mapping[str, pd.DataFrame], measures: list[str]) -> pd.DataFrame:
    parts = [with_details(rows.assign(database=name)) for name, rows in scores.items()]
    whole = pd.concat(parts, ignore_index=True)
    whole = whole.assign(**{scale: float("nan") for scale in SCALES if scale not in whole})
    return whole[[DATABASE, *_described(whole), *measures]]


def _to_score(measures: Any, tables: Iterable[Ratings], *, has_images: bool) -> Any:
    """Leave out the names that only a table of ready-made values can supply."""
    if measures is None:
        return _DEFAULT_MEASURES
    held, asked = {fold(name) for table in tables for name in table.measures}, asked_for(measures)
    in_tables = [name for name in asked if isinstance(name, str) and fold(name) in held]
    if not has_images and (absent := [name for name in asked if name not in in_tables]):
        raise IqmError(f"No database has images to score, or a column named {listing(absent)}.")
    if not (foreign := [name for name in in_tables if look_up(name) is None]):
        return measures
    if has_images and len(foreign) == len(asked):
        raise IqmError(
            f"There is no measure {listing(foreign)} with which to score the images. Add a measure "
            "that can be computed, or leave out the databases that have images."
        )
    kept = [measure for measure in asked if measure not in foreign]
    return {name: measures[name] for name in kept} if isinstance(measures, Mapping) else kept


def _held(opened: Ratings, wanted: list[str] | None) -> list[str]:
    if not opened.measures:
        raise IqmError(_nothing_to_judge(opened))
    held = [m for m in opened.measures if wanted is None or fold(m) in map(fold, wanted)]
    if not held:
        raise IqmError(
            f"{opened.rated.name} has no images to score, and no values of the chosen measures. "
            f"It has values of {listing(opened.measures, 20)}."
        )
    return held


def _nothing_to_judge(opened: Ratings) -> str:
    rated, cause = opened.rated, "it has no columns reference and distorted"
    if set(_PAIR) <= set(rated.table):
        first = " and ".join(rated.table[_PAIR].iloc[0])
        cause = f"none of its {len(rated.table)} pairs is in {rated.folder} (the first is {first})"
    return (
        f"Nothing to judge in {rated.name}: {cause}, and no measures' values either. If they "
        "are in another file, give it as scores= (--scores). If columns are misread, give "
        "their roles with columns= (--columns)."
    )


def _check_unscored(opened: Ratings, settings: Settings, reading: Reading) -> None:
    """Settings for reading images must not pass in silence where no image is read."""
    if opened.measures and (settings["luma"] or reading.crop):
        no_images = f"{opened.rated.name} has no images at hand"
        cause = "The scores are given" if opened.has_joined_scores else no_images
        raise IqmError(f"{cause}, so {'luma' if settings['luma'] else 'crop'} cannot be chosen.")
    given = [name for name, value in vars(reading).items() if value != getattr(Reading(), name)]
    if unused := given + ["luma"] * bool(settings["luma"]):
        warn(UNUSED_SETTINGS(names=listing(unused, 10)))


def _ready_made(opened: Ratings, measures: Any, settings: Settings, reading: Reading) -> Run:
    rated, frame = opened.rated, opened.rated.table
    if not opened.measures:
        problem = _nothing_to_judge(opened)
        if "opinion_scores" not in opened.tables or opened.has_joined_scores:
            raise IqmError(problem)
        if measures is not None or settings["search"]:
            raise IqmError(f"{problem} For the opinion scores alone, ask for no measure or search.")
        return _opinions_alone(opened, problem, settings, reading)
    _check_distortions(opened)
    add_notes(frame, opened.understood)
    with naming(rated.name):
        table = open_table(frame, measures=measures or opened.measures, rated=True)
    origin = "in a table of their own" if opened.has_joined_scores else "with the ratings"
    note = f"No images were scored: the measures' values came ready-made {origin}."
    record = new_record(
        "evaluate", settings, reading, [], {}, [note, *opened.understood, *rated.notes]
    )
    directions = given_of(frame).directions
    better = {name: directions[name] for name in table.measures if name in directions}
    record["stated"] = {"measures": table.measures, "better": better}
    scores = table.frame[list(dict.fromkeys(_described(frame) + table.measures))].copy()
    return _with_doubts(Run(with_details(scores), _no_reasons(), record), table.notes)


def _opinions_alone(opened: Ratings, problem: str, settings: Settings, reading: Reading) -> Run:
    notes = [f"These are the opinion scores alone. {problem}", *opened.understood]
    if set(_PAIR) <= set(opened.rated.table):
        warn(notes[0])  # the images may be in the wrong place
    record = new_record("evaluate", settings, reading, [], {}, [*notes, *opened.rated.notes])
    record["stated"] = {"measures": [], "better": {}}
    return Run(opened.tables["opinion_scores"].copy(), _no_reasons(), record)


def _no_reasons() -> pd.DataFrame:
    return pd.DataFrame(columns=["measure", "reason"])


def _check_distortions(opened: Ratings) -> None:
    """The agreement is also computed for each distortion, so the column must form groups."""
    if "distortion" in opened.rated.table:
        with naming(opened.rated.name):
            check_groups(opened.rated.table, ["distortion"], how_to_state(ignore="distortion"))


def _with_doubts(run: Run, notes: list[str]) -> Run:
    """Once they are among the scores' own notes, no analysis warns of them again."""
    add_notes(run.scores, notes)
    run.record["notes"] = list(dict.fromkeys([*run.record["notes"], *notes]))
    return run
