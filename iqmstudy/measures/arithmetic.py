"""Small formulas that several families share, with their conventions for zero."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from iqmstudy.images.colour import band_pairs
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import kernel

NON_NEGATIVE = (0.0, math.inf)
UNIT = (0.0, 1.0)
SIGNED_UNIT = (-1.0, 1.0)


def ratio(numerator: float, denominator: float, both_zero: float) -> float:
    if denominator == 0:
        return math.inf if numerator else both_zero
    return float(numerator / denominator)


def decibels(signal: float, noise: float) -> float:
    """No noise is +inf, even with no signal."""
    if noise == 0 or signal == 0:
        return -math.inf if noise else math.inf
    return 10 * math.log10(signal / noise)


def mean_over_bands(
    function: Callable[..., float], x: np.ndarray, y: np.ndarray, *more: Any
) -> float:
    values = [function(a, b, *more) for a, b in band_pairs(x, y)]
    return float(sum(values) / len(values))


@kernel
def _similarity(a: np.ndarray, b: np.ndarray, constant: float, out: np.ndarray) -> None:
    for i in range(out.size):
        out[i] = (2 * a[i] * b[i] + constant) / (a[i] * a[i] + b[i] * b[i] + constant)


def similarity(a: np.ndarray, b: np.ndarray, constant: float) -> np.ndarray:
    """(2ab + c) / (a^2 + b^2 + c)."""
    out = np.empty(a.shape)
    _similarity(a.ravel(), b.ravel(), float(constant), out.ravel())
    return out


def real_power(values: np.ndarray, exponent: float) -> np.ndarray:
    """The real part of the principal power, which is what MATLAB releases take of negatives."""
    powers = fastmath.power_of(np.abs(values), exponent)
    powers[values < 0] *= math.cos(math.pi * exponent)
    return powers


def weighted_mean(values: np.ndarray, weights: np.ndarray) -> float:
    """Where nothing has any weight, as in flat images, everything has the same."""
    total = weights.sum()
    return float((values * weights).sum() / total if total > 0 else values.mean())
