"""A vector of numbers for numba, and its arithmetic: on two like vectors, or with a number.

numba does not vectorise short inner loops well. LLVM's generic vector type does, and is split into
whatever registers the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

LANES = 8

Vector: TypeAlias = Any

# Callers leave out an intrinsic's first argument, which numba's own annotations do not allow for.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic

_INDEX = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, item: Any, lanes: int = LANES) -> None:
        self.item, self.lanes = item, lanes
        super().__init__(name=f"memdlib.Vector({item}, {lanes})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        item = manager.lookup(vector.item).get_value_type()
        super().__init__(manager, vector, ir.VectorType(item, vector.lanes))


def shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, len(lanes))(list(lanes)))


def _as_vector(context: Any, builder: Any, value: Any, given: Any, vector: VectorType) -> Any:
    if given == vector:
        return value
    number = context.cast(builder, value, given, vector.item)
    single = builder.insert_element(context.get_value_type(vector)(ir.Undefined), number, _INDEX(0))
    return shuffle(builder, single, single, [0] * vector.lanes)


def lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """A lowering that first puts each number among the arguments in every lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _first_vector(*signature.args)
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair, vector) for pair in pairs))

    return lower


def lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: emit(builder, *values)


def _is_whole(vector: Any) -> bool:
    return isinstance(vector.type.element, ir.IntType)


def define_typing(operation: Any, result_of: Callable[..., Any]) -> None:
    @infer_global(operation)
    class _(AbstractTemplate):
        # This puts it before numba's own, whose refusals are slow.
        metadata = {"target": "cpu"}  # noqa: RUF012

        def generic(self, arguments: Any, keywords: Any) -> Any:
            result = result_of(*arguments)
            return None if result is None else result(*map(types.unliteral, arguments))


def _first_vector(*arguments: Any) -> Any:
    return next((each for each in arguments if isinstance(each, VectorType)), None)


def _define_operator(operation: Any, instruction: str) -> None:
    define_typing(operation, _first_vector)

    def emit(builder: Any, left: Any, right: Any) -> Any:
        if _is_whole(left):
            return getattr(builder, instruction)(left, right)
        return getattr(builder, f"f{instruction}")(left, right, flags=["contract"])

    for pair in (VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType):
        lower_builtin(operation, *pair)(lanewise(emit))


for _name, _instruction in {"add": "add", "sub": "sub", "mul": "mul", "truediv": "div"}.items():
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, f"i{_name}"), _instruction)
