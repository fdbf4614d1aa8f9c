"""One two-person P300 decision, 6 channels x 240 samples, beside a MEMD of 13 x 640."""

from functools import partial
from typing import Any

import memdlib
from memdlib.cooperative import detect_p300
from memdlib.data import simulate_p300

from ._measure import best_time, duration, header, row, white_noise

_DECISIONS: dict[str, dict[str, Any]] = {
    "As published: 10 noise channels, 30 realisations, 45 noise pairs": {"null": "paper"},
    "Correlation against 199 surrogates": {"measure": "correlation"},
    "Amplitude against 199 surrogates (the default)": {},
}


def run() -> None:
    simulate = partial(simulate_p300, tmin=0.25, tmax=0.45, band=(1, 20), sfreq=1200)
    people = [simulate(subject, n_targets=1, n_non_targets=0).data[0] for subject in (1, 2)]
    memd, _ = best_time(partial(memdlib.memd, white_noise(13, 640), n_jobs=1))
    header("Decision", "One thread", "Two", f"Two, in MEMDs of {duration(memd)}")
    for name, options in _DECISIONS.items():
        work = partial(detect_p300, people, sfreq=1200, **options)
        one, two = (best_time(partial(work, n_jobs=n))[0] for n in (1, 2))
        row(name, duration(one), duration(two), f"{two / memd:.3g}")
