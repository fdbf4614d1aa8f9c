"""BCI Competition IV, data set 2a, as the competition's GDF files or BNCI's MATLAB files."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from memdlib._checks import FloatArray, check_integer, check_option
from memdlib.data._bci_iv_2a_checksums import SHA256
from memdlib.data._dataset import Dataset, not_found, reading, source_of
from memdlib.data._download import RemoteFile
from memdlib.data._lookup import find_copies
from memdlib.data._trials import Trials, cut_trials, window_samples
from memdlib.io import match_channels

_ADDRESS = "https://bnci-horizon-2020.eu/database/data-sets/001-2014/"
_FOLDER = "MNE-bnci-data/database/data-sets/001-2014"
_SUBJECTS = range(1, 10)
_SESSIONS = {"train": "T", "test": "E"}
_FILE_PATTERN = r"A0[1-9][TE]\.(gdf|mat)"
_CHANNELS = (
    *("Fz", "FC3", "FC1", "FCz", "FC2", "FC4", "C5", "C3", "C1", "Cz", "C2", "C4", "C6"),
    *("CP3", "CP1", "CPz", "CP2", "CP4", "P1", "Pz", "P2", "POz", "EOG1", "EOG2", "EOG3"),
)
_N_EEG = 22
_CLASSES = ("left", "right", "feet", "tongue")
_SFREQ = 250.0
_START_TO_CUE = 500  # samples
_LEFT_CUE, _UNKNOWN_CUE, _REJECTED = 769, 783, 1023
_LARGEST_LABEL_FILE = 10_000  # bytes. The label files have the names of BNCI's recordings.


class _Run(NamedTuple):
    volts: FloatArray  # (n_channels, n_times), NaN where samples are missing
    cues: NDArray[np.intp]
    classes: NDArray[np.intp]  # positions in _CLASSES
    rejected: NDArray[np.bool_]


def _session_files(copies: Mapping[str, list[Path]], subject: int, part: str) -> list[Path]:
    """Return the file of the signals and then any of labels; nothing if one is absent."""
    stem = f"A{subject:02}{_SESSIONS[part]}".lower()
    mats, gdfs = copies.get(f"{stem}.mat", []), copies.get(f"{stem}.gdf", [])
    if recordings := [path for path in mats if path.stat().st_size > _LARGEST_LABEL_FILE]:
        return recordings[:1]
    if part == "train":
        return gdfs[:1]
    return [gdfs[0], mats[0]] if gdfs and mats else []


def _find_subjects() -> list[int]:
    copies = find_copies(_FILE_PATTERN)
    return [s for s in _SUBJECTS if all(_session_files(copies, s, part) for part in _SESSIONS)]


def _list_downloads() -> dict[int | str, list[RemoteFile]]:
    names = {s: [f"A{s:02}{letter}.mat" for letter in _SESSIONS.values()] for s in _SUBJECTS}
    return {
        subject: [RemoteFile(_ADDRESS + name, SHA256[name], f"{_FOLDER}/{name}") for name in pair]
        for subject, pair in names.items()
    }


BCI_IV_2A = Dataset(
    title="BCI Competition IV, data set 2a",
    credit="Brunner, Leeb, Mueller-Putz, Schloegl and Pfurtscheller, TU Graz",
    how_to_get="Run 'memdlib fetch bci-iv-2a'. Or unpack the GDF files (A01T.gdf and so on) and "
    "the true labels (A01E.mat and so on) from https://www.bbci.de/competition/iv/.",
    find_subjects=_find_subjects,
    list_downloads=_list_downloads,
)


def load_bci_iv_2a(
    subject: int,
    *,
    part: str = "train",
    classes: Sequence[str] = _CLASSES,
    picks: Sequence[str] | None = None,
    tmin: float = 0.0,
    tmax: float = 4.0,
    drop_rejected: bool = False,
) -> Trials:
    """Load one session of one subject, at 250 Hz: 72 trials of each class.

    Parameters
    ----------
    subject
        1 to 9.
    part
        "train" for session T, or "test" for session E, which was recorded on another day.
    classes
        Some of "left", "right", "feet" and "tongue".
    picks
        Channel names, in the order wanted; None for the 22 of EEG. "EOG1" to "EOG3" can be named.
    tmin, tmax
        The window in seconds after the cue, without `tmax` itself. Imagery lasts until 4 s.
    drop_rejected
        Leave out the trials that the data set marks for artefacts.
    """
    subject = check_integer("subject", subject, low=1, high=_SUBJECTS[-1])
    check_option("part", part, _SESSIONS)
    if np.ndim(classes) != 1 or len(classes) == 0:
        raise TypeError(f"classes must be a list, such as ['left', 'right']; got {classes!r}.")
    wanted = [_CLASSES.index(check_option("Each of classes", name, _CLASSES)) for name in classes]
    channels = match_channels(_CHANNELS, _CHANNELS[:_N_EEG] if picks is None else picks)
    window = window_samples(tmin, tmax, _SFREQ)
    files = _session_files(find_copies(_FILE_PATTERN), subject, part)
    if not files:
        stem = f"A{subject:02}{_SESSIONS[part]}"
        labels_too = f" with its labels, {stem}.mat," if part == "test" else ""
        raise not_found(BCI_IV_2A, [f"{stem}.gdf{labels_too} or BNCI's {stem}.mat"])

    pieces, codes, n_dropped = [], [], 0
    for run in _read_runs(files):
        data, fits = cut_trials(run.volts[channels], run.cues, window)
        asked = np.isin(run.classes, wanted) & ~(run.rejected & drop_rejected)
        kept = asked[fits] & np.isfinite(data).all(axis=(1, 2))
        pieces.append(data[kept])
        codes.append(run.classes[fits][kept])
        n_dropped += int(asked.sum() - kept.sum())
    return Trials(
        data=np.concatenate(pieces),
        labels=np.array(_CLASSES)[np.concatenate(codes)],
        sfreq=_SFREQ,
        ch_names=tuple(_CHANNELS[i] for i in channels),
        tmin=float(window[0] / _SFREQ),
        source=source_of(BCI_IV_2A, files),
        subject=subject,
        n_dropped=n_dropped,
    )


def _read_runs(files: Sequence[Path]) -> list[_Run]:
    with reading(BCI_IV_2A, path := files[0]):
        runs = [_read_gdf(path)] if path.suffix.lower() == ".gdf" else list(_read_bnci(path))
        if not any(len(run.cues) for run in runs):
            raise ValueError("it has no cue")
    with reading(BCI_IV_2A, path := files[-1]):
        if len(files) > 1:
            runs = [runs[0]._replace(classes=_read_labels(path))]
        for run in runs:
            if run.classes.shape != run.cues.shape or not np.isin(run.classes, range(4)).all():
                raise ValueError(f"it does not give one of four classes for {len(run.cues)} cues")
    return runs


def _read_gdf(path: Path) -> _Run:
    from mne.io import read_raw_gdf

    raw = read_raw_gdf(path, verbose="error")
    _check_layout(len(raw.ch_names), raw.info["sfreq"])
    volts = raw.get_data(verbose="error")
    # The gaps between runs hold the lowest value of the scale, which MNE reads as a voltage.
    eeg = volts[:_N_EEG]
    volts[:, (eeg == np.nanmin(eeg, axis=1, keepdims=True)).all(axis=0)] = np.nan
    samples = np.round(raw.annotations.onset * _SFREQ).astype(np.intp)
    codes = np.array([int(text) for text in raw.annotations.description], np.intp)
    is_cue = np.isin(codes, [*range(_LEFT_CUE, _LEFT_CUE + len(_CLASSES)), _UNKNOWN_CUE])
    cues = samples[is_cue]
    # A rejection is marked at the start of its trial, so it belongs to the next cue.
    rejected = np.isin(np.arange(len(cues)), np.searchsorted(cues, samples[codes == _REJECTED]))
    return _Run(volts, cues, codes[is_cue] - _LEFT_CUE, rejected)


def _read_bnci(path: Path) -> Iterator[_Run]:
    runs = scipy.io.loadmat(path, variable_names=["data"], simplify_cells=True)["data"]
    for run in [runs] if isinstance(runs, dict) else runs:
        if np.size(run["trial"]):  # The first runs are baselines.
            _check_layout(run["X"].shape[1], run["fs"])
            starts, y, marks = (
                np.ravel(run[k]).astype(np.intp) for k in ("trial", "y", "artifacts")
            )
            cues = starts - 1 + _START_TO_CUE
            volts = run["X"].T.astype(np.float64) * 1e-6
            yield _Run(volts, cues, y - 1, marks.reshape(cues.shape) > 0)


def _read_labels(path: Path) -> NDArray[np.intp]:
    return scipy.io.loadmat(path)["classlabel"].ravel().astype(np.intp) - 1


def _check_layout(n_channels: int, sfreq: float) -> None:
    # Most channels have no name in the files, so their number and order are all we can go by.
    if (n_channels, sfreq) != (len(_CHANNELS), _SFREQ):
        raise ValueError(f"it has {n_channels} channels at {sfreq:g} Hz, not 25 at 250 Hz")
