"""Counting frames, tiles or slices by their source, since they are not independent."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import Table
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import fold, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.schema.attrs import inherit

_SOURCE = "{source}"
_ADVICE = 'or a pattern of the images\' names, such as "{source}_*" for lake_01.png and lake_02.png'
_AS_THEY_COME = {"sort": False, "observed": True, "dropna": False}

INCOMPLETE_IMAGES = NoteType(
    "incomplete_images",
    "For {measures}, the images that lack a finite score are left out of their source's mean.",
)


def sources_of(frame: pd.DataFrame, group: str, block: str = "image") -> pd.Series:
    """Each row's source. `group` is a column, or a pattern of the names in `block`."""
    if _SOURCE in group:
        before, _, after = (
            re.escape(part).replace(r"\*", ".*") for part in group.partition(_SOURCE)
        )
        sources = frame[block].astype(str).str.extract(rf"^{before}(.+?){after}(?:\.\w+)?$")[0]
    elif found := [column for column in frame.columns if fold(column) == fold(group)]:
        sources = frame[found[0]]
    else:
        raise IqmError(f"group must be one of the columns {listing(list(frame), 10)}, {_ADVICE}.")
    if sources.isna().any():
        raise IqmError(
            f"group '{group}' gives no source for {frame[block][sources.isna()].iloc[0]}."
        )
    if sources.nunique() < 2:
        raise IqmError(
            f"By the group '{group}' all images have one source, {sources.iloc[0]}, and a test "
            f"needs two. Give another column, {_ADVICE}."
        )
    return sources


def by_source(table: Table, group: str, block: str = "image") -> Table:
    """The mean scores of each source, whose name takes the place of its images' in `block`.

    They are kept apart by the table's factors and groups, and by any setting that varies for one
    image, such as a coder's quality.
    """
    frame, block = table.frame, table.column(block, "Counting by source")
    sources = sources_of(frame, group, block)
    if fold(group) in map(fold, (*table.factors, *table.by)):
        raise IqmError(f"{group} names the sources, so it can be neither a factor nor in by.")
    measures = [name for name in table.measures if fold(name) not in (fold(group), fold(block))]
    images = frame.groupby([sources, frame[block]], observed=True)
    settings = [
        name
        for name in frame.columns.difference([block, *measures, *table.schema.measures])
        if images[name].nunique().max() > 1 and frame[name].nunique() <= images.size().max()
    ]
    cells = [c for c in dict.fromkeys([*table.by, *table.factors, *settings]) if c != block]
    if "level" in cells:  # at matched rates, each image has its own parameter
        cells = [name for name in cells if name not in ("parameter", "bpp")]
    ways = {c: "mean" if frame[c].dtype.kind == "f" and c not in cells else "first" for c in frame}
    keys = [sources, frame[block], *(frame[name] for name in cells)]
    rows = frame.assign(**{block: sources.astype(str)}).groupby(keys, **_AS_THEY_COME)
    rows = rows.agg(ways | {block: "first"})
    image = rows.index.get_level_values(1)
    rows = rows.reset_index(drop=True)
    scores, whole = rows[measures], [rows[name] for name in (block, *table.by)]
    # Means over different images cannot be compared, nor can one infinity with another.
    usable = scores.notna().groupby([*whole, image], **_AS_THEY_COME).transform("sum")
    usable *= np.isfinite(scores).groupby([*whole, image], **_AS_THEY_COME).transform("any")
    by_cell = scores.notna().groupby([rows[name] for name in (block, *cells)], **_AS_THEY_COME)
    first_in_cell = scores.notna() & (by_cell.cumsum() == 1)
    kept = usable == first_in_cell.groupby(whole, **_AS_THEY_COME).transform("sum")
    rows[measures] = scores.where(kept)
    means = rows.groupby([block, *cells], **_AS_THEY_COME).agg(ways | {block: "first"})
    means = means.reset_index(drop=True)
    inherit(means, frame)
    first = frame[block][sources == sources.iloc[0]].unique()
    note = (
        f"The {images.ngroups} images count as {sources.nunique()} sources, by their means. "
        f"The source {sources.iloc[0]} has {listing(list(first), 2)}."
    )
    if lost := [name for name in measures if (scores[name].notna() & ~kept[name]).any()]:
        table.cautions.append(INCOMPLETE_IMAGES(measures=listing(lost)))
    return replace(table, frame=means, measures=measures, notes=[*table.notes, note])
