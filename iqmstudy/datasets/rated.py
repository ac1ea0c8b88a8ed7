"""Images rated by people: the well-known databases as distributed, and plain ratings files."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import fold, listing, unknown
from iqmstudy.datasets import layouts
from iqmstudy.datasets.catalogue import LIVE_JPEG
from iqmstudy.datasets.downloads import fetch
from iqmstudy.images.folders import LOSSLESS_SUFFIXES, by_loose_name, find_images, loose_name
from iqmstudy.tables.reading import read_table

_OTHER_HEADERS = {
    "ref_img_path": "reference",
    "dis_img_path": "distorted",
    "dis_type": "distortion",
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


@dataclass(frozen=True)
class Rated:
    """`table` has `mos` or `dmos`, and may name images, hold measures' values, or both."""

    name: str
    table: pd.DataFrame
    folder: Path
    credit: str = ""
    notes: list[str] = field(default_factory=list)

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


def open_rated(source: PathLike | pd.DataFrame, encoding: str | None = None) -> Rated:
    if isinstance(source, pd.DataFrame):
        return Rated("the table", source.reset_index(drop=True), Path())
    if source == LIVE_JPEG.name:
        whole = open_rated(fetch(LIVE_JPEG.name))
        part = whole.table[whole.table["distortion"] == "jpeg"].reset_index(drop=True)
        return replace(whole, name="LIVE (JPEG)", table=part)
    path = Path(source).expanduser()
    if not path.exists():
        hint = unknown("data set", os.fspath(source), [LIVE_JPEG.name])
        raise IqmError(f"There is no file or folder {os.fspath(source)}. {hint}")
    folder = path if path.is_dir() else path.parent
    if layout := layouts.recognise(path):
        return Rated(layout.name, layout.table, folder, layout.credit, layout.notes)
    return _plain(_only_table(path) if path.is_dir() else path, encoding)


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


def _plain(path: Path, encoding: str | None) -> Rated:
    table = read_table(path, text=_OTHER_HEADERS, encoding=encoding)
    others = {fold(old): new for old, new in _OTHER_HEADERS.items()}
    table = table.rename(columns=lambda name: others.get(fold(name), name))
    names = table.get("distorted", pd.Series([], dtype=str)).astype(str)
    if "score" in table and len(names) == 54 and names.str.contains(r"horse\.FLT").any():
        credit = "A57 database: D. M. Chandler and S. S. Hemami, Cornell University."
        return Rated("A57", table.rename(columns={"score": "dmos"}), path.parent, credit)
    if "reference" in table and "distorted" in table:
        empty = np.flatnonzero(table[["reference", "distorted"]].isna().any(axis=1))
        if empty.size:
            raise IqmError(f"{path}: row {empty[0] + 1} names no reference or no distorted image.")
    return Rated(str(path), table, path.parent)
