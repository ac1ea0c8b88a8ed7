"""The vectors that a Kohonen map is trained on: one for each measure and level."""

from dataclasses import dataclass
from typing import Any, Literal, cast, get_args

import numpy as np
import pandas as pd

from iqmstudy.analysis.hidden_factors import REPLICATE
from iqmstudy.analysis.score_table import Names, Table, ordered_levels, usable_rows
from iqmstudy.analysis.variance.ranking import coders_of
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose, split_list
from iqmstudy.base.notes import NoteType

Scale = Literal["ranks", "range"]

_MOST_COMPONENTS = 600

INCOMPLETE_SERIES = NoteType(
    "map_incomplete_series",
    "{count} combinations of image and distortion are left out, because they lack a level",
)
SAMPLED = NoteType(
    "map_sampled", "an even sample of {used} of the {count} image and distortion pairs is used"
)
NOT_ON_MAP = NoteType(
    "not_on_map", "{measure} is left out, because it has missing, infinite or constant scores"
)


@dataclass(frozen=True)
class Vectors:
    values: np.ndarray  # measure, level, component
    measures: list[str]
    families: list[str]
    levels: list[Any]
    components: list[str]
    scale: Scale
    notes: list[str]


def map_vectors(table: Table, distortions: Names | None, scale: Scale) -> Vectors:
    """From a table whose one factor is the level."""
    scale = cast(Scale, choose("scale", scale, get_args(Scale)))
    image, (level,) = table.column("image", "The Kohonen map"), table.factors
    frame = table.frame if "distortion" in table.frame else table.frame.assign(distortion="all")
    present = list(frame["distortion"].unique())
    chosen = [choose("distortion", name, present) for name in split_list(distortions)]
    frame = frame[frame["distortion"].isin(chosen or coders_of(table) or present)]
    keys = ["distortion", image, level]
    if REPLICATE in frame and not frame.duplicated([*keys, REPLICATE]).any():
        frame = frame.groupby(keys, sort=False, observed=True)[table.measures].mean().reset_index()
    if frame.duplicated(keys).any():
        raise IqmError("The Kohonen map needs one row for each image, distortion and level.")
    levels, notes = ordered_levels(frame[level]), list[str]()
    sizes = frame.groupby(["distortion", image], sort=False, observed=True).size()
    parts = sizes.index[sizes == len(levels)]
    parts = parts[np.argsort(pd.factorize(parts.get_level_values(0))[0], kind="stable")]
    if len(parts) < len(sizes):
        notes.append(INCOMPLETE_SERIES(count=len(sizes) - len(parts)))
    if len(parts) > _MOST_COMPONENTS:
        notes.append(SAMPLED(used=_MOST_COMPONENTS, count=len(parts)))
        parts = parts[np.linspace(0, len(parts) - 1, _MOST_COMPONENTS).astype(int)]
    rows = frame.set_index(keys).loc[[(*p, v) for v in levels for p in parts]]
    kept, signs = {}, table.signs()
    for measure in table.measures:
        values = rows[measure].to_numpy()
        usable, _ = usable_rows(values)
        if usable is None or not usable.all():
            notes.append(NOT_ON_MAP(measure=measure))
        else:
            kept[measure] = _oriented(values.reshape(len(levels), -1), scale, signs[measure])
    if len(kept) < 2:
        raise IqmError("The Kohonen map needs two or more measures with finite, varying scores.")
    names = [f"{distortion}: {name}" for distortion, name in parts]
    families = [known.family if (known := table.known(m)) else "unknown" for m in kept]
    return Vectors(np.array(list(kept.values())), list(kept), families, levels, names, scale, notes)


def _oriented(values: np.ndarray, scale: Scale, sign: int) -> np.ndarray:
    """Scale (level, component) scores to 0..1, rising with the level, so that higher is worse.

    The data decide the direction, since some measures are best in the middle of their range. The
    declared `sign` counts only if the scores show no trend, as with a single level.
    """
    ranks = pd.Series(values.ravel()).rank().to_numpy().reshape(values.shape)
    trend = ranks.sum(axis=1) @ np.linspace(-1, 1, len(values)) if len(values) > 1 else 0
    scaled = (ranks if scale == "ranks" else values) * (-1 if (trend or -sign) < 0 else 1)
    return (scaled - scaled.min()) / np.ptp(scaled)
