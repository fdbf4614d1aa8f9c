"""Masked sifting: a sinusoid sets the pace of the extrema, so that an IMF stays in its band."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from memdlib._checks import FloatArray

from ._jobs import Monitor
from ._kernels.rule import Rule
from ._sifting import NO_IMF, Mode, normalise, peel_rows, sift_channels

# In turns. Opposite phases cancel what a mask leaves in the IMF. A mask that is added to the signal
# leaves more than one in a channel of its own, and needs two such pairs.
_SERIES_PHASES, _CHANNEL_PHASES = (0.0, 0.25, 0.5, 0.75), (0.0, 0.5)


class Mask(NamedTuple):
    frequency: float  # in turns a sample
    amplitude: FloatArray  # (n_rows, 1) for series sifted apart, else (1, 1)
    start: int  # the number of the first sample, so that all parts of a signal get the same wave

    def wave(self, n_times: int, phase: float) -> FloatArray:
        turns = np.arange(self.start, self.start + n_times) * self.frequency % 1
        return self.amplitude * (np.cos(2 * np.pi * (turns + phase % 0.5)) * (-1) ** (phase >= 0.5))


def mask_amplitude(
    variances: FloatArray, exponent: Any, given: float | None, together: bool
) -> FloatArray:
    """For rows that are scaled by `exponent`. By default a mask has the power of what it masks."""
    if given is not None:
        return np.ldexp(given, -exponent)
    return np.sqrt(2 * (variances.sum(keepdims=True) if together else variances))[:, None]


def scale_for_masks(
    rows: FloatArray, given: float | None, together: bool
) -> tuple[FloatArray, Any, FloatArray]:
    """Return the scaled rows, their exponent, and the masks' amplitude on that scale."""
    scaled, exponent = normalise(rows, axis=None if together else -1)
    variances = (scaled - scaled[:, :1]).var(axis=1)  # exactly 0 if constant
    return scaled, exponent, mask_amplitude(variances, exponent, given, together)


def sift_masked(
    monitor: Monitor,
    rows: FloatArray,
    start: int,
    directions: FloatArray | None,
    rule: Rule,
    settings: dict[str, Any],
    n_threads: int = 1,
) -> Iterator[Mode]:
    """Yield one IMF a mask. Without `directions` each row is sifted on its own."""
    together = directions is not None
    remainder, exponent, amplitude = scale_for_masks(rows, settings["mask_amplitude"], together)
    for hertz in settings["masks"]:
        mask = Mask(hertz / settings["sfreq"], amplitude, start)
        if directions is None:
            mode = masked_series(monitor, remainder, mask, rule)
        else:
            mode = masked_channels(monitor, remainder, mask, directions, rule, n_threads)
        remainder -= mode.imf
        np.ldexp(mode.imf, exponent, out=mode.imf)
        monitor.imf_done()
        yield mode


def masked_series(monitor: Monitor, rows: FloatArray, mask: Mask, rule: Rule) -> Mode:
    """The first IMF of each row plus the mask, less the mask (Deering and Kaiser 2005)."""
    total, n_sifts = np.zeros(rows.shape), np.zeros(len(rows), np.int64)
    for phase in _SERIES_PHASES:
        wave = mask.wave(rows.shape[1], phase)
        mode = peel_rows(monitor, rows + wave, np.zeros(len(rows)), rule)
        total += np.where(mode.n_sifts[:, None] == NO_IMF, 0, mode.imf - wave)
        n_sifts = np.maximum(n_sifts, mode.n_sifts)
    return Mode(total / len(_SERIES_PHASES), n_sifts, np.ones(len(rows), np.bool_))


def masked_channels(
    monitor: Monitor,
    channels: FloatArray,
    mask: Mask,
    directions: FloatArray,
    rule: Rule,
    n_threads: int,
) -> Mode:
    """The mask is one more channel. Added to the others, it would escape some projections."""
    total, n_sifts = np.zeros(channels.shape), np.zeros(1, np.int64)
    for phase in _CHANNEL_PHASES:
        masked = np.vstack([channels, mask.wave(channels.shape[1], phase)])
        for mode in sift_channels(monitor, masked, directions, 0.0, rule, 1, n_threads):
            total += mode.imf[:-1]
            n_sifts = np.maximum(n_sifts, mode.n_sifts)
    return Mode(total / len(_CHANNEL_PHASES), n_sifts, np.ones(1, np.bool_))
