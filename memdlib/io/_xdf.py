"""XDF, the format of the Lab Streaming Layer."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np

from memdlib.io._errors import ReadError, damaged, listed
from memdlib.io._file import File
from memdlib.io._limits import MAX_BYTES, MAX_LINE_BYTES, check_bytes, check_channels, check_values
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options
from memdlib.io._roles import MARKER, NOT_EEG, role_by_name, voltage_unit
from memdlib.io._tables._assembly import assemble
from memdlib.io._tables._clock import Clock
from memdlib.io._tables._table import Table

_HEADER, _SAMPLES, _FOOTER = 2, 3, 6
_MAX_MARKERS = 100_000


@dataclass
class _Stream:
    number: int
    header: ElementTree.Element
    n_samples: int = 0
    n_bytes: int = 0
    closed: bool = False

    def text(self, tag: str) -> str:
        return (self.header.findtext(tag) or "").strip()

    @property
    def n_channels(self) -> int:
        return int(self.text("channel_count"))

    @property
    def is_text(self) -> bool:
        return self.text("channel_format") == "string"

    @property
    def holds_events(self) -> bool:
        irregular = not float(self.text("nominal_srate"))
        return self.is_text or (irregular and role_by_name(self.text("type")) == MARKER)

    def __str__(self) -> str:
        size = f"{self.n_channels} channels at {float(self.text('nominal_srate')):g} Hz"
        return f"{self.text('name')} ({self.text('type')}, {size})"


def read_xdf(file: File, options: Options) -> Loaded:
    import pyxdf

    streams = _survey(file)
    chosen, notes = _choose(streams, options)
    check_channels(chosen.n_channels)
    check_values(chosen.n_samples * (chosen.n_channels + 1))
    if not chosen.closed:
        notes.append(options.accept_cut("its stream has no footer"))
    markers = [
        stream
        for stream in streams
        if stream is not chosen and stream.holds_events and 0 < stream.n_samples <= _MAX_MARKERS
    ]
    check_bytes(sum(stream.n_bytes for stream in (chosen, *markers)), MAX_BYTES)
    with file.path.open("rb") as source, _silenced("pyxdf.pyxdf"):
        wanted = [stream.number for stream in (chosen, *markers)]
        contents, _ = pyxdf.load_xdf(source, wanted, dejitter_timestamps=False)
    by_number: dict[int, Any] = {content["info"]["stream_id"]: content for content in contents}
    stamps, samples = (by_number[chosen.number][key] for key in ("time_stamps", "time_series"))
    # pyxdf skips a bad chunk, and drops a last sample that the footer does not count.
    if len(stamps) < chosen.n_samples - 1:
        raise damaged(f"only {len(stamps):,} of {chosen.n_samples:,} samples can be read")
    channels = chosen.header.findall("desc/channels/channel")
    if len(channels) != chosen.n_channels:
        channels = [ElementTree.Element("channel")] * chosen.n_channels
    units = [voltage_unit(channel.findtext("unit") or "") for channel in channels]
    kinds = [role_by_name(channel.findtext("type") or "") for channel in channels]
    table = Table(
        np.ascontiguousarray(samples.T, float),
        [(channel.findtext("label") or "").strip() for channel in channels],
        units={i: unit for i, unit in enumerate(units) if unit},
        roles={i: str(kind) for i, kind in enumerate(kinds) if kind in (MARKER, NOT_EEG)},
        sfreq=float(chosen.text("nominal_srate")) or None,
        clock=Clock(chosen.text("name"), stamps, 1.0),
        notes=notes,
    )
    rising = np.maximum.accumulate(stamps)
    n_outside = 0
    for content in (by_number[stream.number] for stream in markers):
        for time, parts in zip(content["time_stamps"], content["time_series"], strict=True):
            text = "/".join(part if isinstance(part, str) else f"{part:.15g}" for part in parts)
            if rising[0] <= time <= rising[-1]:
                table.events.append((int(np.searchsorted(rising, time)), text))
            else:
                n_outside += 1
    if n_outside:
        notes.append(f"Markers outside the signal's time, left out: {n_outside}.")
    return assemble(table, options)


@contextmanager
def _silenced(name: str) -> Iterator[None]:
    """Hold back a logger: what it would report is checked here, and said in one line."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    logging.getLogger(name).addFilter(drop)
    try:
        yield
    finally:
        logging.getLogger(name).removeFilter(drop)


def _choose(streams: list[_Stream], options: Options) -> tuple[_Stream, list[str]]:
    usable = [stream for stream in streams if not stream.is_text and stream.n_samples > 1]
    if not usable:
        raise ReadError("It holds no stream with samples of a signal.")
    names = [stream.text("name") for stream in usable]
    choices = [
        name if names.count(name) == 1 else str(stream.number)
        for name, stream in zip(names, usable, strict=True)
    ]
    if options.stream is not None:
        wanted = options.stream.strip().lower()
        rivals = [stream for stream in usable if stream.text("name").lower() == wanted]
        rivals = rivals or [stream for stream in usable if str(stream.number) == wanted]
    else:
        rivals = [stream for stream in usable if stream.text("type").upper() == "EEG"]
        rivals = rivals or [stream for stream in usable if not stream.holds_events] or usable
    if len(rivals) != 1:
        problem = "Several streams could be the signal" if rivals else "No stream has that name"
        shown = listed([f"{stream.number}: {stream}" for stream in usable])
        raise ReadError(f"{problem}. It holds {shown}.", "stream", choices)
    others = [
        str(stream) for stream in usable if stream is not rivals[0] and not stream.holds_events
    ]
    rest = f", not {listed(others)}" if others else ""
    return rivals[0], [f"The signal is the stream {rivals[0]}{rest}."]


def _survey(file: File) -> list[_Stream]:
    """List the streams and count their samples, checking that every chunk is whole."""
    streams: dict[int, _Stream] = {}
    end = file.size
    with file.path.open("rb") as source:
        source.seek(4)
        while (start := source.tell()) < end:
            size = _length(source)
            following = source.tell() + size
            if size < 2 or following > end:
                raise damaged(f"the chunk at byte {start:,} is incomplete")
            tag = int.from_bytes(source.read(2), "little")
            number = int.from_bytes(source.read(4), "little")
            check_bytes(size, MAX_BYTES if tag == _SAMPLES else MAX_LINE_BYTES)
            if tag == _HEADER:
                xml = source.read(max(size - 6, 0)).decode("utf-8", "replace")
                streams[number] = _Stream(number, ElementTree.fromstring(xml))
            elif tag == _SAMPLES:
                stream, count = streams[number], _length(source)
                if not 0 <= count * (1 + stream.n_channels) <= size:
                    raise damaged(f"the chunk at byte {start:,} declares more than it holds")
                stream.n_samples += count
                stream.n_bytes += size
            elif tag == _FOOTER:
                streams[number].closed = True
            source.seek(following)
    return list(streams.values())


def _length(source: IO[bytes]) -> int:
    width = source.read(1)
    return (
        int.from_bytes(source.read(width[0]), "little") if width in (b"\1", b"\4", b"\10") else -1
    )
