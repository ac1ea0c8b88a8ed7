"""CW-SSIM: structural similarity on one level of a complex steerable pyramid."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from annotated_types import Interval
from scipy import fft

from iqmstudy.base.options import Count
from iqmstudy.images.memory import derived
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import UNIT
from iqmstudy.measures.perceptual.ssim import structural
from iqmstudy.measures.region import Region
from iqmstudy.transforms.filters import box, gaussian, separable
from iqmstudy.transforms.spectra import half_spectrum, radius_of

Orientations = Annotated[int, Interval(ge=2, le=16)]
_ROUNDING = 1e-9


def _frequencies(side: int, level: int) -> np.ndarray:
    """The integer frequencies that survive down to `level`, in DFT order."""
    count = -(-side // 2 ** (level - 1))
    return fft.ifftshift(np.arange(count) - count // 2)


def _bands(plane: np.ndarray, level: int, orientations: int) -> Iterator[np.ndarray]:
    height, width = plane.shape
    ky, kx = _frequencies(height, level), _frequencies(width, level)
    half = half_spectrum(plane)
    cut = np.hstack([half[np.ix_(ky, kx[kx >= 0])], half[np.ix_(-ky, -kx[kx < 0])].conj()])
    down, across = ky / (height / 2), kx / (width / 2)
    radius = np.maximum(radius_of(down, across), 1e-300)
    high, low = (np.pi / 2 * np.clip(np.log2(radius) + n, -1, 0) for n in (level, level - 1))
    cut *= np.cos(high) * np.abs(np.sin(low)) * (cut.size / plane.size)  # in grey levels
    cut[0, 0] = 0
    for angle in np.pi * np.arange(orientations) / orientations:
        cosine = (across * np.cos(angle) + down[:, None] * np.sin(angle)) / radius
        yield fft.ifft2(cut * np.maximum(cosine, 0) ** (orientations - 1), overwrite_x=True)


def _window_mean(plane: np.ndarray) -> np.ndarray:
    return separable(plane, box(7), border="valid")


@derived
def _similarity_map(x: np.ndarray, y: np.ndarray, level: int, orientations: int) -> np.ndarray:
    total = np.zeros(())
    for a, b in zip(_bands(x, level, orientations), _bands(y, level, orientations), strict=True):
        cross = a * b.conj()
        shared = 2 * np.hypot(_window_mean(cross.real), _window_mean(cross.imag))
        power = _window_mean(a.real**2 + a.imag**2 + b.real**2 + b.imag**2)
        total = total + np.divide(
            shared, power, out=np.ones_like(power), where=power > _ROUNDING**2
        )
    return total / orientations


def _pooling_weights(local: np.ndarray) -> np.ndarray:
    sigma = (len(local) + 6) / 4
    return np.outer(*(gaussian(side, sigma) for side in local.shape))


@structural(
    "CW-SSIM",
    "Complex wavelet SSIM",
    bounds=UNIT,
    min_size=lambda options: 2 ** (options["level"] + 2),
    citation=bibliography.CW_SSIM,
    formula="Gaussian-pooled 2|mean(cx·c̄y)| / mean(|cx|² + |cy|²) in 7×7 windows",
)
def cw_ssim(
    x: np.ndarray, y: np.ndarray, *, level: Count = 4, orientations: Orientations = 8
) -> float:
    """The release has no defaults, and the options affect the score greatly, so state them when you
    publish. Our defaults are pyiqa's. K and the guard band are 0. A window that is empty in both
    images, where the release gives NaN, counts as 1.
    """
    local = _similarity_map(x, y, level, orientations)
    return float((local * _pooling_weights(local)).sum())


@cw_ssim.region
def _cw_ssim_in(
    region: Region, x: np.ndarray, y: np.ndarray, *, level: int = 4, orientations: int = 8
) -> float:
    local = _similarity_map(x, y, level, orientations)
    return region.shrunk(2 ** (level - 1)).windows(7).mean(local, _pooling_weights(local))


@cw_ssim.map("similarity")
def _cw_ssim_map(
    x: np.ndarray, y: np.ndarray, *, level: int = 4, orientations: int = 8
) -> np.ndarray:
    return _similarity_map(x, y, level, orientations)
