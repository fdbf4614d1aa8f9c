"""A signal, its IMFs and the residue as rows over one time axis, each to its own scale."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from memdlib._checks import FloatArray
from memdlib.decomposition import Span, gaps_between, within
from memdlib.viz._panels import panel_title, row_span
from memdlib.viz._style import GREY, compact, escape, line_style, thin

Parts = tuple[list[dict[str, Any]], dict[str, Any]]  # a figure's traces and layout

_ROW_HEIGHT = 72  # pixels
_TITLE_ROOM = 22
_REACH = 0.39  # how far a row extends from its middle; rows are 1 apart
_UNSEEN = 0.008  # of a row's height: under half a pixel
_NARROWEST = 340  # pixels, of the column in which the legend must wrap


def stack_imfs(
    imfs: FloatArray,
    residue: FloatArray | None,
    names: Sequence[str],
    spans: Sequence[Span] | None = None,
    *,
    tmin: float,
    sfreq: float | None,
    unit: str,
    live: bool = False,
) -> Parts:
    """Stack IMFs of shape (n_imfs, n_channels, n_times), between their sum and the residue.

    What `spans` leave out is shaded and clipped, and a line marks where two of them meet.

    Each row has an axis, and traces that hold its true values. plotly.js spends its time on axes
    and traces, so a `live` figure has one axis and a trace a channel, and redraws three times as
    fast.
    """
    rows = {f"IMF {number}": imf for number, imf in enumerate(imfs, start=1)}
    if residue is not None:
        signal, suffix = imfs.sum(axis=0) + residue, ""
        if spans:
            signal, residue = _clipped(signal, spans), _clipped(residue, spans)
        means = np.nanmean(signal, axis=-1, keepdims=True)
        # Unequal electrode offsets would squeeze every channel into a straight line.
        if live and np.ptp(means) > (np.nanmax(signal, -1) - np.nanmin(signal, -1)).max():
            signal, residue, suffix = signal - means, residue - means, "<br>less offset"
        rows = {f"Signal{suffix}": signal, **rows, f"Residue{suffix}": residue}
    times = tmin + np.arange(imfs.shape[-1]) / (sfreq or 1)
    if live:
        traces, layout = _on_one_axis(rows, names, times, unit)
    else:
        traces, layout = _an_axis_a_row(rows, times, 1 / (sfreq or 1), unit)
    for index, trace in enumerate(traces):
        channel = index % len(names)
        trace |= {"name": escape(names[channel]), "mode": "lines", "legendgroup": str(channel)}
        trace["line"] = {**line_style(channel), "width": 1.1, "simplify": not live}
    if gaps := gaps_between([(0, len(times))] if spans is None else spans, len(times)):
        layout["shapes"] = [_shade(tmin + (np.array(gap) - 0.5) / (sfreq or 1)) for gap in gaps]
    layout["xaxis"]["title"] = {"text": "Time (s)" if sfreq else "Time (samples)"}
    return traces, layout | {"showlegend": live or len(names) > 1}


def _clipped(channels: FloatArray, spans: Sequence[Span]) -> FloatArray:
    """An artefact outside the spans would set the row's scale, and flatten the rest of it."""
    good = channels[:, within(spans, channels.shape[-1])]
    return channels.clip(good.min(axis=-1, keepdims=True), good.max(axis=-1, keepdims=True))


def _shade(ends: FloatArray) -> dict[str, Any]:
    look = {"fillcolor": GREY, "opacity": 0.25, "line": {"color": GREY, "width": 1}}
    place = {"x0": float(ends[0]), "x1": float(ends[1]), "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "rect", "layer": "below"} | place | look


def _an_axis_a_row(
    rows: Mapping[str, FloatArray], times: FloatArray, step: float, unit: str
) -> Parts:
    height = _ROW_HEIGHT * max(len(rows), 2)
    layout: dict[str, Any] = {"annotations": [], "height": height + 100}
    traces = []
    for row, (title, channels) in enumerate(rows.items()):
        suffix = str(row + 1) if row else ""
        domain = row_span(row, len(rows), gap=_TITLE_ROOM, height=height)
        layout[f"yaxis{suffix}"] = {"domain": domain, "nticks": 5, "tickfont": {"size": 10}}
        heading = panel_title(title + (f" ({escape(unit)})" if unit else ""), suffix)
        layout["annotations"].append(heading | {"xref": "x domain"})
        for values in channels:
            x, y = thin(times, values)
            places = {"x": compact(x)} if len(y) < len(values) else {"x0": times[0], "dx": step}
            traces.append(places | {"y": compact(y), "yaxis": f"y{suffix}", "showlegend": row == 0})
    return traces, layout | {"xaxis": {"anchor": f"y{suffix}"}}


def _on_one_axis(
    rows: Mapping[str, FloatArray], names: Sequence[str], times: FloatArray, unit: str
) -> Parts:
    """A trace is one channel in all rows, with gaps between. Its `customdata` are the values."""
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
    hover = {"hovertemplate": f"%{{x:.3f}} s: %{{customdata:.5~g}} {escape(unit)}"}
    keys = "x", "y", "customdata"
    traces = [dict(zip(keys, np.hstack(channel), strict=True)) | hover for channel in pieces]
    # Margins that plotly.js has to fit make it draw everything twice.
    per_line = max(1, _NARROWEST // (50 + 7 * max(map(len, names))))
    legend = 19 * -(-len(names) // per_line)
    longest = max(len(label) for label in ticks.values() if "<b>" not in label)
    margin = {"l": 10 + 6 * max(longest, 10), "b": 52, "t": 12 + legend}
    layout = {
        "xaxis": {"automargin": False},
        "yaxis": {
            "automargin": False,
            "range": [0.4 - len(rows), 0.5],
            "tickvals": list(ticks),
            "ticktext": list(ticks.values()),
            "tickfont": {"size": 11},
            "ticklabeloverflow": "allow",
        },
        "margin": margin,
        "height": _ROW_HEIGHT * len(rows) + margin["t"] + margin["b"],
    }
    return traces, layout


def _limits(channels: FloatArray) -> tuple[float, float]:
    """Round numbers that hold the values, and lie evenly about zero if the values cross it."""
    low, high = np.nanmin(channels), np.nanmax(channels)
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
    bend = np.nanmax(np.abs(np.diff(channels, n=2)), initial=tolerance / n_times**2)
    return [*range(0, n_times - 1, max(1, int(np.sqrt(8 * tolerance / bend)))), n_times - 1]


def _amount(value: float, unit: str) -> str:
    return f"{value:z.8g} {escape(unit)}".strip().replace("-", "\N{MINUS SIGN}")
