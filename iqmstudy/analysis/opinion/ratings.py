"""The column of human ratings in a score table."""

import warnings
from contextlib import suppress
from dataclasses import replace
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
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.schema.attrs import is_first_check
from iqmstudy.tables.schema.directions import HOW_TO_TURN
from iqmstudy.tables.schema.opening import frame_of, naming
from iqmstudy.tables.schema.stated import how_to_name

UNRATED = NoteType(
    "unrated_rows", "The rating is blank in {count} of {rows} rows, which are left out: {which}."
)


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
    written = frame[found[0]]
    ratings = pd.to_numeric(written, errors="coerce").astype(float)
    bad = ~np.isfinite(ratings) & written.notna()
    if bad.any() and (bad := bad & written.astype(str).str.strip().ne("")).any():
        raise IqmError(
            f"Column {found[0]} has something other than a finite number in {_rows(bad)}. Correct "
            "these cells, or leave them blank."
        )
    frame[found[0]] = ratings
    return Opinion(found[0], 1 if fold(found[0]) == "mos" else -1)


def _rows(chosen: pd.Series) -> str:
    numbers = list(np.flatnonzero(chosen) + 1)
    return f"row{'s' * (len(numbers) > 1)} {listing(numbers, 10)}"


def without_unrated(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Leave out the rows whose rating is blank. Return the others, and the warning about it."""
    column = opinion_in(frame).column
    if not (blank := frame[column].isna()).any():
        return frame, []
    if blank.all():
        raise IqmError(f"Column {column} is blank, so there are no ratings.")
    which = listing(list(frame["distorted"][blank]), 10) if "distorted" in frame else _rows(blank)
    warn(note := UNRATED(count=int(blank.sum()), rows=len(frame), which=which))
    return frame[~blank].reset_index(drop=True), [note]


def open_rated(
    scores: Scores,
    factors: Names = (),
    by: Names | None = None,
    measures: Names | None = None,
    **stated: Any,
) -> Table:
    """Open a table as `open_table` does. It must be of one database. Only rated rows are kept."""
    frame = scores if isinstance(scores, pd.DataFrame) else pd.DataFrame()
    if frame is not scores:
        with suppress(IqmError), warnings.catch_warnings(action="ignore"):  # it is read again below
            frame = frame_of(scores, text=[DATABASE])
    scores = only_database(frame) if is_stacked(frame) else scores
    table = open_table(scores, factors, by, measures, rated=True, **stated)
    with naming(scores):
        rated, notes = without_unrated(table.frame)
    table = replace(table, frame=rated, notes=[*table.notes, *notes])
    names = table.frame[DATABASE].unique() if DATABASE in table.frame else ()
    if len(names) > 1 and is_first_check(table.frame, "pooled databases"):
        warn(POOLED_DATABASES(names=listing(list(names))))
    return table
