"""The formats that are left to MNE's readers."""

import re
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from memdlib.io._errors import ReadError, damaged
from memdlib.io._file import File
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options
from memdlib.io._recorded import load_epochs, load_raw
from memdlib.io._roles import spread


def read_with_mne(reader: str, file: File, options: Options) -> Loaded:
    """Read by `mne.io.read_raw_READER`; if `reader` is "", MNE chooses by the ending."""
    import mne

    path = file.path if file.path == file.origin else file.under_name(file.origin.name)
    notes: list[str] = []
    try:
        with mne.use_log_level("error"):
            raw = _open(reader, path, notes)
    except RuntimeError as error:
        if package := re.search(r"pip install ([\w-]+)", str(error)):  # some readers need one
            raise ImportError(name=package[1]) from error
        raise
    except ValueError as error:
        if "Unsupported file type" in str(error):
            problem = "It is not text, nor in a binary format that can be read."
            raise ReadError(f"{problem} Export it as EDF.") from error
        raise
    load = load_epochs if isinstance(raw, mne.BaseEpochs) else load_raw  # Curry's may be
    loaded = load(raw, replace(options, preload=True), notes)
    # For Eximia, and for EGI's converter counts, MNE gives microvolts and calls them volts.
    raw, electric = loaded.recording, ["eeg", "eog", "ecg", "emg"]
    if "eeg" in raw and spread(raw.get_data("eeg")) > 0.1:
        raw.apply_function(lambda values: values * 1e-6, electric, verbose="error")
        notes.append("The values are far too large for volts, and were taken as uV.")
    return loaded


def _open(reader: str, path: Path, notes: list[str]) -> Any:
    import mne

    if reader == "nicolet":
        return mne.io.read_raw_nicolet(path, ch_type="eeg")
    if reader != "cnt":
        return getattr(mne.io, f"read_raw_{reader}".rstrip("_"))(path)
    try:
        return mne.io.read_raw_cnt(path)
    except RuntimeError:
        width = _cnt_sample_type(path)
        notes.append(f"Its header miscounts the samples. They were read as {width}, by their look.")
        return mne.io.read_raw_cnt(path, data_format=width, recompute_n_samples=True)


def _cnt_sample_type(path: Path) -> str:
    """Neuroscan does not say. In 32-bit samples, the upper half moves far less than the lower."""
    with path.open("rb") as stream:
        header = stream.read(900)
    n_channels, end = struct.unpack_from("<370xH514xi", header)
    start = 900 + 75 * n_channels
    if not start < end <= path.stat().st_size:
        raise damaged("this Neuroscan CNT file ends before its table of events")
    n_frames = min((end - start) // (4 * n_channels), 2000)
    halves = np.fromfile(path, "<i2", 2 * n_channels * n_frames, offset=start).astype(float)
    lower, upper = np.abs(np.diff(halves.reshape(n_frames, -1, 2), axis=0)).mean(axis=(0, 1))
    return "int32" if 10 * upper < lower else "int16"
