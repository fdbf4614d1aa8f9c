"""Refusals, and the commands that start no kernel."""

import os
import subprocess
import sys

import pytest

from memdlib.cli import main
from memdlib.study._experiments import bundled_folder, find_experiments, plan_runs


@pytest.fixture
def folder(tmp_path, monkeypatch, write_experiment):
    needs = {"memdlib": {"datasets": ["bci-iv-1"], "stand_ins": ["physionet-mi"]}}
    write_experiment(tmp_path, "imagery", "seed = 0\nalpha = 0.3", full="alpha: 1", metadata=needs)
    write_experiment(tmp_path, "tones", "seed = 0\nn_noise = 2", full="n_nose: 4")
    write_experiment(tmp_path, "explore", "")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("study imagery tone", "no experiment 'tone'. Did you mean 'tones'?"),
        ("study explore", "no experiment 'explore'"),
        ("study -p alfa 1", "no parameter 'alfa' in these experiments. Did you mean 'alpha'?"),
        ("study tones -p alpha 1", "no parameter 'alpha' in tones"),
        ("study -p n_noise 2.5", "tones: n_noise must be a whole number"),
        ("study --full", "no parameter 'n_nose' in tones. Did you mean 'n_noise'?"),
        ("study -p seed", "-p"),
        ("study --jobs 0", "--jobs"),
        ("study --jobs many", "--jobs"),
        ("study --ful", "--full"),
        ("study --data nowhere", "there is no folder nowhere"),
        ("study --from params", "no experiments in"),
        ("study --out params/tones.yaml", "--out must be a folder"),
        ("list --data nowhere", "there is no folder nowhere"),
        ("init params/tones.yaml", "is a file"),
        ("stdy", "study"),
    ],
)
def test_bad_input_is_refused_in_one_line_before_anything_runs(folder, capsys, command, message):
    assert main(command.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (folder / "outputs").exists()


def test_a_misspelt_data_variable_is_refused(folder, capsys, monkeypatch):
    monkeypatch.setenv("MEMDLIB_DATA", "nowhere")
    assert main(["study"]) == 2
    assert "MEMDLIB_DATA must be a folder" in capsys.readouterr().err


def test_someone_elses_index_is_not_replaced(folder, capsys):
    (folder / "index.html").write_text("My home page", encoding="utf-8")
    assert main(["study", "--out", "."]) == 2
    assert "was not written by memdlib" in capsys.readouterr().err
    assert (folder / "index.html").read_text(encoding="utf-8") == "My home page"


def test_a_parameter_goes_to_the_experiments_that_have_it(folder):
    runs = plan_runs(find_experiments(), [], full=False, overrides={"seed": "3", "alpha": "2"})
    assert [run.settings for run in runs] == [{"seed": 3, "alpha": 2.0}, {"seed": 3}]


def test_list_says_which_recordings_were_found(folder, capsys):
    (folder / "eeg").mkdir()
    (folder / "eeg" / "BCICIV_calib_ds1a.mat").touch()
    assert main(["list", "--data", "eeg"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "imagery: The imagery experiment"
    assert lines[1].startswith("  found ")
    assert lines[2].startswith("  not found ")
    assert lines[2].endswith("(stand-in)")
    assert lines[3:6] == ["tones: The tones experiment", "  uses no public recordings", ""]


def test_init_gives_a_study_of_ones_own_and_never_overwrites_it(tmp_path, monkeypatch, capsys):
    own = tmp_path / "new" / "study"
    assert main(["init", str(own)]) == 0
    originals = find_experiments(bundled_folder())
    monkeypatch.chdir(own)
    copies = find_experiments()
    assert copies.keys() == originals.keys()
    for name, copy in copies.items():
        assert copy.folder == own.resolve()
        assert copy.notebook == originals[name].notebook
    edited = own / "params" / f"{name}.yaml"
    edited.write_text("seed: 5", encoding="utf-8")
    assert main(["init", "."]) == 0
    assert "Kept your" in capsys.readouterr().out
    assert plan_runs(find_experiments(), [name], full=True, overrides={})[0].settings == {"seed": 5}


def test_another_projects_notebooks_are_not_taken_for_a_study(tmp_path, monkeypatch):
    for name in ("notebooks", "params"):
        (tmp_path / name).mkdir()
    (tmp_path / "notebooks" / "theirs.ipynb").write_text("{}", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert "theirs" not in find_experiments()


@pytest.mark.parametrize("command", ["", "--help", "--version", "study --help", "cache --help"])
def test_help(command, capsys):
    assert main(command.split()) == 0
    assert capsys.readouterr().out.strip()


def test_a_closed_pipe_is_no_error_to_report():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-u", "-m", "memdlib", "cache"]
    finished = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (finished.returncode, finished.stderr) == (141, b"")
