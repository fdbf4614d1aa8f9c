"""The result of a decomposition, and its file format."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray, check_integer
from memdlib._files import replacing

from ._memory import check_readable
from ._mne import Recording
from ._spans import Span, clip_spans
from ._stored import open_store

_FORMAT = "memdlib-decomposition"
_FORMAT_VERSION = 1
_ARRAYS = ("imfs", "residue", "n_imfs", "n_sifts", "converged")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Decomposition:
    """Intrinsic mode functions (IMFs), fastest first. With the residue they sum to the input.

    Attributes
    ----------
    imfs : array, shape (..., n_imfs, n_channels, n_times), or (n_imfs, n_times) for one series
        A trial or series with fewer IMFs than the others is padded with zeros.
    residue : array, the shape of the input
    noise_imfs : array, shape (..., n_imfs, n_noise, n_times), or None without noise channels
    n_imfs : int, or an array with the count of each trial (`memd`) or series (the others)
    n_sifts, converged : arrays, shape (..., n_imfs) from `memd`, else that of `imfs` without time
        How often each IMF was sifted, and whether its stop rule held within `max_sifts`. For an
        ensemble: the most sifts of any realisation, and whether all converged.
    settings : dict
        The method and its options, with the seed that was used.

    Of a result on disk, `imfs`, `residue` and `noise_imfs` read only the part that is indexed.
    """

    imfs: FloatArray
    residue: FloatArray
    noise_imfs: FloatArray | None
    n_imfs: Any
    n_sifts: NDArray[np.int64]
    converged: NDArray[np.bool_]
    settings: dict[str, Any]
    _recording: Recording | None = None
    _spans: list[Span] | None = None
    _column_names: list[str] | None = None

    @property
    def ch_names(self) -> list[str] | None:
        """The channel names, if the input was an MNE object or a DataFrame."""
        names = self._recording.ch_names if self._recording else self._column_names
        return None if names is None else list(names)

    @property
    def ch_types(self) -> list[str] | None:
        """The channel types, if the input was an MNE object."""
        return list(self._recording.ch_types) if self._recording else None

    @property
    def times(self) -> FloatArray | None:
        """The `times` of the MNE object, if the input was one: for epochs, from the event."""
        if self._recording is None:
            return None
        sfreq = self._recording.sfreq
        first = round(self._recording.start * sfreq, 9)  # so that the event lies at exactly 0
        return (first + np.arange(self.residue.shape[-1])) / sfreq

    @property
    def spans(self) -> list[Span]:
        """The (start, stop) samples of the stretches that were sifted. Elsewhere IMFs are zero."""
        return [(0, self.residue.shape[-1])] if self._spans is None else list(self._spans)

    @property
    def masks(self) -> list[float] | None:
        """The frequency in Hz of each IMF's mask, if it was sifted with masks."""
        return list(self.settings["masks"]) if "masks" in self.settings else None

    @property
    def sfreq(self) -> float | None:
        """The sampling rate in Hz, if the input was an MNE object."""
        return self._recording.sfreq if self._recording else None

    def __repr__(self) -> str:
        return f"<Decomposition by {self.settings['method']}: imfs of shape {self.imfs.shape}>"

    def excerpt(self, start: int = 0, stop: int | None = None) -> "Decomposition":
        """Return the samples from `start` up to `stop` in memory, reading no others from disk.

        As with a cropped Raw, the `times` of a Raw's excerpt begin at 0. `n_imfs`, `n_sifts` and
        `converged` remain those of the whole.
        """
        n_times = self.residue.shape[-1]
        start = check_integer("start", start, low=0, high=n_times - 1)
        stop = check_integer("stop", n_times if stop is None else stop, low=start + 1, high=n_times)
        recording, noise = self._recording, self.noise_imfs
        if recording is not None:
            recording = replace(recording, tmin=recording.tmin + start / recording.sfreq)
        spans = clip_spans(self.spans, start, stop)
        return replace(
            self,
            imfs=self.imfs[..., start:stop],
            residue=self.residue[..., start:stop],
            noise_imfs=None if noise is None else noise[..., start:stop],
            _recording=recording,
            _spans=[(first - start, last - start) for first, last in spans],
        )

    def reconstruct(
        self, imfs: int | Iterable[int] | slice | None = None, *, residue: bool = False
    ) -> FloatArray:
        """Sum the given IMFs (counted from 0; by default all) into the shape of the input."""
        batch: Any = (slice(None),) * max(self.imfs.ndim - 3, 0)
        count = self.imfs.shape[len(batch)]
        chosen: Any = [imfs] if isinstance(imfs, Integral) else imfs
        if imfs is None or isinstance(imfs, slice):
            chosen = range(count)[imfs or slice(None)]
        if not isinstance(chosen, Iterable):
            raise TypeError(f"imfs must be an index, a list of them or a slice; got {imfs!r}.")
        if not isinstance(self.imfs, np.ndarray):
            check_readable(2 * self.residue.nbytes)
        total = np.array(self.residue, order="C") if residue else np.zeros(self.residue.shape)
        for index in chosen:
            total += self.imfs[*batch, check_integer("imfs", index, low=-count, high=count - 1)]
        return total

    def to_mne(
        self, imfs: int | Iterable[int] | slice | None = None, *, residue: bool = False
    ) -> Any:
        """Return `reconstruct` as the kind of MNE object that was decomposed."""
        if self._recording is None:
            raise ValueError(
                "to_mne needs a decomposition of an MNE Raw, Epochs or Evoked; this one is of an "
                "array. Use reconstruct instead."
            )
        return self._recording.rebuild(self.reconstruct(imfs, residue=residue))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NumPy .npz file to exactly `path`. A failed write leaves an older file whole."""
        header = {
            "format": _FORMAT,
            "version": _FORMAT_VERSION,
            **describe(self.settings, self._recording, self._spans, self._column_names),
        }
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        if self.noise_imfs is not None:
            arrays["noise_imfs"] = self.noise_imfs
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, header=json.dumps(header, allow_nan=False), **arrays)


def describe(
    settings: dict[str, Any],
    recording: Recording | None,
    spans: list[Span] | None,
    column_names: list[str] | None,
) -> dict[str, Any]:
    """What the header of a file or a store says about its decomposition."""
    described = recording.stored() if recording else {"recording": None}
    return {"settings": settings, **described, "spans": spans, "column_names": column_names}


def load(path: str | os.PathLike[str]) -> Decomposition:
    """Read a decomposition written by `Decomposition.save`, or open one written with `out=`.

    Pickles are never loaded.
    """
    if (folder := Path(path).expanduser()).is_dir():
        return _from_stored(*open_store(folder))
    with Path(path).open("rb") as file:
        try:
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
                header = json.loads(stored["header"].item())
                if header["format"] != _FORMAT:
                    raise KeyError("format")
                if header["version"] <= _FORMAT_VERSION:
                    return _from_stored(header, stored)
        except (
            AttributeError,
            EOFError,
            KeyError,
            NotImplementedError,
            TypeError,
            ValueError,
            zipfile.BadZipFile,
            zlib.error,
        ) as error:
            raise ValueError(
                f"{path} is not a decomposition saved by memdlib, or it is damaged."
            ) from error
    raise ValueError(
        f"{path} has format version {header['version']}, and this memdlib reads versions up to "
        f"{_FORMAT_VERSION}. Upgrade memdlib."
    )


def _from_stored(header: dict[str, Any], stored: Any) -> Decomposition:
    arrays = {name: stored[name] for name in _ARRAYS}
    if arrays["n_imfs"].ndim == 0:
        arrays["n_imfs"] = int(arrays["n_imfs"])
    spans = header.get("spans")
    return Decomposition(
        **arrays,
        noise_imfs=stored.get("noise_imfs"),
        settings=header["settings"],
        _recording=Recording.from_stored(header),
        _spans=None if spans is None else [(start, stop) for start, stop in spans],
        _column_names=header.get("column_names"),
    )
