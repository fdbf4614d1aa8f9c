"""Projection directions on the unit sphere (Figs 1-3)."""

import numpy as np
import plotly.graph_objects as go

from memdlib import viz
from memdlib._checks import FloatArray

_MOST_POINTS = 400


def principal_axis(x: FloatArray) -> FloatArray:
    """The first principal component of (n_channels, n_times), of either sign."""
    return np.linalg.eigh(np.cov(x))[1][:, -1]


def angle_to(axis: FloatArray, vectors: FloatArray) -> float:
    """The mean angle in degrees between `vectors` and the nearer end of the unit vector `axis`."""
    cosines = np.abs(vectors @ axis) / np.linalg.norm(vectors, axis=-1)
    return float(np.degrees(np.arccos(np.minimum(cosines, 1))).mean())


def draw_channels(times: FloatArray, x: FloatArray) -> go.Figure:
    """The first three channels, one below another."""
    panels = {
        f"({letter}) Channel {n}": viz.plot_lines(
            times, {"Signal": row}, xlabel="Time (s)", ylabel=f"x{n}"
        )
        for n, letter, row in zip((1, 2, 3), "abc", x[:3], strict=True)
    }
    return viz.plot_panels(panels, row_height=90)


def draw_sphere(x: FloatArray, vectors: FloatArray) -> go.Figure:
    """The data, its principal axis and the directions, in the space of the first three channels."""
    turn = np.append(np.linspace(0, 2 * np.pi, 49), np.nan)  # NaN lifts the pen
    circle = np.array([np.cos(turn), np.sin(turn), 0 * turn])
    sphere = np.hstack([np.roll(circle, shift, axis=0) for shift in range(3)])
    cloud = x[:3, :: max(1, x.shape[1] // _MOST_POINTS)] - x[:3].mean(axis=1, keepdims=True)
    blue, red, green = viz.COLORS[:3]
    parts = {
        "Unit sphere": (sphere, {"mode": "lines", "line_color": "silver", "showlegend": False}),
        "Data, scaled to fit": (
            0.9 * cloud / np.linalg.norm(cloud, axis=0).max(),
            {"mode": "markers", "marker": {"size": 2, "color": green, "opacity": 0.5}},
        ),
        "Principal axis": (
            np.outer(principal_axis(x)[:3], [-1.2, 1.2]),
            {"mode": "lines", "line": {"width": 6, "color": red}},
        ),
        "Directions": (vectors.T[:3], {"mode": "markers", "marker": {"size": 3, "color": blue}}),
    }
    traces = [
        go.Scatter3d(look, x=points[0], y=points[1], z=points[2], name=name)
        for name, (points, look) in parts.items()
    ]
    axis = {"range": [-1.25, 1.25], "tickvals": [-1, 0, 1]}
    scene = {f"{letter}axis": axis | {"title": f"x{n + 1}"} for n, letter in enumerate("xyz")}
    camera = {"eye": {"x": 1.65, "y": 0.75, "z": 0.45}, "center": {"z": -0.18}}
    layout = {
        "scene": scene | {"aspectmode": "cube", "camera": camera},
        "margin": {"l": 40, "r": 40},
        "legend": {"itemsizing": "constant"},
    }
    return viz.style(go.Figure(traces, layout), height=500)
