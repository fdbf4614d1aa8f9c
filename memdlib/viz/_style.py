"""The house style, and the preparation of text and long traces for display."""

import html
from base64 import b64encode
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike, NDArray

from memdlib._checks import check_integer

# Okabe and Ito's palette for colour-blind readers, with the faintest on white last.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
_INK = "#24292F"
GREY = "#6E7781"
GRID = "#EAEEF2"
DEFAULT_HEIGHT = 380

_DASHES = ("solid", "dash", "dot", "dashdot")
_AXIS = {
    "automargin": True,
    "exponentformat": "power",
    "gridcolor": GRID,
    "linecolor": GREY,
    "showline": True,
    "tickcolor": GREY,
    "ticklen": 4,
    "ticks": "outside",
    "title": {"standoff": 8},
    "zeroline": False,
}
_SCENE_AXIS = {"gridcolor": "#D0D7DE", "showbackground": False, "tickfont": {"size": 11}}
_COLORBAR = {"outlinewidth": 0, "thickness": 12, "title": {"side": "right"}, "xpad": 4}
_TEMPLATE = go.layout.Template(
    layout={
        "coloraxis": {"colorbar": _COLORBAR},
        "colorscale": {"sequential": "Viridis", "diverging": "RdBu_r"},
        "colorway": COLORS,
        "font": {"color": _INK, "family": "Helvetica, Arial, sans-serif", "size": 13},
        "hoverlabel": {"namelength": -1},
        # Tied to the container, the legend wraps and pushes the plot down instead of covering it.
        "legend": {
            "font": {"size": 12},
            "maxheight": 0.4,
            "orientation": "h",
            "tracegroupgap": 0,
            "x": 0,
            "xref": "container",
            "y": 1,
            "yanchor": "top",
            "yref": "container",
        },
        "margin": {"l": 56, "r": 16, "t": 24, "b": 48},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "scene": {"xaxis": _SCENE_AXIS, "yaxis": _SCENE_AXIS, "zaxis": _SCENE_AXIS},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    },
    data={"heatmap": [{"autocolorscale": False, "colorbar": _COLORBAR, "colorscale": "Viridis"}]},
)
_TEMPLATE_JSON = _TEMPLATE.to_plotly_json()


def style(fig: go.Figure, *, height: int | None = None) -> go.Figure:
    """Give `fig` the house style, in place, and return it.

    The width follows the page. `height` is in pixels; by default the figure keeps its own, or
    gets 380. Coordinates are stored as float32 wherever the difference cannot be seen.
    """
    check_figure("fig", fig)
    if height is None:
        height = fig.layout.height or DEFAULT_HEIGHT
    else:
        height = check_integer("height", height, low=10)
    fig.layout.template = _TEMPLATE
    fig.layout.height = height
    fig.layout.width = None
    for trace in fig.data:
        for name in "xyz":
            values = trace[name] if name in trace else None  # noqa: SIM401 (traces have no get)
            if isinstance(values, np.ndarray) and values.dtype == np.float64:
                trace[name] = None  # plotly ignores an assignment of equal values
                trace[name] = compact(values)
    return fig


def styled_json(traces: list[dict[str, Any]], layout: dict[str, Any]) -> dict[str, Any]:
    """Return a figure in the house style as plotly.js takes it, with no `go.Figure` between.

    Plotly's checks of a figure cost more than the sifting behind it, which a live view feels.
    """
    data = [{name: _encoded(value) for name, value in trace.items()} for trace in traces]
    return {"data": data, "layout": layout | {"template": _TEMPLATE_JSON}}


def _encoded(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    values = compact(value)
    return {
        "dtype": f"f{values.itemsize}",
        "bdata": b64encode(values.astype(f"<f{values.itemsize}").tobytes()).decode(),
        "shape": ",".join(map(str, values.shape)),
    }


def escape(text: object) -> str:
    """Return `text` so that a plotly label shows it as typed, not as HTML, TeX or a template."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def thin(times: ArrayLike, values: ArrayLike, *, max_points: int = 2000) -> tuple[NDArray, NDArray]:
    """Return at most `max_points` samples of a trace: its ends, and each stretch's extremes.

    `times` and `values` have shape (n_times,). A stretch with a NaN keeps it, so gaps stay gaps.
    """
    max_points = check_integer("max_points", max_points, low=4)
    times, values = np.asarray(times), np.asarray(values)
    if values.ndim != 1 or times.shape != values.shape:
        raise ValueError(
            "times and values must both have shape (n_times,); "
            f"got {times.shape} and {values.shape}."
        )
    if len(values) <= max_points:
        return times, values
    width = -(-len(values) // ((max_points - 2) // 2))
    stretches = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(stretches)) * width
    extremes = [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]
    kept = np.unique(np.concatenate([[0, len(values) - 1], *extremes]))
    return times[kept], values[kept]


def compact(values: NDArray) -> NDArray:
    """Return float32 values, unless that would show, as with time stamps or a large offset."""
    finite = values[np.isfinite(values)]
    if finite.size:
        largest = np.abs(finite).max()
        if largest > 100 * np.ptp(finite) or not 1e-30 < largest < 1e30:
            return values
    return values.astype(np.float32)


def line_style(index: int) -> dict[str, str]:
    """Return the colour and dash of the `index`-th line. Yellow is too faint for a thin line."""
    turn, color = divmod(index, len(COLORS) - 1)
    return {"color": COLORS[color], "dash": _DASHES[turn % len(_DASHES)]}


def check_figure(name: str, value: object) -> go.Figure:
    if not isinstance(value, go.Figure):
        raise TypeError(f"{name} must be a plotly Figure; got {type(value).__name__}.")
    return value
