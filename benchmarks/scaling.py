"""Time per sift against samples and channels, and the number of sifts against length."""

from functools import partial

import numpy as np

import memdlib

from ._measure import best_time, duration, header, row, size, white_noise


def run() -> None:
    header("MEMD, 64 directions, first 6 IMFs", "Per sift", "Against the first")
    per_sift = []
    for shape in [(13, 640), (13, 6400), (13, 64000), (130, 640)]:
        options = {"n_directions": 64, "directions": "balanced", "max_imfs": 6, "n_jobs": 1}
        seconds, result = best_time(partial(memdlib.memd, white_noise(*shape), **options))
        per_sift.append(seconds / (result.n_sifts + 1).sum())  # the last test counts too
        row(size(shape), duration(per_sift[-1]), f"{per_sift[-1] / per_sift[0]:.1f}x")

    print()
    rules = {"Rilling": memdlib.Rilling(), "Without its peak test": memdlib.Rilling(peak=np.inf)}
    header("Sifts of the first 6 IMFs, 4 channels", *rules)
    for n_times in (1000, 10_000, 100_000):
        # Muscle and movement make real EEG bursty, and bursts are what trip the peak test.
        loudness = np.exp(np.sin(np.arange(n_times) / 50) * white_noise(n_times // 250).repeat(250))
        for name, gain in {"steady": 1.0, "bursty": loudness}.items():
            x = white_noise(4, n_times) * gain
            results = (memdlib.memd(x, max_imfs=6, stop=rule, n_jobs=-1) for rule in rules.values())
            row(f"{n_times} samples of {name} noise", *(r.n_sifts.sum() for r in results))
