"""Compiled kernels are found again by a later process, and need no writable folder."""

import errno
import gc
import io
import pickle
import subprocess
import sys
from pathlib import Path

import numba.core.caching
import numpy as np
import pytest

import memdlib
from memdlib import _compiler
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


def test_kernels_for_one_a_few_and_more_channels_serve_every_later_call():
    x = np.random.default_rng(0).standard_normal((5, 50))
    memdlib.memd(x), memdlib.memd(x[:4]), memdlib.emd(x)
    counts = subprocess.check_output([sys.executable, "-c", LATER_PROCESS], text=True)
    assert counts.splitlines() == ["2 0", "1 0", "False"]


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def read_only(locator):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", read_only)
    kernel = entry(lambda number: 2 * number)
    assert kernel(21) == 42
    assert kernel.stats.cache_path is None


def run_afresh():
    """As a new process would. Returns whether the kernel came from the cache."""

    def double(number):
        return 2 * number

    kernel = entry(double)
    assert kernel(21) == 42
    return bool(kernel.stats.cache_hits)


@pytest.fixture
def kernel_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(
    ("stream", "in_study", "n_said"),
    [(Terminal, "", 1), (Notebook, "", 1), (Notebook, "1", 0), (io.StringIO, "", 0)],
)
def test_only_a_person_is_told_why_they_wait(kernel_folder, monkeypatch, stream, in_study, n_said):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setenv(_compiler.UNATTENDED_VARIABLE, in_study)
    for _ in range(2):  # the second time it comes from the cache
        _compiler._explain_wait.cache_clear()
        run_afresh()
    assert sys.stderr.getvalue().count("memdlib is compiling") == n_said
    assert gc.isenabled()


def flip(content, at):
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "another pickle": lambda content: pickle.dumps(numba.__version__) + pickle.dumps(7),
    "one bit": lambda content: flip(content, max(content.rfind(b".nbc") + 1, len(content) // 8)),
}


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_cache_is_compiled_again_and_mended(kernel_folder, ending, damage):
    run_afresh()
    (path,) = kernel_folder.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert [run_afresh(), run_afresh()] == [False, True]


def test_the_code_of_another_kernel_is_not_run(kernel_folder):
    entry(lambda number: 3 * number)(1)
    (other,) = kernel_folder.rglob("*.nbc")
    run_afresh()
    other.replace(next(kernel_folder.rglob("*double*.nbc")))
    assert not run_afresh()


@pytest.mark.parametrize("ending", [".nbi", ".nbc"])
def test_a_full_disk_costs_only_the_cache(kernel_folder, monkeypatch, ending):
    def open_on_full_disk(path, mode):
        if "w" in mode and ending in path:
            raise OSError(errno.ENOSPC, "No space left on device")
        return Path(path).open(mode)

    with monkeypatch.context() as patch:
        patch.setattr(numba.core.caching, "open", open_on_full_disk, raising=False)
        assert [run_afresh(), run_afresh()] == [False, False]
    assert [run_afresh(), run_afresh()] == [False, True]


WITHOUT_JIT = """
import numpy as np, memdlib

x = np.random.default_rng(0).standard_normal((3, 200))
for method in memdlib.emd, memdlib.eemd, memdlib.ceemdan, memdlib.memd:
    try:
        method(x, n_jobs=2)
    except ValueError as error:
        print(str(error).split()[0])
"""


def test_sifting_says_that_it_needs_the_compiler(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    said = subprocess.check_output([sys.executable, "-c", WITHOUT_JIT], text=True, timeout=120)
    assert said.split() == ["NUMBA_DISABLE_JIT"] * 4
