"""Measures of correlation and of the angle between pixel vectors: C1 to C5."""

from functools import partial

import numpy as np

from iqmstudy.images.colour import stacked
from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import kernel
from iqmstudy.kernels.vector import energy, inner
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import NON_NEGATIVE, UNIT, mean_over_bands, ratio
from iqmstudy.measures.registry import measure

correlation = partial(
    measure, family="correlation", citation=bibliography.AVCIBAS, bounds=UNIT, pixelwise=True
)


def structural_content(x: np.ndarray, y: np.ndarray) -> float:
    return ratio(energy(x), energy(y), both_zero=1)


def cross_correlation(x: np.ndarray, y: np.ndarray) -> float:
    return ratio(inner(x, y), energy(x), both_zero=float(not y.any()))


@correlation(
    "C1",
    "Structural content",
    better="closer",
    identical=1,
    bounds=NON_NEGATIVE,
    formula="mean over bands of Σx² / Σy²",
)
def c1(x: np.ndarray, y: np.ndarray) -> float:
    """C1 and C2 follow the paper's appendix; its Table 1 gives them other names."""
    return mean_over_bands(structural_content, x, y)


@correlation(
    "C2",
    "Normalised cross-correlation",
    better="closer",
    identical=1,
    bounds=NON_NEGATIVE,
    formula="mean over bands of Σxy / Σx²",
)
def c2(x: np.ndarray, y: np.ndarray) -> float:
    """A black reference band gives 1 against black and 0 against anything else."""
    return mean_over_bands(cross_correlation, x, y)


@kernel
def _add_vector_distances(x: np.ndarray, y: np.ndarray, out: np.ndarray) -> None:
    count, height, width = x.shape
    longest = 255 * np.sqrt(count)
    xx, yy, xy = np.zeros(width), np.zeros(width), np.zeros(width)
    gap, mass, angle = np.zeros(width), np.zeros(width), np.empty(width)
    for i in range(height):
        for k in range(count):
            a, b = x[k, i], y[k, i]
            for j in range(width):
                xx[j] += a[j] * a[j]
                yy[j] += b[j] * b[j]
                xy[j] += a[j] * b[j]
                gap[j] += abs(a[j] - b[j])
                mass[j] += a[j] + b[j]
        for j in range(width):
            out[0, j] += gap[j] / max(mass[j], 1e-300)
            gap[j] = mass[j] = 0.0
        if count > 1:
            for j in range(width):
                # Unlike arccos, this is exact for the small angles that matter here.
                sine = np.sqrt(max(xx[j] * yy[j] - xy[j] * xy[j], 0.0))
                angle[j] = fastmath.atan2(sine, xy[j]) * (2 / np.pi)
        for j in range(width):
            out[1, j] += angle[j] if count > 1 else 0.0
        for j in range(width):
            turn = angle[j] if count > 1 else 0.0
            length = np.sqrt(max(xx[j] + yy[j] - 2 * xy[j], 0.0)) / longest
            out[2, j] += turn + length - turn * length
            xx[j] = yy[j] = xy[j] = 0.0


@derived
def _vector_distances(x: np.ndarray, y: np.ndarray) -> tuple[float, ...]:
    """The means over pixels of Czekanowski's distance, the angle, and the two combined."""
    totals = np.zeros((3, x.shape[1]))
    _add_vector_distances(stacked(x), stacked(y), totals)
    return tuple(totals.mean(axis=1) / x.shape[0])


@correlation(
    "C3",
    "Czekanowski distance",
    better="lower",
    identical=0,
    formula="mean over pixels of 1 − 2 Σₖ min(x, y) / Σₖ (x + y)",
)
def c3(x: np.ndarray, y: np.ndarray) -> float:
    """Two black pixels are at distance 0."""
    return _vector_distances(x, y)[0]


@correlation(
    "C4",
    "Mean angle similarity",
    better="higher",
    identical=1,
    formula="1 − mean(2θ/π), θ the angle between the two pixel vectors",
)
def c4(x: np.ndarray, y: np.ndarray) -> float:
    """A black pixel has no direction, so θ = 0. Grey images have no angles and always score 1."""
    return 1 - _vector_distances(x, y)[1]


@correlation(
    "C5",
    "Mean angle-magnitude distance",
    better="lower",
    identical=0,
    formula="mean(1 − (1 − 2θ/π)(1 − ‖x − y‖ / (255 √bands)))",
)
def c5(x: np.ndarray, y: np.ndarray) -> float:
    """The paper calls it a similarity, but its formula is a distance."""
    return _vector_distances(x, y)[2]
