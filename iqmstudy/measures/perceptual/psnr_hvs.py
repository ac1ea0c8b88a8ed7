"""PSNR in the 8x8 DCT, weighted as the eye would: PSNR-HVS, -HVS-M, -HA and -HMA."""

from functools import partial

import numpy as np

from iqmstudy.images.memory import derived
from iqmstudy.kernels.vector import energy, inner
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import decibels
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.filters import block_means, box, separable
from iqmstudy.transforms.spectra import block_dct
from iqmstudy.transforms.studio import studio_planes

# The luminance quantisation table of JPEG (ITU-T T.81, table K.1), laid out as `block_dct` is.
_STEPS = np.array(
    [
        [16, 11, 10, 16, 24, 40, 51, 61],
        [12, 12, 14, 19, 26, 58, 60, 55],
        [14, 13, 16, 24, 40, 57, 69, 56],
        [14, 17, 22, 29, 51, 87, 80, 62],
        [18, 22, 37, 56, 68, 109, 103, 77],
        [24, 35, 55, 64, 81, 104, 113, 92],
        [49, 64, 78, 87, 103, 121, 120, 101],
        [72, 92, 95, 98, 112, 100, 103, 99],
    ]
)[:, None, :]
_IS_AC = np.arange(64).reshape(_STEPS.shape) > 0
# The authors' tables have six decimals.
_SENSITIVITY = np.round(25.73509 / _STEPS, 6)
_MASKING = np.round((10 / _STEPS) ** 2, 6)
_DC = np.s_[:, 0, :, 0]

_coefficients = derived(block_dct)

weighted_psnr = partial(
    measure, family="human visual system", better="higher", identical=np.inf, min_size=8
)


def _by_column(table: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Repeated for every block of a row, which numpy multiplies faster than it broadcasts 8."""
    return table.repeat(coefficients.shape[2], axis=1)


@derived
def _masking_strength(plane: np.ndarray) -> np.ndarray:
    """Of each block: its weighted energy, less so where that is an edge between its quarters."""
    coefficients = _coefficients(plane)
    weights = _by_column(_MASKING * _IS_AC, coefficients)
    busyness = (coefficients**2 * weights).sum(axis=1).sum(axis=2)
    whole = plane[: 8 * busyness.shape[0], : 8 * busyness.shape[1]]
    mean, square = (separable(v, box(4), border="valid", step=4) for v in (whole, whole**2))
    within = block_means(np.maximum(square - mean**2, 0), 2, "zeros")
    between = np.maximum(block_means(mean**2, 2, "zeros") - block_means(mean, 2, "zeros") ** 2, 0)
    share = (16 / 15) / (64 / 63) * within / np.maximum(within + between, 1e-300)
    return np.sqrt(busyness * share) / 32


def _thresholds(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """How much of each coefficient's error is masked."""
    strength = np.maximum(_masking_strength(x), _masking_strength(y))
    return strength[:, None, :, None].repeat(8, axis=3) * _by_column(
        _IS_AC / _MASKING, _coefficients(x)
    )


def _visible(difference: np.ndarray, thresholds: np.ndarray | None) -> np.ndarray:
    """It overwrites `difference`."""
    if thresholds is not None:
        np.abs(difference, out=difference)
        difference -= thresholds
        np.maximum(difference, 0, out=difference)
    difference *= _by_column(_SENSITIVITY, difference)
    return difference


def _visible_errors(x: np.ndarray, y: np.ndarray, masked: bool) -> np.ndarray:
    return _visible(_coefficients(x) - _coefficients(y), _thresholds(x, y) if masked else None)


def _mean_square(values: np.ndarray) -> float:
    return energy(values) / values.size


def _block_errors(masked: bool, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (_visible_errors(x, y, masked) ** 2).mean(axis=(1, 3))


@weighted_psnr(
    "PSNR-HVS",
    "PSNR with contrast sensitivity",
    colour="grey",
    citation=bibliography.PSNR_HVS,
    formula="10 log₁₀(255² / mean((T·(DCT x − DCT y))²)), T from JPEG's quantisation table",
)
def psnr_hvs(x: np.ndarray, y: np.ndarray) -> float:
    """TID2013's published column needs `luma=studio`, as does that of PSNR-HVS-M. The `psnr_hvs`
    of libvmaf and Daala is another variant, with other values.
    """
    return decibels(255**2, _mean_square(_visible_errors(x, y, masked=False)))


@weighted_psnr(
    "PSNR-HVS-M",
    "PSNR with contrast sensitivity and masking",
    colour="grey",
    citation=bibliography.PSNR_HVS_M,
    formula="as PSNR-HVS, with the masked part of each AC error subtracted",
)
def psnr_hvs_m(x: np.ndarray, y: np.ndarray) -> float:
    """It is infinite where every error is masked, even if the images differ."""
    return decibels(255**2, _mean_square(_visible_errors(x, y, masked=True)))


def _psnr_in(masked: bool, region: Region, x: np.ndarray, y: np.ndarray) -> float:
    return decibels(255**2, region.blocks(8).mean(_block_errors(masked, x, y)))


for _declared, _masked in ((psnr_hvs, False), (psnr_hvs_m, True)):
    _declared.map("block error")(partial(_block_errors, _masked))
    _declared.region(partial(_psnr_in, _masked))


def _corrected_error(x: np.ndarray, y: np.ndarray, masked: bool) -> float:
    """The error of one plane, with changes of mean and of contrast counted for less."""
    mean_x, mean_y = x.mean(), y.mean()
    centred = y - mean_y
    spread = energy(centred)
    gain = inner(x - mean_x, centred) / spread if spread > 1e-18 * y.size else 1.0
    thresholds = _thresholds(x, y) if masked else None

    def error_with(gain: float) -> float:
        # The DCT is linear, and a constant c is 8c in the first coefficient alone.
        difference = _coefficients(x) - gain * _coefficients(y)
        difference[_DC] -= 8 * (mean_x - gain * mean_y)
        return _mean_square(_visible(difference, thresholds))

    shifted, stretched = error_with(1.0), error_with(gain)
    if shifted > stretched:
        shifted = stretched + (0.002 if gain < 1 else 0.25) * (shifted - stretched)
    return float(shifted + 0.04 * (mean_x - mean_y) ** 2)


def _corrected_psnr(x: np.ndarray, y: np.ndarray, masked: bool) -> float:
    shares = {"Y": 1.0} if x.ndim == 2 else {"Y": 0.5, "Cb": 0.25, "Cr": 0.25}
    errors = (
        share * _corrected_error(*studio_planes(x, y, name), masked)
        for name, share in shares.items()
    )
    return decibels(255**2, sum(errors))


@weighted_psnr(
    "PSNR-HA",
    "PSNR-HVS that forgives brightness and contrast",
    colour="rgb",
    citation=bibliography.PSNR_HA,
    formula="as PSNR-HVS after matching mean and contrast, plus a share of what that removed",
)
def psnr_ha(x: np.ndarray, y: np.ndarray) -> float:
    """RGB images are scored on studio-range Y, Cb and Cr, whose errors weigh 1/2, 1/4 and 1/4. The
    contrast of a flat distorted plane is left as it is. PSNR-HMA does the same.
    """
    return _corrected_psnr(x, y, masked=False)


@weighted_psnr(
    "PSNR-HMA",
    "PSNR-HVS-M that forgives brightness and contrast",
    colour="rgb",
    citation=bibliography.PSNR_HA,
    formula="as PSNR-HA, with the masking of PSNR-HVS-M",
)
def psnr_hma(x: np.ndarray, y: np.ndarray) -> float:
    return _corrected_psnr(x, y, masked=True)
