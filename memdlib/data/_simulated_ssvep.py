"""Simulated steady-state visual evoked potentials (SSVEP) to a light of any frequency course."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from memdlib._checks import check_number, check_signal
from memdlib.data._head import Head, rhythm, subject_rng
from memdlib.data._source import Source
from memdlib.data._trials import Trials

_SOURCE = Source("simulated", "Simulated SSVEP")
_BACKGROUND_VOLTS = 15e-6
_HARMONIC = 0.4  # relative to the fundamental
_DRIFT_HZ = 0.1  # how fast attention and the response's phase wander
_ATTENTION_SD = 0.3  # of the logarithm of the amplitude
_PHASE_SD = 0.3  # radians


def simulate_ssvep(
    phase: ArrayLike,
    *,
    sfreq: float,
    subject: int = 1,
    picks: Sequence[str] = ("Oz",),
    amplitude: float | None = None,
    seed: int = 0,
) -> Trials:
    """Simulate one subject watching a flickering light, in volts.

    A source near Oz follows the light and its second harmonic after a delay, with a strength and
    a phase that wander slowly. It reaches the electrodes by volume conduction, beside alpha and a
    1/f background. A trial's label is its light's frequency, such as "13 Hz" or "13-17 Hz".

    Parameters
    ----------
    phase : (n_times,) or (n_trials, n_times)
        The light's unwrapped phase in radians, such as ``2 * np.pi * 13 * times``. A constant
        phase is a steady light: it evokes nothing, and is labelled "rest".
    sfreq
        The sampling rate in Hz.
    subject, seed, picks
        As in `simulate_motor_imagery`.
    amplitude
        The response's amplitude in volts, right above its source. None draws it for each subject
        from 2 to 6 microvolts. With 0 the EEG is independent of the light.
    """
    light = np.atleast_2d(check_signal("phase", phase))
    sfreq = check_number("sfreq", sfreq, low=32)  # alpha must lie below the Nyquist frequency
    if light.ndim != 2 or light.shape[1] < 2:
        raise ValueError(
            f"phase must have shape (n_times,) or (n_trials, n_times), with at least 2 samples; "
            f"got {np.shape(phase)}."
        )
    hertz = np.gradient(light, axis=-1) * sfreq / (2 * np.pi)
    if hertz.min() < 0 or hertz.max() >= sfreq / 2:
        raise ValueError(
            f"phase must be unwrapped, and rise at 0 to {sfreq / 2:g} Hz (half of sfreq); "
            f"got {hertz.min():.3g} to {hertz.max():.3g} Hz."
        )
    rng = subject_rng(seed, subject)

    # The person is drawn before the trials, and so is the same for any light.
    head = Head.draw(picks, rng)
    drawn, delay, alpha_hz, alpha_size = rng.uniform([2e-6, 0.08, 9, 0.4], [6e-6, 0.14, 11, 1.2])
    amplitude = drawn if amplitude is None else check_number("amplitude", amplitude, low=0)
    cortex, occiput = head.pattern("Oz", rng), head.pattern("POz", rng)

    size = len(light), light.shape[1], sfreq
    data = head.background(*size, rng)
    data += occiput[:, None] * alpha_size * rhythm(*size, peak=alpha_hz, width=1, rng=rng)[:, None]
    attention, wander = (rhythm(*size, peak=0, width=_DRIFT_HZ, rng=rng) for _ in range(2))
    followed = light - 2 * np.pi * hertz * delay + _PHASE_SD * wander
    wave = np.sin(followed) + _HARMONIC * np.sin(2 * followed) * (4 * hertz < sfreq)  # no aliases
    response = amplitude * np.exp(_ATTENTION_SD * attention) * wave * (hertz > 0)
    volts = data * _BACKGROUND_VOLTS + cortex[:, None] * response[:, None]
    labels = np.array([_label(trial.min(), trial.max()) for trial in hertz])
    return Trials(volts, labels, sfreq, head.ch_names, 0.0, _SOURCE, subject)


def _label(low: float, high: float) -> str:
    ends = dict.fromkeys(f"{round(end, 1):g}" for end in (low, high))
    return f"{'-'.join(ends)} Hz" if high else "rest"
