"""General figures: lines with bands, points with intervals, and heatmaps."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike
from plotly.colors import hex_to_rgb

from memdlib._checks import FloatArray, check_number, check_option
from memdlib.viz._style import GREY, GRID, escape, line_style, style, thin

Intervals = Mapping[str, tuple[ArrayLike, ArrayLike]]

SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x", "star")
_REFERENCE_DASHES = ("dot", "dash", "dashdot", "longdash")
_MOST_MARKED_POINTS = 20
_GROUP_WIDTH = 0.7  # of the distance between categories


def plot_lines(
    x: ArrayLike,
    lines: Mapping[str, ArrayLike],
    *,
    intervals: Intervals | None = None,
    references: Mapping[str, float] | None = None,
    xlabel: str = "",
    ylabel: str = "",
    log_x: bool = False,
    log_y: bool = False,
) -> go.Figure:
    """Draw named lines over `x`, all of shape (n_points,). NaN leaves a gap.

    `intervals` gives some or all lines a band, as {name: (low, high)}. `references` are named
    horizontal levels, such as {"Chance": 50}. Long lines are thinned, keeping their peaks.
    """
    x = check_values("x", x, ndim=1)
    series, bounds = _check_series("lines", lines, intervals, len(x))
    bands, traces = [], []
    for index, (name, values) in enumerate(series.items()):
        line = line_style(index)
        shared = {"name": escape(name), "legendgroup": escape(name)}
        if name in bounds:
            low, high = bounds[name]
            bands.append(_band(x, low, high, line["color"]).update(shared))
        shown_x, shown_y = thin(x, values)
        traces.append(
            go.Scatter(
                shared,
                x=shown_x,
                y=shown_y,
                mode="lines+markers" if len(x) <= _MOST_MARKED_POINTS else "lines",
                line={**line, "width": 1.8},
                marker={"symbol": SYMBOLS[index % len(SYMBOLS)], "size": 7},
            )
        )
    layout = chart_layout(xlabel, ylabel, references)
    for axis, is_log in ((layout.xaxis, log_x), (layout.yaxis, log_y)):
        if is_log:
            axis.update(type="log", minorloglabels="complete")
    return style(go.Figure(bands + traces, layout))


def plot_points(
    categories: Sequence[object],
    groups: Mapping[str, ArrayLike | Sequence[object]],
    *,
    intervals: Intervals | None = None,
    references: Mapping[str, float] | None = None,
    xlabel: str = "",
    ylabel: str = "",
) -> go.Figure:
    """Draw one point for each category and group, with the groups side by side.

    Each group has shape (n_categories,), with NaN where it has no value. `intervals` and
    `references` are as in `plot_lines`. A group of `memdlib.study.Estimate` brings its intervals.
    """
    labels = _labels("categories", categories)
    series, bounds = _check_series("groups", *_unpack_estimates(groups, intervals), len(labels))
    positions = np.arange(len(labels))
    traces = []
    for index, (name, values) in enumerate(series.items()):
        trace = go.Scatter(
            # Plotly's own grouping of points would pull the y axis down to zero.
            x=positions + _GROUP_WIDTH * ((index + 0.5) / len(series) - 0.5),
            y=values,
            name=escape(name),
            legendgroup=escape(name),
            text=labels,
            hovertemplate="%{text}: %{y:.4~g}",
            mode="markers",
            marker=marker_style(index),
        )
        if name in bounds:
            low, high = bounds[name]
            trace.error_y = {
                "array": high - values,
                "arrayminus": values - low,
                "thickness": 1.4,
                "width": 0,
            }
        traces.append(trace)
    layout = chart_layout(xlabel, ylabel, references)
    layout.xaxis.update(
        tickvals=positions.tolist(),
        ticktext=labels,
        range=(-0.5, len(labels) - 0.5),
        showgrid=False,
        minor={"tickvals": (positions[1:] - 0.5).tolist(), "showgrid": True, "gridcolor": GRID},
    )
    return style(go.Figure(traces, layout))


def _unpack_estimates(groups: Any, intervals: Intervals | None) -> tuple[Any, Intervals | None]:
    if not isinstance(groups, Mapping):
        return groups, intervals
    values, ends = dict(groups), {}
    for name, items in groups.items():
        if isinstance(items, Collection) and all(hasattr(item, "high") for item in items):
            values[name] = [item.value for item in items]
            ends[name] = [item.low for item in items], [item.high for item in items]
    return values, {**ends, **(intervals or {})} if ends else intervals


def plot_heatmap(
    values: ArrayLike,
    *,
    x: ArrayLike | Sequence[str] | None = None,
    y: ArrayLike | Sequence[str] | None = None,
    xlabel: str = "",
    ylabel: str = "",
    color_label: str = "",
    center: float | None = None,
    limits: tuple[float, float] | None = None,
) -> go.Figure:
    """Draw `values` of shape (n_y, n_x) in colour. NaN stays blank.

    `x` and `y` are numbers or names; named rows read from the top down, as in a table. The scale
    diverges from blue to red about `center`, if given. `limits` fixes its two ends.
    """
    values = check_values("values", values, ndim=2)
    layout = chart_layout(xlabel, ylabel, None)
    trace = go.Heatmap(z=values, coloraxis="coloraxis", name="", hoverongaps=False)
    for name, given, length in (("x", x, values.shape[1]), ("y", y, values.shape[0])):
        axis = layout[f"{name}axis"]
        axis.showgrid = False
        if given is None:
            continue
        positions = np.asarray(given)
        if positions.shape != (length,):
            raise ValueError(
                f"{name} must have {length} entries, as values has shape (n_y, n_x) = "
                f"{values.shape}; got shape {positions.shape}."
            )
        if positions.dtype.kind in "iuf":
            trace[name] = positions
        else:
            trace[name] = _labels(name, positions.tolist())
            axis.update(type="category", autorange="reversed" if name == "y" else True)
    layout.coloraxis = {"colorscale": "Viridis", "colorbar_title_text": escape(color_label)}
    if center is not None:
        layout.coloraxis.update(colorscale="RdBu_r", cmid=check_number("center", center))
    if limits is not None:
        ends = check_values("limits", limits, ndim=1)
        if len(ends) != 2 or not ends[0] < ends[1]:
            raise ValueError(f"limits must be (low, high) with low below high; got {limits!r}.")
        layout.coloraxis.update(cmin=ends[0], cmax=ends[1])
    return style(go.Figure(trace, layout))


def marker_style(index: int) -> dict[str, Any]:
    return {"color": line_style(index)["color"], "symbol": SYMBOLS[index % len(SYMBOLS)], "size": 8}


def chart_layout(xlabel: str, ylabel: str, references: Mapping[str, float] | None) -> go.Layout:
    shapes = [
        {
            "type": "line",
            "xref": "x domain",
            "x0": 0,
            "x1": 1,
            "yref": "y",
            "y0": check_number(f"references[{name!r}]", level),
            "y1": level,
            "line": {"color": GREY, "width": 1.5, "dash": _REFERENCE_DASHES[index % 4]},
            "name": escape(name),
            "showlegend": True,
        }
        for index, (name, level) in enumerate((references or {}).items())
    ]
    return go.Layout(
        xaxis_title_text=escape(xlabel),
        yaxis_title_text=escape(ylabel),
        legend_traceorder="normal",
        shapes=shapes,
    )


def _band(x: FloatArray, low: FloatArray, high: FloatArray, color: str) -> go.Scatter:
    """Return the outline of a band: one closed shape for each stretch without NaN."""
    known = np.flatnonzero(np.isfinite(low) & np.isfinite(high))
    outline_x: list[ArrayLike] = []
    outline_y: list[ArrayLike] = []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        (top_x, top), (bottom_x, bottom) = thin(x[run], high[run]), thin(x[run], low[run])
        outline_x += [top_x, bottom_x[::-1], [np.nan]]
        outline_y += [top, bottom[::-1], [np.nan]]
    red, green, blue = hex_to_rgb(color)
    return go.Scatter(
        x=np.concatenate(outline_x),
        y=np.concatenate(outline_y),
        mode="lines",
        line={"width": 0},
        fill="toself",
        fillcolor=f"rgba({red}, {green}, {blue}, 0.18)",
        hoverinfo="skip",
        showlegend=False,
    )


def _check_series(
    name: str, series: Mapping[str, ArrayLike], intervals: Intervals | None, length: int
) -> tuple[dict[str, FloatArray], dict[str, FloatArray]]:
    # A pandas table is as good as a dict, so ask only for items().
    if not hasattr(series, "items"):
        raise TypeError(f"{name} must map names to values; got {type(series).__name__}.")
    checked = {
        str(key): check_values(f"{name}[{key!r}]", row, ndim=1) for key, row in series.items()
    }
    if not checked:
        raise ValueError(f"{name} is empty; give at least one name with its values.")
    for key, row in checked.items():
        if len(row) != length:
            raise ValueError(f"{name}[{key!r}] must have {length} values; got {len(row)}.")
    bounds = {}
    for key, pair in (intervals or {}).items():
        check_option("Each name in intervals", str(key), checked)
        ends = check_values(f"intervals[{key!r}]", pair, ndim=2)
        if ends.shape != (2, length):
            raise ValueError(
                f"intervals[{key!r}] must be (low, high), each of {length} values; "
                f"got shape {ends.shape}."
            )
        if (ends[0] > ends[1]).any():
            raise ValueError(f"intervals[{key!r}] must be (low, high); got a low above its high.")
        bounds[str(key)] = ends
    return checked, bounds


def check_values(name: str, value: object, *, ndim: int) -> FloatArray:
    """Unlike a signal, a figure's values may hold NaN."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a table, but its rows differ in length.") from error
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers; got dtype {array.dtype}.")
    if array.ndim != ndim or array.size == 0:
        raise ValueError(f"{name} must be {ndim}-D and not empty; got shape {array.shape}.")
    return array.astype(np.float64)


def _labels(name: str, values: Sequence[object]) -> list[str]:
    labels = [escape(value) for value in values]
    if len(set(labels)) < len(labels):  # plotly would draw them on top of one another
        repeated = next(value for value in values if labels.count(escape(value)) > 1)
        raise ValueError(f"{name} must all differ; got {repeated!r} more than once.")
    return labels
