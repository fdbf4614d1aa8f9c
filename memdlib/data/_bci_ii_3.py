"""BCI Competition II, data set III: one person's left and right hand, recorded in Graz."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import check_option
from memdlib.data._dataset import Dataset, not_found, reading, source_of, unreadable
from memdlib.data._lookup import find_named
from memdlib.data._trials import Trials, window_samples
from memdlib.io import match_channels

_ORIGINAL, _TEST_LABELS = "dataset_BCIcomp1.mat", "labels_data_set_iii.mat"
_RESAVED = "BCIcomp2dataset3.mat"
_CHANNELS = ("C3", "Cz", "C4")
_CLASSES = {1: "left", 2: "right"}
_SFREQ = 128.0
_N_TIMES, _CUE = 1152, 384  # 9 s, with the cue at 3 s


def _find_files(part: str) -> list[Path]:
    """Return the file of the signals and then any of labels; nothing if one is absent."""
    found = find_named([_ORIGINAL, _TEST_LABELS, _RESAVED])
    for names in ([_ORIGINAL, _TEST_LABELS] if part == "test" else [_ORIGINAL], [_RESAVED]):
        if all(name in found for name in names):
            return [found[name] for name in names]
    return []


BCI_II_3 = Dataset(
    title="BCI Competition II, data set III",
    credit="Institute for Biomedical Engineering, TU Graz; Blankertz et al. 2004",
    how_to_get=f"Download and unpack data set III ({_ORIGINAL}) from "
    f"https://www.bbci.de/competition/ii/, and its test labels ({_TEST_LABELS}) from the "
    "results page there.",
    find_subjects=lambda: [1] if _find_files("test") else [],
)


def load_bci_ii_3(
    *, part: str = "train", picks: Sequence[str] | None = None, tmin: float = 0.0, tmax: float = 6.0
) -> Trials:
    """Load 140 "left" and "right" trials at 128 Hz, in the file's own unit, which is not volts.

    Parameters
    ----------
    part
        "train" or "test": the competition's two halves.
    picks
        Some of "C3", "Cz" and "C4", in the order wanted; None for all three.
    tmin, tmax
        The window in seconds after the cue, from -3 to 6, without `tmax` itself.
    """
    check_option("part", part, ("train", "test"))
    channels = match_channels(_CHANNELS, picks)
    window = window_samples(tmin, tmax, _SFREQ)
    if window[0] < -_CUE or window[-1] >= _N_TIMES - _CUE:
        raise ValueError(f"tmin and tmax must lie from -3 to 6 s of the cue; got {tmin} to {tmax}.")
    files = _find_files(part)
    if not files:
        raise not_found(BCI_II_3, [_ORIGINAL, _TEST_LABELS] if part == "test" else [_ORIGINAL])

    resaved = files[0].name.lower() == _RESAVED.lower()
    signals = _read(files[0], "X" if resaved else f"x_{part}")
    codes = _read(files[-1], "y" if resaved else f"y_{part}").ravel()
    if signals.ndim != 3 or signals.shape[:2] != (_N_TIMES, len(_CHANNELS)):
        raise unreadable(BCI_II_3, files[0], f"its trials have shape {signals.shape}")
    if len(codes) != signals.shape[2] or not set(codes) <= set(_CLASSES):
        cause = f"it does not hold a label of 1 or 2 for each of {signals.shape[2]} trials"
        raise unreadable(BCI_II_3, files[-1], cause)
    rows = np.arange(len(codes))
    if resaved:
        rows = np.array_split(rows, 2)[1 if part == "test" else 0]
    return Trials(
        data=np.ascontiguousarray(signals.T[rows][:, channels][..., _CUE + window]),
        labels=np.array([_CLASSES[code] for code in codes[rows]]),
        sfreq=_SFREQ,
        ch_names=tuple(_CHANNELS[i] for i in channels),
        tmin=float(window[0] / _SFREQ),
        source=source_of(BCI_II_3, files),
        subject=1,
    )


def _read(path: Path, variable: str) -> NDArray:
    from pymatreader import read_mat

    with reading(BCI_II_3, path):
        return np.asarray(read_mat(path, variable_names=[variable])[variable], np.float64)
