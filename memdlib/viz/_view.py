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


def with_plotly(script: str) -> str:
    """plotly.js comes from the installed package, so that a panel needs no network."""
    return (
        "const Plotly = (function (module) {\n"
        + get_plotlyjs()
        + "\nreturn module.exports; })({ exports: {} });\n"
        + asset(script)
    )


class FigureView(anywidget.AnyWidget):
    _esm = with_plotly("_view.js")
    figure = traitlets.Unicode().tag(sync=True)  # as JSON
