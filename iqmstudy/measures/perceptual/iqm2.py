"""IQM2: SSIM's contrast and structure terms on a steerable pyramid."""

from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge

from iqmstudy.base.options import Positive
from iqmstudy.measures import bibliography
from iqmstudy.measures.perceptual.ssim import contrast_structure, local_mean, structural
from iqmstudy.measures.region import Region
from iqmstudy.transforms.filters import Border, gaussian
from iqmstudy.transforms.pyramids import steerable_bands, steerable_filters

_FLAT = 1e-6


def _smallest_side(options: dict[str, Any]) -> int:
    return max(len(steerable_filters(options["orientations"]).low), options["window"])


@structural(
    "IQM2",
    "Steerable pyramid similarity",
    min_size=_smallest_side,
    citation=bibliography.DUMIC,
    formula="Π over scales and orientations of mean((2σxy + C) / (σx² + σy² + C))",
)
def iqm2(
    x: np.ndarray,
    y: np.ndarray,
    *,
    orientations: Literal[1, 2, 4, 6] = 2,
    window: Annotated[int, Ge(2)] = 5,
    signed: bool = False,
    amplitude: Positive | None = 255.0,
    border: Literal["mirror", "symmetric", "zeros"] = "symmetric",
) -> float:
    """The paper leaves three things open, and its authors' code was not available.

    Here the coefficients' magnitudes are compared, C = (0.03·255)² as in SSIM, and borders are
    symmetric. Of the interpretations that we tried, only this gives all eight of the paper's A57
    figures, for four numbers of orientations and two windows.
    `signed=true:amplitude=none:border=zeros`, where C follows the range of the reference's subband,
    gives the one for the default setting alone.

    Levels smaller than the window are left out. A subband with a negative mean makes the score 0,
    so that two of them cannot cancel.
    """
    settings: dict[str, Any] = {"signed": signed, "amplitude": amplitude, "border": border}
    return _over_subbands(None, x, y, orientations=orientations, window=window, **settings)


@iqm2.region
def _over_subbands(
    region: Region | None,
    x: np.ndarray,
    y: np.ndarray,
    *,
    orientations: int = 2,
    window: int = 5,
    signed: bool = False,
    amplitude: float | None = 255.0,
    border: Border = "symmetric",
) -> float:
    low_size = len(steerable_filters(orientations).low)
    levels = (min(x.shape) // low_size).bit_length()
    pyramids = [
        steerable_bands(plane, orientations, levels, border, range(orientations))
        for plane in (x, y)
    ]
    taps, product = gaussian(window, 1.5), 1.0
    for a, b in zip(*pyramids, strict=True):
        if region and region.share.shape != a.shape:
            region = region.shrunk(2)
        if min(a.shape) >= window:
            a, b = (a, b) if signed else (np.abs(a), np.abs(b))
            span = amplitude or (np.ptp(a) if np.ptp(a) > _FLAT else 255)
            term = partial(contrast_structure, constant=(0.03 * span) ** 2)
            product *= max(local_mean(term, a, b, taps, region), 0)
    return product
