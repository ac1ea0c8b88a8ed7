"""Images rated by people: the well-known databases as distributed, and plain ratings files."""

import os
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import listing, unknown
from iqmstudy.datasets import layouts
from iqmstudy.datasets.catalogue import LIVE_JPEG, RATED
from iqmstudy.datasets.downloads import fetch
from iqmstudy.datasets.rebuilding import RATINGS
from iqmstudy.images.folders import LOSSLESS_SUFFIXES, by_loose_name, find_images, loose_name
from iqmstudy.tables.columns import role_of
from iqmstudy.tables.schema.opening import frame_of
from iqmstudy.tables.schema.stated import Columns

_DATABASE_AND_PART = {
    "live-jpeg": ("LIVE", "JPEG"),
    "live-blur": ("LIVE", "blur"),
    "live-rebuilt": ("LIVE", "rebuilt"),
    "tid2013-rebuilt": ("TID2013", "rebuilt"),
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


@dataclass(frozen=True)
class Rated:
    """`table` has ratings, and may name images, hold measures' values, or both."""

    name: str
    table: pd.DataFrame
    folder: Path
    credit: str = ""
    notes: list[str] = field(default_factory=list)
    database: str | None = None
    """The well-known database that this is, or is part of."""

    def locate(self) -> dict[str, Path]:
        """The file behind each image that the table names and that is there."""
        if not {"reference", "distorted"} <= set(self.table):
            return {}
        names = pd.unique(self.table[["reference", "distorted"]].dropna().to_numpy().ravel())
        exact = {name: self.folder / name.replace("\\", "/") for name in names}
        located = {name: path for name, path in exact.items() if path.is_file()}
        if len(located) < len(names):
            present = find_images(self.folder)
            alike = by_loose_name(present)
            for name in exact.keys() - located.keys():
                matches = alike.get(loose_name(name), [])
                same = [m for m in matches if Path(m).suffix.lower() == Path(name).suffix.lower()]
                # A lossy copy of a rated image is another image.
                matches = same or [
                    m for m in matches if Path(m).suffix.lower() in LOSSLESS_SUFFIXES
                ]
                if len(matches) > 1:
                    raise IqmError(f"In {self.folder}, '{name}' could be {listing(matches)}.")
                if matches:
                    located[name] = present[matches[0]]
        return located


def is_named(source: object) -> bool:
    """Only live-jpeg is reserved: a user's own folder wins over a later name."""
    if not isinstance(source, str) or source not in RATED:
        return False
    return source == LIVE_JPEG.name or not Path(source).exists()


def is_well_known(source: object) -> bool:
    """Tell whether this is a named data set, or a public database as it is distributed."""
    if is_named(source) or not isinstance(source, str | os.PathLike):
        return is_named(source)
    path = Path(source).expanduser()
    return path.exists() and layouts.recognise(path) is not None


def short_name(name: str) -> str:
    """Return what a heading calls a database. A file called ratings takes its folder's name."""
    path = PureWindowsPath(name)
    if not path.suffix:
        return name
    return (path.stem.lower() in ("ratings", "scores") and path.parent.name) or path.stem


def open_rated(
    source: PathLike | pd.DataFrame, encoding: str | None = None, columns: Columns | None = None
) -> Rated:
    if not isinstance(source, str | os.PathLike):
        return Rated("the table", frame_of(source, columns), Path())
    if is_named(source):
        return _named(str(source), columns)
    path = Path(source).expanduser()
    if not path.exists():
        hint = unknown("data set", os.fspath(source), RATED)
        raise IqmError(f"There is no file or folder {os.fspath(source)}. {hint}")
    folder = path if path.is_dir() else path.parent
    if layout := layouts.recognise(path):
        table = frame_of(layout.table, columns)
        return Rated(layout.name, table, folder, layout.credit, layout.notes, layout.name)
    return _plain(_only_table(path) if path.is_dir() else path, encoding, columns)


def _named(name: str, columns: Columns | None) -> Rated:
    dataset, folder = RATED[name], fetch(name)
    database, part = _DATABASE_AND_PART[name]
    if dataset.strengths:
        table, notes = frame_of(folder / RATINGS, columns), [dataset.description]
    else:
        whole = open_rated(folder)
        table = frame_of(whole.table[whole.table["distortion"] == dataset.folder], columns)
        notes = whole.notes
    return Rated(f"{database} ({part})", table, folder, dataset.credit, notes, database)


def _only_table(folder: Path) -> Path:
    files = sorted(p for p in folder.iterdir() if p.name[0] not in ".~")
    tables = [path for path in files if path.suffix.lower() in _TABLE_SUFFIXES]
    if len(tables) != 1:
        found = f"it has several tables ({listing([t.name for t in tables])})" if tables else ""
        raise IqmError(
            f"{folder} is not LIVE, CSIQ, TID2008, TID2013 or KADID-10k as distributed, and "
            f"{found or 'it has no ratings file'}. Name the ratings file itself."
        )
    return tables[0]


def _plain(path: Path, encoding: str | None, columns: Columns | None) -> Rated:
    table = frame_of(path, columns, encoding, header_optional=True)
    names = (table[name].astype(str) for name in table if role_of(name) == "distorted")
    if (
        "score" in table
        and len(table) == 54
        and any(n.str.contains("horse.FLT").any() for n in names)
    ):
        credit = "A57 database: D. M. Chandler and S. S. Hemami, Cornell University."
        return Rated("A57", table.rename(columns={"score": "dmos"}), path.parent, credit, [], "A57")
    return Rated(str(path), table, path.parent)
