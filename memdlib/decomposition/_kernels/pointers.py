"""Raw pointers, and vectors read and written through them. Nothing is checked."""

import operator
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model
from numpy.typing import NDArray

from .vector import LANES, VectorType, define_typing, intrinsic, lowering

Pointer: TypeAlias = Any
Rows: TypeAlias = Any


def aligned_zeros(size: int) -> NDArray[np.float64]:
    """Zeros that start on a cache line, so that no vector straddles two."""
    buffer = np.zeros(size + LANES)
    start = -buffer.ctypes.data // 8 % LANES
    return buffer[start : start + size]


class _RowsType(types.Type):
    def __init__(self, row: VectorType) -> None:
        self.row = row
        super().__init__(name=f"memdlib.Rows({row})")


@register_model(_RowsType)
class _RowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, table: _RowsType) -> None:
        super().__init__(manager, table, manager.lookup(table.row).get_value_type().as_pointer())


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
def rows(typing: Any, pointer: Any, like: Any) -> Any:
    """See memory as vectors like this one, to be read and written by index."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(signature.return_type))

    return _RowsType(like)(pointer, like), lower


define_typing(
    operator.getitem, lambda table, _: table.row if isinstance(table, _RowsType) else None
)
define_typing(
    operator.setitem, lambda table, *_: types.void if isinstance(table, _RowsType) else None
)


@lower_builtin(operator.getitem, _RowsType, types.Integer)
def _read_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(builder.gep(values[0], [values[1]]), align=1)


@lower_builtin(operator.setitem, _RowsType, types.Integer, VectorType)
def _write_row(context: Any, builder: Any, signature: Any, values: Any) -> None:
    builder.store(values[2], builder.gep(values[0], [values[1]]), align=1)


@intrinsic
def load(typing: Any, pointer: Any, offset: Any) -> Any:
    """Eight items, from item `offset` on."""

    def emit(builder: Any, start: Any, index: Any) -> Any:
        vector = ir.VectorType(start.type.pointee, LANES)
        address = builder.bitcast(builder.gep(start, [index]), vector.as_pointer())
        return builder.load(address, align=1)

    return VectorType(pointer.dtype)(pointer, types.intp), lowering(emit)


@intrinsic
def store(typing: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    def emit(builder: Any, start: Any, index: Any, value: Any) -> None:
        address = builder.bitcast(builder.gep(start, [index]), value.type.as_pointer())
        builder.store(value, address, align=1)

    return types.void(types.CPointer(vector.item), types.intp, vector), lowering(emit)
