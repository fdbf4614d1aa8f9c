"""Two threads against one."""

from functools import partial

import memdlib

from ._measure import best_time, duration, header, row, size, white_noise


def run() -> None:
    header("MEMD", "One thread", "Two", "Ratio")
    for shape in [(200, 13, 640), (32, 30000)]:
        work = partial(memdlib.memd, white_noise(*shape))
        one, two = (best_time(partial(work, n_jobs=n), budget=9)[0] for n in (1, 2))
        row(size(shape), duration(one), duration(two), f"{one / two:.2f}x")
