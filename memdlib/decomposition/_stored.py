"""Opening a decomposition's Zarr store, and reading the parts of it that are indexed."""

import json
import os
from math import prod
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from ._memory import check_readable

FORMAT = "memdlib-store"
FORMAT_VERSION = 1
METADATA = "zarr.json"
SIGNALS = ("imfs", "residue", "noise_imfs")
COUNTS = ("n_imfs", "n_sifts", "converged")


def read_header(folder: Path) -> dict[str, Any] | None:
    """The attributes of the store, or None if the folder is something else."""
    try:
        header = json.loads((folder / METADATA).read_bytes())["attributes"]
        return header if header["format"] == FORMAT else None
    except (FileNotFoundError, IsADirectoryError, KeyError, TypeError, ValueError):
        return None


def count_chunks(folder: Path) -> int:
    """Zarr reads a missing chunk as zeros, so only their number shows that a copy is whole."""
    folders = (entry for name in SIGNALS + COUNTS for entry in os.walk(folder / name))
    return sum(name.isdigit() or name == "c" for _, _, names in folders for name in names)


def open_store(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the header and the arrays."""
    folder = path.resolve()  # the working directory may change
    if (header := read_header(folder)) is None:
        raise ValueError(f"{path} is a folder, but not a decomposition written by memdlib.")
    if header["version"] > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {header['version']}, and this memdlib reads stores up to "
            f"version {FORMAT_VERSION}. Upgrade memdlib."
        )
    if not header["finished"]:
        raise ValueError(
            f"{path} is unfinished: its run was stopped, or is still going. To resume it, run "
            "the same decomposition again."
        )
    if (n_missing := header["n_chunks"] - count_chunks(folder)) > 0:
        raise ValueError(f"{path} is damaged: it lacks {n_missing:,} of its chunks.")
    names = [name for name in SIGNALS if name != "noise_imfs" or header["settings"].get("n_noise")]
    try:
        arrays: dict[str, Any] = {name: StoredArray(folder / name) for name in (*names, *COUNTS)}
    except (FileNotFoundError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged: an array has lost its description.") from error
    return header, arrays | {name: np.asarray(arrays[name]) for name in COUNTS}


class StoredArray(NDArrayOperatorsMixin):
    """A read-only array on disk. Indexing reads that part; whatever else numpy does reads all."""

    def __init__(self, folder: Path) -> None:
        import zarr

        self._folder = folder
        self._metadata = (folder / METADATA).read_bytes()  # names the run that wrote it
        self._array = zarr.open_array(zarr.storage.LocalStore(folder, read_only=True), mode="r")
        self.shape: tuple[int, ...] = self._array.shape
        self.dtype: np.dtype[Any] = self._array.dtype
        self.ndim, self.size = len(self.shape), prod(self.shape)
        self.nbytes = self.size * self.dtype.itemsize

    def __repr__(self) -> str:
        return f"<array of shape {self.shape} in {self._folder}>"

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        on_disk, in_memory = _split_key(key, self.shape)
        sizes = [
            len(range(size)[part] if isinstance(part, slice) else part)
            for part, size in zip(on_disk, self.shape, strict=True)
        ]
        check_readable(prod(sizes) * self.dtype.itemsize)
        return (self._read(on_disk) if all(sizes) else np.zeros(sizes, self.dtype))[in_memory]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("An array on disk cannot be used without reading a copy of it.")
        return np.asarray(self[...], dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        written = inputs[:1] if method == "at" else options.get("out", ())
        if any(isinstance(array, StoredArray) for array in written):
            raise TypeError("A stored decomposition is read-only. Change a part that you index.")
        arrays = (each[...] if isinstance(each, StoredArray) else each for each in inputs)
        return getattr(ufunc, method)(*arrays, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"An array on disk has no attribute {name!r}.")
        values = self[...]
        values.flags.writeable = False  # else `fill` and `sort` would seem to work
        return getattr(values, name)

    def _read(self, selection: tuple[Any, ...]) -> NDArray[Any]:
        damage = None
        try:
            are_slices = all(isinstance(part, slice) for part in selection)
            values = (self._array if are_slices else self._array.oindex)[selection]
        except ValueError as error:  # a checksum
            damage = error
        metadata = self._folder / METADATA
        if not metadata.is_file() or metadata.read_bytes() != self._metadata:
            raise ValueError(
                f"{self._folder.parent} has been moved, deleted or replaced since it was opened. "
                "Open it again with memdlib.load."
            )
        if damage:
            raise ValueError(f"{self._folder.parent} is damaged in this part.") from damage
        return np.asarray(values)


def _split_key(key: Any, shape: tuple[int, ...]) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """Return the rising positions to read on each axis, and the key that then does the rest."""
    np.broadcast_to(False, shape)[key]  # for numpy's own errors
    parts: list[Any] = []
    for part in key if isinstance(key, tuple) else (key,):
        if part is None or part is ... or isinstance(part, slice):
            parts.append(part)
        elif (array := np.asarray(part)).dtype != bool:
            parts.append(int(part) if isinstance(part, Integral) else array.astype(np.intp))
        else:
            parts += array.nonzero() if array.ndim else [bool(array)]
    n_named = sum(not (part is None or part is ... or isinstance(part, bool)) for part in parts)
    on_disk: list[Any] = []
    for place, part in enumerate(parts):
        if part is ...:
            on_disk += [slice(None)] * (len(shape) - n_named)
        elif isinstance(part, slice):
            picked = range(shape[len(on_disk)])[part]
            way = 1 if picked.step > 0 else -1
            rising = picked[::way] or range(0)
            on_disk.append(slice(rising.start, rising.stop, rising.step))
            parts[place] = slice(None, None, way)
        elif part is not None and not isinstance(part, bool):
            positions, inverse = np.unique(part % max(shape[len(on_disk)], 1), return_inverse=True)
            is_one = len(positions) == 1
            on_disk.append(slice(int(positions[0]), int(positions[0]) + 1) if is_one else positions)
            parts[place] = 0 if isinstance(part, int) else inverse.reshape(part.shape)
    return (*on_disk, *[slice(None)] * (len(shape) - len(on_disk))), tuple(parts)
