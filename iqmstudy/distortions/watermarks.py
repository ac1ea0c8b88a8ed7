"""Watermarks, as distortions with a strength. They carry random messages."""

import numpy as np
from scipy import fft

from iqmstudy.base.options import Count, Fraction, NonNegative
from iqmstudy.distortions.registry import distortion
from iqmstudy.images.colour import stacked
from iqmstudy.transforms.windows import blocks

_MIDDLE_BAND = np.isin(np.add.outer(np.arange(8), np.arange(8)), (3, 4, 5, 6))


def _add_to_all_bands(image: np.ndarray, mark: np.ndarray) -> np.ndarray:
    return image + (mark if image.ndim == 2 else mark[..., None])


@distortion("watermark_dct", levels=(0.025, 0.05, 0.1, 0.2), severity=abs, bounds=(0.0, 2.0))
def watermark_dct(
    image: np.ndarray, alpha: NonNegative, *, length: Count = 1000, rng: np.random.Generator
) -> np.ndarray:
    """Cox's spread spectrum: the whole-image DCT's largest AC terms times 1 + alpha·N(0, 1)."""
    spectrum = fft.dctn(stacked(image).mean(axis=0), norm="ortho").ravel()
    largest = 1 + np.argsort(-np.abs(spectrum[1:]), kind="stable")[:length]
    mark = np.zeros(spectrum.size)
    mark[largest] = alpha * spectrum[largest] * rng.standard_normal(largest.size)
    return _add_to_all_bands(image, fft.idctn(mark.reshape(image.shape[:2]), norm="ortho"))


@distortion("watermark_block", levels=(1, 2, 4, 8), severity=abs, bounds=(0.0, 128.0))
def watermark_block(
    image: np.ndarray, amplitude: NonNegative, *, rng: np.random.Generator
) -> np.ndarray:
    """Add ±amplitude to the 22 middle frequencies of every whole 8x8 DCT block."""
    mark = np.zeros(image.shape[:2])
    tiles = blocks(mark, 8)
    signs = rng.choice([-1.0, 1.0], tiles.shape) * _MIDDLE_BAND
    tiles[...] = amplitude * fft.idctn(signs, norm="ortho", axes=(2, 3))
    return _add_to_all_bands(image, mark)


@distortion("watermark_lsb", levels=(0.25, 0.5, 0.75, 1), severity=abs, bounds=(0.0, 1.0))
def watermark_lsb(image: np.ndarray, share: Fraction, *, rng: np.random.Generator) -> np.ndarray:
    """Replace the lowest bit, on the 8-bit scale, of that share of the samples."""
    flipped = rng.random(image.shape) < share / 2  # half the message agrees with what is there
    return image + flipped * (1 - 2 * (np.floor(image) % 2))


@distortion("watermark_pixel", levels=(1, 2, 4, 8), severity=abs, bounds=(0.0, 128.0))
def watermark_pixel(
    image: np.ndarray, amplitude: NonNegative, *, rng: np.random.Generator
) -> np.ndarray:
    """Add ±amplitude to each pixel's luminance: the same random sign in all of its bands."""
    return _add_to_all_bands(image, amplitude * rng.choice([-1.0, 1.0], image.shape[:2]))
