"""Small MNE objects whose right answers are known."""

import mne
import numpy as np

SFREQ = 100


def tone(hz, n_times, phase=0.0):
    return np.sin(2 * np.pi * hz * np.arange(n_times) / SFREQ + phase)


def marked_raw(x, *marks, types="eeg"):
    """Each mark is (onset, duration, description)."""
    raw = mne.io.RawArray(x.copy(), mne.create_info(len(x), SFREQ, types), 250, verbose="error")
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)) if marks else None)


def spoilt_raw(x, value):
    """With `value` from 4 to 6 s, which are annotated as bad."""
    x = x.copy()
    x[:, 400:600] = value
    return marked_raw(x, (4, 2, "BAD_movement"))


def make_epochs(x, types="eeg", *, tmin=0.0, bads=()):
    info = mne.create_info(x.shape[1], SFREQ, types)
    info["bads"] = list(bads)
    return mne.EpochsArray(x, info, tmin=tmin, verbose="error")
