"""H4: Watson's model of the visibility of errors in the 8x8 DCT."""

from typing import Literal

import numpy as np

from iqmstudy.base.errors import NotApplicable
from iqmstudy.base.options import Positive
from iqmstudy.images.colour import band_pairs, mix, rgb
from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import kernel
from iqmstudy.measures import bibliography
from iqmstudy.measures.avcibas.hvs import hvs
from iqmstudy.transforms.spectra import block_dct


def _table(upper_triangle: str) -> np.ndarray:
    table = np.zeros((8, 8))
    table[np.triu_indices(8)] = np.array(upper_triangle.split(), float)
    return np.maximum(table, table.T)


THRESHOLDS = {
    # For 32 pixels per degree and 65 cd/m², as tabulated by Cox, Miller and Bloom.
    "luminance": _table("""
        1.40 1.01 1.16 1.66 2.40 3.43  4.79  6.56
             1.45 1.32 1.52 2.00 2.71  3.67  4.93
                  2.24 2.59 2.98 3.64  4.60  5.88
                       3.77 4.55 5.30  6.28  7.60
                            6.15 7.46  8.71 10.17
                                 9.62 11.58 13.51
                                      14.50 17.29
                                            21.15"""),
    # Half the quantisation steps attributed to Peterson, Ahumada and Watson.
    "Y": 0.5 * _table("""
        14 10 11 14 19 25 34 45   11 11 12 15 20 26 33   15 18 21 25 31 38   24 28 33 39 47
        36 43 51 59   54 64 74   77 91   108"""),
    "Cb": 0.5 * _table("""
        29 49 101 132 179 243 325 428   110 101 114 144 188 245 319   148 170 197 237 294 367
        227 272 318 376 451   347 415 486 569   514 611 713   741 873   1040"""),
    "Cr": 0.5 * _table("""
        20 34 39 52 70 95 127 168   43 40 45 57 74 96 125   58 67 77 93 115 144
        89 107 125 147 177   136 163 191 223   202 240 280   291 342   408"""),
}  # fmt: skip
_YCBCR = {
    "Y": (0.299, 0.587, 0.114),
    "Cb": (-0.168736, -0.331264, 0.5),
    "Cr": (0.5, -0.418688, -0.081312),
}


@kernel
def _contrast_masking(coefficients: np.ndarray, thresholds: np.ndarray) -> None:
    """Turn thresholds t into 1 / max(t, |c|^0.7 t^0.3)."""
    for i in range(thresholds.size):
        excess = max(abs(coefficients[i]) / thresholds[i], 1.0)
        thresholds[i] = fastmath.exp(-0.7 * fastmath.log(excess)) / thresholds[i]


@derived
def _sensitivities(brightness: np.ndarray, plane: np.ndarray, table: str) -> np.ndarray:
    """One over the masked threshold of each of the reference's coefficients."""
    coefficients = block_dct(plane)
    dc = (coefficients if brightness is plane else block_dct(brightness))[:, 0, :, 0]
    adaptation = (np.maximum(dc, 8) / 1024) ** 0.649
    across = adaptation.shape[1]
    thresholds = adaptation.repeat(8, axis=1)[:, None] * np.tile(THRESHOLDS[table], across)
    coefficients[:, 0, :, 0] = 0  # the DC does not mask itself
    _contrast_masking(coefficients.ravel(), thresholds.ravel())
    return thresholds


def _pooled_power(error: np.ndarray, sensitivities: np.ndarray, pooling: float) -> float:
    visible = block_dct(error).reshape(sensitivities.shape)
    visible *= sensitivities
    visible *= visible
    fourth_powers = np.einsum("iuj,iuj->uj", visible, visible).reshape(8, -1, 8).sum(axis=1)
    return float((fourth_powers ** (pooling / 4)).sum())


@hvs(
    "H4",
    "Watson's DCT error model (not NASA's DCTune)",
    exact=False,
    min_size=8,
    citation=bibliography.WATSON,
    formula="Minkowski sum of the 8×8 DCT errors over their masked thresholds",
)
def h4(
    x: np.ndarray,
    y: np.ndarray,
    *,
    channels: Literal["bands", "ycbcr"] = "bands",
    pooling: Positive = 4.0,
) -> float:
    """This is the published model, in just-noticeable differences. NASA's program could not be
    checked.

    Luminance masking has exponent 0.649 about mid-grey (DC 1024, floored at 8), contrast masking
    0.7. Errors pool over whole blocks with exponent 4, as a sum that grows with the image, and over
    frequencies with `pooling`. By default every band gets the well-attested luminance thresholds
    and the bands are averaged, like the paper's other measures. `channels=ycbcr` pools Y, Cb and Cr
    with thresholds that are on another scale and rest on a single source.
    """
    if channels == "bands":
        powers = [
            _pooled_power(b - a, _sensitivities(a, a, "luminance"), pooling)
            for a, b in band_pairs(x, y)
        ]
        return float(np.mean(np.array(powers) ** (1 / pooling)))
    if x.ndim == 3 and x.shape[2] != 3:
        raise NotApplicable(f"needs a grey or RGB image, not {x.shape[2]} bands")
    brightness, total = mix(rgb(x), _YCBCR["Y"]), 0.0
    for table, weights in _YCBCR.items():
        a, b = mix(rgb(x), weights), mix(rgb(y), weights)
        total += _pooled_power(b - a, _sensitivities(brightness, a, table), pooling)
    return total ** (1 / pooling)
