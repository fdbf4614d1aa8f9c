"""Every experiment keeps the conventions, runs at a tiny size, and gives a report that works."""

import ast
import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbconvert import HTMLExporter

from memdlib.data import DATASETS
from memdlib.report._records import PLOTLY_MIME, records_in
from memdlib.study import read_results
from memdlib.study._experiments import find_experiments, split_title

ROOT = Path(__file__).resolve().parent.parent
EXPERIMENTS = find_experiments(ROOT)

each_experiment = pytest.mark.parametrize("experiment", EXPERIMENTS.values(), ids=EXPERIMENTS)
# A trace that plotly has drawn leaves marks in its SVG, or a canvas if it uses WebGL.
MARKS = ".trace :is(path, text), .hm image, .contour path, .im image, canvas"
PLACE = re.compile(r"(Tables?|Figs?\.?|Secs?\.?|Eq\.|Algorithm|Abstract|Conclusions?)[^:]*: ")


def tiny_file(experiment):
    return ROOT / "tests" / "tiny" / f"{experiment.name}.yaml"


def run_python(*arguments, cwd):
    command = [sys.executable, "-X", "utf8", *map(str, arguments)]
    finished = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")
    failures = [path.read_text(encoding="utf-8") for path in cwd.glob("outputs/*/failure.json")]
    assert finished.returncode == 0, "\n".join(
        [finished.stderr, *(json.loads(failure)["traceback"] for failure in failures)]
    )


def run_study(experiment, settings, *options, cwd):
    for key, value in settings.items():
        options += ("-p", key, value if isinstance(value, str) else json.dumps(value))
    run_python("-m", "memdlib", "study", experiment.name, "--jobs", 1, *options, cwd=cwd)
    return cwd / "outputs" / experiment.name


def check_report(folder, open_offline):
    executed = nbformat.read(folder / "executed.ipynb", as_version=4)
    outputs = [output for cell in executed.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    n_figures = sum(PLOTLY_MIME in output.get("data", ()) for output in outputs)
    assert n_figures == len(records_in(executed, "caption")) > 0, "use report.figure"
    results = read_results(folder)
    assert results["data"]
    assert results["claims"]
    assert results["answer"], "use report.answer"
    for claim in results["claims"]:
        is_placed = claim["origin"] == "ours" or PLACE.match(claim["statement"])
        assert is_placed, f"say where the paper claims it: {claim['statement']}"

    page = open_offline(folder / "report.html", width=390)
    page.wait_for_selector("body[data-figures=drawn]")
    figures = page.locator("figure").all()
    assert len(figures) == n_figures
    for figure in figures:
        assert figure.locator(MARKS).count(), f"empty: {figure.locator('figcaption').inner_text()}"
    assert " ".join(results["answer"].split()) in page.inner_text("h1 + header > :first-child")
    assert results["data"][0]["name"] in page.inner_text("h1 + header")
    assert page.locator(".claim").count() == len(results["claims"])
    assert page.locator("code.tex, math:has-text('\\\\')").all_text_contents() == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    return results


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_is_committed_clean(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert split_title(notebook)[0], "open with a Markdown cell: # Title"
    assert set(notebook.metadata) <= {"kernelspec", "language_info", "memdlib"}
    assert notebook.metadata.kernelspec.name == "python3"
    for cell in notebook.cells:
        assert not cell.get("outputs")
        assert cell.get("execution_count") is None
        assert set(cell.metadata) <= {"tags"}
        assert set(cell.metadata.get("tags", ())) <= {"parameters", "live"}


@each_experiment
def test_parameters_and_data_sets_are_declared(experiment):
    (cell,) = (c for c in experiment.notebook.cells if "parameters" in c.metadata.get("tags", ()))
    for statement in ast.parse(cell.source).body:
        # A default computed from another parameter would not follow an injected value.
        ast.literal_eval(statement.value)
    for parameter in experiment.parameters.values():
        parameter.check(parameter.default)
    # Reading refuses an unknown name, a value of the wrong type, and a nested mapping.
    experiment.read_settings(ROOT / "params" / f"{experiment.name}.yaml")
    declared = experiment.notebook.metadata.memdlib
    assert set(declared) <= {"datasets", "stand_ins", "full_seconds", "full_memory_gb"}
    assert min(declared.full_seconds, declared.full_memory_gb) > 0
    assert {*declared.datasets, *declared.get("stand_ins", ())} <= set(DATASETS)


@pytest.mark.parametrize("folder", ["params", "tests/tiny"])
def test_each_settings_file_has_its_experiment(folder):
    assert {path.stem for path in (ROOT / folder).glob("*.yaml")} == set(EXPERIMENTS)


@each_experiment
def test_an_experiment_runs_without_recordings(experiment, tmp_path, open_offline):
    folder = run_study(experiment, experiment.read_settings(tiny_file(experiment)), cwd=tmp_path)
    results = check_report(folder, open_offline)
    assert {source["kind"] for source in results["data"]} <= {"simulated", "synthetic"}


def test_park_motor_imagery_runs_on_the_real_recordings(shared_file, tmp_path, open_offline):
    experiment = EXPERIMENTS["park_motor_imagery"]
    shared_file("recordings/physionet-mi")
    settings = experiment.read_settings(tiny_file(experiment))
    folder = run_study(experiment, settings, "--data", shared_file("recordings"), cwd=tmp_path)
    results = check_report(folder, open_offline)
    assert results["data"][0]["kind"] == "paper"
    assert "S001R04.edf" in {file["name"] for file in results["data"][0]["files"]}
    assert "simulated" not in {source["kind"] for source in results["data"]}
    index = open_offline(tmp_path / "outputs" / "index.html")
    assert index.locator(".claims tbody tr").count() == len(results["claims"])


def test_plain_papermill_works_and_writes_no_side_files(tmp_path, open_offline):
    experiment = EXPERIMENTS["park_motor_imagery"]
    settings = tiny_file(experiment)
    run_python("-m", "papermill", experiment.path, "out.ipynb", "-f", settings, cwd=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["out.ipynb"]
    executed = nbformat.read(tmp_path / "out.ipynb", as_version=4)
    assert records_in(executed, "claim")

    # The default template differs in loading MathJax and require.js from the network.
    html, _ = HTMLExporter(template_name="basic").from_notebook_node(executed)
    (tmp_path / "out.html").write_text(f'<meta charset="utf-8">{html}', encoding="utf-8")
    page = open_offline(tmp_path / "out.html")
    page.wait_for_selector("[data-grid-point]")  # The sliders are connected.
    figures = page.locator(".plotly-graph-div").all()
    assert len(figures) == len(records_in(executed, "caption"))
    assert all(figure.locator(MARKS).count() for figure in figures)
