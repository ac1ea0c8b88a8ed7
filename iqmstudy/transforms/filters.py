"""Correlation with small filters, with decimation and a choice of borders."""

import functools
from typing import Literal

import numpy as np

from iqmstudy.kernels.compiling import kernel
from iqmstudy.kernels.vector import weighted_sum

# mirror: c b | a b c    symmetric: b a | a b c    valid: no border at all
Border = Literal["mirror", "symmetric", "zeros", "valid"]
_MIRROR, _SYMMETRIC, _ZEROS = range(3)
_BORDERS = {"mirror": _MIRROR, "symmetric": _SYMMETRIC, "zeros": _ZEROS, "valid": _ZEROS}


def gaussian(size: int, sigma: float) -> np.ndarray:
    taps = np.exp(-0.5 * ((np.arange(size) - (size - 1) / 2) / sigma) ** 2)
    return taps / taps.sum()


def gaussian_to_four_sigma(sigma: float) -> np.ndarray:
    return gaussian(2 * int(4 * sigma + 0.5) + 1, sigma)


def box(size: int) -> np.ndarray:
    return np.full(size, 1 / size)


@kernel
def _fold(indices: np.ndarray, length: int, border: int) -> None:
    period = max(2 * length - 2 * (border == _MIRROR), 1)
    for i, index in enumerate(indices):
        if 0 <= index < length:
            continue
        if border == _ZEROS:
            indices[i] = length
        else:
            indices[i] = min(index % period, period - (border == _SYMMETRIC) - index % period)


def fold_indices(indices: np.ndarray, length: int, border: Border) -> np.ndarray:
    """Turn positions into the samples that they show, in place. `length` stands for a zero."""
    _fold(indices.ravel(), length, _BORDERS[border])
    return indices


def _reach(length: int, taps: int, border: Border, step: int, phase: int) -> tuple[np.ndarray, int]:
    """The samples that one axis needs, in order, and the number of outputs."""
    span = length - taps + 1 if border == "valid" else length
    count = max(0, -((phase - span) // step))
    first = phase if border == "valid" else phase - (taps - 1) // 2
    needed = step * (count + (taps - 1) // step)
    return fold_indices(np.arange(first, first + needed), length, border), count


def _by_phase(columns: np.ndarray, taps: int, step: int) -> tuple[np.ndarray, np.ndarray]:
    """Sort columns by phase, so that a decimating filter too reads runs of neighbours."""
    offsets = np.array([tap % step * (columns.size // step) + tap // step for tap in range(taps)])
    return columns.reshape(-1, step).T.astype(np.uint32, order="C").ravel(), offsets


@functools.lru_cache(128)
def _plan(
    shape: tuple[int, ...], taps: tuple[int, ...], border: Border, step: int, phase: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int, int]:
    """Rows and columns to read, each tap's offset in a row, and the height and width made."""
    rows, height = _reach(shape[0], taps[0], border, step, phase[0])
    columns, width = _reach(shape[1], taps[1], border, step, phase[1])
    return rows, *_by_phase(columns, taps[1], step), height, width


@kernel
def _separable(
    flat: np.ndarray,
    width: int,
    rows: np.ndarray,
    down: np.ndarray,
    step: int,
    columns: np.ndarray,
    lead: int,
    offsets: np.ndarray,
    across: np.ndarray,
    out: np.ndarray,
    count: int,
) -> None:
    """If the padded row holds the row itself from `lead` on, only its borders are gathered."""
    padded = np.zeros(columns.size)
    line = padded[lead:] if lead >= 0 else np.empty(width)
    starts, weights = np.empty(down.size, np.int64), np.empty(down.size)
    for i in range(out.size // count):
        for t in range(down.size):
            start = rows[i * step + t] * width
            starts[t], weights[t] = (start, down[t]) if start < flat.size else (0, 0.0)
        weighted_sum(line, 0, width, flat, 0, starts, weights)
        for j in range(lead if lead >= 0 else columns.size):
            padded[j] = line[columns[j]] if columns[j] < width else 0.0
        for j in range(lead + width, columns.size if lead >= 0 else 0):
            padded[j] = line[columns[j]] if columns[j] < width else 0.0
        weighted_sum(out, i * count, count, padded, 0, offsets, across)


def separable(
    plane: np.ndarray,
    down: np.ndarray,
    across: np.ndarray | None = None,
    *,
    border: Border = "mirror",
    step: int = 1,
    phase: tuple[int, int] = (0, 0),
) -> np.ndarray:
    """Correlate with outer(down, across), keeping every `step`-th sample from `phase` on.

    An even filter reaches one sample further ahead than behind, as in MATLAB.
    """
    down, across = flat_floats(down), flat_floats(down if across is None else across)
    taps = down.size, across.size
    rows, columns, offsets, height, width = _plan(plane.shape, taps, border, step, phase)
    lead = -1 if step > 1 or phase[1] else 0 if border == "valid" else (across.size - 1) // 2
    out = np.empty((height, width))
    if out.size:
        source = flat_floats(plane), plane.shape[1]
        _separable(*source, rows, down, step, columns, lead, offsets, across, out.ravel(), width)
    return out


def flat_floats(values: np.ndarray) -> np.ndarray:
    return np.asarray(values, dtype=np.float64).ravel()


@kernel
def _windowed(
    plane: np.ndarray,
    rows: np.ndarray,
    step: int,
    columns: np.ndarray,
    tap_rows: np.ndarray,
    tap_offsets: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
    count: int,
) -> None:
    height, width = plane.shape
    depth, stride = tap_rows[-1] + 1, columns.size
    ring, offsets = np.empty(depth * stride), np.empty(weights.size, np.int64)
    loaded = 0
    for i in range(out.size // count):
        while loaded < i * step + depth:
            slot, row = ring[loaded % depth * stride :], rows[loaded]
            for j in range(stride):
                slot[j] = plane[row, columns[j]] if row < height and columns[j] < width else 0.0
            loaded += 1
        top = i * step % depth
        for t in range(weights.size):
            row = top + tap_rows[t]
            offsets[t] = (row - depth if row >= depth else row) * stride + tap_offsets[t]
        weighted_sum(out, i * count, count, ring, 0, offsets, weights)


def correlate(
    plane: np.ndarray, window: np.ndarray, *, border: Border = "mirror", step: int = 1
) -> np.ndarray:
    """Correlate with any 2-D window, keeping every `step`-th sample."""
    rows, columns, offsets, height, width = _plan(plane.shape, window.shape, border, step, (0, 0))
    down, across = np.nonzero(window)
    if not (height and width and down.size):
        return np.zeros((height, width))
    out, weights = np.empty((height, width)), flat_floats(window[down, across])
    plane = np.ascontiguousarray(plane, dtype=np.float64)
    _windowed(plane, rows, step, columns, down.copy(), offsets[across], weights, out.ravel(), width)
    return out


@kernel
def _halve(plane: np.ndarray, beyond: float, out: np.ndarray) -> None:
    """`beyond` is 1 where an odd size repeats its last sample, and 0 where it meets zeros."""
    height, width = plane.shape
    for i in range(out.shape[0]):
        top, bottom = plane[2 * i], plane[min(2 * i + 1, height - 1)]
        share = 1.0 if 2 * i + 1 < height else beyond
        for j in range(width // 2):
            below = share * (bottom[2 * j] + bottom[2 * j + 1])
            out[i, j] = 0.25 * (top[2 * j] + top[2 * j + 1] + below)
        if width % 2:
            out[i, -1] = 0.25 * (1 + beyond) * (top[-1] + share * bottom[-1])


def block_means(
    plane: np.ndarray, factor: int, border: Literal["symmetric", "zeros"]
) -> np.ndarray:
    """A `factor` x `factor` mean, then every `factor`-th sample."""
    if factor != 2:
        return plane if factor == 1 else separable(plane, box(factor), border=border, step=factor)
    out = np.empty(((plane.shape[0] + 1) // 2, (plane.shape[1] + 1) // 2))
    _halve(plane, float(border == "symmetric"), out)
    return out


def viewing_factor(plane: np.ndarray) -> int:
    """Wang's rule: the factor that brings the shorter side nearest to 256."""
    return max(1, int(min(plane.shape[:2]) / 256 + 0.5))


@kernel
def _gradient_magnitude(padded: np.ndarray, side: float, middle: float, out: np.ndarray) -> None:
    for i in range(out.shape[0]):
        a, b, c = padded[i], padded[i + 1], padded[i + 2]
        for j in range(out.shape[1]):
            falling, rising = a[j] - c[j + 2], a[j + 2] - c[j]
            across = side * (falling - rising) + middle * (b[j] - b[j + 2])
            down = side * (falling + rising) + middle * (a[j + 1] - c[j + 1])
            out[i, j] = np.sqrt(across * across + down * down)


def gradient_magnitude(plane: np.ndarray, side: float, middle: float) -> np.ndarray:
    """Of the 3x3 operator that smooths by (side, middle, side), with zeros beyond the border."""
    padded, out = np.zeros((plane.shape[0] + 2, plane.shape[1] + 2)), np.empty(plane.shape)
    padded[1:-1, 1:-1] = plane
    _gradient_magnitude(padded, side, middle, out)
    return out
