"""Simulated oddball trials, with the P300 that was put into each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from memdlib._checks import FloatArray, check_integer, check_number
from memdlib.data._band_pass import band_pass
from memdlib.data._head import Head, rhythm, subject_rng
from memdlib.data._source import Source
from memdlib.data._trials import Trials, window_samples

_SOURCE = Source("simulated", "Simulated P300")
_GENERATORS = {"Pz": 1.0, "Cz": 0.6, "Fz": 0.3}  # one wave, broad and mainly parietal
_BACKGROUND_VOLTS = 10e-6
_JITTER_SECONDS = 0.025
_FILTER_MARGIN_SECONDS = 1.0
_LARGEST_VOLTS = 1e-3  # anything above was meant in microvolts


@dataclass(frozen=True, eq=False, kw_only=True)
class _P300Trials(Trials):
    truth: FloatArray = field(repr=False)
    latency: float


def simulate_p300(
    subject: int = 1,
    *,
    picks: Sequence[str] = ("Fz", "Cz", "Pz"),
    tmin: float = -0.2,
    tmax: float = 0.8,
    band: Sequence[float] | None = None,
    n_targets: int = 30,
    n_non_targets: int = 210,
    sfreq: float = 250.0,
    amplitude: float | None = None,
    latency: float | None = None,
    seed: int = 0,
) -> _P300Trials:
    """Simulate one subject's "target" and "non-target" trials, in volts.

    Every trial has its own 1/f background and occipital alpha. A target adds a positive wave,
    whose size and latency vary from trial to trial. Subjects with the same `seed` and trial counts
    see the same order of stimuli, and are otherwise independent.

    Parameters
    ----------
    subject, seed, picks
        As in `simulate_motor_imagery`.
    tmin, tmax
        The window in seconds after the stimulus, without `tmax` itself.
    band
        (low, high) in Hz, to band-pass each trial with a second to spare at both ends.
    n_targets, n_non_targets, sfreq
        The number of trials of each kind, and the sampling rate in Hz.
    amplitude
        About the P300's height at Pz, in volts. None draws it for each subject from 5 to 15 µV.
    latency
        The mean time of its peak in seconds. None draws it for each subject from 0.3 to 0.45.

    Returns
    -------
    Trials
        With two more attributes: `truth`, the P300 alone in the shape of `data` and filtered like
        it, and `latency`.
    """
    counts = [
        check_integer("n_targets", n_targets, low=0),
        check_integer("n_non_targets", n_non_targets, low=0),
    ]
    n_trials = check_integer("n_targets + n_non_targets", sum(counts), low=1)
    sfreq = check_number("sfreq", sfreq, low=32)  # alpha must lie below the Nyquist frequency
    window = window_samples(tmin, tmax, sfreq)
    margin = 0 if band is None else round(_FILTER_MARGIN_SECONDS * sfreq)
    times = np.arange(window[0] - margin, window[-1] + 1 + margin) / sfreq
    rng = subject_rng(seed, subject)

    # The person is drawn before the trials, and so is the same for any window or trial count.
    head = Head.draw(picks, rng)
    height, peak, width = rng.uniform([5e-6, 0.3, 0.04], [15e-6, 0.45, 0.07])
    alpha_hz, alpha_size = rng.uniform([9, 0.4], [11, 1.2])
    if amplitude is not None:
        height = check_number("amplitude, in volts,", amplitude, low=0, high=_LARGEST_VOLTS)
    if latency is not None:
        peak = check_number("latency, in seconds,", latency, low=0, high=10)
    pattern = np.sum([gain * head.pattern(site, rng) for site, gain in _GENERATORS.items()], axis=0)
    occiput = head.pattern("POz", rng)

    order = np.random.default_rng([seed, *counts, 1])  # shared by all subjects
    labels = order.permutation(np.repeat(["target", "non-target"], counts))
    size = n_trials, len(times), sfreq
    noise = head.background(*size, rng)
    noise += occiput[:, None] * alpha_size * rhythm(*size, peak=alpha_hz, width=1, rng=rng)[:, None]
    peaks = rng.normal(peak, _JITTER_SECONDS, (n_trials, 1))
    heights = height * rng.lognormal(0, 0.2, (n_trials, 1)) * (labels == "target")[:, None]
    waves = heights * np.exp(-0.5 * ((times - peaks) / width) ** 2)

    kept = slice(margin, margin + len(window))
    truth = pattern[:, None] * band_pass(waves, band, sfreq)[:, None, kept]
    data = truth + _BACKGROUND_VOLTS * band_pass(noise, band, sfreq)[..., kept]
    start = float(window[0] / sfreq)
    return _P300Trials(
        data, labels, sfreq, head.ch_names, start, _SOURCE, subject, truth=truth, latency=peak
    )
