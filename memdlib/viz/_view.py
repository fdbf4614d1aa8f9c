"""A widget that shows a plotly figure and replaces it in place.

Plotly's FigureWidget is changed by edits to single traces and axes. Here the number of both
changes with every decomposition, so the whole figure is sent and plotly.js finds the difference.
"""

from importlib.resources import files

import anywidget
import traitlets
from plotly.offline import get_plotlyjs


class FigureView(anywidget.AnyWidget):
    # plotly.js comes from the installed package, so that the panel needs no network.
    _esm = (
        "const Plotly = (function (module) {\n"
        + get_plotlyjs()
        + "\nreturn module.exports; })({ exports: {} });\n"
        + files("memdlib.viz").joinpath("_view.js").read_text(encoding="utf-8")
    )
    figure = traitlets.Unicode().tag(sync=True)  # as JSON
