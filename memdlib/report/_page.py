"""An offline HTML page in the house style, from a notebook or from anywhere else."""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from memdlib.report._fragments import templates

GENERATOR_TAG = '<meta name="generator" content="memdlib">'
_FIGURE_CLASS = 'class="plotly-graph-div"'
_PANEL_WIDTH, _WIDEST = 165, 880  # Pixels. On a phone, a figure scrolls rather than shrink further.


def render_page(title: str, blocks: Sequence[str]) -> str:
    """One file with no outside references. Blocks that are not `Markup` are escaped.

    plotly.js is included, once, if any block came from `figure_block`.
    """
    scripts = []
    if any(isinstance(block, Markup) and _FIGURE_CLASS in block for block in blocks):
        from memdlib.viz import REPORT_SCRIPT

        scripts = [get_plotlyjs(), templates().get_template("figures.js").render(), REPORT_SCRIPT]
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


def render_block(template: str, **values: object) -> Markup:
    return Markup(templates().get_template(template).render(values))
