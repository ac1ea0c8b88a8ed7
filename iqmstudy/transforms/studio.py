"""The studio-range Y, Cb and Cr planes of BT.601, on which video measures are defined."""

import numpy as np

from iqmstudy.images.colour import bands, is_whole, mix
from iqmstudy.images.memory import derived

# Whole weights keep the sums exact, so a value that falls on a half rounds up.
_SCALE = 255_000
_WEIGHTS_AND_OFFSET = {
    "Y": ((65481.0, 128553.0, 24966.0), 16),
    "Cb": ((-37797.0, -74203.0, 112000.0), 128),
    "Cr": ((112000.0, -93786.0, -18214.0), 128),
}


@derived
def _plane(image: np.ndarray, name: str, rounded: bool) -> np.ndarray:
    weights, offset = _WEIGHTS_AND_OFFSET[name]
    plane = mix(bands(image), weights)
    plane += (offset + 0.5 * rounded) * _SCALE
    plane /= _SCALE
    return np.floor(plane, out=plane) if rounded else plane


def studio_planes(x: np.ndarray, y: np.ndarray, name: str = "Y") -> tuple[np.ndarray, np.ndarray]:
    """One plane of each RGB image, rounded if both are 8-bit. Grey images stay as they are."""
    if x.ndim == 2:
        return x, y
    rounded = all(map(is_whole, (*bands(x), *bands(y))))
    return _plane(x, name, rounded), _plane(y, name, rounded)
