"""Rows of traces, each to its own scale, drawn on one pair of axes.

plotly.js spends its time on axes, traces and points. `viz.plot_imfs` has an axis for each row and a
trace for each row and channel, which takes three times as long to redraw after a slider's move.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from memdlib._checks import FloatArray
from memdlib.viz import escape, line_style, thin

_ROW_HEIGHT = 70  # pixels
_REACH = 0.39  # how far a row extends from its middle; rows are 1 apart
_UNSEEN = 0.008  # of a row's height: under half a pixel
_NARROWEST = 340  # pixels, of the column in which the legend must wrap


def stack_rows(
    rows: Mapping[str, FloatArray], names: Sequence[str], times: FloatArray, unit: str
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Return the traces and layout for titled rows of shape (n_channels, n_times).

    A trace is one channel in all rows, with a gap between them. Its `customdata` are the values.
    """
    pieces: list[list[FloatArray]] = [[] for _ in names]
    ticks: dict[float, str] = {}
    for row, (title, channels) in enumerate(rows.items()):
        low, high = _limits(channels)
        labels = _amount(high, unit), f"<b>{title}</b>", _amount(low, unit)
        ticks.update(zip((-row + _REACH, -row, -row - _REACH), labels, strict=True))
        kept = _enough_samples(channels, _UNSEEN * (high - low))
        for channel, values in zip(pieces, channels, strict=True):
            x, y = thin(times[kept], values[kept])
            heights = -row + _REACH * (2 * (y - low) / (high - low) - 1)
            channel += [np.array([x, heights, y]), np.array([[x[-1]], [np.nan], [np.nan]])]
    traces = [
        dict(zip(("x", "y", "customdata"), np.hstack(channel), strict=True))
        | {
            "name": escape(name),
            "mode": "lines",
            "line": {**line_style(index), "width": 1.1, "simplify": False},
            "hovertemplate": f"%{{x:.3f}} s: %{{customdata:.5~g}} {escape(unit)}",
        }
        for index, (name, channel) in enumerate(zip(names, pieces, strict=True))
    ]
    # Margins that plotly.js has to fit make it draw everything twice.
    per_line = max(1, _NARROWEST // (50 + 7 * max(map(len, names))))
    legend = 19 * -(-len(names) // per_line)
    longest = max(len(label) for label in ticks.values() if "<b>" not in label)
    margin = {"l": 10 + 6 * max(longest, 10), "b": 52, "t": 12 + legend}
    layout = {
        "xaxis": {"title": {"text": "Time (s)"}, "automargin": False},
        "yaxis": {
            "automargin": False,
            "range": [0.4 - len(rows), 0.5],
            "tickvals": list(ticks),
            "ticktext": list(ticks.values()),
            "tickfont": {"size": 11},
            "ticklabeloverflow": "allow",
        },
        "showlegend": True,  # one channel has a name too
        "margin": margin,
        "height": _ROW_HEIGHT * len(rows) + margin["t"] + margin["b"],
    }
    return traces, layout


def _limits(channels: FloatArray) -> tuple[float, float]:
    """Round numbers that hold the values, and lie evenly about zero if the values cross it."""
    low, high = channels.min(), channels.max()
    if low == high:
        return low - (abs(low) or 1), high + (abs(high) or 1)
    if low < 0 < high:
        low, high = min(low, -high), max(high, -low)
    step = 10 ** np.floor(np.log10((high - low) / 6))
    return step * np.floor(low / step), step * np.ceil(high / step)


def _enough_samples(channels: FloatArray, tolerance: float) -> list[int]:
    """Evenly spaced samples, and the last, whose straight joins stay within `tolerance`."""
    n_times = channels.shape[-1]
    # A chord over k samples misses a curve by at most k² / 8 of its largest second difference.
    bend = np.abs(np.diff(channels, n=2)).max(initial=tolerance / n_times**2)
    return [*range(0, n_times - 1, max(1, int(np.sqrt(8 * tolerance / bend)))), n_times - 1]


def _amount(value: float, unit: str) -> str:
    return f"{value:z.8g} {escape(unit)}".strip().replace("-", "\N{MINUS SIGN}")
