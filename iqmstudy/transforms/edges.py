"""Canny edge maps, with the threshold and thinning of Avcıbaş et al."""

import functools

import numpy as np

from iqmstudy.kernels import lanes
from iqmstudy.kernels.compiling import callee, inlined, kernel
from iqmstudy.kernels.vector import SHORT_ROW, weighted_sum
from iqmstudy.transforms.filters import fold_indices, gaussian_to_four_sigma

# Gradients that differ by less are equal: rounding must not decide where an edge lies.
_ROUNDING = 1e-9
_STRIP = 16  # rows

# The rows and the columns to read, each tap's offset, the smoothing taps and the sloping ones.
_Filters = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
_Sides = tuple[float, float]


@inlined
def _aligned(count: int) -> int:
    return (count + 7) // 8 * 8


@callee
def _strips(count: int, width: int, taps: int) -> np.ndarray:
    """For each plane, rows for both filters, whose inner parts start on a cache line."""
    stride = _aligned(width) + 2 * _aligned(taps // 2)
    size = count * 2 * _STRIP * stride
    room = np.empty(size + 8)
    start = -(np.int64(room.ctypes.data) // 8) % 8
    return room[start : start + size].reshape(count, 2, _STRIP, stride)


@callee
def _filter_down(
    plane: np.ndarray,
    rows: np.ndarray,
    smooth: np.ndarray,
    slope: np.ndarray,
    smoothed: np.ndarray,
    sloped: np.ndarray,
) -> None:
    """Both filters down the columns of a strip, into rows that have room for a border."""
    taps, width, stride = smooth.size, plane.shape[1], smoothed.shape[1]
    flat, height, margin = plane.reshape(plane.size), rows.size - taps + 1, _aligned(taps // 2)
    evens, odds = smoothed.reshape(smoothed.size), sloped.reshape(sloped.size)
    if width < SHORT_ROW:
        starts = np.empty(taps, np.int64)
        for i in range(height):
            for t in range(taps):
                starts[t] = rows[i + t] * width
            weighted_sum(evens, i * stride + margin, width, flat, 0, starts, smooth)
            weighted_sum(odds, i * stride + margin, width, flat, 0, starts, slope)
        return
    # A few columns are gathered first, since the rows themselves would thrash the cache.
    gathered, reach = np.empty(rows.size * lanes.WIDTH), taps // 2
    for block in range(0, width, lanes.WIDTH):
        j = min(block, width - lanes.WIDTH)
        for i in range(rows.size):
            lanes.store(gathered, i * lanes.WIDTH, lanes.load(flat, rows[i] * width + j))
        for i in range(height):
            centre = lanes.load(gathered, (i + reach) * lanes.WIDTH)
            even, odd = lanes.multiply(centre, lanes.spread(smooth[reach])), lanes.spread(0.0)
            for t in range(reach):  # taps at the same distance differ at most in sign
                above = lanes.load(gathered, (i + t) * lanes.WIDTH)
                below = lanes.load(gathered, (i + 2 * reach - t) * lanes.WIDTH)
                even = lanes.add_product(even, lanes.add(above, below), lanes.spread(smooth[t]))
                odd = lanes.add_product(odd, lanes.subtract(above, below), lanes.spread(slope[t]))
            lanes.store(evens, i * stride + margin + j, even)
            lanes.store(odds, i * stride + margin + j, odd)


@callee
def _gradient_row(
    plane: np.ndarray,
    i: int,
    filters: _Filters,
    strips: np.ndarray,
    ends: np.ndarray,
    out: np.ndarray,
) -> None:
    """Row i's slopes down and across, and their squared norm. Rows must come in order.

    The halves of `ends` gather the lowest and the highest squares. Working a strip at a time
    keeps the gradient in the processor's cache.
    """
    rows, columns, along, smooth, slope = filters
    width, reach = plane.shape[1], smooth.size // 2
    if i % _STRIP == 0:
        _filter_down(plane, rows[i : i + _STRIP + 2 * reach], smooth, slope, strips[0], strips[1])
    spare = _aligned(reach) - reach
    smoothed, sloped = strips[0, i % _STRIP, spare:], strips[1, i % _STRIP, spare:]
    for t in range(2 * reach):
        j = t if t < reach else t + width
        smoothed[j], sloped[j] = smoothed[reach + columns[j]], sloped[reach + columns[j]]
    down, across, squares = out[0], out[1], out[2]
    if width < SHORT_ROW:
        weighted_sum(down, 0, width, sloped, 0, along, smooth)
        weighted_sum(across, 0, width, smoothed, 0, along, slope)
        for j in range(width):
            squares[j] = down[j] * down[j] + across[j] * across[j]
            ends[0], ends[-1] = min(ends[0], squares[j]), max(ends[-1], squares[j])
        return
    low, high = lanes.load(ends, 0), lanes.load(ends, lanes.WIDTH)
    for block in range(0, width, lanes.WIDTH):
        j = min(block, width - lanes.WIDTH)
        for half in range(2):  # for the next strip
            lanes.prefetch(plane, (i + _STRIP + reach) * width + j + 8 * half)
        dy = lanes.multiply(lanes.load(sloped, j + reach), lanes.spread(smooth[reach]))
        dx = lanes.spread(0.0)
        for t in range(reach):
            left, right = j + t, j + 2 * reach - t
            both = lanes.add(lanes.load(sloped, left), lanes.load(sloped, right))
            step = lanes.subtract(lanes.load(smoothed, left), lanes.load(smoothed, right))
            dy = lanes.add_product(dy, both, lanes.spread(smooth[t]))
            dx = lanes.add_product(dx, step, lanes.spread(slope[t]))
        square = lanes.add(lanes.multiply(dy, dy), lanes.multiply(dx, dx))
        lanes.store(down, j, dy)
        lanes.store(across, j, dx)
        lanes.store(squares, j, square)
        low = lanes.if_greater(low, square, square, low)
        high = lanes.if_greater(square, high, square, high)
    lanes.store(ends, 0, low)
    lanes.store(ends, lanes.WIDTH, high)


@inlined
def _peak(dy: float, dx: float, centre: float, axis: _Sides, diagonal: _Sides) -> float:
    """The norm if it tops its neighbours along the gradient, which are interpolated; else 0."""
    share = min(abs(dy), abs(dx)) / max(abs(dy), abs(dx), 1e-300)
    before = share * diagonal[0] + (1 - share) * axis[0]
    after = share * diagonal[1] + (1 - share) * axis[1]
    return centre * ((centre > before + _ROUNDING) & (centre >= after - _ROUNDING))


@callee
def _keep_peaks(above: np.ndarray, here: np.ndarray, below: np.ndarray, out: np.ndarray) -> None:
    out[0] = out[-1] = 0.0
    for j in range(out.size - 2):
        dy, dx = here[0, j + 1], here[1, j + 1]
        north, south, west, east = above[2, j + 1], below[2, j + 1], here[2, j], here[2, j + 2]
        north_west, north_east = above[2, j], above[2, j + 2]
        south_west, south_east = below[2, j], below[2, j + 2]
        steep, falling = abs(dy) > abs(dx), dy * dx >= 0
        before = north_west if falling else (north_east if steep else south_west)
        after = south_east if falling else (south_west if steep else north_east)
        axis = north if steep else west, south if steep else east
        out[j + 1] = _peak(dy, dx, here[2, j + 1], axis, (before, after))


@kernel
def _strengths(
    planes: np.ndarray, filters: _Filters, thin: bool, ranges: np.ndarray, out: np.ndarray
) -> None:
    """The gradient's norm, summed over the planes, and each one's range of its square."""
    count, height, width = planes.shape
    strips = _strips(count, width, filters[2].size)
    ring = np.empty((4, 3, width))  # the last three rows, and a spare one
    for i in range(height):
        for k in range(count):
            row = ring[3 if k else i % 3]
            _gradient_row(planes[k], i, filters, strips[k], ranges[k], row)
            norm = row[2]
            for j in range(width):
                norm[j] = np.sqrt(norm[j])
            for part in range(3 if k else 0):
                total, more = ring[i % 3, part], row[part]
                for j in range(width):
                    total[j] += more[j]
        if not thin:
            for j in range(width):
                out[i, j] = ring[i % 3, 2, j]
        elif i >= 2:
            _keep_peaks(ring[(i - 2) % 3], ring[(i - 1) % 3], ring[i % 3], out[i - 1])


@kernel
def _peaks_at(
    plane: np.ndarray, filters: _Filters, at: np.ndarray, ranges: np.ndarray, out: np.ndarray
) -> None:
    """The thinned `_strengths` of one plane at some inner pixels, in order. It saves most roots."""
    height, width = plane.shape
    strips, ring = _strips(1, width, filters[2].size)[0], np.empty((3, 3, width))
    flat, starts, n = ring.reshape(ring.size), np.empty(3, np.int64), 0
    for i in range(height):
        _gradient_row(plane, i, filters, strips, ranges[0], ring[i % 3])
        for row in range(3):  # of the squared norms above, at and below row i - 1
            starts[row] = ((i + 1 + row) % 3 * 3 + 2) * width
        while n < at.size and at[n] < i * width:
            j = at[n] - (i - 1) * width
            centre = starts[1] + j
            dy, dx = flat[np.uint64(centre - 2 * width)], flat[np.uint64(centre - width)]
            # Steps of 0 and 1, where choices would be branches that cannot be foreseen.
            steep, rising = np.int64(abs(dy) > abs(dx)), np.int64(dy * dx < 0)
            up, left = 1 - 2 * (rising & (1 - steep)), 1 - 2 * (rising & steep)
            axis = (
                np.sqrt(flat[np.uint64(starts[np.uint64(1 - steep)] + j - 1 + steep)]),
                np.sqrt(flat[np.uint64(starts[np.uint64(1 + steep)] + j + 1 - steep)]),
            )
            diagonal = (
                np.sqrt(flat[np.uint64(starts[np.uint64(1 - up)] + j - left)]),
                np.sqrt(flat[np.uint64(starts[np.uint64(1 + up)] + j + left)]),
            )
            out[n] = _peak(dy, dx, np.sqrt(flat[np.uint64(centre)]), axis, diagonal)
            n += 1


@functools.lru_cache(32)
def _filters(height: int, width: int, sigma: float) -> _Filters:
    smooth = gaussian_to_four_sigma(sigma)
    reach, along = smooth.size // 2, np.arange(smooth.size)
    rows, columns = (
        fold_indices(np.arange(-reach, side + reach), side, "mirror") for side in (height, width)
    )
    return rows, columns, along, smooth, smooth * (along - reach) / sigma**2


def _empty_ranges(count: int) -> np.ndarray:
    return np.array([[np.inf] * lanes.WIDTH + [0.0] * lanes.WIDTH] * count)


def _threshold(ranges: np.ndarray) -> float:
    lows, highs = ranges[:, : lanes.WIDTH].min(axis=1), ranges[:, lanes.WIDTH :].max(axis=1)
    low, high = sum(np.sqrt(lows)), sum(np.sqrt(highs))
    return float(low + 0.1 * (high - low)) + _ROUNDING


def edge_map(planes: np.ndarray, sigma: float, *, thin: bool = True) -> np.ndarray:
    """Edges of the band-averaged gradient that pass a tenth of the gradient's range.

    `planes` lie as (bands, rows, columns).
    """
    planes = np.ascontiguousarray(planes, dtype=np.float64)
    count, height, width = planes.shape
    ranges, strengths = _empty_ranges(count), np.empty((height, width))
    strengths[0] = strengths[-1] = 0
    _strengths(planes, _filters(height, width, sigma), thin, ranges, strengths)
    return strengths > _threshold(ranges)


def edges_at(plane: np.ndarray, sigma: float, at: np.ndarray, *, thin: bool = True) -> np.ndarray:
    """One plane's `edge_map` at rising flat indices, none on the border if it is thinned."""
    if not thin:
        return edge_map(plane[None], sigma, thin=False).ravel()[at]
    height, width = plane.shape
    plane = np.ascontiguousarray(plane, dtype=np.float64)
    ranges, strengths = _empty_ranges(1), np.zeros(at.size)
    _peaks_at(plane, _filters(height, width, sigma), at, ranges, strengths)
    return strengths > _threshold(ranges)
