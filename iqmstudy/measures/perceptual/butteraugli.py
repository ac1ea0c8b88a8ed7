"""Butteraugli: the errors between two images' bands, their map, and its two scores.

The constants are those of libjxl 0.12 (copyright the JPEG XL Project Authors, BSD 3-Clause).
"""

from functools import partial
from typing import Annotated

import numpy as np
from annotated_types import Interval

from iqmstudy.images.memory import derived
from iqmstudy.kernels.compiling import kernel
from iqmstudy.kernels.vector import energy, weighted_sum
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import NON_NEGATIVE
from iqmstudy.measures.perceptual.butteraugli_bands import bands_of, masking
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.light import halved, linear_light
from iqmstudy.transforms.tiles import tiled

Luminance = Annotated[float, Interval(gt=0, le=10_000)]

_LINE_RADIUS = 4
_REACH = 2 * (2 + 16 + 7 + 3 + 6 + 3) + 2  # five blurs and the masking, at half size


def _lines(*arms: tuple[tuple[int, int], ...]) -> list[list[tuple[int, int]]]:
    """The (row, column) offsets of each line through a pixel, in all its orientations."""
    lines = []
    for arm in arms:
        whole = [(0, 0), *arm, *((-row, -column) for row, column in arm)]
        for turned in (whole, [(column, row) for row, column in whole]):
            for sign in (1, -1):
                line = sorted((row, sign * column) for row, column in turned)
                if line not in lines:
                    lines.append(line)
    return lines


def _pattern(lines: list[list[tuple[int, int]]], counts: list[int]) -> tuple[np.ndarray, ...]:
    """Every line's offsets in one array, where each line ends in it, and how often it counts."""
    ends = np.cumsum([len(line) for line in lines], dtype=np.int64)
    return np.concatenate(lines, dtype=np.int64), ends, np.array(counts, float)


_SPARSE = _pattern(
    _lines(
        ((0, 2), (0, 4)), ((2, 2), (3, 3)), ((2, 1), (4, 1)), ((2, 1), (3, 2)), ((2, 1), (4, 2))
    ),
    [1] * 16,
)
_DENSE = _pattern(
    _lines(
        ((0, 1), (0, 2), (0, 3), (0, 4)),
        ((1, 1), (2, 2), (3, 3)),
        ((1, 1), (2, 1), (3, 2)),
        ((1, 0), (2, 1), (3, 1), (4, 1)),
    ),
    [1] * 8 + [2] * 4,
)

# By band: the weight, the amplitude that halves an error, the gain, and the lines.
_LINE_ERRORS = {
    "ultra_y": (1.10039032555, 71.7800275169, 0.39905817637, _DENSE),
    "ultra_x": (173.5, 5.0, 0.39905817637, _DENSE),
    "high_y": (18.7237414387, 4498534.45232, 0.611612573796, _SPARSE),
    "high_x": (6923.99476109, 8051.15833247, 0.611612573796, _SPARSE),
    "middle_y": (37.0819870399, 130262059.556, 0.611612573796, _SPARSE),
    "middle_x": (8246.75321353, 1009002.70582, 0.611612573796, _SPARSE),
}
_LOPSIDED_ERRORS = {"high_x": 400.0, "high_y": 1.50815703118}
_DETAIL_ERRORS = {
    "middle_x": 2150.0,
    "middle_y": 10.6195433239,
    "middle_b": 16.2176043152,
    "activity": 10.0,
}
_LOW_ERRORS = {"low_x": 29.2353797994, "low_y": 0.844626970982, "low_b": 0.703646627719}


@kernel
def _fill_differences(
    p: np.ndarray, q: np.ndarray, gain: float, halving: float, padded: np.ndarray
) -> None:
    for i in range(p.shape[0]):
        out = padded[i + _LINE_RADIUS, _LINE_RADIUS:]
        for j in range(p.shape[1]):
            a, b = p[i, j], q[i, j]
            outside = min(max(b, min(0.55 * a, 1.05 * a)), max(0.55 * a, 1.05 * a)) - b
            difference = np.sqrt(0.5) * (a - b) + np.sqrt(0.33) * outside
            out[j] = gain * halving * difference / (halving + 0.5 * (abs(a) + abs(b)))


@kernel
def _add_line_energies(
    padded: np.ndarray, offsets: np.ndarray, ends: np.ndarray, counts: np.ndarray, total: np.ndarray
) -> None:
    height, width = total.shape
    sums, ones = np.empty(width), np.ones(offsets.size)
    for i in range(height):
        centre, first = (i + _LINE_RADIUS) * (width + 2 * _LINE_RADIUS) + _LINE_RADIUS, 0
        for line in range(ends.size):
            end, count = ends[line], counts[line]
            weighted_sum(sums, 0, width, padded, centre, offsets[first:end], ones[first:end])
            for j in range(width):
                total[i, j] += count * sums[j] * sums[j]
            first = end


@kernel
def _add_squares(
    p: np.ndarray, q: np.ndarray, weight: float, lopsided: float, total: np.ndarray
) -> None:
    """With `lopsided` at 1, growth counts again, and so does shrinking below 0.4 of `p`."""
    for i in range(total.size):
        a, b = p[i], q[i]
        outside = min(max(b, min(0.4 * a, a)), max(0.4 * a, a)) - b
        total[i] += weight * ((a - b) * (a - b) + lopsided * outside * outside)


@kernel
def _combine(detail: np.ndarray, low: np.ndarray, mask: np.ndarray) -> None:
    for i in range(detail.size):
        a = 1 + 2.5485944793 / (0.451936922203 * mask[i] + 0.829591754942)
        b = 1 + 0.505054525019 / (3.87449418804 * mask[i] + 0.20025578522)
        detail[i] = np.sqrt(a * a * detail[i] + b * b * low[i]) * (1 / (17.83 * 0.79079917404))


def _error(x: np.ndarray, y: np.ndarray, white: float) -> np.ndarray:
    """At one resolution, between images of linear light."""
    p, q = bands_of(x, white)._asdict(), bands_of(y, white)._asdict()
    detail, low = np.zeros(x.shape[:2]), np.zeros(x.shape[:2])
    padded = np.pad(detail, _LINE_RADIUS)
    for band, (weight, halving, gain, (points, ends, counts)) in _LINE_ERRORS.items():
        _fill_differences(p[band], q[band], gain * weight**0.5 / 8.5, halving, padded)
        offsets = points[:, 0] * padded.shape[1] + points[:, 1]
        _add_line_energies(padded.ravel(), offsets, ends, counts, detail)
    for band, weight in _LOPSIDED_ERRORS.items():
        _add_squares(p[band].ravel(), q[band].ravel(), 0.8 * weight, 1.0, detail.ravel())
    for weights, total in ((_DETAIL_ERRORS, detail), (_LOW_ERRORS, low)):
        for band, weight in weights.items():
            _add_squares(p[band].ravel(), q[band].ravel(), weight, 0.0, total.ravel())
    _combine(detail.ravel(), low.ravel(), masking(p["activity"]).ravel())
    return detail


def _two_resolutions(x: np.ndarray, y: np.ndarray, white: float) -> np.ndarray:
    x, y = linear_light(x), linear_light(y)
    full = _error(x, y, white)
    if min(full.shape) >= 15:
        half = 0.5 * _error(halved(x), halved(y), white)
        full *= 0.85
        full += half.repeat(2, axis=1).repeat(2, axis=0)[: full.shape[0], : full.shape[1]]
    return full


@derived
def _distances(x: np.ndarray, y: np.ndarray, white: float) -> np.ndarray:
    return tiled(_two_resolutions, x, y, float(white), reach=_REACH)


def _distance_map(x: np.ndarray, y: np.ndarray, *, white: float = 80) -> np.ndarray:
    return _distances(x, y, white)


def _three_norms(local: np.ndarray) -> float:
    cubes = local * local
    cubes *= local
    third, sixth = cubes.mean(), energy(cubes) / local.size
    twelfth = energy(np.square(cubes, out=cubes)) / local.size
    return float(third ** (1 / 3) + sixth ** (1 / 6) + twelfth ** (1 / 12)) / 3


distance = partial(
    measure,
    family="human visual system",
    better="lower",
    identical=0,
    bounds=NON_NEGATIVE,
    colour="rgb",
    min_size=8,
    citation=bibliography.BUTTERAUGLI,
)


@distance(
    "Butteraugli",
    "Butteraugli distance (libjxl 0.12)",
    formula="maximum of a map of masked errors in four bands of XYB, at full and half size",
)
def butteraugli(x: np.ndarray, y: np.ndarray, *, white: Luminance = 80) -> float:
    """Images are taken to be sRGB, on a display whose `white` is in cd/m². Name the version when
    you quote a score: libjxl 0.7 gives scores up to 5% lower, and google/butteraugli is another
    model.
    """
    return float(_distances(x, y, white).max())


@distance(
    "Butteraugli-3norm",
    "Butteraugli 3-norm (libjxl 0.12)",
    formula="average of the 3-, 6- and 12-norms of Butteraugli's map",
)
def butteraugli_3norm(x: np.ndarray, y: np.ndarray, *, white: Luminance = 80) -> float:
    """The name is libjxl's: it is not a plain 3-norm."""
    return _three_norms(_distances(x, y, white))


butteraugli.map("distance")(_distance_map)
butteraugli_3norm.map("distance")(_distance_map)


@butteraugli.region
def _maximum_in(region: Region, x: np.ndarray, y: np.ndarray, **options: float) -> float:
    return float(region.values(_distance_map(x, y, **options)).max())


@butteraugli_3norm.region
def _three_norms_in(region: Region, x: np.ndarray, y: np.ndarray, **options: float) -> float:
    return _three_norms(region.values(_distance_map(x, y, **options)))
