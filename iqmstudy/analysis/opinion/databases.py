"""Score tables that stack several rated databases, whose ratings must never be pooled."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec

import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import listing
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.schema.attrs import notes_of, with_details

DATABASE = "database"
SCALES = ["mos", "dmos"]

POOLED_DATABASES = NoteType(
    "pooled_databases",
    "The ratings of {names} are pooled, which is right only if they share one scale. If they do "
    "not, give evaluate a table for each database.",
)

Arguments = ParamSpec("Arguments")


class SeveralDatabases(IqmError):
    """A function for one database was given several."""

    parts: dict[str, pd.DataFrame]


def is_stacked(frame: pd.DataFrame) -> bool:
    """`evaluate` gives several databases both `mos` and `dmos`, and no row fills both."""
    return {DATABASE, *SCALES} <= set(frame) and bool(frame[SCALES].count(axis=1).le(1).all())


def databases_in(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split a stacked table. Each part loses the descriptive columns that it leaves empty."""
    parts = {}
    described = [*SCALES, "reference", "distorted", "image", "image_class", "distortion", "level"]
    for name, rows in frame.groupby(DATABASE, sort=False, observed=True, dropna=False):
        blank = [c for c in described if c in rows and (rows[c].isna() | rows[c].eq("")).all()]
        parts[str(name)] = rows.drop(columns=[DATABASE, *blank]).reset_index(drop=True)
    return parts


def only_database(frame: pd.DataFrame) -> pd.DataFrame:
    parts = databases_in(frame)
    if len(parts) == 1:
        return parts.popitem()[1]
    error = SeveralDatabases(
        f"The table has several databases ({listing(list(parts))}), each with its own rating "
        f'scale. Choose one, as in scores[scores["database"] == {next(iter(parts))!r}].'
    )
    error.parts = parts
    raise error


def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Put results below each other, with the column `database` first."""
    notes = [note for table in tables.values() for note in notes_of(table)]
    parts = [with_details(t.assign(**{DATABASE: name})) for name, t in tables.items()]
    whole = pd.concat([part.astype(object) for part in parts], ignore_index=True)
    others = [column for column in whole if column != "note"]  # notes keep their types
    whole[others] = whole[others].infer_objects()
    whole.insert(0, DATABASE, whole.pop(DATABASE))
    return with_details(whole, notes=list(dict.fromkeys(notes)))


def for_each_database(
    analysis: Callable[Arguments, pd.DataFrame],
) -> Callable[Arguments, pd.DataFrame]:
    """Let an analysis whose first parameter is `scores` take several databases, one by one."""

    @functools.wraps(analysis)
    def analyse(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> pd.DataFrame:
        try:
            return analysis(*arguments, **keywords)
        except SeveralDatabases as several:
            parts = several.parts
        one: Any = analysis
        keywords.pop("scores", None)
        return stacked({n: one(rows, *arguments[1:], **keywords) for n, rows in parts.items()})

    return analyse
