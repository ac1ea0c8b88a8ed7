"""NLPD: the normalised Laplacian pyramid distance."""

import numpy as np

from iqmstudy.images.memory import derived
from iqmstudy.kernels.compiling import kernel
from iqmstudy.kernels.vector import squared_distance
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import NON_NEGATIVE
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.filters import separable

_BURT = np.array([0.05, 0.25, 0.4, 0.25, 0.05])
# By band, as the authors fitted them to photographs: the constant for samples in 0..1, then the
# weights of the neighbours to the left, to the right, above, below, and two to the left.
_DIVISORS = (
    (0.0248, 0.1460, 0.1493, 0.1015, 0.1011, 0.0072),
    (0.0185, 0.1846, 0.1986, 0.0837, 0.0757, 0.0),
    (0.0179, 0.2243, 0.2138, 0.0467, 0.0477, 0.0),
    (0.0191, 0.2616, 0.2503, 0.0, 0.0, 0.0),
    (0.0220, 0.2552, 0.2598, 0.0, 0.0, 0.0),
    (0.2782, 0.0717, 0.2215, 0.0, 0.0, 0.0),
)


@kernel
def _fill_band(fine: np.ndarray, coarse: np.ndarray, padded: np.ndarray) -> None:
    """`fine` less the enlargement of `coarse`, within two columns and a row of zeros."""
    last, count = coarse.shape[0] - 1, coarse.shape[1]
    line, enlarged = np.empty(count + 2), np.empty(2 * count)
    for i in range(fine.shape[0]):
        above, here = coarse[max(i // 2 - 1, 0)], coarse[i // 2]
        below = coarse[min(i // 2 + 1, last)]
        a, b, c = (0.0, 0.5, 0.5) if i % 2 else (0.1, 0.8, 0.1)
        for j in range(count):
            line[j + 1] = a * above[j] + b * here[j] + c * below[j]
        line[0], line[count + 1] = line[1], line[count]
        for j in range(count):
            enlarged[2 * j] = 0.1 * (line[j] + line[j + 2]) + 0.8 * line[j + 1]
            enlarged[2 * j + 1] = 0.5 * (line[j + 1] + line[j + 2])
        for j in range(fine.shape[1]):
            padded[i + 1, j + 2] = fine[i, j] - enlarged[j]


@kernel
def _normalise(padded: np.ndarray, divisor: tuple[float, ...], out: np.ndarray) -> None:
    constant, left, right, up, down, far_left = divisor
    for i in range(out.shape[0]):
        above, row, below = padded[i], padded[i + 1], padded[i + 2]
        for j in range(out.shape[1]):
            along = far_left * abs(row[j]) + left * abs(row[j + 1]) + right * abs(row[j + 3])
            across = up * abs(above[j + 2]) + down * abs(below[j + 2])
            out[i, j] = row[j + 2] / (255 * constant + along + across)


@derived
def _normalised_pyramid(plane: np.ndarray) -> list[np.ndarray]:
    pyramid = []
    for divisor in _DIVISORS:
        padded, band = np.zeros((plane.shape[0] + 2, plane.shape[1] + 4)), np.empty(plane.shape)
        if divisor is _DIVISORS[-1]:
            padded[1:-1, 2:-2] = plane
        else:
            fine, plane = plane, separable(plane, _BURT, border="symmetric", step=2)
            _fill_band(fine, plane, padded)
        _normalise(padded, divisor, band)
        pyramid.append(band)
    return pyramid


@measure(
    "NLPD",
    "Normalised Laplacian pyramid distance",
    family="human visual system",
    better="lower",
    identical=0,
    bounds=NON_NEGATIVE,
    colour="grey",
    min_size=32,
    citation=bibliography.NLPD,
    formula="mean over 6 bands of the RMS difference, each sample over its neighbours' amplitude",
)
def nlpd(x: np.ndarray, y: np.ndarray) -> float:
    """This is the release of 2016, and not the one of 2017 for luminance in cd/m²."""
    pairs = zip(_normalised_pyramid(x), _normalised_pyramid(y), strict=True)
    return sum((squared_distance(a, b) / a.size) ** 0.5 for a, b in pairs) / len(_DIVISORS)


@nlpd.map("finest band's error")
def _finest_error(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.abs(_normalised_pyramid(x)[0] - _normalised_pyramid(y)[0])
