"""Two scores of the same subjects against each other."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from memdlib.viz._charts import chart_layout, check_values, marker_style
from memdlib.viz._style import GREY, escape, style


def plot_paired(
    x: ArrayLike,
    y: ArrayLike,
    *,
    names: Sequence[object] | None = None,
    groups: Sequence[str] | None = None,
    xlabel: str = "",
    ylabel: str = "",
) -> go.Figure:
    """Draw `y` against `x`, each (n_points,), on equal ranges with the line of equality.

    `names` appear on hovering. `groups` gives each point's entry in the legend; the entries are
    sorted, so that they keep their colours from one figure to the next.
    """
    across, up = check_values("x", x, ndim=1), check_values("y", y, ndim=1)
    others: Mapping[str, object] = {"y": up, "names": names, "groups": groups}
    for name, given in others.items():
        if given is not None and (shape := np.asarray(given, object).shape) != across.shape:
            raise ValueError(f"{name} must have {len(across)} entries, as x has; got {shape}.")
    known = np.isfinite(across) & np.isfinite(up)
    if not known.any():
        raise ValueError("x and y have no point in which both are finite.")
    values = np.r_[across[known], up[known]]
    margin = 0.08 * (np.ptp(values) or 1)
    ends = [values.min() - margin, values.max() + margin]
    texts = np.array([escape(name) for name in ([""] * len(up) if names is None else names)])
    entries = np.array([""] * len(up) if groups is None else list(groups), str)

    layout = chart_layout(xlabel, ylabel, None)
    layout.update(xaxis_range=ends, yaxis_range=ends, showlegend=groups is not None)
    far = [ends[0] - 100 * margin, ends[1] + 100 * margin]  # shared panels may widen the ranges
    line = {"color": GREY, "width": 1}
    traces = [go.Scatter(x=far, y=far, mode="lines", line=line, showlegend=False, hoverinfo="skip")]
    for index, entry in enumerate(np.unique(entries)):
        rows = entries == entry
        traces.append(
            go.Scatter(
                x=across[rows],
                y=up[rows],
                text=texts[rows].tolist(),
                name=escape(entry),
                mode="markers",
                marker=marker_style(index),
            )
        )
    return style(go.Figure(traces, layout))
