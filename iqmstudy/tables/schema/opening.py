"""From a table or its file to a frame with a column per measure, as the caller describes it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PathLike, read_versioned
from iqmstudy.base.names import fold, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.columns import DESIGN_COLUMNS, role_of
from iqmstudy.tables.files.reading import read_file
from iqmstudy.tables.roles import LIST_ROLES, SINGLE_ROLES
from iqmstudy.tables.schema.attrs import add_notes, give, inherit, schema_of, set_schema
from iqmstudy.tables.schema.labels import look_alikes, without_summaries
from iqmstudy.tables.schema.levels import as_categorical
from iqmstudy.tables.schema.schema import RUN_FORMAT, Given, Schema
from iqmstudy.tables.schema.stated import (
    Better,
    Columns,
    LevelOrder,
    how_to_name,
    text_and_numbers,
    with_directions,
    with_order,
    with_roles,
)

Scores: TypeAlias = pd.DataFrame | PathLike

PER_SCORE = NoteType(
    "columns_vary_by_measure",
    lambda columns: (
        "These columns of the long table are left out, because they differ between the measures "
        f"of one image: {listing(columns)}. If one of them distinguishes images, give "
        f"{how_to_name('label')}."
    ),
)
_COLUMNS = (
    'The column for each role that its name does not show, as in `{"rating": "jnd"}`. These roles '
    f"take one column, which is renamed after the role: {', '.join(SINGLE_ROLES)}. These take a "
    f"list of columns: {', '.join(LIST_ROLES)}. For a long table, give `measure` and `value`."
)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name before the errors that its content causes."""
    try:
        yield
    except IqmError as error:
        if not isinstance(source, str | os.PathLike):
            raise
        raise IqmError(f"{os.fspath(source)}: {error}") from None


@contextmanager
def through_read_scores() -> Iterator[None]:
    """For a function that takes no `columns=`: say where the advice in an error does apply."""
    try:
        yield
    except IqmError as error:
        if "columns=" not in str(error):
            raise
        raise IqmError(
            f"{error} For a figure, give that to iqmstudy.read_scores, and pass on its result."
        ) from None


def _recorded_beside(file: Path) -> Given | None:
    """The scores.csv of a run knows its measures and its design from the run.json beside it."""
    if file.name == "scores.csv":
        with suppress(IqmError, KeyError):  # no run of ours
            record = read_versioned(file.expanduser().with_name("run.json"), *RUN_FORMAT)
            return Given.of_record(record)
    return None


def frame_of(
    scores: Scores,
    columns: Columns | None = None,
    encoding: str | None = None,
    *,
    text: Sequence[str] = (),
    header_optional: bool = False,
) -> pd.DataFrame:
    """A frame of our own, with the roles that the caller stated."""
    source, name = scores, "The table"
    if isinstance(scores, str | os.PathLike):
        names, numbers = text_and_numbers(columns)
        name = os.fspath(scores)
        scores, notes = read_file(
            scores,
            text=[*text, *names],
            numeric=numbers,
            header_optional=header_optional,
            encoding=encoding,
        )
        add_notes(scores, notes)
        if recorded := _recorded_beside(Path(name)):
            give(scores, recorded)
    if not isinstance(scores, pd.DataFrame):
        kind = type(scores).__name__
        raise IqmError(f"Expected a score table or its path, not {kind}; a run's is `.scores`.")
    if scores.empty:
        raise IqmError(f"{name} has no rows.")
    frame = scores.reset_index(drop=True)
    if header_optional and scores.index.inferred_type == "string":  # votes by the image's name
        title = str(scores.index.name or "image")
        if title not in frame and (scores.index.name or not any(map(role_of, map(str, frame)))):
            frame.insert(0, title, scores.index)
    if not all(isinstance(column, str) for column in frame.columns.tolist()):
        frame.columns = pd.Index([str(column) for column in frame.columns])
    if frame.columns.has_duplicates:
        raise IqmError(
            f"{name} has two columns named {frame.columns[frame.columns.duplicated()][0]}."
        )
    with naming(source):
        return without_summaries(with_roles(frame, columns))


@documented(TABLE, {"columns": _COLUMNS})
def read_scores(
    scores: Scores,
    *,
    text: Sequence[str] = (),
    encoding: str | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """A score table with a column per measure, from a wide or long table or its file.

    A long table has a column `measure`, and one called `score` or `value`. Every analysis takes
    the result, and keeps to what was stated here.

    Parameters
    ----------
    text
        Columns of a file that stay text, even if they hold numbers.

    Returns
    -------
    DataFrame
        A row for each pair of images, and a column for each measure.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"dose": ["b", "a"], "jnd": [2.5, 0.5], "PSNR": [30, 40]})
    >>> columns = {"level": "dose", "rating": "jnd"}
    >>> list(iqm.read_scores(table, columns=columns, better="lower", order=["a", "b"]))
    ['level', 'dmos', 'PSNR']
    """
    frame = frame_of(scores, columns, encoding, text=text)
    with naming(scores):
        return with_order(with_directions(widened(frame), better), order)


def with_schema(frame: pd.DataFrame, schema: Schema) -> pd.DataFrame:
    """A table that was stored as CSV, with the schema that was stored beside it."""
    frame = frame.copy()
    for name, levels in schema.levels.items():
        frame[name] = as_categorical(frame[name], levels)
    set_schema(frame, schema)
    if not schema.columns:  # the notes must outlast the inference that is still to come
        add_notes(frame, schema.notes)
    return frame


def _varying_by_measure(long: pd.DataFrame, keys: list[str], names: str) -> list[str]:
    """Return the columns that describe one score, such as its library or its running time.

    Kept as keys, they would put the scores of one image into different rows.
    """
    given = schema_of(long).given
    stated = {*given.roles, *given.set_aside, *DESIGN_COLUMNS, "replicate"}
    optional = [n for n in keys if n not in stated and role_of(n) in (None, "observers")]
    needed = list(keys)
    for name in sorted(optional, key=lambda name: -long[name].nunique()):
        rest = [other for other in needed if other != name]
        if rest and not long.duplicated([*rest, names]).any():
            needed = rest
    items = long.groupby(needed, dropna=False, observed=True)
    return [n for n in optional if n not in needed and items[n].nunique(dropna=False).max() > 1]


def widened(long: pd.DataFrame) -> pd.DataFrame:
    """A column per measure. A table that has them already comes back as it is."""
    schema = schema_of(long)
    if schema.columns:
        return long
    given = schema.given
    stated = {"measure", "value"}.issubset(given.roles) and "value" in long
    folded = {column: fold(column) for column in long.columns}
    found = [
        [column for column in folded if folded[column] in kind and not given.declares(column)]
        for kind in (("measure", "metric"), ("score", "value"))
    ]
    if not all(found):
        return long
    names, values = ("measure", "value") if stated else (found[0][0], found[1][0])
    keys = [column for column in long if column not in (names, values)]
    if not keys or long[names].isna().any():
        row = long[names].isna().argmax() + 1
        raise IqmError(f"Row {row} of a long table needs a measure, and what it scored.")
    if (repeated := long.duplicated([*keys, names])).any():
        row = long[repeated].iloc[0]
        raise IqmError(
            f"The table gives {row[names]} twice for {listing(list(row[keys]))}. Add a column, "
            "such as image, that tells the rows apart."
        )
    if dropped := _varying_by_measure(long, keys, names):
        keys = [column for column in keys if column not in dropped]
        add_notes(long, [PER_SCORE(columns=dropped)])
    item = long.groupby(keys, sort=False, dropna=False).ngroup()
    wide = long.assign(_item=item).pivot(index="_item", columns=names, values=values)
    wide = wide[long[names].unique()].rename(columns=str).rename_axis(columns=None)
    design = long.loc[~item.duplicated(), keys].reset_index(drop=True)
    table = pd.concat([design, wide.reset_index(drop=True)], axis=1)
    inherit(table, long)
    give(table, Given(keys=keys))
    if doubt := look_alikes(long[names]):
        add_notes(table, [doubt])
        warn(doubt)
    return table
