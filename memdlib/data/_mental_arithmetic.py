"""PhysioNet's EEG During Mental Arithmetic Tasks: rest, then serial subtraction."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

from memdlib._checks import FloatArray, check_integer, check_positive
from memdlib.data._dataset import Dataset, complete_subjects, locate, source_of, unreadable
from memdlib.data._download import RemoteFile
from memdlib.data._mental_arithmetic_checksums import SHA256
from memdlib.data._physionet_mi import read_whole_edf
from memdlib.data._trials import Trials, join_runs
from memdlib.io import conventional_name, match_channels

_ADDRESS = "https://physionet.org/files/eegmat/1.0.0/"
_FOLDER = "eegmat/1.0.0"
_N_SUBJECTS = 36
_FILES = {s: [f"Subject{s:02}_{part}.edf" for part in (1, 2)] for s in range(_N_SUBJECTS)}
_SFREQ = 500.0
_CLASSES = ("rest", "arithmetic")
_NOT_SCALP = ("EEG A2-A1", "ECG ECG")
_FLAT_SAMPLES = 25  # 50 ms: live EEG never stands still so long in every channel


def _list_downloads() -> dict[int | str, list[RemoteFile]]:
    return {
        subject: [RemoteFile(_ADDRESS + name, SHA256[name], f"{_FOLDER}/{name}") for name in names]
        for subject, names in _FILES.items()
    }


MENTAL_ARITHMETIC = Dataset(
    title="PhysioNet EEG During Mental Arithmetic Tasks",
    credit="Zyma et al. 2019; Goldberger et al. 2000. ODC-By 1.0",
    how_to_get="Run 'memdlib fetch mental-arithmetic', or download Subject00_1.edf, "
    "Subject00_2.edf and so on from https://physionet.org/content/eegmat/.",
    find_subjects=lambda: complete_subjects(_FILES),
    list_downloads=_list_downloads,
)


def load_mental_arithmetic(
    subject: int, *, picks: Sequence[str] | None = None, duration: float = 10.0
) -> Trials:
    """Load one subject's "rest" and "arithmetic" at 500 Hz, cut into consecutive blocks.

    The blocks are in order of time, rest first. Each class is one recording, and they differ in
    length. The flat padding at their ends is left out; `n_dropped` counts the blocks that were
    left out for a flat stretch elsewhere.

    Parameters
    ----------
    subject
        0 to 35.
    picks
        Channel names, in the order wanted; None for the 19 on the scalp.
    duration
        Of a block, in seconds.
    """
    subject = check_integer("subject", subject, low=0, high=_N_SUBJECTS - 1)
    length = round(check_positive("duration", duration) * _SFREQ)
    files = locate(MENTAL_ARITHMETIC, _FILES[subject])
    rest = _load_blocks(files[0], _CLASSES[0], picks, length)
    task = _load_blocks(files[1], _CLASSES[1], picks or rest.ch_names, length)
    return join_runs([rest, task], subject)


def _load_blocks(path: Path, label: str, picks: Sequence[str] | None, length: int) -> Trials:
    raw = read_whole_edf(MENTAL_ARITHMETIC, path)
    if (sfreq := raw.info["sfreq"]) != _SFREQ:
        raise unreadable(MENTAL_ARITHMETIC, path, f"sampled at {sfreq:g} Hz, not {_SFREQ:g}")
    recording = raw.get_data()
    scalp = [i for i, name in enumerate(raw.ch_names) if name not in _NOT_SCALP]
    channels = scalp if picks is None else match_channels(raw.ch_names, picks)
    live = _find_live(recording[scalp])
    first, last = np.flatnonzero(live)[[0, -1]] if live.any() else (0, -1)
    starts = range(first, last + 2 - length, length) if length else range(0)
    blocks = [slice(start, start + length) for start in starts]
    kept = [recording[channels, block] for block in blocks if live[block].all()]
    if not kept:
        raise ValueError(
            f"No block with a duration of {length / _SFREQ:g} s fits {path}, which holds "
            f"{live.sum() / _SFREQ:g} s of signal. Give duration in seconds."
        )
    return Trials(
        data=np.stack(kept),
        labels=np.full(len(kept), label),
        sfreq=_SFREQ,
        ch_names=tuple(conventional_name(raw.ch_names[i]) for i in channels),
        tmin=0.0,
        source=source_of(MENTAL_ARITHMETIC, [path]),
        n_dropped=len(blocks) - len(kept),
    )


def _find_live(recording: FloatArray) -> NDArray[np.bool_]:
    """Which samples are signal. The padding holds one value and then another, so it has a step."""
    is_repeat = ~np.diff(recording, prepend=recording[:, :1]).any(axis=0)
    run = np.ones(_FLAT_SAMPLES, bool)
    return scipy.ndimage.binary_opening(~scipy.ndimage.binary_opening(is_repeat, run), run)
