import subprocess
import sys
import threading
import warnings

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from memdlib import viz

CELL = """
import numpy as np
from memdlib import viz

def draw(alpha, n_noise):
    if n_noise == 3:
        raise ValueError("<b>three</b> is too many")
    return viz.plot_imfs(np.full((1 + n_noise, 2, 640), 1 + 100 * alpha + n_noise), sfreq=160)

viz.explore(draw, {"alpha": [0, 0.25, 0.5], "n_noise": range(4)})
"""


def write_notebook(path):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=[new_code_cell(CELL)], metadata={"kernelspec": kernel}), path)
    return path


def level(alpha):
    return viz.plot_lines([0], {"level": [alpha]})


def parts(panel):
    inputs, status, view = panel.widget.children
    return inputs.children, status, view


def settle(panel):
    panel._redrawer.wait()


def test_sliders_redraw_in_jupyterlab_and_keep_the_zoom(run_in_jupyterlab, tmp_path):
    page = run_in_jupyterlab(write_notebook(tmp_path / "live.ipynb"))
    figure = page.locator(".memdlib-live-figure")

    def wait_for_lines(count, value):
        page.wait_for_function(
            """([count, value]) => {
                const lines = document.querySelector(".memdlib-live-figure")?._fullData;
                return lines?.length === count && lines.every((line) => line.y[0] === value);
            }""",
            arg=[count, value],
        )

    def move(label, key):
        page.locator(".widget-slider", has_text=label).get_by_role("slider").press(key)

    def x_range():
        return figure.evaluate("div => div._fullLayout.xaxis.range")

    wait_for_lines(2, 1)
    assert not page.get_by_text("Jupyter news").count()
    area = figure.locator(".nsewdrag").first
    area.hover(position={"x": 200, "y": 30})
    page.mouse.down()
    box = area.bounding_box()
    page.mouse.move(box["x"] + 400, box["y"] + 30, steps=4)
    page.mouse.up()
    zoomed = x_range()
    assert 0 < zoomed[0] < zoomed[1] < 3

    move("Alpha", "ArrowRight")
    wait_for_lines(2, 26)
    move("Noise channels", "ArrowRight")
    wait_for_lines(4, 27)
    move("Noise channels", "ArrowRight")
    wait_for_lines(6, 28)
    assert x_range() == zoomed

    move("Noise channels", "ArrowRight")
    alert = page.locator(".jp-OutputArea").get_by_role("alert")
    assert "<b>three</b> is too many" in alert.inner_text()
    move("Noise channels", "ArrowLeft")
    alert.wait_for(state="detached")
    move("Noise channels", "ArrowLeft")
    wait_for_lines(4, 27)
    assert x_range() == zoomed


def test_a_headless_run_stores_one_line_and_no_widgets(tmp_path):
    executed = tmp_path / "executed.ipynb"
    command = [sys.executable, "-m", "papermill", write_notebook(tmp_path / "in.ipynb"), executed]
    subprocess.run(command, check=True)
    notebook = nbformat.read(executed, as_version=4)
    (output,) = notebook.cells[0].outputs
    assert "JupyterLab" in output.data["text/plain"]
    assert "widgets" not in notebook.metadata
    assert executed.stat().st_size < 5000


def test_moves_that_were_overtaken_are_neither_computed_nor_shown():
    computed, shown = [], []
    started, release = threading.Event(), threading.Event()

    def draw(alpha):
        computed.append(alpha)
        if alpha == 1:
            started.set()
            release.wait(60)
        return level(alpha)

    panel = viz.explore(draw, {"alpha": range(5)})
    (slider,), status, view = parts(panel)
    view.observe(lambda _: shown.append(panel.settings["alpha"]), names="figure")
    announced = threading.Event()
    status.observe(lambda _: announced.set(), names="value")
    computed.clear()
    slider.index = 1
    assert started.wait(60)
    for index in (2, 3, 4):
        slider.index = index
    assert announced.wait(60)
    assert "Computing" in status.value
    release.set()
    settle(panel)
    assert (computed, shown, status.value) == ([1, 4], [4], "")
    assert panel.figure.data[0].y[0] == 4


def test_a_warning_appears_in_the_panel():
    def draw(alpha):
        if alpha:
            warnings.warn("sifting <stopped> early", stacklevel=1)
        return level(alpha)

    panel = viz.explore(draw, {"alpha": [0, 1]})
    (slider,), status, _ = parts(panel)
    slider.index = 1
    settle(panel)
    assert "Warning: sifting &lt;stopped&gt; early" in status.value
    assert panel.settings == {"alpha": 1}


@pytest.mark.parametrize(
    ("name", "values", "kind", "label"),
    [
        ("n_directions", [16, 64], "SelectionSlider", "Directions"),
        ("noise_snr_db", [0.0, 20.0], "SelectionSlider", "Signal to added noise (dB)"),
        ("alpha", [0.0, "auto"], "SelectionSlider", "Alpha"),
        ("stop_rule", ["sd", "rilling"], "Dropdown", "Stop rule"),
        ("log", [False, True], "Dropdown", "Log"),
    ],
)
def test_numbers_get_a_slider_and_other_values_a_list(name, values, kind, label):
    panel = viz.explore(lambda **_: level(0), {name: values}, start={name: values[1]})
    (control,), _, _ = parts(panel)
    assert (type(control).__name__, control.description, control.index) == (kind, label, 1)
