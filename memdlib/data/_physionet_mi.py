"""PhysioNet's EEG Motor Movement/Imagery data set: imagined left and right hand."""

from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from memdlib._checks import check_integer
from memdlib.data._dataset import (
    Dataset,
    complete_subjects,
    locate,
    reading,
    source_of,
    unreadable,
)
from memdlib.data._download import RemoteFile
from memdlib.data._trials import Trials, cut_run, join_runs, window_samples
from memdlib.io import conventional_name, match_channels

_N_SUBJECTS = 109
_FILES = {s: [f"S{s:03}R{run:02}.edf" for run in (4, 8, 12)] for s in range(1, _N_SUBJECTS + 1)}
_FOLDER = "MNE-eegbci-data/files/eegmmidb/1.0.0"  # where MNE looks too
_CLASSES = {"T1": "left", "T2": "right"}


def _checksums() -> dict[str, str]:
    listing = resources.files("mne").joinpath("data", "eegbci_checksums.txt")
    words = listing.read_text(encoding="utf-8").split()
    return dict(zip(words[::2], words[1::2], strict=True))


def _list_downloads() -> dict[int | str, list[RemoteFile]]:
    from mne.datasets.eegbci.eegbci import EEGMI_URL

    checksums = _checksums()
    return {
        subject: [
            RemoteFile(EEGMI_URL + path, checksums[path], f"{_FOLDER}/{path}")
            for path in (f"S{subject:03}/{name}" for name in names)
        ]
        for subject, names in _FILES.items()
    }


PHYSIONET_MI = Dataset(
    title="PhysioNet EEG Motor Movement/Imagery",
    credit="Schalk et al. 2004; Goldberger et al. 2000. ODC-By 1.0",
    how_to_get="Run 'memdlib fetch physionet-mi', or download runs 4, 8 and 12 (S001R04.edf and so "
    "on) from https://physionet.org/content/eegmmidb/.",
    find_subjects=lambda: complete_subjects(_FILES),
    list_downloads=_list_downloads,
    irregular=(88, 89, 92, 100, 104),  # another rate, length or number of trials
)


def load_physionet_mi(
    subject: int, *, picks: Sequence[str] | None = None, tmin: float = 0.0, tmax: float = 4.0
) -> Trials:
    """Load one subject's imagined "left" and "right" hand trials (runs 4, 8 and 12).

    Parameters
    ----------
    subject
        1 to 109.
    picks
        Channel names, in the order wanted; None for all 64.
    tmin, tmax
        The window in seconds after the cue, without `tmax` itself. Imagery lasts from 0 to 4 s,
        and a negative `tmin` includes the rest before it.
    """
    subject = check_integer("subject", subject, low=1, high=_N_SUBJECTS)
    files = locate(PHYSIONET_MI, names := _FILES[subject])
    runs = [_load_run(path, picks, tmin, tmax) for path in files]
    first = runs[0]
    for path, run in zip(files, runs, strict=True):
        if (run.sfreq, run.ch_names) != (first.sfreq, first.ch_names):
            raise unreadable(PHYSIONET_MI, path, f"its rate or channels differ from {names[0]}")
    return join_runs(runs, subject)


def _load_run(path: Path, picks: Sequence[str] | None, tmin: float, tmax: float) -> Trials:
    raw = read_whole_edf(PHYSIONET_MI, path)
    sfreq = float(raw.info["sfreq"])
    events = [event for event in raw.annotations if event["description"] in _CLASSES]
    if not events:
        raise unreadable(PHYSIONET_MI, path, "it has no T1 or T2 cue")

    channels = match_channels(raw.ch_names, picks)
    window = window_samples(tmin, tmax, sfreq)
    cues = np.array([round(event["onset"] * sfreq) for event in events])
    labels = [_CLASSES[event["description"]] for event in events]
    names = [conventional_name(raw.ch_names[i]) for i in channels]
    source = source_of(PHYSIONET_MI, [path])
    return cut_run(raw.get_data(channels), cues, labels, window, sfreq, names, source)


def read_whole_edf(dataset: Dataset, path: Path) -> Any:
    """MNE reads an interrupted download as a shorter recording, which would lose trials unseen."""
    from mne.io import read_raw_edf

    with reading(dataset, path, str):
        raw = read_raw_edf(path, preload=True, verbose="error")
        with path.open("rb") as file:
            header = file.read(256)
        promised = int(header[236:244]) * float(header[244:252])  # records times their seconds
        if raw.n_times < round(promised * raw.info["sfreq"]):
            raise ValueError(f"it ends after {raw.n_times / raw.info['sfreq']:g} of {promised:g} s")
    return raw
