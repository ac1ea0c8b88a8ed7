"""Errors filtered by Nill's model of the human visual system: H1 and H2."""

from functools import partial

import numpy as np
from scipy import fft

from iqmstudy.base.options import Positive
from iqmstudy.images.colour import band_pairs, bands
from iqmstudy.images.memory import derived
from iqmstudy.kernels.vector import energy
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import NON_NEGATIVE, ratio
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.spectra import nill_response, weighted_cosine_spectrum

hvs = partial(
    measure,
    family="human visual system",
    better="lower",
    identical=0,
    bounds=NON_NEGATIVE,
    citation=bibliography.AVCIBAS,
)


def _filtered_norms(plane: np.ndarray, response: np.ndarray) -> tuple[float, float]:
    """The sum of absolute values, and the root mean square, of U{plane}."""
    spectrum = weighted_cosine_spectrum(plane, response)
    filtered = fft.idctn(spectrum, norm="ortho", overwrite_x=True)
    filtered = np.abs(filtered, order="C")
    return filtered.sum(), np.sqrt(energy(filtered) / plane.size)


@derived
def _reference_sums(x: np.ndarray, pixels_per_degree: float | None) -> list[float]:
    response = nill_response(x, pixels_per_degree)
    return [_filtered_norms(plane, response)[0] for plane in bands(x)]


@derived
def _error_norms(x: np.ndarray, y: np.ndarray, pixels_per_degree: float | None) -> np.ndarray:
    response = nill_response(x, pixels_per_degree)
    return np.array([_filtered_norms(a - b, response) for a, b in band_pairs(x, y)]).T


@hvs("H1", "HVS absolute norm", formula="mean over bands of Σ|Ux − Uy| / Σ|Ux|")
def h1(x: np.ndarray, y: np.ndarray, *, pixels_per_degree: Positive | None = None) -> float:
    """U multiplies the orthonormal whole-image DCT by Nill's H(ρ), its bracket taken as |·|.

    As in the paper, ρ is in raw DCT indices. The filter then peaks at 4.5 cycles per image, so
    H1 and H2 see only very low frequencies. With `pixels_per_degree`, ρ is in cycles per degree.
    """
    errors = _error_norms(x, y, pixels_per_degree)[0]
    sums = zip(errors, _reference_sums(x, pixels_per_degree), strict=True)
    return float(np.mean([ratio(error, size, both_zero=0) for error, size in sums]))


@hvs("H2", "HVS L2 norm", formula="mean over bands of √mean((Ux − Uy)²)")
def h2(x: np.ndarray, y: np.ndarray, *, pixels_per_degree: Positive | None = None) -> float:
    """U is that of H1."""
    return float(_error_norms(x, y, pixels_per_degree)[1].mean())
