"""A live panel: ipywidgets controls that redraw a figure."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import ipywidgets
import plotly.graph_objects as go
from IPython.display import display

from memdlib.viz._controls import Control, Draw, Grid, draw_at, make_controls
from memdlib.viz._live import Redrawer, is_watched, make_input, wrapping_row

HEADLESS_NOTE = "The live controls appear here when this notebook is run in JupyterLab."


def explore(
    draw: Draw,
    grid: Grid,
    *,
    start: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
) -> "Panel":
    """Return a panel that calls `draw` whenever a control moves. End a notebook cell with it.

    The arguments are those of `slider_figure`, but nothing is computed ahead, so the grid can be
    fine. Numbers get a slider and other values a list of choices. The zoom survives a move,
    settings that were passed over are dropped, and errors and warnings appear in the panel.

    With nobody watching, as under papermill, the panel calls `draw` once, so that a fault still
    fails the run, and shows one line of text.
    """
    panel = Panel(draw, make_controls(grid, start, labels))
    if not is_watched():
        panel.figure = draw_at(draw, panel.settings)
    return panel


class Panel:
    """What `explore` returns. `figure` is the figure on show, and `settings` are its arguments."""

    def __init__(self, draw: Draw, controls: list[Control]) -> None:
        self.figure: go.Figure | None = None
        self.settings = {control.name: control.values[control.start] for control in controls}
        self._draw = draw
        self._controls = controls

    @cached_property
    def widget(self) -> ipywidgets.VBox:
        """The panel as an ipywidgets box, to place among other widgets."""
        from memdlib.viz._view import FigureView  # reads 5 MB of JavaScript

        self._inputs = [make_input(control) for control in self._controls]
        self._redrawer = Redrawer(self._describe_error)
        self._view = FigureView()
        self._on_move(None)
        self._redrawer.wait()
        for widget in self._inputs:
            widget.observe(self._on_move, names="index")
        return ipywidgets.VBox([wrapping_row(self._inputs), self._redrawer.status, self._view])

    def _ipython_display_(self) -> None:
        if is_watched():
            display(self.widget)
        else:
            display({"text/plain": HEADLESS_NOTE, "text/markdown": HEADLESS_NOTE}, raw=True)

    def _on_move(self, _change: object) -> None:
        settings = {
            control.name: control.values[widget.index]
            for control, widget in zip(self._controls, self._inputs, strict=True)
        }
        self._redrawer.submit(partial(self._redraw, settings))

    def _redraw(self, settings: dict[str, Any], _is_wanted: object) -> Callable[[], None]:
        figure = draw_at(self._draw, settings)
        content = figure.to_json()

        def show() -> None:
            self.figure, self.settings = figure, settings
            self._view.figure = content

        return show

    def _describe_error(self, error: Exception) -> str:
        kept = "" if self.figure is None else " The figure shows the earlier settings."
        return f"Could not draw this ({type(error).__name__}): {error}".rstrip(".") + f".{kept}"
