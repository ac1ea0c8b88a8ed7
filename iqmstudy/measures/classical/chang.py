"""Chang, Rijal and Abu Bakar's functional quality metric."""

import math
from functools import partial

import numpy as np

from iqmstudy.base.errors import NotApplicable
from iqmstudy.images.memory import derived
from iqmstudy.kernels.vector import energy, inner
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import UNIT
from iqmstudy.measures.registry import measure

regression = partial(
    measure, family="regression", colour="grey", citation=bibliography.CHANG, pixelwise=True
)
determination = partial(regression, better="higher", identical=1, bounds=UNIT)


@derived
def centred_sums(x: np.ndarray, y: np.ndarray) -> tuple[float, float, float]:
    """Sxx, Syy and Sxy."""
    a, b = x - x.flat[0], y - y.flat[0]  # so that a flat image gives exactly 0
    a -= a.mean()
    b -= b.mean()
    xx, yy = energy(a), energy(b)
    if (xx == 0) != (yy == 0):
        raise NotApplicable("one image is flat, so no line relates the two")
    return xx, yy, inner(a, b)


def explained_variation(smaller: float, larger: float, cross: float) -> float:
    """β·Sxy of equation 14, in a form that holds at Sxy = 0 too."""
    return (larger - smaller + math.hypot(larger - smaller, 2 * cross)) / 2


def _rf2(x: np.ndarray, y: np.ndarray) -> float:
    xx, yy, xy = centred_sums(x, y)
    return explained_variation(min(xx, yy), max(xx, yy), xy) / max(xx, yy) if xx else 1.0


def distorted_area(rf2: float) -> float:
    """Equation 21, in per cent."""
    return 100.0 if rf2 <= 0.1379608 else -50 * math.log(rf2 / 1.0194)


@determination("RF2", "Functional quality metric R_F²", formula="β·Sxy / Syy, with λ = 1")
def rf2(x: np.ndarray, y: np.ndarray) -> float:
    """The image with the smaller variance takes the role of x. Two flat images give 1.

    It ignores changes of brightness and contrast, and even unrelated images score
    1 − Sxx/Syy: it is high whenever one image has far less variance than the other.
    """
    return _rf2(x, y)


@determination("RS2", "Squared linear correlation R_S²", formula="Sxy² / (Sxx·Syy)")
def rs2(x: np.ndarray, y: np.ndarray) -> float:
    xx, yy, xy = centred_sums(x, y)
    return xy * xy / (xx * yy) if xx else 1.0


@regression(
    "RF2-area",
    "Distorted area estimated from R_F², per cent",
    better="lower",
    identical=distorted_area(1),
    bounds=(0, 100),
    formula="min(100, −50 ln(R_F² / 1.0194))",
)
def rf2_area(x: np.ndarray, y: np.ndarray) -> float:
    """The paper's curve, fitted to a binary image with random pixels changed."""
    return distorted_area(_rf2(x, y))
