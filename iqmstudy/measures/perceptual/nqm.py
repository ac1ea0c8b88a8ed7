"""The noise quality measure and the weighted signal-to-noise ratio."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import fft

from iqmstudy.base.options import Positive
from iqmstudy.images.memory import derived
from iqmstudy.kernels.compiling import kernel
from iqmstudy.kernels.vector import energy, squared_distance
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import decibels
from iqmstudy.measures.registry import measure
from iqmstudy.transforms import spectra

weighted_ratio = partial(
    measure,
    family="human visual system",
    better="higher",
    identical=math.inf,
    colour="grey",
    min_size=8,
    citation=bibliography.NQM,
)


def _octave(radius: np.ndarray, k: int) -> np.ndarray:
    inside = (radius >= 2 ** (k - 1)) & (radius <= 2 ** (k + 1))
    response = np.zeros(radius.shape)
    response[inside] = 0.5 * (1 + np.cos(np.pi * (np.log2(radius[inside]) - k)))
    return response


@derived
def _band_filter(x: np.ndarray, k: int) -> np.ndarray:
    radius = spectra.radius_of(*(fft.fftshift(np.arange(n) - n / 2) for n in x.shape))
    response = _octave(radius, k) if k else _octave(radius + 2, 1)
    return spectra.even_part(response)[:, : x.shape[1] // 2 + 1].copy()


_band = derived(lambda response, plane: spectra.filtered(plane, response))


def _bands(x: np.ndarray, y: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for k in range(6):
        response = _band_filter(x, k)
        yield _band(response, x), _band(response, y)


def _contrast_threshold(frequency: float) -> float:
    return float(1 / (200 * spectra.mannos_sakrison(np.array([frequency], float))[0]))


@kernel
def _add_band(
    a: np.ndarray,
    b: np.ndarray,
    masking: float,
    threshold: float,
    backgrounds: np.ndarray,
    seen: np.ndarray,
) -> None:
    for i in range(a.size):
        c = a[i] / backgrounds[0, i] if backgrounds[0, i] != 0 else 0.0
        d = b[i] / backgrounds[1, i] if backgrounds[1, i] != 0 else 0.0
        clipped = 1.0 if abs(d) > 1 else d  # the release clips a negative d to +1 as well
        masked = abs(clipped - c) < 0.86 * c - 0.56 * masking
        seen[0, i] += a[i] * (abs(c) >= threshold)
        seen[1, i] += (a[i] if masked else b[i]) * (abs(d) >= threshold)
        backgrounds[0, i] += a[i]
        backgrounds[1, i] += b[i]


@weighted_ratio(
    "NQM",
    "Noise quality measure",
    formula="10 log₁₀(ΣA² / Σ(A − B)²), A and B the visible parts of five octave bands",
)
def nqm(x: np.ndarray, y: np.ndarray, *, viewing_angle: Positive = 180 / (3.5 * math.pi)) -> float:
    """`viewing_angle` is the degrees that the image subtends; the default is MeTriX MuX's.

    Nothing above 64 cycles per image is seen, and an error that is wholly masked gives +inf. A
    band over a black background has no contrast. A reference with nothing visible gives −inf
    against an image with something.
    """
    bands = _bands(x, y)
    backgrounds = np.reshape(next(bands), (2, -1))
    seen = np.zeros(backgrounds.shape)
    for k, (a, b) in enumerate(bands, start=1):
        # For masking, the release passes the band's number and not its frequency.
        thresholds = _contrast_threshold(k), _contrast_threshold(2**k / viewing_angle)
        _add_band(a.ravel(), b.ravel(), *thresholds, backgrounds, seen)
    return decibels(energy(seen[0]), squared_distance(seen[0], seen[1]))


@weighted_ratio(
    "WSNR", "Weighted signal-to-noise ratio", formula="10 log₁₀(Σ|X|² / Σ|CSF·(X − Y)|²)"
)
def wsnr(x: np.ndarray, y: np.ndarray) -> float:
    """The Nyquist frequency is 60 cycles per degree. The signal is not weighted."""
    sensitivity = spectra.oblique_sensitivity(x.shape, len(x) / 120)
    error = fft.rfft2(x - y)
    weights = spectra.even_part(sensitivity**2)[:, : error.shape[1]]
    noise = (weights * (error.real**2 + error.imag**2) * spectra.mirror_counts(x.shape[1])).sum()
    return decibels(energy(x) * x.size, noise)
