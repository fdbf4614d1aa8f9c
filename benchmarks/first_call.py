"""A whole new process that imports memdlib and decomposes 13 x 640 samples."""

import os
from tempfile import TemporaryDirectory
from time import perf_counter

from ._measure import duration, header, in_new_process, row

CODE = "import memdlib, numpy; memdlib.{}(numpy.random.default_rng(0).normal(size=(13, 640)))"


def run() -> None:
    header("Function", "First ever, compiling", "In a later process")
    for function in ("memd", "emd"):
        times = []
        with TemporaryDirectory() as cache:
            for _ in range(4):
                start = perf_counter()
                in_new_process(CODE.format(function), {**os.environ, "NUMBA_CACHE_DIR": cache})
                times.append(perf_counter() - start)
        row(function, duration(times[0]), duration(min(times[1:])))
