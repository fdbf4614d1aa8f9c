"""`memdlib study` from the command to the browser, on small notebooks in real kernels."""

import hashlib
import os
import shutil
import sys

import nbformat
import pytest

from memdlib.study import read_results

HOSTILE = "=1+1 </script><script>document.title='x'</script> \"q\" 'r' {out} \\n $a$ µV\nimport os"
PARAMETERS = 'seed = 0\nalpha = 0.3\nsubjects = [1]\nlabel = "plain"\nfail = False'
CELLS = [
    """
    import os, sys, warnings
    from pathlib import Path
    import ipywidgets, joblib, pandas as pd, plotly.graph_objects as go
    from memdlib.data import Source
    from memdlib.study import Estimate, Report
    from memdlib.viz import slider_figure, style

    assert not fail, f"asked to fail in {Path.cwd()}"
    report = Report()
    recording = Path(os.environ["MEMDLIB_DATA"], "S001.edf")
    real = Source("paper", "Real EEG", "Its authors", (recording,))
    report.data(real, Source("simulated", label))
    print("read", recording)
    warnings.warn("a caveat")
    """,
    "md:## Method\n\nWith $a_1 < b_2$,\n\n$$\\begin{aligned} x &= \\frac{1}{\\sqrt{n}} \\\\ y &= "
    "\\sum_{i=1}^n \\text{<b> & c}_i \\end{aligned}$$",
    """
    def draw(alpha):
        return style(go.Figure(go.Scatter(y=[0, alpha, 1])))

    for _ in report.progress(range(3), "Counting" + " sheep"):
        pass
    report.figure(draw(alpha), label, source=real)
    report.figure(slider_figure(draw, {"alpha": [0.0, 0.5]}), "With a slider")
    report.table(pd.DataFrame({label: [label], "gain": [-1.5]}), "scores", label)
    report.say(label)
    print(repr((seed, alpha, subjects)), joblib.effective_n_jobs(None), sys.prefix == PREFIX)
    ipywidgets.IntSlider()
    """.replace("PREFIX", repr(sys.prefix)),
    """
    ours = Estimate.of_mean([71, 75, 79], unit="%")
    words = {"published": label, "ours": ours, "rule": label}
    report.claim("Beats chance", holds=ours.above(50), source=real, **words)
    report.claim("Beats 99", holds=ours.above(99), source=real, **words)
    report.claim(label, holds=ours.above(50), **words)
    report.verdicts()
    """,
]


@pytest.fixture(scope="module")
def study(tmp_path_factory, write_experiment, run_memdlib):
    """One run of four experiments, of which three fail in different ways."""
    folder = tmp_path_factory.mktemp("study") / "my {study} µ"
    write_experiment(folder, "dies", "seed = 0", "import os; os._exit(1)")
    write_experiment(folder, "raises", "", "1", "raise KeyError('<b>boom</b>')", "print('after')")
    write_experiment(folder, "works", PARAMETERS, *CELLS, full="seed: 7\nalpha: 0.9")
    write_experiment(folder, "explore", "", "raise SystemExit(1)")
    (folder / "notebooks" / "corrupt.ipynb").write_text("<<<<<<< HEAD", encoding="utf-8")
    (folder / "eeg").mkdir()
    (folder / "eeg" / "S001.edf").write_bytes(b"samples")
    options = ["-p", "alpha", "-1", "-p", "subjects", "2,4", "-p", "label", HOSTILE]
    finished = run_memdlib("study", "--full", "--data", "eeg", "--jobs", 2, *options, cwd=folder)
    return folder, finished


def test_failures_do_not_stop_the_others(study, open_offline):
    folder, finished = study
    assert finished.returncode == 1
    assert "3 of 4 failed: corrupt, dies, raises" in finished.stderr
    assert "Traceback" not in finished.stderr
    assert "1 reproduced, 1 not reproduced, 1 not tested" in finished.stdout
    page = open_offline(folder / "outputs" / "index.html")
    assert "not a readable notebook" in page.inner_text("#corrupt")
    assert "The kernel stopped" in page.inner_text("#dies")
    assert "KeyError: '<b>boom</b>'" in page.inner_text("#raises")
    failed = nbformat.read(folder / "outputs" / "raises" / "failed.ipynb", as_version=4)
    assert [len(cell.outputs) for cell in failed.cells[2:]] == [1, 1, 0]


def test_results_hold_the_run(study):
    folder = study[0] / "outputs" / "works"
    files = {"report.html", "executed.ipynb", "scores.csv", "results.json"}
    assert {path.name for path in folder.iterdir()} == files
    nbformat.validate(nbformat.read(folder / "executed.ipynb", as_version=4))
    results = read_results(folder)
    expected = {"seed": 7, "alpha": -1.0, "subjects": [2, 4], "label": HOSTILE, "fail": False}
    assert (results["size"], results["seed"], results["parameters"]) == ("full", 7, expected)
    checksum = hashlib.sha256(b"samples").hexdigest()
    assert results["data"][0]["files"] == [{"name": "S001.edf", "sha256": checksum}]
    verdicts = [claim["verdict"] for claim in results["claims"]]
    assert verdicts == ["reproduced", "not reproduced", "not tested"]


def test_no_file_names_a_folder_of_this_machine(study):
    folder = study[0]
    for path in (folder / "outputs").rglob("*.*"):
        text = path.read_text(encoding="utf-8")
        assert folder.parent.name + os.sep + folder.name not in text, path
        assert sys.prefix + os.sep not in text, path


@pytest.mark.parametrize("width", [1280, 360])
def test_report(study, open_offline, width):
    path = study[0] / "outputs" / "works" / "report.html"
    page = open_offline(path, width=width)
    page.wait_for_selector("body[data-figures=drawn] [data-grid-point]")
    assert page.title() == "The works experiment"
    assert page.locator("h1 + header .sources strong").all_inner_texts() == [
        "The paper's recordings:",
        "Simulated data:",
    ]
    real, simulated = page.locator("figure").all()
    assert real.locator(".scatterlayer .trace").count() == 1
    assert real.locator("figcaption").text_content().strip() == HOSTILE
    assert real.locator(".annotation").count() == 0
    assert simulated.locator(".annotation").all_text_contents() == ["Simulated data"]
    assert page.text_content(".said") == HOSTILE
    assert page.locator("math mfrac").count() == page.locator("math mtable").count() == 1
    shown = page.inner_text("main")
    assert "(7, -1.0, [2, 4]) 1 True" in shown
    for debris in ("import ipywidgets", "IntSlider", "Counting sheep", "a caveat", "\\frac"):
        assert debris not in shown
    assert "a caveat" in page.text_content("details.warning")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert path.read_text(encoding="utf-8").count("* plotly.js v") == 1


def test_a_failed_rerun_is_shown_beside_the_earlier_report(
    study, tmp_path, run_memdlib, open_offline
):
    out = shutil.copytree(study[0] / "outputs", tmp_path / "out")
    before = {path: path.read_bytes() for path in (out / "works").iterdir()}
    options = ["--from", study[0], "--out", out, "-p", "fail", "true"]
    assert run_memdlib("study", "works", *options, cwd=tmp_path).returncode == 1
    assert before == {path: path.read_bytes() for path in before}
    page = open_offline(out / "index.html")
    assert page.locator(".experiment").count() == 4
    assert "Quick size" in page.inner_text("#works .failure")
    assert "AssertionError: asked to fail in …" in page.inner_text("#works .failure")
    assert "Full size" in page.inner_text("#works > .note")
    page.click(".claims tr:has(.not-reproduced) a")
    assert "Beats 99" in page.inner_text(".claim:target")
