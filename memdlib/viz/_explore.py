"""A live panel: ipywidgets controls that redraw a figure."""

import html
import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from numbers import Real
from typing import Any

import ipywidgets
import plotly.graph_objects as go
from IPython import get_ipython
from IPython.display import display

from memdlib.viz._controls import Control, Draw, Grid, draw_at, make_controls

_HEADLESS_NOTE = "The live controls appear here when this notebook is run in JupyterLab."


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
    if not _is_watched():
        panel.figure = draw_at(draw, panel.settings)
    return panel


class Panel:
    """What `explore` returns. `figure` is the figure on show, and `settings` are its arguments."""

    def __init__(self, draw: Draw, controls: list[Control]) -> None:
        self.figure: go.Figure | None = None
        self.settings = {control.name: control.values[control.start] for control in controls}
        self._draw = draw
        self._controls = controls
        self._latest_move = 0
        # Drawing off the kernel's thread lets later moves arrive, and overtake, meanwhile.
        self._worker = ThreadPoolExecutor(max_workers=1)

    @cached_property
    def widget(self) -> ipywidgets.VBox:
        """The panel as an ipywidgets box, to place among other widgets."""
        from memdlib.viz._view import FigureView  # reads 5 MB of JavaScript

        self._inputs = [_input(control) for control in self._controls]
        self._status = ipywidgets.HTML(layout={"min_height": "28px"})
        self._view = FigureView()
        self._redraw(self._latest_move, self.settings)
        for widget in self._inputs:
            widget.observe(self._on_move, names="index")
        inputs = ipywidgets.Box(self._inputs, layout={"flex_flow": "row wrap"})
        return ipywidgets.VBox([inputs, self._status, self._view])

    def _ipython_display_(self) -> None:
        if _is_watched():
            display(self.widget)
        else:
            display({"text/plain": _HEADLESS_NOTE, "text/markdown": _HEADLESS_NOTE}, raw=True)

    def _on_move(self, _change: object) -> None:
        self._latest_move += 1
        settings = {
            control.name: control.values[widget.index]
            for control, widget in zip(self._controls, self._inputs, strict=True)
        }
        self._status.value = _message("status", "Computing…")
        self._worker.submit(self._redraw, self._latest_move, settings)

    def _redraw(self, move: int, settings: dict[str, Any]) -> None:
        if move != self._latest_move:
            return
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                warnings.simplefilter("always", RuntimeWarning)
                figure = draw_at(self._draw, settings)
            content = figure.to_json()
        except Exception as error:  # whatever draw raises, the panel has to stay usable
            if move == self._latest_move:
                kept = "" if self.figure is None else " The figure shows the earlier settings."
                words = f"Could not draw this ({type(error).__name__}): {error}".rstrip(".")
                self._status.value = _message("alert", f"{words}.{kept}")
            return
        if move == self._latest_move:
            self.figure, self.settings = figure, settings
            self._view.figure = content
            notes = dict.fromkeys(f"Warning: {warning.message}" for warning in caught)
            self._status.value = "".join(_message("status", note) for note in notes)


def _input(control: Control) -> ipywidgets.Widget:
    numeric = all(
        isinstance(value, Real) and not isinstance(value, bool) for value in control.values
    )
    kind = ipywidgets.SelectionSlider if numeric else ipywidgets.Dropdown
    return kind(
        options=[(text, index) for index, text in enumerate(control.texts)],
        value=control.start,
        description=control.label,
        style={"description_width": "initial"},
        layout={"flex": "1 1 300px", "max_width": "440px", "margin": "2px 16px 2px 2px"},
    )


def _message(role: str, text: str) -> str:
    color = "var(--jp-error-color1, #B3261E)" if role == "alert" else "inherit"
    return f'<div role="{role}" style="color: {color}; line-height: 1.5">{html.escape(text)}</div>'


def _is_watched() -> bool:
    """A front end offers the kernel a keyboard; papermill and nbconvert do not."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
