"""Two threads against one.

Hashing shares nothing between threads, so its ratio is the most that the machine allowed.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from hashlib import sha512

import numpy as np

import memdlib

from ._measure import duration, header, in_turns, row, size, white_noise


def run() -> None:
    memdlib.memd(white_noise(2, 100))  # compiles or loads the kernel
    works: dict[str, Callable[..., object]] = {
        f"MEMD {size(shape)}": partial(memdlib.memd, white_noise(*shape))
        for shape in [(200, 13, 640), (32, 30000)]
    }
    works["Hashing, as a control"] = _hash
    header("Work", "One thread", "Two", "Ratio of the best runs", "Median ratio")
    for name, work in works.items():
        rounds = in_turns([partial(work, n_jobs=n) for n in (1, 2)])
        one, two = rounds.min(axis=0)
        ratios = one / two, np.median(rounds[:, 0] / rounds[:, 1])
        row(name, duration(one), duration(two), *(f"{ratio:.2f}x" for ratio in ratios))


def _hash(n_jobs: int) -> None:
    with ThreadPoolExecutor(n_jobs) as pool:
        list(pool.map(sha512, [b"x" * 2**24] * 48))
