"""Writing a store: claiming its folder, noting each finished piece, and declaring it a result."""

import errno
import json
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import prod
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray
from memdlib._files import move

from .._stored import COUNTS, FORMAT, FORMAT_VERSION, METADATA, SIGNALS, count_chunks, read_header

_LOCK, _JOURNAL = ".memdlib.lock", "journal.jsonl"
_LEFT_BY_A_KILL = re.compile(r"\.memdlib[.-].*|zarr\.\w+\.partial")
_CHUNK_VALUES, _CHUNK_CHANNELS = 2**17, 8
# Zarr would compare every chunk with zero, which takes longer than writing it.
_CONFIG: Any = {"write_empty_chunks": True}


class Note(NamedTuple):
    """What the journal says of a piece that has been written."""

    n_sifts: list[int]
    converged: list[bool]
    seals: list[str | None]
    checksum: int


@contextmanager
def claiming(folder: Path, overwrite: bool) -> Iterator[dict[str, Any] | None]:
    """Keep other runs out. Yield what identifies the unfinished run in `folder`, if any."""
    from filelock import FileLock, Timeout

    _unfinished_run(folder, overwrite)
    is_new = not folder.exists()
    folder.mkdir(exist_ok=True)
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise FileExistsError(
            f"Another run is writing to {folder}. Wait for it, or choose another out."
        ) from None
    try:
        yield _unfinished_run(folder, overwrite)
    finally:
        with suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # if the run was refused


def _unfinished_run(folder: Path, overwrite: bool) -> dict[str, Any] | None:
    if not folder.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {folder}: there is no folder {folder.parent}.")
    if not folder.exists():
        return None
    if folder.is_dir() and all(_LEFT_BY_A_KILL.fullmatch(path.name) for path in folder.iterdir()):
        return None
    if (header := read_header(folder) if folder.is_dir() else None) is None:
        raise FileExistsError(
            f"{folder} exists and is not a store of memdlib's, so it is never replaced. "
            "Choose another out."
        )
    if not header.get("finished") and header["version"] == FORMAT_VERSION:
        return header["run"]
    if not overwrite:
        raise FileExistsError(
            f"{folder} holds a decomposition. Open it with memdlib.load, or replace it with "
            "overwrite=True."
        )
    return None


def check_room(folder: Path, result_bytes: int, scratch_bytes: int) -> None:
    """What the folder holds counts as room: it becomes a part of the result, or is deleted."""
    files = (path for name in SIGNALS for path in (folder / name).rglob("*") if path.is_file())
    room = shutil.disk_usage(folder).free + sum(path.stat().st_size for path in files)
    if (needed := result_bytes + scratch_bytes) > room:
        raise OSError(
            errno.ENOSPC,
            f"This decomposition needs about {_size(needed)} of disk ({_size(result_bytes)} for "
            f"the result), and {_size(room)} is free at {folder}. Choose another out, set "
            "max_imfs, or pick fewer channels.",
        )


def _size(n_bytes: int) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:,.1f} MB"


def chunk_shape(n_channels: int, n_times: int, together: bool) -> tuple[int, int]:
    """Series that are sifted apart share a chunk only if they are short enough to share a job."""
    n_rows = _CHUNK_CHANNELS if together else max(1, _CHUNK_VALUES // n_times)
    return min(n_rows, n_channels), min(n_times, _CHUNK_VALUES // (n_rows if together else 1))


class Store:
    """An unfinished store. Its rows are the channels, then any noise channels."""

    def __init__(self, folder: Path, run: dict[str, Any]) -> None:
        import zarr

        self._folder, self._run = folder, run
        self._files = zarr.storage.LocalStore(folder)
        self._is_series = len(run["shape"]) == 1
        self._n_channels, self._n_times = [1, *run["shape"]][-2:]
        self._arrays: dict[str, Any] = {}
        self.notes: dict[str, Note] = {}

    def begin(self, together: bool) -> None:
        """Until the last step the header names no run, so a kill leaves nothing to resume."""
        self._write_header({"finished": False, "run": None})
        for name in SIGNALS + COUNTS:
            if (self._folder / name).exists():
                shutil.rmtree(self._folder / name)
        (self._folder / _JOURNAL).unlink(missing_ok=True)
        shape, n_noise = tuple(self._run["shape"]), self._run["settings"].get("n_noise")
        chunks = chunk_shape(self._n_channels, self._n_times, together)[-len(shape) :]
        self._create("residue", shape, chunks, np.float64)
        self._create("imfs", (0, *shape), (1, *chunks), np.float64)
        if n_noise:
            chunks = chunk_shape(n_noise, self._n_times, together)
            self._create("noise_imfs", (0, n_noise, self._n_times), (1, *chunks), np.float64)
        self._write_header({"finished": False, "run": self._run})

    def resume(self) -> None:
        import zarr

        for name in SIGNALS[: 2 + bool(self._run["settings"].get("n_noise"))]:
            array = zarr.open_array(self._files, path=name, mode="r+")
            self._arrays[name] = array.with_config(_CONFIG)
            # A power cut can leave chunks short. Their pieces will be sifted again.
            for path in (self._folder / name / "c").rglob("*"):
                if path.is_file() and path.stat().st_size < 8 * prod(array.chunks):
                    path.unlink()
        journal = self._folder / _JOURNAL
        for line in journal.read_bytes().splitlines() if journal.exists() else ():
            with suppress(TypeError, ValueError):  # cut short by the kill
                key, *note = json.loads(line)
                self.notes[key] = Note(*note)

    def note(self, key: str, note: Note) -> None:
        with (self._folder / _JOURNAL).open("a", encoding="utf-8") as journal:
            journal.write(f"\n{json.dumps([key, *note])}")

    def write_imf(self, level: int, rows: slice, times: slice, values: FloatArray) -> None:
        for array, place, share in self._shares(rows, times):
            if array.shape[0] <= level:
                array.resize((level + 1, *array.shape[1:]))
            array[level, *place] = values[share]

    def read_imf(self, level: int, rows: slice, times: slice) -> FloatArray:
        return np.vstack([array[level, *place] for array, place, _ in self._shares(rows, times)])

    def write_residue(self, rows: slice, times: slice, values: FloatArray) -> None:
        _, place, share = self._shares(rows, times)[0]
        self._arrays["residue"][place] = values[share]

    def finish(self, described: dict[str, Any], counts: dict[str, NDArray[Any]]) -> None:
        for name, values in counts.items():
            self._create(name, values.shape, tuple(max(n, 1) for n in values.shape), values.dtype)
            self._arrays[name][...] = values
        for path in list(self._folder.rglob("*.partial")):
            if re.fullmatch(r"(\d+|c|zarr)\.[0-9a-f]{32}\.partial", path.name):
                path.unlink()
        n_chunks = count_chunks(self._folder)
        self._write_header({"finished": True, "run": self._run, "n_chunks": n_chunks, **described})
        (self._folder / _JOURNAL).unlink(missing_ok=True)

    def _shares(self, rows: slice, times: slice) -> list[tuple[Any, tuple[slice, ...], Any]]:
        """The arrays that `rows` belong to, the place in each, and which of the rows go there."""
        if self._is_series:
            return [(self._arrays["imfs"], (times,), 0)]
        stop = min(rows.stop, self._n_channels)
        signal = self._arrays["imfs"], (slice(rows.start, stop), times), slice(stop - rows.start)
        if rows.stop == stop:
            return [signal]
        return [signal, (self._arrays["noise_imfs"], (slice(None), times), slice(stop, None))]

    def _create(
        self, name: str, shape: tuple[int, ...], chunks: tuple[int, ...], dtype: Any
    ) -> None:
        import zarr
        from zarr.codecs import Crc32cCodec

        self._arrays[name] = zarr.create_array(
            self._files,
            name=name,
            shape=shape,
            chunks=chunks,
            dtype=dtype,
            fill_value=0,
            compressors=Crc32cCodec(),  # IMFs hardly compress
            attributes={"written_by": uuid4().hex},  # so that a reader notices a replacement
            zarr_format=3,
            overwrite=True,
            config=_CONFIG,
        )

    def _write_header(self, entries: dict[str, Any]) -> None:
        """Zarr itself would clear the whole folder to replace a group, or merge the attributes."""
        header = {"format": FORMAT, "version": FORMAT_VERSION, **entries}
        group = {"zarr_format": 3, "node_type": "group", "attributes": header}
        scratch = self._folder / ".memdlib-header"
        scratch.write_text(json.dumps(group, allow_nan=False, indent=1), encoding="utf-8")
        move(scratch, self._folder / METADATA)
