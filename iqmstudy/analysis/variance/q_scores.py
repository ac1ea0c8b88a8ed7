"""Whether a measure worsens from one level to the next: the paper's Q, and monotonicity."""

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import (
    AUTO,
    Names,
    Scores,
    contradiction,
    open_table,
    ordered_levels,
    result_table,
)
from iqmstudy.analysis.variance.by_level import Row, Samples, each_measure, level_spreads
from iqmstudy.analysis.variance.contrasts import AVERAGED
from iqmstudy.base.names import listing
from iqmstudy.base.notes import joined
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

_INFERRED = "direction taken from the data"


@documented(TABLE)
def q_scores(
    scores: Scores,
    factor: str = "level",
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """The paper's Q: the mean step between successive levels, in standard deviations.

    Returns
    -------
    DataFrame
        A row per group and measure. `Q` is positive where the measure worsens with the level. Where
        its direction is not known, Q is positive, with a note.

    Examples
    --------
    >>> iqm.q_scores("scores.csv", measures="good", better={"good": "lower"}).round(1)
      distortion measure    Q note
    0       jpeg    good  ...
    1      spiht    good  ...
    """
    table = open_table(scores, [factor], by, measures, columns=columns, better=better, order=order)
    signs = table.signs()

    def describe(measure: str, samples: Samples) -> list[Row]:
        means, spreads = np.array([s.mean() for s in samples.values()]), level_spreads(samples)
        if not spreads.all():
            return [{"note": "the scores at one level do not vary"}]
        q = np.mean((means[:-1] - means[1:]) / np.sqrt(spreads[:-1] * spreads[1:]))
        if sign := signs[measure]:
            return [{"Q": sign * q, "note": contradiction(sign, sign * q)}]
        return [{"Q": abs(q), "note": _INFERRED}]

    return each_measure(table, describe, "Q", ordered=True)


@documented(TABLE)
def monotonicity(
    scores: Scores,
    factor: str = "level",
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    block: str = "image",
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """The share of images on which a measure worsens strictly at every step of the factor.

    Returns
    -------
    DataFrame
        That share is `monotone`, and `exceptions` names the first few other images. `zigzag` is the
        share on which it both worsens and improves, and `improving` that on which it only improves.

    Examples
    --------
    >>> iqm.monotonicity("scores.csv").loc[0, ["measure", "images"]].to_dict()
    {'measure': 'good', 'images': 18}
    """
    table = open_table(scores, [factor], by, measures, columns=columns, better=better, order=order)
    block, (factor,) = table.column(block, "Monotonicity"), table.factors
    signs, results = table.signs(), []
    for labels, rows in table.groups():
        levels = ordered_levels(rows[factor])
        means = rows.groupby([block, factor], sort=False, observed=True)[table.measures].mean()
        images, assumed = means.index.unique(0), table.order_note(rows[factor])
        averaged = AVERAGED if len(means) < len(rows) else ""
        paths = np.full((len(table.measures), len(images), len(levels)), np.nan)
        image_at = images.get_indexer(means.index.get_level_values(0))
        level_at = pd.Index(levels).get_indexer(means.index.get_level_values(1).astype(object))
        paths[:, image_at, level_at] = means.to_numpy().T
        for measure, every in zip(table.measures, paths, strict=True):
            complete = ~np.isnan(every).any(axis=1)
            whole, values = images[complete], every[complete]
            rises = 1 * (values[:, 1:] > values[:, :-1]) - (values[:, 1:] < values[:, :-1])
            row: Row = {"images": len(whole), "note": "needs scores at two or more levels"}
            if rises.size:
                worse = -signs[measure] or (1 if rises.sum() >= 0 else -1)
                steady, lacking = (rises == worse).all(axis=1), len(images) - len(whole)
                worsens, improves = (rises == worse).any(axis=1), (rises == -worse).any(axis=1)
                row["monotone"], row["zigzag"] = steady.mean(), (improves & worsens).mean()
                row["improving"] = (improves & ~worsens).mean()
                row["exceptions"] = listing(list(whole[~steady]), 3)
                row["note"] = joined(
                    "" if signs[measure] else _INFERRED,
                    contradiction(signs[measure], worse * rises.sum()),
                    f"{lacking} without every level left out" if lacking else "",
                    averaged,
                    assumed,
                )
            results.append(labels | {"measure": measure} | row)
    return result_table(results, table, "measure images monotone exceptions note zigzag improving")
