"""The inner loops behind every filter and every sum."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from iqmstudy.kernels.compiling import callee, instructions, summing_kernel

_LANES = 32
SHORT_ROW = _LANES
"""`weighted_sum` rounds every product of a row that is shorter than this."""


@instructions
def _weighted_lanes(
    typing: Any, out: Any, at: Any, source: Any, start: Any, offsets: Any, weights: Any
) -> Any:
    """`weighted_sum` for 32 neighbouring outputs, whose sums stay in vector registers.

    No plain loop compiles to this unless the number of taps is fixed at compile time.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        out, source, offsets, weights = (
            context.make_array(signature.args[i])(context, builder, arguments[i])
            for i in (0, 2, 4, 5)
        )
        lanes = ir.VectorType(ir.DoubleType(), _LANES)
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), _LANES), None)

        def lanes_at(array: Any, index: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [index]), lanes.as_pointer())

        total = cgutils.alloca_once_value(builder, ir.Constant(lanes, None))
        with cgutils.for_range(builder, weights.nitems) as tap:
            offset = builder.load(builder.gep(offsets.data, [tap.index]))
            weight = builder.load(builder.gep(weights.data, [tap.index]))
            spread = builder.insert_element(ir.Constant(lanes, None), weight, ir.IntType(32)(0))
            spread = builder.shuffle_vector(spread, spread, first_lane)
            values = builder.load(lanes_at(source, builder.add(arguments[3], offset)), align=8)
            product = builder.fmul(values, spread, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        builder.store(builder.load(total), lanes_at(out, arguments[1]), align=8)

    return types.void(out, types.int64, source, types.int64, offsets, weights), generate


@callee
def weighted_sum(
    out: np.ndarray,
    at: int,
    count: int,
    source: np.ndarray,
    start: int,
    offsets: np.ndarray,
    weights: np.ndarray,
) -> None:
    """out[at + j] = sum over t of weights[t] * source[start + offsets[t] + j], for j < count.

    Along a row, down a column or over a 2-D window: only the offsets differ. The arrays are flat
    float64 (offsets: int64), and bounds are not checked.
    """
    if count < _LANES:
        for j in range(count):
            total = 0.0
            for t in range(weights.size):
                total += weights[t] * source[start + offsets[t] + j]
            out[at + j] = total
        return
    # Blocks overlap at the ends, so that those between start on a cache line of the source.
    skew = -(np.int64(source.ctypes.data) // 8 + start + offsets[0]) % 8 if weights.size > 4 else 0
    for block in range(skew - _LANES if skew else 0, count, _LANES):
        j = min(max(block, 0), count - _LANES)
        _weighted_lanes(out, at + j, source, start + j, offsets, weights)


@summing_kernel
def _inner(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@summing_kernel
def _distances(a: np.ndarray, b: np.ndarray) -> tuple[float, float]:
    absolute = squared = 0.0
    for i in range(a.size):
        absolute += abs(a[i] - b[i])
        squared += (a[i] - b[i]) ** 2
    return absolute, squared


def inner(a: np.ndarray, b: np.ndarray) -> float:
    """The sum of a * b. Unlike BLAS, it does not depend on the number of threads."""
    return _inner(a.ravel(), b.ravel())


def energy(a: np.ndarray) -> float:
    flat = a.ravel()
    return _inner(flat, flat)


def absolute_distance(a: np.ndarray, b: np.ndarray) -> float:
    return _distances(a.ravel(), b.ravel())[0]


def squared_distance(a: np.ndarray, b: np.ndarray) -> float:
    return _distances(a.ravel(), b.ravel())[1]
