"""The arrays inside structs and cells, with what EEGLAB's and FieldTrip's structs say of them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from memdlib.io._roles import MARKER, channel_type, is_electrode, role_by_name
from memdlib.io._tables._clock import Clock

_MEG_TYPES = {"megmag": "mag", "megplanar": "grad", "meggrad": "mag"}


@dataclass(frozen=True)
class Candidate:
    """An array that could be the signal, with what its own structure says of it."""

    array: np.ndarray
    axes: str | None = None
    names: list[str] | None = None
    clock: Clock | None = None
    types: dict[int, str] = field(default_factory=dict)


def unpack(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """Yield what is inside structs and cells, named "session.2.eeg" and so on."""
    prefix = f"{name}." if name else ""
    if isinstance(value, dict):
        if {"label", "trial", "time"} <= value.keys():
            yield from _fieldtrip(value, name or "trial")
            value = {"fsample": value.get("fsample")}
        elif {"data", "srate", "nbchan", "pnts"} <= value.keys():
            yield prefix + "data", _eeglab(value)
            value = {"srate": value["srate"], "unit": "uV"}
        for key, inner in value.items():
            yield from unpack(inner, prefix + key)
    elif isinstance(value, list) and not all(isinstance(item, str) for item in value):
        for number, inner in enumerate(value, 1):
            yield from unpack(inner, f"{prefix}{number}")
    elif value is not None:
        yield name, value if isinstance(value, list) else np.asarray(value)


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]  # a cell of one comes unwrapped


def _eeglab(struct: dict[str, Any]) -> Candidate:
    array, places = np.asarray(struct["data"]), struct.get("chanlocs")
    names = _as_list(places.get("labels", [])) if isinstance(places, dict) else []
    if array.dtype.kind in "iuf":
        array = array.reshape(int(struct["nbchan"]), int(struct["pnts"]), -1)
    if array.ndim < 3 or array.shape[-1] == 1:
        return Candidate(array.squeeze(), "channels,times", [str(name) for name in names])
    stamps = struct.get("xmin", 0) + np.arange(array.shape[1]) / struct["srate"]
    clock = Clock("times", stamps, 1.0)
    return Candidate(array, "channels,times,epochs", [str(name) for name in names], clock)


def _fieldtrip(struct: dict[str, Any], name: str) -> Iterator[tuple[str, Candidate]]:
    names = [str(label) for label in _as_list(struct["label"])]
    sensors = struct["grad"] if isinstance(struct.get("grad"), dict) else {}
    meg = dict(zip(sensors.get("label", []), sensors.get("chantype", []), strict=False))
    types = {}
    for i, label in enumerate(names):
        if label in meg:
            types[i] = _MEG_TYPES.get(meg[label], "ref_meg")
        elif role_by_name(label) == MARKER or label.upper() == "RESPONSE":
            types[i] = "stim"
        elif sensors and not is_electrode(label) and channel_type(label) == "eeg":
            types[i] = "misc"
        else:
            types[i] = channel_type(label)
    trials, times = struct["trial"], _as_list(struct["time"])
    if isinstance(trials, np.ndarray) and trials.size > len(names) * np.size(times[0]):
        trials, times = list(trials), times * len(trials)  # time-locked data share one time axis
    trials = [np.reshape(trial, (len(names), -1)) for trial in _as_list(trials)]
    clocks = [Clock("time", np.asarray(time, float), 1.0) for time in times]
    if len(trials) == 1:
        yield name, Candidate(trials[0], "channels,times", names, clocks[0], types)
    elif all(np.shape(t) == np.shape(times[0]) and np.allclose(t, times[0]) for t in times):
        yield name, Candidate(np.stack(trials), "epochs,channels,times", names, clocks[0], types)
    else:
        for number, (trial, clock) in enumerate(zip(trials, clocks, strict=True), 1):
            yield f"{name}.{number}", Candidate(trial, "channels,times", names, clock, types)
