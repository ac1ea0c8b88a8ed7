"""DSS: the similarity of DCT subbands."""

import numpy as np

from iqmstudy.images.memory import derived
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import SIGNED_UNIT
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.filters import gaussian
from iqmstudy.transforms.spectra import block_dct
from iqmstudy.transforms.windows import local_moments

_FALL = np.exp(-0.5 * ((np.arange(8) + 0.5) / 1.55) ** 2)
_U, _V = np.nonzero(np.outer(_FALL, _FALL) >= 0.01)  # 17 subbands, with DC first
_WEIGHTS = _FALL[_U] * _FALL[_V] / (_FALL[_U] * _FALL[_V]).sum()
_WINDOW = gaussian(3, 1.5)
_DC_CONSTANT, _AC_CONSTANT = 1000, 300


@derived
def _subbands(plane: np.ndarray) -> np.ndarray:
    """One above another as a single plane, with zeros between and around them."""
    coefficients = block_dct(plane)
    down, _, across, _ = coefficients.shape
    stack = np.zeros((_U.size * (down + 1) + 2, across + 2))
    for subband, u, v in zip(stack[1:-1].reshape(_U.size, down + 1, -1), _U, _V, strict=True):
        subband[:-1, 1:-1] = coefficients[:, u, :, v]
    return stack


def _similarities(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A map of local contrast for each subband, and last the map of the DC subband's structure."""
    down, across = x.shape[0] // 8, x.shape[1] // 8
    maps = np.empty((_U.size + 1, down + 1, across))
    rows, first = maps.reshape(-1, across), 0
    for _, _, p, q, cov in local_moments(_subbands(x), _subbands(y), _WINDOW):
        np.maximum(p, 0, out=p)
        np.maximum(q, 0, out=q)
        both, of_dc = np.sqrt(p * q), np.s_[: max(down - first, 0)]
        constant = np.full((len(p), 1), float(_AC_CONSTANT))
        constant[of_dc] = _DC_CONSTANT
        np.divide(2 * both + constant, p + q + constant, out=rows[first : first + len(p)])
        structure = (cov[of_dc] + _DC_CONSTANT) / (both[of_dc] + _DC_CONSTANT)
        maps[-1, first : first + len(structure)] = structure
        first += len(p)
    return maps[:, :-1]


@measure(
    "DSS",
    "DCT subband similarity",
    family="structural",
    better="higher",
    identical=1,
    bounds=SIGNED_UNIT,
    colour="grey",
    min_size=32,
    citation=bibliography.DSS,
    formula="weighted mean over 17 subbands of the 8×8 DCT of their worst 5% of local similarities",
)
def dss(x: np.ndarray, y: np.ndarray) -> float:
    """The map has one value for each block: the weighted mean of the subbands' similarities."""
    maps = _similarities(x, y).reshape(_U.size + 1, -1)
    count = (maps.shape[1] + 10) // 20
    maps.partition(count - 1, axis=1)
    worst = maps[:, :count].mean(axis=1)
    worst[0] *= worst[-1]
    return float((_WEIGHTS * worst[:-1]).sum())


@dss.map("similarity")
def _similarity_map(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    maps = _similarities(x, y)
    maps[0] *= maps[-1]
    return (_WEIGHTS[:, None, None] * maps[:-1]).sum(axis=0)
