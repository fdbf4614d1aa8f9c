import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from memdlib.spectral._wavelets import MorletLadder

IN_THREADS = """
from concurrent.futures import ThreadPoolExecutor
import numba, numpy as np, psutil
from memdlib.spectral import cwt_band, sst_band, sst_spectrum

def everything(x):
    bands = [keep(x, sfreq=160, band=(8, 30)) for keep in (cwt_band, sst_band)]
    return np.concatenate([*bands, sst_spectrum(x, sfreq=160).power], axis=None)

x = np.random.default_rng(0).standard_normal((4, 640))
n_threads = psutil.Process().num_threads()
alone = everything(x)
assert psutil.Process().num_threads() == n_threads
with ThreadPoolExecutor(2) as pool:
    assert all(np.array_equal(alone, each) for each in pool.map(everything, [x] * 8))
"""


@pytest.mark.parametrize("shape", [(16,), (181,), (3, 640)])
def test_the_transform_is_that_of_ssqueezepy(monkeypatch, shape):
    monkeypatch.setenv("SSQ_PARALLEL", "0")
    from ssqueezepy import Wavelet, cwt

    x = np.random.default_rng(0).standard_normal(shape)
    x -= x.mean(axis=-1, keepdims=True)
    ladder, wavelet = (
        MorletLadder(100, (2, 70), 5),
        Wavelet(("morlet", {"mu": 5, "dtype": "float64"})),
    )
    coefficients, _, slopes = cwt(x, wavelet, ladder._scales, fs=100, derivative=True)
    ours = wavelet.fn(5.0) * np.array(ladder.transform(x, derivative=True))
    assert_allclose(ours, [coefficients, slopes], rtol=1e-9, atol=1e-9)


def test_it_starts_no_threads_and_runs_in_several(monkeypatch):
    monkeypatch.setenv("NUMBA_THREADING_LAYER", "workqueue")
    subprocess.run([sys.executable, "-c", IN_THREADS], check=True)
