"""Five simulated mental tasks, laid out as Keirn and Aunon's recordings are."""

from collections.abc import Sequence

import numpy as np

from memdlib._checks import check_integer, check_number
from memdlib.data._head import Head, rhythm, subject_rng
from memdlib.data._keirn_aunon import EEG_CHANNELS, TASKS
from memdlib.data._source import Source
from memdlib.data._trials import Trials, window_samples

_SOURCE = Source("simulated", "Simulated mental tasks")
_BACKGROUND_VOLTS = 10e-6
# For alpha, beta and gamma: the range of the peak and the width in Hz, and the usual size.
_RHYTHMS = (((9, 12), 1.0, 0.6), ((17, 24), 3.0, 0.3), ((30, 38), 4.0, 0.15))


def simulate_mental_tasks(
    subject: int = 1,
    *,
    picks: Sequence[str] = EEG_CHANNELS,
    n_trials: int = 50,
    duration: float = 10.0,
    sfreq: float = 250.0,
    effect: float | None = None,
    drift: float = 0.2,
    seed: int = 0,
) -> Trials:
    """Simulate one subject doing five mental tasks, in volts.

    Alpha, beta and gamma rhythms from six central, parietal and occipital sources reach the
    electrodes by volume conduction, over a 1/f background. Each task scales every rhythm by a
    factor drawn for that subject, so the tasks are Keirn and Aunon's in name only.

    Parameters
    ----------
    subject, seed, picks
        As in `simulate_motor_imagery`.
    n_trials, duration, sfreq
        The number of trials, shared evenly among the tasks, their seconds, and the rate in Hz.
    effect
        The standard deviation between tasks of a rhythm's log amplitude. None draws it for each
        subject from 0.1 to 0.4. With 0 the labels mean nothing.
    drift
        The same between trials, whatever the task. It makes the segments of a trial alike.
    """
    n_trials = check_integer("n_trials", n_trials, low=len(TASKS))
    sfreq = check_number("sfreq", sfreq, low=100)  # gamma must lie below the Nyquist frequency
    n_times = len(window_samples(0, check_number("duration", duration, low=0.1), sfreq))
    drift = check_number("drift", drift, low=0, high=2)
    rng = subject_rng(seed, subject)

    head = Head.draw(picks, rng)
    patterns = np.column_stack([head.pattern(place, rng) for place in EEG_CHANNELS])
    drawn_effect = rng.uniform(0.1, 0.4)
    effect = drawn_effect if effect is None else check_number("effect", effect, low=0, high=2)
    peaks = [rng.uniform(*span) for span, _, _ in _RHYTHMS]
    profiles = effect * rng.standard_normal((len(_RHYTHMS), len(TASKS), len(EEG_CHANNELS)))

    tasks = rng.permutation(np.arange(n_trials) % len(TASKS))
    data = head.background(n_trials, n_times, sfreq, rng)
    for (_, width, size), peak, profile in zip(_RHYTHMS, peaks, profiles, strict=True):
        gains = size * rng.lognormal(profile[tasks], drift)
        waves = rhythm(gains.size, n_times, sfreq, peak=peak, width=width, rng=rng)
        data += patterns @ (gains[..., None] * waves.reshape(*gains.shape, n_times))
    labels = np.array(TASKS)[tasks]
    return Trials(data * _BACKGROUND_VOLTS, labels, sfreq, head.ch_names, 0.0, _SOURCE, subject)
