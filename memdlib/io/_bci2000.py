"""BCI2000. MNE's reader leaves out the gains, the offsets and the names, so it is not used."""

import re
from urllib.parse import unquote

import numpy as np

from memdlib.io._errors import damaged, listed
from memdlib.io._file import File
from memdlib.io._limits import MAX_LINE_BYTES, check_bytes, check_channels, check_values
from memdlib.io._loaded import Loaded
from memdlib.io._options import VOLTS, Options
from memdlib.io._roles import COUNTS, SIGNAL, voltage_unit
from memdlib.io._tables._assembly import assemble
from memdlib.io._tables._table import Table

_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_QUANTITY = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)(.*)")
_STATE = re.compile(r"(?m)^(\w+) (\d+) \d+ (\d+) (\d+)\s*$")  # its bits, its first byte and bit


def read_bci2000(file: File, options: Options) -> Loaded:
    layout = dict(re.findall(r"(\w+)= *(\S+)", file.head(256).decode("latin-1").split("\n")[0]))
    start, n_channels = int(layout["HeaderLen"]), int(layout["SourceCh"])
    n_state_bytes = int(layout.get("StatevectorLen") or layout["StateVectorLength"])
    check_bytes(start, MAX_LINE_BYTES)
    check_channels(n_channels)
    header = file.head(start).decode("latin-1")
    signal = ("signal", _TYPES[layout.get("DataFormat", "int16")], (n_channels,))
    frame = np.dtype([signal, ("states", "u1", (n_state_bytes,))])
    n_times, extra = divmod(file.size - start, frame.itemsize)
    if n_times < 1:
        raise damaged("it holds no samples")
    check_values(n_times * n_channels)
    notes = [options.accept_cut("its last sample is incomplete")] if extra else []
    frames = np.fromfile(file.path, frame, n_times, offset=start)

    def parameter(name: str) -> list[str]:
        found = re.search(rf"(?m)^\S+ \S+ {name}= *(.*)", header)
        return found[1].partition("//")[0].split() if found else []

    def by_channel(name: str) -> list[str]:
        count, *values = parameter(name) or ["0"]
        return values[:n_channels] if count.isdigit() and int(count) >= n_channels else []

    rate, rate_unit = _quantity(parameter("SamplingRate")[0])
    offsets = [_quantity(text)[0] for text in by_channel("SourceChOffset")] or [0]
    gains = [
        gain * VOLTS[voltage_unit(unit) or "uV"] / VOLTS["uV"]
        for gain, unit in map(_quantity, by_channel("SourceChGain"))
    ]
    values = [*((frames["signal"] - np.array(offsets, float)) * (gains or 1)).T]
    names = [unquote(name.rstrip("%")) for name in by_channel("ChannelNames")] or [""] * n_channels
    others = []
    for name, *place in _STATE.findall(header):
        n_bits, byte, bit = map(int, place)
        if name.endswith("Code"):  # of the stimulus, the target and the result
            bits = np.unpackbits(frames["states"][:, byte:][:, :5], axis=1, bitorder="little")
            values.append(bits[:, bit : bit + n_bits] @ 2.0 ** np.arange(n_bits))
            names.append(name)
        else:
            others.append(name)
    table = Table(
        np.array(values),
        names,
        units=dict.fromkeys(range(n_channels), "uV" if gains else COUNTS),
        types=dict.fromkeys(range(n_channels, len(names)), "stim"),
        roles={i: SIGNAL for i, name in enumerate(names) if not name},
        sfreq=rate * (1000 if rate_unit == "kHz" else 1),
        notes=notes + [f"Left out (states): {listed(others)}."] * bool(others),
    )
    return assemble(table, options)


def _quantity(text: str) -> tuple[float, str]:
    if not (parts := _QUANTITY.fullmatch(text)):
        raise damaged(f"its header has {text[:20]!r} in place of a number")
    return float(parts[1]), parts[2]
