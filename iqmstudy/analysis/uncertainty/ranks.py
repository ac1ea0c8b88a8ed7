"""Tests and estimates that describe the typical image, however skewed the scores are."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

_MOST_FOR_EXACT, _MOST_FOR_EXACT_WITH_TIES = 50, 13  # as in SciPy's own choice
_MOST_PAIRS_AT_ONCE = 10**5
_HUGE = 1e150  # stands for infinity, and cancels with its opposite


def mid_ranks(values: np.ndarray) -> np.ndarray:
    """Rank along the first axis. Values that differ only by rounding error are tied."""
    from scipy.stats import rankdata

    finite = np.abs(np.where(np.isfinite(values), values, 0))
    return rankdata(np.round(values / np.maximum(finite.max(axis=0), 1e-300), 11), axis=0)


def signed_rank_test(gaps: np.ndarray) -> tuple[float, float]:
    """Return the two-sided p of Wilcoxon's signed-rank test, and the sum of the signed ranks."""
    gaps = gaps[gaps != 0]
    if not len(gaps):
        return 1.0, 0.0
    signed = np.sort(np.sign(gaps) * mid_ranks(np.abs(gaps)))
    return _wilcoxon(signed.tobytes()), float(signed.sum())


@lru_cache(maxsize=256)  # in most comparisons of levels, every image agrees
def _wilcoxon(signed_ranks: bytes) -> float:
    from scipy import stats

    signed = np.frombuffer(signed_ranks)
    has_ties = len(set(np.abs(signed))) < len(signed)
    if has_ties and len(signed) <= _MOST_FOR_EXACT_WITH_TIES:
        # SciPy lists the same sign changes, but takes a tenth of a second for each test.
        sums = np.zeros(1)
        for rank in signed:
            sums = np.r_[sums + rank, sums - rank]
        return float(np.mean(np.abs(sums) >= abs(signed.sum())))
    method = "approx" if has_ties or len(signed) > _MOST_FOR_EXACT else "exact"
    return float(stats.wilcoxon(signed, method=method).pvalue)


def median_difference(gaps: np.ndarray) -> float:
    """Return the Hodges-Lehmann estimate, the median of the means of every two differences."""
    halves = np.sort(gaps.clip(-_HUGE, _HUGE)) / 2
    if (count := len(gaps) * (len(gaps) + 1) // 2) <= _MOST_PAIRS_AT_ONCE:
        found = np.median(np.add.outer(halves, halves)[np.triu_indices(len(gaps))])
    else:
        found = _median_by_counting(
            lambda x: (_sums_up_to(x, halves, halves) + (2 * halves <= x).sum()) // 2,
            count,
            2 * halves[[0, -1]],
        )
    return float(found if abs(found) < _HUGE / 8 else found * np.inf)


def median_shift(a: np.ndarray, b: np.ndarray) -> float:
    """Return the Hodges-Lehmann estimate for two groups, the median of every b minus every a."""
    if len(a) * len(b) <= _MOST_PAIRS_AT_ONCE:
        return float(np.median(np.subtract.outer(b, a)))
    a, b = np.sort(-a), np.sort(b)
    ends = a[[0, -1]] + b[[0, -1]]
    return _median_by_counting(lambda x: _sums_up_to(x, a, b), len(a) * len(b), ends)


def _sums_up_to(limit: float, first: np.ndarray, second: np.ndarray) -> int:
    return int(np.searchsorted(second, limit - first[::-1], side="right").sum())


def _median_by_counting(up_to: Callable[[float], int], count: int, ends: np.ndarray) -> float:
    """Find a median by bisection, where the values are too many to list."""
    found = []
    for wanted in {(count + 1) // 2, count // 2 + 1}:
        low, high = ends
        while high - low > 1e-13 * max(abs(low), abs(high), 1e-30):
            middle = (low + high) / 2
            low, high = (low, middle) if up_to(middle) >= wanted else (middle, high)
        found.append(high)
    return float(np.mean(found))


def median_interval(values: np.ndarray) -> tuple[float, float, float]:
    """Return the median and its 95% interval from order statistics, which needs six values."""
    ordered, n = np.sort(values), len(values)
    with np.errstate(invalid="ignore"):
        median = float(np.median(ordered)) if n else np.nan
    outside = int((special.bdtr(np.arange(n), n, 0.5) <= 0.025).sum())
    return (
        (median, ordered[outside - 1], ordered[-outside]) if outside else (median, np.nan, np.nan)
    )
