"""What follows once MNE has opened a file: choosing the channels and the span, then loading."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from memdlib.io._errors import ReadError, listed
from memdlib.io._gaps import mend, mend_epochs
from memdlib.io._limits import MAX_VALUES, check_channels, check_values
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options
from memdlib.io._roles import MARKER, SIGNAL, channel_type, role_by_name

_JOIN = re.compile(r"(?i)(edge )?boundary|new segment.*")
_SAMPLES_TO_JUDGE = 20_000


def load_raw(
    raw: Any,
    options: Options,
    notes: list[str],
    *,
    lost: dict[int, int] | None = None,
    whole: bool = False,
) -> Loaded:
    """Load an open Raw. `lost` counts the samples missing before given ones.

    With `whole`, the span is cut only after loading.
    """
    sfreq, n_times = raw.info["sfreq"], int(raw.n_times)
    if n_times < 2:
        raise ReadError("It holds fewer than two samples.")
    if n_times > MAX_VALUES:  # MNE builds the whole time axis even to crop
        check_values(n_times)
    left_out = _select(raw, options)
    span = options.span(n_times, sfreq)
    length = span.stop - span.start
    check_values(len(raw.ch_names) * (n_times if whole else length), can_read_part=not whole)
    if whole:
        raw.load_data(verbose="error")
    raw.crop(span.start / sfreq, (span.stop - 1) / sfreq, verbose="error")
    raw.load_data(verbose="error")

    def place(sample: int) -> str:
        return f"{(span.start + sample) / sfreq:g} s"

    data, marks = raw[:][0], raw.annotations
    onsets = np.round((marks.onset - raw.first_time) * sfreq).astype(int)
    joins = []
    for onset, duration, text in zip(onsets, marks.duration, marks.description, strict=True):
        if text == "BAD_ACQ_SKIP":  # MNE fills these with zeros
            data[:, onset : onset + round(duration * sfreq)] = np.nan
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
        raw = _rebuilt(
            raw, mended.data, mended.skipped, mended.positions[onsets.clip(0, length - 1)]
        )
        notes.append(mended.note)
    return Loaded(raw, left_out, notes)


def load_epochs(epochs: Any, options: Options, notes: list[str]) -> Loaded:
    import mne

    check_values(len(epochs.events) * len(epochs.ch_names) * len(epochs.times))
    with mne.use_log_level("error"):
        epochs.load_data()
        left_out = _select(epochs, options)
        span = options.span(len(epochs.times), epochs.info["sfreq"], epochs.tmin)
        epochs.crop(epochs.times[span.start], epochs.times[span.stop - 1])
    notes += mend_epochs(epochs.get_data(copy=False), epochs.ch_names, options.gaps)
    return Loaded(epochs, left_out, notes)


def _select(recording: Any, options: Options) -> dict[str, str]:
    """Keep the signals and triggers, or the picks, and return why each other channel went."""
    import mne

    names = list(recording.ch_names)
    check_channels(len(names))
    options.confirm_rate(recording.info["sfreq"])
    reasons, retyped = dict.fromkeys(recording.info["bads"], "marked bad"), {}
    for name, kind in zip(names, recording.get_channel_types(), strict=True):
        # Most formats have no types, and MNE then calls everything EEG.
        role = _role(recording, name) if kind in ("eeg", "misc") else None
        if role == MARKER and options.picks is None:
            retyped[name] = "stim"
        elif role == SIGNAL and kind == "eeg" and channel_type(name) != "eeg":
            retyped[name] = channel_type(name)
        elif role not in (None, SIGNAL):
            reasons[name] = str(role)
    taken = [i for i, name in enumerate(names) if name not in reasons]
    if options.picks is not None:
        taken = options.picked(names)
    if not taken:
        found = listed([f"{name} ({reason})" for name, reason in reasons.items()])
        raise ReadError(f"No channel is a good signal: {found}. Name those to take.", "picks")
    with mne.use_log_level("error"):
        # MNE refuses to retype a channel that a projector involves.
        if retyped and not recording.info["projs"]:
            recording.set_channel_types(retyped, on_unit_change="ignore")
        recording.pick(taken)
    recording.info["bads"] = []  # any that remain were asked for by name
    kept = set(recording.ch_names)
    return {name: reasons.get(name, "not picked") for name in names if name not in kept}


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


def _rebuilt(raw: Any, data: np.ndarray, skipped: int, onsets: NDArray[np.int64]) -> Any:
    import mne

    new = mne.io.RawArray(data, raw.info, first_samp=raw.first_samp + skipped, verbose="error")
    old, kept = raw.annotations, onsets >= 0
    marks = mne.Annotations(
        onsets[kept] / raw.info["sfreq"], old.duration[kept], old.description[kept]
    )
    return new.set_annotations(marks, emit_warning=False, verbose="error")
