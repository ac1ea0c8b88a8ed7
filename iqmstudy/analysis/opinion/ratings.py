"""The column of human ratings in a score table."""

import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iqmstudy.analysis.opinion.databases import (
    DATABASE,
    POOLED_DATABASES,
    is_stacked,
    only_database,
)
from iqmstudy.analysis.score_table import Names, Scores, Table, open_table
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import fold, listing
from iqmstudy.tables.schema.attrs import is_first_check
from iqmstudy.tables.schema.directions import HOW_TO_TURN
from iqmstudy.tables.schema.opening import frame_of, naming
from iqmstudy.tables.schema.stated import how_to_name


class Opinion(NamedTuple):
    column: str
    sign: int  # +1 where higher is better


def opinion_in(frame: pd.DataFrame) -> Opinion:
    """Find the column of ratings, and make it numeric."""
    found = [column for column in frame if fold(column) in ("mos", "dmos")]
    if len(found) != 1:
        problem = f"Both {listing(found)} could hold the ratings" if found else "No ratings found"
        raise IqmError(
            f"{problem.replace(', ', ' and ')}: the table needs exactly one column named mos "
            "(higher is better) or dmos (higher is worse). Or name the column with "
            f"{how_to_name('rating')}, and its direction with {HOW_TO_TURN}. The columns are: "
            f"{listing(list(frame), 30)}."
        )
    ratings = pd.to_numeric(frame[found[0]], errors="coerce").astype(float)
    if (bad := ~np.isfinite(ratings)).any():
        raise IqmError(
            f"Column {found[0]} has no number in row {bad.argmax() + 1}. Fill or drop it."
        )
    frame[found[0]] = ratings
    return Opinion(found[0], 1 if fold(found[0]) == "mos" else -1)


def open_rated(
    scores: Scores,
    factors: Names = (),
    by: Names | None = None,
    measures: Names | None = None,
    **stated: Any,
) -> Table:
    """Open a table as `open_table` does. It must be of one database, with a rating in each row."""
    frame = scores if isinstance(scores, pd.DataFrame) else pd.DataFrame()
    if frame is not scores:
        with suppress(IqmError), warnings.catch_warnings(action="ignore"):  # it is read again below
            frame = frame_of(scores, text=[DATABASE])
    scores = only_database(frame) if is_stacked(frame) else scores
    table = open_table(scores, factors, by, measures, rated=True, **stated)
    with naming(scores):
        opinion_in(table.frame)
    names = table.frame[DATABASE].unique() if DATABASE in table.frame else ()
    if len(names) > 1 and is_first_check(table.frame, "pooled databases"):
        warn(POOLED_DATABASES(names=listing(list(names))))
    return table
