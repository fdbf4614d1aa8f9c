"""Kalunga, Chevallier and Barthelemy's SSVEP recordings: rest, or an LED at 13, 17 or 21 Hz."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import check_integer
from memdlib.data._dataset import Dataset, not_found, reading, source_of
from memdlib.data._download import RemoteFile
from memdlib.data._lookup import find_files
from memdlib.data._ssvep_led_checksums import MD5
from memdlib.data._trials import Trials, cut_run, join_runs, window_samples
from memdlib.io import match_channels

_ADDRESS = "https://zenodo.org/record/2392979/files/"
_FOLDER = "MNE-ssvepexo-data/record/2392979/files"
_N_SUBJECTS = 12
_SFREQ = 256.0
_CLASSES = {1: "rest", 2: "13 Hz", 3: "21 Hz", 4: "17 Hz"}
_MISFILED = re.compile("subject(06_run3|09_run[34]|11_run[345])")  # copies of the next subject's


def _find_runs() -> dict[int, list[tuple[Path, ...]]]:
    """Each subject's runs: a recording that holds its events, or a recording and an event file."""
    found = find_files(r"subject\d\d((_run\d)?_raw|-eve)\.fif")
    found = {name: path for name, path in found.items() if not _MISFILED.match(name)}
    runs: dict[int, list[tuple[Path, ...]]] = {}
    for subject in range(1, _N_SUBJECTS + 1):
        stem = f"subject{subject:02}"
        pair = f"{stem}_raw.fif", f"{stem}-eve.fif"
        if numbered := sorted(name for name in found if name.startswith(f"{stem}_run")):
            runs[subject] = [(found[name],) for name in numbered]
        elif all(name in found for name in pair):
            runs[subject] = [tuple(found[name] for name in pair)]
    return runs


def _list_downloads() -> dict[int | str, list[RemoteFile]]:
    return {
        subject: [
            RemoteFile(_ADDRESS + name, md5, f"{_FOLDER}/{name}", algorithm="MD5")
            for name, md5 in MD5.items()
            if name.startswith(f"subject{subject:02}")
        ]
        for subject in range(1, _N_SUBJECTS + 1)
    }


SSVEP_LED = Dataset(
    title="SSVEP to LEDs at 13, 17 and 21 Hz",
    credit="Kalunga, Chevallier and Barthelemy 2016. CC0",
    how_to_get="Run 'memdlib fetch ssvep-led'. Or download the runs (subject03_run1_raw.fif and "
    "so on) from https://zenodo.org/record/2392979.",
    find_subjects=lambda: list(_find_runs()),
    list_downloads=_list_downloads,
)


def load_ssvep_led(
    subject: int, *, picks: Sequence[str] | None = None, tmin: float = 0.0, tmax: float = 5.0
) -> Trials:
    """Load one subject's trials at 256 Hz, labelled "rest", "13 Hz", "17 Hz" or "21 Hz".

    All the subject's runs are joined. The data keep the files' own scale, which is not volts.

    Parameters
    ----------
    subject
        1 to 12.
    picks
        Channel names, in the order wanted; None for Oz, O1, O2, PO3, POz, PO7, PO8 and PO4.
    tmin, tmax
        The window in seconds after the cue, without `tmax` itself. A trial lasts from 0 to 5 s.
    """
    subject = check_integer("subject", subject, low=1, high=_N_SUBJECTS)
    window = window_samples(tmin, tmax, _SFREQ)
    files = _find_runs().get(subject)
    if files is None:
        raise not_found(SSVEP_LED, [f"subject{subject:02}_run1_raw.fif"])
    first = _load_run(files[0], picks, window)
    runs = [first, *(_load_run(run, first.ch_names, window) for run in files[1:])]
    return join_runs(runs, subject)


def _load_run(
    files: tuple[Path, ...], picks: Sequence[str] | None, window: NDArray[np.intp]
) -> Trials:
    import mne

    with reading(SSVEP_LED, files[0]), mne.use_log_level("error"):
        raw = mne.io.read_raw_fif(files[0], preload=True)
        if raw.info["sfreq"] != _SFREQ:
            raise ValueError(f"sampled at {raw.info['sfreq']:g} Hz, not {_SFREQ:g}")
    with reading(SSVEP_LED, files[-1]), mne.use_log_level("error"):
        events = mne.read_events(files[1]) if files[1:] else mne.find_events(raw, shortest_event=1)
        raw.pick("eeg")
        events = events[np.isin(events[:, 2], list(_CLASSES))]
        if len(events) == 0:
            raise ValueError("it has no events with the codes 1 to 4")
    channels = match_channels(raw.ch_names, picks)
    cues, labels = events[:, 0] - raw.first_samp, [_CLASSES[code] for code in events[:, 2]]
    names, source = [raw.ch_names[i] for i in channels], source_of(SSVEP_LED, files)
    return cut_run(raw.get_data()[channels], cues, labels, window, _SFREQ, names, source)
