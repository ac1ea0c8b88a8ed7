"""Correlation with small filters, with decimation and a choice of borders."""

from typing import Literal

import numpy as np

from iqmstudy.base.jit import kernel
from iqmstudy.transforms.vector import weighted_sum

# mirror: c b | a b c    symmetric: b a | a b c    edge: a a | a b c    valid: no border at all
Border = Literal["mirror", "symmetric", "edge", "zeros", "valid"]


def gaussian(size: int, sigma: float) -> np.ndarray:
    taps = np.exp(-0.5 * ((np.arange(size) - (size - 1) / 2) / sigma) ** 2)
    return taps / taps.sum()


def gaussian_to_four_sigma(sigma: float) -> np.ndarray:
    return gaussian(2 * int(4 * sigma + 0.5) + 1, sigma)


def box(size: int) -> np.ndarray:
    return np.full(size, 1 / size)


def fold_indices(indices: np.ndarray, length: int, border: Border) -> np.ndarray:
    """Where each position takes its sample from. `length` itself stands for a zero."""
    if border == "zeros":
        return np.where((indices < 0) | (indices >= length), length, indices)
    if border in ("edge", "valid") or length == 1:
        return np.minimum(np.maximum(indices, 0), length - 1)
    period = 2 * length - 2 * (border == "mirror")
    indices = indices % period
    return np.minimum(indices, period - (border == "symmetric") - indices)


def _reach(length: int, taps: int, border: Border, step: int, phase: int) -> tuple[np.ndarray, int]:
    """The samples that one axis needs, in order, and the number of outputs."""
    span = length - taps + 1 if border == "valid" else length
    count = max(0, -((phase - span) // step))
    first = phase if border == "valid" else phase - (taps - 1) // 2
    needed = step * (count + (taps - 1) // step)
    return fold_indices(np.arange(first, first + needed), length, border), count


def _by_phase(columns: np.ndarray, taps: int, step: int) -> tuple[np.ndarray, np.ndarray]:
    """Sort columns by phase, so that a decimating filter too reads runs of neighbours."""
    tap = np.arange(taps)
    offsets = tap % step * (columns.size // step) + tap // step
    return columns.reshape(-1, step).T.astype(np.uint32, order="C").ravel(), offsets


@kernel
def _separable(
    flat: np.ndarray,
    width: int,
    rows: np.ndarray,
    down: np.ndarray,
    step: int,
    columns: np.ndarray,
    offsets: np.ndarray,
    across: np.ndarray,
    out: np.ndarray,
    count: int,
) -> None:
    line, padded = np.zeros(width + 1), np.empty(columns.size)
    starts, weights = np.empty(down.size, np.int64), np.empty(down.size)
    for i in range(out.size // count):
        for t in range(down.size):
            start = rows[i * step + t] * width
            starts[t], weights[t] = (start, down[t]) if start < flat.size else (0, 0.0)
        weighted_sum(line, 0, width, flat, 0, starts, weights)
        for j in range(columns.size):
            padded[j] = line[columns[j]]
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
    across = down if across is None else across
    rows, height = _reach(plane.shape[0], down.size, border, step, phase[0])
    columns, width = _reach(plane.shape[1], across.size, border, step, phase[1])
    columns, offsets = _by_phase(columns, across.size, step)
    out = np.empty((height, width))
    if out.size:
        flat, stride = flat_floats(plane), plane.shape[1]
        down, across = flat_floats(down), flat_floats(across)
        _separable(flat, stride, rows, down, step, columns, offsets, across, out.ravel(), width)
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
    rows, height = _reach(plane.shape[0], window.shape[0], border, step, 0)
    columns, width = _reach(plane.shape[1], window.shape[1], border, step, 0)
    columns, offsets = _by_phase(columns, window.shape[1], step)
    down, across = np.nonzero(window)
    if not (height and width and down.size):
        return np.zeros((height, width))
    out, weights = np.empty((height, width)), flat_floats(window[down, across])
    plane = np.ascontiguousarray(plane, dtype=np.float64)
    _windowed(plane, rows, step, columns, down.copy(), offsets[across], weights, out.ravel(), width)
    return out


def block_means(plane: np.ndarray, factor: int, border: Border) -> np.ndarray:
    """A `factor` x `factor` mean, then every `factor`-th sample."""
    return plane if factor == 1 else separable(plane, box(factor), border=border, step=factor)


def viewing_factor(plane: np.ndarray) -> int:
    """Wang's rule: the factor that brings the shorter side nearest to 256."""
    return max(1, int(min(plane.shape[:2]) / 256 + 0.5))


def gradient_magnitude(plane: np.ndarray, smoothing: tuple[float, ...]) -> np.ndarray:
    """Of a 3x3 operator such as Prewitt's or Scharr's, with zeros beyond the border."""
    smooth, slope = np.array(smoothing), np.array([1.0, 0.0, -1.0])
    across = separable(plane, smooth, slope, border="zeros")
    down = separable(plane, slope, smooth, border="zeros")
    across *= across
    down *= down
    across += down
    return np.sqrt(across, out=across)


@kernel
def _resample_rows(
    flat: np.ndarray, width: int, starts: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    for i in range(starts.shape[0]):
        weighted_sum(out, i * width, width, flat, 0, starts[i], weights[i])


def resample_rows(plane: np.ndarray, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Row i of the result is the sum over t of weights[i, t] * plane[rows[i, t]]."""
    width = plane.shape[1]
    out = np.empty((len(rows), width))
    starts = np.ascontiguousarray(rows * width, dtype=np.int64)
    _resample_rows(flat_floats(plane), width, starts, np.ascontiguousarray(weights), out.ravel())
    return out


@kernel
def _resample_columns(
    plane: np.ndarray, columns: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    for i in range(out.shape[0]):
        for t in range(columns.shape[0]):
            for j in range(out.shape[1]):
                out[i, j] += weights[t, j] * plane[i, columns[t, j]]


def resample_columns(plane: np.ndarray, columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    out = np.zeros((len(plane), len(columns)))
    _resample_columns(plane, columns.T.astype(np.uint32, order="C"), weights.T.copy(), out)
    return out


def resize(plane: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """MATLAB's bilinear `imresize`, which widens its kernel when it shrinks."""
    plane = resample_rows(plane, *_triangle_weights(plane.shape[0], shape[0]))
    return resample_columns(plane, *_triangle_weights(plane.shape[1], shape[1]))


def _triangle_weights(old: int, new: int) -> tuple[np.ndarray, np.ndarray]:
    reach = max(1.0, old / new)
    centres = (np.arange(new)[:, None] + 0.5) * old / new - 0.5
    indices = np.floor(centres - reach).astype(np.int64) + 1 + np.arange(int(np.ceil(2 * reach)))
    weights = np.maximum(0, 1 - np.abs(indices - centres) / reach)
    return fold_indices(indices, old, "symmetric"), weights / weights.sum(axis=1, keepdims=True)
