"""Which rows of a score table make one coder's curve, and which coder is the anchor."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import Table
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import cell_name, choose, fold
from iqmstudy.tables.columns import DESIGN_COLUMNS
from iqmstudy.tables.schema.design import SCALE, varying
from iqmstudy.tables.schema.stated import how_to_name

_CODER_COLUMNS = ("distortion", "codec", "coder", "encoder")
_PURPOSE = "Comparing coders"


class Coders(NamedTuple):
    """The rows of a score table that have a rate."""

    table: Table
    rows: pd.DataFrame
    """With the table's index. `distortion` names the curve; `coder` does so without the `scale`."""
    measures: list[str]

    @property
    def names(self) -> list[str]:
        return list(self.rows["distortion"].unique())

    def anchor(self, name: str | None) -> str:
        """By default JPEG, or else the first."""
        coders = list(self.rows["coder"].unique())
        has_jpeg = "jpeg" in map(_stem, coders)
        return find_coder(name or ("jpeg" if has_jpeg else coders[0]), coders)

    def pairs(self, anchor: str) -> list[tuple[str, str]]:
        """Each other curve, with the anchor's on references of the same scale."""
        curves = self.rows.drop_duplicates("distortion")
        is_anchor = curves["coder"] == anchor
        both = curves[~is_anchor].merge(curves[is_anchor], on="scale")
        return list(zip(both["distortion_x"], both["distortion_y"], strict=True))

    def has_standard_huffman_tables(self, coder: str) -> bool:
        """That is known only of our own JPEG."""
        is_jpeg = _stem(coder) == "jpeg" and "optimize=true" not in coder.lower()
        rows = self.table.frame.loc[self.rows.index[self.rows["coder"] == coder]]
        optimised = "optimize" in rows and str(rows["optimize"].iloc[0]).lower() == "true"
        return is_jpeg and not optimised and _is_our_study(self.table)


def _stem(coder: str) -> str:
    return fold(re.split(r":| \(", coder)[0])


def find_coder(name: str, coders: list[str]) -> str:
    """A bare name, such as jpeg, also finds the first that has options or labels."""
    if fold(name) not in map(fold, coders):
        name = next((coder for coder in coders if _stem(coder) == fold(name)), name)
    return choose("anchor", name, coders)


def _is_our_study(table: Table) -> bool:
    return set(DESIGN_COLUMNS) <= set(table.frame.columns)


def coder_column(frame: pd.DataFrame) -> str | None:
    return next((c for name in _CODER_COLUMNS for c in frame.columns if fold(c) == name), None)


def coders_in(table: Table) -> Coders:
    frame = table.frame
    coder = table.column(coder_column(frame) or "distortion", _PURPOSE)
    if "bpp" not in frame:
        raise IqmError(
            f"{_PURPOSE} needs a column 'bpp', and the table has none. If the rate has another "
            f"name, give {how_to_name('bpp')}."
        )
    given = frame["bpp"]
    rates = pd.to_numeric(given, errors="coerce").astype(float)
    if (bad := given.notna() & ~(np.isfinite(rates) & (rates > 0))).any():
        row = int(bad.argmax())
        raise IqmError(f"'{given[row]}' in column bpp, row {row + 1}, is not a rate above 0.")
    images = frame[table.column("image", _PURPOSE)] if "image" in frame else "all"
    rows = pd.DataFrame({"coder": frame[coder].astype(str), "image": images, "bpp": rates})
    rows = rows[rates.notna()].assign(distortion="", scale="")
    taken = {coder, *DESIGN_COLUMNS, *table.measures, *table.schema.measures}
    others = frame[[name for name in frame.columns if name not in taken]]
    levels = frame.get("level")
    for name, own in rows.groupby("coder", sort=False):
        crossed = varying(others.loc[own.index], table.schema.given.design_factors)
        factors = [c for c in others if c in crossed or _splits_curves(others[c], own, levels)]
        cells = others.loc[own.index, factors].to_dict("index") if factors else {}
        rows.loc[own.index, "distortion"] = [
            cell_name(str(name), cells.get(i, {})) for i in own.index
        ]
        if SCALE in factors and _is_our_study(table):  # other references, not another coder
            rows.loc[own.index, "scale"] = [str(cell.pop(SCALE)) for cell in cells.values()]
        rows.loc[own.index, "coder"] = [cell_name(str(name), cells.get(i, {})) for i in own.index]
    names = [name for name in table.measures if name not in (coder, "image", "bpp")]
    return Coders(table, rows, names)


def _splits_curves(column: pd.Series, rows: pd.DataFrame, levels: pd.Series | None) -> bool:
    """Whether one coder has a curve for each value of a column, as it has for a preset.

    A setting such as the quality runs along a curve instead, and accounts for most of its rates.
    """
    values, images = column[rows.index].astype(str), rows["image"]
    log_rate = rows["bpp"].apply(np.log)
    pieces = log_rate.groupby([images, values], observed=True, dropna=False)
    if pieces.ngroups == images.nunique() or pieces.size().median() < 2:
        return False
    if levels is not None:
        return bool(values.groupby([images, levels[rows.index]], observed=True).nunique().max() > 1)
    overall = log_rate - log_rate.groupby(images, observed=True).transform("mean")
    return bool(((log_rate - pieces.transform("mean")) ** 2).sum() > (overall**2).sum() / 2)
