"""H3: a multiscale model in the spirit of Frese, Bouman and Allebach's browsing metric."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from annotated_types import Len

from iqmstudy.base.options import NonNegative
from iqmstudy.images.colour import band_pairs, lab
from iqmstudy.images.memory import derived, detached
from iqmstudy.kernels.compiling import kernel
from iqmstudy.kernels.vector import energy, squared_distance
from iqmstudy.measures import bibliography
from iqmstudy.measures.avcibas.hvs import hvs
from iqmstudy.transforms.filters import correlate, separable
from iqmstudy.transforms.pyramids import BINOMIAL

LEVELS, CHANNELS = 6, 17
Weights = Annotated[tuple[NonNegative, ...], Len(LEVELS * CHANNELS, LEVELS * CHANNELS)]

# The second surround is the first one smoothed again at the next level's spacing.
_SURROUNDS = (BINOMIAL, np.convolve(BINOMIAL, np.array([1, 0, 4, 0, 6, 0, 4, 0, 1]) / 16))


def _oriented_pair(down: int, across: int) -> tuple[np.ndarray, np.ndarray]:
    """The first and second derivative along one direction: an odd and an even filter."""
    ahead, centre = np.zeros((3, 3)), np.zeros((3, 3))
    ahead[1 + down, 1 + across] = centre[1, 1] = 1
    behind, step = ahead[::-1, ::-1], np.hypot(down, across)
    return (ahead - behind) / (2 * step), (ahead + behind - 2 * centre) / step**2


_ORIENTED = [f for way in ((0, 1), (-1, 1), (1, 0), (1, 1)) for f in _oriented_pair(*way)]


@kernel
def _to_contrast(lightness: np.ndarray, surround: np.ndarray) -> None:
    for i in range(surround.size):
        # L* + 16 is proportional to the cube root of luminance, and never 0.
        surround[i] = (lightness[i] - surround[i]) / (surround[i] + 16) * 100


@derived
def _weber_contrasts(lightness: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """Contrast in per cent against each surround, and the pyramid's next level."""
    contrasts = [separable(lightness, taps) for taps in _SURROUNDS]
    coarser = contrasts[0][::2, ::2].copy()
    for surround in contrasts:
        _to_contrast(lightness.ravel(), surround.ravel())
    return contrasts, coarser


def _chroma_sums(plane: np.ndarray) -> Iterator[list[float]]:
    """For each level, the energy of the plane, and of what it has beyond each surround."""
    for _ in range(LEVELS):
        surrounds = [separable(plane, taps) for taps in _SURROUNDS]
        yield [energy(plane), *(squared_distance(plane, surround) for surround in surrounds)]
        plane = surrounds[0][::2, ::2].copy()


def _contrast_sums(x: np.ndarray, y: np.ndarray) -> tuple[list[float], np.ndarray, np.ndarray]:
    (weber_x, next_x), (weber_y, next_y) = _weber_contrasts(x), _weber_contrasts(y)
    return list(map(squared_distance, weber_x, weber_y)), next_x, next_y


def feature_distances(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The mean squared difference of every channel at every level, as (level, channel)."""
    first, second = (list(map(detached, lab(image))) for image in (x, y))
    # All channels but Weber contrast are linear, so the difference can be filtered instead.
    blue, red = (list(_chroma_sums(first.pop() - second.pop())) for _ in range(2))
    light_x, light_y, distances = first.pop(), second.pop(), []
    for a, b in zip(red, blue, strict=True):
        light = light_x - light_y
        size, plain = light.size, energy(light)
        oriented = [energy(correlate(light, window)) for window in _ORIENTED]
        del light
        weber, light_x, light_y = _contrast_sums(light_x, light_y)
        distances.append(np.array([plain, a[0], b[0], *weber, *a[1:], *b[1:], *oriented]) / size)
    return np.array(distances)


@hvs(
    "H3",
    "Browsing metric (approximation)",
    exact=False,
    min_size=32,
    citation=bibliography.FRESE,
    formula="Σ wᵢ dᵢ over 102 features, dᵢ the mean squared difference of a channel at a level",
)
def h3(x: np.ndarray, y: np.ndarray, *, weights: Weights | None = None) -> float:
    """The published features and weights are not available, so these are this project's own.

    Each of six levels of a binomial pyramid of CIELAB has 17 channels: L*, a* and b*; Weber
    contrast of L* against the next two coarser levels; a* and then b* minus those two levels; and
    the first and second derivative of L* at 0°, 45°, 90° and 135°. `weights` lists all 102 in
    that order, finest level first; by default each is 1/102. Bands that are not RGB are each
    scored as a grey image, and averaged.
    """
    pairs = [(x, y)] if x.ndim == 2 or x.shape[2] == 3 else band_pairs(x, y)
    distances = np.mean([feature_distances(a, b).ravel() for a, b in pairs], axis=0)
    return float(distances.mean() if weights is None else (distances * weights).sum())
