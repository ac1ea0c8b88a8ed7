"""How far SROCC, PLCC and RMSE would move with other reference images."""

from collections.abc import Callable

import numpy as np

from iqmstudy.analysis.uncertainty import jackknife
from iqmstudy.analysis.uncertainty.student import student_margin

FEWEST_UNITS = 3
_ALMOST_ONE = 1 - 1e-12


def left_out_srocc(scores: np.ndarray, ratings: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Return SROCC for each sample of `jackknife.kept_rows`, held short of 1 for Fisher's z."""
    x, y = (_centred_ranks(values, kept) for values in (scores, ratings))
    with np.errstate(divide="ignore", invalid="ignore"):
        r = (x * y).sum(axis=1) / np.sqrt((x * x).sum(axis=1) * (y * y).sum(axis=1))
    return r.clip(-_nearest_to_one(len(scores)), _nearest_to_one(len(scores)))


def _nearest_to_one(rows: int) -> float:
    steps = rows * (rows**2 - 1) / 12  # one swap of neighbours costs 1 / steps
    return min(1 - 0.5 / steps, _ALMOST_ONE)


def left_out_plcc(
    predicted: np.ndarray, ratings: np.ndarray, kept: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return PLCC's size and RMSE for each sample, with the curve's offset and height refitted."""
    with np.errstate(divide="ignore", invalid="ignore"):
        kept = kept / kept.sum(axis=1, keepdims=True)
        x, y = (values - (kept @ values)[:, None] for values in (predicted, ratings))
        xx, xy, yy = ((kept * a * b).sum(axis=1) for a, b in ((x, x), (x, y), (y, y)))
        explained = np.where(xx > 1e-12 * yy, xy**2 / (xx * yy), 0).clip(0, _ALMOST_ONE)
    return np.sqrt(explained), np.sqrt(yy * (1 - explained))


def srocc_interval(
    scores: np.ndarray, ratings: np.ndarray, units: np.ndarray, confidence: float
) -> np.ndarray:
    r = left_out_srocc(scores, ratings, jackknife.kept_rows(units))
    if abs(r[0]) >= _nearest_to_one(len(scores)):  # a perfect order gives no estimate of spread
        return np.full(2, np.nan)
    return _interval(np.arctanh(r), confidence, np.tanh)


def fit_intervals(
    predicted: np.ndarray, ratings: np.ndarray, units: np.ndarray, confidence: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the confidence intervals of PLCC's size and of RMSE."""
    plcc, rmse = left_out_plcc(predicted, ratings, jackknife.kept_rows(units))
    with np.errstate(divide="ignore", invalid="ignore"):
        return (
            _interval(np.arctanh(plcc), confidence, np.tanh).clip(0),
            _interval(np.log(rmse), confidence, np.exp),
        )


def _centred_ranks(values: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Average ranks among the kept rows, less their mean; 0 for the others."""
    _, tie, counts = np.unique(values, return_inverse=True, return_counts=True)
    sizes = np.add.reduceat(kept[:, np.argsort(tie)], np.cumsum(counts) - counts, axis=1)
    ranks = np.cumsum(sizes, axis=1) - sizes / 2
    return (ranks[:, tie] - kept.sum(axis=1, keepdims=True) / 2) * kept


def _interval(
    figures: np.ndarray, confidence: float, back: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    whole, left_out = figures[0], figures[1:]
    if not np.isfinite(figures).all():
        return np.full(2, np.nan)
    margin = student_margin(np.sqrt(jackknife.variance(left_out)), len(left_out) - 1, confidence)
    # A fit flatters the images that it saw, so the margin counts from the unbiased figure too.
    unbiased = whole - (len(left_out) - 1) * (left_out.mean() - whole)
    return back(np.array([min(whole, unbiased) - margin, max(whole, unbiased) + margin]))
