"""Two measures' errors on the rows that both scored, compared reference by reference."""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

from iqmstudy.analysis.opinion.agreement import backwards_note, try_fit
from iqmstudy.analysis.opinion.ratings import opinion_in
from iqmstudy.analysis.opinion.references import references_of
from iqmstudy.analysis.score_table import Table


class Errors(NamedTuple):
    """One measure's, after a curve that was fitted to these very rows."""

    values: np.ndarray
    sums: np.ndarray
    """The squares, summed for each reference."""
    backwards: str
    """A remark if the measure runs against its known direction, which a curve would hide."""

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self.sums.sum() / self.values.size))


class Fits:
    """A table's curves. Each is fitted once, however many rivals have the same rows."""

    def __init__(self, table: Table, logistic: int) -> None:
        opinion = opinion_in(table.frame)
        self.references, self._logistic = references_of(table), logistic
        self._ratings, self._quality = table.frame[opinion.column].to_numpy(), opinion.sign
        self._scores = {measure: table.frame[measure].to_numpy() for measure in table.measures}
        self._finite = {measure: np.isfinite(scores) for measure, scores in self._scores.items()}
        self._signs, self._fitted = table.signs(), dict[tuple[str, bytes], Errors | str]()

    def rows(self, measure: str, rival: str) -> np.ndarray:
        return self._finite[measure] & self._finite[rival]

    def errors(self, measure: str, rival: str | None = None) -> Errors | str:
        """On its own rows, or on those that it shares with a rival; or why there are none."""
        rows = self.rows(measure, rival or measure)
        if (key := (measure, rows.tobytes())) not in self._fitted:
            self._fitted[key] = self._fit(measure, rows)
        return self._fitted[key]

    def size(self, measure: str, rival: str) -> int:
        return int(self.rows(measure, rival).sum())

    def merit(self, measure: str) -> float | None:
        errors = self.errors(measure)
        return None if isinstance(errors, str) or errors.backwards else -errors.rmse

    def p_behind(self, measure: str, rival: str) -> float | None:
        ours, theirs = self.errors(measure, rival), self.errors(rival, measure)
        if isinstance(ours, str) or isinstance(theirs, str) or theirs.backwards:
            return None
        return float(p_closer(theirs.sums, ours.sums)) if theirs.rmse < ours.rmse else None

    def _fit(self, measure: str, rows: np.ndarray) -> Errors | str:
        scores, ratings = self._scores[measure][rows], self._ratings[rows]
        curve, reason = try_fit(scores, ratings, self._logistic)
        if curve is None:
            return reason
        values, codes = curve(scores) - ratings, self.references.codes[rows]
        sums = np.bincount(codes, values**2)[np.bincount(codes) > 0]
        sign = self._signs[measure]
        together = np.corrcoef(*stats.rankdata([scores, ratings], axis=1))
        backwards = backwards_note(sign, sign * self._quality * together[0, 1])
        # An error of exactly 0 has no logarithm.
        return Errors(values, np.maximum(sums, 1e-12 * ratings.var()), backwards)


def paired_p(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Two-sided, by a t test of the logarithms of two `Errors.sums`, along the last axis.

    On the plain sums, one reference on which a measure fails decides the test or drowns it.
    """
    gaps = np.log(first / second)
    count = gaps.shape[-1]
    if count < 2:
        return np.full(gaps.shape[:-1], np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        t = gaps.mean(axis=-1) / gaps.std(axis=-1, ddof=1) * np.sqrt(count)
    # Two fits to one measure on two scales differ by what the optimiser leaves.
    alike = np.abs(first - second).sum(axis=-1) <= 1e-5 * first.sum(axis=-1)
    return np.where(alike, 1, 2 * special.stdtr(count - 1, -np.abs(t)))


def is_closer(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Both on the typical reference, which is what `paired_p` tests, and in RMSE."""
    return (np.log(first / second).sum(axis=-1) < 0) & ((first - second).sum(axis=-1) < 0)


def p_closer(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the one-sided p that the first has smaller errors."""
    return np.where(is_closer(first, second), paired_p(first, second) / 2, 1)
