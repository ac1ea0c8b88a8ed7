"""The paper's self-organising map of the measures."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import Names, Scores, open_table
from iqmstudy.analysis.similarity.map_vectors import Scale, Vectors, map_vectors
from iqmstudy.base.errors import IqmError
from iqmstudy.base.options import Count, NonNegative, Seed, check_value
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

SIZE, STEPS, SEEDS, NEAR = 16, 3000, 8, 3.0
_RATES, _RADII = (0.05, 0.02), (10, 3)  # the paper's, from the first step to the last
_BLOCK = 16  # steps


@dataclass(frozen=True)
class KohonenMap:
    """A trained Kohonen self-organising map (SOM). Only relative positions on it have a meaning.

    Attributes
    ----------
    weights
        The cells' weight vectors, as (row, column, component). `weights[:, :, j]` is component
        plane j.
    components
        The distortion and the image that each component belongs to.
    positions
        The `row` and `column` of the best-matching cell for each `measure` at each `level`.
    centres
        The `row` and `column` of the best-matching cell for the mean of each `measure`'s vectors,
        with the measure's `family` and `cluster`. Any two measures of a cluster lie within 3 cells
        of each other, on this map and on the maps of 8 seeds. Cluster 0 means no cluster.
    u_matrix
        The mean distance from each cell's weights to its neighbours', divided by the largest.
    quantisation_error
        The mean distance from a vector to the weights of its best-matching cell.
    notes
        The images and measures that were left out.
    scale
        How the scores were scaled to 0..1. Higher is worse on either scale.
    """

    weights: np.ndarray
    components: list[str]
    positions: pd.DataFrame
    centres: pd.DataFrame
    u_matrix: np.ndarray
    quantisation_error: float
    notes: list[str]
    scale: Scale = "range"


def _start(data: np.ndarray, size: int, steps: int, seed: int) -> tuple[Any, np.ndarray]:
    """An untrained map, and the order in which it will see the vectors."""
    from minisom import MiniSom

    rates = np.linspace(*_RATES, steps)
    som = MiniSom(
        size, size, data.shape[1], decay_function=lambda _, t, __: rates[t], random_seed=seed
    )
    som.random_weights_init(data)
    rng, rounds = np.random.default_rng(seed), -(-steps // len(data))
    return som, np.concatenate([rng.permutation(len(data)) for _ in range(rounds)])[:steps]


def _gaps(cells: np.ndarray) -> np.ndarray:
    """Between every two (row, column) pairs."""
    return np.linalg.norm(cells[..., :, None, :] - cells[..., None, :, :], axis=-1)


def _grid_gaps(size: int) -> np.ndarray:
    return _gaps(np.argwhere(np.ones((size, size))))


def train(vectors: Vectors, size: int, steps: int, seed: int, others: np.ndarray) -> KohonenMap:
    """`others` is the result of `gaps_under_seeds`."""
    data = vectors.values.reshape(-1, vectors.values.shape[2])
    som, order = _start(data, size, steps, seed)
    radii, grid, step = np.linspace(*_RADII, steps), _grid_gaps(size).reshape([size] * 4), 0
    # MiniSom's own bubble is a square with an exclusive bound, and its radius has no schedule.
    som.neighborhood = lambda cell, _: grid[cell] <= radii[step]
    for step, vector in enumerate(data[order]):
        som.update(vector, som.winner(vector), step, steps)
    names = [(measure, level) for measure in vectors.measures for level in vectors.levels]
    positions = [(*name, *som.winner(vector)) for name, vector in zip(names, data, strict=True)]
    cells = np.array([som.winner(vector) for vector in vectors.values.mean(axis=1)])
    centres = {"measure": vectors.measures, "row": cells[:, 0], "column": cells[:, 1]}
    centres["family"] = vectors.families
    centres["cluster"] = _clusters(np.maximum(others.max(axis=0), _gaps(cells)))
    return KohonenMap(
        som.get_weights(),
        vectors.components,
        pd.DataFrame(positions, columns=["measure", "level", "row", "column"]),
        pd.DataFrame(centres),
        som.distance_map(scaling="mean"),
        float(np.mean([som.activate(vector).min() for vector in data])),
        vectors.notes,
        vectors.scale,
    )


def _clusters(widest_gaps: np.ndarray) -> np.ndarray:
    """Numbered from 1 in the order of the measures, and 0 for a measure that stands alone."""
    from scipy.cluster import hierarchy

    tree = hierarchy.complete(widest_gaps[np.triu_indices(len(widest_gaps), 1)])
    labels = pd.Series(hierarchy.fcluster(tree, NEAR, "distance"))
    return pd.factorize(labels.where(labels.duplicated(keep=False)))[0] + 1


def gaps_under_seeds(vectors: Vectors, size: int, steps: int, seeds: int) -> np.ndarray:
    """The distances between the measures' centres, as (seed, measure, measure).

    These are the maps that `train` makes, but trained side by side, which is far quicker.
    """
    data = vectors.values.reshape(-1, vectors.values.shape[2])
    soms, orders = zip(*(_start(data, size, steps, seed) for seed in range(seeds)), strict=True)
    weights = np.array([som.get_weights().reshape(size * size, -1) for som in soms])
    grid, rates, radii = _grid_gaps(size), np.linspace(*_RATES, steps), np.linspace(*_RADII, steps)
    order = np.array(orders)
    for first in range(0, steps, _BLOCK):
        block = slice(first, first + _BLOCK)
        weights = _trained_on(weights, data[order[:, block]], rates[block], radii[block], grid)
    means = vectors.values.mean(axis=1)
    winners = ((weights**2).sum(axis=2)[:, None] - 2 * means @ weights.swapaxes(1, 2)).argmin(
        axis=2
    )
    return grid[winners[:, :, None], winners[:, None]]


def _trained_on(
    weights: np.ndarray, shown: np.ndarray, rates: np.ndarray, radii: np.ndarray, grid: np.ndarray
) -> np.ndarray:
    """A few steps of every map. `weights` are (map, cell, component); `shown`, (map, step, ...).

    A step moves each cell part of the way to one vector, so the cells' squared lengths and their
    products with the coming vectors can be kept up without touching the weights themselves.
    """
    products, among = shown @ weights.swapaxes(1, 2), shown @ shown.swapaxes(1, 2)
    squares = np.einsum("mci,mci->mc", weights, weights)
    moves = np.empty_like(products)
    for step, (rate, radius) in enumerate(zip(rates, radii, strict=True)):
        now = products[:, step]
        move = moves[:, step] = rate * (grid[(squares - 2 * now).argmin(axis=1)] <= radius)
        stay, own = 1 - move, among[:, step, step, None]
        squares = stay * (stay * squares + 2 * move * now) + move * move * own
        later = products[:, step + 1 :]
        later += move[:, None] * (among[:, step, step + 1 :, None] - later)
    kept = np.cumprod(1 - moves[:, ::-1], axis=1)[:, ::-1]  # from each step to the last
    moves[:, :-1] *= kept[:, 1:]
    return kept[:, 0, :, None] * weights + moves.swapaxes(1, 2) @ shown


def stability(measures: list[str], gaps: np.ndarray, radius: float = NEAR) -> pd.DataFrame:
    share, mean = (gaps <= radius).mean(axis=0), gaps.mean(axis=0)
    rows = [
        (first, second, share[a, b], mean[a, b])
        for (a, first), (b, second) in combinations(enumerate(measures), 2)
    ]
    table = pd.DataFrame(rows, columns=["measure_a", "measure_b", "share", "mean_distance"])
    return table.sort_values(["share", "mean_distance"], ascending=[False, True], ignore_index=True)


def fidelity(trained: KohonenMap, scores: pd.DataFrame) -> float:
    """Spearman's correlation of the distances on the map with 1 − |rank correlation|."""
    centres = trained.centres
    pairs = np.triu_indices(len(centres), 1)
    unlike = 1 - scores[list(centres["measure"])].rank().corr().abs().to_numpy()
    gaps = _gaps(centres[["row", "column"]].to_numpy())
    return pd.DataFrame({"gaps": gaps[pairs], "unlike": unlike[pairs]}).corr("spearman").iloc[0, 1]


def _checked(size: int, steps: int) -> tuple[int, int]:
    if (size := check_value("size", Count, size)) < 2:
        raise IqmError("A Kohonen map needs a size of 2 or more.")
    return size, check_value("steps", Count, steps)


_MAP = {
    "distortions": "The distortions whose scores make up the vectors. The default is JPEG and "
    "SPIHT, if the table has them.",
    "size": "The number of cells along each side of the map. The paper does not give it.",
    "steps": "The number of training steps. The paper does not give it.",
    "scale": '"ranks" converts each measure\'s scores to ranks. "range" divides them by their '
    "range, as in the paper.",
}


@documented(TABLE, _MAP)
def kohonen_map(
    scores: Scores,
    *,
    distortions: Names | None = None,
    measures: Names | None = None,
    size: int = SIZE,
    steps: int = STEPS,
    seed: int = 0,
    scale: Scale = "ranks",
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> KohonenMap:
    """Train a Kohonen self-organising map (SOM), on which similar measures lie close together.

    There is one vector for each measure and level. It holds the measure's scores for every image
    under each of `distortions`. Scores that fall with the level are reversed, so that higher is
    worse; `better` decides only if they show no trend. As in the paper, the learning rate falls
    from 0.05 to 0.02, and the radius of the neighbourhood from 10 cells to 3.

    Returns
    -------
    KohonenMap
        The trained map, with each measure's place and cluster.

    Examples
    --------
    >>> trained = iqm.kohonen_map("scores.csv", steps=300)
    >>> list(trained.centres)
    ['measure', 'row', 'column', 'family', 'cluster']
    """
    size, steps = _checked(size, steps)
    table = open_table(
        scores, ["level"], measures=measures, columns=columns, better=better, order=order
    )
    vectors = map_vectors(table, distortions, scale)
    seed = check_value("seed", Seed | None, seed)
    return train(vectors, size, steps, seed, gaps_under_seeds(vectors, size, steps, SEEDS))


@documented(TABLE, _MAP)
def map_stability(
    scores: Scores,
    *,
    distortions: Names | None = None,
    measures: Names | None = None,
    size: int = SIZE,
    steps: int = STEPS,
    seeds: int = SEEDS,
    radius: float = NEAR,
    scale: Scale = "ranks",
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Find out which measures stay neighbours on the Kohonen map when the random seed changes.

    Parameters
    ----------
    seeds
        The number of maps to train, each with its own seed.
    radius
        The distance, in cells, within which two measures are neighbours.

    Returns
    -------
    DataFrame
        There is a row for each pair of measures, with the closest pair first. `share` is the
        fraction of maps on which the two lie within `radius`, and `mean_distance` is in cells.

    Examples
    --------
    >>> list(iqm.map_stability("scores.csv", steps=300))
    ['measure_a', 'measure_b', 'share', 'mean_distance']
    """
    size, steps = _checked(size, steps)
    table = open_table(
        scores, ["level"], measures=measures, columns=columns, better=better, order=order
    )
    vectors = map_vectors(table, distortions, scale)
    gaps = gaps_under_seeds(vectors, size, steps, check_value("seeds", Count, seeds))
    return stability(vectors.measures, gaps, check_value("radius", NonNegative, radius))
