"""Searching for the strength at which a bit rate or a score reaches its target."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from iqmstudy.base.errors import IqmError
from iqmstudy.distortions.steps import Recipe

TOLERATED_GAP = 10  # a score this far from its target still counts as equal
_MOST_DRAWS = 100

Tried = dict[float, float]
"""The rate or score that each strength gave. It is NaN where there was none."""


@dataclass(frozen=True)
class Search:
    """A search by false position. The result may rise or fall with the strength."""

    low: float
    high: float
    step: int
    """1 for whole numbers, 2 for odd ones, and 0 where any number is allowed."""
    finest: float
    """The share of the range below which two strengths count as the same."""
    gap: Callable[[float, float], float]
    """The signed distance of a result from its target. The search ends at a size of 1 or less."""
    is_random: bool = False

    def nearest(self, tried: Tried, target: float) -> float:
        gaps = self._gaps(tried, target)
        return min(gaps, key=lambda strength: abs(gaps[strength]), default=min(tried))

    def next_strength(self, tried: Tried, target: float) -> float | None:
        """Return the strength to try next, or None if no other can come closer."""
        gaps, best = self._gaps(tried, target), self.nearest(tried, target)
        if not gaps or abs(gaps[best]) <= 1:
            return None
        crossings = [(low, high) for low, high in pairwise(gaps) if gaps[low] * gaps[high] < 0]
        if crossings:
            guesses = [self._between(low, high, gaps) for low, high in crossings]
            # Each strength has its own random draw, so one beside a miss may still hit.
            if self.is_random and not self.step and abs(gaps[best]) > TOLERATED_GAP:
                near = crossings[0][0] + len(tried) * self.finest * (self.high - self.low)
                guesses += [min(near, self.high)] if len(tried) < _MOST_DRAWS else []
        else:
            guesses = [self.high, self.low] if best == max(gaps) else [self.low, self.high]
        return next((guess for guess in guesses if guess not in tried), None)

    def _gaps(self, tried: Tried, target: float) -> dict[float, float]:
        known = sorted(strength for strength in tried if not math.isnan(tried[strength]))
        return {strength: self.gap(tried[strength], target) for strength in known}

    def _between(self, low: float, high: float, gaps: dict[float, float]) -> float:
        if high - low <= (self.step or self.finest * (self.high - self.low)):
            return low
        # The curve is rarely straight, so keep away from the ends. A gap may be infinite.
        share = gaps[low] / (gaps[low] - gaps[high])
        share = 0.5 if math.isinf(gaps[low] - gaps[high]) else min(max(share, 0.2), 0.8)
        if not self.step:
            return float(f"{low + share * (high - low):.12g}")
        steps = round((high - low) / self.step)
        return round(low) + self.step * min(max(round(share * steps), 1), steps - 1)


def step_between(recipe: Recipe, bounds: Sequence[float]) -> int:
    """Return the `step` of a search, from the types of the bounds and of the strength."""
    if not all(int in (type(bound), type(recipe.checked(bound))) for bound in bounds):
        return 0
    try:
        recipe.checked(bounds[0] + 1)
    except IqmError:
        return 2
    return 1
