"""Masked sifting, beside the emd package's on one series and beside plain MEMD on many.

Both mask sifts get the same masks, amplitude, four phases and five sifts. They treat the ends
differently, so the IMFs are compared by their lowest correlation.
"""

import warnings
from functools import partial
from importlib.metadata import version

import emd
import numpy as np

import memdlib
from memdlib.data import DATASETS, load_physionet_mi
from memdlib.spectral import mean_frequency

from ._measure import duration, header, in_turns, row, size, white_noise
from .streaming import PICKS, SFREQ

MASKS = [50, 25, 12.5]
N_PEOPLE = 20


def _time(name, ours, other_name, other, agreement=""):
    ours(), other()  # compiles or loads the kernels
    our_time, other_time = np.median(in_turns([ours, other], n_rounds=5), axis=0)
    times = duration(other_time), duration(our_time)
    row(name, other_name, *times, f"{other_time / our_time:.1f}x", agreement)


def _speed():
    header("Work", "Other", "Its time", "Masked", "Ratio of medians", "Correlation")
    for n_times in (640, 10000):
        x = white_noise(n_times)
        ours = partial(memdlib.emd, x, masks=MASKS, sfreq=SFREQ, mask_amplitude=2**0.5)
        theirs = partial(
            emd.sift.mask_sift,
            x,
            mask_freqs=np.divide(MASKS, SFREQ),
            mask_amp=2**0.5,
            mask_amp_mode="abs",
            nphases=4,
            max_imfs=len(MASKS),
            imf_opts={"stop_method": "fixed", "max_iters": 5},
        )
        pairs = zip(ours().imfs, theirs().T, strict=False)
        lowest = min(np.corrcoef(pair)[0, 1] for pair in pairs)
        _time(f"EMD {n_times}", ours, f"emd {version('emd')}", theirs, f"{lowest:.3f}")
    x = white_noise(20, 11, 640)
    ours = partial(memdlib.memd, x, masks=MASKS, sfreq=SFREQ)
    # Plain MEMD has the mu rhythm in its fourth IMF.
    _time(f"MEMD {size(x.shape)}", ours, "Plain, 4 IMFs", partial(memdlib.memd, x, max_imfs=4))


def _bands():
    subjects = DATASETS["physionet-mi"].find_subjects()[:N_PEOPLE]
    if not subjects:
        print("The bands need recordings: 'memdlib fetch physionet-mi'.")
        return
    methods = {"Masked": {"masks": MASKS, "sfreq": SFREQ}, "Plain": {"max_imfs": 4}}
    found = {name: [] for name in methods}
    for subject in subjects:
        trials = load_physionet_mi(subject, picks=PICKS).data
        for name, options in methods.items():
            imfs = memdlib.memd(trials, **options).imfs[:, -2:]
            found[name].append(mean_frequency(imfs, sfreq=SFREQ).mean(axis=-1))
    print(f"{len(subjects)} PhysioNet subjects, {sum(map(len, found['Plain']))} trials of 4 s.\n")
    header("MEMD", "Median of the last two IMFs", "In 15-30 Hz", "In 8-13 Hz", "SD in a subject")
    for name, by_subject in found.items():
        hertz = np.concatenate(by_subject)
        inside = np.mean((hertz >= [15, 8]) & (hertz <= [30, 13]), axis=0)
        spread = np.median([each.std(axis=0, ddof=1) for each in by_subject], axis=0)
        centres = "{:.1f} and {:.1f} Hz".format(*np.median(hertz, axis=0))
        shares = (f"{share:.1%}" for share in inside)
        row(name, centres, *shares, "{:.2f} and {:.2f} Hz".format(*spread))


def run() -> None:
    with warnings.catch_warnings(action="ignore"):
        _speed()
    print()
    _bands()
