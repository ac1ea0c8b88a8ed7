"""Information content weighting: IW-SSIM, IW-MSE and IW-PSNR."""

from functools import partial

import numpy as np

from iqmstudy.images.memory import derived
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import NON_NEGATIVE, UNIT, decibels, weighted_mean
from iqmstudy.measures.perceptual import information_channel as information
from iqmstudy.measures.perceptual import ssim
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.filters import box
from iqmstudy.transforms.pyramids import laplacian_pyramid
from iqmstudy.transforms.resampling import resample_columns, resample_rows
from iqmstudy.transforms.windows import Neighbourhoods, local_moments, whitening

weighted = partial(
    measure, family="information", colour="grey", min_size=176, citation=bibliography.IW_SSIM
)

_LEVELS = 5
_WEIGHTS = ssim.SCALE_WEIGHTS / ssim.SCALE_WEIGHTS.sum()
_NEURAL_NOISE = 0.4
_TINY = 1e-15


def _doubling(old: int, new: int) -> tuple[np.ndarray, np.ndarray]:
    """The release's enlargement of one axis, as samples and their weights."""
    points = 4 * old - 3
    wanted = 2 * np.arange(new)[:, None] - 1
    # Just beyond each end, the two nearest points are extrapolated.
    nearest = np.clip(wanted, 0, points - 1)
    shares = np.where(wanted == nearest, [1.0, 0.0], [2.0, -1.0])
    point = np.hstack([nearest, 2 * nearest - wanted])
    position = np.clip((point + 0.5) * old / points - 0.5, 0, old - 1)
    left = np.minimum(position.astype(np.int64), old - 2)
    fraction = position - left
    return np.hstack([left, left + 1]), np.hstack([shares * (1 - fraction), shares * fraction])


@derived
def _source_model(x: np.ndarray, level: int) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues of the reference's patches, and each patch's squared multiplier."""
    pyramid = laplacian_pyramid(x, _LEVELS)
    band, parent = pyramid[level], None
    if level < _LEVELS - 2:
        coarse = pyramid[level + 1]
        parent = resample_columns(coarse, *_doubling(coarse.shape[1], band.shape[1]))
        parent = resample_rows(parent, *_doubling(coarse.shape[0], band.shape[0]))
    patches = Neighbourhoods(band, parent)
    eigenvalues, axes = whitening(patches.second_moments())
    return eigenvalues, patches.squared_norms(axes / np.sqrt(eigenvalues.size))


def _information_content(x: np.ndarray, level: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    eigenvalues, multipliers = _source_model(x, level)
    content, row, n = np.empty(multipliers.shape), 0, _NEURAL_NOISE
    for strip in local_moments(a, b, box(3)):
        rows = slice(row, row + len(strip.cov))
        gain, noise = information.channel(strip, _TINY, keep_negative=True)
        slope = (noise + (1 + gain * gain) * n) * multipliers[rows] * (1 / n**2)
        content[rows] = information.bits(1 + noise * (1 / n), slope, eigenvalues)
        row = rows.stop
    content[content < _TINY] = 0
    return content[4:-4, 4:-4]


@derived
def _pooled_levels(
    x: np.ndarray, y: np.ndarray, region: Region | None
) -> tuple[list[float], list[float]]:
    """Each level's weighted similarity and weighted squared error."""
    pyramids = zip(laplacian_pyramid(x, _LEVELS), laplacian_pyramid(y, _LEVELS), strict=True)
    similarities, errors = [], []
    for level, (a, b) in enumerate(pyramids):
        is_last = level == _LEVELS - 1
        local = ssim.local_map(ssim.all_three if is_last else ssim.contrast_structure, a, b)
        weights = np.ones(local.shape) if is_last else _information_content(x, level, a, b)
        mean = region.windows(ssim.WINDOW.size).mean if region else weighted_mean
        similarities.append(mean(local, weights))
        errors.append(mean((a - b)[5:-5, 5:-5] ** 2, weights))
        region = region and region.shrunk(2)
    return similarities, errors


def _similarity(region: Region | None, x: np.ndarray, y: np.ndarray) -> float:
    return ssim.product_over_scales(_pooled_levels(x, y, region)[0], _WEIGHTS)


def _error(region: Region | None, x: np.ndarray, y: np.ndarray) -> float:
    return ssim.product_over_scales(_pooled_levels(x, y, region)[1], _WEIGHTS)


def _peak_ratio(region: Region | None, x: np.ndarray, y: np.ndarray) -> float:
    return min(1000.0, decibels(255**2, _error(region, x, y)))


@weighted(
    "IW-SSIM",
    "Information-weighted SSIM",
    better="higher",
    identical=1,
    bounds=UNIT,
    formula="MS-SSIM on a Laplacian pyramid, pooled by local information content",
)
def iw_ssim(x: np.ndarray, y: np.ndarray) -> float:
    """A level without information is pooled evenly. One with a negative mean makes the score 0."""
    return _similarity(None, x, y)


@weighted(
    "IW-MSE",
    "Information-weighted MSE",
    better="lower",
    identical=0,
    bounds=NON_NEGATIVE,
    formula="Π over five levels of (squared error pooled by information content)^weight",
)
def iw_mse(x: np.ndarray, y: np.ndarray) -> float:
    return _error(None, x, y)


@weighted(
    "IW-PSNR",
    "Information-weighted PSNR",
    better="higher",
    identical=1000,
    bounds=(-np.inf, 1000),
    formula="min(1000, 10 log₁₀(255² / IW-MSE))",
)
def iw_psnr(x: np.ndarray, y: np.ndarray) -> float:
    return _peak_ratio(None, x, y)


iw_ssim.region(_similarity)
iw_mse.region(_error)
iw_psnr.region(_peak_ratio)
