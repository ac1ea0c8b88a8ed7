"""FLIP for low dynamic range: the difference seen when flipping between two images.

The constants are those of NVlabs/flip 1.7 (copyright NVIDIA, BSD 3-Clause).
"""

import math
from typing import Annotated

import numpy as np
from annotated_types import Interval

from iqmstudy.images.colour import mix, rgb
from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import kernel
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import UNIT
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.filters import separable
from iqmstudy.transforms.light import linear_light
from iqmstudy.transforms.tiles import tiled

PixelsPerDegree = Annotated[float, Interval(ge=1, le=1000)]
_DEFAULT_VIEW = 3840 * math.pi / 180

_TO_XYZ = np.array(
    [[10135552, 8788810, 4435075], [2613072, 8788810, 887015], [1425312, 8788810, 70074185]], float
)
_TO_XYZ /= _TO_XYZ.sum(axis=1, keepdims=True)
_TO_OPPONENTS = np.array([[0, 1, 0], [1, -1, 0], [0, 1, -1]]) @ _TO_XYZ
_FROM_OPPONENTS = np.linalg.inv(_TO_OPPONENTS)
# The eye's blur of each opponent plane is a sum of Gaussians, each with a height and a spread.
_BLURS = (((1, 0.0047),), ((1, 0.0053),), ((34.1, 0.04), (13.5, 0.025)))
_LARGEST_DIFFERENCE = 41.276098  # between pure green and pure blue


def _blur_radius(pixels_per_degree: float) -> int:
    return math.ceil(3 * pixels_per_degree * math.sqrt(0.04 / (2 * math.pi**2)))


def _blurred(
    padded: np.ndarray, terms: tuple[tuple[float, float], ...], pixels_per_degree: float
) -> np.ndarray:
    radius = _blur_radius(pixels_per_degree)
    degrees = np.arange(-radius, radius + 1) / pixels_per_degree
    gaussians = [(a / b**0.5, np.exp(-((math.pi * degrees) ** 2) / b)) for a, b in terms]
    total = sum(height * taps.sum() ** 2 for height, taps in gaussians)
    first, *others = (
        separable(padded, taps * (height / total), taps, border="valid")
        for height, taps in gaussians
    )
    return sum(others, first)


def _strengths(padded: np.ndarray, pixels_per_degree: float) -> list[np.ndarray]:
    """Of edges and of points, squared."""
    sigma = 0.041 * pixels_per_degree
    radius = math.ceil(3 * sigma)
    if spare := _blur_radius(pixels_per_degree) - radius:
        padded = padded[spare:-spare, spare:-spare].copy()
    offsets = np.arange(-radius, radius + 1) / sigma
    bell = np.exp(-0.5 * offsets**2)
    smooth, strengths = bell / bell.sum(), []
    for taps in (-offsets * bell, (offsets**2 - 1) * bell):
        taps /= np.where(taps > 0, taps[taps > 0].sum(), -taps[taps < 0].sum())
        down = separable(padded, taps, smooth, border="valid")
        across = separable(padded, smooth, taps, border="valid")
        down *= down
        down += np.square(across, out=across)
        strengths.append(down)
    return strengths


@kernel
def _to_hunt_lab(
    first: np.ndarray, second: np.ndarray, third: np.ndarray, to_rgb: np.ndarray, to_xyz: np.ndarray
) -> None:
    """In place, from opponent planes to CIELAB whose chroma fades with its lightness."""
    height, width = first.shape
    light, roots = np.empty((3, width)), np.empty((3, width))
    for i in range(height):
        for k in range(3):
            u, v, w = to_rgb[k, 0], to_rgb[k, 1], to_rgb[k, 2]
            for j in range(width):
                light[k, j] = min(max(u * first[i, j] + v * second[i, j] + w * third[i, j], 0), 1)
        for k in range(3):
            u, v, w = to_xyz[k, 0], to_xyz[k, 1], to_xyz[k, 2]
            for j in range(width):
                t = u * light[0, j] + v * light[1, j] + w * light[2, j]
                root = fastmath.cbrt(max(t, 1e-3))
                roots[k, j] = root if t > 216 / 24389 else t * (841 / 108) + 4 / 29
        for j in range(width):
            first[i, j] = 116 * roots[1, j] - 16
        for j in range(width):
            second[i, j] = 5 * first[i, j] * (roots[0, j] - roots[1, j])
        for j in range(width):
            third[i, j] = 2 * first[i, j] * (roots[1, j] - roots[2, j])


@derived
def _appearance(image: np.ndarray, pixels_per_degree: float) -> tuple[np.ndarray, ...]:
    """The three planes of colour as it is seen, then the squared strengths of edges and points."""
    light, radius = rgb(linear_light(image)), _blur_radius(pixels_per_degree)
    padded = [np.pad(mix(light, tuple(weights)), radius, "edge") for weights in _TO_OPPONENTS]
    first, second, third = (
        _blurred(plane, terms, pixels_per_degree)
        for plane, terms in zip(padded, _BLURS, strict=True)
    )
    _to_hunt_lab(first, second, third, _FROM_OPPONENTS, _TO_XYZ)
    return first, second, third, *_strengths(padded[0], pixels_per_degree)


@kernel
def _fill_errors(p: tuple[np.ndarray, ...], q: tuple[np.ndarray, ...], out: np.ndarray) -> None:
    # Short loops, because they run faster than one long one.
    height, width = out.shape
    colour, feature = np.empty(width), np.empty(width)
    knee = 0.4 * _LARGEST_DIFFERENCE
    for i in range(height):
        for j in range(width):
            a, b = p[1][i, j] - q[1][i, j], p[2][i, j] - q[2][i, j]
            colour[j] = abs(p[0][i, j] - q[0][i, j]) + np.sqrt(a * a + b * b)
        for j in range(width):
            edge = abs(np.sqrt(p[3][i, j]) - np.sqrt(q[3][i, j]))
            point = abs(np.sqrt(p[4][i, j]) - np.sqrt(q[4][i, j]))
            feature[j] = np.sqrt(max(edge, point) * np.sqrt(0.5))
        for j in range(width):
            out[i, j] = 0.7 * fastmath.log(colour[j])
        for j in range(width):
            h = fastmath.exp(out[i, j])
            out[i, j] = min(h, knee) * (0.95 / knee) + max(h - knee, 0.0) * (0.05 / 1.5 / knee)
        for j in range(width):
            out[i, j] = (1 - feature[j]) * fastmath.log(out[i, j])
        for j in range(width):
            error = fastmath.exp(out[i, j])
            out[i, j] = error if colour[j] > 0 else 0.0


def _errors(x: np.ndarray, y: np.ndarray, pixels_per_degree: float) -> np.ndarray:
    out = np.empty(x.shape[:2])
    _fill_errors(_appearance(x, pixels_per_degree), _appearance(y, pixels_per_degree), out)
    return out


def _error_map(
    x: np.ndarray, y: np.ndarray, *, pixels_per_degree: float = _DEFAULT_VIEW
) -> np.ndarray:
    return tiled(_errors, x, y, pixels_per_degree, reach=_blur_radius(pixels_per_degree))


@measure(
    "FLIP",
    "FLIP for low dynamic range",
    family="human visual system",
    better="lower",
    identical=0,
    bounds=UNIT,
    colour="rgb",
    citation=bibliography.FLIP,
    formula="mean of colour error^(1 − edge and point error), after the eye's blur",
)
def flip(
    x: np.ndarray, y: np.ndarray, *, pixels_per_degree: PixelsPerDegree = _DEFAULT_VIEW
) -> float:
    """Images are taken to be sRGB. The default view is the release's: 3840 pixels across a screen
    that is as wide as it is far away.
    """
    return float(_error_map(x, y, pixels_per_degree=pixels_per_degree).mean())


flip.map("error")(_error_map)


@flip.region
def _flip_in(region: Region, x: np.ndarray, y: np.ndarray, **options: float) -> float:
    return region.mean(_error_map(x, y, **options))
