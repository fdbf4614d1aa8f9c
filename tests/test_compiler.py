"""Compiled kernels are found again by a later process, and need no writable folder."""

import subprocess
import sys

import numba.core.caching
import numpy as np

import memdlib
from memdlib._compiler import entry

LATER_PROCESS = """
import sys, numpy as np, memdlib
from memdlib.decomposition._kernels import multivariate, univariate

x = np.random.default_rng(0).standard_normal((20, 3000)).astype("f4")
memdlib.memd(x, alpha=0.1, stop="fixed", max_imfs=1, n_jobs=2)
memdlib.memd(x[:2, :99], stop="s_number"), memdlib.ceemdan(x[0, ::50], n_ensemble=2)
memdlib.emd(np.asfortranarray(x), stop=memdlib.Rilling(1, 1, 1))
for kernel in multivariate.advance, univariate.peel:
    print(len(kernel.stats.cache_hits), len(kernel.stats.cache_misses))
print("scipy.linalg" in sys.modules)
"""


def test_one_cached_specialisation_serves_every_later_call():
    x = np.random.default_rng(0).standard_normal((3, 50))
    memdlib.memd(x), memdlib.emd(x)
    counts = subprocess.check_output([sys.executable, "-c", LATER_PROCESS], text=True)
    assert counts.splitlines() == ["1 0", "1 0", "False"]


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def read_only(locator):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", read_only)
    kernel = entry(lambda number: 2 * number)
    assert kernel(21) == 42
    assert kernel.stats.cache_path is None
