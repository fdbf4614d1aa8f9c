"""A rerun skips an experiment only if nothing that it depends on has changed."""

import shutil
from pathlib import Path

import nbformat
import pytest

import memdlib
from memdlib.cli import main
from memdlib.study._kernel import Failure

NAME = "hemakom_projections"


@pytest.fixture
def executes(tmp_path, monkeypatch):
    """A function that runs the command, with no kernel, and tells whether the notebook was run."""
    runs = []

    def execute(run, **_):
        runs.append(run)
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# A title")])
        return notebook, Failure("asked to") if run.overrides.get("seed") == 13 else None

    def run(*options):
        runs.clear()
        main(["study", NAME, "--data", "eeg", *options])
        return bool(runs)

    monkeypatch.setattr("memdlib.study._runner.execute", execute)
    monkeypatch.chdir(tmp_path)
    assert main(["init", "."]) == 0
    Path("eeg").mkdir()
    Path("eeg/S001R04.edf").write_bytes(b"samples")
    assert run()
    return run


def test_finished_work_is_skipped_and_still_reported(executes, capsys):
    before = Path("outputs", NAME, "results.json").read_bytes()
    assert not executes()
    assert not executes("--jobs", "1")
    assert "Up to date; --force runs it again. Claims:" in capsys.readouterr().out
    assert Path("outputs", NAME, "results.json").read_bytes() == before
    assert executes("--force")


@pytest.mark.parametrize(
    "options", [["--full"], ["-p", "seed", "1"], ["--out", "other"], ["--out", "eeg/results"]]
)
def test_other_settings_run(executes, options):
    assert executes(*options)
    assert not executes(*options)


@pytest.mark.parametrize(
    "change",
    [
        lambda: Path("eeg/S001R04.edf").write_bytes(b"other samples"),
        lambda: Path("eeg/S002R04.edf").touch(),
        lambda: Path("eeg/S001R04.edf").unlink(),
        lambda: Path("outputs", NAME, "report.html").unlink(),
        lambda: Path("outputs", NAME, "results.json").write_bytes(b"{"),
    ],
)
def test_changed_recordings_or_damaged_results_run(executes, change):
    change()
    assert executes()
    assert not executes()


def test_changed_library_code_runs(executes, monkeypatch, tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(Path(memdlib.__file__).parent, tmp_path / "memdlib", ignore=ignored)
    monkeypatch.setattr(memdlib, "__file__", str(copy / "__init__.py"))
    assert not executes()
    (copy / "spectral" / "_bands.py").write_text("changed", encoding="utf-8")
    assert executes()


def test_a_failure_is_cleared_by_running_again(executes):
    assert executes("-p", "seed", "13")
    assert executes()
    assert not Path("outputs", NAME, "failure.json").exists()


def test_an_edited_notebook_always_runs(executes):
    with Path("notebooks", f"{NAME}.ipynb").open("a", encoding="utf-8") as file:
        file.write("\n")
    assert executes()
    assert executes()


def test_an_interrupted_study_goes_on_where_it_stopped(tmp_path, monkeypatch):
    longest_first = ["park_motor_imagery", "park_channel_count", "diez_five_tasks"]
    started = []

    def execute(run, **_):
        started.append(run.experiment.name)
        if len(started) == 2:
            raise KeyboardInterrupt
        return nbformat.v4.new_notebook(), None

    monkeypatch.setattr("memdlib.study._runner.execute", execute)
    monkeypatch.chdir(tmp_path)
    Path("eeg").mkdir()
    command = ["study", *sorted(longest_first), "--jobs", "1", "--data", "eeg"]
    assert (main(command), main(command)) == (130, 0)
    assert started == longest_first[:2] + longest_first[1:]
