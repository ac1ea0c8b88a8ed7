"""Deviation, skewness and kurtosis of overlapping 16x16 blocks, four pixels apart.

Central moments of 4x4 cells are merged pairwise (Pébay 2008), which reads each pixel once and,
unlike sums of powers, stays accurate in nearly flat areas.
"""

import numpy as np

from iqmstudy.kernels.compiling import callee, kernel

_FLAT_VARIANCE = 1e-22  # below this, skewness and kurtosis would describe rounding noise


@callee
def _merge(a: np.ndarray, b: np.ndarray, shift: int, count: int, out: np.ndarray) -> None:
    """Moments (mean, m2, m3, m4 in rows) of two equal sets: a's at j and b's at j + shift."""
    b1, b2, b3, b4 = b[0, shift:], b[1, shift:], b[2, shift:], b[3, shift:]
    for j in range(count):
        out[0, j] = 0.5 * (a[0, j] + b1[j])
    for j in range(count):
        half = 0.5 * (b1[j] - a[0, j])
        out[1, j] = 0.5 * (a[1, j] + b2[j]) + half * half
    for j in range(count):
        half = 0.5 * (b1[j] - a[0, j])
        out[2, j] = 0.5 * (a[2, j] + b3[j]) + 1.5 * half * (b2[j] - a[1, j])
    for j in range(count):
        half = 0.5 * (b1[j] - a[0, j])
        spread = half * half * (3 * (a[1, j] + b2[j]) + half * half)
        out[3, j] = 0.5 * (a[3, j] + b4[j]) + 2 * half * (b3[j] - a[2, j]) + spread


@kernel
def _cell_moments(plane: np.ndarray, is_complex: bool, out: np.ndarray) -> None:
    count = out.shape[2]
    rows, centre, sums = np.empty((4, 4 * count)), np.empty(4 * count), np.empty((4, 4 * count))
    for p in range(out.shape[0]):
        for i in range(4):
            row = plane[4 * p + i]
            if is_complex:
                for j in range(4 * count):
                    rows[i, j] = np.sqrt(row[2 * j] ** 2 + row[2 * j + 1] ** 2)
            else:
                for j in range(4 * count):
                    rows[i, j] = row[j]
        for j in range(4 * count):
            sums[0, j] = (rows[0, j] + rows[1, j]) + (rows[2, j] + rows[3, j])
        for k in range(4):
            for q in range(count):
                pairs = sums[k, 4 * q] + sums[k, 4 * q + 1], sums[k, 4 * q + 2] + sums[k, 4 * q + 3]
                out[p, k, q] = (pairs[0] + pairs[1]) * (1 / 16)
            if k == 0:
                for q in range(count):
                    for j in range(4):
                        centre[4 * q + j] = out[p, 0, q]
                squares, cubes, fourths = sums[1], sums[2], sums[3]
                for j in range(4 * count):
                    a, b = rows[0, j] - centre[j], rows[1, j] - centre[j]
                    c, d = rows[2, j] - centre[j], rows[3, j] - centre[j]
                    squares[j] = a * a + b * b + c * c + d * d
                    cubes[j] = a * a * a + b * b * b + c * c * c + d * d * d
                    fourths[j] = (a * a) ** 2 + (b * b) ** 2 + (c * c) ** 2 + (d * d) ** 2


@kernel
def _double_span(moments: np.ndarray, shift: int, out: np.ndarray) -> None:
    width = moments.shape[2]
    tall = np.empty((4, width))
    for p in range(out.shape[0]):
        _merge(moments[p], moments[p + shift], 0, width, tall)
        _merge(tall, tall, shift, width - shift, out[p])


def _moments(plane: np.ndarray, shape: tuple[int, ...], is_complex: bool, size: int) -> np.ndarray:
    moments = np.empty((shape[0] // 4, 4, shape[1] // 4))
    _cell_moments(np.ascontiguousarray(plane), is_complex, moments)
    for shift in range(1, size // 8 + 1):
        wider = np.empty((moments.shape[0] - shift, 4, moments.shape[2] - shift))
        _double_span(moments, shift, wider)
        moments = wider
    return moments


def central_moments(plane: np.ndarray, size: int) -> np.ndarray:
    """Mean, m2, m3 and m4 of the blocks of side 8 or 16 that start at every fourth pixel."""
    return _moments(plane, plane.shape, False, size).swapaxes(0, 1)


@kernel
def _standardise(moments: np.ndarray, out: np.ndarray) -> None:
    for p in range(moments.shape[0]):
        m2, m3, m4 = moments[p, 1], moments[p, 2], moments[p, 3]
        deviation, skewness, kurtosis = out[0, p], out[1, p], out[2, p]
        for q in range(m2.size):
            root = np.sqrt(m2[q])
            inverse_square = 1 / (m2[q] * m2[q]) if m2[q] > _FLAT_VARIANCE else 0.0
            deviation[q] = root * np.sqrt(256 / 255)
            skewness[q], kurtosis[q] = m3[q] * root * inverse_square, m4[q] * inverse_square


def shape_statistics(band: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Sample deviation, skewness and kurtosis of a `complex_band`'s magnitude in 16x16 blocks."""
    moments = _moments(band, shape, True, 16)
    out = np.empty((3, moments.shape[0], moments.shape[2]))
    _standardise(moments, out)
    return out
