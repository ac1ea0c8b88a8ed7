"""Whether a measure worsens from one level to the next: the paper's Q, and monotonicity."""

import numpy as np
import pandas as pd

from iqmstudy.analysis.observations import Observations, grids_of
from iqmstudy.analysis.score_table import (
    AUTO,
    Names,
    Scores,
    contradiction,
    one_name,
    open_table,
    result_table,
)
from iqmstudy.analysis.variance.by_level import Row, Samples, each_measure, level_spreads
from iqmstudy.base.names import listing
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

_PATHS = "measure images monotone exceptions note zigzag improving"
DIRECTION_INFERRED = NoteType("direction_inferred", "the direction is taken from the data")


@documented(TABLE)
def q_scores(
    scores: Scores,
    factor: Names = "level",
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Compute the paper's Q: the mean step between successive levels, in standard deviations.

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
    factors = [one_name(factor)]
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    table, signs = table.apart_from("measure Q note"), table.signs()

    def describe(measure: str, samples: Samples) -> list[Row]:
        means, spreads = np.array([s.mean() for s in samples.values()]), level_spreads(samples)
        if not spreads.all():
            return [{"note": "the scores at one level do not vary"}]
        q = np.mean((means[:-1] - means[1:]) / np.sqrt(spreads[:-1] * spreads[1:]))
        if sign := signs[measure]:
            return [{"Q": sign * q, "note": contradiction(sign, sign * q)}]
        return [{"Q": abs(q), "note": DIRECTION_INFERRED()}]

    return each_measure(table, describe, "Q", ordered=True)


@documented(TABLE)
def monotonicity(
    scores: Scores,
    factor: Names = "level",
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    block: Names = "image",
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Compute the share of images on which a measure gets worse at every step of the factor.

    Returns
    -------
    DataFrame
        That share is `monotone`, and `exceptions` names the first few other images. `zigzag` is the
        share on which it both worsens and improves, and `improving` is the share on which it only
        improves.

    Examples
    --------
    >>> iqm.monotonicity("scores.csv").loc[0, ["measure", "images"]].to_dict()
    {'measure': 'good', 'images': 18}
    """
    factors = [one_name(factor)]
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    table, signs, results = table.apart_from(_PATHS), table.signs(), []
    block = table.block(block, "Monotonicity") or table.column("image", "Monotonicity")
    for labels, grid in grids_of(table, block):
        assumed = table.order_note(grid.rows[table.factors[0]])
        for measure in table.measures:
            paths = grid.observe(measure, keep_infinite=True).crossed()
            row = {"measure": measure} | _monotonicity(paths, signs[measure])
            results.append(labels | row | {"note": joined(row["note"], paths.note, assumed)})
    return result_table(results, table, _PATHS)


def _monotonicity(paths: Observations, sign: int) -> Row:
    values = paths.values if paths.within else np.empty((0, 0))
    rises = 1 * (values[:, 1:] > values[:, :-1]) - (values[:, 1:] < values[:, :-1])
    if not rises.size:
        return {"images": len(values), "note": "no image has scores at two or more levels"}
    worse = -sign or (1 if rises.sum() >= 0 else -1)
    steady = (rises == worse).all(axis=1)
    worsens, improves = (rises == worse).any(axis=1), (rises == -worse).any(axis=1)
    return {
        "images": len(values),
        "monotone": steady.mean(),
        "zigzag": (improves & worsens).mean(),
        "improving": (improves & ~worsens).mean(),
        "exceptions": listing(list(paths.names[~steady]), 3),
        "note": contradiction(sign, worse * rises.sum()) if sign else DIRECTION_INFERRED(),
    }
