"""What the report's sliders and the live panel have in common: settings, labels and drawing."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import isclose
from numbers import Real
from typing import Any

import numpy as np
import plotly.graph_objects as go

from memdlib._checks import check_option
from memdlib.viz._style import check_figure

Draw = Callable[..., go.Figure]
Grid = Mapping[str, Iterable[Any]]

_LABELS = {
    "alpha": "Alpha",
    "max_imfs": "Most IMFs",
    "n_directions": "Directions",
    "n_ensemble": "Ensemble size",
    "n_noise": "Noise channels",
    "noise_snr_db": "Signal to added noise (dB)",
    "noise_std": "Added noise (SD)",
    "snr_db": "Signal to noise (dB)",
}


@dataclass(frozen=True)
class Control:
    """One argument of `draw`, the values it can take, and the index of the first one shown."""

    name: str
    label: str
    values: list[Any]
    start: int

    @property
    def is_numeric(self) -> bool:
        return _is_numeric(self.values)

    @property
    def texts(self) -> list[str]:
        return [f"{value:g}" if isinstance(value, float) else str(value) for value in self.values]


def make_controls(
    grid: Grid, start: Mapping[str, Any] | None, labels: Mapping[str, str] | None
) -> list[Control]:
    if not isinstance(grid, Mapping) or not grid:
        raise TypeError(f"grid must map names to values, as {{'alpha': [0, 0.3]}}; got {grid!r}.")
    start, labels = start or {}, labels or {}
    for argument, given in (("start", start), ("labels", labels)):
        for name in given:
            check_option(f"Each name in {argument}", name, grid)
    controls = []
    for name, listed in grid.items():
        if isinstance(listed, str) or not isinstance(listed, Iterable):
            raise TypeError(f"grid[{name!r}] must be a list of values; got {listed!r}.")
        values = [value.item() if isinstance(value, np.generic) else value for value in listed]
        if not values and name not in start:
            raise ValueError(f"grid[{name!r}] is empty; give at least one value.")
        label = labels.get(name, _LABELS.get(name, name.replace("_", " ").capitalize()))
        first = start[name] if name in start else values[0]
        controls.append(Control(name, label, *_starting_at(name, values, first)))
    return controls


def draw_at(draw: Draw, settings: Mapping[str, Any]) -> go.Figure:
    return check_figure("What draw returns", draw(**settings))


def _starting_at(name: str, values: list[Any], wanted: Any) -> tuple[list[Any], int]:
    """The values, and the index of `wanted`. A slider that lacks a number gets it in its place."""
    for index, value in enumerate(values):
        # 0.3 has to find the 0.30000000000000004 of a linspace.
        both_float = isinstance(value, float) and isinstance(wanted, float)
        if value is wanted or value == wanted or (both_float and isclose(value, wanted)):
            return values, index
    if not _is_numeric([*values, wanted]):
        raise ValueError(f"start[{name!r}] must be one of {values}; got {wanted!r}.")
    numbers = [(index, value) for index, value in enumerate(values) if not _is_auto(value)]
    larger = (index for index, value in numbers if not _is_auto(wanted) and value > wanted)
    place = next(larger, numbers[-1][0] + 1 if numbers else len(values))
    return [*values[:place], wanted, *values[place:]], place


def _is_numeric(values: list[Any]) -> bool:
    numbers = [value for value in values if not _is_auto(value)]
    return bool(numbers) and all(isinstance(n, Real) and not isinstance(n, bool) for n in numbers)


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"
