"""Measures of what happens to edges: E1 and E2."""

from functools import partial

import numpy as np

from iqmstudy.base.options import Positive
from iqmstudy.images.colour import bands
from iqmstudy.images.memory import derived
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import UNIT, mean_over_bands
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.edges import edge_map, squared_distances

edge = partial(measure, family="edge", min_size=3, citation=bibliography.AVCIBAS)

_SCALES = (1.19, 1.44, 1.68, 2.0, 2.38)
_LONGEST_RUN = np.array([max(map(len, f"{bits:b}".split("0"))) for bits in range(32)])


@derived
def _edges(image: np.ndarray, sigma: float) -> np.ndarray:
    return edge_map(bands(image), sigma)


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

    The paper gives neither constant; `a` is Pratt's. No edges in either image: 1. In only one: 0.
    """
    true, found = _edges(x, sigma), _edges(y, sigma)
    counts = np.count_nonzero(true), np.count_nonzero(found)
    if min(counts) == 0:
        return float(max(counts) == 0)
    return float((1 / (1 + a * squared_distances(true)[found])).sum() / max(counts))


@derived
def _edge_bits(plane: np.ndarray, thin: bool) -> np.ndarray:
    """Bit m says whether the pixel is an edge at scale m."""
    bits = np.zeros(plane.shape, np.uint8)
    for sigma in reversed(_SCALES):
        bits += bits
        bits += edge_map([plane], sigma, thin=thin)
    return bits.ravel()


def _stability_error(x: np.ndarray, y: np.ndarray, thin: bool) -> float:
    true, found = _edge_bits(x, thin), _edge_bits(y, thin)
    for bits in (true, found):
        at = np.flatnonzero((bits & 1).view(np.bool_))
        if at.size:
            return float(np.mean((_LONGEST_RUN[true[at]] - _LONGEST_RUN[found[at]]) ** 2))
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
    """Band by band, over the reference's edge pixels at the finest scale.

    Edges are thinned at every scale, because the paper names Canny's operator; `thin=false`
    only thresholds, as its formula does. A reference band with no edges uses the distorted one's.
    """
    return mean_over_bands(_stability_error, x, y, thin)
