"""How the kernels are compiled and cached."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from zlib import crc32

import numba

Kernel = Callable[..., Any]

njit: Any = numba.njit  # its annotations leave out some of its options

# Fused multiply-add is the only liberty taken with arithmetic. Without numba's runtime (_nrt)
# there are no reference counts for threads to fight over, and compiling is faster.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_SOURCE_DIGEST = crc32(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py"))))


def inner(function: Kernel) -> Kernel:
    """Compile a function that only other kernels call."""
    return njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Kernel) -> Kernel:
    """Compile a step of a hot loop, whose vectors must stay in registers."""
    return njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def entry(function: Kernel) -> Kernel:
    """Compile a function that Python calls, cached on disk and free of the interpreter lock."""
    # numba notices edits to the function's own file only; the name makes it notice all of them.
    function.__qualname__ += f"_{_SOURCE_DIGEST:08x}"
    try:
        return njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder is writable, so every process compiles for itself
        return njit(nogil=True, **_OPTIONS)(function)
