"""The strengths at which each image is distorted, where they depend on rates."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, cast

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.datasets.corpora import image_class
from iqmstudy.distortions.steps import Recipe
from iqmstudy.study.engine import Engine
from iqmstudy.study.series import Series
from iqmstudy.study.work import Applied, Case, Checked

_CLOSE_ENOUGH = 0.005  # of the target rate
_FINEST_STEP = 1e-4  # of the range of a setting that need not be whole

ByImage = dict[str, list[float]]


@dataclass(frozen=True)
class Strengths:
    """Of one distortion, by image, mildest first."""

    values: ByImage
    targets: ByImage | None
    """The rates that they aim at, if any."""
    record: dict[str, Any]


@dataclass
class Matcher:
    """Every trial goes through the engine, so it runs in parallel and is stored for next time."""

    series: dict[str, Series]
    images: dict[str, Checked]
    seed: int
    engine: Engine
    _found: dict[str, Strengths] = field(default_factory=dict)

    def strengths(self, label: str) -> Strengths:
        if label not in self._found:
            self._found[label] = self._resolve(self.series[label])
        return self._found[label]

    def _resolve(self, one: Series) -> Strengths:
        takes_rate = one.recipe.varied.distortion.targets_rate
        if one.levels:
            levels = self._ordered(one)
            values = dict.fromkeys(self.images, levels)
            return Strengths(values, values if takes_rate else None, {"levels": levels})
        record: dict[str, Any] = {"rates": list(one.rates)}
        targets = {name: list(one.rates) for name in self.images}
        if one.rates_of:
            targets, record = self._rates_of_other(one, one.rates_of)
        values = targets if takes_rate else self._search(one.recipe, targets)
        return Strengths(values, targets, record)

    def _rates(self, steps: Recipe, trials: list[tuple[str, float]]) -> np.ndarray:
        cases = [Case(self.images[name], Applied(steps, v, self.seed)) for name, v in trials]
        title = f"Finding rates of {steps.label}"
        return self.engine.score(cases, [], title).scores["bpp"].to_numpy()

    def _ordered(self, one: Series) -> list[float]:
        """Whether a high setting is mild (a quality) or harsh (a quantiser), the rates tell."""
        if not one.recipe.varied.distortion.ordered_by_rate or len(one.levels) < 2:
            return list(one.levels)
        first, levels = next(iter(self.images)), sorted(one.levels)
        low, high = self._rates(one.recipe, [(first, levels[0]), (first, levels[-1])])
        return levels if low > high else levels[::-1] if low < high else list(one.levels)

    def _rates_of_other(self, one: Series, other: str) -> tuple[ByImage, dict[str, Any]]:
        trials = [
            (name, v) for name, values in self.strengths(other).values.items() for v in values
        ]
        rates = self._rates(self.series[other].recipe, trials)
        if np.isnan(rates).any():
            raise IqmError(
                f"{one.recipe.label} takes its rates from {other}, which gave none for "
                f"{self.images[trials[int(np.isnan(rates).argmax())][0]].source.name}. "
                "Give rates as numbers."
            )
        rates = rates.reshape(len(self.images), -1)
        if one.by_image:
            targets = dict(zip(self.images, rates.tolist(), strict=True))
            return targets, {"rates_of": other, "by_image": targets}
        classes = np.array([image_class(name) for name in self.images], dtype=object)
        means = {
            name: rates[classes == name].mean(axis=0).tolist() for name in dict.fromkeys(classes)
        }
        targets = {name: means[image_class(name)] for name in self.images}
        return targets, {"rates_of": other, "by_class": means}

    def _search(self, steps: Recipe, targets: ByImage) -> ByImage:
        """For each image and target, the setting whose rate is nearest. All advance in rounds."""
        bounds = cast(tuple[float, float], steps.varied.distortion.search_range)
        whole = all(int in (type(bound), type(steps.checked(bound))) for bound in bounds)
        tried: dict[str, dict[float, float]] = {name: {} for name in targets}
        trials = [(name, steps.checked(bound)) for name in targets for bound in bounds]
        while trials:
            for (name, setting), rate in zip(trials, self._rates(steps, trials), strict=True):
                tried[name][setting] = rate
            if all(np.isnan(list(rates.values())).all() for rates in tried.values()):
                raise IqmError(
                    f"{steps.label} gave no rate for any image, so it cannot match one. A coder "
                    "returns iqmstudy.Coded(pixels, bits)."
                )
            wanted = (
                (name, next_setting(tried[name], target, whole))
                for name, rates in targets.items()
                for target in rates
            )
            trials = [(name, v) for name, v in dict.fromkeys(wanted) if v is not None]
        return {name: [nearest(tried[name], t) for t in rates] for name, rates in targets.items()}


def _gap(rate: float, target: float) -> float:
    return math.log(rate / target) if rate > 0 else -math.inf


def nearest(tried: dict[float, float], target: float) -> float:
    return min(sorted(tried), key=lambda setting: abs(_gap(tried[setting], target)))


def next_setting(tried: dict[float, float], target: float, whole: bool) -> float | None:
    """Between two settings whose rates enclose the target. None once nothing is to be gained."""
    gaps = {setting: _gap(rate, target) for setting, rate in sorted(tried.items()) if rate > 0}
    if len(gaps) < max(len(tried), 2) or abs(gaps[nearest(tried, target)]) <= _CLOSE_ENOUGH:
        return None
    settings = list(gaps)
    finest = 1 if whole else _FINEST_STEP * (settings[-1] - settings[0])
    for low, high in pairwise(settings):
        if gaps[low] * gaps[high] < 0 and high - low > finest:
            # The logarithm of the rate is nearly straight. Where it is not, keep off the ends.
            share = min(max(gaps[low] / (gaps[low] - gaps[high]), 0.2), 0.8)
            guess = low + share * (high - low)
            return min(max(round(guess), low + 1), high - 1) if whole else float(f"{guess:.12g}")
    return None
