"""The gain-and-noise channel model that VIF and IW-SSIM share."""

import numpy as np

from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import kernel
from iqmstudy.transforms.windows import Moments


@kernel
def _channel(
    var_x: np.ndarray,
    var_y: np.ndarray,
    cov: np.ndarray,
    tiny: float,
    keep_negative: bool,
    gain: np.ndarray,
    noise: np.ndarray,
) -> None:
    for i in range(gain.size):
        p, q, c = max(var_x[i], 0.0), max(var_y[i], 0.0), cov[i]
        related = (p >= tiny) & (q >= tiny) & (keep_negative | (c >= 0))
        g = c / (p + tiny) if related else 0.0
        gain[i] = g
        noise[i] = q - g * c if q >= tiny else 0.0


def channel(m: Moments, tiny: float, *, keep_negative: bool) -> tuple[np.ndarray, np.ndarray]:
    """The gain g and noise variance v of y = g·x + noise, with the releases' special cases."""
    gain, noise = np.empty(m.cov.shape), np.empty(m.cov.shape)
    flat = m.var_x.ravel(), m.var_y.ravel(), m.cov.ravel()
    _channel(*flat, tiny, keep_negative, gain.ravel(), noise.ravel())
    return gain, noise


@kernel
def _bits(offset: np.ndarray, slope: np.ndarray, eigenvalues: np.ndarray, out: np.ndarray) -> None:
    for i in range(out.size):
        out[i] = 1.0
    for value in eigenvalues:
        for i in range(out.size):
            out[i] *= offset[i] + slope[i] * value
    for i in range(out.size):
        out[i] = fastmath.log(out[i]) * (1 / np.log(2))


def bits(offset: np.ndarray | float, slope: np.ndarray, eigenvalues: np.ndarray) -> np.ndarray:
    """Σ log₂(offset + slope·λ) over the eigenvalues, with one logarithm for all of them."""
    out = np.empty(slope.shape)
    _bits(np.full(slope.shape, offset, float).ravel(), slope.ravel(), eigenvalues, out.ravel())
    return out
