"""MAD, the most apparent distortion, as released in September 2011."""

import math
from functools import partial

import numpy as np
from scipy import fft

from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.vector import energy
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import NON_NEGATIVE, UNIT
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure
from iqmstudy.transforms import spectra
from iqmstudy.transforms.block_moments import central_moments, shape_statistics
from iqmstudy.transforms.filters import box, separable

apparent = partial(
    measure,
    family="human visual system",
    better="lower",
    identical=0,
    colour="grey",
    min_size=34,
    bounds=NON_NEGATIVE,
    citation=bibliography.MAD,
)

_WAVELENGTHS = (3, 9, 27, 81, 243)
_SCALE_WEIGHTS = np.array([0.5, 0.75, 1, 5, 6]) / 13.25
_STATISTIC_WEIGHTS = np.array([1.0, 2.0, 1.0])


def _pooled_region(per_block: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Each block's value on the 4x4 pixels at its top left, less 16 in front and 17 behind."""
    return per_block.repeat(4, axis=0).repeat(4, axis=1)[16 : shape[0] - 17, 16 : shape[1] - 17]


@derived
def _sensitivity(x: np.ndarray) -> np.ndarray:
    whole = spectra.even_part(spectra.oblique_sensitivity(x.shape, x.shape[1] / 64))
    return whole[:, : x.shape[1] // 2 + 1].copy()


@derived
def _seen_lightness(sensitivity: np.ndarray, image: np.ndarray, saturate: bool) -> np.ndarray:
    lightness = 0.02874 * fastmath.power_of(np.minimum(image, 254) if saturate else image, 2.2 / 3)
    return spectra.filtered(lightness, sensitivity)


@derived
def _masking(seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each block's mean lightness, and the deviation that an error must pass to be seen."""
    height, width = seen.shape
    mean = central_moments(seen, 16)[0]
    quarters = np.sqrt(central_moments(seen, 8)[1] * (64 / 63))
    # Overlapping squares four pixels apart; the next one counts unless it is too near the end.
    p, q = (np.arange(count) for count in mean.shape)
    next_p, next_q = p + (4 * p + 20 < height), q + (4 * q + 20 < width)
    least = np.minimum(quarters[p], quarters[next_p])
    least = np.minimum(least[:, q], least[:, next_q])
    return mean, np.maximum(least, math.exp(-5) * np.maximum(mean, 0.5))


def _visibility(x: np.ndarray, y: np.ndarray, saturate: bool) -> np.ndarray:
    sensitivity = _sensitivity(x)
    seen = _seen_lightness(sensitivity, x, saturate)
    mean, threshold = _masking(seen)
    error = _seen_lightness(sensitivity, y, saturate) - seen
    deviation = np.sqrt(central_moments(error, 16)[1] * (256 / 255))
    return np.log(np.maximum(deviation / threshold, 1)) * (mean >= 0.5)


def _visible_error(x: np.ndarray, y: np.ndarray, saturate: bool = False) -> np.ndarray:
    visibility = _visibility(x, y, saturate)
    local_error = separable((x - y) ** 2, box(16))[16:-17, 16:-17]
    return _pooled_region(visibility, x.shape) * local_error


def _root_mean_square(local: np.ndarray, region: Region | None) -> float:
    if region:
        return math.sqrt(Region(region.share[16:-17, 16:-17]).mean(local * local))
    return math.sqrt(energy(local) / local.size)


@derived
def _detection(
    region: Region | None, x: np.ndarray, y: np.ndarray, saturate: bool = False
) -> float:
    return 200 * _root_mean_square(_visible_error(x, y, saturate), region)


def _frequencies(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    down, across = (fft.fftshift((np.arange(n) - n / 2) / (n / 2)) for n in x.shape)
    return down, across


@derived
def _radials(x: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The five radial filters, and which of their rows each row of the DFT takes."""
    down, across = _frequencies(x)
    # Rows of opposite frequency are alike. The first stands apart, for its zero.
    distinct, rows = np.unique(np.abs(down[1:]), return_inverse=True)
    log_radius = fastmath.log_of(spectra.radius_of(np.r_[down[0], distinct], across))
    radials = [spectra.log_gaussian(log_radius, 2 / w, math.log(0.55)) for w in _WAVELENGTHS]
    for radial in radials:
        radial[0, 0] = 0
    return radials, np.r_[0, rows + 1]


@derived
def _angular(x: np.ndarray, orientation: int) -> np.ndarray:
    down, across = _frequencies(x)
    theta = fastmath.atan2_of(-down[:, None], across)
    return spectra.angular_gaussian(theta, orientation * math.pi / 4, math.pi / 6)


def _band_statistics(
    radial: np.ndarray, rows: np.ndarray, angular: np.ndarray, spectrum: np.ndarray
) -> np.ndarray:
    return shape_statistics(spectra.complex_band(spectrum, radial, angular, rows), spectrum.shape)


_reference_spectrum = derived(spectra.whole_spectrum)
_reference_statistics = derived(_band_statistics)


def _appearance_change(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    (radials, rows), change = _radials(x), np.zeros(())
    first, second = _reference_spectrum(x), spectra.whole_spectrum(y)
    for orientation in range(4):
        angular = _angular(x, orientation)
        for radial, weight in zip(radials, _SCALE_WEIGHTS, strict=True):
            a = _reference_statistics(radial, rows, angular, first)
            b = _band_statistics(radial, rows, angular, second)
            change = change + np.einsum("k,kij->ij", weight * _STATISTIC_WEIGHTS, np.abs(a - b))
        del angular
    return _pooled_region(change, x.shape)


@derived
def _appearance(region: Region | None, x: np.ndarray, y: np.ndarray) -> float:
    return _root_mean_square(_appearance_change(x, y), region)


def _blend_weight(
    region: Region | None, x: np.ndarray, y: np.ndarray, saturate: bool = False
) -> float:
    detection = _detection(region, x, y, saturate)
    return 1 / (1 + math.exp(-2.55 / 3.35) * detection ** (1 / (3.35 * math.log(10))))


def _blended(region: Region | None, x: np.ndarray, y: np.ndarray, saturate: bool = False) -> float:
    detection, alpha = _detection(region, x, y, saturate), _blend_weight(region, x, y, saturate)
    return detection**alpha * _appearance(region, x, y) ** (1 - alpha) if detection else 0.0


@apparent("MAD", "Most apparent distortion", formula="detection^α · appearance^(1 − α)")
def mad(x: np.ndarray, y: np.ndarray, *, saturate: bool = False) -> float:
    """It follows the released code, which differs from the paper.

    The display gain stands outside the power, the local error is that of the raw pixels, the
    detection term is multiplied by 200, and a border of 16 pixels is not pooled. `saturate`
    copies what the release does with uint8 input: it gives 255 the lightness of 254. Flat blocks
    have skewness and kurtosis 0, where the release measures rounding noise.
    """
    return _blended(None, x, y, saturate)


@mad.map("visibility")
def _visibility_map(x: np.ndarray, y: np.ndarray, *, saturate: bool = False) -> np.ndarray:
    return _visible_error(x, y, saturate)


@mad.map("appearance")
def _appearance_map(x: np.ndarray, y: np.ndarray, *, saturate: bool = False) -> np.ndarray:
    return _appearance_change(x, y)


@apparent(
    "MAD-detect",
    "MAD's detection part",
    formula="200 · root mean square of visibility × local squared error",
)
def mad_detect(x: np.ndarray, y: np.ndarray, *, saturate: bool = False) -> float:
    return _detection(None, x, y, saturate)


@apparent(
    "MAD-appear",
    "MAD's appearance part",
    formula="root mean square change in the local statistics of 20 log-Gabor bands",
)
def mad_appear(x: np.ndarray, y: np.ndarray) -> float:
    return _appearance(None, x, y)


@apparent(
    "MAD-alpha",
    "MAD's blend weight α",
    better="higher",
    identical=1,
    bounds=UNIT,
    formula="1 / (1 + 0.467 · detection^0.130)",
)
def mad_alpha(x: np.ndarray, y: np.ndarray, *, saturate: bool = False) -> float:
    return _blend_weight(None, x, y, saturate)


mad.region(_blended)
mad_detect.region(_detection)
mad_appear.region(_appearance)
mad_alpha.region(_blend_weight)
