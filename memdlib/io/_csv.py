"""The CSV that `write` makes: a plain table, whose headings let `read` take it without guessing."""

import csv
import re
from collections import defaultdict
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from memdlib._checks import FloatArray
from memdlib.io._errors import ReadError
from memdlib.io._file import File
from memdlib.io._limits import MAX_LINE_BYTES, check_channels, check_values
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options
from memdlib.io._recorded import load_epochs, load_raw
from memdlib.io._roles import channel_type
from memdlib.io._tables._text import read_text
from memdlib.io._units import channel_units, note_units

# The headings before and after those of the channels.
_RAW = ["time (s)"], ["event", "event duration (s)"]
_EPOCHS = ["epoch", "time (s)"], ["event", "event code", "event sample"]
_ENCODING = "utf-8-sig"  # Excel needs the byte-order mark
_BLOCK = 2**18  # values
# What would end a row or a part of a cell, or begin a formula where ";" separates cells.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f|]|@(?=@|$)|%(?=[0-9a-fA-F]{2})|;(?=[\s\"]*[-+=@])")
_LIKE_A_FORMULA = re.compile(r"\s*[-+=@]|'|$")


def write_csv(recording: Any, path: Path) -> None:
    data, sfreq = recording.get_data(), recording.info["sfreq"]
    if is_epochs := data.ndim == 3:
        (before, after), times = _EPOCHS, recording.times
        names = {code: _safe(name) for name, code in recording.event_id.items()}
        events = [{0: [names[code], code, sample]} for sample, _, code in recording.events]
    else:
        (before, after), times = _RAW, (recording.first_samp + np.arange(data.shape[1])) / sfreq
        data, events = data[None], [_annotation_cells(recording)]
    step = max(1, _BLOCK // data.shape[1])
    with path.open("w", encoding=_ENCODING, errors="replace", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow([*before, *_headings(recording), *after])
        for number, (values, cells) in enumerate(zip(data, events, strict=True), start=1):
            line = f"{number}," * is_epochs + "%r," + "%.12g," * len(values)
            for start in range(0, len(times), step):
                rows = np.vstack([times[start : start + step], values[:, start : start + step]]).T
                for sample, row in enumerate(rows.tolist(), start):
                    file.write(line % tuple(row))
                    if sample in cells:
                        writer.writerow(cells[sample])
                    else:
                        file.write("," * (len(after) - 1) + "\r\n")


def read_csv(file: File, options: Options) -> Loaded:
    """Any other table, and one of ours that was edited or cut, is judged like a stranger's."""
    overruled = options.axes or options.time_column or options.unit or options.encoding
    try:
        recording = None if overruled or options.decimal else _parse(file)
    except ReadError:
        raise
    except (csv.Error, ValueError):
        recording = None
    if recording is None:
        return read_text(file, options)
    load = load_epochs if hasattr(recording, "events") else load_raw
    return load(recording, options, [])


def _safe(text: str) -> str:
    """Text that no spreadsheet takes for a formula, and that `_plain` gives back."""
    text = _UNSAFE.sub(lambda found: quote(found[0]), text)
    return "'" * bool(_LIKE_A_FORMULA.match(text)) + text


def _plain(text: str) -> str:
    return unquote(text.removeprefix("'"))


def _headings(recording: Any) -> list[str]:
    """Such as "C3 (V)", and "left (eog, V, bad)" where the name does not tell all."""
    headings, kinds = [], recording.get_channel_types()
    for name, kind, unit in zip(recording.ch_names, kinds, channel_units(recording), strict=True):
        words = [kind, re.sub(r"[(),]", " ", unit), "bad" * (name in recording.info["bads"])]
        about = "V" if words == [channel_type(name), "V", ""] else ", ".join(filter(None, words))
        headings.append(_safe(f"{name} ({about})"))
    return headings


def _annotation_cells(raw: Any) -> dict[int, list[str]]:
    """By sample. "|" parts the events of one sample, and "@@" adds a channel as in MNE's EDF."""
    found = defaultdict(list)
    for mark in raw.annotations:
        sample = round((mark["onset"] - raw.first_time) * raw.info["sfreq"])
        text = "@@".join(map(_safe, [mark["description"], *mark.get("ch_names", ())]))
        found[min(max(sample, 0), raw.n_times - 1)].append((text, f"{mark['duration']:.12g}"))
    return {at: list(map("|".join, zip(*marks, strict=True))) for at, marks in found.items()}


def _parse(file: File) -> Any:
    import mne
    import pandas as pd

    if not re.match(rb'\xef\xbb\xbf("epoch",)?"time \(s\)",', file.head(32)):
        return None
    with file.path.open(encoding=_ENCODING, newline="") as stream:
        header = next(csv.reader([stream.readline(MAX_LINE_BYTES)]))
        before, after = _EPOCHS if header[0] == "epoch" else _RAW
        if header[-len(after) :] != after:
            return None
        n_rows, last = 0, ""
        while block := stream.read(2**20):
            n_rows, last = n_rows + block.count("\n"), block[-1]
    if last != "\n":
        return None
    headings, n_numbers = header[len(before) : -len(after)], len(header) - len(after)
    check_channels(len(headings))
    check_values(n_rows * len(headings))
    table = pd.read_csv(
        file.path,
        header=None,
        skiprows=1,
        compression=None,
        dtype={column: float if column < n_numbers else str for column in range(len(header))},
        keep_default_na=False,
        na_values={column: ["nan"] for column in range(n_numbers)},
    )
    if table.shape[1] != len(header):
        return None
    n_epochs = table[0].nunique() if header[0] == "epoch" else 1
    numbers = table.iloc[:, len(before) - 1 : n_numbers].to_numpy().T
    times, *channels = numbers.reshape(len(numbers), n_epochs, -1)
    data, sfreq = np.stack(channels, axis=1), _rate(times)
    marked = table.iloc[:, n_numbers:][table[n_numbers] != ""]
    with mne.use_log_level("error"):
        info, units = _info(headings, sfreq)
        if header[0] == "epoch":
            rows = list(marked.itertuples(index=False))
            events = [[int(sample), 0, int(code)] for _, code, sample in rows]
            codes = {_plain(name): int(code) for name, code, _ in rows}
            recording = mne.EpochsArray(data, info, np.array(events), times[0, 0], codes)
        else:
            recording = mne.io.RawArray(data[0], info, first_samp=round(times[0, 0] * sfreq))
            recording.set_annotations(_annotations(marked, sfreq))
    note_units(recording, units)
    return recording


def _rate(times: FloatArray) -> float:
    """The shortest number that gives the stamps (n_epochs, n_times). ValueError if none does."""
    duration = times[0, -1] - times[0, 0]
    even = np.linspace(times[0, 0], times[0, -1], times.shape[1])
    if not (duration > 0 and np.abs(times - even).max() < 1e-3 * duration / len(even)):
        raise ValueError("The time stamps are uneven.")
    rate, doubt = (len(even) - 1) / duration, 2e-15 * np.abs(even).max() / duration
    rounded = (float(f"{rate:.{digits}g}") for digits in range(1, 18))
    return next(candidate for candidate in rounded if abs(candidate / rate - 1) <= doubt)


def _info(headings: list[str], sfreq: float) -> tuple[Any, dict[str, str]]:
    import mne

    kinds, units, bads = {}, {}, []
    for heading in headings:
        name, _, about = _plain(heading).removesuffix(")").rpartition(" (")
        kind, *rest = [channel_type(name), "V"] if about == "V" else about.split(", ")
        if kind not in mne.io.get_channel_type_constants(include_defaults=True) or name in kinds:
            raise ValueError(heading)
        kinds[name], units[name] = kind, next((word for word in rest if word != "bad"), "")
        bads += [name] * ("bad" in rest)
    info = mne.create_info(list(kinds), sfreq, list(kinds.values()))
    info["bads"] = bads
    return info, units


def _annotations(marked: Any, sfreq: float) -> Any:
    import mne

    marks = []
    for sample, texts, durations in marked.itertuples():
        for text, duration in zip(texts.split("|"), durations.split("|"), strict=True):
            description, *names = map(_plain, text.split("@@"))
            marks.append((sample / sfreq, float(duration), description, names))
    onsets, lengths, descriptions, channels = list(zip(*marks, strict=True)) or [[]] * 4
    return mne.Annotations(onsets, lengths, descriptions, ch_names=channels)
