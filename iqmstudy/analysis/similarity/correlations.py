"""How closely the measures' scores follow each other."""

from typing import Literal

import pandas as pd

from iqmstudy.analysis.score_table import Names, Scores, open_table, usable_rows
from iqmstudy.base.names import choose
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.attrs import with_details
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder


@documented(TABLE)
def correlations(
    scores: Scores,
    *,
    method: Literal["pearson", "spearman", "kendall"] = "pearson",
    measures: Names | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Compute the correlation matrix of the measures.

    Each pair of measures uses the rows in which both have a score. The signs are those of the raw
    scores: `better` and `order` are checked, but do not change a correlation.

    Parameters
    ----------
    method
        The correlation coefficient: "pearson", "spearman" or "kendall".

    Returns
    -------
    DataFrame
        The matrix has a row and a column for each measure. A measure with constant or infinite
        scores gets NaN, and `attrs["notes"]` gives the reason.

    Examples
    --------
    >>> iqm.correlations("scores.csv", method="spearman").shape
    (3, 3)
    """
    table = open_table(scores, measures=measures, columns=columns, better=better, order=order)
    screened = {name: usable_rows(table.frame[name].to_numpy()) for name in table.measures}
    usable = [name for name, (rows, _) in screened.items() if rows is not None]
    matrix = table.frame[usable].corr(choose("method", method, ("pearson", "spearman", "kendall")))
    matrix = matrix.reindex(index=table.measures, columns=table.measures).rename_axis("measure")
    return with_details(matrix, notes={name: note for name, (_, note) in screened.items() if note})
