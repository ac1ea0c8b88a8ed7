"""Agreement of measures with human ratings, as Larson and Dumic judge it."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.opinion.agreement_intervals import (
    FEWEST_UNITS,
    fit_intervals,
    srocc_interval,
)
from iqmstudy.analysis.opinion.databases import for_each_database
from iqmstudy.analysis.opinion.logistic import Logistic, fit_logistic
from iqmstudy.analysis.opinion.ratings import Opinion, open_rated, opinion_in
from iqmstudy.analysis.opinion.references import References, references_of
from iqmstudy.analysis.score_table import AUTO, Names, Scores, Table, note_column, usable_rows
from iqmstudy.analysis.uncertainty.jackknife import units_of
from iqmstudy.analysis.uncertainty.student import student_margin
from iqmstudy.base.names import choose, counted
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.options import Fraction, check_value
from iqmstudy.base.parameters import RATED, documented
from iqmstudy.tables.schema.attrs import with_details
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

QUALITY_RANGES = ("high quality", "low quality")
_FEWEST_FOR_SPREAD = 3  # votes: two give an interval wider than the scale, or none at all
_COLUMNS = (
    "subset measure n srocc krocc plcc rmse outlier_ratio outlier_distance converged note "
    "n_fit references srocc_low srocc_high plcc_low plcc_high rmse_low rmse_high rmse_star "
    "offset height centre width slope"
)

BACKWARDS = NoteType("backwards", "the data contradict its direction ({better} is better)")
BACKWARDS_IN_SUBSET = NoteType(
    "backwards_in_subset", "in this subset it runs against its direction on the whole table"
)
DIRECTION_FROM_DATA = NoteType("direction_from_data", "its direction is taken from the data")
CANNOT_CORRELATE = NoteType(
    "cannot_correlate", "a correlation needs three or more scores and ratings that vary"
)
TOO_FEW_TO_FIT = NoteType("too_few_to_fit", "too few scores to fit {parameters} parameters")
CONSTANT = NoteType("constant_scores_or_ratings", "the scores or the ratings are constant")
INFINITE = NoteType(
    "infinite_in_ranks_only",
    lambda count: f"only the rank correlations include {counted(count, 'infinite score')}",
)
MISSING = NoteType("missing_rated_scores", "{count} of {rows} scores are missing and left out")
OVERFITTED = NoteType(
    "overfitted", "a fit of {parameters} parameters to so few scores is too optimistic"
)
NO_OUTLIERS = NoteType(
    "no_outliers", "outliers are not counted, because some ratings lack their std or three votes"
)


def checked_logistic(logistic: object) -> Literal[4, 5]:
    text = str(logistic).removesuffix(".0")
    return 4 if choose("number of logistic parameters", text, ("4", "5")) == "4" else 5


def backwards_note(sign: int, srocc: float) -> str:
    """`srocc` is negative where a measure runs against its direction `sign`."""
    return BACKWARDS(better="higher" if sign > 0 else "lower") if sign and srocc < 0 else ""


def directions_of(table: Table) -> tuple[dict[str, int], dict[str, str]]:
    """Return +1 for the measures that rise with quality and -1 for the others, and notes."""
    opinion, signs, notes = opinion_in(table.frame), table.signs(), {}
    quality = opinion.sign * table.frame[opinion.column].to_numpy()
    for measure in table.measures:
        srocc = rank_correlations(table.frame[measure].to_numpy(), quality).get("srocc", 0)
        notes[measure] = backwards_note(signs[measure], signs[measure] * srocc)
        if not signs[measure]:
            signs[measure] = -1 if srocc < 0 else 1
            notes[measure] = DIRECTION_FROM_DATA(sign=signs[measure])
    return signs, notes


def try_fit(
    scores: np.ndarray, ratings: np.ndarray, parameters: int
) -> tuple[Logistic | None, str]:
    """Return a fit to the finite scores and a note, or None and the reason."""
    finite = np.isfinite(scores)
    if finite.sum() < parameters + 2:
        return None, TOO_FEW_TO_FIT(parameters=parameters)
    if usable_rows(scores[finite])[0] is None or usable_rows(ratings[finite])[0] is None:
        return None, CONSTANT()
    infinite = int(np.isinf(scores).sum())
    note = INFINITE(count=infinite) if infinite else ""
    return fit_logistic(scores[finite], ratings[finite], parameters), note


def _subsets(table: Table, opinion: Opinion, ranges: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    frame = table.frame
    yield "all", frame
    for labels, rows in table.groups() if table.by else ():
        yield " / ".join(map(str, labels.values())), rows
    if ranges:
        quality = opinion.sign * frame[opinion.column]
        fifth = np.ptp(quality) / 5
        yield QUALITY_RANGES[0], frame[quality >= quality.max() - fifth]
        yield QUALITY_RANGES[1], frame[quality <= quality.min() + fifth]


@for_each_database
@documented(RATED)
def agreement(
    scores: Scores,
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    logistic: Literal[4, 5] = 4,
    quality_ranges: bool = False,
    better: Better | None = None,
    columns: Columns | None = None,
    confidence: float = 0.95,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Compute how well each measure agrees with the `mos` or `dmos` column of a table.

    If a measure's direction is neither known nor given, it is taken from the whole table, with a
    note. The scores of several databases from `evaluate` are judged one database at a time, but
    each measure has one direction for all of them.

    Parameters
    ----------
    by
        The column whose groups are also analysed separately, each with its own fit. The default is
        `distortion`.
    quality_ranges
        Also judge the best and the worst fifth of the ratings' range.

    Returns
    -------
    DataFrame
        Correlations are signed so that agreement is positive. Outliers lie more than
        twice the column `std` from the rating; their distance is summed from that bound. They and
        `rmse_star` are absent if the column `observers` shows an image with fewer than three votes.

        The rank correlations use `n` rows, and PLCC and RMSE use `n_fit`. The confidence intervals
        (`srocc_low`, ...) leave out one of the `references` at a time. `rmse_star` is ITU-T
        P.1401's RMSE, which ignores errors within a rating's confidence interval. The curve is
        offset + height / (1 + exp(-(score - centre) / width)) + slope · (score - centre).

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", "PSNR,SSIM", jobs=1).scores
    >>> iqm.agreement(scores, by=None)[["measure", "n", "references"]]
      measure   n  references
    0    PSNR  30           5
    1    SSIM  30           5
    """
    table = open_rated(scores, (), by, measures, columns=columns, better=better, order=order)
    opinion, references = opinion_in(table.frame), references_of(table)
    (signs, notes), logistic = directions_of(table), checked_logistic(logistic)
    quality_ranges = check_value("quality_ranges", bool, quality_ranges)
    confidence, results = check_value("confidence", Fraction, confidence), []
    for subset, rows in _subsets(table, opinion, quality_ranges):
        panel = _Panel.of(rows, opinion, references)
        for measure in table.measures:
            values, sign = rows[measure].to_numpy(), signs[measure] * opinion.sign
            scored = ~np.isnan(values)
            row = _judge(values[scored], panel.part(scored), sign, logistic, confidence)
            missing = len(rows) - scored.sum()
            lacking = MISSING(count=int(missing), rows=len(rows))
            is_against = row.get("srocc_high", 0) < 0 and not BACKWARDS.among(notes[measure])
            against = BACKWARDS_IN_SUBSET() if is_against else ""
            row["note"] = joined(lacking if missing else "", row["note"], notes[measure], against)
            results.append({"subset": subset, "measure": measure, "n": scored.sum()} | row)
    result = pd.DataFrame(results, columns=_COLUMNS.split())
    result["note"] = note_column(row["note"] for row in results)
    return with_details(result, notes=list(table.notes))


class _Panel(NamedTuple):
    """The ratings of some rows, with their spread."""

    ratings: np.ndarray
    spread: np.ndarray
    margin: np.ndarray  # of each rating's confidence interval
    references: References

    @classmethod
    def of(cls, rows: pd.DataFrame, opinion: Opinion, references: References) -> "_Panel":
        known = rows.reindex(columns=["std", "observers", "ci_low", "ci_high"])
        spread, count, low, high = known.apply(pd.to_numeric, errors="coerce").to_numpy(float).T
        with np.errstate(divide="ignore", invalid="ignore"):
            computed = student_margin(spread / np.sqrt(count), count - 1)
        margin = np.where(np.isnan(high - low), computed, (high - low) / 2)
        too_few = count < _FEWEST_FOR_SPREAD
        spread, margin = np.where(too_few, np.nan, spread), np.where(too_few, np.nan, margin)
        own = references._replace(codes=references.codes[rows.index])
        return cls(rows[opinion.column].to_numpy(), spread, margin, own)

    def part(self, rows: np.ndarray) -> "_Panel":
        references = self.references._replace(codes=self.references.codes[rows])
        return _Panel(self.ratings[rows], self.spread[rows], self.margin[rows], references)


def rank_correlations(scores: np.ndarray, ratings: np.ndarray) -> dict[str, float]:
    x, y = scores[~np.isnan(scores)], ratings[~np.isnan(scores)]
    if len(x) < 3 or (x == x[0]).all() or (y == y[0]).all():
        return {}
    if np.isfinite(x).all() and usable_rows(x)[0] is None:
        return {}
    x, y = stats.rankdata(x), stats.rankdata(y)
    krocc = stats.kendalltau(x, y, method="asymptotic")[0]
    return {"srocc": np.corrcoef(x, y)[0, 1], "krocc": krocc}


def _judge(
    scores: np.ndarray, panel: _Panel, sign: int, logistic: int, confidence: float
) -> dict[str, Any]:
    row: dict[str, Any] = {k: sign * v for k, v in rank_correlations(scores, panel.ratings).items()}
    if not row:
        return {"note": CANNOT_CORRELATE()}
    count, units = len(set(panel.references.codes)), units_of(panel.references.codes)
    row["references"] = count if panel.references.known else np.nan
    doubt = panel.references.remark(count)
    if count >= FEWEST_UNITS:
        row["srocc_low"], row["srocc_high"] = srocc_interval(
            sign * scores, panel.ratings, units, confidence
        )
    curve, note = try_fit(scores, panel.ratings, logistic)
    if curve is None:
        return row | {"n_fit": 0, "note": joined(note, doubt)}
    finite = np.isfinite(scores)
    if finite.sum() < 3 * logistic:
        note = joined(note, OVERFITTED(parameters=logistic))
    fitted = _fitted(curve(scores[finite]), panel.part(finite), logistic, confidence)
    if row["srocc"] < 0:
        for name, other in (("plcc", "plcc"), ("plcc_low", "plcc_high"), ("plcc_high", "plcc_low")):
            row[name] = -fitted.get(other, np.nan)
    return fitted | row | asdict(curve) | {"note": joined(note, fitted["note"], doubt)}


def _fitted(
    predicted: np.ndarray, panel: _Panel, parameters: int, confidence: float
) -> dict[str, Any]:
    errors, units = predicted - panel.ratings, units_of(panel.references.codes)
    # After least squares with an offset, this is the Pearson correlation of curve and ratings.
    plcc = np.sqrt(max(1 - errors.var() / panel.ratings.var(), 0))
    row = {"n_fit": len(errors), "plcc": plcc, "rmse": np.sqrt(np.mean(errors**2)), "note": ""}
    if units.max() + 1 >= FEWEST_UNITS:
        (row["plcc_low"], row["plcc_high"]), (row["rmse_low"], row["rmse_high"]) = fit_intervals(
            predicted, panel.ratings, units, confidence
        )
    if not np.isnan(panel.margin).any():
        beyond = np.maximum(np.abs(errors) - panel.margin, 0)
        row["rmse_star"] = np.sqrt((beyond**2).sum() / (len(errors) - parameters))
    if not np.isnan(panel.spread).any():
        beyond = np.maximum(np.abs(errors) - 2 * panel.spread, 0)
        row |= {"outlier_ratio": (beyond > 0).mean(), "outlier_distance": beyond.sum()}
    elif not np.isnan(panel.spread).all():
        row["note"] = NO_OUTLIERS()
    return row
