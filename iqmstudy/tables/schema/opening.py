"""From a table or its file to a frame with a column per measure, as the caller describes it."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PathLike, read_versioned
from iqmstudy.base.names import split_list
from iqmstudy.base.notes import NoteType
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.columns import PICTURE_ROLES, role_of
from iqmstudy.tables.files.reading import Contents, read_file
from iqmstudy.tables.roles import LIST_ROLES, SINGLE_ROLES
from iqmstudy.tables.schema.attrs import add_notes, give, schema_of, set_schema
from iqmstudy.tables.schema.levels import as_categorical
from iqmstudy.tables.schema.long_tables import widened
from iqmstudy.tables.schema.schema import RUN_FORMAT, Given, Schema
from iqmstudy.tables.schema.stacking import stacked, tables_in
from iqmstudy.tables.schema.stated import (
    Better,
    Columns,
    LevelOrder,
    column_named,
    text_and_numbers,
    with_directions,
    with_order,
    with_roles,
)
from iqmstudy.tables.schema.summary_rows import without_summaries

Scores: TypeAlias = pd.DataFrame | PathLike
Sources: TypeAlias = Scores | Sequence[PathLike]

UNUSED_TEXT = NoteType("unused_text", "text= names the column {column}, which the table lacks.")
UNUSED_ENCODING = NoteType(
    "unused_encoding", "encoding= (--encoding) is not used, because the table is not a text file."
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
            f"{error} For a figure, give that to iqmstudy.read_scores and plot its result."
        ) from None


def _recorded_beside(file: Path) -> Given | None:
    """The scores.csv of a run knows its measures and its design from the run.json beside it."""
    if file.name == "scores.csv":
        with suppress(IqmError, KeyError):  # no run of ours
            record = read_versioned(file.expanduser().with_name("run.json"), *RUN_FORMAT)
            return Given.of_record(record)
    return None


def _from_files(
    source: PathLike | Iterable[PathLike], read: Callable[[Path], Contents]
) -> pd.DataFrame:
    """Read a file, the scores of a run folder, a folder of tables, or a list of files."""

    def one(path: Path) -> pd.DataFrame:
        table, notes = read(path)
        add_notes(table, notes)
        if recorded := _recorded_beside(path):
            give(table, recorded)
        return table

    if isinstance(source, str | os.PathLike):
        if not (path := _table_file(source)).is_dir():
            return one(path)
        return stacked(tables_in(path), lambda file: without_summaries(one(file)))
    listed = list(source) if isinstance(source, Iterable) else [source]
    are_paths = all(isinstance(item, str | os.PathLike) for item in listed)
    if not listed or not are_paths or isinstance(source, Mapping):
        raise IqmError(
            f"Expected a score table, its path or a list of paths, but the {type(source).__name__} "
            "is none of these. The table of a run is its `.scores`. To join several DataFrames, "
            "use pandas.concat."
        )
    return stacked(list(map(_table_file, listed)), lambda file: without_summaries(one(file)))


def _table_file(source: PathLike) -> Path:
    path = Path(source).expanduser()
    return path / "scores.csv" if path.is_dir() and (path / "run.json").exists() else path


def _with_index_as_columns(table: pd.DataFrame, *, has_votes: bool) -> pd.DataFrame:
    """Return a copy with numbered rows. An index that has a name, or holds text, is kept."""
    frame = table.reset_index(drop=True)
    if not all(isinstance(column, str) for column in frame.columns.tolist()):
        frame.columns = pd.Index([str(column) for column in frame.columns])
    added: list[str] = []
    for place, name in enumerate(table.index.names):
        labels = table.index.get_level_values(place)
        if name is None and labels.inferred_type == "string":
            roles = {role_of(str(other)) for other in (*frame.columns, *table.index.names)}
            if table.index.nlevels > 1:
                name = f"index_{place}"
            elif not (roles - {None} if has_votes else roles & {*PICTURE_ROLES}):
                name = "image"
        if name is not None and str(name) not in frame:
            frame.insert(len(added), str(name), labels)
            added.append(str(name))
    if added and not schema_of(frame).covers(added):
        give(frame, Given(keys=added))
    return frame


def frame_of(
    scores: Sources,
    columns: Columns | None = None,
    encoding: str | None = None,
    *,
    text: Sequence[str] = (),
    header_optional: bool = False,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Return a frame that we may change, with the roles that the caller stated."""
    if isinstance(scores, pd.DataFrame):
        if sheet is not None:
            raise IqmError("sheet= (--sheet) needs a workbook, but the table is not a file.")
        frame = _with_index_as_columns(scores, has_votes=header_optional)
    else:
        names, numbers = text_and_numbers(columns)
        options: dict[str, Any] = {
            "header_optional": header_optional,
            "encoding": encoding,
            "sheet": sheet,
        }
        read = partial(read_file, text=[*text, *names], numeric=numbers, **options)
        frame = _from_files(scores, read)
    name = os.fspath(scores) if isinstance(scores, str | os.PathLike) else "The table"
    if frame.empty:
        raise IqmError(f"{name} has no rows.")
    if frame.columns.has_duplicates:
        raise IqmError(
            f"{name} has two columns named {frame.columns[frame.columns.duplicated()][0]}."
        )
    with naming(scores):
        return without_summaries(with_roles(frame, columns))


def open_scores(
    scores: Sources,
    *,
    text: Sequence[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Do the work of `read_scores`. Here `text` and `encoding` apply only where they can."""
    frame = frame_of(scores, columns, encoding, text=text, sheet=sheet)
    return _described(frame, scores, better, order)


def _described(
    frame: pd.DataFrame, source: Sources, better: Better | None, order: LevelOrder | None
) -> pd.DataFrame:
    with naming(source):
        return with_order(with_directions(widened(frame), better), order)


def check_encoding_applies(scores: Sources, encoding: str | None) -> None:
    is_workbook = isinstance(scores, str | os.PathLike) and Path(scores).suffix.lower() == ".xlsx"
    if encoding and (is_workbook or isinstance(scores, pd.DataFrame)):
        warn(UNUSED_ENCODING())


@documented(TABLE, {"columns": _COLUMNS})
def read_scores(
    scores: Sources,
    *,
    text: str | Sequence[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Read a score table, wide or long, and return it with a column for each measure.

    A long table has a column `measure`, and one called `score` or `value`. Every analysis accepts
    the result, and remembers the roles, directions and orders that you state here.

    Parameters
    ----------
    scores
        A DataFrame, a file, a list of files, or a folder of tables. Several files are stacked,
        and the new column `file` holds the name of each row's file.
    text
        The columns that are read as text, even if they hold numbers.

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
    check_encoding_applies(scores, encoding)
    names = split_list(text)
    frame = frame_of(scores, columns, encoding, text=names, sheet=sheet)
    for name in names:
        try:
            column = column_named(frame, name)
        except IqmError:
            warn(UNUSED_TEXT(column=name))
            continue
        if frame[column].dtype.kind != "O":
            frame[column] = frame[column].astype(str).where(frame[column].notna())
    return _described(frame, scores, better, order)


def with_schema(frame: pd.DataFrame, schema: Schema) -> pd.DataFrame:
    """A table that was stored as CSV, with the schema that was stored beside it."""
    frame = frame.copy()
    for name, levels in schema.levels.items():
        frame[name] = as_categorical(frame[name], levels)
    set_schema(frame, schema)
    if not schema.columns:  # the notes must outlast the inference that is still to come
        add_notes(frame, schema.notes)
    return frame
