"""The noise quality measure and the weighted signal-to-noise ratio."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import fft

from iqmstudy.base.options import Positive
from iqmstudy.images.memory import derived
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import decibels
from iqmstudy.measures.registry import measure
from iqmstudy.transforms import spectra
from iqmstudy.transforms.vector import energy, squared_distance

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
    background_x, background_y = next(bands)
    seen_x, seen_y = np.zeros(x.shape), np.zeros(x.shape)
    for k, (a, b) in enumerate(bands, start=1):
        c = np.divide(a, background_x, out=np.zeros(x.shape), where=background_x != 0)
        d = np.divide(b, background_y, out=np.zeros(x.shape), where=background_y != 0)
        # The release passes the band's number, not its frequency, and clips -d to +1 as well.
        masked = np.abs(np.where(np.abs(d) > 1, 1, d) - c) < 0.86 * c - 0.56 * _contrast_threshold(
            k
        )
        threshold = _contrast_threshold(2**k / viewing_angle)
        seen_x += a * (np.abs(c) >= threshold)
        seen_y += np.where(masked, a, b) * (np.abs(d) >= threshold)
        background_x, background_y = background_x + a, background_y + b
    return decibels(energy(seen_x), squared_distance(seen_x, seen_y))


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
