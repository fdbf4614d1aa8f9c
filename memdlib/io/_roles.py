"""What a channel or column is, judged by its name and its values."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from memdlib._checks import FloatArray
from memdlib.io._channels import electrode

SIGNAL, TIME, COUNTER, MARKER = "signal", "time stamps", "counter", "markers"
NOT_EEG, BAND_POWER, HELD = "not EEG", "band power", "slower than the signal"
COUNTS = "counts"  # in place of a unit: a converter's own numbers
RATE_NAME = re.compile(
    r"(?i)(eeg_?)?(f_?s(amp(le)?)?|s_?(f|r|freq|rate)|rate|hz|samp(le|ling)?[_ ]?(rate|freq\w*))"
    r"[_ (]*(hz)?\)?"
)
_ELECTRODE = re.compile(
    r"(FP|AF|FC|FT|CP|TP|PO|AFF|FFC|FCC|CCP|CPP|PPO|POO|[FCPOTINAM])(Z|\d{1,2}H?)(-\w+)?"
)
_NUMBERED = re.compile(r"(?i)(eeg|exg|e|ch|chan|channel|(eeg|exg)[ _]channel)[ _.-]*\d+")
# The noise of a trigger line or a sensor is a waveform too, so for these the name has to decide.
_FIRM_WORDS = {
    MARKER: "marker markers trigger triggers trig dtrig ttl stim sti status",
    NOT_EEG: "aux auxiliary acc accel accelerometer gyro gyroscope gyrox gyroy gyroz accx accy "
    "accz magnetometer mot motion battery cq eq hsi quality impedance analog used unused other "
    "ppg optics heart temperature rawcq resp respiration temp spo sao pulse gsr eda "
    "pleth photic",
}
# These also occur in the names of signals, such as "Subject1_C3", so a waveform overrules them.
_VAGUE_WORDS = {
    MARKER: "mark event events stimulus label labels class target annotation annotations elements "
    "condition comment comments note notes",
    TIME: "time times timestamp timestamps stamp datetime date clock elapsed seconds secs sec ms "
    "msec millis milliseconds micros microseconds zeit zeitstempel temps tiempo tempo unix",
    COUNTER: "counter count index idx packet package sequence seq frame tick unnamed",
    NOT_EEG: "contact band headband interpolated digital validation epoch trial subject session id "
    "sync attention meditation",
}
# Emotiv's metrics and its firmware's bookkeeping.
_EMOTIV_EXTRA = re.compile(r"(?i)(pm|pow|fe|mc)\.|eeg\.fw|fw(buffer|clock)")
_BANDS = {"delta", "theta", "alpha", "beta", "gamma"}
_UNIT = re.compile(r"(?i)(.*?)\s*(?:[(\[\uff08]\s*(\w+)\s*[)\]\uff09]|[_ /]([uµμmn]V))")
_UNIT_WORD = re.compile(r"(?i)(micro|milli|nano|mu|[uµμmn]|)[ -]?(?:v|volts?)")


def role_by_name(name: str, values: np.ndarray | None = None) -> str | None:
    """Return SIGNAL, or the reason to leave the channel out, or None if the name does not say.

    If its `values` are a waveform, a vague word in the name does not count.
    """
    if is_electrode(name) or _NUMBERED.fullmatch(name.strip()):
        return SIGNAL
    band, _, rest = re.sub(r"[. ]", "_", name, count=1).partition("_")
    if band.lower() in _BANDS and is_electrode(rest):
        return BAND_POWER
    # A power is never negative, and its logarithm is held; a filtered signal is neither.
    if _BANDS & set(words_in(name)) and not (
        values is not None and _is_waveform(values) and np.nanmin(values) < 0
    ):
        return BAND_POWER
    if _EMOTIV_EXTRA.match(name):
        return NOT_EEG
    roles = _roles_in(name, _VAGUE_WORDS)
    if re.fullmatch(r"(?i)ts?\s*([(\[/_].*)?", name.strip()):
        roles.add(TIME)
    if roles and values is not None and _is_waveform(values):
        roles &= {TIME} if _is_straight(values[np.isfinite(values)]) else set()  # stamps jitter
    roles |= _roles_in(name, _FIRM_WORDS)
    by_word = next((role for role in (MARKER, TIME, COUNTER, NOT_EEG) if role in roles), None)
    return by_word or (SIGNAL if channel_type(name) != "eeg" else None)


def motion_axes(names: Sequence[str]) -> set[str]:
    """Return the names that differ only in x, y and z, if they stand beside electrodes."""
    present = {name.lower(): name for name in names} if any(map(is_electrode, names)) else {}
    triples = (
        [name[:at] + axis + name[at + 1 :] for axis in "xyz"]
        for name in present
        for at, letter in enumerate(name)
        if letter == "x"
    )
    return {present[name] for axes in triples if set(axes) <= present.keys() for name in axes}


def _roles_in(name: str, vocabulary: dict[str, str]) -> set[str]:
    words, lower = words_in(name), name.lower()
    return {
        role
        for role, known in vocabulary.items()
        for word in known.split()
        # Long words count inside others too, so that "MARKERVALUE" is found like "MarkerValue".
        if word in (lower if len(word) > 5 else words)
    }


def _is_waveform(values: np.ndarray) -> bool:
    """Whether the values keep rising and falling over many levels, as no clock or code does."""
    values = values[np.isfinite(values)]
    rises, falls = np.sum(values[1:] > values[:-1]), np.sum(values[1:] < values[:-1])
    return bool(6 * min(rises, falls) > len(values) and len(np.unique(values)) > 16)


def _is_straight(values: np.ndarray) -> bool:
    return bool(np.corrcoef(values, np.arange(len(values)))[0, 1] > 0.999)


def words_in(name: str) -> list[str]:
    """Return ["marker", "value"] for "MarkerValue2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name)
    return re.findall(r"[^\W\d_]+", spaced.lower())


def is_electrode(name: str) -> bool:
    return _ELECTRODE.fullmatch(electrode(name)) is not None


def channel_type(name: str) -> str:
    found = re.search(r"(?i)(?<![a-z])[hvlri]?(eog|ecg|ekg|emg)", name)
    return found[1].lower().replace("k", "c") if found else "eeg"


def split_unit(name: str) -> tuple[str, str | None]:
    """Return ("C3", "uV") for "C3 (µV)"."""
    parts = _UNIT.fullmatch(name)
    text = (parts[2] or parts[3]) if parts else ""
    unit = COUNTS if text.lower() in (COUNTS, "adc", "adu", "lsb") else voltage_unit(text)
    return (parts[1], unit) if parts and unit else (name, None)


def voltage_unit(text: str) -> str | None:
    """Return "uV" for "µV" or "microvolts", and so on; None for what is no voltage."""
    if not (parts := _UNIT_WORD.fullmatch(text.strip())):
        return None
    return {"": "V", "m": "mV", "milli": "mV", "n": "nV", "nano": "nV"}.get(parts[1].lower(), "uV")


def role_by_values(column: FloatArray, *, first: bool) -> str:
    values = column[np.isfinite(column)]
    if len(values) <= len(column) / 2:
        return "mostly empty" if len(values) else "empty"
    if np.ptp(values) == 0:
        return "constant"
    if len(values) < 8:
        return SIGNAL
    steps = np.diff(values)
    step = np.median(steps)
    rising = (steps >= 0).all()
    if counter_step(values) and (step == 1 or not rising):
        return COUNTER
    if not rising and np.mean(steps == 1) > 0.4 and np.mean((steps == 0) | (steps == 1)) > 0.95:
        return COUNTER  # of packets that hold two samples each, as a Ganglion sends
    # Rounded stamps take two sizes of step. A drifting electrode can pass for jittered ones.
    sizes = np.unique(np.round(steps / step, 3), return_counts=True)[1]
    even = step > 0 and np.mean(steps >= 0) > 0.95 and np.sort(sizes)[-2:].sum() > 0.95 * len(steps)
    unix = unix_scale(values) and (np.mean(steps >= 0) > 0.9 or _is_straight(values))
    if even or unix or (first and rising and _is_straight(values)):
        return TIME
    moves, levels = steps != 0, np.unique(values)
    if (values % 1 == 0).all():
        coded = moves.mean() <= 0.2 and len(levels) <= 64
    else:  # a sensor at rest is held too, but not at zero
        coded = moves.mean() <= 0.02 and len(levels) <= 64 and (0 in levels or levels[0] > 2)
    if coded:
        return MARKER
    # An electrode that is railed for a while moves at every sample in between.
    if moves.mean() <= 0.25 and np.convolve(moves, np.ones(5)).max() < 5:
        return HELD
    return SIGNAL


def spread(rows: Iterable[FloatArray]) -> float:
    """Return the standard deviation of the typical channel that is not flat."""
    finite = (row[np.isfinite(row)] for row in rows)
    return float(np.median([row.std() for row in finite if row.size and np.ptp(row)] or [0]))


def counter_step(values: FloatArray) -> float | None:
    """Return the step of whole numbers that nearly always go up by the same amount."""
    steps = np.diff(values)
    if len(steps) == 0 or not (values % 1 == 0).all():
        return None
    step = float(np.median(steps))
    return step if step > 0 and np.mean(steps == step) >= 0.8 else None


def unix_scale(values: FloatArray) -> float | None:
    """Return the seconds in one unit, if the values are dates from 2001 to 2096 in Unix time."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    return next((s for s in (1, 1e-3, 1e-6, 1e-9) if 1e9 < low * s <= high * s < 4e9), None)
