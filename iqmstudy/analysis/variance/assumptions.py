"""Checks of what ANOVA assumes."""

from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.observations import Observations, grids_of, in_batches, standardised
from iqmstudy.analysis.score_table import AUTO, Names, Scores, open_table, result_table
from iqmstudy.analysis.variance.factorial_design import Design
from iqmstudy.base.notes import joined
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

FEWEST_FOR_VARIANCES = 6  # scores in a cell
_COLUMNS = "measure normality_p equal_variance_p spread_ratio note"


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
    """Test the assumptions of ANOVA. A small p means that the assumption is violated.

    Parameters
    ----------
    factors
        The columns whose combinations are the cells.

    Returns
    -------
    DataFrame
        A row per group and measure. `normality_p` is from the Shapiro-Wilk test of the residuals
        (D'Agostino's above 5000 rows), and `equal_variance_p` from the Brown-Forsythe test.
        That test is skipped if a cell has fewer than six scores, because it would miss even large
        differences. A large p does not prove that an assumption holds. `spread_ratio` is the
        largest cell's standard deviation divided by the smallest cell's.

    Examples
    --------
    >>> list(iqm.assumptions("scores.csv"))
    ['distortion', 'measure', 'normality_p', 'equal_variance_p', 'spread_ratio', 'note']
    """
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    table, results = table.apart_from(_COLUMNS), []
    for labels, grid in grids_of(table, None):
        observed = [grid.testable(measure) for measure in table.measures]
        found: dict[Observations, dict[str, Any]] = {}
        for batch in in_batches(observed):
            values, cell = standardised(batch)[0][..., 0], Design(batch[0].between).cell
            found |= dict(zip(batch, _checks(pd.DataFrame(values), cell), strict=True))
        for one in observed:
            row = {"measure": one.measure} | found.get(one, {})
            results.append(labels | row | {"note": joined(one.note, row.get("note", ""))})
    return result_table(results, table, _COLUMNS)


def _checks(values: pd.DataFrame, cell: np.ndarray) -> list[dict[str, Any]]:
    """For each column."""
    from scipy import stats

    sizes, cells = np.bincount(cell), values.groupby(cell)
    if len(sizes) < 2 or sizes.min() < 3:
        note = "the checks need two or more cells, with three or more scores each"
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
