"""From each observer's ratings to mean opinion scores, after ITU-R BT.500."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.score_table import Scores
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose, fold
from iqmstudy.base.options import Fraction, check_value
from iqmstudy.tables.reading import read_table


@dataclass(frozen=True)
class Opinions:
    """Mean ratings, and what the screening found."""

    scores: pd.DataFrame
    """A row per image: `mos` or `dmos`, `std`, the interval, and the number of `observers`."""
    observers: pd.DataFrame
    """A row per observer: ratings far `above` and `below` the others', and whether `rejected`."""


def opinion_scores(ratings: Scores, *, screen: bool = True, confidence: float = 0.95) -> Opinions:
    """Average raw ratings.

    Parameters
    ----------
    ratings
        A row per rating, with the columns `observer`, `distorted` (or `image`), and the rating in
        `mos` or `score` (higher is better) or `dmos`. Other columns that are the same for all
        of an image's ratings are carried over.
    screen
        Reject observers by BT.500's rule: more than 5% of their ratings are far from the mean,
        about as often above as below. Images on which everyone agrees count against nobody.
    confidence
        Of Student's interval for the mean. BT.500's factor 1.96 is its limit for many observers.
    """
    table = read_table(ratings) if isinstance(ratings, str | os.PathLike) else ratings
    observer = choose("column", "observer", table.columns)
    item, value = (
        _one_of(table, "distorted", "image"),
        _one_of(table, "mos", "dmos", "score", "rating"),
    )
    table = table.reset_index(drop=True).dropna(subset=value)
    if not pd.api.types.is_numeric_dtype(table[value]) or np.isinf(table[value]).any():
        raise IqmError(f"Column {value} must hold finite numbers.")
    if table[[observer, item]].isna().any(axis=None):
        raise IqmError(f"Every rating needs its {observer} and its {item}.")
    people = _screening(table[value], table[item], table[observer])
    people["rejected"] &= screen
    kept = table[~table[observer].isin(people.loc[people["rejected"], "observer"])]
    # Repeated ratings by one observer are not independent, so each observer counts once.
    by_item = kept.groupby([item, observer], sort=False)[value].mean().groupby(item, sort=False)
    mean, spread, count = by_item.mean(), by_item.std(), by_item.size()
    level = (1 + check_value("confidence", Fraction, confidence)) / 2
    margin = stats.t.ppf(level, count - 1) * spread / np.sqrt(count)
    name = "dmos" if fold(value) == "dmos" else "mos"
    summary = {name: mean, "std": spread, "ci_low": mean - margin, "ci_high": mean + margin}
    described = table.drop(columns=[observer, value]).groupby(item, sort=False)
    carried = described.first().loc[:, described.nunique().max() <= 1]
    scores = carried.assign(**summary, observers=count.reindex(carried.index, fill_value=0))
    return Opinions(scores.reset_index(), people)


def _one_of(table: pd.DataFrame, *names: str) -> str:
    for name in names:
        for column in table:
            if fold(str(column)) == name:
                return column
    raise IqmError(f"Raw ratings need a column named {' or '.join(names)}.")


def _screening(values: pd.Series, items: pd.Series, observers: pd.Series) -> pd.DataFrame:
    gap = values - values.groupby(items).transform("mean")
    second, fourth = ((gap**power).groupby(items).transform("mean") for power in (2, 4))
    spread = values.groupby(items).transform("std")
    bound = spread * np.where((fourth / second**2).between(2, 4), 2, np.sqrt(20))
    far = pd.DataFrame({"above": gap >= bound, "below": gap <= -bound}).mul(spread > 1e-12, axis=0)
    people = far.groupby(observers.rename("observer"), sort=False).sum()
    people.insert(0, "ratings", observers.value_counts())
    total = people["above"] + people["below"]
    both_ways = (people["above"] - people["below"]).abs() < 0.3 * total
    return people.assign(rejected=(total > 0.05 * people["ratings"]) & both_ways).reset_index()
