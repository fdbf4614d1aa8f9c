"""A widget that shows a plotly figure and replaces it in place.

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
