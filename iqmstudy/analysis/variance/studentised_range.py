"""The studentised range, by fixed quadrature.

SciPy's takes milliseconds a value, and a study needs thousands of them.
"""

import functools

import numpy as np
from scipy import interpolate, optimize, special, stats

from iqmstudy.base.errors import IqmError

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_WIDEST = 16.0  # no range of standard normal values is wider


@functools.cache
def _scale_grid(freedom: int) -> tuple[np.ndarray, np.ndarray]:
    """Values of s/σ and their weights, spaced evenly in the logarithm."""
    chi = stats.chi(freedom, scale=freedom**-0.5)
    low, high = np.log([chi.ppf(1e-13), chi.isf(1e-13)])
    scales = np.exp(low + (high - low) * (_NODES + 1) / 2)
    return scales, _WEIGHTS * (high - low) / 2 * scales * chi.pdf(scales)


@functools.cache
def _normal_range_tail(count: int) -> interpolate.CubicSpline:
    """The chance that the range of `count` standard normal values exceeds a width."""
    z, widths = 8 * _NODES, np.linspace(0, _WIDEST, 1601)
    below = special.ndtr(z)
    outside = below ** (count - 1) - (below - special.ndtr(z - widths[:, None])) ** (count - 1)
    density = 8 * _WEIGHTS * count * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    return interpolate.CubicSpline(widths, outside @ density)


def range_tail(q: float, count: int, freedom: int) -> float:
    """The chance that the range of `count` means exceeds q, to about 1e-9."""
    scales, weights = _scale_grid(freedom)
    tail = weights @ _normal_range_tail(count)(np.minimum(q * scales, _WIDEST))
    return min(max(float(tail), 0.0), 1.0)


@functools.cache
def range_quantile(confidence: float, count: int, freedom: int) -> float:
    if not 0 < confidence < 1:
        raise IqmError(f"confidence must lie between 0 and 1, such as 0.95; got {confidence}.")
    return optimize.brentq(lambda q: range_tail(q, count, freedom) - (1 - confidence), 0, 1e5)
