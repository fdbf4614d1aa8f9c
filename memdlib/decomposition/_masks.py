"""Masked sifting: a sinusoid sets the pace of the extrema, so that an IMF stays in its band."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from memdlib._checks import FloatArray

from ._jobs import Monitor
from ._kernels.rule import Rule
from ._kernels.workspace import Allocate, in_memory
from ._sifting import NO_IMF, Mode, normalise, peel_channels, peel_rows, workspace_for

# In turns. Opposite phases cancel what a mask leaves in the IMF. A mask that is added to the signal
# leaves more than one in a channel of its own, and needs two such pairs.
_SERIES_PHASES, _CHANNEL_PHASES = (0.0, 0.25, 0.5, 0.75), (0.0, 0.5)
_SAMPLES_AT_ONCE = 2**16


class Mask(NamedTuple):
    frequency: float  # in turns a sample
    amplitude: FloatArray  # (n_rows, 1) for series sifted apart, else (1, 1)
    start: int  # the number of the first sample, so that all parts of a signal get the same wave

    def wave(self, n_times: int, phase: float) -> Iterator[tuple[slice, FloatArray]]:
        """In steps, since a long signal may lie in a file."""
        amplitude = -self.amplitude if phase >= 0.5 else self.amplitude  # exactly opposite
        for first in range(0, n_times, _SAMPLES_AT_ONCE):
            stop = min(first + _SAMPLES_AT_ONCE, n_times)
            turns = np.arange(self.start + first, self.start + stop) * self.frequency % 1
            yield slice(first, stop), amplitude * np.cos(2 * np.pi * (turns + phase % 0.5))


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
            mode, _ = masked_channels(monitor, remainder, mask, directions, rule, n_threads)
        remainder -= mode.imf
        np.ldexp(mode.imf, exponent, out=mode.imf)
        monitor.imf_done()
        yield mode


def masked_series(
    monitor: Monitor, rows: FloatArray, mask: Mask, rule: Rule, allocate: Allocate = in_memory
) -> Mode:
    """The first IMF of each row plus the mask, less the mask (Deering and Kaiser 2005)."""
    n_rows, n_times = rows.shape
    total, masked = (allocate(rows.shape, np.float64) for _ in range(2))
    n_sifts = np.zeros(n_rows, np.int64)
    for phase in _SERIES_PHASES:
        for times, wave in mask.wave(n_times, phase):
            masked[:, times] = rows[:, times] + wave
        mode = peel_rows(monitor, masked, np.zeros(n_rows), rule, allocate)
        found = mode.n_sifts[:, None] != NO_IMF
        for times, wave in mask.wave(n_times, phase):
            total[:, times] += np.where(found, mode.imf[:, times] - wave, 0)
        n_sifts = np.maximum(n_sifts, mode.n_sifts)
        del mode
    total /= len(_SERIES_PHASES)
    return Mode(total, n_sifts, np.ones(n_rows, np.bool_))


def masked_channels(
    monitor: Monitor,
    channels: FloatArray,
    mask: Mask,
    directions: FloatArray,
    rule: Rule,
    n_threads: int,
    chunk_size: int | None = None,
    allocate: Allocate = in_memory,
) -> tuple[Mode, bool]:
    """Return the IMF, and whether every direction had enough extrema to take part.

    The mask is one more channel. Added to the others, it would escape some projections.
    """
    n_channels, n_times = channels.shape
    total, masked = (allocate((n, n_times), np.float64) for n in (n_channels, n_channels + 1))
    masked[:-1], n_sifts, used_all = channels, np.zeros(1, np.int64), True
    for phase in _CHANNEL_PHASES:
        for times, wave in mask.wave(n_times, phase):
            masked[-1:, times] = wave
        work = workspace_for(masked, directions, 0.0, -1.0, chunk_size, allocate)
        mode = peel_channels(monitor, work, rule, n_threads, allocate)
        total += mode.imf[:-1]
        n_sifts = np.maximum(n_sifts, mode.n_sifts)
        used_all &= bool(work.progress[0]["n_usable"] == len(directions))
        del work, mode
    total /= len(_CHANNEL_PHASES)
    return Mode(total, n_sifts, np.ones(1, np.bool_)), used_all
