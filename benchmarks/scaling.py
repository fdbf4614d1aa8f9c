"""Time per sift against samples and channels, and the number of sifts against length."""

from functools import partial

import numpy as np

import memdlib

from ._measure import duration, header, in_turns, row, size, white_noise


def run() -> None:
    header("MEMD, 64 directions, first 6 IMFs", "Per sift", "Against the first")
    shapes = [(13, 640), (13, 6400), (13, 64000), (130, 640)]
    options = {"n_directions": 64, "directions": "balanced", "max_imfs": 6, "n_jobs": 1}
    works = [partial(memdlib.memd, white_noise(*shape), **options) for shape in shapes]
    n_tests = [(work().n_sifts + 1).sum() for work in works]  # the last test counts too
    per_sift = np.median(in_turns(works), axis=0) / n_tests
    for shape, seconds in zip(shapes, per_sift, strict=True):
        row(size(shape), duration(seconds), f"{seconds / per_sift[0]:.1f}x")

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
