"""Bad input, the sift cap, and interruption."""

import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import memdlib

METHODS = [memdlib.emd, memdlib.eemd, memdlib.ceemdan, memdlib.memd]
X = np.random.default_rng(0).standard_normal((3, 100))


def with_sample(value):
    x = X.copy()
    x[1, 20] = value
    return x


@pytest.mark.parametrize("decompose", METHODS)
@pytest.mark.parametrize(
    ("x", "error", "words"),
    [
        (with_sample(np.nan), ValueError, r"NaN, first at index \(1, 20\)"),
        (with_sample(-np.inf), ValueError, "infinity"),
        (X + 1j, TypeError, "complex"),
        (np.zeros((10000, 8)), ValueError, "transposed"),
        (np.zeros((4, 10000, 8)), ValueError, "transposed"),
        (np.zeros((3, 0)), ValueError, "must hold samples"),
        (3.0, ValueError, "must hold samples"),
        ("eeg.edf", TypeError, "real numbers; got str"),
        ([[1, 2, 3], [1, 2]], ValueError, "rectangular"),
        (np.ma.masked_greater(X, 1), ValueError, "masked"),
        (np.broadcast_to(0.0, (64, 2**29)), ValueError, r"needs about [\d,.]+ GB.*max_imfs"),
    ],
)
def test_bad_signals(decompose, x, error, words):
    with pytest.raises(error, match=words):
        decompose(x)


@pytest.mark.parametrize(
    ("decompose", "options", "error", "words"),
    [
        (memdlib.memd, {"directions": "hamersley"}, ValueError, "Did you mean 'hammersley'"),
        (memdlib.emd, {"stop": "riling"}, ValueError, "Did you mean 'rilling'"),
        (memdlib.memd, {"n_noize": 2}, TypeError, "n_noize"),
        (memdlib.memd, {"alpha": -1}, ValueError, "alpha must be between"),
        (memdlib.memd, {"alpha": "Auto"}, ValueError, "a number or 'auto'"),
        (memdlib.memd, {"alpha": np.nan}, ValueError, "alpha must be finite"),
        (memdlib.memd, {"n_noise": 1.5}, TypeError, "n_noise must be a whole number"),
        (memdlib.memd, {"n_directions": 0}, ValueError, "n_directions"),
        (memdlib.memd, {"directions": np.eye(3), "n_noise": 1}, ValueError, "4 columns"),
        (memdlib.memd, {"directions": np.zeros((2, 3))}, ValueError, "must not be zero"),
        (memdlib.memd, {"directions": np.eye(3), "n_directions": 9}, ValueError, "3 rows"),
        (memdlib.memd, {"seed": -1}, ValueError, "seed"),
        (memdlib.memd, {"seed": [1, 2]}, ValueError, "one for each trial"),
        (memdlib.memd, {"picks": [0]}, ValueError, "MNE objects only"),
        (memdlib.emd, {"n_jobs": 0}, ValueError, "n_jobs"),
        (memdlib.emd, {"max_imfs": 0}, ValueError, "max_imfs"),
        (memdlib.emd, {"stop": "fixed", "max_sifts": 5}, ValueError, "max_sifts=5"),
        (memdlib.eemd, {"n_ensemble": 0}, ValueError, "n_ensemble"),
        (memdlib.ceemdan, {"noise_std": "high"}, TypeError, "noise_std"),
    ],
)
def test_bad_options(decompose, options, error, words):
    with pytest.raises(error, match=words):
        decompose(X, **options)


@pytest.mark.parametrize(
    ("shape", "words"), [((100,), "use emd"), ((2, 2, 2, 50), "n_trials"), ((513, 600), "512")]
)
def test_shapes_that_memd_does_not_take(shape, words):
    with pytest.raises(ValueError, match=words):
        memdlib.memd(np.zeros(shape))


@pytest.mark.parametrize("decompose", METHODS)
def test_reaching_the_sift_cap_warns_and_shows(decompose):
    with pytest.warns(memdlib.SiftWarning, match="max_sifts=1 ") as caught:
        result = decompose(X, max_sifts=1)
    assert caught[0].filename == __file__
    assert not result.converged[0].any()
    assert result.n_sifts.max() == 1


def test_the_progress_bar_ends_full(capsys):
    for x in (X, np.stack([X, X])):
        memdlib.memd(x, progress=True)
        assert "100%" in capsys.readouterr().err.split("\r")[-1]


INTERRUPTED = """
import gc, signal, sys, threading, time
import numpy as np, memdlib
from memdlib.decomposition._jobs import Monitor

# Python itself loses an interrupt that lands in a finaliser, and strands the idle threads of a pool
# that it was building. So there is no collection, and the signal waits until sifting has begun.
gc.disable()
sifting, check = threading.Event(), Monitor.check
Monitor.check = lambda monitor: (sifting.set(), check(monitor))

def announce():
    sifting.wait()
    time.sleep(0.1)
    print("running", flush=True)

signal.signal(signal.SIGINT, signal.default_int_handler)
endless = {"stop": memdlib.FixedCount(10**8), "max_sifts": 10**8}
x = np.random.default_rng(0).standard_normal((6, 4, 5000))
memdlib.emd(x[0, 0]), memdlib.memd(x[:2, :, :99], n_jobs=2)
for decompose, data in [(memdlib.memd, x), (memdlib.memd, x[0]), (memdlib.eemd, x)]:
    for n_jobs in (1, 2):
        options = endless if decompose is memdlib.memd else {"n_ensemble": 100_000}
        sifting.clear()
        threading.Thread(target=announce).start()
        try:
            decompose(data, n_jobs=n_jobs, **options)
        except KeyboardInterrupt:
            while threading.active_count() > 1:  # no worker is left sifting
                time.sleep(0.01)
print("done")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_ends_work_that_would_take_hours():
    command = [sys.executable, "-c", INTERRUPTED]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        watchdog = threading.Timer(240, process.kill)
        watchdog.start()
        lines = []
        for line in process.stdout:
            lines.append(line.strip())
            if lines[-1] == "running":
                process.send_signal(signal.SIGINT)
        watchdog.cancel()
    assert lines == ["running"] * 6 + ["done"]
