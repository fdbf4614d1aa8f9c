"""Timing, test signals and tables."""

import subprocess
import sys
from collections.abc import Callable, Sequence
from time import perf_counter
from timeit import timeit
from typing import Any

import numpy as np
from numpy.typing import NDArray


def white_noise(*shape: int) -> NDArray[np.float64]:
    return np.random.default_rng(0).standard_normal(shape)


def best_time(work: Callable[[], Any], budget: float = 2.0) -> tuple[float, Any]:
    """The shortest of the runs that fit in `budget` seconds, and their result.

    There are at least two runs, since the first may be loading or compiling.
    """
    times: list[float] = []
    while len(times) < 2 or sum(times) < budget:
        start = perf_counter()
        result = work()
        times.append(perf_counter() - start)
    return min(times), result


def in_turns(works: Sequence[Callable[[], Any]], n_rounds: int = 7) -> NDArray[np.float64]:
    """Seconds, (n_rounds, n_works). Taking turns exposes all to the machine's changes of speed."""
    return np.array([[timeit(work, number=1) for work in works] for _ in range(n_rounds)])


def time_per_call(work: Callable[[], Any]) -> float:
    """The mean of the calls that fill a tenth of a second: one short call mostly shows noise."""
    times = [timeit(work, number=1)]
    while sum(times) < 0.1:
        times.append(timeit(work, number=1))
    return sum(times) / len(times)


def ratio(theirs: NDArray[np.float64], ours: NDArray[np.float64]) -> str:
    """Of the medians, with the range of the turns."""
    each = theirs / ours
    return f"{np.median(theirs) / np.median(ours):.3g}x [{each.min():.3g}, {each.max():.3g}]"


def in_new_process(code: str, environment: dict[str, str] | None = None) -> str:
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=environment, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def size(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape))


def header(*titles: str) -> None:
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
