"""One thread, the same directions and stop rule as each peer, on white noise unless named.

We and the peer take turns. A ratio is that of the medians, with the rounds' range in brackets.
The last release takes its turn too, and so do both with AVX-512 off, where the processor has it.

"IMFs" is the largest difference from ours, relative to the input's peak, in all but the two
slowest IMFs, where implementations have their own special cases. It is checked where the
algorithm is the same. PyEMD and PySDKit's EMD have no Rilling rule, and they and emd treat the
ends differently, so they are timed at ten sifts for each of the same number of IMFs.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple

import emd
import modewise
import numpy as np
import PyEMD
import pysdkit

import memdlib
from memdlib.data import DATASETS, load_bci_ii_3

from ._measure import duration, header, ratio, row, size, time_per_call, white_noise
from ._variants import timers

AGREEMENT = 1e-9
N_IMFS = 5
N_ROUNDS = 7


class Case(NamedTuple):
    work: str
    ours: Callable[[], memdlib.Decomposition]
    peer: str
    theirs: Callable[[], Any]
    their_imfs: Callable[[Any], Any] | None = None  # given where the algorithm is the same


def _modewise_imfs(result: Any) -> Any:
    return np.asarray(result.modes)[::-1]


def _pysdkit_imfs(result: Any) -> Any:
    return result.transpose(0, 2, 1)


def _memd_cases() -> Iterator[Case]:
    for shape in [(13, 640), (16, 240), (4, 4096), (6, 10000)]:
        x = white_noise(*shape)
        work, ours = f"MEMD {size(shape)}", partial(memdlib.memd, x, n_jobs=1)
        yield Case(work, ours, "modewise", partial(modewise.memd, x, 1.0), _modewise_imfs)
        if shape == (13, 640):
            theirs = partial(pysdkit.MEMD().fit_transform, x)
            yield Case(work, ours, "PySDKit", theirs, _pysdkit_imfs)
            theirs = partial(pysdkit.APITMEMD(alpha=0.3).fit_transform, x)
            yield Case(f"APIT-{work}", partial(ours, alpha=0.3), "PySDKit", theirs, _pysdkit_imfs)


def _eeg_cases() -> Iterator[Case]:
    if not DATASETS["bci-ii-3"].is_found():
        print("Real EEG is left out: it needs BCI Competition II, data set III.")
        return
    x = load_bci_ii_3(tmin=-3).data[0]
    ours, theirs = partial(memdlib.memd, x, n_jobs=1), partial(modewise.memd, x, 1.0)
    yield Case(f"MEMD {size(x.shape)}, real EEG", ours, "modewise", theirs, _modewise_imfs)


def _emd_cases() -> Iterator[Case]:
    for n_times in (250, 1280, 10000):
        x = white_noise(1, n_times)
        ours, theirs = partial(memdlib.emd, x, n_jobs=1), partial(modewise.emd, x, 1.0)
        yield Case(f"EMD {n_times}", ours, "modewise", theirs, _modewise_imfs)
        work, fixed = f"EMD {n_times}, 10 sifts", {"stop": "fixed", "max_imfs": N_IMFS}
        ours = partial(ours, **fixed)
        yield Case(work, ours, "modewise", partial(theirs, **fixed), _modewise_imfs)
        yield Case(work, ours, "PyEMD", partial(PyEMD.EMD(FIXE=10).emd, x[0], max_imf=N_IMFS))
        theirs = partial(pysdkit.EMD(FIXE=10).fit_transform, x[0], max_imfs=N_IMFS)
        yield Case(work, ours, "PySDKit", theirs)
        options = {"stop_method": "fixed", "max_iters": 10}
        theirs = partial(emd.sift.sift, x[0], max_imfs=N_IMFS, imf_opts=options)
        yield Case(work, ours, "emd", theirs)


def _eemd_cases() -> Iterator[Case]:
    x, work = white_noise(1280), "EEMD 1280, 100 copies, 10 sifts"
    ours = partial(memdlib.eemd, x, seed=0, stop="fixed", max_imfs=N_IMFS, n_jobs=1)
    yield Case(work, ours, "modewise", partial(modewise.eemd, x[None], 1.0, max_imfs=N_IMFS))
    ensemble = PyEMD.EEMD(noise_width=0.2 * x.std() / np.ptp(x), parallel=False, FIXE=10)
    yield Case(work, ours, "PyEMD", partial(ensemble.eemd, x, max_imf=N_IMFS))


def _difference(ours: memdlib.Decomposition, theirs: Any) -> float:
    binding = ours.imfs[:-2]
    peak = np.abs(ours.reconstruct(residue=True)).max()
    return np.abs(binding - theirs[: len(binding)]).max() / peak


def _agreement(case: Case) -> str:
    ours, theirs = case.ours(), case.theirs()  # these first runs also load and compile
    if not case.their_imfs:
        return "not the same algorithm"
    difference = _difference(ours, case.their_imfs(theirs))
    if not difference <= AGREEMENT:
        raise SystemExit(f"{case.work}: IMFs differ from {case.peer}'s by {difference:.0e}")
    return f"{difference:.0e}"


def run() -> None:
    packages = ("numba", "modewise", "PySDKit", "EMD-signal", "emd")
    print(", ".join(f"{name} {version(name)}" for name in packages), end="\n\n")
    cases = [*_memd_cases(), *_eeg_cases(), *_emd_cases(), *_eemd_cases()]
    with timers() as builds, warnings.catch_warnings(action="ignore"):
        widths = sorted({is_narrow for _, is_narrow in builds})
        titles = ["Ratio", "Gain over the release"] if len(builds) > len(widths) else ["Ratio"]
        columns = [title + ", no AVX-512" * is_narrow for is_narrow in widths for title in titles]
        header("Work", "Peer", "Peer's time", "Ours", *columns, "IMFs")
        for case in cases:
            agreement = _agreement(case)
            turns = {build: partial(time, case.ours) for build, time in builds.items()}
            for turn in turns.values():
                turn()
            turns["peer", False] = partial(time_per_call, case.theirs)
            rounds = np.array([[turn() for turn in turns.values()] for _ in range(N_ROUNDS)])
            times = dict(zip(turns, rounds.T, strict=True))
            ratios = [
                ratio(times[other], times["ours", is_narrow])
                for is_narrow in widths
                for other in [("peer", False), ("release", is_narrow)]
                if other in times
            ]
            medians = (duration(np.median(times[who, False])) for who in ("peer", "ours"))
            row(case.work, case.peer, *medians, *ratios, agreement)
