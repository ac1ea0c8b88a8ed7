"""The distance from every pixel to the nearest edge."""

import numpy as np

from iqmstudy.images.memory import derived
from iqmstudy.kernels.compiling import kernel


@kernel
def _column_distances(edges: np.ndarray, far: int, out: np.ndarray) -> None:
    """From every pixel to the nearest edge in its column, or at least `far` if there is none."""
    height, width = edges.shape
    for j in range(width):
        out[0, j] = 0 if edges[0, j] else far
    for i in range(1, height):
        above, here = out[i - 1], out[i]
        for j in range(width):
            here[j] = (above[j] + 1) * (not edges[i, j])
    for i in range(height - 2, -1, -1):
        here, below = out[i], out[i + 1]
        for j in range(width):
            here[j] = min(here[j], below[j] + 1)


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
    heights, out = np.empty(edges.shape, np.int32), np.empty(edges.shape)
    _column_distances(edges, sum(edges.shape), heights)
    _lower_envelopes(heights, out)
    return out
