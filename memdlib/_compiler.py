"""How the kernels are compiled and cached."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any
from zlib import crc32

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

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


class _CheckedFiles(IndexDataCacheFile):
    """Takes damaged files for absent ones, so that the kernel is compiled and saved again.

    numba would run machine code with a flipped bit. It also writes its index first, which after a
    failed write names a file from another signature or version.
    """

    def save(self, key: Any, data: Any) -> None:
        content = dumps((self._identity(key), data))
        super().save(key, (crc32(content), content))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling damage can raise anything
            checksum, content = super().load(key)
            if crc32(content) == checksum:
                identity, data = pickle.loads(content)
                if identity == self._identity(key):
                    return data
        return None

    def _identity(self, key: Any) -> tuple[Any, ...]:
        return numba.__version__, self._index_name, self._source_stamp, key

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            index = dict(super()._load_index())
            if set(index.values()) == {self._data_name(n + 1) for n in range(len(index))}:
                return index
        return {}


class _QuickCache(FunctionCache):
    """Loads a kernel without importing all that numba needs to compile one.

    Those imports, scipy.linalg among them, are half of a new process's time to its first result.
    Code that does without numba's runtime links to none of it.
    """

    def __init__(self, function: Kernel) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs the next process time, not this one its result
            super().save_overload(sig, data)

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
    if vars(numba.config)["DISABLE_JIT"]:
        return _interpreted(function)
    # numba notices edits to the function's own file only; the name adds the whole folder.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent):08x}"
    kernel = njit(nogil=True, **_OPTIONS)(function)
    with suppress(OSError, RuntimeError):  # no folder is writable: each process compiles for itself
        kernel._cache = _QuickCache(function)
    return kernel


def _interpreted(function: Kernel) -> Kernel:
    @wraps(function)
    def kernel(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except NotImplementedError:  # what numba's intrinsics raise when Python calls them
            raise ValueError(
                "NUMBA_DISABLE_JIT is set, but sifting uses vector instructions that exist only in "
                "compiled code. Unset it, or set it to 0, and start Python again."
            ) from None

    return kernel


@cache
def _digest(folder: Path) -> int:
    return crc32(
        b"".join(path.read_bytes() for path in [Path(__file__), *sorted(folder.glob("*.py"))])
    )
