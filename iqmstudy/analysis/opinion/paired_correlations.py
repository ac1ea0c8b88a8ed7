"""The test of whether two measures differ in their correlation with the ratings.

The difference is taken on Fisher's z scale. Its standard error comes from a jackknife that leaves
out one reference with all its images, and it is judged by Student's t.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from iqmstudy.analysis.opinion.agreement import directions_of, rank_correlations, try_fit
from iqmstudy.analysis.opinion.agreement_intervals import (
    FEWEST_UNITS,
    left_out_plcc,
    left_out_srocc,
)
from iqmstudy.analysis.opinion.ratings import opinion_in
from iqmstudy.analysis.opinion.references import shared_units
from iqmstudy.analysis.score_table import Table
from iqmstudy.analysis.uncertainty import jackknife


class Jackknifed(NamedTuple):
    correlations: np.ndarray
    """On all rows first, and then without each unit."""
    present: np.ndarray
    """Which units have any of the rows."""
    units: int
    """How many they are. For a mean over databases, it is the count of the smallest."""


def p_lower(first: np.ndarray, second: np.ndarray, units: int) -> np.ndarray:
    """Return the one-sided p that `first` is lower. Both are `correlations` along axis 0."""
    gaps = np.arctanh(second) - np.arctanh(first)
    with np.errstate(divide="ignore", invalid="ignore"):
        p = special.stdtr(units - 1, -gaps[0] / np.sqrt(jackknife.variance(gaps[1:])))
    return np.where((units >= FEWEST_UNITS) & (gaps[0] > 1e-9) & ~np.isnan(p), p, 1)


class _Database:
    """One database's correlations. Each is computed once for a set of rows."""

    def __init__(self, table: Table, units: np.ndarray, count: int, logistic: int | None) -> None:
        opinion, signs = opinion_in(table.frame), directions_of(table)[0]
        self._quality = opinion.sign * table.frame[opinion.column].to_numpy()
        self._scores = {m: signs[m] * table.frame[m].to_numpy() for m in table.measures}
        self._usable = {
            measure: np.isfinite(scores) if logistic else ~np.isnan(scores)
            for measure, scores in self._scores.items()
        }
        self._units, self._count, self._logistic = units, count, logistic
        self._found: dict[tuple[str, bytes], Jackknifed | None] = {}

    def rows(self, measure: str, rival: str) -> np.ndarray:
        return self._usable[measure] & self._usable[rival]

    def jackknifed(self, measure: str, rival: str) -> Jackknifed | None:
        rows = self.rows(measure, rival)
        if (key := (measure, rows.tobytes())) not in self._found:
            self._found[key] = self._compute(self._scores[measure][rows], rows)
        return self._found[key]

    def _compute(self, scores: np.ndarray, rows: np.ndarray) -> Jackknifed | None:
        quality, units = self._quality[rows], self._units[rows]
        if not (ranked := rank_correlations(scores, quality)):
            return None
        kept = jackknife.kept_rows(units, self._count)
        if not self._logistic:
            correlations = left_out_srocc(scores, quality, kept)
        elif curve := try_fit(scores, quality, self._logistic)[0]:
            sign = -1 if ranked["srocc"] < 0 else 1
            correlations = sign * left_out_plcc(curve(scores), quality, kept)[0]
        else:
            return None
        present = np.bincount(units, minlength=self._count) > 0
        return Jackknifed(correlations, present, int(present.sum()))


class Correlations:
    """Each measure's SROCC, or with `logistic` its PLCC, as a mean over one or more databases."""

    def __init__(self, databases: Sequence[_Database], weights: Sequence[float] | None = None):
        self.databases = databases
        self._weights = np.ones(len(databases)) if weights is None else np.array(weights, float)

    @classmethod
    def of(cls, tables: Sequence[Table], logistic: int | None = None) -> "Correlations":
        units = shared_units(tables)
        count = max(own.max() for own in units) + 1
        return cls([_Database(*pair, count, logistic) for pair in zip(tables, units, strict=True)])

    def size(self, measure: str, rival: str) -> int:
        return sum(int(database.rows(measure, rival).sum()) for database in self.databases)

    def jackknifed(self, measure: str, rival: str) -> Jackknifed | None:
        """Return the measure's correlation on the rows that it shares with the rival."""
        parts = [found for d in self.databases if (found := d.jackknifed(measure, rival))]
        if len(parts) < len(self.databases):
            return None
        mean = self._weights @ [part.correlations for part in parts] / self._weights.sum()
        present = np.any([part.present for part in parts], axis=0)
        return Jackknifed(mean, present, min(part.units for part in parts))

    def merit(self, measure: str) -> float | None:
        own = self.jackknifed(measure, measure)
        return float(own.correlations[0]) if own and own.correlations[0] > 0 else None

    def p_behind(self, measure: str, rival: str) -> float | None:
        ours, theirs = self.jackknifed(measure, rival), self.jackknifed(rival, measure)
        if not ours or not theirs or theirs.correlations[0] <= ours.correlations[0] + 1e-12:
            return None
        used = np.append(True, ours.present)
        return float(p_lower(ours.correlations[used], theirs.correlations[used], ours.units))
