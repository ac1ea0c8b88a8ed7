"""Checks of what ANOVA assumes."""

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.score_table import (
    AUTO,
    Names,
    Scores,
    joined,
    open_table,
    screen,
    standardised,
    tidy,
)
from iqmstudy.analysis.variance.by_level import Row, level_spreads
from iqmstudy.analysis.variance.factorial_design import Design


def assumptions(
    scores: Scores,
    factors: Names = ("level", "image_class"),
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
) -> pd.DataFrame:
    """Check what ANOVA assumes. A small p says that the assumption fails.

    `normality_p` is Shapiro and Wilk's test of the residuals (D'Agostino's above 5000 rows), and
    `equal_variance_p` Brown and Forsythe's across the cells. `spread_ratio` is the largest
    cell's standard deviation over the smallest's.
    """
    table, results = open_table(scores, factors, by, measures), []
    for labels, rows in table.groups():
        cell = Design(rows[table.factors]).cell
        for measure in table.measures:
            values = rows[measure].to_numpy()
            usable, note = screen(values)
            row = {} if usable is None else _checks(standardised(values[usable]), cell[usable])
            row["note"] = joined(note, row.get("note", ""))
            results.append(labels | {"measure": measure} | row)
    return tidy(results, table, "measure normality_p equal_variance_p spread_ratio note")


def _checks(values: np.ndarray, cell: np.ndarray) -> Row:
    samples = {code: values[cell == code] for code in np.unique(cell)}
    if len(samples) < 2 or min(map(len, samples.values())) < 3:
        return {"note": "needs two or more cells, with three or more scores each"}
    if not (spreads := level_spreads(samples)).any():
        return {"note": "the scores do not vary within the cells"}
    residuals = np.concatenate([sample - sample.mean() for sample in samples.values()])
    normality = stats.shapiro if residuals.size <= 5000 else stats.normaltest
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "normality_p": normality(residuals / residuals.std()).pvalue,
            "equal_variance_p": stats.levene(*samples.values(), center="median").pvalue,
            "spread_ratio": spreads.max() / spreads.min(),
        }
