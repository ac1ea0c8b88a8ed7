"""The false-positive rate and the power of the permutation test of the paper's clusters.

python -m tests.analysis.paper.cluster_trials     (about a minute)
"""

import numpy as np
import pandas as pd
from scipy.spatial import distance

import iqmstudy as iqm
from iqmstudy.analysis.paper.clusters import CLOSE, cluster_test, grouping_test, map_distances
from iqmstudy.analysis.paper.published import CLUSTERS

PAPER = [cluster.split() for cluster in CLUSTERS]
MEMBERS = [name for cluster in PAPER for name in cluster]
SIZES = [len(cluster) for cluster in PAPER]


def rejects(distances, clusters):
    return grouping_test(distances, clusters, 199)[1] <= 0.05


def random_grouping(rng):
    return np.split(rng.permutation(MEMBERS), np.cumsum(SIZES)[:-1])


def simulated_map(rng, separation):
    """The clusters' centres have `separation` times the standard deviation of their members."""
    centres = np.repeat(rng.normal(0, separation, (len(SIZES), 2)), SIZES, axis=0)
    cells = np.round(2 * (centres + rng.normal(size=centres.shape)))
    return pd.DataFrame(distance.squareform(distance.pdist(cells)), MEMBERS, MEMBERS)


def simulated_rate(separation, trials):
    rng = np.random.default_rng(1)
    return np.mean([rejects(simulated_map(rng, separation), PAPER) for _ in range(trials)])


def resampled(scores, rng):
    """Draw the photographs of each class with replacement."""
    by_class = scores.groupby("image_class")["image"].unique()
    drawn = [image for images in by_class for image in rng.choice(images, len(images))]
    parts = (scores[scores["image"] == name].assign(image=f"i{n}") for n, name in enumerate(drawn))
    return pd.concat(parts, ignore_index=True)


def own_clusters_that_stay_close(scores, rng):
    """Find our clusters on half of the photographs, and look for them on the other half."""
    half = scores["image"].isin(rng.permutation(scores["image"].unique())[::2])
    centres = iqm.kohonen_map(scores[half], scale="range").centres.query("cluster > 0")
    distances = map_distances(scores[~half], "range")
    clusters = centres.groupby("cluster")["measure"].agg(list)
    return np.mean([cluster_test(distances, cluster)[0] < CLOSE for cluster in clusters])


if __name__ == "__main__":
    for separation in (0, 0.5, 1):
        print(f"simulated, separation {separation}: {simulated_rate(separation, 1000):.1%}")
    rng, scores = np.random.default_rng(2), iqm.load_shipped().scores
    for scale in ("range", "ranks"):
        maps = [map_distances(resampled(scores, rng), scale) for _ in range(40)]
        false = np.mean([rejects(one, random_grouping(rng)) for one in maps for _ in range(25)])
        power = np.mean([rejects(one, PAPER) for one in maps])
        print(f"resampled, by {scale}: random groupings {false:.1%}, the paper's {power:.1%}")
    shares = [own_clusters_that_stay_close(scores, rng) for _ in range(10)]
    print(f"our own clusters that stay close: {np.mean(shares):.0%}")
