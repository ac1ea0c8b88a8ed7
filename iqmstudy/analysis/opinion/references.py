"""Which rated images share a reference. Their errors are correlated, so it is a test's unit."""

from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from iqmstudy.analysis.opinion.ratings import opinion_in
from iqmstudy.analysis.score_table import Table
from iqmstudy.analysis.uncertainty.jackknife import units_of
from iqmstudy.base.notes import NoteType

FEW = 8  # references; below this a test has little power, and a confidence interval is rough

UNKNOWN_REFERENCES = NoteType(
    "unknown_references",
    "the references are unknown, so images count as independent, which may overstate the certainty",
)
FEW_REFERENCES = NoteType(
    "few_references", lambda count: f"only {count} reference{'s' * (count != 1)}"
)

# LIVE's names for the Kodak photographs, of which TID2008 and TID2013 have crops by number.
_KODAK = {
    "caps": 3, "womanhat": 4, "bikes": 5, "sailing1": 6, "buildings": 8, "sailing2": 9,
    "sailing3": 10, "sailing4": 11, "stream": 13, "rapids": 14, "ocean": 16, "statue": 17,
    "woman": 18, "lighthouse": 19, "plane": 20, "lighthouse2": 21, "house": 22, "parrots": 23,
    "paintedhouse": 24,
}  # fmt: skip


class References(NamedTuple):
    codes: np.ndarray
    """A number for each row of the table."""
    known: bool

    def remark(self, count: int) -> str:
        """Return the note for a figure that rests on `count` references."""
        if not self.known:
            return UNKNOWN_REFERENCES()
        return FEW_REFERENCES(count=count) if count < FEW else ""


def _names(table: Table) -> pd.Series | None:
    """Use the column `reference`, or `image` if several rows have the same image."""
    frame = table.frame
    if "reference" in frame and frame["reference"].notna().all():
        return frame[table.column("reference", "Pairing")]
    if "image" in frame and frame["image"].notna().all() and frame["image"].duplicated().any():
        return frame[table.column("image", "Pairing")]
    return None


def references_of(table: Table) -> References:
    """Number the references by their ratings, so that names and row order do not matter."""
    names, ratings = _names(table), table.frame[opinion_in(table.frame).column]
    known = names is not None
    if names is None and "distorted" in table.frame:  # only to break ties between equal ratings
        codes = table.frame["distorted"].astype(str).argsort(kind="stable").argsort().to_numpy()
    else:
        codes = np.arange(len(ratings)) if names is None else pd.factorize(names)[0]
    summary = ratings.groupby(codes).agg(["median", "min", "max"]).to_numpy()
    return References(np.lexsort(summary.T[::-1]).argsort()[codes], known)


def shared_units(tables: Sequence[Table]) -> list[np.ndarray]:
    """Return each table's jackknife units. A photograph in several databases is one unit."""
    if len(tables) == 1:
        return [units_of(references_of(tables[0]).codes)]
    labels = [_photographs(table, place) for place, table in enumerate(tables)]
    return np.split(units_of(np.concatenate(labels)), np.cumsum([len(own) for own in labels[:-1]]))


def _photographs(table: Table, place: int) -> np.ndarray:
    if (names := _names(table)) is None:
        return np.array([f"{place}/{code}" for code in references_of(table).codes])
    stems = {name: PureWindowsPath(str(name)).stem.lower() for name in names.unique()}
    if len(set(stems.values())) < len(stems):  # the folders tell them apart
        return names.astype(str).to_numpy(str)
    return np.array([f"i{_KODAK[s]:02}" if s in _KODAK else s for s in map(stems.get, names)])
