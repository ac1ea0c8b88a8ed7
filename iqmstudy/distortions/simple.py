"""Blur, noise, and changes of tone, colour and position."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from iqmstudy.base.errors import NotApplicable
from iqmstudy.base.options import Fraction, NonNegative, Positive
from iqmstudy.distortions.registry import distortion
from iqmstudy.images.colour import bands
from iqmstudy.transforms.filters import gaussian_to_four_sigma, separable
from iqmstudy.transforms.spectra import radius_of

# BT.601 in the studio range, without the offsets.
_TO_YCBCR = (
    np.array([[65.481, 128.553, 24.966], [-37.797, -74.203, 112], [112, -93.786, -18.214]]) / 255
)
_FROM_YCBCR = np.linalg.inv(_TO_YCBCR)
_VARIANCES = 0.0, 20000.0


def each_band(image: np.ndarray, change: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    return np.dstack([change(plane) for plane in bands(image)]).reshape(image.shape)


def _require_rgb(image: np.ndarray) -> None:
    if image.shape[2:] != (3,):
        raise NotApplicable("needs an RGB image")


@distortion("blur", levels=(1, 2, 3), severity=abs, bounds=(0.1, 32.0))
def blur(image: np.ndarray, sigma: NonNegative) -> np.ndarray:
    """Gaussian blur out to four sigma, with mirrored borders."""
    if sigma == 0:
        return image
    return each_band(image, lambda plane: separable(plane, gaussian_to_four_sigma(sigma)))


@distortion("noise", levels=(200, 600, 1700), severity=abs, bounds=_VARIANCES)
def noise(image: np.ndarray, variance: NonNegative, *, rng: np.random.Generator) -> np.ndarray:
    """White Gaussian noise, independent per band. The variance is on the 0..255 scale."""
    return image + rng.normal(0, np.sqrt(variance), image.shape)


@distortion("pink_noise", levels=(50, 200, 600), severity=abs, bounds=_VARIANCES)
def pink_noise(image: np.ndarray, variance: NonNegative, *, rng: np.random.Generator) -> np.ndarray:
    """Gaussian noise whose amplitude falls as 1/f, independent per band."""
    radius = radius_of(fft.fftfreq(image.shape[0]), fft.rfftfreq(image.shape[1]))
    radius[0, 0] = np.inf

    def add(plane: np.ndarray) -> np.ndarray:
        field = fft.irfft2(fft.rfft2(rng.standard_normal(plane.shape)) / radius, plane.shape)
        return plane + field * np.sqrt(variance / (field.var() or 1))

    return each_band(image, add)


@distortion("colour_noise", levels=(30, 130, 500), severity=abs, bounds=_VARIANCES)
def colour_noise(
    image: np.ndarray, variance: NonNegative, *, rng: np.random.Generator
) -> np.ndarray:
    """White Gaussian noise, twice as strong in Cb and Cr as in Y. The variance is that in RGB."""
    _require_rgb(image)
    field = (rng.standard_normal(image.shape) * (0.5, 1.017, 1.017)) @ _FROM_YCBCR.T
    return image + np.sqrt(variance) * field / 1.7


@distortion("correlated_noise", levels=(30, 130, 500), severity=abs, bounds=_VARIANCES)
def correlated_noise(
    image: np.ndarray, variance: NonNegative, *, rng: np.random.Generator
) -> np.ndarray:
    """Gaussian noise averaged over 3x3 pixels, independent per band."""
    from scipy import ndimage

    field = ndimage.uniform_filter(rng.standard_normal(image.shape), 3, mode="wrap", axes=(0, 1))
    return image + np.sqrt(variance) * 3 * field


@distortion("multiplicative_noise", levels=(40, 170, 700), severity=abs, bounds=_VARIANCES)
def multiplicative_noise(
    image: np.ndarray, variance: NonNegative, *, rng: np.random.Generator
) -> np.ndarray:
    """White Gaussian noise in proportion to each sample. The variance is that at level 128."""
    return image + rng.normal(0, np.sqrt(variance), image.shape) * image / 128


@distortion("impulse_noise", levels=(0.005, 0.02, 0.07), severity=abs, bounds=(0.0, 1.0))
def impulse_noise(
    image: np.ndarray, density: Fraction, *, whole_pixels: bool = False, rng: np.random.Generator
) -> np.ndarray:
    """That share of the samples, or of the pixels, takes random values from black to white."""
    by_pixel = whole_pixels and image.ndim == 3
    hit = rng.random((*image.shape[:2], 1) if by_pixel else image.shape) < density
    return np.where(hit, rng.integers(0, 256, image.shape), image)


@distortion("salt_pepper", levels=(0.01, 0.05, 0.15), severity=abs, bounds=(0.0, 1.0))
def salt_pepper(image: np.ndarray, density: Fraction, *, rng: np.random.Generator) -> np.ndarray:
    """That share of the samples becomes black or white, independently per band."""
    draw = rng.random(image.shape)
    return np.where(draw < density, 255.0 * (draw < density / 2), image)


@distortion(
    "contrast", levels=(0.8, 0.6, 0.4), severity=lambda factor: abs(factor - 1), bounds=(0.01, 1.0)
)
def contrast(image: np.ndarray, factor: NonNegative) -> np.ndarray:
    """Scale the samples about the image's mean."""
    return image.mean() + factor * (image - image.mean())


@distortion("brightness", levels=(10, 20, 40), severity=abs, bounds=(0.0, 255.0))
def brightness(image: np.ndarray, shift: float) -> np.ndarray:
    """Add that many grey levels."""
    return image + shift


@distortion(
    "saturation", levels=(0.7, 0.4, 0), severity=lambda factor: abs(factor - 1), bounds=(0.0, 1.0)
)
def saturation(image: np.ndarray, factor: float, *, eight_bit: bool = False) -> np.ndarray:
    """Scale Cb and Cr. With `eight_bit`, the planes are rounded before and after, as in TID2013."""
    _require_rgb(image)
    planes, gains = image @ _TO_YCBCR.T, (1, factor, factor)
    if not eight_bit:
        return (planes * gains) @ _FROM_YCBCR.T
    scaled = np.floor(np.floor(planes + 0.5) * gains + 0.5)
    return np.clip(scaled, (0, -128, -128), (255, 127, 127)) @ _FROM_YCBCR.T


@distortion("quantisation", levels=(16, 32, 64), severity=abs, bounds=(1.0, 255.0))
def quantisation(image: np.ndarray, step: Positive) -> np.ndarray:
    """Round each sample to a multiple of that many grey levels."""
    return step * np.rint(image / step)


@distortion("rotation", levels=(0.2, 0.5, 1), severity=abs, bounds=(0.0, 45.0))
def rotation(image: np.ndarray, degrees: float) -> np.ndarray:
    """Turn anticlockwise about the centre by cubic splines. The corners are filled by mirroring."""
    from scipy import ndimage

    return each_band(image, lambda p: ndimage.rotate(p, degrees, reshape=False, mode="mirror"))
