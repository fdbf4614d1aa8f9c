"""A small matrix with its values written in."""

from collections.abc import Sequence

import plotly.graph_objects as go
from numpy.typing import ArrayLike

from memdlib import viz


def plot_matrix(
    values: ArrayLike, names: Sequence[str], label: str, limits: tuple[float, float]
) -> go.Figure:
    figure = viz.plot_heatmap(values, x=names, y=names, color_label=label, limits=limits)
    figure.update_traces(texttemplate="%{z:.0f}", textfont_color="black")
    figure.update_coloraxes(colorscale=["#FFFFFF", viz.COLORS[5]])  # Black is legible on all of it.
    # The strip below the last row is for the stamp that names stand-in or simulated data.
    return figure.update_yaxes(autorange=False, range=[1.16 * len(names) - 0.5, -0.5])
