"""CIEDE2000: the CIE's colour difference, averaged over the pixels."""

from collections.abc import Sequence

import numpy as np

from iqmstudy.images.colour import D65, lab
from iqmstudy.measures import bibliography
from iqmstudy.measures.avcibas.pixel_difference import difference

# scikit-image's sRGB matrix sends white slightly off its D65. Following that moves scores by 1e-4.
_WHITE = (D65[0] * 0.95047 / 0.950456, D65[1], D65[2] * 1.08883 / 1.088754)
_CHUNK = 8192  # pixels at a time, so that the formula's temporaries stay in the cache


def _saturation(chroma: np.ndarray) -> np.ndarray:
    cube = chroma * chroma * chroma
    seventh = cube * cube * chroma
    return np.sqrt(seventh / (seventh + 25.0**7))


def _hue_weight(hue: np.ndarray) -> np.ndarray:
    """The standard's T. Multiples of the angle come from powers, which cost less than cosines."""
    turn = np.cos(hue) + 1j * np.sin(hue)
    terms = np.array([-0.20, 0.32, 0.24, -0.17]) * np.exp(1j * np.radians([-63, 6, 0, -30]))
    return 1 + np.polyval([*terms, 0], turn).real


def delta_e(first: Sequence[np.ndarray], second: Sequence[np.ndarray]) -> np.ndarray:
    """Between colours given as L*, a* and b*, with kL = kC = kH = 1."""
    (l1, a1, b1), (l2, a2, b2) = first, second
    stretch = 1.5 - 0.5 * _saturation((np.sqrt(a1**2 + b1**2) + np.sqrt(a2**2 + b2**2)) / 2)
    a1, a2 = stretch * a1, stretch * a2
    c1, c2 = np.sqrt(a1**2 + b1**2), np.sqrt(a2**2 + b2**2)
    h1, h2 = (h + 2 * np.pi * (h < 0) for h in (np.arctan2(b1, a1), np.arctan2(b2, a2)))

    # Hues more than half a turn apart meet the short way round. Where a colour has no hue, the
    # hue difference below is 0, and the mean hue has no effect.
    wraps = np.abs(h2 - h1) > np.pi
    hue = (h1 + h2) / 2
    hue += wraps * np.where(hue < np.pi, np.pi, -np.pi)
    hue_gap = 2 * np.sqrt(c1 * c2) * np.sin((h2 - h1) / 2) * np.where(wraps, -1, 1)

    chroma, from_grey = (c1 + c2) / 2, ((l1 + l2) / 2 - 50) ** 2
    dl = (l2 - l1) / (1 + 0.015 * from_grey / np.sqrt(20 + from_grey))
    dc = (c2 - c1) / (1 + 0.045 * chroma)
    dh = hue_gap / (1 + 0.015 * chroma * _hue_weight(hue))
    blueness = np.exp(-(((np.degrees(hue) - 275) / 25) ** 2))
    rotation = -2 * _saturation(chroma) * np.sin(np.pi / 3 * blueness)
    return np.sqrt(dl**2 + dc**2 + dh**2 + rotation * dc * dh)


def _difference_map(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    planes = [plane.ravel() for plane in (*lab(x, _WHITE), *lab(y, _WHITE))]
    out = np.empty(planes[0].size)
    for start in range(0, out.size, _CHUNK):
        part = [plane[start : start + _CHUNK] for plane in planes]
        out[start : start + _CHUNK] = delta_e(part[:3], part[3:])
    return out.reshape(x.shape[:2])


@difference(
    "CIEDE2000",
    "Mean CIEDE2000 colour difference",
    colour="rgb",
    pixelwise=True,
    citation=bibliography.CIEDE2000,
    formula="mean over pixels of ΔE₀₀",
)
def ciede2000(x: np.ndarray, y: np.ndarray) -> float:
    """Images are taken to be sRGB, with the D65 white of scikit-image's `rgb2lab`. Another
    rounding of the sRGB matrix or of white moves the fourth digit.
    """
    return float(_difference_map(x, y).mean())


ciede2000.map("colour difference")(_difference_map)
