"""Measures of the Fourier phase and magnitude: S1 to S5."""

from functools import partial
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge

from iqmstudy.base.options import Fraction, Positive
from iqmstudy.images.colour import band_pairs
from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import inlined, kernel
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import NON_NEGATIVE
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.spectra import block_half_spectra, half_spectrum, mirror_counts

spectral = partial(
    measure,
    family="spectral",
    better="lower",
    identical=0,
    bounds=NON_NEGATIVE,
    citation=bibliography.AVCIBAS,
)
blockwise = partial(spectral, min_size=lambda options: options["block"])

Block = Annotated[int, Ge(2)]
_WEIGHT = 2.5e-5
_ROUNDING = 1e-9  # on a unitary DFT of 0..255 samples


@inlined
def _cleaned(real: float, imaginary: float, floor: float) -> tuple[float, float, float]:
    """A bin's direction, free of the rounding that would give it a random phase, and its size."""
    size = np.sqrt(real * real + imaginary * imaginary)
    return real if size > floor else 1.0, imaginary if abs(imaginary) > floor else 0.0, size


@kernel
def _differences(
    x: np.ndarray, y: np.ndarray, floor: float, wrap: bool, magnitude: np.ndarray, phase: np.ndarray
) -> None:
    for i in range(phase.size):
        a, b, x_size = _cleaned(x[2 * i], x[2 * i + 1], floor)
        c, d, y_size = _cleaned(y[2 * i], y[2 * i + 1], floor)
        magnitude[i] = x_size - y_size
        phase[i] = fastmath.atan2(b * c - a * d, a * c + b * d)
    if not wrap:
        for i in range(phase.size):
            a, b, _ = _cleaned(x[2 * i], x[2 * i + 1], floor)
            c, d, _ = _cleaned(y[2 * i], y[2 * i + 1], floor)
            phase[i] = np.arctan2(b, a) - np.arctan2(d, c)


def _power_sums(x: np.ndarray, y: np.ndarray, width: int, gamma: float, wrap: bool) -> np.ndarray:
    """Σ|ΔM|^γ and Σ|Δφ|^γ over whole spectra, from halves in the last two axes."""
    errors = np.empty((2, *x.shape))
    floor = _ROUNDING * np.sqrt(x.shape[-2] * width)
    flat_x, flat_y = (spectrum.ravel().view(np.float64) for spectrum in (x, y))
    _differences(flat_x, flat_y, floor, wrap, errors[0].ravel(), errors[1].ravel())
    if gamma != 2:
        errors = np.abs(errors) ** (gamma / 2)
    return (np.einsum("...uv,...uv->...v", errors, errors) * mirror_counts(width)).sum(axis=-1)


@derived
def _whole_errors(x: np.ndarray, y: np.ndarray, wrap: bool) -> tuple[float, float]:
    """The mean squared errors of the unitary DFT's magnitude and phase."""
    height, width = x.shape[:2]
    spectra = ((half_spectrum(a), half_spectrum(b)) for a, b in band_pairs(x, y))
    sums = [_power_sums(a, b, width, 2, wrap) for a, b in spectra]
    magnitude, phase = np.sum(sums, axis=0) / x.size
    return magnitude / (height * width), phase


@derived
def _block_errors(x: np.ndarray, y: np.ndarray, block: int, gamma: float, wrap: bool) -> np.ndarray:
    """Each block's magnitude error and phase error."""
    sums = [
        _power_sums(block_half_spectra(a, block), block_half_spectra(b, block), block, gamma, wrap)
        for a, b in band_pairs(x, y)
    ]
    return (np.array(sums) ** (1 / gamma)).mean(axis=0)


@spectral("S1", "Spectral phase error", formula="mean(Δφ²) over the DFT's bins and the bands")
def s1(x: np.ndarray, y: np.ndarray, *, wrap: bool = True) -> float:
    """Δφ is wrapped to [−π, π]; unwrapped, it counts near-equal phases across ±π as far apart.

    A bin whose magnitude is at rounding level has phase 0. Bands are averaged where the paper
    sums them, so that grey and colour images can be compared.
    """
    return _whole_errors(x, y, wrap)[1]


@spectral("S2", "Spectral phase-magnitude error", formula="λ·mean(ΔM²) + (1 − λ)·mean(Δφ²)")
def s2(
    x: np.ndarray,
    y: np.ndarray,
    *,
    weight: Fraction = _WEIGHT,
    weighted: Literal["magnitude", "phase"] = "magnitude",
    wrap: bool = True,
) -> float:
    """λ (`weight`) weighs the magnitude of a unitary DFT, as in the paper's block formula.

    Equation A15 as printed (`weighted=phase`) is nearly the same as D1, although the paper wants
    its two terms to be of similar size.
    """
    magnitude, phase = _whole_errors(x, y, wrap)
    share = weight if weighted == "magnitude" else 1 - weight
    return share * magnitude + (1 - share) * phase


@blockwise("S3", "Block spectral magnitude error", formula="median over blocks of (Σ|ΔM|^γ)^(1/γ)")
def s3(x: np.ndarray, y: np.ndarray, *, block: Block = 32, gamma: Positive = 2.0) -> float:
    """S3 to S5 take the unscaled DFT of whole blocks without overlap, and average the bands."""
    return float(np.median(_block_errors(x, y, block, gamma, True)[0]))


@blockwise("S4", "Block spectral phase error", formula="median over blocks of (Σ|Δφ|^γ)^(1/γ)")
def s4(
    x: np.ndarray, y: np.ndarray, *, block: Block = 32, gamma: Positive = 2.0, wrap: bool = True
) -> float:
    return float(np.median(_block_errors(x, y, block, gamma, wrap)[1]))


@blockwise(
    "S5",
    "Block spectral phase-magnitude error",
    formula="median over blocks of λ·(magnitude error) + (1 − λ)·(phase error)",
)
def s5(
    x: np.ndarray,
    y: np.ndarray,
    *,
    block: Block = 32,
    gamma: Positive = 2.0,
    weight: Fraction = _WEIGHT,
    wrap: bool = True,
) -> float:
    magnitude, phase = _block_errors(x, y, block, gamma, wrap)
    return float(np.median(weight * magnitude + (1 - weight) * phase))


@s5.region
def _s5_in(
    region: Region,
    x: np.ndarray,
    y: np.ndarray,
    *,
    block: int = 32,
    gamma: float = 2.0,
    weight: float = _WEIGHT,
    wrap: bool = True,
) -> float:
    magnitude, phase = _block_errors(x, y, block, gamma, wrap)
    tiles, errors = region.blocks(block), weight * magnitude + (1 - weight) * phase
    return float(np.median(tiles.values(errors.reshape(tiles.share.shape))))


s3.region(partial(_s5_in, weight=1.0))
s4.region(partial(_s5_in, weight=0.0))
