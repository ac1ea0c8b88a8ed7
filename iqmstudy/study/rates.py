"""The strengths at which each image is distorted, where they depend on rates or on scores."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, cast

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.datasets.corpora import image_class
from iqmstudy.distortions.steps import Recipe
from iqmstudy.study.cells import as_design
from iqmstudy.study.engine import Engine
from iqmstudy.study.match import Match
from iqmstudy.study.search import Search, Tried, step_between
from iqmstudy.study.series import Series
from iqmstudy.study.work import Applied, Case, Checked

_CLOSE_ENOUGH = 0.005  # of the target rate
_FINEST_FOR_RATES, _FINEST_FOR_SCORES = 1e-4, 1e-6

ByImage = dict[str, list[float]]
Trials = list[tuple[str, float]]  # images and strengths


@dataclass(frozen=True)
class Strengths:
    """One distortion's strengths for each image, mildest first."""

    values: ByImage
    targets: ByImage | None
    """The rates that they aim at, if any."""
    record: dict[str, Any]
    reached: ByImage | None = None
    """The scores that they give by the matched measure, if there is one."""


@dataclass
class Matcher:
    """Every trial goes through the engine, so it runs in parallel and is stored for next time."""

    series: dict[str, Series]
    images: dict[str, Checked]
    seed: int | str
    engine: Engine
    _found: dict[str, Strengths] = field(default_factory=dict)

    def strengths(self, label: str) -> Strengths:
        if label not in self._found:
            self._found[label] = self._resolve(self.series[label])
        return self._found[label]

    def _resolve(self, one: Series) -> Strengths:
        if one.match:
            return self._at_scores(one, one.match)
        takes_rate = one.recipe.varied.distortion.targets_rate
        if one.levels:
            levels = self._ordered(one)
            values = dict.fromkeys(self.images, levels)
            return Strengths(values, values if takes_rate else None, {"levels": levels})
        record: dict[str, Any] = {"rates": list(one.rates)}
        targets = {name: list(one.rates) for name in self.images}
        if one.rates_of:
            targets, record = self._rates_of_other(one, one.rates_of)
        values = targets if takes_rate else self._at_rates(one.recipe, targets)
        return Strengths(values, targets, record)

    def _cases(self, steps: Recipe, trials: Trials) -> list[Case]:
        return [Case(self.images[name], Applied(steps, v, self.seed)) for name, v in trials]

    def _rates(self, steps: Recipe, trials: Trials) -> np.ndarray:
        title = f"Finding rates of {steps.label}"
        return self.engine.score(self._cases(steps, trials), [], title).columns["bpp"]

    def _scores(self, steps: Recipe, match: Match, trials: Trials) -> np.ndarray:
        label = match.measure.label
        title = f"Matching {label} with {steps.label}"
        return self.engine.score(self._cases(steps, trials), [match.measure], title).columns[label]

    def _ordered(self, one: Series) -> list[float]:
        """Whether a high setting is mild (a quality) or harsh (a quantiser), the rates tell."""
        if not one.recipe.varied.distortion.ordered_by_rate or len(one.levels) < 2:
            return one.recipe.varied.distortion.in_declared_order(one.levels)
        first, levels = next(iter(self.images)), sorted(one.levels)
        low, high = self._rates(one.recipe, [(first, levels[0]), (first, levels[-1])])
        return levels if low > high else levels[::-1] if low < high else list(one.levels)

    def _rates_of_other(self, one: Series, other: str) -> tuple[ByImage, dict[str, Any]]:
        trials = [
            (name, v) for name, values in self.strengths(other).values.items() for v in values
        ]
        rates = self._rates(self.series[other].recipe, trials)
        if np.isnan(rates).any():
            example = as_design(one.recipe.label, {"rates": [1, 0.5]})
            raise IqmError(
                f"{one.recipe.label} takes its rates from {other}, which gave none for "
                f"{self.images[trials[int(np.isnan(rates).argmax())][0]].source.name}. "
                f"Give the rates as numbers, as in {example}."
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

    def _at_rates(self, steps: Recipe, targets: ByImage) -> ByImage:
        bounds = cast(tuple[float, float], steps.varied.distortion.search_range)
        search = Search(*bounds, step_between(steps, bounds), _FINEST_FOR_RATES, rate_gap)
        values, rates = _searched(search, steps, partial(self._rates, steps), targets, [*bounds])
        if np.isnan(list(rates.values())).all():
            raise IqmError(
                f"{steps.label} gave no rate for any image, so it cannot match one. A coder "
                "returns iqmstudy.Coded(pixels, bits)."
            )
        return values

    def _at_scores(self, one: Series, match: Match) -> Strengths:
        steps, (low, high) = one.recipe, cast(tuple[float, float], one.bounds)
        step = step_between(steps, (low, high))
        search = Search(low, high, step, _FINEST_FOR_SCORES, match.gap, steps.is_random)
        # The usual levels come first, since the bounds are often slow to apply and far off.
        usual = [level for level in steps.varied.distortion.levels if low <= level <= high]
        first = [min(usual), max(usual)] if usual else [low, high]
        targets = {name: list(match.targets) for name in self.images}
        values, scores = _searched(
            search, steps, partial(self._scores, steps, match), targets, first
        )
        if np.isnan(list(scores.values())).all():
            cases = self._cases(steps, [(next(iter(self.images)), steps.checked(first[0]))])
            reason = self.engine.score(cases, [match.measure], "").gaps[0][2]
            raise IqmError(
                f"{match.measure.label} cannot be matched, because it has no score for any image "
                f"under {steps.label}: {reason}."
            )
        record = {"bounds": [low, high], "whole_numbers": bool(search.step)}
        return Strengths(values, None, record, scores)


def rate_gap(rate: float, target: float) -> float:
    """The logarithm of the rate is nearly straight in most coders' settings."""
    return math.log(rate / target) / _CLOSE_ENOUGH if rate > 0 else -math.inf


def _searched(
    search: Search,
    steps: Recipe,
    evaluate: Callable[[Trials], np.ndarray],
    targets: ByImage,
    first: list[float],
) -> tuple[ByImage, ByImage]:
    """Return the nearest strength for each image and target, and the result that it gave.

    All the searches advance together, in rounds.
    """
    tried: dict[str, Tried] = {name: {} for name in targets}
    wanted: list[tuple[str, float | None]] = [(name, v) for name in targets for v in first]
    while trials := [
        (name, steps.checked(v)) for name, v in dict.fromkeys(wanted) if v is not None
    ]:
        for (name, strength), result in zip(trials, evaluate(trials), strict=True):
            tried[name][strength] = float(result)
        wanted = [(n, search.next_strength(tried[n], t)) for n in targets for t in targets[n]]
    values = {n: [search.nearest(tried[n], target) for target in targets[n]] for n in targets}
    return values, {name: [tried[name][value] for value in values[name]] for name in values}
