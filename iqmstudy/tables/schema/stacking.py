"""Read several files, such as one for each method, as one table."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from pathlib import Path

import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import fold, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.catalogue.measures import is_negated
from iqmstudy.tables.columns import role_of
from iqmstudy.tables.schema.attrs import add_notes, give, given_of, notes_of, with_details
from iqmstudy.tables.schema.schema import Given
from iqmstudy.tables.schema.values import design_columns, holds_scores

_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")

STACKED = NoteType(
    "files_stacked",
    lambda names, column, is_factor: (
        f"The files {listing(names, 8)} are read as one table, and the column {column} says which "
        "file each row is from."
        + (" It is a factor, because the files score the same images." if is_factor else "")
    ),
)
COLUMNS_LACKING = NoteType(
    "file_lacks_columns",
    lambda file, columns: (
        f"{file} lacks columns that other files have: {listing(columns)}. They are empty in its "
        "rows."
    ),
)


def tables_in(folder: Path) -> list[Path]:
    """Return the tables in a folder, without hidden files and the lock files of Excel."""
    files = [
        path
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~$"))
    ]
    if not files:
        raise IqmError(
            f"{folder} is not a run folder, and holds no table: no file in it ends in "
            f"{listing(_SUFFIXES)}."
        )
    return files


def stacked(files: Sequence[Path], read: Callable[[Path], pd.DataFrame]) -> pd.DataFrame:
    """Return the rows of all the files, with a column that names each row's file."""
    names, tables = _short_names(files), [read(file) for file in files]
    tables = _with_one_spelling(tables)
    every = list(dict.fromkeys(name for table in tables for name in table.columns))
    column = next((name for name in ("file", "table") if name not in map(fold, every)), None)
    if column is None:
        raise IqmError(f"{files[0]} has columns called file and table. Rename one of them.")
    notes = []
    for file, table in zip(files, tables, strict=True):
        notes += [f"{file}: {note}" for note in notes_of(table)]
        if lacking := [name for name in every if name not in table]:
            notes.append(COLUMNS_LACKING(file=str(file), columns=lacking))
            warn(notes[-1])
    frame = with_details(pd.concat(tables, ignore_index=True))
    frame.insert(0, column, pd.Index(names).repeat([len(table) for table in tables]))
    if all(given_of(table).from_run for table in tables):
        give(frame, reduce(or_, map(given_of, tables)))
    is_factor = _share_images(frame, column)
    give(frame, Given(design_factors=[column]) if is_factor else Given(labels=[column]))
    add_notes(frame, [STACKED(names=names, column=column, is_factor=is_factor), *notes])
    return frame


def _short_names(files: Sequence[Path]) -> list[str]:
    """Return the shortest kind of name that is different for every file."""
    paths = [file.resolve() for file in files]
    if twice := [file for file, path in zip(files, paths, strict=True) if paths.count(path) > 1]:
        raise IqmError(f"{twice[0]} is listed twice.")
    for names in (
        [file.stem for file in files],
        [file.absolute().parent.name for file in files],
        [file.name for file in files],
    ):
        if len(set(names)) == len(files):
            return names
    return [file.as_posix() for file in files]


def _with_one_spelling(tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Make `psnr` in one file and `PSNR` in another the same column."""
    first: dict[tuple[str, bool], str] = {}
    renamed = []
    for table in tables:
        names = [first.setdefault((fold(name), is_negated(name)), name) for name in table.columns]
        renamed.append(table.set_axis(names, axis=1) if len(set(names)) == len(names) else table)
    return renamed


def _share_images(frame: pd.DataFrame, column: str) -> bool:
    """Tell whether only the file distinguishes some rows of one image and one condition."""
    others = list(frame.columns.drop(column))
    images = [n for role in ("image", "reference") for n in design_columns(frame, others, role)]
    if not (images := images or [name for name in others if not holds_scores(frame[name])]):
        return False
    per_file = frame.groupby(column).nunique().max()
    key = [
        name
        for name in others
        if role_of(name) in ("distortion", "level", "image_class")
        or (per_file[name] <= 1 and not holds_scores(frame[name]))
    ]
    key.append(min(images, key=lambda name: frame[name].nunique()))
    return bool(frame.drop_duplicates([*key, column]).duplicated(key).any())
