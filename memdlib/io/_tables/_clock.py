"""The sampling rate and the lost samples that time stamps and counters reveal."""

import re
from dataclasses import dataclass
from math import isclose, log

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray
from memdlib.io._errors import ReadError, quoted
from memdlib.io._gaps import BREAK
from memdlib.io._options import Options
from memdlib.io._roles import counter_step, unix_scale, words_in

MIN_RATE = 20  # Hz; below it not even the alpha rhythm is sampled
_USUAL_RATES = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)
_SCALES = {
    1.0: "s sec secs second seconds",
    1e-3: "ms msec millis millisecond milliseconds",
    1e-6: "us µs μs usec micros microsecond microseconds",
    1e-9: "ns nsec nanosecond nanoseconds",
    60.0: "min mins minute minutes",
    3600.0: "h hr hour hours",
}
_DEVICE_WORDS = {"counter", "count", "sample", "packet", "package", "seq", "sequence"}
_TIME_OF_DAY = re.compile(r"(?:(\d+):)?(\d+):(\d\d)(?:[.,:](\d+))?")


@dataclass(frozen=True)
class Clock:
    name: str
    stamps: FloatArray
    scale: float | None = None  # the seconds in one unit, if known


@dataclass(frozen=True)
class Count:
    """What a counter says of the samples."""

    lost: NDArray[np.int64]  # how many are missing before each one
    trusted: bool = False  # the device counted; row numbers would run on over a loss
    period: float = np.inf  # the samples in one turn


def seconds_of_day(text: str) -> float:
    """Return the time in a date and time. Ignoring the date spares guessing its order."""
    if not (parts := _TIME_OF_DAY.search(text)):
        return np.nan
    return int(parts[1] or 0) * 3600 + int(parts[2]) * 60 + float(f"{parts[3]}.{parts[4] or 0}")


def unwrap_day(seconds: FloatArray) -> FloatArray:
    """Carry on counting where a clock of one, twelve or 24 hours starts again."""
    steps = np.diff(seconds, prepend=seconds[0])
    turns = sum(period * (np.abs(steps + period) < 60) for period in (3600, 43200, 86400))
    return seconds + np.cumsum(turns)


def read_counter(counter: FloatArray, name: str) -> Count:
    """Return what a counter of samples or of packets shows. It may wrap round."""
    lost, steps = np.zeros(len(counter), np.int64), np.diff(counter)
    step = counter_step(counter)
    # A counter has wrapped if it fell from the top of its range to the bottom.
    period = np.ptp(counter) + (step or 1)
    wraps = steps < -period / 2
    steps = np.where(wraps, steps + period, steps)
    if not step:  # packets may differ in size, so they only show that none is missing
        unbroken = np.isin(steps, (0, 1)).all() and steps.mean() > 0.05
        return Count(lost, bool(unbroken and wraps.any()))
    lost[1:] = np.where(steps > 0, np.ceil(np.minimum(steps / step, 2**31)) - 1, BREAK)
    named = _DEVICE_WORDS & set(words_in(name))
    return Count(lost, bool(wraps.any() or named), period / step if wraps.any() else np.inf)


def settle_rate(
    clock: Clock | None, stated: float | None, options: Options, count: Count
) -> tuple[float, NDArray[np.int64], str]:
    """Return the rate, the samples lost before each one, and a note on the rate's origin."""
    known = options.sfreq or stated
    origin = "The rate is stated in the file." if stated else "The rate was given as sfreq."
    if clock is None:
        if known is None:
            raise ReadError("It holds no sampling rate and no time stamps to give one.", "sfreq")
        if stated:
            options.confirm_rate(stated)
        return known, count.lost, origin
    where = f"time stamps in {quoted(clock.name)}"
    seconds = (clock.stamps - clock.stamps[0]) * _scale(clock, known)
    by_stamps = _lost_by_stamps(seconds, known)
    lost = _reconciled(count, by_stamps)
    jumps = (lost == 0) & (by_stamps != 0) & (np.abs(np.diff(seconds, prepend=0)) > 0.1)
    measured, doubt = _fit_rate(seconds, (lost != 0) | jumps)
    if count.trusted and stated:  # no sample is lost, so a small difference is the computer's
        doubt = max(doubt, 0.03)
    aside = f" The {where} jump, but the counter shows no loss there." if jumps.any() else ""
    rate = _rounded(measured, doubt)
    agrees = known is not None and isclose(known, measured, rel_tol=0.02 + doubt)
    if known and agrees:
        if stated and isclose(stated, measured, rel_tol=0.02 + doubt):
            options.confirm_rate(stated)
        elif stated:
            origin = f"The rate was given as sfreq; the file states {stated:g} Hz."
        return known, lost, origin + aside
    if measured < MIN_RATE * 0.999:
        raise ReadError(
            f"The {where} give about {measured:.2g} samples a second, which is too sparse to be "
            "EEG. Record the raw signal at its full rate (in Mind Monitor, set the recording "
            f"interval to Constant). For a signal that really is this slow, give sfreq as {rate:g}."
        )
    if stated and options.sfreq is None:
        problem = f"It states {stated:g} Hz, but the {where} give {rate:g} Hz: samples may be lost."
        raise ReadError(problem, "sfreq", [stated, rate])
    if stated and known:
        options.confirm_rate(stated)
        return known, lost, f"{origin} The {where} give {rate:g} Hz."
    if known:
        problem = f"The {where} give {rate:g} Hz, but sfreq is {known:g}."
        raise ReadError(
            f"{problem} Leave sfreq out, or ignore the stamps.", "time_column", ["none"]
        )
    if doubt > 0.1 or measured > 1e6:
        raise ReadError(f"The {where} are too coarse or uneven to give the rate.", "sfreq")
    exact = "" if f"{rate:g}" == f"{measured:g}" else f" ({measured:g} Hz before rounding)"
    return rate, lost, f"The rate comes from the {where}{exact}.{aside}"


def _reconciled(count: Count, by_stamps: NDArray[np.int64]) -> NDArray[np.int64]:
    """Believe the device's counter. The stamps only add the whole turns that it cannot show."""
    if not count.trusted:
        return np.where(by_stamps != 0, by_stamps, count.lost)
    if count.period == np.inf:
        return count.lost
    turns = (by_stamps - count.lost) / count.period
    whole = (count.lost > 0) | ((count.lost == 0) & (np.abs(turns - turns.round()) < 0.02))
    return count.lost + (whole * turns.round().clip(0) * count.period).astype(np.int64)


def _scale(clock: Clock, known: float | None) -> float:
    words = set(words_in(clock.name))
    named = next((scale for scale, units in _SCALES.items() if words & set(units.split())), None)
    if scale := clock.scale or unix_scale(clock.stamps) or named:
        return scale
    step = _mean_step(np.diff(clock.stamps))
    if known:
        return min((1, 1e-3, 1e-6, 1e-9), key=lambda scale: abs(log(step * scale * known)))
    if step <= 1.001 / MIN_RATE:
        return 1
    in_ms = _rounded(*_fit_rate(clock.stamps / 1000, _lost_by_stamps(clock.stamps / 1000) != 0))
    raise ReadError(
        f"The time stamps in {quoted(clock.name)} go up by {step:.4g}, in no stated unit. As "
        f"milliseconds they give {in_ms:g} Hz; as seconds they are too sparse to be EEG.",
        "sfreq",
        [in_ms],
    )


def _mean_step(steps: FloatArray) -> float:
    return float(steps[np.abs(steps) <= 3 * _long_step(steps)].clip(0).mean())


def _long_step(steps: FloatArray) -> float:
    """Return the longest step that is still usual: the time between two bursts of samples."""
    usual = max(np.quantile(steps, 0.99, method="lower"), np.median(steps[steps > 0]))
    return max(usual, _between_bursts(steps))


def _between_bursts(steps: FloatArray) -> float:
    """Return the time between bursts, if nearly all time passes between them; else 0."""
    waits = steps[steps > 4 * steps.mean()]
    if len(waits) < max(3, len(steps) / 512):
        return 0
    wait = float(np.median(waits))
    return wait if wait * len(waits) > 0.8 * steps.clip(-wait, wait).sum() else 0


def _lost_by_stamps(seconds: FloatArray, known: float | None = None) -> NDArray[np.int64]:
    """A late sample is a gap only if the later ones never catch up."""
    steps = np.diff(seconds)
    step = float(np.median(steps))
    lost = np.zeros(len(steps), np.int64)
    early = (steps > -0.25) & (steps < 0.5 * step)
    complete = known is not None and isclose(steps.mean() * known, 1, rel_tol=0.15)
    bursts = step * (known or 0) < 0.6 if complete else _between_bursts(steps) > 0
    if step > 0 and early.sum() < 3 and not bursts:  # stamped by the device: one lost sample shows
        long = steps > 1.5 * step
        drift = np.ptp(seconds - np.linspace(seconds[0], seconds[-1], len(seconds)))
        if long.sum() > max(2, 0.02 * len(steps)) and drift < 2 * step:
            long[:] = False  # stamps rounded to a unit that the step is no multiple of
        step = float(steps[~long & (steps > 0)].mean())
        delay = seconds - step * np.arange(len(seconds))
        for i in np.flatnonzero(long | (steps <= 0)):
            shift = (np.median(delay[i + 1 : i + 9]) - np.median(delay[: i + 1][-8:])) / step
            if steps[i] <= 0:
                lost[i] = BREAK if shift < -0.5 else 0
            elif shift > 0.5:
                lost[i] = min(max(round(steps[i] / step), 2), 2**31) - 1
    else:  # stamped on arrival
        step = 1 / known if known and complete else _mean_step(steps)
        delay = seconds - step * np.arange(len(seconds))
        for i in np.flatnonzero(steps > max(0.1, 3 * _long_step(steps))):
            reach = int(min(64 + 2 * steps[i] / step, 4096))
            shift = delay[i + 1 : i + reach].min() - delay[max(0, i - reach) : i + 1].min()
            if shift > steps[i] / 2:
                lost[i] = min(round(shift / step), 2**31)
        lost[steps <= -0.25] = BREAK
    return np.concatenate([[0], lost])


def _fit_rate(seconds: FloatArray, breaks: NDArray[np.bool_]) -> tuple[float, float]:
    """Return the rate of one slope through all unbroken stretches, and its relative doubt."""
    stretch, index, steps = (
        np.cumsum(breaks),
        np.arange(len(seconds), dtype=float),
        np.diff(seconds),
    )
    lengths, wait = np.bincount(stretch), 0 if breaks.any() else _between_bursts(steps)
    if wait:
        last = np.flatnonzero(steps > wait / 4)  # only a burst's last sample is stamped on time
        stretch, index, seconds = stretch[last], index[last], seconds[last]
    sizes = np.bincount(stretch)
    index, time = (
        values - (np.bincount(stretch, values) / sizes)[stretch] for values in (index, seconds)
    )
    step = (index @ time) / (index @ index)
    if not step > 0:
        raise ReadError("Its time stamps do not advance.", "time_column", ["none"])
    span = step * lengths.max()
    return float(1 / step), float(max(np.ptp(time - step * index) / span, min(wait / span, 0.01)))


def _rounded(rate: float, doubt: float) -> float:
    """Return a usual or whole rate if the stamps cannot tell it from the measured one."""
    for candidate in (min(_USUAL_RATES, key=lambda usual: abs(usual - rate)), round(rate)):
        if isclose(candidate, rate, rel_tol=min(doubt, 0.01) + 1e-9):
            return float(candidate)
    return float(f"{rate:.3g}" if rate < MIN_RATE else f"{rate:.8g}")
