"""Writing EDF+. MNE's exporter flattens a channel beside a spike, and blurs codes, silently."""

from collections.abc import Collection
from datetime import datetime, timedelta
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray
from memdlib.io._errors import printable
from memdlib.io._units import channel_units

PADDING = "BAD_ACQ_SKIP"  # as MNE marks what fills the last record
TRANSDUCER = "MNE type "  # the field that holds a channel's type and bad mark

_ANNOTATIONS = "EDF Annotations"
_LOWEST, _STEPS = -(2**15), 2**16 - 1
_MOST_ERROR = 0.02  # of a channel's usual variation
_HARMLESS_VOLTS = 3e-7  # the rounding error of steps of 1 µV
_MOST_RECORDS = 10**5  # more make a file slow to open
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"
_OTHERWISE = "Choose fif or csv."


class _Signal(NamedTuple):
    unit: str
    low: str
    high: str
    n_steps: int
    digits: NDArray[np.int16]


def check_edf(raw: Any, changing: Collection[str]) -> None:
    import mne

    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError(f"EDF holds a continuous recording, not epochs. {_OTHERWISE}")
    for name in raw.ch_names:
        plain = name.isascii() and name.isprintable() and name == name.strip()
        if not plain or len(name) > 16 or name in ("", _ANNOTATIONS, "BDF Annotations"):
            raise ValueError(
                f"EDF cannot hold the channel name {name!r}: it takes up to 16 ASCII characters, "
                f"with no blank at either end. Choose {'fif or ' * name.isascii()}csv."
            )
    for index, (name, unit) in enumerate(zip(raw.ch_names, channel_units(raw), strict=True)):
        if not np.isfinite(raw.get_data([index])).all():
            raise ValueError(f"EDF cannot hold the NaN or infinity in {name!r}. {_OTHERWISE}")
        if name not in changing:
            _digitised(raw, index, unit)


def write_edf(raw: Any, path: Path) -> None:
    signals = [_digitised(raw, index, unit) for index, unit in enumerate(channel_units(raw))]
    info, n_times, start = raw.info, int(raw.n_times), _start(raw)
    size, seconds = _record(n_times, info["sfreq"])
    n_records = -(-n_times // size)
    marks = _marks(raw, n_records, size, seconds, start.microsecond if start else 0)
    day = f"{start:%d}-{_MONTHS[3 * start.month - 3 :][:3]}-{start.year}" if start else "X"
    head = ["0", "X X X X", f"Startdate {day} X X X"]
    head += [f"{start:%d.%m.%y}", f"{start:%H.%M.%S}"] if start else ["01.01.85", "00.00.00"]
    head += [f"{256 * (len(signals) + 2)}", "EDF+C", f"{n_records}", seconds, f"{len(signals) + 1}"]
    band = f"HP:{info['highpass']:g}Hz LP:{info['lowpass']:g}Hz"
    rows = []
    for name, kind, signal in zip(raw.ch_names, raw.get_channel_types(), signals, strict=True):
        sensor = TRANSDUCER + kind + ", bad" * (name in info["bads"])
        ranges = signal.low, signal.high, _LOWEST, _LOWEST + signal.n_steps
        rows.append((name, sensor, signal.unit, *ranges, band, size, ""))
    rows.append((_ANNOTATIONS, "", "", "-1", "1", _LOWEST, -1 - _LOWEST, "", marks.shape[1], ""))
    fields = list(zip(head, (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(str(row[column]), width) for row in rows]
    padded = (np.pad(signal.digits, (0, -n_times % size), "edge") for signal in signals)
    records = np.hstack([*(digits.reshape(n_records, size) for digits in padded), marks])
    with path.open("wb") as file:
        file.write("".join(text.ljust(width) for text, width in fields).encode("ascii", "replace"))
        records.astype("<i2", copy=False).tofile(file)


def _digitised(raw: Any, index: int, unit: str) -> _Signal:
    name, values = raw.ch_names[index], raw.get_data([index])[0]
    scale, label = 1.0, printable(unit).replace("°", "deg").replace("µ", "u")[:8]
    if unit == "V" and np.abs(values).max() < 1:
        scale, label = 1e6, "uV"
    scaled = values * scale
    levels = np.unique(scaled)
    if len(levels) == 1:  # the two ends must differ
        levels = np.append(levels, levels + (abs(levels[0]) or 1))
    low, high = _number(levels[0], ROUND_FLOOR), _number(levels[-1], ROUND_CEILING)
    span, above = float(high) - float(low), scaled - float(low)

    def error(n_steps: int) -> float:
        step = span / n_steps
        return float(np.sqrt(np.mean((np.round(above / step) * step - above) ** 2))) / scale

    # Codes, and samples that came from 16 bits, lie on a grid of their own and stay on it.
    counts = (span / np.diff(levels).min(), span, _STEPS)
    n_steps = min((round(count) for count in counts if 0.5 < count < _STEPS + 0.5), key=error)
    is_code = raw.get_channel_types([index]) == ["stim"] and not (values % 1).any()
    if is_code and error(n_steps):
        raise ValueError(
            f"EDF's 16 bits cannot hold the codes in {name!r}, from {levels[0]:.0f} to "
            f"{levels[-1]:.0f}. {_OTHERWISE}"
        )
    if not is_code and error(n_steps) > _tolerance(values, unit, raw.info["sfreq"]):
        peak = np.abs(values - np.median(values)).argmax() / raw.info["sfreq"]
        raise ValueError(
            f"EDF's 16 bits would flatten {name!r}: it runs from {low} to {high} {label}".rstrip()
            + f", farthest out at {peak:g} s, so steps of {span / n_steps:.2g} would be too coarse "
            f"for the rest. {_OTHERWISE}"
        )
    digits = np.round(above / (span / n_steps)) + _LOWEST
    return _Signal(label, low, high, n_steps, digits.astype(np.int16))


def _tolerance(values: FloatArray, unit: str, sfreq: float) -> float:
    """The rounding error that does no harm, by measures that a spike or a drift cannot inflate."""
    from scipy.signal import detrend

    moving = values[1:][np.diff(values) != 0]
    bulk = np.ptp(np.percentile(moving, [25, 75])) if len(moving) else 0
    tolerance = _MOST_ERROR * bulk or np.inf
    size = min(max(round(sfreq), 16), len(values))
    seconds = values[: len(values) // size * size].reshape(-1, size)
    if unit == "V" and len(spreads := detrend(seconds).std(axis=1)[np.ptp(seconds, axis=1) > 0]):
        return min(tolerance, max(_HARMLESS_VOLTS, _MOST_ERROR * float(np.median(spreads))))
    return tolerance


def _number(value: float, rounding: str) -> str:
    """The nearest number of 8 characters on one side of `value`."""
    exact = Decimal(repr(float(value)))
    rounded = [Context(digits, rounding).create_decimal(exact) for digits in range(1, 9)]
    texts = [format(number.normalize(), form) for form in "fE" for number in rounded]
    return min((text for text in texts if len(text) <= 8), key=lambda t: abs(Decimal(t) - exact))


def _record(n_times: int, sfreq: float) -> tuple[int, str]:
    """The samples in a record and its seconds: first the true rate, then the least padding."""
    fewest = max(1, int(min(n_times / _MOST_RECORDS, sfreq)))
    sizes = np.arange(fewest, int(10 * sfreq) + 2)
    precision = 10 ** (6 - np.floor(np.log10(np.maximum(sizes / sfreq, 1))))  # of 8 characters
    seconds = np.maximum(np.round(sizes / sfreq * precision), 1) / precision
    errors = np.abs(sizes / seconds / sfreq - 1)
    exact = sizes / seconds == sfreq
    is_off = ~exact if exact.any() else errors > max(errors.min(), 1e-9)
    best = np.lexsort([np.abs(np.log(seconds)), -n_times % sizes, is_off])[0]
    return int(sizes[best]), np.format_float_positional(seconds[best], trim="-")


def _start(raw: Any) -> datetime | None:
    if (date := raw.info["meas_date"]) is None:
        return None
    start = date + timedelta(seconds=raw.first_time)
    return start if 1985 <= start.year <= 2084 else None  # all that two digits can mean


def _marks(raw: Any, n_records: int, size: int, seconds: str, delay_us: int) -> NDArray[np.int16]:
    """The annotation signal, a row a record. Sharing the events out evenly keeps it narrow."""
    marks, sfreq, delay = raw.annotations, raw.info["sfreq"], Decimal(delay_us) / 10**6
    events = [
        (onset - raw.first_time, duration, printable(text) + f"@@{name}" * bool(name))
        for onset, duration, text, names in zip(
            marks.onset,
            np.nan_to_num(marks.duration),
            marks.description,
            marks.ch_names,
            strict=True,
        )
        for name in names or [""]
    ]
    if n_padded := n_records * size - raw.n_times:
        events.append((raw.n_times / sfreq, n_padded / sfreq, PADDING))
    rows = [f"+{delay + Decimal(seconds) * index:f}\x14\x14\0" for index in range(n_records)]
    for index, (onset, duration, text) in enumerate(events):
        entry = f"{onset + float(delay):+.7f}\x15{duration:.7f}\x14{text}\x14\0"
        rows[index * n_records // len(events)] += entry
    encoded = [row.encode() for row in rows]
    width = (max(map(len, encoded)) + 1) // 2
    return np.array(encoded, f"S{2 * width}").view("<i2").reshape(n_records, width)
