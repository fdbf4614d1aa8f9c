"""Continuing an oscillation past its ends, so that a periodic transform meets no jump."""

import numpy as np

from memdlib._checks import FloatArray

_LONGEST = 2**14  # samples that are read at an end, and added to it
_FADING_PERIODS = 8


def pad_ends(signal: FloatArray) -> tuple[FloatArray, slice]:
    """Return each series with a fading sinusoid at both ends, and where the series itself lies."""
    before, after = _continuation(signal[..., ::-1])[..., ::-1], _continuation(signal)
    own = slice(before.shape[-1], before.shape[-1] + signal.shape[-1])
    return np.concatenate([before, signal, after], axis=-1), own


def _continuation(signal: FloatArray) -> FloatArray:
    """It passes through the last two samples, at the frequency of about the last period."""
    latest = signal[..., ::-1][..., :_LONGEST]
    steps = np.arange(1, latest.shape[-1] + 1)
    angle = _angle_per_sample(latest)
    sines = np.sin((steps + 1) * angle), np.sin(steps * angle)
    wave = (latest[..., :1] * sines[0] - latest[..., 1:2] * sines[1]) / np.sin(angle)
    length = np.minimum(_FADING_PERIODS * 2 * np.pi / angle, len(steps))
    return wave * np.cos(np.pi / 2 * np.minimum(steps / length, 1)) ** 2


def _angle_per_sample(latest: FloatArray) -> FloatArray:
    """A sinusoid has x[t - 1] + x[t + 1] = 2 cos(angle) x[t]. `latest` runs back from the end."""
    peak = np.abs(latest).max(axis=-1, keepdims=True)
    scaled = latest / np.where(peak > 0, peak, 1)
    centres, sides = scaled[..., 1:-1], (scaled[..., :-2] + scaled[..., 2:]) / 2
    angle, slowest = np.zeros_like(peak), np.pi / (2 * latest.shape[-1])
    for _ in range(3):  # each estimate says how far back the next should look
        weighted = centres * np.exp(-np.arange(centres.shape[-1]) * angle / np.pi)
        power, cross = (
            np.sum(weighted * each, axis=-1, keepdims=True) for each in (centres, sides)
        )
        cosine = np.clip(cross, -power, power) / np.where(power > 0, power, 1)
        angle = np.clip(np.arccos(cosine), slowest, np.pi - slowest)
    return angle
