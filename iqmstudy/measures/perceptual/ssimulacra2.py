"""SSIMULACRA 2, version 2.1.

The constants are those of cloudinary/ssimulacra2 (copyright Cloudinary, BSD 3-Clause).
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from iqmstudy.images.colour import rgb
from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import kernel
from iqmstudy.measures import bibliography
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.light import halved, linear_light
from iqmstudy.transforms.windows import local_moments

_CONES = np.array(
    [
        [0.30, 0.622, 0.078],
        [0.23, 0.692, 0.078],
        [0.24342268924547819, 0.20476744424496821, 0.5518098665095536],
    ]
)
_BIAS = 0.0037930732552754493
_ROOT_OF_BIAS = _BIAS ** (1 / 3)

# The impulse response of the release's recursive filter. A sampled Gaussian gives other scores.
_TAIL = (0.21292859201042, 0.10933537277746, 0.03601111465836, 0.00941436780965)
_BLUR = np.array([*_TAIL[::-1], 0.2646211054882, *_TAIL])
_MARGIN = len(_TAIL)

_ERRORS = ("structure", "added detail", "lost detail")

# By plane (X, Y, B) and scale: the weights of the three errors' means, then of their 4-norms.
_WEIGHT_TABLE = """
0 0.0007376606707406586 0 0 0.0007793481682867309 0
0 0.0004371155730107379 0 1.1041726426657346 0.00066284834129271 0.00015231632783718752
0 0.0016406437456599754 0 1.8422455520539298 11.441172603757666 0
0.0007989109436015163 0.000176816438078653 0 1.8787594979546387 10.94906990605142 0
0.0007289346991508072 0.9677937080626833 0
    0.00014003424285435884 0.9981766977854967 0.00031949755934435053
0.0004550992113792063 0 0 0.0013648766163243398 0 0

0 0 0 7.466890328078848 0 17.445833984131262
0.0006235601634041466 0 0 6.683678146179332 0.00037724407979611296 1.027889937768264
225.20515300849274 0 0 19.213238186143016 0.0011401524586618361 0.001237755635509985
176.39317598450694 0 0 24.43300999870476 0.28520802612117757 0.0004485436923833408
0 0 0 34.77906344483772 44.835625328877896 0
0 0 0 0 0 0

0 0.0008680556573291698 0 0 0 0
0 0.0005313191874358747 0 0.00016533814161379112 0 0
0 0 0 0.0004179171803251336 0.0017290828234722833 0
0.0020827005846636437 0 0 8.826982764996862 23.19243343998926 0
95.1080498811086 0.9863978034400682 0.9834382792465353
    0.0012286405048278493 171.2667255897307 0.9807858872435379
0 0 0 0.0005130064588990679 0 0.00010854057858411537
"""
_WEIGHTS = np.array(_WEIGHT_TABLE.split(), float).reshape(3, 6, 6)


@kernel
def _fill_opponents(
    red: np.ndarray, green: np.ndarray, blue: np.ndarray, cones: np.ndarray, out: np.ndarray
) -> None:
    height, width = red.shape
    roots = np.empty((3, width))
    for i in range(height):
        for k in range(3):
            r, g, b = cones[k, 0], cones[k, 1], cones[k, 2]
            for j in range(width):
                response = r * red[i, j] + g * green[i, j] + b * blue[i, j]
                roots[k, j] = fastmath.cbrt(response + _BIAS) - _ROOT_OF_BIAS
        for j in range(width):
            grey = 0.5 * (roots[0, j] + roots[1, j])
            out[0, i + _MARGIN, j + _MARGIN] = 7 * (roots[0, j] - roots[1, j]) + 0.42
            out[1, i + _MARGIN, j + _MARGIN] = grey + 0.01
            out[2, i + _MARGIN, j + _MARGIN] = roots[2, j] - grey + 0.55


@derived
def _opponents(light: np.ndarray) -> np.ndarray:
    """The planes X, Y and B, within the margin of zeros that the blur sees."""
    out = np.zeros((3, light.shape[0] + 2 * _MARGIN, light.shape[1] + 2 * _MARGIN))
    red, green, blue = rgb(light)
    _fill_opponents(red, green, blue, _CONES, out)
    return out


@kernel
def _fill_errors(
    p: np.ndarray,
    q: np.ndarray,
    mean_p: np.ndarray,
    mean_q: np.ndarray,
    var_p: np.ndarray,
    var_q: np.ndarray,
    cov: np.ndarray,
    out: np.ndarray,
) -> None:
    height, width = cov.shape
    for i in range(height):
        for j in range(width):
            gap = mean_p[i, j] - mean_q[i, j]
            alike = (2 * cov[i, j] + 0.0009) / (var_p[i, j] + var_q[i, j] + 0.0009)
            out[0, i, j] = max(1 - (1 - gap * gap) * alike, 0.0)
        for j in range(width):
            detail_p = abs(p[i, j + _MARGIN] - mean_p[i, j])
            detail_q = abs(q[i, j + _MARGIN] - mean_q[i, j])
            gain = (detail_q - detail_p) / (1 + detail_p)
            out[1, i, j], out[2, i, j] = max(gain, 0.0), max(-gain, 0.0)


def _error_strips(p: np.ndarray, q: np.ndarray) -> Iterator[np.ndarray]:
    """The three errors of one plane, a few rows at a time."""
    row = _MARGIN
    for moments in local_moments(p, q, _BLUR):
        errors = np.empty((3, *moments.cov.shape))
        _fill_errors(p[row:], q[row:], *moments, errors)
        row += len(moments.cov)
        yield errors


def _means_and_norms(p: np.ndarray, q: np.ndarray) -> np.ndarray:
    sums, count = np.zeros((2, 3)), 0
    for strip in _error_strips(p, q):
        errors = strip.reshape(3, -1)
        count += errors.shape[1]
        sums[0] += errors.sum(axis=1)
        errors *= errors
        sums[1] += np.einsum("ij,ij->i", errors, errors)
    return np.concatenate([sums[0] / count, (sums[1] / count) ** 0.25])


@measure(
    "SSIMULACRA2",
    "SSIMULACRA 2.1",
    family="structural",
    better="higher",
    identical=100,
    bounds=(-np.inf, 100),
    colour="rgb",
    min_size=113,
    citation=bibliography.SSIMULACRA2,
    formula="100 − 10·u^0.63, u from 108 weighted errors of structure and detail at 6 scales",
)
def ssimulacra2(x: np.ndarray, y: np.ndarray) -> float:
    """Images are taken to be sRGB. The release blurs in single precision and counts its own
    rounding as error, so its scores are lower than ours, by an amount that depends on the
    processor: see [Validation](validation.md#two-exceptions). The release also scores sides under
    113, but then applies its weights to the wrong planes. The maps are of the Y plane at full size.
    """
    x, y, total = linear_light(x), linear_light(y), 0.0
    for scale in range(6):
        if scale:
            x, y = halved(x), halved(y)
        for p, q, weights in zip(_opponents(x), _opponents(y), _WEIGHTS[:, scale], strict=True):
            total += (weights * _means_and_norms(p, q)).sum()
    t = 0.9562382616834844 * total
    u = 2.326765642916932 * t - 0.020884521182843837 * t**2 + 0.00006248496625763138 * t**3
    return float(100 - 10 * u**0.6276336467831387)


def _error_map(which: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    p, q = (_opponents(linear_light(image))[1] for image in (x, y))
    return np.vstack([errors[which] for errors in _error_strips(p, q)])


for _which, _kind in enumerate(_ERRORS):
    ssimulacra2.map(_kind)(partial(_error_map, _which))
