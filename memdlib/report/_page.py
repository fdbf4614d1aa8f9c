"""An offline HTML page in the house style, from a notebook or from anywhere else."""

import os
from collections.abc import Sequence
from itertools import count
from typing import Any

import plotly.io
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from memdlib import viz
from memdlib.report._fragments import templates
from memdlib.report._records import PLOTLY_MIME, Record

GENERATOR_TAG = '<meta name="generator" content="memdlib">'
_FIGURE_CLASS = 'class="plotly-graph-div"'
_PANEL_WIDTH, _WIDEST = 165, 880  # Pixels. On a phone, a figure scrolls rather than shrink further.
_HTML_FIGURES = count()


def render_page(title: str, blocks: Sequence[str]) -> str:
    """One file with no outside references. Blocks that are not `Markup` are escaped.

    plotly.js is included, once, if any block came from `figure_block`.
    """
    scripts = []
    if any(isinstance(block, Markup) and _FIGURE_CLASS in block for block in blocks):
        scripts = [get_plotlyjs(), render_block("figures.js"), viz.REPORT_SCRIPT]
    page = templates().get_template("page.html")
    return page.render(
        title=title, blocks=blocks, scripts=map(Markup, scripts), generator=Markup(GENERATOR_TAG)
    )


def figure_block(figure: dict[str, Any], caption: str = "", label: str = "") -> Markup:
    """A plotly figure, as `json.loads(figure.to_json())`. `label` names substitute data."""
    layout = figure.get("layout", {})
    axes = (axis for name, axis in layout.items() if name.startswith("xaxis"))
    n_columns = len({axis.get("domain", [0])[0] for axis in axes})
    return render_block(
        "figure.html",
        figure=figure,
        caption=caption,
        label=label,
        min_width=layout.get("width") or min(_PANEL_WIDTH * n_columns, _WIDEST),
        height=layout.get("height") or 450,
    )


def figure_bundle(figure: dict[str, Any]) -> Record:
    """A figure as a cell's output, with HTML too if nobody watches: nbconvert shows only that.

    The first in a kernel brings plotly.js, so the page needs no network. A PLOTLY_RENDERER of
    "plotly_mimetype", which the runner sets because it writes a page of its own, means no HTML.
    """
    bundle = {PLOTLY_MIME: figure, "text/plain": "A plotly figure"}
    if os.environ.get("PLOTLY_RENDERER") == "plotly_mimetype" or viz.is_watched():
        return bundle
    is_first = next(_HTML_FIGURES) == 0
    html = plotly.io.to_html(
        figure,
        config={"displaylogo": False, "showSendToCloud": False},
        auto_play=False,
        include_plotlyjs=is_first,
        post_script=viz.REPORT_SCRIPT if is_first else None,
        full_html=False,
        default_height=450,
        validate=False,
    )
    return bundle | {"text/html": html}


def render_block(template: str, **values: object) -> Markup:
    return Markup(templates().get_template(template).render(values))
