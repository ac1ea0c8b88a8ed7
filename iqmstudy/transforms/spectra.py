"""Fourier and cosine spectra, and the contrast sensitivity curves that weigh them."""

import functools

import numpy as np
from scipy import fft

from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import kernel
from iqmstudy.transforms.windows import blocks


@derived
def half_spectrum(plane: np.ndarray) -> np.ndarray:
    """The unscaled DFT, columns 0..W/2 only."""
    return fft.rfft2(plane)


def mirror_counts(width: int) -> np.ndarray:
    """How many columns of the whole spectrum each column of the half stands for."""
    counts = np.full(width // 2 + 1, 2.0)
    counts[0] = 1
    counts[-1] -= width % 2 == 0
    return counts


@derived
def block_half_spectra(plane: np.ndarray, size: int) -> np.ndarray:
    return fft.rfft2(blocks(plane, size)).reshape(-1, size, size // 2 + 1)


def even_part(response: np.ndarray) -> np.ndarray:
    """The mean of a filter at k and at -k: all that the real part of a filtered image sees."""
    return (response + np.roll(response[::-1, ::-1], 1, axis=(0, 1))) / 2


def filtered(plane: np.ndarray, response: np.ndarray) -> np.ndarray:
    """The plane through an even filter, given in DFT order."""
    spectrum = half_spectrum(plane)
    return fft.irfft2(spectrum * response[:, : spectrum.shape[1]], plane.shape, overwrite_x=True)


def radius_of(down: np.ndarray, across: np.ndarray) -> np.ndarray:
    return np.sqrt(down[:, None] ** 2 + across[None, :] ** 2)


def log_gaussian(log_radius: np.ndarray, centre: float, spread: float) -> np.ndarray:
    """The radial part of a log-Gabor filter."""
    distance = log_radius - np.log(centre)
    distance *= distance
    distance *= -0.5 / spread**2
    return fastmath.exp_of(distance)


def angular_gaussian(theta: np.ndarray, centre: float, spread: float) -> np.ndarray:
    """The angular part of a log-Gabor filter."""
    distance = np.abs(theta - centre)
    np.minimum(distance, 2 * np.pi - distance, out=distance)
    distance *= distance
    distance *= -0.5 / spread**2
    return fastmath.exp_of(distance)


def mannos_sakrison(frequency: np.ndarray) -> np.ndarray:
    scaled = 0.114 * frequency
    return 2.6 * (0.0192 + scaled) * fastmath.exp_of(-fastmath.power_of(scaled, 1.1))


def oblique_sensitivity(shape: tuple[int, ...], degrees_per_cycle: float) -> np.ndarray:
    """Mannos and Sakrison's curve, flat below its peak and lower on the diagonals.

    In DFT order, on the grid of the MAD and WSNR releases, which is half a bin off for even sizes.
    """
    # It is even along both axes, so a quarter of it is worked out.
    (u, rows), (v, columns) = (
        np.unique(np.abs(fft.ifftshift(np.arange(n) - n / 2 + 0.5)), return_inverse=True)
        for n in shape
    )
    squared = u[:, None] ** 2 + v[None, :] ** 2
    cos_four_theta = 1 - 8 * np.outer(u * u, v * v) / np.maximum(squared * squared, 1e-30)
    frequency = np.sqrt(squared) / degrees_per_cycle / (0.15 * cos_four_theta + 0.85)
    quarter = np.where(frequency < 7.8909, 0.9809, mannos_sakrison(frequency))
    return quarter.take(columns, axis=1).take(rows, axis=0)


@derived
def nill_response(image: np.ndarray, pixels_per_degree: float | None) -> np.ndarray:
    """Nill's H(r) on the whole-image DCT; r is in raw indices, or in cycles per degree."""
    shape = image.shape[:2]
    is_small = shape[0] * shape[1] <= 2**20
    # A view, because each image remembers what it derives from its own array.
    return (_small_nill_response if is_small else _nill_response)(shape, pixels_per_degree).view()


def _nill_response(shape: tuple[int, ...], pixels_per_degree: float | None) -> np.ndarray:
    down, across = (
        np.arange(n) * (1.0 if pixels_per_degree is None else pixels_per_degree / (2 * n))
        for n in shape
    )
    radius = radius_of(down, across)
    decades = np.abs(fastmath.log_of(radius / 9)) / np.log(10)
    response = fastmath.exp_of(-9 * fastmath.power_of(decades, 2.3))
    low = radius < 7
    response[low] = 0.05 * np.exp(radius[low] ** 0.554)
    return response


_small_nill_response = functools.lru_cache(2)(_nill_response)


def _roomy(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """With spare columns: rows that lie a power of two apart would thrash the cache."""
    return np.empty((shape[0], shape[1] + 4), dtype)


def weighted_cosine_spectrum(plane: np.ndarray, response: np.ndarray) -> np.ndarray:
    work = _roomy(plane.shape, np.float64)[:, : plane.shape[1]]
    work[...] = plane
    spectrum = fft.dctn(work, norm="ortho", overwrite_x=True)
    spectrum *= response
    return spectrum


_DCT8 = fft.dct(np.eye(8), norm="ortho", axis=0)


def block_dct(plane: np.ndarray) -> np.ndarray:
    """The orthonormal DCT of whole 8x8 blocks, as (block row, u, block column, v)."""
    down, across = plane.shape[0] // 8, plane.shape[1] // 8
    strips = _DCT8 @ plane[: down * 8, : across * 8].reshape(down, 8, across * 8)
    return (strips.reshape(down, -1, 8) @ _DCT8.T.copy()).reshape(down, 8, across, 8)


def whole_spectrum(plane: np.ndarray) -> np.ndarray:
    """The DFT over the number of pixels, completed from its half by symmetry."""
    half, width = half_spectrum(plane) * (1 / plane.size), plane.shape[1]
    whole = np.empty(plane.shape, np.complex128)
    whole[:, : half.shape[1]] = half
    rest = half[:, (width - 1) // 2 : 0 : -1]
    np.conjugate(rest[0], out=whole[0, half.shape[1] :])
    np.conjugate(rest[:0:-1], out=whole[1:, half.shape[1] :])
    return whole


@kernel
def _weigh(
    spectrum: np.ndarray, radial: np.ndarray, rows: np.ndarray, angular: np.ndarray, out: np.ndarray
) -> None:
    for i in range(angular.shape[0]):
        row = radial[rows[i]]
        for j in range(angular.shape[1]):
            weight = row[j] * angular[i, j]
            out[i, 2 * j] = spectrum[i, 2 * j] * weight
            out[i, 2 * j + 1] = spectrum[i, 2 * j + 1] * weight


def complex_band(
    spectrum: np.ndarray, radial: np.ndarray, angular: np.ndarray, rows: np.ndarray | None = None
) -> np.ndarray:
    """The inverse of `whole_spectrum` times both filters, as interleaved real and imaginary.

    `rows` says which row of `radial` each row takes, where it holds like rows only once.
    """
    rows = np.arange(len(spectrum)) if rows is None else rows
    band, width = _roomy(spectrum.shape, np.complex128), spectrum.shape[1]
    _weigh(spectrum.view(np.float64), radial, rows, angular, band.view(np.float64))
    transformed = fft.ifft2(band[:, :width], norm="forward", overwrite_x=True)
    if not np.may_share_memory(transformed, band):
        band[:, :width] = transformed
    return band.view(np.float64)


@kernel
def _magnitudes(band: np.ndarray, out: np.ndarray) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = np.sqrt(band[i, 2 * j] ** 2 + band[i, 2 * j + 1] ** 2)


def magnitude(band: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Of a `complex_band`."""
    out = np.empty(shape)
    _magnitudes(band, out)
    return out
