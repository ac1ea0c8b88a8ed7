"""ADM: the detail loss measure, in the form that libvmaf calls adm2."""

from typing import Annotated

import numpy as np
from annotated_types import Ge

from iqmstudy.images.memory import derived
from iqmstudy.kernels.compiling import kernel
from iqmstudy.kernels.vector import inner
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import NON_NEGATIVE
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.filters import correlate, separable
from iqmstudy.transforms.studio import studio_planes

_LOW = np.array([0.482962913144690, 0.836516303737469, 0.224143868041857, -0.129409522550921])
_HIGH = _LOW[::-1] * [1, -1, 1, -1]
# Watson's sensitivities at 56.55 pixels per degree, by level: of the H and V bands, then of D.
_SENSITIVITIES = (
    (0.0173815341824, 0.00589068655521),
    (0.0319848144894, 0.0142990667242),
    (0.0433726646769, 0.0243969129460),
    (0.0456734100064, 0.0313127350664),
)
_COS_SQUARED_OF_A_DEGREE = np.cos(np.radians(1)) ** 2
_MASKING_WINDOW = np.array([[1, 1, 1], [1, 2, 1], [1, 1, 1]]) / 30


def _extended(plane: np.ndarray, after: int) -> np.ndarray:
    """libvmaf's uneven border: the first sample is not repeated in the mirror, but the last is."""
    padded = np.pad(plane, (1, after), "symmetric")
    padded[0] = padded[2]
    padded[:, 0] = padded[:, 2]
    return padded


@derived
def _detail_bands(plane: np.ndarray) -> list[tuple[np.ndarray, ...]]:
    """The H, V and D bands of four levels of the Daubechies-2 transform."""
    levels, low = [], plane - 128
    for _ in _SENSITIVITIES:
        padded = _extended(low, 2)
        low, *details = (
            separable(padded, down, across, border="valid", step=2)
            for across in (_LOW, _HIGH)
            for down in (_LOW, _HIGH)
        )
        levels.append(tuple(details))
    return levels


@kernel
def _separate(
    original: np.ndarray,
    changed: np.ndarray,
    aligned: np.ndarray,
    gain_limit: float,
    weight: float,
    kept: np.ndarray,
    added: np.ndarray,
) -> None:
    """Split a changed band into what it keeps of the original and what it adds, both weighted."""
    for i in range(kept.size):
        o, t = original[i], changed[i]
        part = o * min(max(t / (o + 1e-30), 0.0), 1.0)
        amplified = min(gain_limit * abs(part), abs(t))
        size = amplified if aligned[i] else abs(part)
        kept[i] = weight * size
        added[i] += weight * (abs(t) - size)


def _pooled(values: np.ndarray) -> float:
    return inner(values * values, values) ** (1 / 3) + (values.size / 32) ** (1 / 3)


def _centre(length: int) -> slice:
    margin = int(0.1 * length - 0.5)
    return slice(margin, length - margin)


@derived
def detail_kept(x: np.ndarray, y: np.ndarray, gain_limit: float) -> float:
    """Of two luma planes."""
    visible = present = 0.0
    for o, t, (straight, diagonal) in zip(
        _detail_bands(x), _detail_bands(y), _SENSITIVITIES, strict=True
    ):
        product = o[0] * t[0] + o[1] * t[1]
        bound = _COS_SQUARED_OF_A_DEGREE * (o[0] ** 2 + o[1] ** 2) * (t[0] ** 2 + t[1] ** 2)
        aligned = ((product >= 0) & (product**2 >= bound)).ravel()
        kept, added = np.empty((3, *product.shape)), np.zeros(product.shape)
        weights = straight, straight, diagonal
        for k, weight in enumerate(weights):
            pair = o[k].ravel(), t[k].ravel()
            _separate(*pair, aligned, float(gain_limit), weight, kept[k].ravel(), added.ravel())
        centre = tuple(map(_centre, product.shape))
        threshold = correlate(_extended(added, 1), _MASKING_WINDOW, border="valid")[centre]
        for k, weight in enumerate(weights):
            visible += _pooled(np.maximum(kept[k][centre] - threshold, 0))
            present += _pooled(weight * np.abs(o[k][centre]))
    return visible / present


@measure(
    "ADM",
    "Detail loss measure (libvmaf's adm2)",
    family="human visual system",
    better="higher",
    identical=1,
    bounds=NON_NEGATIVE,
    colour="rgb",
    min_size=64,
    citation=bibliography.ADM,
    formula="Σ 3-norms of the wavelet detail that is kept and not masked / Σ the reference's",
)
def adm(x: np.ndarray, y: np.ndarray, *, gain_limit: Annotated[float, Ge(1)] = 100) -> float:
    """RGB images are scored on their `studio` plane. Sharpening or added contrast can raise it
    above 1, unless `gain_limit=1` as in VMAF-NEG. It needs no model.
    """
    return detail_kept(*studio_planes(x, y), gain_limit)
