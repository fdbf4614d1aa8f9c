"""A widget that shows the figures and diagnostics of one decomposition, or of two side by side.

It is one widget because each would bring its own copy of plotly.js, and could not share a zoom.
"""

import traitlets

from memdlib.viz._view import PlotlyWidget, asset


class Board(PlotlyWidget):
    """Each of `columns` is JSON with the keys that _board.js reads.

    The zoom is kept until `revision` changes.
    """

    _esm = asset("_plotly.js") + asset("_board.js")
    _css = asset("_board.css")
    columns = traitlets.List(traitlets.Unicode()).tag(sync=True)
    revision = traitlets.Unicode("first").tag(sync=True)
