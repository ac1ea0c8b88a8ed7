"""VMAF of a still image, from libvmaf's floating-point features."""

from functools import partial
from pathlib import Path

import numpy as np

from iqmstudy.base.downloads import DownloadError
from iqmstudy.catalogue.models import vmaf_model
from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import kernel
from iqmstudy.measures import bibliography
from iqmstudy.measures.perceptual.adm import detail_kept
from iqmstudy.measures.perceptual.vmaf_model import Model, read_model
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.filters import gaussian, separable
from iqmstudy.transforms.studio import studio_planes
from iqmstudy.transforms.windows import local_moments

_WINDOWS = [gaussian(size, size / 5) for size in (17, 9, 5, 3)]
_NOISE_VARIANCE = 2.0


@derived
def _scales(plane: np.ndarray) -> list[np.ndarray]:
    """Each within the mirrored margin that its window needs."""
    scales = [plane - 128]
    for window in _WINDOWS[1:]:
        height, width = scales[-1].shape
        scales.append(separable(scales[-1], window, step=2)[: height // 2, : width // 2])
    return [np.pad(s, w.size // 2, "reflect") for s, w in zip(scales, _WINDOWS, strict=True)]


@kernel
def _to_information(var_x: np.ndarray, var_y: np.ndarray, cov: np.ndarray, limit: float) -> None:
    """In place: `var_x` becomes the bits that the reference offers, and `cov` those that arrive."""
    for i in range(cov.size):
        p, q = max(var_x[i], 0.0), max(var_y[i], 0.0)
        gain = cov[i] / (p + 1e-10)
        noise = max(q - gain * cov[i], 1e-10) + _NOISE_VARIANCE
        signal = min(gain, limit) ** 2 * p
        cov[i] = 1 + (0.0 if cov[i] < 0 or q < 1e-10 else signal / noise)
    for i in range(cov.size):
        bits = fastmath.log(cov[i]) * (1 / np.log(2))
        where_flat = 1 - max(var_y[i], 0.0) * (_NOISE_VARIANCE / 255) ** 2
        cov[i] = where_flat if var_x[i] < _NOISE_VARIANCE else bits
    for i in range(cov.size):
        # A flat place offers one bit, as one whose variance is that of the noise does.
        var_x[i] = fastmath.log(1 + max(var_x[i] / _NOISE_VARIANCE, 1.0)) * (1 / np.log(2))


@derived
def information_kept(x: np.ndarray, y: np.ndarray, gain_limit: float) -> list[float]:
    """libvmaf's VIF of two luma planes, at each of its four scales."""
    shares = []
    for p, q, window in zip(_scales(x), _scales(y), _WINDOWS, strict=True):
        arrived = offered = 0.0
        for _, _, var_x, var_y, cov in local_moments(p, q, window):
            _to_information(var_x.ravel(), var_y.ravel(), cov.ravel(), float(gain_limit))
            arrived, offered = arrived + cov.sum(), offered + var_x.sum()
        shares.append(float(arrived / offered))
    return shares


def _score(x: np.ndarray, y: np.ndarray, model: Model | None, most_gain: float) -> float:
    assert model is not None  # `reads` supplies it
    x, y = studio_planes(x, y)
    limits = [min(limit, most_gain) for limit in model.gain_limits]
    used = list(zip(model.features, limits, strict=True))
    # A large image remembers nothing, so the four scales are asked for once here.
    vif_limits = {limit for feature, limit in used if feature.startswith("vif")}
    scales = {limit: information_kept(x, y, limit) for limit in vif_limits}

    def value(feature: str, limit: float) -> float:
        if feature.startswith("vif"):
            return scales[limit][int(feature[-1])]
        return detail_kept(x, y, limit) if feature == "adm2" else 0.0  # a still has no motion

    return model.predict([value(*feature) for feature in used])


fusion = partial(
    measure,
    family="trained fusion",
    better="higher",
    bounds=(0, 100),
    colour="rgb",
    min_size=64,
    citation=bibliography.VMAF,
)


@fusion(
    "VMAF",
    "Video multi-method assessment fusion",
    formula="support vector regression on ADM and on VIF at four scales",
)
def vmaf(x: np.ndarray, y: np.ndarray, *, model: Model | None = None) -> float:
    """RGB images are scored on their `studio` plane, so changes of colour have no effect.

    Grey images are scored as they are. Identical images score about 97.43, because a still image
    has no motion. It needs a [model](#vmafs-model), and follows libvmaf's floating-point features:
    see [Validation](validation.md#two-exceptions).
    """
    return _score(x, y, model, np.inf)


@fusion(
    "VMAF-NEG",
    "VMAF with no enhancement gain",
    formula="as VMAF, with the gain of each feature limited to 1",
)
def vmaf_neg(x: np.ndarray, y: np.ndarray, *, model: Model | None = None) -> float:
    """Sharpening and added contrast do not raise the score.

    The limit holds whichever model is given.
    """
    return _score(x, y, model, 1.0)


def _published_model(neg: bool) -> Path:
    try:
        return vmaf_model(neg=neg)
    except DownloadError as error:
        symbol = "VMAF-NEG" if neg else "VMAF"
        raise DownloadError(
            f"{symbol} needs Netflix's trained model. {error} Or name a model's file, as in "
            f"{symbol}:model=PATH. The set 'all' has every measure of 'codec' except VMAF and "
            "VMAF-NEG, and needs no download."
        ) from None


vmaf.reads("model", default=partial(_published_model, False))(read_model)
vmaf_neg.reads("model", default=partial(_published_model, True))(read_model)
