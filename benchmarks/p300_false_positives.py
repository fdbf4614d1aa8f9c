"""How often the default P300 test fires at a nominal 5% on simulated pairs that have no P300."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.stats import binomtest

from memdlib.cooperative import detect_p300
from memdlib.data import simulate_p300

from ._measure import header, row, white_noise

N_PAIRS, N_PEOPLE, SFREQ = 2000, 100, 250
WINDOWS = [(0.2, 0.4), (0.3, 0.5)]


def run() -> None:
    header("Background", "False positives (%)")
    for name, epochs in _backgrounds():
        n_fired = sum(
            detect_p300(list(pair), sfreq=SFREQ, tmin=-0.2, windows=WINDOWS, seed=seed).detected
            for seed, pair in enumerate(zip(epochs[:N_PAIRS], epochs[N_PAIRS:], strict=True))
        )
        low, high = binomtest(n_fired, N_PAIRS).proportion_ci()
        row(name, f"{100 * n_fired / N_PAIRS:.1f} [{100 * low:.1f}, {100 * high:.1f}]")


def _backgrounds() -> Iterator[tuple[str, NDArray[np.float64]]]:
    """Epochs of three channels and 1 s, two for each pair."""
    long = white_noise(2 * N_PAIRS, 3, 4 * SFREQ)
    yield "White noise", long[..., :SFREQ]
    spectrum = np.fft.rfft(long) / np.sqrt(np.arange(2 * SFREQ + 1).clip(1))
    yield "1/f noise", np.fft.irfft(spectrum)[..., :SFREQ]  # cut, so that the ends do not meet
    people = [
        simulate_p300(subject, band=(1, 20), n_targets=0, n_non_targets=2 * N_PAIRS // N_PEOPLE)
        for subject in range(1, N_PEOPLE + 1)
    ]
    yield "`simulate_p300` non-targets, 1-20 Hz", np.concatenate([each.data for each in people])
