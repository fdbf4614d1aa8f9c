"""A figure with sliders over a precomputed grid, for reports, which have no kernel."""

from collections.abc import Mapping
from importlib.resources import files
from itertools import product
from math import prod
from typing import Any

import plotly.graph_objects as go
from plotly.io.json import to_json_plotly

from memdlib.viz._controls import Control, Draw, Grid, draw_at, make_controls
from memdlib.viz._style import COLORS, DEFAULT_HEIGHT, GREY, GRID, escape

REPORT_SCRIPT = files("memdlib.viz").joinpath("_sliders.js").read_text(encoding="utf-8")

_MOST_FIGURES = 500
_AXIS_ROOM = 56  # pixels between the plot and the first slider
_SLIDER_ROOM = 72
_NOTE_LINE = 18


def slider_figure(
    draw: Draw,
    grid: Grid,
    *,
    start: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
) -> go.Figure:
    """Call `draw` for every combination in `grid`, and return one figure with a slider for each.

    `grid` maps `draw`'s keyword arguments to their values, as {"alpha": [0, 0.3]}. `start` gives
    the values shown first, and a number that its slider lacks is added to it. `labels` gives the
    sliders' names. Style each figure inside `draw`.

    The sliders appear in a study's HTML report. Elsewhere, as in JupyterLab, the figure shows the
    starting values and names them; `explore` gives live sliders there.
    """
    controls = make_controls(grid, start, labels)
    count = prod(len(control.values) for control in controls)
    if count > _MOST_FIGURES:
        raise ValueError(
            f"grid has {count} combinations, and each is stored in the figure; "
            f"give at most {_MOST_FIGURES}, or use explore()."
        )
    # Traces and layouts are stored once however many grid points share them.
    parts: dict[str, int] = {}
    points, heights = {}, []
    for indices in product(*(range(len(control.values)) for control in controls)):
        chosen = list(zip(controls, indices, strict=True))
        drawn = draw_at(draw, {control.name: control.values[index] for control, index in chosen})
        content = drawn.to_dict()
        if all(control.start == index for control, index in chosen):
            fig = go.Figure(drawn)
        content["layout"].pop("template", None)
        heights.append(drawn.layout.height or DEFAULT_HEIGHT)
        points[",".join(map(str, indices))] = [
            parts.setdefault(to_json_plotly(part), len(parts))
            for part in (content["layout"], *content["data"])
        ]

    sliders = [_slider(control, row) for row, control in enumerate(controls)]
    fig.layout.meta = {
        "memdlib_sliders": {
            "parts": list(parts),
            "points": points,
            "sliders": sliders,
            # One height for all, so that a slider stays under the pointer.
            "height": max(heights) + _SLIDER_ROOM * len(sliders) + 16,
        }
    }
    _name_starting_values(fig, controls)
    return fig


def _slider(control: Control, row: int) -> dict[str, Any]:
    overhang = min(4 * len(control.texts[-1]), 100)  # pixels: a label is centred on its tick
    return {
        "active": control.start,
        "activebgcolor": COLORS[0],
        "bgcolor": GRID,
        "bordercolor": GREY,
        "currentvalue": {"prefix": f"{escape(control.label)}: ", "offset": 6},
        "pad": {"t": _AXIS_ROOM + _SLIDER_ROOM * row, "b": 8, "r": overhang},
        "steps": [{"label": escape(text), "method": "skip"} for text in control.texts],
        "ticklen": 4,
        "transition": {"duration": 0},
    }


def _name_starting_values(fig: go.Figure, controls: list[Control]) -> None:
    lines = [escape(f"{control.label}: {control.texts[control.start]}") for control in controls]
    room = _NOTE_LINE * len(lines) + 12
    fig.add_annotation(
        text="<br>".join(lines),
        showarrow=False,
        align="left",
        xref="paper",
        x=0,
        xanchor="left",
        yref="paper",
        y=0,
        yanchor="top",
        yshift=-_AXIS_ROOM,
    )
    fig.layout.margin.b = _AXIS_ROOM + room
    fig.layout.height = (fig.layout.height or DEFAULT_HEIGHT) + room
