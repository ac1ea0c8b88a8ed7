"""The feature similarity index: FSIM and FSIMc."""

from functools import partial

import numpy as np

from iqmstudy.images.memory import derived
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import real_power, similarity, weighted_mean
from iqmstudy.measures.perceptual.gradient import SCHARR, feature, reduced_channels
from iqmstudy.measures.region import Region
from iqmstudy.transforms.filters import gradient_magnitude, viewing_factor
from iqmstudy.transforms.phase_congruency import phase_congruency

phase_based = partial(feature, colour="rgb", citation=bibliography.FSIM)


@derived
def _luma_maps(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The local similarity and its weight."""
    a, b = (reduced_channels(image, viewing_factor(x))[0] for image in (x, y))
    phase_a, phase_b = phase_congruency(a, a), phase_congruency(a, b)
    gradients = similarity(gradient_magnitude(a, *SCHARR), gradient_magnitude(b, *SCHARR), 160)
    return similarity(phase_a, phase_b, 0.85) * gradients, np.maximum(phase_a, phase_b)


def _colour_map(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    local = _luma_maps(x, y)[0]
    if x.ndim == 2:
        return local
    a, b = (reduced_channels(image, viewing_factor(x)) for image in (x, y))
    return local * real_power(similarity(a[1], b[1], 200) * similarity(a[2], b[2], 200), 0.03)


@phase_based(
    "FSIM",
    "Feature similarity",
    formula="similarity of phase congruency × of gradient, weighted by phase congruency",
)
def fsim(x: np.ndarray, y: np.ndarray) -> float:
    """It uses unrounded luma, shrunk to about 256 pixels.

    Two featureless images are pooled evenly.
    """
    return weighted_mean(*_luma_maps(x, y))


@fsim.region
def _fsim_in(region: Region, x: np.ndarray, y: np.ndarray) -> float:
    return region.shrunk(viewing_factor(x)).mean(*_luma_maps(x, y))


@fsim.map("similarity")
def _fsim_map(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return _luma_maps(x, y)[0]


@phase_based(
    "FSIMc", "Feature similarity with chroma", formula="FSIM's map × (similarity of I × of Q)^0.03"
)
def fsimc(x: np.ndarray, y: np.ndarray) -> float:
    """It equals FSIM on grey images."""
    return weighted_mean(_colour_map(x, y), _luma_maps(x, y)[1])


@fsimc.region
def _fsimc_in(region: Region, x: np.ndarray, y: np.ndarray) -> float:
    return region.shrunk(viewing_factor(x)).mean(_colour_map(x, y), _luma_maps(x, y)[1])


fsimc.map("similarity")(_colour_map)
