"""What follows once MNE has opened a file: choosing the channels and the span, then loading."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from memdlib.io._errors import ReadError, listed
from memdlib.io._gaps import Mended, mend, mend_epochs
from memdlib.io._limits import MAX_VALUES, check_channels, check_values
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options
from memdlib.io._roles import (
    COUNTER,
    MARKER,
    NOT_EEG,
    SIGNAL,
    channel_type,
    motion_axes,
    role_by_name,
    role_by_values,
)
from memdlib.io._units import channel_units, note_units

_JOIN = re.compile(r"(?i)(edge )?boundary|new segment.*")
_SAMPLES_TO_JUDGE = 20_000
_VALUES_TO_JUDGE = 2**23


def load_raw(
    raw: Any,
    options: Options,
    notes: list[str],
    *,
    lost: dict[int, int] | None = None,
    whole: bool = False,
    scales: dict[str, float] | None = None,
) -> Loaded:
    """Load an open Raw. `lost` counts the samples missing before given ones.

    With `whole`, the span is cut only after loading. `scales` holds the factors by which MNE
    turned the stored values into volts.
    """
    sfreq, n_times = raw.info["sfreq"], int(raw.n_times)
    if n_times < 2:
        raise ReadError("It holds fewer than two samples.")
    needs_samples = whole or lost or options.gaps or options.all_channels
    stays = not (options.preload or raw.preload or needs_samples)  # in the file
    is_cut = options.tmin is not None or options.tmax is not None
    if n_times > MAX_VALUES and (is_cut or not stays):  # MNE builds the whole time axis to crop
        check_values(n_times)
    triggers = _triggers(raw)
    left_out = _select(raw, options)
    span = options.span(n_times, sfreq)
    length = span.stop - span.start
    if stays:
        if is_cut:
            raw.crop(span.start / sfreq, (span.stop - 1) / sfreq, verbose="error")
        return Loaded(raw, left_out | _set_aside_unread(raw, options, triggers), notes)
    n_values = len(raw.ch_names) * (n_times if whole else length)
    check_values(n_values, can_read_part=not whole, can_pick=not options.all_channels)
    if whole:
        raw.load_data(verbose="error")
    raw.crop(span.start / sfreq, (span.stop - 1) / sfreq, verbose="error")
    raw.load_data(verbose="error")
    if options.picks is None:
        left_out |= _judge_unnamed(raw, options.all_channels)
    _restore_codes(raw, _triggers(raw) - triggers, scales or {})

    def place(sample: int) -> str:
        return f"{(span.start + sample) / sfreq:g} s"

    data, marks = raw[:][0], raw.annotations
    starts = marks.onset - raw.first_time
    ends = np.array([starts, starts + np.nan_to_num(marks.duration)])
    onsets, stops = np.round(ends * sfreq).astype(int)
    joins = []
    for onset, stop, text in zip(onsets, stops, marks.description, strict=True):
        if options.gaps is None and text.lower().startswith("bad"):
            data[:, onset:stop] = 0  # in this copy only: sifting skips the span, NaN and all
        elif text == "BAD_ACQ_SKIP":  # MNE fills these with zeros
            data[:, onset:stop] = np.nan
        elif _JOIN.fullmatch(text) and 0 < onset < length - 1:
            joins.append(place(onset))
    if joins:
        notes.append(
            f"The file marks pieces joined at {listed(joins, 5)}. "
            "The tmin and tmax options select one piece."
        )
    missing = np.zeros(length, np.int64)
    for sample, count in (lost or {}).items():
        if span.start < sample < span.stop:
            missing[sample - span.start] = count
    if mended := mend(data, missing, raw.ch_names, place, options.gaps):
        raw = _rebuilt(raw, mended, onsets)
        notes.append(mended.note)
    return Loaded(raw, left_out, notes)


def load_epochs(epochs: Any, options: Options, notes: list[str]) -> Loaded:
    import mne

    check_values(len(epochs.events) * len(epochs.ch_names) * len(epochs.times))
    with mne.use_log_level("error"):
        epochs.load_data()
        triggers = _triggers(epochs)
        left_out = _select(epochs, options)
        _restore_codes(epochs, _triggers(epochs) - triggers, {})
        span = options.span(len(epochs.times), epochs.info["sfreq"], epochs.tmin)
        epochs.crop(epochs.times[span.start], epochs.times[span.stop - 1])
    notes += mend_epochs(epochs.get_data(copy=False), epochs.ch_names, options.gaps)
    return Loaded(epochs, left_out, notes)


def _select(recording: Any, options: Options) -> dict[str, str]:
    """Keep the signals and triggers, or the picks, and return why each other channel went."""
    names = list(recording.ch_names)
    check_channels(len(names))
    options.confirm_rate(recording.info["sfreq"])
    reasons, others, retyped = dict.fromkeys(recording.info["bads"], "marked bad"), {}, {}
    moving = motion_axes(names)
    for name, kind in zip(names, recording.get_channel_types(), strict=True):
        # Most formats have no types, and MNE then calls everything EEG.
        if kind not in ("eeg", "misc"):
            continue
        role = NOT_EEG if name in moving else _role(recording, name)
        if role == MARKER and options.picks is None:
            retyped[name] = "stim"
        elif role == SIGNAL and kind == "eeg" and channel_type(name) != "eeg":
            retyped[name] = channel_type(name)
        elif role not in (None, SIGNAL):
            others[name] = str(role)
    if options.all_channels:
        _retype(recording, retyped | dict.fromkeys(others, "misc"))
        return {}
    reasons |= others
    taken = [i for i, name in enumerate(names) if name not in reasons]
    if options.picks is not None:
        taken = options.picked(names)
    if not taken:
        found = listed([f"{name} ({reason})" for name, reason in reasons.items()])
        raise ReadError(f"No channel is a good signal: {found}. Name those to take.", "picks")
    _retype(recording, retyped)
    recording.pick(taken, verbose="error")
    recording.info["bads"] = []  # any that remain were asked for by name
    kept = set(recording.ch_names)
    return {name: reasons.get(name, "not picked") for name in names if name not in kept}


def _retype(recording: Any, types: dict[str, str]) -> None:
    if types and not recording.info["projs"]:  # MNE refuses for a channel that a projector involves
        units = dict(zip(recording.ch_names, channel_units(recording), strict=True))
        recording.set_channel_types(types, on_unit_change="ignore", verbose="error")
        note_units(recording, {name: units[name] for name in types})


def _set_aside_unread(raw: Any, options: Options, triggers: set[str]) -> dict[str, str]:
    """Judge the channels by their first samples. Codes cannot be restored in the file."""
    import mne

    stop = min(raw.n_times, _VALUES_TO_JUDGE // len(raw.ch_names))
    start = mne.io.RawArray(raw.get_data(stop=stop), raw.info, verbose="error")
    left_out = _judge_unnamed(start, keep_counters=False) if options.picks is None else {}
    left_out |= dict.fromkeys(sorted(_triggers(start) - triggers), "triggers, not preloaded")
    if len(left_out) == len(raw.ch_names):
        raise ReadError("No channel is a good signal. Name those to take.", "picks")
    raw.drop_channels(list(left_out))
    return left_out


def _judge_unnamed(raw: Any, keep_counters: bool) -> dict[str, str]:
    """Find triggers and counters among the supposed electrodes whose names do not say."""
    roles = {}
    for i, (name, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True)):
        if kind == "eeg" and role_by_name(name) is None:
            microvolts = np.round(raw.get_data([i])[0] * 1e6, 6)
            if abs(lowest := microvolts.min()) < 0.5:  # the header's gain may miss zero
                microvolts -= lowest
            roles[name] = role_by_values(microvolts, first=False)
    if sum(role in (MARKER, COUNTER) for role in roles.values()) == raw.get_channel_types().count(
        "eeg"
    ):
        return {}
    _retype(raw, {name: "stim" for name, role in roles.items() if role == MARKER})
    counters = {name: role for name, role in roles.items() if role == COUNTER}
    if keep_counters:
        _retype(raw, dict.fromkeys(counters, "misc"))
        return {}
    raw.drop_channels(list(counters))
    return counters


def _triggers(recording: Any) -> set[str]:
    kinds = zip(recording.ch_names, recording.get_channel_types(), strict=True)
    return {name for name, kind in kinds if kind == "stim"}


def _restore_codes(recording: Any, names: set[str], scales: dict[str, float]) -> None:
    """Undo the conversion to volts of channels that turned out to hold codes."""
    for name in names:
        index = [recording.ch_names.index(name)]
        values = recording.get_data(index)
        codes = values / scales.get(name, 1e-6 if np.abs(values).max() < 0.5 else 1)
        # A header's gain is seldom exact, and MNE would cut 99.999 down to 99.
        if len(np.unique(np.round(codes))) == len(np.unique(codes)):
            codes = np.round(codes)
        recording.apply_function(
            lambda _, codes=codes: codes, index, channel_wise=False, verbose="error"
        )


def _role(recording: Any, name: str) -> str | None:
    """Judge by the name, and read some samples before the channel is set aside for it."""
    import mne

    if (role := role_by_name(name)) in (None, SIGNAL):
        return role
    picks = [recording.ch_names.index(name)]
    if isinstance(recording, mne.BaseEpochs):
        return role_by_name(name, recording.get_data(picks, verbose="error"))
    stop = min(recording.n_times, _SAMPLES_TO_JUDGE)
    return role_by_name(name, recording.get_data(picks, stop=stop, verbose="error"))


def _rebuilt(raw: Any, mended: Mended, onsets: NDArray[np.int64]) -> Any:
    """Each annotation covers what is left of its samples, so a bad span takes in no good ones."""
    import mne

    first, old, sfreq = raw.first_samp + mended.skipped, raw.annotations, raw.info["sfreq"]
    marks = []
    for onset, duration, text in zip(
        onsets.clip(0, raw.n_times - 1), old.duration, old.description, strict=True
    ):
        covered = mended.positions[onset : onset + max(round(duration * sfreq), 1)]
        if len(left := covered[covered >= 0]):
            change = (left[-1] - left[0] + 1 - len(covered)) / sfreq
            marks.append((left[0] / sfreq, duration + change, text))
    new = mne.io.RawArray(mended.data, raw.info, first_samp=first, verbose="error")
    note_units(new, dict(zip(raw.ch_names, channel_units(raw), strict=True)))
    annotations = mne.Annotations(*zip(*marks, strict=True)) if marks else None
    return new.set_annotations(annotations, emit_warning=False, verbose="error")
