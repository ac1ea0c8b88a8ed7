"""Statistics over sliding windows and over blocks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from iqmstudy.images.colour import is_whole
from iqmstudy.images.memory import derived
from iqmstudy.kernels.compiling import kernel, summing_kernel
from iqmstudy.kernels.vector import weighted_sum
from iqmstudy.transforms.filters import flat_floats

_STRIP_SAMPLES = 8192  # small enough that a formula's temporaries stay in the cache


class Moments(NamedTuple):
    mean_x: np.ndarray
    mean_y: np.ndarray
    var_x: np.ndarray
    var_y: np.ndarray
    cov: np.ndarray


@kernel
def _moment_rows(
    x: np.ndarray, y: np.ndarray, taps: np.ndarray, first: int, ring: np.ndarray, out: np.ndarray
) -> None:
    """Moments of the windows whose top row is `first` or the next few.

    `ring` carries the last rows, already filtered along their length, from one call to the next.
    """
    size, width = taps.size, x.shape[1]
    _, height, count = out.shape
    line, flat = np.empty(width), out.reshape(-1)
    along, down = np.arange(size), np.empty(size, np.int64)
    for row in range(first + size - 1 if first else 0, first + height + size - 1):
        slot = row % size * 5 * count
        weighted_sum(ring, slot, count, x[row], 0, along, taps)
        weighted_sum(ring, slot + count, count, y[row], 0, along, taps)
        for k in range(2, 5):
            a, b = y[row] if k == 3 else x[row], x[row] if k == 2 else y[row]
            for j in range(width):
                line[j] = a[j] * b[j]
            weighted_sum(ring, slot + k * count, count, line, 0, along, taps)
        i = row - size + 1 - first
        if i < 0:
            continue
        for t in range(size):
            down[t] = (row + 1 + t) % size * 5 * count
        for k in range(5):
            weighted_sum(flat, (k * height + i) * count, count, ring, k * count, down, taps)
        for k in range(2, 5):
            a, b, moment = out[int(k == 3), i], out[int(k != 2), i], out[k, i]
            for j in range(count):
                moment[j] -= a[j] * b[j]


def local_moments(x: np.ndarray, y: np.ndarray, taps: np.ndarray) -> Iterator[Moments]:
    """Moments under the window outer(taps, taps) wherever it fits, a strip of rows at a time."""
    if x.shape != y.shape:
        raise ValueError(f"planes of shapes {x.shape} and {y.shape}")
    x, y = (np.ascontiguousarray(plane, dtype=np.float64) for plane in (x, y))
    height, width = x.shape[0] - taps.size + 1, x.shape[1] - taps.size + 1
    ring = np.empty(5 * taps.size * width)
    rows = max(1, _STRIP_SAMPLES // width)
    for first in range(0, height, rows):
        out = np.empty((5, min(rows, height - first), width))
        _moment_rows(x, y, flat_floats(taps), first, ring, out)
        yield Moments(*out)


def blocks(plane: np.ndarray, size: int) -> np.ndarray:
    """A view of the whole blocks, as (block row, block column, row, column)."""
    down, across = plane.shape[0] // size, plane.shape[1] // size
    return plane[: down * size, : across * size].reshape(down, size, across, size).swapaxes(1, 2)


@kernel
def _count_ranks(plane: np.ndarray, size: int, out: np.ndarray) -> None:
    counts, ranks = np.zeros(256, np.int32), np.empty(256, np.float32)
    across = plane.shape[1] // size
    levels = np.empty(size * size, np.uint8)
    for block in range(out.shape[0]):
        top, left = block // across * size, block % across * size
        for i in range(size):
            row, part = plane[top + i, left:], levels[i * size :]
            for j in range(size):
                part[j] = np.uint8(row[j])
        low, high = np.uint8(255), np.uint8(0)
        for j in range(levels.size):
            low, high = min(low, levels[j]), max(high, levels[j])
        for j in range(levels.size):
            counts[levels[j]] += 1
        below = 0
        for level in range(np.uint64(low), np.uint64(high + 1)):
            ranks[level] = below + 0.5 * (counts[level] - levels.size)
            below += counts[level]
            counts[level] = 0
        for j in range(levels.size):
            out[block, j] = ranks[levels[j]]


@derived
def centred_block_ranks(plane: np.ndarray, size: int) -> np.ndarray:
    """Each block's ranks less their mean, a block to a row. Ties get their average rank."""
    tiles = blocks(plane, size)
    out = np.empty((tiles.shape[0] * tiles.shape[1], size * size), np.float32)
    if is_whole(plane):
        _count_ranks(plane, size, out)
    else:
        from scipy.stats import rankdata

        out[:] = rankdata(tiles.reshape(out.shape), axis=1) - (size * size + 1) / 2
    return out


@summing_kernel
def _gram(
    flat: np.ndarray, offsets: np.ndarray, height: int, width: int, stride: int
) -> np.ndarray:
    gram = np.zeros((offsets.size, offsets.size))
    for i in range(height):
        for p in range(offsets.size):
            a = flat[i * stride + offsets[p] :]
            for q in range(p + 1):
                b = flat[i * stride + offsets[q] :]
                total = 0.0
                for j in range(width):
                    total += a[j] * b[j]
                gram[p, q] += total
                gram[q, p] = gram[p, q]
    return gram


@kernel
def _squared_projections(
    flat: np.ndarray, offsets: np.ndarray, stride: int, axes: np.ndarray, out: np.ndarray
) -> None:
    height, width = out.shape
    line = np.empty(width)
    for i in range(height):
        for axis in range(axes.shape[0]):
            weighted_sum(line, 0, width, flat, i * stride, offsets, axes[axis])
            for j in range(width):
                out[i, j] += line[j] * line[j]


class Neighbourhoods:
    """Every whole 3x3 patch of a plane as a vector, with a tenth element from `parent`."""

    def __init__(self, plane: np.ndarray, parent: np.ndarray | None = None) -> None:
        self.shape = (plane.shape[0] - 2, plane.shape[1] - 2)
        self._stride = stride = plane.shape[1]
        offsets = [i * stride + j for i in range(3) for j in range(3)]
        if parent is not None:
            offsets.append(plane.size + stride + 1)
        self._offsets = np.array(offsets, np.int64)
        self._flat = flat_floats(plane if parent is None else np.stack([plane, parent]))

    def means(self) -> np.ndarray:
        height, width = self.shape
        rows = self._flat.reshape(-1, self._stride)
        starts = (divmod(offset, self._stride) for offset in self._offsets)
        return np.array([rows[i : i + height, j : j + width].mean() for i, j in starts])

    def second_moments(self) -> np.ndarray:
        height, width = self.shape
        return _gram(self._flat, self._offsets, height, width, self._stride) / (height * width)

    def squared_norms(self, axes: np.ndarray) -> np.ndarray:
        """The squared length of `axes @ patch` at every position."""
        out = np.zeros(self.shape)
        _squared_projections(self._flat, self._offsets, self._stride, axes.copy(order="C"), out)
        return out


def whitening(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues, and axes A with |A z|^2 = z' C^-1 z. Empty directions are left out."""
    values, vectors = np.linalg.eigh(covariance)
    used = values > max(1e-14 * values[-1], 1e-18)
    return np.where(used, values, 0.0), (vectors[:, used] / np.sqrt(values[used])).T
