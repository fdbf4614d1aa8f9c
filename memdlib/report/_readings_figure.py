"""Our estimate against the reading, with the published value as a line."""

from numbers import Real
from typing import Any

import numpy as np
import plotly.graph_objects as go

from memdlib._checks import check_number
from memdlib.report._estimate import Estimate
from memdlib.report._readings import Readings
from memdlib.viz import COLORS, GREY, escape, style

_MOST_ROWS = 24
_STAMP_ROOM = 14  # pixels under the last row, for the label of stand-in data
_MARKERS = {
    "Other readings": {"color": COLORS[0], "symbol": "circle", "size": 7},
    "Added after seeing results": {"color": COLORS[2], "symbol": "circle-open", "size": 9},
    "Our default reading": {"color": COLORS[1], "symbol": "diamond", "size": 11},
}


def plot_readings(readings: Readings, axis: str, published: float | None, log: bool) -> go.Figure:
    if not all(isinstance(result, Estimate) for result in readings.results):
        raise TypeError("plot needs an Estimate for each reading; choose it with .map(...).")
    value, low, high = np.array([(e.value, e.low, e.high) for e in readings.results]).T
    names = np.array([escape(readings._name(settings)) for settings in readings.settings])
    other, late, default = _MARKERS
    groups = np.array(
        [default, *(late if readings._is_late(s) else other for s in readings.settings[1:])]
    )

    first, figure, height = readings.choices[0], go.Figure(), None
    levels = [settings[first.name] for settings in readings.settings]
    is_numeric = all(isinstance(level, Real) and not isinstance(level, bool) for level in levels)
    along, across = "x", "y"  # the readings' axis, and the estimates'
    layout: dict[str, Any]
    if len(readings.choices) == 1 and is_numeric:
        places, layout = np.array(levels), {"title_text": escape(first.label or first.name)}
        order = np.argsort(places)
        line = {"color": COLORS[0], "width": 1}
        figure.add_scatter(
            x=places[order],
            y=value[order],
            mode="lines",
            line=line,
            showlegend=False,
            hoverinfo="skip",
        )
    elif len(names) > _MOST_ROWS:
        places = value.argsort(kind="stable").argsort() + 1
        layout = {"title_text": "Readings, from the lowest estimate to the highest"}
    else:
        along, across = across, along
        places = np.arange(len(names))
        ticks = ["Default", *(name.replace("; ", "<br>") for name in names[1:])]
        if len(readings.choices) == 1:
            ticks[0] = names[0].removeprefix("Default (").removesuffix(")")
        row_height = 12 + 16 * max(tick.count("<br>") + 1 for tick in ticks)
        height = 130 + len(names) * row_height + _STAMP_ROOM
        bottom = len(names) - 0.5 + _STAMP_ROOM / row_height
        layout = {"tickvals": places, "ticktext": ticks, "range": [bottom, -0.5]}

    for group, marker in _MARKERS.items():
        if (own := groups == group).any():
            bars = {"array": (high - value)[own], "arrayminus": (value - low)[own]}
            bars |= {"thickness": 0.6 if own.sum() > _MOST_ROWS else 1.4, "width": 0}
            figure.add_scatter(
                **{along: places[own], across: value[own], f"error_{across}": bars},
                name=group,
                text=names[own],
                hovertemplate=f"%{{text}}<br>%{{{across}:.4~g}}",
                mode="markers",
                marker=marker,
            )
    if published is not None:
        level = check_number("published", published)
        figure.add_shape(
            {f"{along}ref": f"{along} domain", f"{along}0": 0, f"{along}1": 1}
            | {f"{across}ref": across, f"{across}0": level, f"{across}1": level},
            type="line",
            line={"color": GREY, "width": 1.5, "dash": "dash"},
            name="Published",
            showlegend=True,
        )
        # plotly leaves room beside a marker, but would let the line lie on the frame.
        unseen = {"mode": "markers", "opacity": 0, "hoverinfo": "skip", "showlegend": False}
        figure.add_scatter(**{along: places[:1], across: [level]}, **unseen)
    figure.layout[f"{along}axis"].update(layout)
    figure.layout[f"{across}axis"].update(title_text=escape(axis))
    if log:
        ends = np.concatenate([value, low, high, [published or 1]])
        decades = np.ptp(np.log10(ends[np.isfinite(ends) & (ends > 0)]))
        ticks_at = "D2" if decades < 3 else 1  # 1, 2 and 5 in each decade, or 1 alone
        figure.layout[f"{across}axis"].update(type="log", minorloglabels="complete", dtick=ticks_at)
    return style(figure.update_layout(showlegend=True), height=height)
