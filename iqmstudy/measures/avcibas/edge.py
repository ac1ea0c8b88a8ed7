"""Measures of what happens to edges: E1 and E2."""

from functools import partial

import numpy as np

from iqmstudy.base.options import Positive
from iqmstudy.images.colour import stacked
from iqmstudy.images.memory import derived
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import UNIT, mean_over_bands
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.distances import squared_distances
from iqmstudy.transforms.edges import edge_map, edges_at

edge = partial(measure, family="edge", min_size=3, citation=bibliography.AVCIBAS)

_SCALES = (1.19, 1.44, 1.68, 2.0, 2.38)
_LONGEST_RUN = np.array([max(map(len, f"{bits:b}".split("0"))) for bits in range(32)])


@derived
def _edges(image: np.ndarray, sigma: float) -> np.ndarray:
    return edge_map(stacked(image), sigma)


@edge(
    "E1",
    "Pratt's figure of merit",
    better="higher",
    identical=1,
    bounds=UNIT,
    formula="Σ over y's edge pixels of 1/(1 + a·d²), over the larger edge count",
)
def e1(x: np.ndarray, y: np.ndarray, *, a: Positive = 1 / 9, sigma: Positive = 1.0) -> float:
    """d is the distance to the reference's nearest Canny edge, found on the band-averaged gradient.

    The paper gives neither constant; `a` is Pratt's. The score is 1 if neither image has edges, and
    0 if only one has.
    """
    true, found = _edges(x, sigma), _edges(y, sigma)
    counts = np.count_nonzero(true), np.count_nonzero(found)
    if min(counts) == 0:
        return float(max(counts) == 0)
    return float((1 / (1 + a * squared_distances(true)[found])).sum() / max(counts))


@derived
def _finest_edges(plane: np.ndarray, thin: bool) -> np.ndarray:
    return np.flatnonzero(edge_map(plane[None], _SCALES[0], thin=thin))


@derived
def _runs(anchor: np.ndarray, plane: np.ndarray, thin: bool) -> np.ndarray:
    """The longest run of scales at which `plane` has an edge, at the finest edges of `anchor`."""
    at = _finest_edges(anchor, thin)
    bits = np.zeros(at.size, np.uint8)
    for sigma in reversed(_SCALES):
        bits += bits
        is_known = plane is anchor and sigma == _SCALES[0]
        bits += True if is_known else edges_at(plane, sigma, at, thin=thin)
    return _LONGEST_RUN[bits]


def _stability_error(x: np.ndarray, y: np.ndarray, thin: bool) -> float:
    for anchor in (x, y):
        if _finest_edges(anchor, thin).size:
            return float(np.mean((_runs(anchor, x, thin) - _runs(anchor, y, thin)) ** 2))
    return 0.0


@edge(
    "E2",
    "Edge stability error",
    better="lower",
    identical=0,
    bounds=(0, 25),
    formula="mean((Qx − Qy)²), Q the longest run of five scales at which a pixel is an edge",
)
def e2(x: np.ndarray, y: np.ndarray, *, thin: bool = True) -> float:
    """It is computed for each band, over the reference's edge pixels at the finest scale.

    Edges are thinned at every scale, because the paper names Canny's operator; `thin=false`
    only thresholds, as its formula does. A reference band with no edges uses the distorted one's.
    """
    return mean_over_bands(_stability_error, x, y, thin)
