"""Deviation, skewness and kurtosis of overlapping 16x16 blocks, four pixels apart.

Central moments of 4x4 cells are merged pairwise (Pébay 2008), which reads each pixel once and,
unlike sums of powers, stays accurate in nearly flat areas.
"""

import numpy as np

from iqmstudy.base.jit import callee, kernel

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
def _cell_moments(plane: np.ndarray, out: np.ndarray) -> None:
    for p in range(out.shape[0]):
        for q in range(out.shape[2]):
            mean = m2 = m3 = m4 = 0.0
            for i in range(4):
                row = plane[4 * p + i]
                mean += (row[4 * q] + row[4 * q + 1]) + (row[4 * q + 2] + row[4 * q + 3])
            mean /= 16
            for i in range(4):
                for j in range(4):
                    gap = plane[4 * p + i, 4 * q + j] - mean
                    m2 += gap * gap
                    m3 += gap * gap * gap
                    m4 += (gap * gap) ** 2
            out[p, 0, q], out[p, 1, q], out[p, 2, q], out[p, 3, q] = mean, m2 / 16, m3 / 16, m4 / 16


@kernel
def _double_span(moments: np.ndarray, shift: int, out: np.ndarray) -> None:
    width = moments.shape[2]
    tall = np.empty((4, width))
    for p in range(out.shape[0]):
        _merge(moments[p], moments[p + shift], 0, width, tall)
        _merge(tall, tall, shift, width - shift, out[p])


def central_moments(plane: np.ndarray, size: int) -> np.ndarray:
    """Mean, m2, m3 and m4 of the blocks of side 8 or 16 that start at every fourth pixel."""
    moments = np.empty((plane.shape[0] // 4, 4, plane.shape[1] // 4))
    _cell_moments(np.ascontiguousarray(plane), moments)
    for shift in range(1, size // 8 + 1):
        wider = np.empty((moments.shape[0] - shift, 4, moments.shape[2] - shift))
        _double_span(moments, shift, wider)
        moments = wider
    return moments.swapaxes(0, 1)


def shape_statistics(plane: np.ndarray) -> np.ndarray:
    """Sample deviation, skewness and kurtosis of the 16x16 blocks; the last two are 0 if flat."""
    _, m2, m3, m4 = central_moments(plane, 16)
    root = np.sqrt(m2)
    inverse_square = (m2 > _FLAT_VARIANCE) / np.maximum(m2, _FLAT_VARIANCE) ** 2
    return np.stack([root * np.sqrt(256 / 255), m3 * root * inverse_square, m4 * inverse_square])
