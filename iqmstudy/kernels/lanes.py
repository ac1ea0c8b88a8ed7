"""Short vectors of floats that kernels hold in registers, where a plain loop would use memory.

Each lane gets the arithmetic that a plain loop would give it. Bounds are not checked.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from iqmstudy.kernels.compiling import instructions

WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    pass


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any) -> Any:
    """Of the element that the first two arguments, a flat array and an index, name."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), vector.as_pointer())


@instructions
def load(typing: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, _VECTOR), align=8)

    return _LANES(array, types.int64), generate


@instructions
def store(typing: Any, array: Any, at: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _address(context, builder, signature, arguments, _VECTOR)
        builder.store(arguments[2], place, align=8)

    return types.void(array, types.int64, _LANES), generate


@instructions
def prefetch(typing: Any, array: Any, at: Any) -> Any:
    """Start bringing an element into the cache. It may lie beyond the array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _address(context, builder, signature, arguments, ir.IntType(8))
        number = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [place.type, number, number, number])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [place, number(0), number(2), number(1)])  # read, level 2, data

    return types.void(array, types.int64), generate


@instructions
def spread(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], ir.IntType(32)(0))
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
        return builder.shuffle_vector(one, one, first_lane)

    return _LANES(types.float64), generate


def _operation(name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, name)(*arguments)

    return instructions(lambda typing, a, b: (_LANES(_LANES, _LANES), generate))


add, subtract, multiply = _operation("fadd"), _operation("fsub"), _operation("fmul")


@instructions
def add_product(typing: Any, total: Any, a: Any, b: Any) -> Any:
    """total + a * b, rounded as in `weighted_sum`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[1], arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return _LANES(_LANES, _LANES, _LANES), generate


@instructions
def if_greater(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return _LANES(_LANES, _LANES, _LANES, _LANES), generate


@instructions
def add_four(typing: Any, array: Any, at: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Add four numbers to four neighbouring elements at once."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        four = ir.VectorType(ir.DoubleType(), 4)
        values = ir.Constant(four, None)
        for lane, value in enumerate(arguments[2:]):
            values = builder.insert_element(values, value, ir.IntType(32)(lane))
        place = _address(context, builder, signature, arguments, four)
        builder.store(builder.fadd(builder.load(place, align=8), values), place, align=8)

    return types.void(array, types.int64, *[types.float64] * 4), generate
