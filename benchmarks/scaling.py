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
    header("Sifts of all IMFs", "EMD", "Without the peak test", "MEMD of 4", "Without it")
    for n_times in (1000, 10_000, 100_000):
        x = white_noise(4, n_times)
        results = [
            memdlib.emd(x[0]),
            memdlib.emd(x[0], stop=memdlib.Rilling(0.05, np.inf, 0.05)),
            memdlib.memd(x, n_jobs=-1),
            memdlib.memd(x, stop=memdlib.Rilling(peak=np.inf), n_jobs=-1),
        ]
        row(f"{n_times} samples", *(result.n_sifts.sum() for result in results))
