"""Tests of linear and quadratic trend over the levels of a factor."""

from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.observations import Observations, grids_of
from iqmstudy.analysis.omissions import with_warning
from iqmstudy.analysis.score_table import AUTO, Names, Scores, one_name, open_table, result_table
from iqmstudy.analysis.uncertainty.verdicts import check_notes
from iqmstudy.analysis.variance.contrasts import paired_test, pairing_column
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

_COLUMNS = "measure trend estimate ci_low ci_high p p_robust note"
_DEGREES = {"linear": 1, "quadratic": 2}

TOO_FEW_LEVELS = NoteType(
    "too_few_levels", "a {trend} trend needs images with scores at {needed} or more levels"
)
EQUAL_STEPS = NoteType("equal_steps", "the levels are taken as equally spaced")


@documented(TABLE)
def trends(
    scores: Scores,
    factor: Names = "level",
    by: Names | None = AUTO,
    *,
    block: Names = "image",
    measures: Names | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Test whether scores change linearly with a factor, and whether that change is curved.

    A line and a parabola are fitted to each image's scores, and their coefficients are tested
    across the images. These are the orthogonal polynomial contrasts of a repeated-measures ANOVA.

    Parameters
    ----------
    factor
        A column that varies within each image. Numbers are used as they are, so `level` counts the
        steps, and `parameter` is the distortion's strength. Labels, and numbers in
        another `order`, are taken as equally spaced.

    Returns
    -------
    DataFrame
        A row per group, measure and `trend`. The linear `estimate` is the mean slope, in score per
        unit of the factor. The quadratic one is the mean coefficient of the factor's square, which
        is 0 for a straight line. Each has a 95% confidence interval, the t test's `p` and the
        `p_robust` of Wilcoxon's signed-rank test. Neither p is adjusted for the number of tests.

    Examples
    --------
    >>> iqm.trends("scores.csv", measures="good").loc[:1, ["trend", "estimate"]].round()
           trend  estimate
    0     linear       6.0
    1  quadratic       ...
    """
    factors = [one_name(factor)]
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    table, block, results = table.apart_from(_COLUMNS), pairing_column(table, block), []
    for labels, grid in grids_of(table, block):
        assumed = table.order_note(grid.rows[table.factors[0]])
        for observed in map(grid.testable, table.measures):
            for trend in _DEGREES:
                row = {"measure": observed.measure, "trend": trend} | _trend(observed, trend)
                results.append(labels | row | {"note": joined(row["note"], observed.note, assumed)})
    return with_warning(result_table(results, table, _COLUMNS), table, "p")


def _trend(observed: Observations, trend: str) -> dict[str, Any]:
    degree, levels = _DEGREES[trend], next(iter(observed.within.values()), [])
    if len(levels) <= degree:
        return {"note": TOO_FEW_LEVELS(trend=trend, needed=degree + 1)}
    if not len(observed.units):
        return {"note": ""}
    (every,) = observed.grid.within.values()
    numbers = pd.to_numeric(pd.Series(every, dtype=object), errors="coerce").to_numpy(float)
    are_numbers = (np.diff(numbers) > 0).all()  # and no other order was stated
    places = (numbers if are_numbers else np.arange(len(every)))[list(map(every.index, levels))]
    spacing = "" if are_numbers else EQUAL_STEPS()
    slopes = np.polyfit(places - places.mean(), observed.values.T, degree)[0]
    # Rounding error in the fit is no trend.
    slopes[np.abs(slopes) * np.ptp(places) ** degree < 1e-12 * np.abs(observed.values).max()] = 0
    test = paired_test(np.zeros(len(slopes)), slopes, 0)
    note = joined(*check_notes([test]), test["note"], spacing)
    return test | {"estimate": test["difference"], "note": note}
