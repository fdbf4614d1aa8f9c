"""Counters that threads share. What a thread wrote before it changes one, the next reader sees."""

from typing import Any

from numba import types

from .vector import intrinsic


def _modify(operation: str) -> Any:
    return lambda context, builder, signature, values: builder.atomic_rmw(
        operation, *values, "acq_rel"
    )


@intrinsic
def fetch_add(typing: Any, counter: Any, step: Any) -> Any:
    """Add `step` to the integer at `counter`, and return what it was."""
    return types.int64(counter, types.int64), _modify("add")


@intrinsic
def exchange(typing: Any, counter: Any, value: Any) -> Any:
    return types.int64(counter, types.int64), _modify("xchg")


@intrinsic
def peek(typing: Any, counter: Any) -> Any:
    return types.int64(counter), lambda context, builder, signature, values: builder.load_atomic(
        values[0], "acquire", 8
    )
