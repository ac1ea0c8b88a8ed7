"""The paper's self-organising map of the measures."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import Names, Scores, open_table, ordered_levels, screen
from iqmstudy.analysis.variance.ranking import coders_of
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose, split_list
from iqmstudy.base.options import Count, check_value

_RATES, _RADII = (0.05, 0.02), (10, 3)  # the paper's, from the first step to the last
_MOST_COMPONENTS = 600


@dataclass(frozen=True)
class KohonenMap:
    """A trained map. Only relative positions mean anything."""

    weights: np.ndarray
    """As (row, column, component): `weights[:, :, j]` is component plane j."""
    components: list[str]
    """The distortion and image behind each component."""
    positions: pd.DataFrame
    """The `row` and `column` of each `measure` at each `level`."""
    centres: pd.DataFrame
    """The `row` and `column` of each `measure`'s mean vector."""
    u_matrix: np.ndarray
    """Each cell's mean distance to its neighbours, as a share of the largest."""
    quantisation_error: float
    notes: list[str]


@dataclass(frozen=True)
class _Vectors:
    values: np.ndarray  # measure, level, component
    measures: list[str]
    levels: list[Any]
    components: list[str]
    notes: list[str]


def _vectors(scores: Scores, distortions: Names | None, measures: Names | None) -> _Vectors:
    table = open_table(scores, ["level"], measures=measures)
    image, (level,) = table.column("image", "The Kohonen map"), table.factors
    frame = table.frame if "distortion" in table.frame else table.frame.assign(distortion="all")
    present = list(frame["distortion"].unique())
    chosen = [choose("distortion", name, present) for name in split_list(distortions or ())]
    frame = frame[frame["distortion"].isin(chosen or coders_of(table) or present)]
    if frame.duplicated(["distortion", image, level]).any():
        raise IqmError("The Kohonen map needs one row for each image, distortion and level.")
    levels, notes = ordered_levels(frame[level]), []
    sizes = frame.groupby(["distortion", image], sort=False, observed=True).size()
    parts = sizes.index[sizes == len(levels)]
    parts = parts[np.argsort(pd.factorize(parts.get_level_values(0))[0], kind="stable")]
    if len(parts) < len(sizes):
        notes.append(f"{len(sizes) - len(parts)} image series without every level are left out")
    if len(parts) > _MOST_COMPONENTS:
        notes.append(
            f"an even sample of {_MOST_COMPONENTS} of the {len(parts)} image series is used"
        )
        parts = parts[np.linspace(0, len(parts) - 1, _MOST_COMPONENTS).astype(int)]
    rows = frame.set_index(["distortion", image, level]).loc[
        [(*p, v) for v in levels for p in parts]
    ]
    kept = {}
    for measure in table.measures:
        values = rows[measure].to_numpy()
        usable, note = screen(values)
        if usable is None or not usable.all():
            notes.append(f"{measure} is not on the map: {note.removesuffix(' and left out')}")
        else:
            kept[measure] = ((values - values.min()) / np.ptp(values)).reshape(len(levels), -1)
    if len(kept) < 2:
        raise IqmError("The Kohonen map needs two or more measures with finite, varying scores.")
    names = [f"{distortion}: {name}" for distortion, name in parts]
    return _Vectors(np.array(list(kept.values())), list(kept), levels, names, notes)


def _train(vectors: _Vectors, size: int, steps: int, seed: int) -> KohonenMap:
    from minisom import MiniSom

    data = vectors.values.reshape(-1, vectors.values.shape[2])
    rates, radii = np.linspace(*_RATES, steps), np.linspace(*_RADII, steps)
    som = MiniSom(
        size, size, data.shape[1], decay_function=lambda _, t, __: rates[t], random_seed=seed
    )
    som.random_weights_init(data)
    (down, across), step = np.indices((size, size)), 0
    # MiniSom's own bubble is a square with an exclusive bound, and its radius has no schedule.
    som.neighborhood = lambda cell, _: np.hypot(down - cell[0], across - cell[1]) <= radii[step]
    rng = np.random.default_rng(seed)
    order = np.concatenate([rng.permutation(len(data)) for _ in range(-(-steps // len(data)))])
    for step in range(steps):
        som.update(data[order[step]], som.winner(data[order[step]]), step, steps)
    names = [(measure, level) for measure in vectors.measures for level in vectors.levels]
    positions = [(*name, *som.winner(vector)) for name, vector in zip(names, data, strict=True)]
    centres = [
        (measure, *som.winner(vector))
        for measure, vector in zip(vectors.measures, vectors.values.mean(axis=1), strict=True)
    ]
    error = np.mean([som.activate(vector).min() for vector in data])
    return KohonenMap(
        som.get_weights(),
        vectors.components,
        pd.DataFrame(positions, columns=["measure", "level", "row", "column"]),
        pd.DataFrame(centres, columns=["measure", "row", "column"]),
        som.distance_map(scaling="mean"),
        float(error),
        vectors.notes,
    )


def kohonen_map(
    scores: Scores,
    *,
    distortions: Names | None = None,
    measures: Names | None = None,
    size: int = 16,
    steps: int = 3000,
    seed: int = 0,
) -> KohonenMap:
    """The paper's self-organising map of the measures.

    There is one vector per measure and level, holding its scores for every image under each of
    `distortions` (by default JPEG and SPIHT), scaled by the measure's range. The learning rate
    falls from 0.05 to 0.02, and the radius of a round bubble from 10 to 3. The paper gives
    neither the map's `size` nor the number of `steps`.
    """
    if check_value("size", Count, size) < 2:
        raise IqmError("A Kohonen map needs a size of 2 or more.")
    vectors = _vectors(scores, distortions, measures)
    return _train(vectors, size, check_value("steps", Count, steps), seed)


def map_stability(
    scores: Scores,
    *,
    distortions: Names | None = None,
    measures: Names | None = None,
    size: int = 16,
    steps: int = 3000,
    seeds: int = 8,
    radius: float = 3.0,
) -> pd.DataFrame:
    """Which neighbourhoods of the Kohonen map survive a change of seed.

    For every two measures: the `share` of maps on which their centres lie within `radius` cells,
    and their `mean_distance`. Closest first.
    """
    vectors = _vectors(scores, distortions, measures)
    maps = [
        _train(vectors, size, steps, seed) for seed in range(check_value("seeds", Count, seeds))
    ]
    cells = np.array([trained.centres[["row", "column"]].to_numpy() for trained in maps])
    distances = np.linalg.norm(cells[:, :, None] - cells[:, None], axis=-1)
    share, mean = (distances <= radius).mean(axis=0), distances.mean(axis=0)
    rows = [
        (first, second, share[a, b], mean[a, b])
        for (a, first), (b, second) in combinations(enumerate(vectors.measures), 2)
    ]
    table = pd.DataFrame(rows, columns=["measure_a", "measure_b", "share", "mean_distance"])
    return table.sort_values(["share", "mean_distance"], ascending=[False, True], ignore_index=True)
