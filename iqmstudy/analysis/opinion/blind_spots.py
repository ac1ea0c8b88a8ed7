"""The distortion types that a measure rates too highly or too low."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from iqmstudy.analysis.opinion.agreement import checked_logistic
from iqmstudy.analysis.opinion.agreement_intervals import FEWEST_UNITS
from iqmstudy.analysis.opinion.databases import for_each_database
from iqmstudy.analysis.opinion.paired_errors import Fits
from iqmstudy.analysis.opinion.ratings import open_rated, opinion_in
from iqmstudy.analysis.score_table import Names, Scores, Table, result_table
from iqmstudy.analysis.uncertainty import jackknife
from iqmstudy.analysis.uncertainty.multiplicity import holm
from iqmstudy.analysis.uncertainty.student import student_margin
from iqmstudy.base.errors import warn
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.options import Fraction, check_value
from iqmstudy.base.parameters import RATED, documented
from iqmstudy.catalogue.spellings import spelled
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

NEEDS_TYPES = NoteType(
    "needs_types",
    "Blind spots need two or more distortion types in the column distortion, because one type "
    "has no others to be compared with.",
)
NO_INTERVAL = NoteType(
    "no_interval", f"a confidence interval needs at least {FEWEST_UNITS} references"
)
NOT_SIGNIFICANT = NoteType("bias_not_significant", "not significantly different from zero")
NOT_FINITE = NoteType("not_finite", "{count} of {rows} scores are missing or infinite")


@for_each_database
@documented(RATED)
def blind_spots(
    scores: Scores,
    *,
    measures: Names | None = None,
    logistic: Literal[4, 5] = 4,
    confidence: float = 0.95,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Find the distortion types that each measure rates too highly or too low.

    One logistic curve maps a measure's finite scores to the ratings of the whole database. The
    ratings of all distortion types must therefore share one scale.

    Returns
    -------
    DataFrame
        A row for each `measure` and `distortion`. `bias` is the mean of the predicted minus the
        observed rating over `n` images, in the ratings' units. It is signed so that a positive
        bias means that the measure rates these images too highly. Its confidence interval, from
        `ci_low` to `ci_high`, leaves out one reference at a time. `share` is the part of the
        measure's squared error that all of its biases together explain. `significant` marks the
        biases that differ from zero at 1 - `confidence`, after Holm's adjustment over the types.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", "PSNR", jobs=1).scores
    >>> iqm.blind_spots(scores)[["measure", "distortion", "n"]]
      measure distortion   n
    0    PSNR       jpeg  15
    1    PSNR       webp  15
    """
    table = open_rated(scores, measures=measures, columns=columns, better=better, order=order)
    confidence = check_value("confidence", Fraction, confidence)
    fits, types = Fits(table, checked_logistic(logistic)), distortion_types(table)
    if types.nunique() < 2:
        warn(NEEDS_TYPES())
    rows = [
        {"measure": measure} | row
        for measure in table.measures
        for row in _rows(table, fits, measure, types, confidence)
    ]
    result = result_table(
        rows, table, "measure distortion n bias ci_low ci_high share significant note"
    )
    result["significant"] = result["significant"].eq(True)
    return result.astype(dict.fromkeys(["bias", "ci_low", "ci_high", "share"], float))


def distortion_types(table: Table) -> pd.Series:
    if "distortion" not in table.frame:
        return pd.Series("all", table.frame.index)
    return table.frame[table.column("distortion", "Finding blind spots")]


def type_name(name: object) -> str:
    """Return what to call a distortion type. A bare number would not read as a name."""
    code = str(name).removesuffix(".0")
    return f"type {code}" if code.isdecimal() else spelled(name)


def left_out_biases(
    predicted: np.ndarray, quality: np.ndarray, types: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    """Return the biases as (sample, type). Each sample refits the curve's offset and height."""
    weights = kept / kept.sum(axis=1, keepdims=True)
    x, y = (values - (weights @ values)[:, None] for values in (predicted, quality))
    members = types[:, None] == np.arange(types.max() + 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        xx, xy = ((weights * x * other).sum(axis=1, keepdims=True) for other in (x, y))
        errors = np.where(xx > 1e-12 * quality.var(), xy / xx, 0) * x - y
        return (kept * errors) @ members / (kept @ members)


def _rows(
    table: Table, fits: Fits, measure: str, types: pd.Series, confidence: float
) -> Iterator[dict[str, Any]]:
    finite, errors = fits.rows(measure, measure), fits.errors(measure)
    codes, names = pd.factorize(types)
    sizes, totals = np.bincount(codes[finite], minlength=len(names)), np.bincount(codes)
    if isinstance(errors, str) or np.count_nonzero(sizes) < 2:
        note = errors if isinstance(errors, str) else NEEDS_TYPES()
        for name, size in zip(names, sizes, strict=True):
            yield {"distortion": name, "n": size, "note": note}
        return
    opinion, references, codes = opinion_in(table.frame), fits.references, codes[finite]
    quality = opinion.sign * table.frame[opinion.column].to_numpy()[finite]
    residuals, units = opinion.sign * errors.values, jackknife.units_of(references.codes[finite])
    left_out = left_out_biases(quality + residuals, quality, codes, jackknife.kept_rows(units))[1:]
    bias, error, counts = np.full((3, len(names)), np.nan)
    for place in np.flatnonzero(sizes):
        own = codes == place
        bias[place], counts[place] = residuals[own].mean(), len(set(units[own]))
        if counts[place] >= FEWEST_UNITS:
            error[place] = np.sqrt(jackknife.variance(left_out[:, place]))
    error = np.maximum(error, 1e-6 * quality.std())  # what is left of a perfect fit is rounding
    margin = student_margin(error, counts - 1, confidence)
    p = holm(pd.Series(2 * special.stdtr(counts - 1, -np.abs(bias) / error)))
    share = np.nansum(sizes * bias**2) / errors.sums.sum()
    for place, name in zip(np.arange(len(names)), names, strict=True):
        lost, total = totals[place] - sizes[place], totals[place]
        yield {
            "distortion": name,
            "n": sizes[place],
            "bias": bias[place],
            "ci_low": bias[place] - margin[place],
            "ci_high": bias[place] + margin[place],
            "share": share,
            "significant": p[place] < 1 - confidence,
            "note": joined(
                errors.backwards,
                NOT_FINITE(count=int(lost), rows=int(total)) if lost else "",
                NOT_SIGNIFICANT() if p[place] >= 1 - confidence else "",
                NO_INTERVAL() if counts[place] < FEWEST_UNITS else "",
                references.remark(int(counts[place])) if sizes[place] else "",
            ),
        }


def significant(spots: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of `blind_spots` whose bias was tested and found to differ from zero."""
    return spots[spots["significant"]]


def confused_pair(table: Table, measure: str) -> tuple[int, int] | None:
    """Return two rows of one reference that the measure scores alike and observers do not.

    They are of different distortion types, and the better rated one comes first. Their scores lie
    within 2% of each other in rank, and their ratings a tenth of the range or more apart.
    """
    frame, opinion = table.frame, opinion_in(table.frame)
    quality, types = opinion.sign * frame[opinion.column].to_numpy(), distortion_types(table)
    scores = frame[measure].where(np.isfinite(frame[measure]))
    ranks, codes = scores.rank().to_numpy(), pd.factorize(types)[0]
    widest, pair = 0.1 * np.ptp(quality), None
    for rows in frame.groupby("reference", observed=True).indices.values():
        alike = np.abs(np.subtract.outer(ranks[rows], ranks[rows])) <= max(0.02 * scores.count(), 1)
        alike &= np.not_equal.outer(codes[rows], codes[rows])
        gaps = np.subtract.outer(quality[rows], quality[rows]) * alike
        if gaps.max() > widest:
            first, second = np.unravel_index(gaps.argmax(), gaps.shape)
            widest, pair = gaps.max(), (int(rows[first]), int(rows[second]))
    return pair
