"""Keeping compiled kernels on disk."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from zlib import crc32

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps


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


class QuickCache(FunctionCache):
    """Loads a kernel without importing all that numba needs to compile one.

    Those imports, scipy.linalg among them, are half of a new process's time to its first result.
    Code that does without numba's runtime links to none of it.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs the next process time, not this one its result
            super().save_overload(sig, data)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        return super().load_overload(sig, Skipping("refresh", target_context))


class Skipping:
    """Stands for an object, with one of its methods doing nothing."""

    def __init__(self, method: str, target: Any) -> None:
        self._target = target
        setattr(self, method, lambda *_: None)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._target, name)
