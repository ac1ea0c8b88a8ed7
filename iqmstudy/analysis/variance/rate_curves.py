"""Mean rate-distortion curves, and what a study of coders reports."""

import numpy as np
import pandas as pd

from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.score_table import Names, Scores, open_table
from iqmstudy.analysis.variance.bd_rate import deltas_of
from iqmstudy.analysis.variance.coder_table import Coders, coder_column, coders_in
from iqmstudy.catalogue.spellings import spelled


def rate_curves(scores: Scores, measures: Names | None = None) -> pd.DataFrame:
    """The mean rate and score at each level of each coder.

    Curves are comparable only on the same images, so those with a missing score are left out for
    that measure. A coder with no score at all has no curve.
    """
    return _mean_curves(coders_in(open_table(scores, measures=measures)))


def _mean_curves(coders: Coders) -> pd.DataFrame:
    frame, rows = coders.table.frame, coders.rows
    if "level" in frame:
        level = frame.loc[rows.index, "level"]
    else:
        level = rows.groupby(["distortion", "image"])["bpp"].rank("first", ascending=False)
    rows, parts = rows.assign(level=level), []
    for measure in coders.measures:
        scored = rows.assign(score=frame.loc[rows.index, measure]).dropna(subset="score")
        points = scored.drop_duplicates(["image", "distortion", "level"])["image"].value_counts()
        wanted = len(scored.drop_duplicates(["distortion", "level"]))
        scored = scored[scored["image"].isin(points.index[points == wanted])]
        with np.errstate(invalid="ignore"):
            means = scored.groupby(["distortion", "level"], sort=False, observed=True).agg(
                n=("image", "nunique"), bpp=("bpp", "mean"), score=("score", "mean")
            )
        parts.append(means.reset_index().assign(measure=measure))
    curves = pd.concat(parts, ignore_index=True)
    return curves[["distortion", "measure", "level", "n", "bpp", "score"]]


def only_coders(scores: pd.DataFrame) -> bool:
    return "bpp" in scores and bool(scores["bpp"].notna().all())


def rate_tables(scores: pd.DataFrame, measures: list[str], anchor: str | None = None) -> Tables:
    """Empty unless two coders have several rates."""
    tables = Tables()
    if "bpp" not in scores or "bpp" in measures or not coder_column(scores):
        return tables
    coders = coders_in(open_table(scores, measures=measures))
    points = coders.rows.groupby(["distortion", "image"], observed=True)["bpp"].transform("size")
    rows = coders.rows[points.groupby(coders.rows["distortion"]).transform("max") > 1]
    if rows["coder"].nunique() < 2:
        return tables
    coders = coders._replace(rows=rows)
    caption = f"BD-rate and gain at equal bit rate, relative to {spelled(coders.anchor(anchor))}."
    tables.add("bd_rate", deltas_of(coders, anchor), caption)
    caption = "The mean score and the mean bit rate of each coder at each level."
    tables.add("rate_distortion", _mean_curves(coders), caption)
    return tables
