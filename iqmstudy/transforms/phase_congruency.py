"""Kovesi's phase congruency, with the settings of the FSIM release."""

import math

import numpy as np
from scipy import fft

from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import inlined, kernel
from iqmstudy.kernels.vector import energy
from iqmstudy.transforms import spectra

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


@inlined
def _in_phase(e: float, o: float, even: float, odd: float) -> float:
    return e * even + o * odd - abs(e * odd - o * even)


@kernel
def _add_orientation(
    bands: tuple[np.ndarray, ...], threshold: float, agreement: np.ndarray, amplitude: np.ndarray
) -> None:
    """The four scales are written out, so that one pass does all."""
    for i in range(agreement.shape[0]):
        a, b, c, d = bands[0][i], bands[1][i], bands[2][i], bands[3][i]
        for j in range(agreement.shape[1]):
            ae, be, ce, de = a[2 * j], b[2 * j], c[2 * j], d[2 * j]
            ao, bo, co, do = a[2 * j + 1], b[2 * j + 1], c[2 * j + 1], d[2 * j + 1]
            even, odd = ae + be + ce + de, ao + bo + co + do
            total = _in_phase(ae, ao, even, odd) + _in_phase(be, bo, even, odd)
            total += _in_phase(ce, co, even, odd) + _in_phase(de, do, even, odd)
            agreement[i, j] += max(total / (np.sqrt(even**2 + odd**2) + 1e-4) - threshold, 0.0)
            fine = np.sqrt(ae**2 + ao**2) + np.sqrt(be**2 + bo**2)
            amplitude[i, j] += fine + np.sqrt(ce**2 + co**2) + np.sqrt(de**2 + do**2)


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
