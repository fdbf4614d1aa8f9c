"""A vector of eight doubles, and raw pointers, for numba.

numba does not vectorise short inner loops well. LLVM's generic vector type does, and is split into
whatever registers the processor has. Arithmetic works on two vectors, or a vector and a float.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 8

Vector: TypeAlias = Any
Pointer: TypeAlias = Any

# Callers leave out an intrinsic's first argument, which numba's own annotations do not allow for.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


def aligned_zeros(size: int) -> NDArray[np.float64]:
    """Zeros that start on a cache line, so that no vector straddles two."""
    buffer = np.zeros(size + LANES)
    start = -buffer.ctypes.data // 8 % LANES
    return buffer[start : start + size]


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="memdlib.Vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_vector = _VectorType()


def _shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, LANES)(list(lanes)))


def _as_vector(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    single = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return _shuffle(builder, single, single, [0] * LANES)


def _define_operator(operation: Any, instruction: str) -> None:
    operands = [(_vector, _vector), (_vector, types.float64), (types.float64, _vector)]

    @type_callable(operation)
    def _(context: Any) -> Any:
        return lambda left, right: _vector if (left, right) in operands else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (_as_vector(builder, value) for value in values)
        return getattr(builder, instruction)(left, right, flags=["contract"])

    for pair in operands:
        lower_builtin(operation, *pair)(lower)


for _operation, _instruction in [
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
]:
    _define_operator(_operation, _instruction)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: emit(builder, *values)


def _vector_address(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [offset]), _VECTOR.as_pointer())


def _call(builder: Any, name: str, *values: Any) -> Any:
    signature = ir.FunctionType(values[0].type, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


@intrinsic
def at(typing: Any, memory: Any, offset: Any) -> Any:
    """The address of item `offset` of a contiguous array, or after a pointer."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = values[0]
        if isinstance(memory, types.Array):
            start = context.make_array(memory)(context, builder, start).data
        return builder.gep(start, [values[1]])

    return types.CPointer(memory.dtype)(memory, types.intp), lower


@intrinsic
def as_words(typing: Any, pointer: Any) -> Any:
    """See bytes as 64-bit words."""
    return types.CPointer(types.int64)(pointer), _lowering(
        lambda builder, address: builder.bitcast(address, ir.IntType(64).as_pointer())
    )


@intrinsic
def load(typing: Any, pointer: Any, offset: Any) -> Any:
    return _vector(pointer, types.intp), _lowering(
        lambda builder, *place: builder.load(_vector_address(builder, *place), align=8)
    )


@intrinsic
def store(typing: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _vector_address(builder, *values[:2]), align=8)
        return context.get_dummy_value()

    return types.void(pointer, types.intp, _vector), lower


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """The number in every lane."""
    return _vector(types.float64), _lowering(_as_vector)


@intrinsic
def lane_numbers(typing: Any) -> Any:
    return _vector(), _lowering(lambda builder: _VECTOR([float(i) for i in range(LANES)]))


@intrinsic
def evens(typing: Any, first: Any, second: Any) -> Any:
    """Lanes 0, 2, 4, 6 of the first vector, then of the second."""
    return _vector(_vector, _vector), _lowering(
        lambda builder, *pair: _shuffle(builder, pair[0], pair[1], range(0, 2 * LANES, 2))
    )


@intrinsic
def odds(typing: Any, first: Any, second: Any) -> Any:
    """Lanes 1, 3, 5, 7 of the first vector, then of the second."""
    return _vector(_vector, _vector), _lowering(
        lambda builder, *pair: _shuffle(builder, pair[0], pair[1], range(1, 2 * LANES, 2))
    )


@intrinsic
def rough_sqrt(typing: Any, vector: Any) -> Any:
    """Square roots of the magnitudes, in single precision, which is several times faster."""

    def emit(builder: Any, value: Any) -> Any:
        singles = builder.fptrunc(value, ir.VectorType(ir.FloatType(), LANES))
        singles = _call(builder, f"llvm.fabs.v{LANES}f32", singles)
        return builder.fpext(_call(builder, f"llvm.sqrt.v{LANES}f32", singles), _VECTOR)

    return _vector(_vector), _lowering(emit)


@intrinsic
def minus_product(typing: Any, minuend: Any, vector: Any, number: Any) -> Any:
    """`minuend - vector * number` as one operation, so that a recurrence waits for one only."""

    def emit(builder: Any, minuend: Any, vector: Any, number: Any) -> Any:
        factor = builder.fneg(_as_vector(builder, number))
        return _call(builder, f"llvm.fmuladd.v{LANES}f64", vector, factor, minuend)

    return _vector(_vector, _vector, types.float64), _lowering(emit)


@intrinsic
def lane_sum(typing: Any, vector: Any) -> Any:
    def emit(builder: Any, total: Any) -> Any:
        for distance in (4, 2, 1):
            partners = [lane ^ distance for lane in range(LANES)]
            total = builder.fadd(total, _shuffle(builder, total, total, partners))
        return builder.extract_element(total, _INDEX(0))

    return types.float64(_vector), _lowering(emit)


@intrinsic
def greater(typing: Any, left: Any, right: Any) -> Any:
    """An integer whose bit i says whether lane i of `left` exceeds that of `right`."""

    def emit(builder: Any, *pair: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *pair), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_vector, _vector), _lowering(emit)


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not zero."""
    return types.int64(types.int64), _lowering(
        lambda builder, value: builder.cttz(value, cgutils.true_bit)
    )


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), _lowering(lambda builder, value: builder.ctpop(value))
