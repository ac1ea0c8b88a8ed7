"""Check a table of scores for the signs that its columns were misread."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import fold, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.catalogue.measures import look_up
from iqmstudy.tables.columns import PICTURE_ROLES
from iqmstudy.tables.schema.schema import Schema
from iqmstudy.tables.schema.stated import how_to_state

_MOST_MEASURES = 500  # in a long table

POOLED = NoteType(
    "rows_pooled",
    lambda columns: (
        f"Each image has several rows in a cell of the design, which differ in {listing(columns)}. "
        "These rows are pooled. To keep them apart, add the column to the factors or to by= (--by)."
    ),
)


def check_groups(frame: pd.DataFrame, by: list[str], pooling: str) -> None:
    """Refuse groups that leave most rows on their own. `pooling` says how to do without them."""
    if by and len(frame) > 1:
        alone = int((~frame.duplicated(by, keep=False)).sum())
        if 2 * alone > len(frame):
            raise IqmError(
                f"Grouping by {' and '.join(by)} leaves only one row in the group, for {alone} of "
                f"{len(frame)} rows. Pool the rows with {pooling}, or give the column its true "
                f"role, as in {how_to_state(rating=by[0])}."
            )


def check_cells(
    frame: pd.DataFrame, schema: Schema, design: Sequence[str], measures: Sequence[str]
) -> list[str]:
    """Look for an unused column that distinguishes the rows in each cell of the design.

    If it names measures, a long table was read as a wide one, which is an error. Otherwise its
    rows are pooled, and the returned notes say so.
    """
    used = {*design, *schema.roles, *schema.roles.values()}
    cell = [name for name in frame.columns if name in used and name not in measures]
    spoken_for = {*used, *measures, *schema.given.set_aside}
    texts = [] if schema.given.recorded else [n for n in frame if frame[n].dtype.kind == "O"]
    spare = [n for n in dict.fromkeys([*texts, *schema.design_factors]) if n not in spoken_for]
    if not spare:
        return []
    cells = _count(frame, cell)
    splitting = [
        name
        for name in map(str, spare)
        if name in schema.design_factors
        or (
            2 * cells <= len(frame)
            and frame[name].nunique() <= _MOST_MEASURES
            and _count(frame, [*cell, name]) >= 1.5 * cells
        )
    ]
    names_images = any(role in schema.roles for role in PICTURE_ROLES)
    if not any(name in schema.known for name in measures):
        # With ratings, one image with one rating and several scores is a sure sign.
        is_rated = schema.rated and names_images and len(measures) == 1
        for name in splitting:
            if is_rated or separates_measures(frame, name, measures):
                raise _long_table(frame, name, measures[0], used)
    if not (splitting and design and names_images):
        return []
    return [POOLED(columns=splitting)]


def separates_measures(frame: pd.DataFrame, name: str, measures: Sequence[str]) -> bool:
    """Tell whether a column of text seems to say which measure each row holds."""
    is_numeric = len(measures) == 1 and frame[measures[0]].dtype.kind in "iuf"
    return (is_numeric and _apart(frame, name, *measures)) or _names_measures(frame[name])


def _count(frame: pd.DataFrame, columns: list[str]) -> int:
    return int((~frame.duplicated(columns)).sum()) if columns else 1


def _names_measures(column: pd.Series) -> bool:
    found = [look_up(str(name)) for name in column.dropna().unique()]
    known = sum(bool(measure and len(measure.symbol) > 2) for measure in found)  # C1 may be a class
    return fold(str(column.name)) in ("measure", "metric") or 2 * known >= len(found)


def _apart(frame: pd.DataFrame, name: str, measure: str) -> bool:
    """Whether the groups lie on different scales: far apart, or apart and of unlike widths."""
    scores = frame[measure].where(np.isfinite(frame[measure]))
    ends = scores.groupby(frame[name], observed=True).agg(["min", "max", "count"])
    low, high = ends[ends["count"] >= 4].sort_values("min")[["min", "max"]].to_numpy().T
    if len(low) < 2:
        return False
    gap, widths = (low[1:] - high[:-1]).max(), high - low
    return bool(gap > 2 * widths.max() or (gap > 0 and widths.max() > 10 * widths.min() > 0))


def _long_table(frame: pd.DataFrame, names: str, values: str, used: set[str]) -> IqmError:
    decimals = [name for name in frame.select_dtypes("float") if name not in (*used, values)]
    keys = [name for name in frame.columns if name not in (*decimals, names, values)]
    varying = [name for name in decimals if _count(frame, [*keys, name]) > _count(frame, keys)]
    advice = how_to_state(measure=names, value=values, ignore=varying)
    found = listing(list(frame[names].dropna().unique()))
    return IqmError(
        f"Column {values} seems to pool several measures, which column {names} distinguishes "
        f"({found}). To read it as a long table, give {advice}. If it is one measure, give "
        f"{how_to_state(label=names)}."
    )
