"""Arrays in temporary files, which take next to none of the process's memory."""

import errno
import mmap
import os
import weakref
from contextlib import suppress
from math import prod
from pathlib import Path
from tempfile import TemporaryFile
from threading import Event, Thread
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

_SECONDS_BETWEEN_RELEASES = 0.02


class ScratchFiles:
    """The files have no names, so they go with their arrays, also when the process is killed.

    While this context is open, the pages that were used are handed back to the system's cache
    every so often. They keep their contents, so whoever is working on them need not know.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._closing = folder, Event()
        self._maps: list[weakref.ref[mmap.mmap]] = []
        self._releasing = Thread(target=self._release_pages, daemon=True)

    def __enter__(self) -> Self:
        self._releasing.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._releasing.join()

    def zeros(self, shape: tuple[int, ...], dtype: Any = np.float64) -> NDArray[Any]:
        size = prod(shape) * np.dtype(dtype).itemsize
        with TemporaryFile(prefix=".memdlib-", dir=self._folder) as file:
            file.truncate(size)
            try:  # A mapped file that meets a full disk kills the process, so claim the room now.
                getattr(os, "posix_fallocate", lambda *_: None)(file.fileno(), 0, size)
            except OSError as error:
                if error.errno in (errno.ENOSPC, errno.EDQUOT):
                    raise OSError(
                        error.errno,
                        f"There is no room for another {size / 1e9:,.2f} GB of scratch files at "
                        f"{self._folder}. Make room, and repeat the run to resume it.",
                    ) from error
            pages = mmap.mmap(file.fileno(), size)
        self._maps.append(weakref.ref(pages))
        return np.frombuffer(pages, dtype).reshape(shape)

    def watch(self, x: Any) -> None:
        """Hand back the pages of a user's memory map too, unless they hold unsaved changes."""
        if isinstance(x, np.memmap) and x.mode != "c" and (pages := getattr(x, "_mmap", None)):
            self._maps.append(weakref.ref(pages))

    def release(self) -> None:
        """Hand back the pages now. Windows has no such call, and takes them back by itself."""
        for reference in self._maps.copy() if hasattr(mmap, "MADV_DONTNEED") else ():
            if (pages := reference()) is None:
                with suppress(ValueError):  # the other thread was first
                    self._maps.remove(reference)
                continue
            with suppress(OSError):  # locked in memory
                pages.madvise(mmap.MADV_DONTNEED)

    def _release_pages(self) -> None:
        while not self._closing.wait(_SECONDS_BETWEEN_RELEASES):
            self.release()
