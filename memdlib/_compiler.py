"""How the kernels are compiled and cached."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from zlib import crc32

import numba
from numba.core.caching import FunctionCache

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


class _QuickCache(FunctionCache):
    """Loads a kernel without importing all that numba needs to compile one.

    Those imports, scipy.linalg among them, are half of a new process's time to its first result.
    Code that does without numba's runtime links to none of it.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        return super().load_overload(sig, _Unrefreshed(target_context))


class _Unrefreshed:
    def __init__(self, context: Any) -> None:
        self._context = context

    def refresh(self) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


def inner(function: Kernel) -> Kernel:
    """Compile a function that only other kernels call."""
    return njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Kernel) -> Kernel:
    """Compile a step of a hot loop, whose vectors must stay in registers."""
    return njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def entry(function: Kernel) -> Kernel:
    """Compile a function that Python calls, cached on disk and free of the interpreter lock."""
    # numba notices edits to the function's own file only; the name adds the whole folder.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent):08x}"
    kernel = njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder is writable, so every process compiles for itself
        kernel._cache = _QuickCache(function)
    return kernel


@cache
def _digest(folder: Path) -> int:
    return crc32(
        b"".join(path.read_bytes() for path in [Path(__file__), *sorted(folder.glob("*.py"))])
    )
