"""Blur, noise, and changes of tone and position."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from iqmstudy.base.options import Fraction, NonNegative
from iqmstudy.distortions.registry import distortion
from iqmstudy.images.colour import bands
from iqmstudy.transforms.filters import gaussian_to_four_sigma, separable
from iqmstudy.transforms.spectra import radius_of


def each_band(image: np.ndarray, change: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    return np.dstack([change(plane) for plane in bands(image)]).reshape(image.shape)


@distortion("blur", levels=(1, 2, 3), severity=abs)
def blur(image: np.ndarray, sigma: NonNegative) -> np.ndarray:
    """Gaussian blur out to four sigma, with mirrored borders."""
    if sigma == 0:
        return image
    return each_band(image, lambda plane: separable(plane, gaussian_to_four_sigma(sigma)))


@distortion("noise", levels=(200, 600, 1700), severity=abs)
def noise(image: np.ndarray, variance: NonNegative, *, rng: np.random.Generator) -> np.ndarray:
    """White Gaussian noise, independent per band. The variance is on the 0..255 scale."""
    return image + rng.normal(0, np.sqrt(variance), image.shape)


@distortion("pink_noise", levels=(50, 200, 600), severity=abs)
def pink_noise(image: np.ndarray, variance: NonNegative, *, rng: np.random.Generator) -> np.ndarray:
    """Gaussian noise whose amplitude falls as 1/f, independent per band."""
    radius = radius_of(fft.fftfreq(image.shape[0]), fft.rfftfreq(image.shape[1]))
    radius[0, 0] = np.inf

    def add(plane: np.ndarray) -> np.ndarray:
        field = fft.irfft2(fft.rfft2(rng.standard_normal(plane.shape)) / radius, plane.shape)
        return plane + field * np.sqrt(variance / (field.var() or 1))

    return each_band(image, add)


@distortion("salt_pepper", levels=(0.01, 0.05, 0.15), severity=abs)
def salt_pepper(image: np.ndarray, density: Fraction, *, rng: np.random.Generator) -> np.ndarray:
    """That share of the samples becomes black or white, independently per band."""
    draw = rng.random(image.shape)
    return np.where(draw < density, 255.0 * (draw < density / 2), image)


@distortion("contrast", levels=(0.8, 0.6, 0.4), severity=lambda factor: abs(factor - 1))
def contrast(image: np.ndarray, factor: NonNegative) -> np.ndarray:
    """Scale the samples about the image's mean."""
    return image.mean() + factor * (image - image.mean())


@distortion("brightness", levels=(10, 20, 40), severity=abs)
def brightness(image: np.ndarray, shift: float) -> np.ndarray:
    """Add that many grey levels."""
    return image + shift


@distortion("rotation", levels=(0.2, 0.5, 1), severity=abs)
def rotation(image: np.ndarray, degrees: float) -> np.ndarray:
    """Turn anticlockwise about the centre by cubic splines. The corners are filled by mirroring."""
    from scipy import ndimage

    return each_band(image, lambda p: ndimage.rotate(p, degrees, reshape=False, mode="mirror"))
