"""IQM2: SSIM's contrast and structure terms on a steerable pyramid."""

from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge

from iqmstudy.base.options import Positive
from iqmstudy.measures import bibliography
from iqmstudy.measures.ssim import contrast_structure, local_mean, structural
from iqmstudy.transforms.filters import gaussian
from iqmstudy.transforms.pyramids import steerable_bands, steerable_filters

_FLAT = 1e-6


def _smallest_side(options: dict[str, Any]) -> int:
    return max(len(steerable_filters(options["orientations"]).low), options["window"])


@structural(
    "IQM2",
    "Steerable pyramid similarity",
    exact=False,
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
    border: Literal["zeros", "mirror"] = "zeros",
    amplitude: Positive | None = None,
) -> float:
    """C = (0.03 B)². The paper states neither B nor the pyramid's borders, and has no code.

    By default B is the range of the reference's subband, and borders are zeros. That gives the
    paper's A57 figure for its default setting, but not those for other orientations and windows;
    no reading that we tried gives them all. `amplitude=255` fixes B as in SSIM.

    A flat reference subband takes B = 255. Levels smaller than the window are left out. A subband
    with a negative mean makes the score 0, so that two of them cannot cancel.
    """
    low_size = len(steerable_filters(orientations).low)
    levels = (min(x.shape) // low_size).bit_length()
    pyramids = [
        steerable_bands(plane, orientations, levels, border, range(orientations))
        for plane in (x, y)
    ]
    taps, product = gaussian(window, 1.5), 1.0
    for a, b in zip(*pyramids, strict=True):
        if min(a.shape) >= window:
            span = amplitude or np.ptp(a)
            constant = (0.03 * (span if amplitude or span > _FLAT else 255)) ** 2
            term = partial(contrast_structure, constant=constant)
            product *= max(local_mean(term, a, b, taps), 0)
    return product
