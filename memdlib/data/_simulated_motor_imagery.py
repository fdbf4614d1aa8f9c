"""Simulated left- and right-hand motor imagery."""

from collections.abc import Sequence

import numpy as np

from memdlib._checks import check_integer, check_number
from memdlib.data._head import Head, rhythm, subject_rng
from memdlib.data._source import Source
from memdlib.data._trials import Trials, window_samples

_SOURCE = Source("simulated", "Simulated motor imagery")
_CENTRAL = ("FC3", "FC4", "Cz", "C3", "C4", "C5", "C6", "T7", "T8", "CP3", "CP4")
_HAND_AREAS = {"left": "C4", "right": "C3"}
_BACKGROUND_VOLTS = 15e-6
_IMAGERY_SECONDS = 4.0
_RAMP_SECONDS = 0.5


def simulate_motor_imagery(
    subject: int = 1,
    *,
    picks: Sequence[str] = _CENTRAL,
    tmin: float = 0.0,
    tmax: float = 4.0,
    n_trials: int = 45,
    sfreq: float = 160.0,
    erd: float | None = None,
    seed: int = 0,
) -> Trials:
    """Simulate one subject imagining the "left" or the "right" hand, in volts.

    Mu and beta rhythms from each hand area, and alpha from the occiput, reach the electrodes by
    volume conduction, over a 1/f background. From 0 to 4 s, imagery weakens the rhythms of the
    opposite hemisphere. Frequencies, strengths and source positions differ between subjects.

    Parameters
    ----------
    subject, seed
        Together they fix the person and the trials.
    picks
        Any 10-05 electrode names.
    tmin, tmax
        The window in seconds after the cue, without `tmax` itself.
    n_trials, sfreq
        The number of trials, shared evenly between the hands, and the sampling rate in Hz.
    erd
        The fraction of its amplitude that a rhythm loses. None draws it for each subject from
        0.05 to 0.5, so that some can hardly be decoded. With 0 the labels mean nothing.
    """
    n_trials = check_integer("n_trials", n_trials, low=2)
    sfreq = check_number("sfreq", sfreq, low=64)  # beta must lie below the Nyquist frequency
    times = window_samples(tmin, tmax, sfreq) / sfreq
    rng = subject_rng(seed, subject)

    # The person is drawn before the trials, and so is the same for any window or trial count.
    head = Head.draw(picks, rng)
    mu_hz, beta_hz, alpha_hz = rng.uniform([9, 18, 9], [12, 25, 11])
    mu_size, beta_size, alpha_size = rng.uniform([0.4, 0.2, 0.4], [1.0, 0.5, 1.2])
    drawn_erd = rng.uniform(0.05, 0.5)
    erd = drawn_erd if erd is None else check_number("erd", erd, low=0, high=1)
    patterns = {hand: head.pattern(area, rng) for hand, area in _HAND_AREAS.items()}
    occiput = head.pattern("POz", rng)

    labels = rng.permutation(np.resize(list(_HAND_AREAS), n_trials))
    ramps = np.minimum(times, _IMAGERY_SECONDS + _RAMP_SECONDS - times) / _RAMP_SECONDS
    imagining = np.clip(ramps, 0, 1)
    size = n_trials, len(times), sfreq
    data = head.background(*size, rng)
    data += occiput[:, None] * alpha_size * rhythm(*size, peak=alpha_hz, width=1, rng=rng)[:, None]
    for hand, pattern in patterns.items():
        mu = mu_size * rhythm(*size, peak=mu_hz, width=1, rng=rng)
        beta = beta_size * rhythm(*size, peak=beta_hz, width=3, rng=rng)
        vigour = rng.lognormal(0, 0.2, (n_trials, 1))
        activity = (mu + beta) * vigour * (1 - erd * np.outer(labels == hand, imagining))
        data += pattern[:, None] * activity[:, None]
    volts = data * _BACKGROUND_VOLTS
    return Trials(volts, labels, sfreq, head.ch_names, float(times[0]), _SOURCE, subject)
