"""Which masks to sift with: checking the user's, and finding them from the data."""

from collections.abc import Sequence
from itertools import pairwise
from math import prod
from typing import Any

import numpy as np

from memdlib._checks import FloatArray, check_positive, check_signal

from ._input import Input, check_max_imfs
from ._jobs import Monitor
from ._kernels.rule import FIXED_COUNT, Rule
from ._masks import Mask, masked_series, scale_for_masks
from ._sensors import check_same_rate
from ._sifting import NO_IMF, noise_floor, peel_rows
from ._stop import USUAL_STOP, FixedCount, StopRule

Masks = Sequence[float] | FloatArray | str | None

MASK_STOP = FixedCount(5)  # each further sift moves an IMF's band upwards
_LONGEST_EXCERPT, _SAMPLES_SEARCHED = 2**13, 2**17
_FASTEST = 0.4  # turns a sample: nearer to half a turn, a mask's samples beat
_FEWEST_SERIES = 0.1  # the share that must hold an oscillation for it to get a mask
_FEWEST_PERIODS = 4  # of the slowest mask, in an excerpt


def stop_for(masks: Masks, stop: str | StopRule) -> str | StopRule:
    if masks is None or isinstance(stop, FixedCount) or stop == "fixed":
        return stop
    if isinstance(stop, type(USUAL_STOP)):
        return MASK_STOP
    raise ValueError(
        f"stop={stop!r} cannot go with masks: it would judge the mask, not the signal, and the "
        f"bands would move with the number of sifts. Leave it out for {MASK_STOP.count} sifts."
    )


def mask_settings(
    source: Input | None,
    masks: Masks,
    sfreq: float | None,
    mask_amplitude: float | None,
    settings: dict[str, Any],
) -> dict[str, Any]:
    """What masks add to the other `settings`. A stream has no `source`."""
    if masks is None:
        if mask_amplitude is not None:
            raise ValueError("mask_amplitude applies to masks only. Add masks, or leave it out.")
        return {}
    for name, why in [
        ("alpha", "the directions would turn towards the mask"),
        ("n_noise", "noise would blur the bands that the masks set"),
    ]:
        if settings.get(name):
            raise ValueError(f"{name}={settings[name]!r} cannot go with masks: {why}.")
    if mask_amplitude is not None:
        mask_amplitude = check_positive("mask_amplitude", mask_amplitude)
    sfreq = _check_rate(source, sfreq)
    used = choose_masks(source, masks, sfreq, settings["max_imfs"])
    return {"max_imfs": len(used), "masks": used, "sfreq": sfreq, "mask_amplitude": mask_amplitude}


def choose_masks(
    source: Input | None, masks: Masks, sfreq: float | None, max_imfs: int | None
) -> list[float]:
    """The frequencies in Hz: `masks` as given, or for "auto" those of `source`."""
    sfreq, max_imfs = _check_rate(source, sfreq), check_max_imfs(max_imfs)
    if isinstance(masks, str) and masks == "auto":
        if source is None:
            raise ValueError(
                "masks='auto' needs the whole signal. Find them on a recording, and pass "
                "memd(recording, masks='auto').masks."
            )
        return _find_masks(_excerpts(source), sfreq, max_imfs)
    listed = np.array(masks, dtype=object, ndmin=1)
    if isinstance(masks, str) or listed.ndim != 1 or not len(listed):
        raise ValueError(
            f"masks must be 'auto' or frequencies in Hz, such as [50, 25, 12.5]; got {masks!r}."
        )
    hertz = [check_positive("Each of the masks", value) for value in listed]
    if max(hertz) >= sfreq / 2:
        raise ValueError(
            f"masks must lie below the Nyquist frequency, {sfreq / 2:g} Hz; got {max(hertz):g} Hz."
        )
    if any(later >= earlier for earlier, later in pairwise(hertz)):
        raise ValueError(f"masks must be in descending order, each below the last; got {hertz}.")
    if max_imfs is not None and max_imfs < len(hertz):
        raise ValueError(
            f"max_imfs={max_imfs} cannot go with {len(hertz)} masks, which give one IMF each. "
            "Leave it out, or pass fewer masks."
        )
    return hertz


def _check_rate(source: Input | None, sfreq: float | None) -> float:
    own = source.recording.sfreq if source and source.recording else None
    if sfreq is None:
        if own is None:
            raise ValueError("masks are in Hz, so they need the sampling rate. Pass sfreq.")
        return own
    sfreq = check_positive("sfreq", sfreq)
    check_same_rate("x", own or sfreq, sfreq)
    return own or sfreq


def _excerpts(source: Input) -> FloatArray:
    """A bounded number of stretches of single series, spread over trials, channels and time."""
    length = min(_LONGEST_EXCERPT, max(stop - start for start, stop in source.spans))
    starts = [n for start, stop in source.spans for n in range(start, stop - length + 1, length)]
    n_rows = prod(source.shape[:-1])
    n_all, n_wanted = len(starts) * n_rows, _SAMPLES_SEARCHED // length
    chosen = np.arange(min(n_all, n_wanted))
    if n_all > n_wanted:  # even steps could meet the same channel every time
        chosen = (chosen * (5**0.5 - 1) / 2 % 1 * n_all).astype(int)
    places, rows = np.divmod(chosen, n_rows)
    excerpts = []
    for place in np.unique(places):
        span = starts[place], starts[place] + length
        if source.recording is None:
            samples = source.source[..., slice(*span)]
        else:
            samples = source.recording.read(source.source, span)
        samples = check_signal("x", samples, start=span[0])
        excerpts.append(samples.reshape(-1, length)[rows[places == place]])
    return np.concatenate(excerpts)


def _find_masks(rows: FloatArray, sfreq: float, max_imfs: int | None) -> list[float]:
    """Each lies at the fastest oscillation that is left, and at least an octave below the last."""
    remainders, _, amplitude = scale_for_masks(rows, None, together=False)
    monitor, floor = Monitor(), noise_floor(remainders)
    rule = Rule(FIXED_COUNT, MASK_STOP.count, MASK_STOP.count)
    masks: list[float] = []
    while len(masks) != max_imfs and rows.shape[1] > 2 * _FEWEST_PERIODS:
        fastest = peel_rows(monitor, remainders.copy(), floor, rule)
        if not (found := fastest.n_sifts != NO_IMF).any():
            break
        highest = masks[-1] / 2 if masks else _FASTEST * sfreq
        pace = np.quantile(_pace(fastest.imf[found]), 1 - _FEWEST_SERIES, method="higher")
        hertz = min(float(f"{sfreq * pace:.3g}"), highest)
        if hertz / sfreq * rows.shape[1] < (_FEWEST_PERIODS if masks else 1):
            break
        masks.append(hertz)
        mask = Mask(hertz / sfreq, amplitude, 0)
        remainders -= masked_series(monitor, remainders, mask, rule).imf
    if not masks:
        raise ValueError("masks='auto' found no oscillation: the signal is flat or too short.")
    return masks


def _pace(imfs: FloatArray) -> FloatArray:
    """Turns a sample. Taken from the steps, it leans to the faster part of a mixed IMF."""
    steps = np.diff(imfs)
    ratio = np.linalg.norm(np.diff(steps), axis=1) / (np.linalg.norm(steps, axis=1) + 1e-300)
    return np.arcsin(np.minimum(ratio / 2, 1)) / np.pi
