"""VSNR: the visual signal-to-noise ratio, as shipped in MeTriX MuX."""

import math

import numpy as np

from iqmstudy.base.errors import NotApplicable
from iqmstudy.images.memory import derived
from iqmstudy.measures import bibliography
from iqmstudy.measures.registry import measure
from iqmstudy.transforms import wavelets

_GAIN, _GAMMA, _ALPHA, _LEVELS = 0.02874, 2.2, 0.04, 5
_LUMINANCE = (_GAIN * np.arange(256)) ** _GAMMA
_FREQUENCIES = 96 * 19.1 * math.tan(math.pi / 180) / 2.0 ** np.arange(1, _LEVELS + 1)


@derived
def _padded(plane: np.ndarray) -> np.ndarray:
    """To multiples of 32, at least 128, with the wrapper's flat corners."""
    extra = [max(128, -(-side // 32) * 32) - side for side in plane.shape]
    if not any(extra):
        return plane
    (top, _), (left, _) = widths = [(n - n // 2, n // 2) for n in extra]
    padded = np.pad(plane, widths, mode="reflect")
    bottom, right = top + plane.shape[0], left + plane.shape[1]
    for rows, i in ((slice(top), 1), (slice(bottom, None), -2)):
        for columns, j in ((slice(left), 1), (slice(right, None), -2)):
            padded[rows, columns] = plane[i, j]
    return padded


def _levels(plane: np.ndarray) -> np.ndarray:
    return np.clip(np.floor(plane + 0.5), 0, 255)


@derived
def _luminance_statistics(plane: np.ndarray) -> tuple[float, float]:
    shares = np.bincount(_levels(plane).astype(np.uint8).ravel(), minlength=256) / plane.size
    mean = (shares * _LUMINANCE).sum()
    return mean, math.sqrt((shares * (_LUMINANCE - mean) ** 2).sum())


@derived
def _band_deviations(plane: np.ndarray) -> np.ndarray:
    deviations = []
    for level in range(1, _LEVELS + 1):
        plane, *details = wavelets.split(plane)
        deviations.append(math.sqrt(sum(detail.var() for detail in details)) / 2**level)
    return np.array(deviations)


def _ideal_contrasts(contrasts: np.ndarray, visibility: float) -> np.ndarray:
    """The error contrast per level that would keep global precedence at this visibility."""
    exponent = (-0.1087 - 0.8913 * visibility) * np.log(_FREQUENCIES) - 0.1258 + 1.1258 * visibility
    return contrasts / (59.8 * (1 - visibility) * _FREQUENCIES**exponent)


@measure(
    "VSNR",
    "Visual signal-to-noise ratio",
    family="human visual system",
    better="higher",
    colour="grey",
    min_size=32,
    citation=bibliography.VSNR,
    formula="20 log₁₀(image contrast / (0.04·error contrast + 0.96·precedence distance/√2))",
)
def vsnr(x: np.ndarray, y: np.ndarray) -> float:
    """Sides are padded to multiples of 32. Errors below the threshold of detection give +inf.

    As released, the error image is rounded to whole grey levels, and identical images usually get
    a large finite score that depends on the image. The release's search, which can run for ever,
    stops here after 50 steps. A flat reference has no value unless the error is flat too.
    """
    x, y = _padded(x), _padded(y)
    mean_level = x.mean()
    luminance, deviation = _luminance_statistics(x)
    error = _levels(y - x + mean_level)
    error_luminance, error_deviation = _luminance_statistics(error)
    if deviation == 0:
        if error_deviation == 0 and error_luminance == luminance:
            return math.inf
        if error_deviation > 0 or luminance == 0:
            raise NotApplicable("the reference is flat, so it has no contrast to compare with")
    zeta = luminance * (_GAIN * mean_level) ** (1 - _GAMMA) / (_GAIN * _GAMMA)
    contrasts, error_contrast = _band_deviations(x) / zeta, error_deviation / luminance
    if error_contrast <= math.hypot(*_ideal_contrasts(contrasts, 0)):
        shift = abs(error_luminance - luminance) / luminance
        return math.inf if shift < 0.01 else 20 / shift - 20 * math.log10(1.5)
    low, high = 0.0, 1.0
    for _ in range(50):
        middle = (low + high) / 2
        ideal = _ideal_contrasts(contrasts, middle)
        excess = math.hypot(*ideal) - error_contrast
        if abs(excess) < 0.01 * error_contrast:  # an exact root would give another score
            break
        low, high = (middle, high) if excess < 0 else (low, middle)
    precedence = math.hypot(*(ideal - _band_deviations(error) / zeta))
    distance = _ALPHA * error_contrast + (1 - _ALPHA) * precedence / math.sqrt(2)
    return 20 * math.log10(deviation / luminance / distance)
