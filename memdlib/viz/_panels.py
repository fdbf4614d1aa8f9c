"""Several figures as the panels of one, with shared axes, legend and colour scale."""

from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go

from memdlib._checks import check_integer
from memdlib.viz._style import check_figure, escape, style

_TITLE_ROOM = 36  # pixels between rows
_AXIS_ROOM = 48
_LEGEND_GAP = 14  # keeps the first title clear of the legend
_MARGINS = 100  # pixels above and below the panels, with one line of legend


def plot_panels(
    figures: Mapping[str, go.Figure],
    *,
    n_cols: int = 1,
    share_x: bool = True,
    share_y: bool = True,
    row_height: int = 190,
) -> go.Figure:
    """Arrange {title: figure} in a grid, row by row. Each figure has one pair of 2-D axes.

    The panels share one legend and the colour scale of the first `plot_heatmap`. A shared axis
    zooms together and is labelled once. More than two columns are hard to read on a phone.
    """
    if not isinstance(figures, Mapping):
        raise TypeError(f"figures must map titles to figures; got {type(figures).__name__}.")
    if not figures:
        raise ValueError("figures is empty; give at least one title with its figure.")
    n_cols = min(check_integer("n_cols", n_cols, low=1), len(figures))
    n_rows = -(-len(figures) // n_cols)
    row_gap = _TITLE_ROOM if share_x else _TITLE_ROOM + _AXIS_ROOM
    height = n_rows * (check_integer("row_height", row_height, low=40) + row_gap) - row_gap
    layouts = [_own_layout(title, figure) for title, figure in figures.items()]
    for letter, shared in (("x", share_x), ("y", share_y)):
        if shared:
            _share(letter, [own[f"{letter}axis"] for own in layouts])
    layout: dict[str, Any] = {"annotations": [], "shapes": []}
    traces: list[dict[str, Any]] = []
    in_legend: set[tuple] = set()
    for index, (title, figure) in enumerate(figures.items()):
        own = layouts[index]
        row, column = divmod(index, n_cols)
        suffix = str(index + 1) if index else ""
        x, y = f"x{suffix}", f"y{suffix}"
        xaxis, yaxis = own.pop("xaxis"), own.pop("yaxis")
        xaxis.update(anchor=y, domain=_span(column, n_cols, gap=0.04 if share_y else 0.2))
        yaxis.update(anchor=x, domain=row_span(row, n_rows, gap=row_gap, height=height))
        if share_x and index + n_cols < len(figures):
            xaxis.update(showticklabels=False, title=None)
        if column and share_y:
            yaxis.update(showticklabels=False, title=None)
        layout[f"xaxis{suffix}"], layout[f"yaxis{suffix}"] = xaxis, yaxis

        for trace in figure.data:
            placed = {**trace.to_plotly_json(), "xaxis": x, "yaxis": y}
            if trace.name and trace.showlegend is not False:
                # A name drawn in two colours needs two entries.
                colors = [str(placed.get(part, {}).get("color")) for part in ("line", "marker")]
                entry = (trace.name, *colors)
                placed.update(showlegend=entry not in in_legend, legendgroup=trace.name)
                in_legend.add(entry)
            traces.append(placed)
        for kind in ("annotations", "shapes"):
            for item in own.pop(kind, ()):
                item["xref"] = x + _reference_kind(item.get("xref"))
                item["yref"] = y + _reference_kind(item.get("yref"))
                if item.get("showlegend"):
                    entry = (item.get("name"), str(item.get("line")))
                    item["showlegend"] = entry not in in_legend
                    in_legend.add(entry)
                layout[kind].append(item)
        layout["annotations"].append(panel_title(escape(title), suffix))
        layout = own | layout
    layout.setdefault("showlegend", len(in_legend) > 1)
    return style(go.Figure(traces, layout), height=height + _MARGINS)


def row_span(row: int, n_rows: int, *, gap: int, height: int) -> list[float]:
    """Return the domain of a row, counted from the top. `gap` and `height` are in pixels."""
    top = 1 - _LEGEND_GAP / height
    return [round(top * end, 5) for end in _span(n_rows - 1 - row, n_rows, gap=gap / height)]


def _span(index: int, count: int, *, gap: float) -> tuple[float, float]:
    """Return the `index`-th of `count` equal parts of 0..1 that lie `gap` apart."""
    gap = min(gap, 0.5 / count)
    step = (1 + gap) / count
    return round(index * step, 5), round((index + 1) * step - gap, 5)


def panel_title(text: str, suffix: str) -> dict[str, Any]:
    return {
        "text": f"<b>{text}</b>",
        "showarrow": False,
        "font": {"size": 12},
        "xref": f"x{suffix} domain",
        "x": 0,
        "xanchor": "left",
        "yref": f"y{suffix} domain",
        "y": 1,
        "yanchor": "bottom",
    }


def _own_layout(title: str, figure: go.Figure) -> dict[str, Any]:
    layout = check_figure(f"figures[{title!r}]", figure).layout.to_plotly_json()
    for trace in figure.data:
        if "xaxis" not in trace or trace.xaxis not in (None, "x") or trace.yaxis not in (None, "y"):
            raise ValueError(
                f"figures[{title!r}] must have one pair of 2-D axes; its {trace.type} trace lies "
                "on others. Use plotly's make_subplots and style() instead."
            )
    layout.pop("template", None)
    return {"xaxis": {}, "yaxis": {}} | layout


def _share(letter: str, axes: list[dict[str, Any]]) -> None:
    """Tie `axes` to the first of them, over a range that shows every panel."""
    kinds = {(axis.get("type"), tuple(axis.get("ticktext", ()))) for axis in axes}
    if len(kinds) > 1:
        raise ValueError(
            f"The figures' {letter} axes differ in scale or categories; pass share_{letter}=False."
        )
    ranges = [axis.pop("range", (None, None)) for axis in axes]
    ends = [end for pair in ranges for end in pair]
    for axis in axes:
        if None in ends:  # said outright, or plotly.js takes it from another pair of axes
            axis.setdefault("autorange", True)
        else:
            axis["range"] = sorted((min(ends), max(ends)), reverse=bool(ends[0] > ends[1]))
    for axis in axes[1:]:
        axis["matches"] = letter


def _reference_kind(reference: str | None) -> str:
    return " domain" if reference in ("paper", "x domain", "y domain") else ""
