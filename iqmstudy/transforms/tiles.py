"""Maps of large images, made a tile at a time so that their many working planes stay small."""

from collections.abc import Callable
from itertools import product

import numpy as np

WHOLE_PIXELS = 2_200_000  # a 1920 x 1080 frame is not cut up
TILE_SIDE = 1024


def _spans(length: int, reach: int) -> list[tuple[slice, slice, slice]]:
    """For each piece of an axis: what it needs, where in that its own part is, and its place."""
    pieces = -(-length // TILE_SIDE)
    step = -(-length // (2 * pieces)) * 2
    spans = []
    for start in range(0, length, step):
        first, stop = max(start - reach, 0), min(start + step, length)
        spans.append(
            (slice(first, stop + reach), slice(start - first, stop - first), slice(start, stop))
        )
    return spans


def tiled(
    local_map: Callable[..., np.ndarray], x: np.ndarray, y: np.ndarray, *more: float, reach: int
) -> np.ndarray:
    """`local_map(x, y, *more)`, whose values depend on no pixel further away than `reach`.

    If `reach` is even, tiles start on even rows and columns, so halving them meets the same blocks.
    """
    height, width = x.shape[:2]
    if height * width <= WHOLE_PIXELS:
        return local_map(x, y, *more)
    out = np.empty((height, width))
    for down, across in product(_spans(height, reach), _spans(width, reach)):
        needed, own, place = zip(down, across, strict=True)
        out[place] = local_map(x[needed], y[needed], *more)[own]
    return out
