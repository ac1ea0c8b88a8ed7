"""Similarity of gradients and of Haar coefficients: GMSD and HaarPSI."""

from collections.abc import Callable
from functools import partial

import numpy as np

from iqmstudy.images.colour import YIQ, bands, mix
from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.vector import energy
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import UNIT, similarity, weighted_mean
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.filters import block_means, box, gradient_magnitude, separable

feature = partial(
    measure, family="feature similarity", better="higher", identical=1, bounds=UNIT, min_size=8
)

SCHARR = (3 / 16, 10 / 16)
_HAAR_CONSTANT, _HAAR_ALPHA = 30, 4.2


@derived
def reduced_channels(
    image: np.ndarray, factor: int, matrix: tuple[tuple[float, ...], ...] = YIQ
) -> tuple[np.ndarray, ...]:
    """Block means with zeros beyond the border, in another colour space. Grey stays one plane."""
    planes = tuple(block_means(plane, factor, "zeros") for plane in bands(image))
    return planes if len(planes) == 1 else tuple(mix(planes, weights) for weights in matrix)


@derived
def _prewitt(plane: np.ndarray) -> np.ndarray:
    return gradient_magnitude(block_means(plane, 2, "zeros"), 1 / 3, 1 / 3)


def _gradient_similarity(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return similarity(_prewitt(x), _prewitt(y), 170)


@feature(
    "GMSD",
    "Gradient magnitude similarity deviation",
    better="lower",
    identical=0,
    colour="grey",
    citation=bibliography.GMSD,
    formula="standard deviation of (2·gx·gy + 170) / (gx² + gy² + 170), at half size",
)
def gmsd(x: np.ndarray, y: np.ndarray) -> float:
    local = _gradient_similarity(x, y)
    local -= local.mean()
    return float(np.sqrt(energy(local) / (local.size - 1)))


gmsd.map("gradient similarity")(_gradient_similarity)


@gmsd.region
def _gmsd_in(region: Region, x: np.ndarray, y: np.ndarray) -> float:
    return region.shrunk(2).deviation(_gradient_similarity(x, y))


@derived
def _haar_features(image: np.ndarray) -> list[list[np.ndarray]]:
    """Magnitudes at three scales for each of two orientations, then the local chroma, if any."""
    luma, *chroma = reduced_channels(image, 2)
    filters = [(np.repeat([-1.0, 1.0], size // 2), box(size)) for size in (2, 4, 8)]
    features = [
        [separable(luma, *pair[::way], border="zeros") for pair in filters] for way in (1, -1)
    ]
    features.append([separable(plane, box(2), border="zeros") for plane in chroma])
    return [[np.abs(plane, out=plane) for plane in group] for group in features if group]


def _haar_maps(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Local similarities and their weights, by orientation and then for chroma."""
    groups = list(zip(_haar_features(x), _haar_features(y), strict=True))
    local = np.empty((len(groups), *groups[0][0][0].shape))
    weights = np.empty(local.shape)
    for k, (a, b) in enumerate(groups):
        local[k] = similarity(a[0], b[0], _HAAR_CONSTANT) + similarity(a[1], b[1], _HAAR_CONSTANT)
        weights[k] = np.maximum(a[2], b[2]) if k < 2 else (weights[0] + weights[1]) / 2
    local /= 2
    return local, weights


def _haar_pooled(mean: Callable[..., float], x: np.ndarray, y: np.ndarray) -> float:
    local, weights = _haar_maps(x, y)
    pooled = mean(1 / (1 + fastmath.exp_of(-_HAAR_ALPHA * local)), weights)
    return float(np.log(pooled / (1 - pooled)) / _HAAR_ALPHA) ** 2


@feature(
    "HaarPSI",
    "Haar wavelet perceptual similarity",
    colour="rgb",
    citation=bibliography.HAARPSI,
    formula="(logit(weighted mean of logistic(4.2·similarity)) / 4.2)², at half size",
)
def haarpsi(x: np.ndarray, y: np.ndarray) -> float:
    """Grey images get the authors' grey variant, which has no chroma term."""
    return _haar_pooled(weighted_mean, x, y)


@haarpsi.region
def _haarpsi_in(region: Region, x: np.ndarray, y: np.ndarray) -> float:
    return _haar_pooled(region.shrunk(2).mean, x, y)


@haarpsi.map("similarity")
def _haarpsi_map(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return _haar_maps(x, y)[0].mean(axis=0)
