"""The ten filters of Chang's denoising experiment, with MATLAB's default settings."""

from typing import Literal

import numpy as np

from iqmstudy.base.options import Fraction, OddSize, Positive
from iqmstudy.distortions.registry import distortion
from iqmstudy.distortions.simple import each_band
from iqmstudy.transforms.filters import correlate, gaussian

Border = Literal["mirror", "zeros"]  # MATLAB's default is zeros, which darkens the edges


def _filtered(image: np.ndarray, window: np.ndarray, border: Border) -> np.ndarray:
    return each_band(image, lambda plane: correlate(plane, window, border=border))


@distortion("average", levels=(3, 5, 7), severity=abs, bounds=(1, 51))
def average(image: np.ndarray, size: OddSize = 3, *, border: Border = "mirror") -> np.ndarray:
    """The mean over a square."""
    return _filtered(image, np.full((size, size), 1 / size**2), border)


def disk_window(radius: float) -> np.ndarray:
    """Each pixel's share of a disc, integrated over thin strips."""
    reach, strips = int(np.ceil(radius - 0.5)), 1024
    centres = np.arange(-reach, reach + 1)
    across = centres[:, None] + (np.arange(strips) + 0.5) / strips - 0.5
    height = np.sqrt(np.maximum(radius**2 - across**2, 0))
    covered = np.array(
        [np.maximum(np.minimum(height, i + 0.5) - np.maximum(-height, i - 0.5), 0) for i in centres]
    ).sum(axis=2)
    return covered / covered.sum() if reach else np.ones((1, 1))


@distortion("disk", levels=(1, 3, 5), severity=abs, bounds=(0.5, 25.0))
def disk(image: np.ndarray, radius: Positive = 5, *, border: Border = "mirror") -> np.ndarray:
    """The mean over a disc."""
    return _filtered(image, disk_window(radius), border)


@distortion("gaussian", levels=(0.4, 0.5, 0.8), severity=abs, bounds=(0.1, 4.0))
def small_gaussian(
    image: np.ndarray, sigma: Positive = 0.5, *, size: OddSize = 3, border: Border = "mirror"
) -> np.ndarray:
    """A Gaussian cut to a small square. For a full one, use blur."""
    return _filtered(image, np.outer(gaussian(size, sigma), gaussian(size, sigma)), border)


@distortion("motion", levels=(3, 9, 15), severity=abs, bounds=(1, 101))
def motion(image: np.ndarray, length: OddSize = 9, *, border: Border = "mirror") -> np.ndarray:
    """Horizontal motion blur."""
    return _filtered(image, np.full((1, length), 1 / length), border)


@distortion("median", levels=(3, 5, 7), severity=abs, bounds=(1, 21))
def median(image: np.ndarray, size: OddSize = 3, *, border: Border = "mirror") -> np.ndarray:
    """The median over a square."""
    from scipy import ndimage

    mode = "constant" if border == "zeros" else "mirror"
    return each_band(image, lambda plane: ndimage.median_filter(plane, size, mode=mode))


@distortion("log")
def laplacian_of_gaussian(
    image: np.ndarray, sigma: Positive = 0.5, *, size: OddSize = 5, border: Border = "mirror"
) -> np.ndarray:
    """The Laplacian of a Gaussian. As with all filters, negative results are clipped."""
    taps, squares = gaussian(size, sigma), (np.arange(size) - size // 2) ** 2
    window = np.outer(taps, taps) * (np.add.outer(squares, squares) - 2 * sigma**2) / sigma**4
    return _filtered(image, window - window.mean(), border)


def _laplacian_window(alpha: float) -> np.ndarray:
    edge = [alpha, 1 - alpha, alpha]
    return np.array([edge, [1 - alpha, -4, 1 - alpha], edge]) / (1 + alpha)


@distortion("laplacian")
def laplacian(image: np.ndarray, alpha: Fraction = 0.2, *, border: Border = "mirror") -> np.ndarray:
    """The 3x3 Laplacian; alpha is the weight of the diagonals."""
    return _filtered(image, _laplacian_window(alpha), border)


@distortion("prewitt")
def prewitt(image: np.ndarray, gain: float = 1, *, border: Border = "mirror") -> np.ndarray:
    """Prewitt's operator for horizontal edges."""
    return _filtered(image, gain * np.outer([1, 0, -1], [1, 1, 1]), border)


@distortion("sobel")
def sobel(image: np.ndarray, gain: float = 1, *, border: Border = "mirror") -> np.ndarray:
    """Sobel's operator for horizontal edges."""
    return _filtered(image, gain * np.outer([1, 0, -1], [1, 2, 1]), border)


@distortion("unsharp")
def unsharp(image: np.ndarray, alpha: Fraction = 0.2, *, border: Border = "mirror") -> np.ndarray:
    """The image minus its Laplacian."""
    return image - _filtered(image, _laplacian_window(alpha), border)
