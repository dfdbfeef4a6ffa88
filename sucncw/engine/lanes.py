"""SIMD lanes: several rows as one value, which the compiler keeps in vector registers.

Left to itself, the compiler vectorises only an innermost loop, and one register at a time. With lanes, a kernel can
loop over the columns inside its loop over the rows, and a long chain of operations has several registers under way.
They are LLVM's own vectors, so they compile for any processor.

Lanes take + - * / with each other and with floats. The functions here take either.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDE, NARROW = 16, 4  # Rows in a value: the more values a kernel holds, the narrower they must be.

_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


class _Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes{width}")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.DoubleType(), kind.width))


def _widest(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _Lanes)), types.float64)


def _like(value: Any, element: Any) -> Any:
    """The type with as many of `element` as `value` has lanes."""
    return ir.VectorType(element, value.type.count) if isinstance(value.type, ir.VectorType) else element


def _spread(builder: Any, value: Any, kind: Any) -> Any:
    """`value` in every lane of `kind`."""
    if not isinstance(kind, _Lanes) or isinstance(value.type, ir.VectorType):
        return value
    blank = ir.VectorType(value.type, kind.width)(None)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), kind.width)(None))


def _define(operations: tuple[Callable[..., Any], ...], instruction: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        kind = _widest(left, right)
        return kind if isinstance(kind, _Lanes) and {left, right} <= {kind, types.float64} else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = (_spread(builder, argument, signature.return_type) for argument in arguments)
        return getattr(builder, instruction)(left, right, flags=["contract"])

    for operation in operations:
        type_callable(operation)(lambda context: typer)
        for pair in ((_Lanes, _Lanes), (_Lanes, types.Float), (types.Float, _Lanes)):
            lower_builtin(operation, *pair)(emit)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv,), "fdiv")


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: _Lanes) -> Any:
    """A pointer to the lanes at `array[index]`, where the array and the index, a tuple, are the first two arguments."""
    array, places = signature.args[:2]
    parts = zip(cgutils.unpack_tuple(builder, arguments[1]), places, strict=True)
    index = [context.cast(builder, part, given, types.intp) for part, given in parts]
    held = context.make_array(array)(context, builder, arguments[0])
    pointer = cgutils.get_item_pointer(context, builder, array, held, index, wraparound=False)
    return builder.bitcast(pointer, context.get_value_type(kind).as_pointer())


def _holds_lanes(array: Any, index: Any) -> bool:
    return array.dtype == types.float64 and array.layout == "C" and len(index) == array.ndim


def _with_width(width: int) -> tuple[Any, Any]:
    kind = _Lanes(width)

    def load(context: Any, array: Any, index: Any) -> Any:
        """The rows from `array[index]` on. Nothing checks that there are so many."""

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, signature, arguments, kind), align=8)

        return (kind(array, index), emit) if _holds_lanes(array, index) else None

    def filled(context: Any, value: Any) -> Any:
        return kind(types.float64), lambda context, builder, signature, arguments: _spread(builder, arguments[0], kind)

    return intrinsic(load), intrinsic(filled)


load_wide, wide = _with_width(WIDE)
load_narrow, narrow = _with_width(NARROW)


def _store(context: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, value), align=8)
        return context.get_dummy_value()

    return (types.none(array, index, value), emit) if _holds_lanes(array, index) else None


def _if_less(context: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then if left < right else otherwise`, in each lane."""
    kind = _widest(left, right, then, otherwise)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right, then, otherwise = (_spread(builder, argument, kind) for argument in arguments)
        return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)

    return kind(*map(_widest, (left, right, then, otherwise))), emit


def _across(context: Any, value: Any) -> Any:
    """The sum of the lanes, always in one order."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rest = arguments[0]
        while (count := rest.type.count // 2) > 0:
            places = ir.VectorType(ir.IntType(32), count)
            halves = [builder.shuffle_vector(rest, rest, places(list(range(at, at + count)))) for at in (0, count)]
            rest = builder.fadd(*halves)
        return builder.extract_element(rest, ir.IntType(32)(0))

    return types.float64(value), emit


def _as_exponent(context: Any, value: Any) -> Any:
    """The power of two whose biased exponent is in the lowest bits of `value`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], _like(arguments[0], ir.IntType(64)))
        return builder.bitcast(builder.shl(bits, _spread(builder, ir.IntType(64)(52), value)), arguments[0].type)

    return value(value), emit


def _split(context: Any, value: Any) -> Any:
    """A number of at least 1 as `mantissa * 2 ** power`, with the mantissa between the roots of 1/2 and 2."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number = arguments[0]
        bits = builder.bitcast(number, _like(number, ir.IntType(64)))
        root, shift = (_spread(builder, ir.IntType(64)(constant), value) for constant in (_SQRT_HALF_BITS, 52))
        power = builder.lshr(builder.sub(bits, root), shift)
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(power, shift)), number.type)
        counted = builder.sitofp(builder.trunc(power, _like(number, ir.IntType(32))), number.type)
        return context.make_tuple(builder, signature.return_type, [mantissa, counted])

    return types.UniTuple(value, 2)(value), emit


store: Any = intrinsic(_store)
if_less: Any = intrinsic(_if_less)
across: Any = intrinsic(_across)
as_exponent: Any = intrinsic(_as_exponent)
split: Any = intrinsic(_split)
