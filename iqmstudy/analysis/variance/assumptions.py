"""Checks of what ANOVA assumes."""

from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import AUTO, Names, Scores, open_table, result_table
from iqmstudy.analysis.variance.batches import alike_in_gaps
from iqmstudy.analysis.variance.factorial_design import Design
from iqmstudy.base.notes import joined
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

FEWEST_FOR_VARIANCES = 6  # scores in a cell


@documented(TABLE)
def assumptions(
    scores: Scores,
    factors: Names = ("level", "image_class"),
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Check what ANOVA assumes. A small p says that the assumption fails; a large one, little.

    Parameters
    ----------
    factors
        The columns whose combinations are the cells.

    Returns
    -------
    DataFrame
        A row per group and measure. `normality_p` is Shapiro and Wilk's test of the residuals
        (D'Agostino's above 5000 rows), and `equal_variance_p` Brown and Forsythe's across the
        cells. With fewer than six scores in a cell that test misses even gross differences, and is
        not made. `spread_ratio` is the largest cell's standard deviation over the smallest's.

    Examples
    --------
    >>> list(iqm.assumptions("scores.csv"))
    ['distortion', 'measure', 'normality_p', 'equal_variance_p', 'spread_ratio', 'note']
    """
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    results = []
    for labels, rows in table.groups():
        batches, notes = alike_in_gaps(rows, table.measures)
        found: dict[int, dict[str, Any]] = {}
        for kept, places, values in batches:
            cell = Design(rows.loc[kept, table.factors]).cell
            found |= zip(places, _checks(pd.DataFrame(values), cell), strict=True)
        for place, measure in enumerate(table.measures):
            row = found.get(place, {})
            note = joined(notes[place], row.get("note", ""))
            results.append(labels | {"measure": measure} | row | {"note": note})
    return result_table(results, table, "measure normality_p equal_variance_p spread_ratio note")


def _checks(values: pd.DataFrame, cell: np.ndarray) -> list[dict[str, Any]]:
    """For each column."""
    from scipy import stats

    sizes, cells = np.bincount(cell), values.groupby(cell)
    if len(sizes) < 2 or sizes.min() < 3:
        note = "needs two or more cells, with three or more scores each"
        return [{"note": note} for _ in values]
    residuals = (values - cells.transform("mean")).to_numpy()
    spreads = (cells.std() * (cells.max() - cells.min() > 1e-12)).to_numpy()
    members = list(cells.indices.values())
    normality = stats.shapiro if len(cell) <= 5000 else stats.normaltest
    rows = []
    for scores, left, spread in zip(values.to_numpy().T, residuals.T, spreads.T, strict=True):
        if not spread.any():
            rows.append({"note": "the scores do not vary within the cells"})
            continue
        row: dict[str, Any] = {"normality_p": normality(left / left.std()).pvalue}
        row["spread_ratio"] = spread.max() / spread.min() if spread.all() else np.inf
        if sizes.min() >= FEWEST_FOR_VARIANCES:
            with np.errstate(divide="ignore", invalid="ignore"):  # all gaps in a cell may be alike
                test = stats.levene(*(scores[own] for own in members), center="median")
            row["equal_variance_p"] = test.pvalue
        else:
            row["note"] = f"cells of {sizes.min()} scores are too small to test their variances"
        rows.append(row)
    return rows
