"""Structural similarity: UQI, SSIM, SSIMmod and MS-SSIM."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Interval

from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import SIGNED_UNIT, similarity
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure
from iqmstudy.transforms import wavelets
from iqmstudy.transforms.filters import block_means, box, gaussian, separable, viewing_factor
from iqmstudy.transforms.windows import Moments, local_moments

structural = partial(
    measure,
    family="structural",
    better="higher",
    identical=1,
    colour="grey",
    bounds=SIGNED_UNIT,
)

C1, C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
WINDOW = gaussian(11, 1.5)
SCALE_WEIGHTS = np.array([0.0448, 0.2856, 0.3001, 0.2363, 0.1333])

Term = Callable[[Moments], np.ndarray]


def luminance(m: Moments) -> np.ndarray:
    return similarity(m.mean_x, m.mean_y, C1)


def contrast_structure(m: Moments, constant: float = C2) -> np.ndarray:
    return (2 * m.cov + constant) / (m.var_x + m.var_y + constant)


def all_three(m: Moments) -> np.ndarray:
    return luminance(m) * contrast_structure(m)


def local_map(term: Term, x: np.ndarray, y: np.ndarray, taps: np.ndarray = WINDOW) -> np.ndarray:
    return np.concatenate([term(strip) for strip in local_moments(x, y, taps)])


def local_mean(
    term: Term,
    x: np.ndarray,
    y: np.ndarray,
    taps: np.ndarray = WINDOW,
    region: Region | None = None,
) -> float:
    if region:
        return region.windows(taps.size).mean(local_map(term, x, y, taps))
    count = (x.shape[0] - taps.size + 1) * (x.shape[1] - taps.size + 1)
    return float(sum(term(strip).sum() for strip in local_moments(x, y, taps)) / count)


def _as_viewed(x: np.ndarray, y: np.ndarray, downsample: bool) -> tuple[np.ndarray, np.ndarray]:
    factor = viewing_factor(x) if downsample else 1
    return block_means(x, factor, "symmetric"), block_means(y, factor, "symmetric")


def _taps(window: int = 11, weights: str = "gaussian") -> np.ndarray:
    return box(window) if weights == "uniform" else gaussian(window, 1.5 * window / 11)


def _mean_in(
    term: Term,
    region: Region,
    x: np.ndarray,
    y: np.ndarray,
    *,
    downsample: bool = False,
    **window: Any,
) -> float:
    viewed = region.shrunk(viewing_factor(x)) if downsample else region
    return local_mean(term, *_as_viewed(x, y, downsample), _taps(**window), viewed)


def _universal_index(m: Moments) -> np.ndarray:
    def ratio_or_one(top: np.ndarray, bottom: np.ndarray, rounding: np.ndarray | int) -> np.ndarray:
        return np.divide(top, bottom, out=np.ones_like(top), where=bottom > rounding)

    brightness = m.mean_x**2 + m.mean_y**2
    contrast = ratio_or_one(2 * m.cov, m.var_x + m.var_y, 4e-15 * brightness)
    return ratio_or_one(2 * m.mean_x * m.mean_y, brightness, 0) * contrast


@structural(
    "UQI",
    "Universal quality index",
    min_size=8,
    citation=bibliography.UQI,
    formula="SSIM without its constants, in an 8×8 uniform window",
)
def uqi(x: np.ndarray, y: np.ndarray) -> float:
    """Flat windows count by their luminance alone, and black ones as 1."""
    return local_mean(_universal_index, x, y, box(8))


@uqi.region
def _uqi_in(region: Region, x: np.ndarray, y: np.ndarray) -> float:
    return local_mean(_universal_index, x, y, box(8), region)


@uqi.map("similarity")
def _uqi_map(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return local_map(_universal_index, x, y, box(8))


@structural(
    "SSIM",
    "Structural similarity",
    min_size=lambda options: options["window"],
    citation=bibliography.SSIM,
    formula="mean of (2μxμy + C₁)(2σxy + C₂) / ((μx² + μy² + C₁)(σx² + σy² + C₂))",
)
def ssim(
    x: np.ndarray,
    y: np.ndarray,
    *,
    downsample: bool = False,
    per_channel: bool = False,
    window: Annotated[int, Interval(ge=2, le=101)] = 11,
    weights: Literal["gaussian", "uniform"] = "gaussian",
) -> float:
    """By default it uses an 11×11 Gaussian window wherever that fits, as the 2003 release does.

    `window` is the side of the window. The Gaussian's σ is 1.5 at a side of 11, and changes in
    proportion to the side. With `weights=uniform`, all pixels of the window count equally.

    `downsample` first shrinks the images to about 256 pixels, as the 2009 release does. Most
    published correlations with subjective ratings use that setting.

    An RGB image is scored on its grey plane. With `per_channel`, and always for two bands or over
    three, the score and the map are the means of those of the bands. That is scikit-image's value
    with `channel_axis=2, gaussian_weights=True, use_sample_covariance=False`.
    """
    return local_mean(all_three, *_as_viewed(x, y, downsample), _taps(window, weights))


@ssim.map("similarity")
def _ssim_map(
    x: np.ndarray, y: np.ndarray, *, downsample: bool = False, **window: Any
) -> np.ndarray:
    return local_map(all_three, *_as_viewed(x, y, downsample), _taps(**window))


ssim.region(partial(_mean_in, all_three))


@structural(
    "SSIMmod",
    "SSIM without the luminance term",
    min_size=11,
    citation=bibliography.DUMIC,
    formula="mean of (2σxy + C₂) / (σx² + σy² + C₂)",
)
def ssim_mod(x: np.ndarray, y: np.ndarray, *, downsample: bool = False) -> float:
    return local_mean(contrast_structure, *_as_viewed(x, y, downsample))


@ssim_mod.map("similarity")
def _ssim_mod_map(x: np.ndarray, y: np.ndarray, *, downsample: bool = False) -> np.ndarray:
    return local_map(contrast_structure, *_as_viewed(x, y, downsample))


ssim_mod.region(partial(_mean_in, contrast_structure))


def _deviation_product(m: Moments) -> np.ndarray:
    return np.sqrt(np.maximum(m.var_x, 0) * np.maximum(m.var_y, 0))


def _contrast(m: Moments) -> np.ndarray:
    return (2 * _deviation_product(m) + C2) / (m.var_x + m.var_y + C2)


def _structure(m: Moments) -> np.ndarray:
    return (m.cov + C2 / 2) / (_deviation_product(m) + C2 / 2)


def _halved(plane: np.ndarray, variant: str) -> np.ndarray:
    if variant == "metrix":
        return separable(plane, wavelets.LOW / wavelets.LOW.sum(), border="symmetric", step=2)
    return block_means(plane, 2, "symmetric")


def product_over_scales(means: list[float], weights: np.ndarray) -> float:
    """A negative mean has no real power, and counts as 0."""
    return float(np.prod(np.maximum(means, 0) ** weights))


@structural(
    "MS-SSIM",
    "Multi-scale SSIM",
    min_size=176,
    citation=bibliography.MS_SSIM,
    formula="Π over five scales of (mean contrast-structure)^weight, with luminance at the last",
)
def ms_ssim(
    x: np.ndarray,
    y: np.ndarray,
    *,
    variant: Literal["product", "sum", "metrix"] = "product",
    per_channel: bool = False,
) -> float:
    """`product` is Wang's default and `sum` his weighted sum.

    `metrix` is the MeTriX MuX variant behind TID2013's table: a 9/7 low-pass between scales, and
    the three terms averaged apart. A scale with a negative mean, where the releases return a
    complex number, makes a product 0. `per_channel` takes the mean over the bands, as for SSIM.
    """
    return _over_scales(None, x, y, variant=variant)


@ms_ssim.region
def _over_scales(
    region: Region | None, x: np.ndarray, y: np.ndarray, *, variant: str = "product"
) -> float:
    means = []
    for scale in range(5):
        if variant == "metrix":
            terms = [_contrast, _structure, luminance] if scale == 4 else [_contrast, _structure]
        else:
            terms = [all_three if scale == 4 else contrast_structure]
        means.append(float(np.prod([local_mean(term, x, y, region=region) for term in terms])))
        if scale < 4:
            x, y = _halved(x, variant), _halved(y, variant)
            region = region and region.shrunk(2)
    if variant == "sum":
        return float(np.average(means, weights=SCALE_WEIGHTS))
    return product_over_scales(means, SCALE_WEIGHTS)
