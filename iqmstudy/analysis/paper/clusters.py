"""Whether the paper's clusters of measures lie close together on our Kohonen maps."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from iqmstudy.analysis.paper.published import CLUSTERS, published
from iqmstudy.analysis.similarity.kohonen import map_stability
from iqmstudy.analysis.similarity.map_vectors import Scale
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import listing

CLOSE = 0.5  # of the mean distance between any two measures
PERMUTATIONS = 9999
_SCALES: tuple[Scale, ...] = ("range", "ranks")

Grouping = Sequence[Sequence[str]]


def map_distances(scores: pd.DataFrame, scale: Scale) -> pd.DataFrame:
    """Return the distances between the paper's measures, averaged over maps with eight seeds."""
    names = list(published().index)
    pairs = map_stability(scores, measures=names, scale=scale)
    if lacking := [n for n in names if n not in {*pairs["measure_a"], *pairs["measure_b"]}]:
        raise IqmError(f"The scores of {listing(lacking)} are missing, infinite or constant.")
    half = pairs.pivot(index="measure_a", columns="measure_b", values="mean_distance")
    half = half.reindex(index=names, columns=names).fillna(0)
    return half + half.T


def grouping_test(
    distances: pd.DataFrame, clusters: Grouping, permutations: int = PERMUTATIONS
) -> tuple[float, float]:
    """Return the mean distance within clusters over that between clusters, and its p value.

    The permutation test is one-sided. It shuffles the clusters' members, and keeps their sizes.
    """
    members = [name for cluster in clusters for name in cluster]
    labels = np.repeat(np.arange(len(clusters)), [len(cluster) for cluster in clusters])
    first, second = np.triu_indices(len(members), 1)
    gaps = distances.loc[members, members].to_numpy()[first, second]
    shuffled = _observed_and_shuffled(labels, permutations)
    same = shuffled[:, first] == shuffled[:, second]
    ratios = (same @ gaps / same[0].sum()) / (~same @ gaps / (~same[0]).sum())
    return float(ratios[0]), _p_value(ratios)


def cluster_test(distances: pd.DataFrame, cluster: Sequence[str]) -> tuple[float, float]:
    """Return the mean distance within one cluster over that between any two measures, and its p.

    The test compares the cluster with random sets of the same number of measures.
    """
    inside = _observed_and_shuffled(distances.index.isin(cluster), PERMUTATIONS)
    matrix, size, count = distances.to_numpy(), len(cluster), len(distances)
    means = (inside @ matrix * inside).sum(axis=1) / (size * (size - 1))
    return float(means[0] / (matrix.sum() / (count * (count - 1)))), _p_value(means)


def _observed_and_shuffled(labels: np.ndarray, permutations: int) -> np.ndarray:
    shuffled = np.random.default_rng(0).permuted(np.tile(labels, (permutations, 1)), axis=1)
    return np.vstack([labels, shuffled])


def _p_value(statistics: np.ndarray) -> float:
    """The observed value comes first. It counts too, and so do ties, so that p is never 0."""
    return float(np.mean(~(statistics > statistics[0] * (1 + 1e-9))))


def cluster_tables(scores: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row for each of the paper's clusters, and the test of all of them on each scale."""
    clusters = [cluster.split() for cluster in CLUSTERS]
    ratios, p_values, tests = {}, {}, []
    for scale in _SCALES:
        distances = map_distances(scores, scale)
        own = np.array([cluster_test(distances, cluster) for cluster in clusters])
        ratios[f"by {scale}"], p_values[f"p by {scale}"] = own.T
        close, p_of_rest = int((own[:, 0] < CLOSE).sum()), grouping_test(distances, clusters[1:])[1]
        tests.append((scale, *grouping_test(distances, clusters), p_of_rest, close))
    return (
        pd.DataFrame({"cluster": CLUSTERS, **ratios, **p_values}),
        pd.DataFrame(tests, columns=["scale", "ratio", "p", "p_without_first", "close_clusters"]),
    )
