"""What can be done with vectors, besides arithmetic."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from .vector import LANES, VectorType, intrinsic, lanewise, lowering, shuffle

_literal_intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic(prefer_literal=True)


def _call(builder: Any, name: str, *values: Any) -> Any:
    vector = values[0].type
    signature = ir.FunctionType(vector, [value.type for value in values])
    name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


@_literal_intrinsic
def zeros(typing: Any, n_lanes: Any) -> Any:
    """That many doubles, which must be a constant."""
    vector = VectorType(types.float64, n_lanes.literal_value)
    return vector(n_lanes), lambda context, *_: context.get_value_type(vector)(None)


@intrinsic
def zeros_for(typing: Any, items: Any) -> Any:
    """As many doubles as a tuple has items."""
    vector = VectorType(types.float64, len(items))
    return vector(items), lambda context, *_: context.get_value_type(vector)(None)


@intrinsic
def count_lanes(typing: Any, vector: Any) -> Any:
    return types.int64(vector), lowering(lambda builder, value: ir.IntType(64)(vector.lanes))


@intrinsic
def lane_numbers(typing: Any) -> Any:
    numbers = ir.VectorType(ir.DoubleType(), LANES)([float(i) for i in range(LANES)])
    return VectorType(types.float64)(), lowering(lambda builder: numbers)


@intrinsic
def convert(typing: Any, vector: Any, kind: Any) -> Any:
    converted = VectorType(kind.instance_type, vector.lanes)
    instruction = {
        (types.uint8, types.int32): "zext",
        (types.int32, types.float64): "sitofp",
        (types.float64, types.int32): "fptosi",
        (types.float32, types.float64): "fpext",
        (types.float64, types.float32): "fptrunc",
    }[vector.item, converted.item]

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(values[0], context.get_value_type(converted))

    return converted(vector, kind), lower


@intrinsic
def evens(typing: Any, first: Any, second: Any) -> Any:
    """Lanes 0, 2, 4, 6 of the first vector, then of the second."""
    return first(first, first), lowering(
        lambda builder, *pair: shuffle(builder, pair[0], pair[1], range(0, 2 * LANES, 2))
    )


@intrinsic
def odds(typing: Any, first: Any, second: Any) -> Any:
    """Lanes 1, 3, 5, 7 of the first vector, then of the second."""
    return first(first, first), lowering(
        lambda builder, *pair: shuffle(builder, pair[0], pair[1], range(1, 2 * LANES, 2))
    )


@intrinsic
def row_sums(typing: Any, pointer: Any) -> Any:
    """The sums of eight rows of four, in the order that moves least between halves of registers."""
    halves = (0, 1, 10, 11, 4, 5, 14, 15), (2, 3, 8, 9, 6, 7, 12, 13)
    neighbours = (0, 4, 2, 6, 8, 12, 10, 14), (1, 5, 3, 7, 9, 13, 11, 15)

    def emit(builder: Any, start: Any) -> Any:
        def fold(first: Any, second: Any, terms: Any) -> Any:
            return builder.fadd(*(shuffle(builder, first, second, lanes) for lanes in terms))

        address = builder.bitcast(start, ir.VectorType(ir.DoubleType(), LANES).as_pointer())
        a, b, c, d = (builder.load(cgutils.gep(builder, address, i), align=1) for i in range(4))
        return fold(fold(a, b, halves), fold(c, d, halves), neighbours)

    return VectorType(types.float64)(pointer), lowering(emit)


@intrinsic
def in_four_lanes(typing: Any, vector: Any) -> Any:
    """Four lanes with the same sum as these four or eight."""

    def emit(builder: Any, value: Any) -> Any:
        if vector.lanes == 4:
            return value
        halves = (shuffle(builder, value, value, range(first, first + 4)) for first in (0, 4))
        return builder.fadd(*halves)

    return VectorType(vector.item, 4)(vector), lowering(emit)


@intrinsic
def magnitude(typing: Any, vector: Any) -> Any:
    return vector(vector), lowering(lambda builder, value: _call(builder, "fabs", value))


@intrinsic
def square_root(typing: Any, vector: Any) -> Any:
    return vector(vector), lowering(lambda builder, value: _call(builder, "sqrt", value))


@intrinsic
def clip(typing: Any, integers: Any, low: Any, high: Any) -> Any:
    return integers(integers, low, high), lanewise(
        lambda builder, value, least, most: _call(
            builder, "smin", _call(builder, "smax", value, least), most
        )
    )


@intrinsic
def minus_product(typing: Any, minuend: Any, vector: Any, factor: Any) -> Any:
    """`minuend - vector * factor` as one operation, so that a recurrence waits for one only."""
    return vector(vector, vector, factor), lanewise(
        lambda builder, total, left, right: _call(
            builder, "fmuladd", builder.fneg(left), right, total
        )
    )


@intrinsic
def greater(typing: Any, left: Any, right: Any) -> Any:
    """An integer whose bit i says whether lane i of `left` exceeds that of `right`."""

    def emit(builder: Any, first: Any, second: Any) -> Any:
        bits = builder.bitcast(
            builder.fcmp_ordered(">", first, second), ir.IntType(first.type.count)
        )
        return builder.zext(bits, ir.IntType(64))

    return types.int64(left, right), lanewise(emit)


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word, or 64 if there is none."""
    return types.int64(types.int64), lowering(
        lambda builder, value: builder.cttz(value, cgutils.false_bit)
    )


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lowering(lambda builder, value: builder.ctpop(value))
