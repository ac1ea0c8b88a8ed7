"""The errors of remote sensing, for any number of bands: SAM and ERGAS."""

import numpy as np

from iqmstudy.base.errors import NotApplicable
from iqmstudy.base.options import Positive
from iqmstudy.images.colour import band_pairs, stacked
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.vector import squared_distance
from iqmstudy.measures import bibliography
from iqmstudy.measures.avcibas.pixel_difference import difference


def _angles(x: np.ndarray, y: np.ndarray, *, degrees: bool = False) -> np.ndarray:
    if x.ndim == 2:
        return np.zeros(x.shape)
    a, b = stacked(x), stacked(y)
    aa, bb, ab = (np.einsum("kij,kij->ij", *pair) for pair in ((a, a), (b, b), (a, b)))
    # Unlike arccos, this is exact for the small angles that matter here.
    radians = fastmath.atan2_of(np.sqrt(np.maximum(aa * bb - ab * ab, 0)), ab)
    return np.degrees(radians) if degrees else radians


@difference(
    "SAM",
    "Spectral angle mapper",
    family="correlation",
    bounds=(0, np.pi / 2),
    pixelwise=True,
    citation=bibliography.SAM,
    formula="mean over pixels of the angle between the two vectors of bands, in radians",
)
def sam(x: np.ndarray, y: np.ndarray, *, degrees: bool = False) -> float:
    """It equals (1 − C4)·π/2, so the two rank pairs alike. A black pixel has no direction, and
    counts as 0. Grey images have no angles and always score 0.
    """
    return float(_angles(x, y, degrees=degrees).mean())


sam.map("angle")(_angles)


@difference(
    "ERGAS",
    "Relative global error of synthesis",
    pixelwise=True,
    citation=bibliography.ERGAS,
    formula="100·ratio·√(mean over bands of MSE / mean(x)²)",
)
def ergas(x: np.ndarray, y: np.ndarray, *, ratio: Positive = 1) -> float:
    """`ratio` is the fine pixel size over the coarse one: 0.25 in typical pan-sharpening. A black
    reference band counts as 0 against black, and gives no score against anything else.
    """
    relative = []
    for number, (a, b) in enumerate(band_pairs(x, y), 1):
        error, mean = squared_distance(a, b) / a.size, a.mean()
        if error and not mean:
            raise NotApplicable(f"band {number} of the reference is flat black")
        relative.append(error and error / mean**2)
    return float(100 * ratio * np.sqrt(np.mean(relative)))
