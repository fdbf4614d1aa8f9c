"""Widgets that show plotly figures and replace them in place.

Plotly's FigureWidget is changed by edits to single traces and axes. Here the number of both
changes with every decomposition, so the whole figure is sent and plotly.js finds the difference.
"""

from importlib.resources import files

import anywidget
import traitlets
from plotly.offline import get_plotlyjs


def asset(name: str) -> str:
    return files("memdlib.viz").joinpath(name).read_text(encoding="utf-8")


class PlotlyWidget(anywidget.AnyWidget):
    """Brings plotly.js from the installed package, so that a panel needs no network.

    It travels as data: anywidget gives up on a widget whose own code takes 2 s to load.
    """

    plotly_source = traitlets.Unicode(get_plotlyjs()).tag(sync=True)


class FigureView(PlotlyWidget):
    _esm = asset("_plotly.js") + asset("_view.js")
    figure = traitlets.Unicode().tag(sync=True)  # as JSON


class Board(PlotlyWidget):
    """Each of `columns` is JSON with the keys that _board.js reads.

    It shows one decomposition, or two side by side, and keeps the zoom until `revision` changes.
    It is one widget because each would bring its own copy of plotly.js, and could not share a zoom.
    """

    _esm = asset("_plotly.js") + asset("_board.js")
    _css = asset("_board.css")
    columns = traitlets.List(traitlets.Unicode()).tag(sync=True)
    revision = traitlets.Unicode("first").tag(sync=True)
