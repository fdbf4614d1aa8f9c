import pytest
from plotly.offline import get_plotlyjs

from memdlib.viz._sliders import REPORT_SCRIPT


@pytest.fixture
def open_figures(open_offline, tmp_path):
    """Return a function that opens figures in a page built like a report."""

    def open_page(*figures, width=1280):
        body = "".join(fig.to_html(full_html=False, include_plotlyjs=False) for fig in figures)
        path = tmp_path / "figures.html"
        path.write_text(
            f'<!doctype html><meta charset="utf-8"><script>{get_plotlyjs()}</script>'
            f"<body>{body}<script>{REPORT_SCRIPT}</script></body>",
            encoding="utf-8",
        )
        return open_offline(path, width=width)

    return open_page
