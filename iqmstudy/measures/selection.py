"""From what a user types to measures with their options."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from iqmstudy.base.errors import IqmError, NotApplicable, blamed_on
from iqmstudy.base.names import choose, fold, split_list, unknown
from iqmstudy.base.options import check_options, join_options, split_options
from iqmstudy.images.image import Luma, Pair
from iqmstudy.measures.registry import MEASURES, SETS, Better, Measure

_LUMA_OF_COLOUR: dict[str, Luma] = {"grey": "full", "luma": "unrounded"}
_ESKICIOGLU = (
    "AD SC NK CQ LMSE MD WD PMSE IF NAE NAE-cbrt NAE-HVS NMSE NMSE-cbrt NMSE-HVS "
    "L1 L2 L2-cbrt L2-HVS L3"
)
_MODERN = (
    "PSNR UQI SSIM MS-SSIM CW-SSIM IW-SSIM IW-PSNR IQM2 VIF VIFp VSNR NQM MAD "
    "GMSD HaarPSI FSIM FSIMc VSI"
)


@dataclass(frozen=True)
class Selected:
    """A measure with its options: one column of a score table."""

    measure: Measure
    label: str
    options: dict[str, Any]
    luma: Luma | None = None

    @property
    def plane(self) -> Luma | None:
        return self.luma or _LUMA_OF_COLOUR.get(self.measure.colour)

    @property
    def key(self) -> str:
        """Everything about the measure that its scores depend on."""
        options = self.options
        if self.measure.built_in:
            options = {k: v for k, v in options.items() if v != self.measure.defaults[k]}
        return f"{self.measure.fingerprint} {sorted(options.items())} {self.plane}"

    def description(self) -> dict[str, Any]:
        measure = self.measure
        return {
            "symbol": measure.symbol,
            "name": measure.name,
            "family": measure.family,
            "better": measure.better,
            "version": measure.version,
            "exact": measure.exact,
            "options": measure.defaults | self.options,
            "colour": measure.colour,
            "luma": self.luma,
        }

    def score(self, pair: Pair) -> float:
        if parts := self.measure.parts:
            scores = [replace(part, luma=part.luma or self.luma).score(pair) for part in parts]
            result = self.measure.function(*scores)
        else:
            result = self.apply(self.measure.function, pair)
        try:
            value = float(result)
        except (TypeError, ValueError):
            kind = type(result).__name__
            raise IqmError(f"{self.label} must return one number, not {kind}.") from None
        if np.isnan(value):
            raise NotApplicable("it is undefined (NaN) for this pair")
        return value

    def apply(self, function: Callable[..., Any], pair: Pair) -> Any:
        pair.require_match(self.luma)
        image, side = pair.reference, self.measure.smallest_side(self.options)
        if min(image.samples.shape[:2]) < side:
            raise NotApplicable(f"needs at least {side}x{side} pixels, not {image.size_text}")
        if self.measure.colour == "rgb":
            image.require_grey_or_rgb()
        x, y = pair.pixels(self.plane)
        if not self.measure.built_in:  # the arrays are shared with the other measures
            x, y = x.view(), y.view()
            x.flags.writeable = y.flags.writeable = False
        with blamed_on(self.label, pair.distorted.name):
            return function(x, y, **self.options)


def members(set_name: str) -> list[str]:
    built_in = [measure.symbol for measure in MEASURES if measure.built_in]
    return {
        "avcibas": [symbol for symbol in built_in if re.fullmatch(r"[DCESZH]\d", symbol)],
        "eskicioglu": _ESKICIOGLU.split(),
        "modern": _MODERN.split(),
        "all": built_in,
    }[set_name]


def find(symbol: str) -> Measure | None:
    return MEASURES.get(symbol.replace("1/3", "cbrt"))


def direction_of(label: str) -> Better | None:
    """What the measure behind a column's label declares, if it is a known one."""
    measure = find(label.partition(":")[0])
    return measure.better if measure else None


def check_luma(luma: Any) -> Any:
    return None if luma is None else choose("luma", luma, get_args(Luma))


def select_one(choice: Any, /, **more_options: Any) -> Selected:
    given: dict[str, Any] = {}
    if isinstance(choice, os.PathLike) or str(choice).lower().endswith(".json"):
        from iqmstudy.measures.supermetric import Supermetric

        choice = Supermetric.load(choice)
    if isinstance(choice, str):
        symbol, given = split_options(choice)
        measure = find(symbol)
        if measure is None:
            raise unknown("measure", symbol, [*(known.symbol for known in MEASURES), *SETS])
    else:
        measure = choice.as_measure() if hasattr(choice, "as_measure") else choice
    if not isinstance(measure, Measure):
        raise IqmError(f"{choice!r} is not a measure. Declare it with @iqmstudy.measure.")
    given |= more_options
    luma = check_luma(given.pop("luma", None))
    options = check_options(measure.symbol, measure.parameters, given) if given else {}
    label = join_options(measure.symbol, options | ({"luma": luma} if luma else {}))
    return Selected(measure, label, options, luma)


def select(measures: Any, luma: str | None = None) -> list[Selected]:
    """Expand sets, read options and drop repeats. `luma` holds for all without their own."""
    listed = split_list(measures) if isinstance(measures, Iterable) else [measures]
    chosen: dict[str, Selected] = {}
    for item in listed:
        is_set = isinstance(item, str) and fold(item) in SETS
        for selected in map(select_one, members(fold(item)) if is_set else [item]):
            if luma and not selected.luma:
                selected = replace(selected, luma=check_luma(luma))
            earlier = chosen.setdefault(selected.label, selected)
            if earlier is not selected and earlier.key != selected.key:
                raise IqmError(f"Two different measures are both called {selected.label}.")
    if not chosen:
        raise IqmError("No measures were given. Name some, or a set such as 'avcibas'.")
    return list(chosen.values())


def score_all(pair: Pair, selection: Iterable[Selected]) -> dict[str, float | str]:
    """Each measure's score by label, or the reason why it has none."""
    outcomes: dict[str, float | str] = {}
    # A large image keeps one converted plane at a time, so those that share it go together.
    for selected in sorted(selection, key=lambda item: item.plane or ""):
        try:
            outcomes[selected.label] = selected.score(pair)
        except NotApplicable as reason:
            outcomes[selected.label] = str(reason) or "it does not apply"
    return outcomes
