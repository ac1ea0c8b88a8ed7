"""Plain Pearson correlations with the ratings, as the older papers give them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from iqmstudy.analysis.opinion.agreement import CANNOT_CORRELATE
from iqmstudy.analysis.opinion.databases import for_each_database
from iqmstudy.analysis.opinion.ratings import open_rated, opinion_in
from iqmstudy.analysis.score_table import Names, Scores, note_column, usable_rows
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.parameters import RATED, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder


@for_each_database
@documented(RATED)
def coder_correlations(
    scores: Scores,
    *,
    image: str = "reference",
    coder: str = "distortion",
    level: str = "level",
    measures: Names | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Eskicioglu and Fisher's Table IV: Pearson's r of raw scores with ratings, image by image.

    Rows `within` a coder run over its levels. Rows `across` coders run over the coders at one
    level, and are left out if the table has no such column. As in the paper, r is taken against
    quality and keeps its sign: an error measure that agrees with the ratings is negative.

    Parameters
    ----------
    image, coder, level
        The columns that name the reference, the coder and its level.

    Returns
    -------
    DataFrame
        `r` over `n` rows, for each `scope` (within or across), `image`, `group` and `measure`.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", "PSNR", jobs=1).scores
    >>> iqm.coder_correlations(scores).loc[0, ["scope", "image", "group", "n"]].tolist()
    ['within', 'r0.png', 'jpeg', ...3...]
    """
    table = open_rated(
        scores, [image, coder], None, measures, columns=columns, better=better, order=order
    )
    opinion, (image, coder) = opinion_in(table.frame), table.factors
    try:
        level = table.column(level, "Correlating across coders")
    except IqmError as error:
        if level != "level":  # the default may be absent
            warn(str(error))
    scopes = {"within": coder} | ({"across": level} if level in table.frame else {})
    rows = []
    for scope, held in scopes.items():
        for (name, group), part in table.frame.groupby([image, held], sort=False, observed=True):
            values = part[table.measures].to_numpy()
            quality = opinion.sign * part[opinion.column].to_numpy()
            for measure, column in zip(table.measures, values.T, strict=True):
                usable, note = usable_rows(column)
                r = np.nan
                if usable is not None and usable.sum() >= 3 and np.ptp(quality[usable]) > 0:
                    r = np.corrcoef(column[usable], quality[usable])[0, 1]
                elif usable is not None or len(part) < 3:
                    note = CANNOT_CORRELATE()
                rows.append((scope, name, group, measure, int(np.isfinite(column).sum()), r, note))
    result = pd.DataFrame(rows, columns=["scope", "image", "group", "measure", "n", "r", "note"])
    return result.assign(note=note_column(row[-1] for row in rows))


def table5(scores: pd.DataFrame, supermetrics: Mapping[str, pd.Series]) -> pd.DataFrame:
    """The size of each measure's plain Pearson correlation with the ratings, as in the paper."""
    table = open_rated(scores)
    ratings, rows = table.frame[opinion_in(table.frame).column].to_numpy(), []
    for measure in table.measures:
        values = table.frame[measure].to_numpy()
        usable, note = usable_rows(values)
        varies = usable is not None and np.ptp(ratings[usable]) > 0
        size = abs(np.corrcoef(values[usable], ratings[usable])[0, 1]) if varies else np.nan
        rows.append((measure, size, np.nan, note))
    rows += [
        (name, plcc["in_sample"], plcc["cross_validated"], "")
        for name, plcc in supermetrics.items()
    ]
    return pd.DataFrame(rows, columns=["measure", "correlation", "cross_validated", "note"])
