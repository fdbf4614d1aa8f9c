"""StreamingMEMD on 11 channels at 160 Hz, four IMFs: error against delay, and the cost.

The error is the RMS difference of the fourth IMF from that of ``memd(x, stop="fixed")``, relative
to the latter's RMS, ends included. The share of a core is the process's CPU time.
"""

from itertools import count, repeat
from time import perf_counter, process_time

import numpy as np

import memdlib
from memdlib.data import DATASETS, load_physionet_mi, simulate_motor_imagery

from ._measure import duration, header, row

SFREQ, SECONDS, N_PEOPLE, N_IMFS = 160, 12, 4, 4
PICKS = ("FC3", "FC4", "Cz", "C3", "C4", "C5", "C6", "T7", "T8", "CP3", "CP4")


def _signals():
    subjects = DATASETS["physionet-mi"].find_subjects()[:N_PEOPLE]
    if subjects:
        print(f"PhysioNet subjects {subjects}, {SECONDS} s from the first cue.\n")
        return [load_physionet_mi(s, picks=PICKS, tmax=SECONDS).data[0] for s in subjects]
    print("SIMULATED EEG: 'memdlib fetch physionet-mi' gets the recordings.\n")
    people = range(1, N_PEOPLE + 1)
    return [simulate_motor_imagery(s, n_trials=2, tmax=SECONDS).data[0] for s in people]


def _replay(x, sizes, delay, step):
    """Return the last IMF, the CPU time, and the slowest push by the clock."""
    stream = memdlib.StreamingMEMD(max_imfs=N_IMFS, delay=delay, step=step)
    parts, start, slowest, cpu = [], 0, 0.0, process_time()
    while start < x.shape[1]:
        stop, clock = start + next(sizes), perf_counter()
        parts.append(stream.push(x[:, start:stop]))
        start, slowest = stop, max(slowest, perf_counter() - clock)
    cpu = process_time() - cpu
    return np.hstack([part.imfs[-1] for part in (*parts, stream.flush())]), cpu, slowest


def run() -> None:
    signals = _signals()
    offline = [memdlib.memd(x, max_imfs=N_IMFS, stop="fixed").imfs[-1] for x in signals]
    generator = np.random.default_rng(0)
    uneven = (generator.integers(1, 32) for _ in count())
    cases = [(delay, "100 ms", repeat(16), None) for delay in (0, 20, 40, 80, 160)]
    cases += [
        (80, "1 to 31 samples", uneven, None),
        (80, "1 sample", repeat(1), None),
        (80, "100 ms, step=10", repeat(16), 10),
    ]
    header("Delay", "Chunks", "Median error", "Largest", "Share of a core", "Slowest push")
    for delay, name, sizes, step in cases:
        imfs, cpu, slowest = zip(*(_replay(x, sizes, delay, step) for x in signals), strict=True)
        errors = np.linalg.norm(np.subtract(imfs, offline), axis=(1, 2))
        errors /= np.linalg.norm(offline, axis=(1, 2))
        shares = np.median(errors), errors.max(), np.median(cpu) / SECONDS
        cells = [*(f"{100 * share:.2g}%" for share in shares), duration(max(slowest))]
        row(f"{1000 * delay // SFREQ} ms", name, *cells)
