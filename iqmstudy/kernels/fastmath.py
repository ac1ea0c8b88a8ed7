"""exp, log, cbrt and atan2 as branch-free series, good to a few units in the last place.

The C library's versions are calls that stop a loop from vectorising; these do not.
"""

import math
from typing import Any

import numpy as np
from numba import types

from iqmstudy.kernels.compiling import inlined, instructions, kernel

_LN2 = math.log(2)
_LN2_HIGH = 0.693145751953125  # short enough that its multiples are exact
_LN2_LOW = 1.4286068203094173e-06
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))

_CBRT_BIAS = 0x2A9F7893 << 32


def _bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@instructions
def _bits(typing: Any, value: Any) -> Any:
    return types.int64(types.float64), _bitcast


@instructions
def _from_bits(typing: Any, value: Any) -> Any:
    return types.float64(types.int64), _bitcast


def _series(coefficients: list[float]) -> Any:
    """A power series by Estrin's scheme, whose short chains run side by side."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        power = arguments[0]
        terms = [context.get_constant(types.float64, value) for value in coefficients]
        while len(terms) > 1:
            for at in range(1, len(terms), 2):
                product = builder.fmul(terms[at], power, flags=["contract"])
                terms[at - 1] = builder.fadd(terms[at - 1], product, flags=["contract"])
            terms, power = terms[::2], builder.fmul(power, power)
        return terms[0]

    return instructions(lambda typing, x: (types.float64(types.float64), generate))


_exp_series = _series([1 / math.factorial(n) for n in range(14)])
_atanh_series = _series([1 / (2 * n + 1) for n in range(10)])
_atan_series = _series([(-1) ** n / (2 * n + 1) for n in range(12)])


@inlined
def exp(x: float) -> float:
    """For x up to 709. Below -700 the result is 0."""
    clamped = max(x, -700.0)
    shifted = clamped * (1 / _LN2) + _ROUNDER
    power = shifted - _ROUNDER
    rest = clamped - power * _LN2_HIGH - power * _LN2_LOW
    series = _exp_series(rest)
    scale = _from_bits((_bits(shifted) + 1023) << 52)
    return series * scale if x >= -700.0 else 0.0


@inlined
def log(x: float) -> float:
    """For positive x. At 0 the result is about -709, not -inf."""
    power = ((_bits(x) - _ROOT_HALF_BITS + (1024 << 52)) >> 52 & 0xFFF) - 1024
    mantissa = _from_bits(_bits(x) - (power << 52))
    ratio = (mantissa - 1) / (mantissa + 1)
    series = _atanh_series(ratio * ratio)
    return 2 * ratio * series + (_from_bits(_ROUNDER_BITS + power) - _ROUNDER) * _LN2


@inlined
def cbrt(x: float) -> float:
    """For positive x: a third of the exponent as a first guess, then Halley's iteration."""
    root = _from_bits(((_bits(x) >> 34 & 0x3FFFFFFF) * 0x55555555 << 2) + _CBRT_BIAS)
    for _ in range(3):
        cube = root * root * root
        root *= (cube + 2 * x) / (2 * cube + x)
    return root


@inlined
def atan2(y: float, x: float) -> float:
    """In [-pi, pi]; 0 at the origin."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
    # Turn by 0, pi/8 or pi/4, whichever leaves the smallest angle for the series.
    near, far = small <= 0.198912367379658 * large, small > 0.6681786379192989 * large
    turn = 0.0 if near else (math.pi / 4 if far else math.pi / 8)
    tangent = 0.0 if near else (1.0 if far else 0.41421356237309503)
    ratio = (small - tangent * large) / max(large + tangent * small, 1e-300)
    angle = turn + ratio * _atan_series(ratio * ratio)
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = math.pi - angle if x < 0 else angle
    return -angle if y < 0 else angle


@kernel
def _exp_each(values: np.ndarray, out: np.ndarray) -> None:
    for i in range(values.size):
        out[i] = exp(values[i])


@kernel
def _log_each(values: np.ndarray, out: np.ndarray) -> None:
    for i in range(values.size):
        out[i] = log(values[i])


@kernel
def _atan2_each(y: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    for i in range(y.size):
        out[i] = atan2(y[i], x[i])


def exp_of(values: np.ndarray) -> np.ndarray:
    out = np.empty(values.shape)
    _exp_each(values.ravel(), out.ravel())
    return out


def log_of(values: np.ndarray) -> np.ndarray:
    out = np.empty(values.shape)
    _log_each(values.ravel(), out.ravel())
    return out


def power_of(values: np.ndarray, exponent: float) -> np.ndarray:
    """For values of 0 or more, and a positive exponent."""
    out = log_of(values)
    out *= exponent
    out = exp_of(out)
    out *= values > 0
    return out


def atan2_of(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    out = np.empty(np.broadcast_shapes(y.shape, x.shape))
    _atan2_each(np.full(out.shape, y).ravel(), np.full(out.shape, x).ravel(), out.ravel())
    return out
