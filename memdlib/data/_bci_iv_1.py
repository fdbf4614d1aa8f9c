"""BCI Competition IV, data set 1: the calibration sessions."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy

from memdlib._checks import check_option
from memdlib.data._dataset import Dataset, not_found, reading, source_of
from memdlib.data._lookup import find_files
from memdlib.data._trials import Trials, cut_run, window_samples
from memdlib.io import match_channels

_SUBJECTS = tuple("abcdefg")
_ARTIFICIAL = tuple("cde")  # the organisers generated these three
_SFREQ = 100.0
_VOLTS_PER_STEP = 1e-7


def _find_files() -> dict[str, Path]:
    found = find_files(r"BCICIV_calib_ds1[a-g](_1000Hz)?\.mat")
    return {
        subject: found[name]
        for ending in ("_1000hz", "")  # the 100 Hz version comes last, and so wins
        for subject in _SUBJECTS
        if (name := f"bciciv_calib_ds1{subject}{ending}.mat") in found
    }


BCI_IV_1 = Dataset(
    title="BCI Competition IV, data set 1",
    credit="Berlin BCI group; Blankertz et al. 2007",
    how_to_get="Download the MATLAB files of data set 1 (BCICIV_calib_ds1a.mat and so on) from "
    "https://www.bbci.de/competition/iv/ and unpack them.",
    find_subjects=lambda: sorted(_find_files()),
)


def load_bci_iv_1(
    subject: str, *, picks: Sequence[str] | None = None, tmin: float = 0.0, tmax: float = 4.0
) -> Trials:
    """Load one subject's calibration trials at 100 Hz, labelled "left", "right" or "foot".

    Parameters
    ----------
    subject
        "a", "b", "f" or "g" for the people. "c", "d" and "e" are artificial, and marked so.
    picks
        Channel names, in the order wanted; None for all 59.
    tmin, tmax
        The window in seconds after the cue, without `tmax` itself. Imagery lasts from 0 to 4 s,
        and a negative `tmin` includes the rest before it.
    """
    from pymatreader import read_mat

    check_option("subject", subject, _SUBJECTS)
    window = window_samples(tmin, tmax, _SFREQ)
    path = _find_files().get(subject)
    if path is None:
        raise not_found(BCI_IV_1, [f"BCICIV_calib_ds1{subject}.mat"])
    with reading(BCI_IV_1, path):
        content = read_mat(path, variable_names=["cnt", "mrk", "nfo"])
        steps, marks, info = content["cnt"], content["mrk"], content["nfo"]
        names, sfreq = [str(name) for name in info["clab"]], float(info["fs"])
        classes = dict(zip((-1, 1), info["classes"], strict=True))
        labels = np.array([classes[y] for y in np.ravel(marks["y"])])
        cues = np.ravel(marks["pos"]).astype(np.intp) - 1
        if steps.shape[1:] != (len(names),) or len(cues) != len(labels) or sfreq not in (100, 1000):
            raise ValueError(f"cnt of shape {steps.shape} at {sfreq:g} Hz does not fit nfo and mrk")

    channels = match_channels(names, picks)
    recording = steps[:, channels].T.astype(np.float64) * _VOLTS_PER_STEP
    if (factor := round(sfreq / _SFREQ)) > 1:
        recording = scipy.signal.resample_poly(recording, 1, factor, axis=-1, padtype="line")
        cues = np.round(cues / factor).astype(np.intp)
    source = source_of(BCI_IV_1, [path])
    if subject in _ARTIFICIAL:
        source = replace(source, kind="simulated", name=f"{source.name}, artificial subjects")
    picked = [names[i] for i in channels]
    return cut_run(recording, cues, labels, window, _SFREQ, picked, source, subject)
