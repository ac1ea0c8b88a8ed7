"""Score tables that stack several rated databases, whose ratings must never be pooled."""

import functools
import json
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, ParamSpec, cast

import pandas as pd

from iqmstudy.analysis.score_table import open_table
from iqmstudy.base.errors import IqmError, IqmWarning, warn
from iqmstudy.base.names import fold, listing
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.shell import quoted
from iqmstudy.tables.schema.attrs import give, notes_of, with_details
from iqmstudy.tables.schema.directions import RATINGS_REVERSED, SIGNS
from iqmstudy.tables.schema.opening import naming
from iqmstudy.tables.schema.schema import Given
from iqmstudy.tables.schema.stated import split_directions, stated_roles

DATABASE = "database"
SCALES = ["mos", "dmos"]

POOLED_DATABASES = NoteType(
    "pooled_databases",
    "The ratings of {names} are pooled, which is right only if they share one scale. If they do "
    "not, give evaluate a table for each database.",
)
DATABASE_REVERSED = NoteType(
    RATINGS_REVERSED.code,
    lambda database, measures, direction, opposite: (
        f"The ratings disagree with every measure of known direction ({listing(measures, 3)}), so "
        f"they may be reversed. If {opposite} ratings are better in this database, give "
        f"better={json.dumps({database: opposite}, ensure_ascii=False)} "
        f"(--better {quoted(f'{database}={opposite}')}). You can list several databases there."
    ),
)
OPPOSITE_DIRECTIONS = NoteType(
    "opposite_directions",
    "The correlations of {measure} with quality differ in sign between the databases. In all of "
    "them, {better} scores are taken to be better, so it gets negative correlations in "
    "{databases}. Check its scores and the ratings there.",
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


def of_database(name: str, note: str) -> str:
    """Say which of several databases a note is about, with advice that changes only that one."""
    for found in RATINGS_REVERSED.among(note):
        note = DATABASE_REVERSED(database=name, **found.facts)
    return joined(name, note, separator=": ")


@contextmanager
def warning_of(name: str) -> Iterator[None]:
    """Put the database's name into the warnings about it."""
    try:
        with warnings.catch_warnings(record=True, action="always", category=IqmWarning) as caught:
            yield
    finally:
        for one in caught:
            if isinstance(one.message, IqmWarning):
                warn(of_database(name, one.message.args[0]))
            else:
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def stated_for(
    name: str, tables: Mapping[str, pd.DataFrame], stated: Mapping[str, Any], *, is_own: bool = True
) -> dict[str, Any]:
    """Return the arguments for one database, without the names that belong only to the others.

    A database's name in `better` stands for its ratings. Nothing else applies to a public one.
    """
    every = {fold(column) for table in tables.values() for column in table.columns}
    elsewhere = every - set(map(fold, tables[name].columns))
    named, rest = split_directions(stated.get("better"), set(map(fold, tables)) - every)
    way = {fold(key): way for key, way in cast(dict[str, str], named).items()}.get(fold(name))
    better = {} if way is None else {"": way}
    if not is_own:
        return {"better": better or None}
    better = cast(dict[str, str], split_directions(rest, elsewhere)[1]) | better
    columns = {
        role: here
        for role, names in stated_roles(stated.get("columns")).items()
        if (here := [column for column in names if fold(column) not in elsewhere])
    }
    own = {"better": better or None, "columns": columns or None}
    return {key: own.get(key, value) for key, value in stated.items()}


def shared_directions(
    parts: Mapping[str, pd.DataFrame], stated: Mapping[str, Any]
) -> tuple[dict[str, str], list[str]]:
    """Choose one direction where each database would find its own. Return also the warnings."""
    sroccs, better, notes = {}, {}, list[str]()
    stated = {key: stated.get(key) for key in ("measures", "columns", "better")}
    for name, rows in parts.items():
        # Each database's analysis gives these warnings and errors again.
        with warnings.catch_warnings(action="ignore"), suppress(IqmError, KeyError):
            table = open_table(rows, rated=True, **stated_for(name, parts, stated))
            frame, unknown = table.frame, [m for m, sign in table.signs().items() if not sign]
            quality = frame["mos"] if "mos" in frame else -frame["dmos"]
            sroccs[name] = frame[unknown].corrwith(quality, method="spearman")
    for measure, own in pd.DataFrame(sroccs).T.items():
        if own.min() < 0 < own.max():
            way = better[str(measure)] = "lower" if own.mean() < 0 else "higher"
            against = listing(list(own.index[SIGNS[way] * own < 0]))
            notes.append(OPPOSITE_DIRECTIONS(measure=measure, better=way, databases=against))
            warn(notes[-1])
    return better, notes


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
        results, shared = {}, Given(directions=shared_directions(parts, keywords)[0])
        for name, rows in parts.items():
            give(rows, shared)
            with naming(name), warning_of(name):
                results[name] = one(rows, *arguments[1:], **stated_for(name, parts, keywords))
        return stacked(results)

    return analyse
