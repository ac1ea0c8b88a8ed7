"""Canny edge maps, with the threshold and thinning of Avcıbaş et al."""

from collections.abc import Sequence

import numpy as np

from iqmstudy.images.memory import derived
from iqmstudy.kernels.compiling import kernel
from iqmstudy.transforms.filters import gaussian_to_four_sigma, separable

# Gradients that differ by less are equal: rounding must not decide where an edge lies.
_ROUNDING = 1e-9


@kernel
def _norm(down: np.ndarray, across: np.ndarray, out: np.ndarray) -> None:
    for i in range(out.size):
        out[i] = np.sqrt(down[i] * down[i] + across[i] * across[i])


def _gradient(plane: np.ndarray, sigma: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    smooth = gaussian_to_four_sigma(sigma)
    slope = smooth * (np.arange(smooth.size) - smooth.size // 2) / sigma**2
    down, across = separable(plane, slope, smooth), separable(plane, smooth, slope)
    norm = np.empty(plane.shape)
    _norm(down.ravel(), across.ravel(), norm.ravel())
    return down, across, norm


@kernel
def _thin(
    down: np.ndarray, across: np.ndarray, norm: np.ndarray, threshold: float, out: np.ndarray
) -> None:
    """Keep the maxima along the gradient, interpolating between the neighbours on each side."""
    height, width = norm.shape
    for i in range(1, height - 1):
        above, here, below = norm[i - 1], norm[i], norm[i + 1]
        for j in range(width - 2):
            dy, dx, centre = down[i, j + 1], across[i, j + 1], here[j + 1]
            north, south, west, east = above[j + 1], below[j + 1], here[j], here[j + 2]
            north_west, north_east = above[j], above[j + 2]
            south_west, south_east = below[j], below[j + 2]
            steep, falling = abs(dy) > abs(dx), dy * dx >= 0
            share = min(abs(dy), abs(dx)) / max(abs(dy), abs(dx), 1e-300)
            before = north_west if falling else (north_east if steep else south_west)
            after = south_east if falling else (south_west if steep else north_east)
            before = share * before + (1 - share) * (north if steep else west)
            after = share * after + (1 - share) * (south if steep else east)
            is_peak = (centre > before + _ROUNDING) & (centre >= after - _ROUNDING)
            out[i, j + 1] = is_peak & (centre > threshold)


def edge_map(planes: Sequence[np.ndarray], sigma: float, *, thin: bool = True) -> np.ndarray:
    """Edges of the band-averaged gradient that pass a tenth of the gradient's range."""
    down, across, norm = _gradient(planes[0], sigma)
    low, high = norm.min(), norm.max()
    for plane in planes[1:]:
        gradient = _gradient(plane, sigma)
        low, high = low + gradient[2].min(), high + gradient[2].max()
        for total, part in zip((down, across, norm), gradient, strict=True):
            total += part
    threshold = float(low + 0.1 * (high - low)) + _ROUNDING
    if not thin:
        return norm > threshold
    edges = np.zeros(norm.shape, np.bool_)
    _thin(down, across, norm, threshold, edges)
    return edges


@kernel
def _lower_envelopes(heights: np.ndarray, out: np.ndarray) -> None:
    """Along each row, the least of (j - k)^2 + heights[k]^2 over k, in linear time."""
    width = heights.shape[1]
    apex, begins, lifted = np.empty(width, np.int64), np.empty(width), np.empty(width)
    for i in range(heights.shape[0]):
        top = -1
        for k in range(width):
            level, crossing = float(heights[i, k]) ** 2 + k * k, -1.0
            while top >= 0:
                crossing = (level - lifted[top]) / (2 * (k - apex[top]))
                if crossing > begins[top]:
                    break
                top -= 1
            top += 1
            apex[top], begins[top], lifted[top] = k, crossing if top else -np.inf, level
        for j in range(width - 1, -1, -1):
            while begins[top] > j:
                top -= 1
            out[i, j] = lifted[top] + j * (j - 2 * apex[top])


@derived
def squared_distances(edges: np.ndarray) -> np.ndarray:
    """From every pixel to the nearest edge (Felzenszwalb and Huttenlocher).

    SciPy's transform gives the same, in four times the time and memory.
    """
    far = np.int32(sum(edges.shape))
    rows = np.arange(len(edges), dtype=np.int32)[:, None]
    above = rows - np.maximum.accumulate(np.where(edges, rows, -far), axis=0)
    below = np.minimum.accumulate(np.where(edges, rows, 2 * far)[::-1], axis=0)[::-1] - rows
    out = np.empty(edges.shape)
    _lower_envelopes(np.minimum(above, below), out)
    return out
