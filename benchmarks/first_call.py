"""A whole new process that imports memdlib and decomposes 13 x 640 samples."""

import os
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np

from ._measure import duration, header, in_new_process, in_turns, ratio, row
from ._variants import release_folder

CODE = "import memdlib, numpy; memdlib.{}(numpy.random.default_rng(0).normal(size=(13, 640)))"


def _compile(code: str) -> None:
    with TemporaryDirectory() as cache:
        in_new_process(code, {**os.environ, "NUMBA_CACHE_DIR": cache})


def run() -> None:
    with release_folder() as release:
        header("Function", "First ever, compiling", "Gain over the release", "In a later process")
        for function in ("memd", "emd"):
            code = CODE.format(function)
            codes = [code, f"import sys; sys.path.insert(0, {release!r}); {code}"]
            turns = [partial(_compile, each) for each in codes[: 2 if release else 1]]
            ours, *earlier = in_turns(turns, 3).T
            later = in_turns([partial(in_new_process, code)], 5)
            gain = ratio(earlier[0], ours) if earlier else ""
            row(function, duration(np.median(ours)), gain, duration(np.median(later)))
