import json
from pathlib import Path

import plotly.graph_objects as go
import pytest

from memdlib.report._page import figure_block, render_page
from memdlib.study._markdown import render_markdown
from memdlib.study._scrub import scrub


def test_a_page_needs_no_notebook(tmp_path, open_offline):
    name = "</title></script><script>alert(1)</script><!--"
    figures = [go.Figure(go.Bar(y=[1, 2], name=name)), go.Figure(go.Scatter3d(x=[1], y=[2], z=[3]))]
    blocks = [figure_block(json.loads(figure.to_json()), name) for figure in figures]
    (tmp_path / "page.html").write_text(render_page(name, [name, *blocks]), encoding="utf-8")
    page = open_offline(tmp_path / "page.html")
    page.wait_for_selector("body[data-figures=drawn]")
    assert page.title() == name
    assert page.inner_text("main").count(name) == 4
    assert page.locator(".bars .point").count() == 2
    assert page.locator("#scene canvas").count() == 1


def test_a_page_without_figures_is_small():
    assert len(render_page("Title", ["Text"])) < 20_000


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("$a_1 * b_2 * c$", "<msub>"),
        ("$\\text{<i>}$", "&lt;i&gt;"),
        ("\\begin{align*}a &= b\\end{align*}", "<mtable"),
        ("$x^$", '<code class="tex">x^</code>'),
        ("`$x$`", "<code>$x$</code>"),
    ],
)
def test_maths(source, expected):
    assert expected in render_markdown(source)


@pytest.mark.parametrize("variable", ["MEMDLIB_DATA", "MNE_DATA", "MNE_DATASETS_EEGBCI_PATH"])
def test_every_folder_of_recordings_is_scrubbed(variable, monkeypatch):
    folder = Path("/clinic").absolute()
    monkeypatch.setenv(variable, str(folder))
    assert scrub(f"Searched {folder}.", []) == "Searched …."


def test_scrubbing_takes_folders_and_nothing_else():
    folder = Path("/data").absolute()
    assert scrub([f"\x1b[32m{folder}/S1.edf", repr(str(folder))], [folder]) == ["…/S1.edf", "'…'"]
    untouched = {"a": "https://x.org/data/1 </data> /database 1/2", "bdata": "/data/AAA="}
    assert scrub(untouched, [folder, Path(folder.anchor)]) == untouched
