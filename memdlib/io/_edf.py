"""EDF, BDF and GDF. MNE reads a cut file as if it were whole, so the header is checked first."""

import re
import struct
from dataclasses import replace
from typing import Any

import numpy as np

from memdlib.io._edf_writer import PADDING, TRANSDUCER
from memdlib.io._errors import ReadError, damaged, listed
from memdlib.io._file import File
from memdlib.io._gaps import BREAK
from memdlib.io._limits import check_channels, check_values
from memdlib.io._loaded import Loaded
from memdlib.io._options import VOLTS, Options
from memdlib.io._recorded import load_raw
from memdlib.io._roles import MARKER, role_by_name, voltage_unit
from memdlib.io._units import channel_units, note_units

_GDF_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}  # by type code
_SCALED_BY_MNE = {"uV": 1e-6, "µV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3, "V": 1.0}
_OTHER_QUANTITY = re.compile(r"(?i)m?g|%|bpm|.?ohms?|.*(deg|°|/s|hg|h2o|bar).*")


def read_edf(file: File, options: Options) -> Loaded:
    import mne

    head = file.head(256)
    kind, width = ("bdf", 3) if head[0] == 0xFF else ("edf", 2)
    n_signals = int(_number(head[252:256]))
    header = _header(file, n_signals)

    def field(offset: int, size: int) -> list[bytes]:
        start = 256 + offset * n_signals
        return [header[start + i * size :][:size].strip() for i in range(n_signals)]

    labels = [label.decode("latin-1") for label in field(0, 16)]
    counts = [int(_number(count)) for count in field(216, 8)]
    declared, duration = int(_number(head[236:244])), _number(head[244:252])
    signals = [i for i, label in enumerate(labels) if not re.match("[EB]DF Annotations", label)]
    if not signals:
        raise ReadError("It holds annotations, but no signal.")
    if min(counts) < 1 or not 0 < duration < np.inf:
        raise damaged("its header gives no sampling rate")
    record = width * sum(counts)
    present, extra = divmod(file.size - len(header), record)
    notes = []
    if present == 0:
        raise damaged("it holds no complete record")
    if present < declared:
        notes.append(options.accept_cut(f"it holds {present:,} of {declared:,} records"))
    elif declared < 1 and extra:  # a recording that was never closed has no count
        notes.append(options.accept_cut("its last record is incomplete"))
    elif present > declared > 0:
        notes.append(f"The header counts {declared:,} records, but all {present:,} were read.")
    check_values(n_signals * max(counts))  # of one record, once MNE has resampled it

    path = file.path if file.path.suffix.lower() == f".{kind}" else file.under_name(f"a.{kind}")
    reader = mne.io.read_raw_bdf if kind == "bdf" else mne.io.read_raw_edf

    def open_without(names: list[str], triggers: str | list[str] = "auto") -> Any:
        settings: dict[str, Any] = {"exclude": names, "exclude_after_unique": True}
        settings |= {"stim_channel": triggers, "verbose": "error"}
        try:
            return reader(path, **settings)
        except Exception:  # MNE raises a bare Exception for annotations that are not UTF-8
            return reader(path, encoding="latin1", **settings)

    raw = open_without([])
    names = dict(zip(raw.ch_names, signals, strict=True))
    unpicked = []
    if options.picks is not None:  # so that faster channels do not set the rate of the picks
        picked = [raw.ch_names[i] for i in options.picked(raw.ch_names)]
        unpicked = [name for name in names if name not in picked]
        raw = open_without(unpicked)
    elif markers := [name for name in names if role_by_name(name) == MARKER]:
        # MNE holds a trigger's level where it would resample, and masks BioSemi's status bits.
        # But it also cuts off fractions, which spoils codes whose gain is not exact.
        usual = max((counts[i] for name, i in names.items() if name not in markers), default=0)
        held = [n for n in markers if counts[names[n]] != usual or (kind, n) == ("bdf", "Status")]
        raw = open_without([], held)
    stated = [unit.rstrip(b"\0").decode("latin-1") for unit in field(96, 8)]
    units = {name: stated[i] for name, i in names.items()}
    if options.picks is None:
        sensors = [n for n in _electric(raw) if _OTHER_QUANTITY.fullmatch(units[n])]
        raw.set_channel_types(dict.fromkeys(sensors, "misc"), on_unit_change="ignore")
    sensor_fields = field(16, 80)
    _restore_types(raw, {name: sensor_fields[names[name]] for name in raw.ch_names})
    fastest = max(counts[names[name]] for name in raw.ch_names)
    lost = {}
    if head[196:197] == b"D" and len(signals) < n_signals:
        offset = width * sum(counts[: min(set(range(n_signals)) - set(signals))])
        lost = _pauses(file, len(header) + offset, record, present, duration, fastest)
    if lost:
        raw.set_annotations(None)
        notes.append(
            "Its annotations were left out: they count the pauses, and the samples do not."
        )
    mixed = any(counts[names[name]] != fastest for name in raw.ch_names)
    if not mixed:
        _drop_padding(raw)
    scales = {name: _SCALED_BY_MNE.get(unit, 1.0) for name, unit in units.items()}
    if options.unit or any(voltage_unit(u) for u in units.values() if u not in _SCALED_BY_MNE):
        options = replace(options, preload=True)  # to convert them
    loaded = load_raw(raw, options, notes, lost=lost, whole=mixed, scales=scales)

    types = loaded.recording.get_channel_types()
    kept = [n for n, t in zip(loaded.recording.ch_names, types, strict=True) if t != "stim"]
    rates = {
        name: counts[names[name]] / duration for name in kept if counts[names[name]] != fastest
    }
    if rates:
        slower = listed([f"{name} ({rate:g} Hz)" for name, rate in rates.items()])
        notes.append(f"Stored at a lower rate and resampled: {slower}.")
    note_units(loaded.recording, units)
    notes += _finish_scaling(loaded.recording, units, options.unit)
    return replace(loaded, left_out=loaded.left_out | dict.fromkeys(unpicked, "not picked"))


def _restore_types(raw: Any, transducers: dict[str, bytes]) -> None:
    """EDF has neither types nor bad marks, so `write` puts them in the field for the sensor."""
    import mne

    for name, text in transducers.items():
        if found := re.fullmatch(rf"{TRANSDUCER}(\w+)(, bad)?", text.decode("latin-1")):
            raw.info["bads"] += [name] * bool(found[2])
            if found[1] in mne.io.get_channel_type_constants(include_defaults=True):
                raw.set_channel_types({name: found[1]}, on_unit_change="ignore", verbose="error")


def _drop_padding(raw: Any) -> None:
    """What only fills the last record is no gap."""
    marks, sfreq = raw.annotations, raw.info["sfreq"]
    if len(marks) and marks.description[-1] == PADDING:
        start, length = round(marks.onset[-1] * sfreq), round(marks.duration[-1] * sfreq)
        if start > 0 and start + length >= raw.n_times:
            marks.delete(len(marks) - 1)
            raw.crop(tmax=(start - 1) / sfreq, verbose="error")


def _electric(raw: Any) -> list[str]:
    kinds = zip(raw.ch_names, raw.get_channel_types(), channel_units(raw), strict=True)
    return [name for name, kind, unit in kinds if kind not in ("stim", "misc") and unit == "V"]


def _finish_scaling(raw: Any, units: dict[str, str], given: str | None) -> list[str]:
    """Convert the units that MNE takes for volts: nV, other spellings, and none at all."""
    left = {n: voltage_unit(units[n]) for n in _electric(raw) if units[n] not in _SCALED_BY_MNE}
    unknown = listed([f"{name} ({units[name] or 'none'})" for name in left if not left[name]])
    if given and not unknown:
        raise ReadError("The unit option does not apply to EDF that states units. Leave it out.")
    for name, stated in left.items():
        if unit := stated or given:
            index = [raw.ch_names.index(name)]
            raw[index, :] = raw.get_data(index) * VOLTS[unit]
    if given:
        return [f"The unit was given as {given} for {unknown}."]
    note = f"Not converted to volts, for their unit: {unknown}. The unit option sets one."
    return [note] if unknown else []


def read_gdf(file: File, options: Options) -> Loaded:
    import mne

    head = file.head(256).ljust(256, b"\0")
    version = float(head[4:8])
    n_records, n_signals = struct.unpack_from("<q8xI" if version < 1.9 else "<q8xH", head, 236)
    header = _header(file, n_signals)
    counts, codes = np.frombuffer(header, "<i4", 2 * n_signals, 256 + 216 * n_signals).reshape(
        2, -1
    )
    if counts.min() < 1 or n_records < 1 or not set(codes) <= _GDF_BYTES.keys():
        raise damaged("its header does not describe the samples")
    record = sum(int(n) * _GDF_BYTES[code] for n, code in zip(counts, codes, strict=True))
    end = len(header) + n_records * record
    if file.size < end:
        raise damaged(f"it holds {(file.size - len(header)) // record:,} of {n_records:,} records")
    with file.path.open("rb") as stream:
        stream.seek(end)
        events = stream.read(8)
    n_events = int.from_bytes(events[4:8] if version < 1.94 else events[1:4], "little")
    if events and file.size < end + 8 + n_events * (12 if events[0] == 3 else 6):
        raise damaged("its table of events is incomplete")
    check_values(n_signals * int(counts.max()))
    path = file.path if file.path.suffix.lower() == ".gdf" else file.under_name("a.gdf")
    mixed = len(set(counts)) > 1
    notes = ["Channels stored at a lower rate were resampled."] if mixed else []
    return load_raw(mne.io.read_raw_gdf(path, verbose="error"), options, notes, whole=mixed)


def _header(file: File, n_signals: int) -> bytes:
    check_channels(n_signals)
    if n_signals < 1 or file.size < 256 * (n_signals + 1):
        raise damaged("its header is incomplete")
    return file.head(256 * (n_signals + 1))


def _number(field: bytes) -> float:
    try:
        return float(field.split(b"\0")[0].replace(b",", b"."))
    except ValueError:
        raise damaged("its header is incomplete") from None


def _pauses(
    file: File, first: int, record: int, n_records: int, duration: float, per_record: int
) -> dict[int, int]:
    """Return the samples lost before each record of EDF+D, which MNE would join silently."""
    starts = []
    with file.path.open("rb") as stream:
        for position in range(first, first + n_records * record, record):
            stream.seek(position)
            starts.append(_number(stream.read(32).split(b"\x14")[0]))
    lost = np.round((np.diff(starts) / duration - 1) * per_record).clip(BREAK, 2**31)
    return {int(i + 1) * per_record: int(lost[i]) for i in np.flatnonzero(lost)}
