"""Kovesi's phase congruency, with the settings of the FSIM release."""

import math

import numpy as np
from scipy import fft

from iqmstudy.base import fastmath
from iqmstudy.base.jit import kernel
from iqmstudy.images.memory import derived
from iqmstudy.transforms import spectra
from iqmstudy.transforms.vector import energy

_WAVELENGTHS = (6, 12, 24, 48)
_ORIENTATIONS = 4
_FLAT = 1e-9


@derived
def _filters(plane: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray], list[float]]:
    """Radial and angular parts, and per orientation the noise threshold per median amplitude."""
    down, across = (fft.ifftshift(np.arange(n) - n // 2) / (n - n % 2) for n in plane.shape)
    log_radius = fastmath.log_of(spectra.radius_of(down, across))
    low_pass = 1 / (1 + fastmath.exp_of(30 * (log_radius - math.log(0.45))))
    radials = [
        spectra.log_gaussian(log_radius, 1 / w, math.log(0.55)) * low_pass for w in _WAVELENGTHS
    ]
    theta, step = fastmath.atan2_of(-down[:, None], across), math.pi / _ORIENTATIONS
    angulars = [spectra.angular_gaussian(theta, o * step, step / 1.2) for o in range(_ORIENTATIONS)]
    all_scales = np.sum(radials, axis=0)
    # The mean of a Rayleigh variable plus two deviations, less Kovesi's empirical factor.
    rayleigh = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7
    gains = [
        energy(spectra.even_part(all_scales * angular)) / energy(radials[0] * angular)
        for angular in angulars
    ]
    return radials, angulars, [rayleigh * math.sqrt(gain / math.log(2)) for gain in gains]


@kernel
def _add_orientation(
    bands: tuple[np.ndarray, ...], threshold: float, agreement: np.ndarray, amplitude: np.ndarray
) -> None:
    height, width = agreement.shape
    even, odd, total = np.empty(width), np.empty(width), np.empty(width)
    for i in range(height):
        for j in range(width):
            even[j] = odd[j] = total[j] = 0.0
        for band in bands:
            for j in range(width):
                even[j] += band[i, 2 * j]
                odd[j] += band[i, 2 * j + 1]
        for band in bands:
            for j in range(width):
                e, o = band[i, 2 * j], band[i, 2 * j + 1]
                total[j] += e * even[j] + o * odd[j] - abs(e * odd[j] - o * even[j])
                amplitude[i, j] += np.sqrt(e * e + o * o)
        for j in range(width):
            length = np.sqrt(even[j] ** 2 + odd[j] ** 2) + 1e-4
            agreement[i, j] += max(total[j] / length - threshold, 0.0)


@derived
def phase_congruency(like: np.ndarray, plane: np.ndarray) -> np.ndarray:
    """In 0..1, and 0 where the plane is flat. `like` has the same shape, and keeps the filters."""
    radials, angulars, noise_gains = _filters(like)
    spectrum = spectra.whole_spectrum(plane)
    agreement, amplitude = np.zeros(plane.shape), np.zeros(plane.shape)
    for angular, noise_gain in zip(angulars, noise_gains, strict=True):
        bands = tuple(spectra.complex_band(spectrum, radial, angular) for radial in radials)
        finest = spectra.magnitude(bands[0], plane.shape).ravel()
        middle = (finest.size - 1) // 2
        finest.partition(middle)
        upper = finest[middle] if finest.size % 2 else finest[middle + 1 :].min()
        median_power = (finest[middle] ** 2 + upper**2) / 2
        _add_orientation(bands, noise_gain * math.sqrt(median_power), agreement, amplitude)
    return agreement / np.maximum(amplitude, _FLAT) * (amplitude > _FLAT)
