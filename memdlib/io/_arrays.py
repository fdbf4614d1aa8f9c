"""Finding the signal, its axes, its rate and its names among the variables of a file."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from memdlib.io._errors import ReadError, listed, quoted
from memdlib.io._limits import MAX_CHANNELS, check_channels, check_values
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options
from memdlib.io._roles import MARKER, RATE_NAME, TIME, role_by_name, voltage_unit
from memdlib.io._structs import Candidate, unpack
from memdlib.io._tables._assembly import assemble
from memdlib.io._tables._clock import Clock
from memdlib.io._tables._table import Table

_NAMES = re.compile(r"(?i)(ch|chan|channel|electrode)s?_?(names?|labels?)?|clab|labels?|names")
_UNIT = re.compile(r"(?i)units?")


def read_variables(variables: dict[str, Any], options: Options, notes: list[str]) -> Loaded:
    leaves = dict(unpack(variables, ""))
    name = _choose(leaves, options, notes)
    found = leaves[name] if isinstance(leaves[name], Candidate) else Candidate(leaves[name])
    array, beside = found.array, _Neighbours(leaves, name)
    if array.dtype.kind not in "iuf" or not 1 <= array.squeeze().ndim <= 3:
        raise ReadError(
            f"{quoted(name)} is {_shape(array)} of {array.dtype}, but a signal is real numbers "
            "on at most three axes."
        )
    check_values(array.size)
    names = found.names or beside.names(array.shape)
    clock = found.clock or beside.clock(array.shape)
    axes = options.axis_names or (found.axes or "").split(",")
    if len(axes) != array.ndim or axes == [""]:
        array = array.squeeze()
    if array.ndim == 1:
        axes = ["times"]
    elif axes == [""]:
        axes = _axes(name, array, names, clock)
        notes.append(f"Its axes were read as {','.join(axes)} ({_shape(array)}).")
    elif len(axes) != array.ndim:
        raise ReadError(f"axes names {len(axes)} axes, but {quoted(name)} is {_shape(array)}.")
    if "channels" not in axes:
        array, axes = array[None], ["channels", *axes]
    array = array.transpose([axes.index(a) for a in ("epochs", "channels", "times") if a in axes])
    n_channels, n_times = array.shape[-2:]
    check_channels(n_channels)
    unit = beside.unit()
    table = Table(
        np.ascontiguousarray(array, float),
        names if names and len(names) == n_channels else [""] * n_channels,
        units=dict.fromkeys(range(n_channels), unit) if unit else {},
        types=found.types,
        sfreq=beside.rate(options),
        clock=clock if clock and len(clock.stamps) == n_times else None,
        notes=notes,
    )
    return assemble(table, options)


def _choose(leaves: dict[str, Any], options: Options, notes: list[str]) -> str:
    arrays = {
        name: leaf.array if isinstance(leaf, Candidate) else leaf
        for name, leaf in leaves.items()
        if not isinstance(leaf, list)
    }
    if options.variable in arrays:
        return str(options.variable)
    signals = {
        name: array
        for name, array in arrays.items()
        if array.dtype.kind in "iufc"
        and array.size > 1
        and not (array.squeeze().ndim == 1 and role_by_name(_last(name), array) in (TIME, MARKER))
    }
    if not signals:
        held = f" It holds {listed(list(leaves))}." if leaves else ""
        raise ReadError(" ".join([f"It holds no array of numbers.{held}", *notes]))
    inside = {n: a for n, a in signals.items() if n.startswith(f"{options.variable}.")}
    ranked = sorted(inside or signals, key=lambda name: -signals[name].size)
    # Electrode positions, event times and the like are far smaller than the signal.
    rivals = [
        name
        for name in ranked
        if signals[name].size >= signals[ranked[0]].size / 20
        or max(signals[name].shape) >= max(signals[ranked[0]].shape) > MAX_CHANNELS
    ]
    shown = listed([f"{name} ({_shape(signals[name])})" for name in rivals])
    if options.variable is not None and not inside:
        raise ReadError(f"It has no array {options.variable!r}, but {shown}.", "variable", rivals)
    if len(rivals) > 1:
        raise ReadError(f"Several arrays could be the signal: {shown}.", "variable", rivals)
    if len(leaves) > 1:
        smaller = f", not the far smaller {listed(ranked[1:], 4)}" if ranked[1:] else ""
        notes.append(f"The signal is the variable {ranked[0]}{smaller}.")
    return ranked[0]


def _axes(name: str, array: np.ndarray, names: list[str] | None, clock: Clock | None) -> list[str]:
    def only_axis(length: int) -> int | None:
        return array.shape.index(length) if array.shape.count(length) == 1 else None

    channels = only_axis(len(names)) if names else None
    times = only_axis(len(clock.stamps)) if clock else None
    choices = ["epochs,channels,times", "channels,times,epochs", "times,channels,epochs"]
    if array.ndim == 2:
        choices = ["channels,times", "times,channels"]
        longer = int(np.argmax(array.shape))
        if channels is not None:
            times = 1 - channels
        elif times is None and max(array.shape) > min(MAX_CHANNELS, 10 * min(array.shape)):
            times = longer
        channels = None if times is None else 1 - times
    if channels is None or times is None or channels == times:
        problem = f"{quoted(name)} is {_shape(array)}, and nothing says which axis is time."
        raise ReadError(problem, "axes", choices)
    return [{channels: "channels", times: "times"}.get(i, "epochs") for i in range(array.ndim)]


class _Neighbours:
    """The variables that may describe an array: not those inside another recording's struct."""

    def __init__(self, leaves: dict[str, Any], name: str) -> None:
        self.levels = []  # from the array's own struct outwards
        parts = name.split(".")
        for depth in range(len(parts), -1, -1):
            prefix = "".join(f"{part}." for part in parts[:depth])
            level = {k: v for k, v in leaves.items() if k.startswith(prefix) and k != name}
            size = np.size(getattr(leaves[name], "array", leaves[name]))
            others = tuple(
                key.rpartition(".")[0] + "."
                for key, leaf in level.items()
                if "." in key.removeprefix(prefix)
                and np.size(getattr(leaf, "array", leaf)) > max(size / 20, MAX_CHANNELS)
            )
            self.levels.append({k: v for k, v in level.items() if not k.startswith(others)})

    def _called(self, pattern: re.Pattern[str]) -> Iterator[dict[str, np.ndarray]]:
        for level in self.levels:
            yield {k: np.ravel(v) for k, v in level.items() if pattern.fullmatch(_last(k))}

    def rate(self, options: Options) -> float | None:
        for level in self._called(RATE_NAME):
            rates = {
                key: float(value[0])
                for key, value in level.items()
                if value.size == 1 and value.dtype.kind in "iuf" and 0 < value[0] < np.inf
            }
            if len(distinct := sorted(set(rates.values()))) == 1:
                return distinct[0]
            if distinct and options.sfreq is None:
                shown = listed([f"{key} = {rate:g}" for key, rate in rates.items()])
                raise ReadError(f"It holds several rates: {shown}.", "sfreq", distinct)
            if distinct:
                break
        return None

    def names(self, shape: tuple[int, ...]) -> list[str] | None:
        for level in self._called(_NAMES):
            for value in level.values():
                # Names that repeat are the classes of trials.
                is_distinct = value.dtype.kind in "US" and len(set(value)) == len(value)
                if is_distinct and len(value) in shape:
                    return [name.strip() for name in value.astype(str).tolist()]
        return None

    def unit(self) -> str | None:
        for level in self._called(_UNIT):
            for value in level.values():
                if value.dtype.kind == "U" and len(set(value)) == 1:
                    return voltage_unit(str(value[0]))
        return None

    def clock(self, shape: tuple[int, ...]) -> Clock | None:
        for level in self.levels:
            for key, value in level.items():
                vector = isinstance(value, np.ndarray) and value.squeeze().ndim == 1
                fits = vector and value.dtype.kind in "iuf" and value.size in shape
                if fits and role_by_name(_last(key), value) == TIME and np.isfinite(value).all():
                    return Clock(key, value.ravel().astype(float))
        return None


def _last(name: str) -> str:
    return name.rpartition(".")[2]


def _shape(array: np.ndarray) -> str:
    return " x ".join(map(str, array.shape)) or "a single value"
