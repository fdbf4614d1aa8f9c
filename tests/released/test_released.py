"""What a release offered, and what users stored with it, still works. Never edit this to pass.

Each folder here is one release, as record.py wrote it from made-up signals.
"""

import ast
import importlib
import json
import pickle
import subprocess
import sys
import zipfile
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

import memdlib
from memdlib.cli import main
from memdlib.cli._main import _app
from memdlib.study import find_experiments, read_results
from tests.released import surface

ROOT = Path(__file__).parents[2]
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))


def recorded(release, part):
    return json.loads((release / "surface.json").read_bytes())[part]


each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
each_notebook = pytest.mark.parametrize(
    ("release", "name"),
    [
        pytest.param(release, name, id=f"{release.name}-{name}")
        for release in RELEASES
        for name in recorded(release, "notebooks")
        if name != "explore"
    ],
)


def accepts_every_call(old, new):
    """The old arguments keep their places and defaults, and every added one is optional."""
    placed = [each for each in old if each[1].startswith("POSITIONAL")]
    added = [each for each in new if each not in old and not each[1].startswith("VAR_")]
    defaults = {name: default for name, _, default in new}
    return (
        [each[0] for each in new[: len(placed)]] == [each[0] for each in placed]
        and all(name in defaults and default in (None, defaults[name]) for name, _, default in old)
        and all(default is not None for _, _, default in added)
    )


def test_a_broken_signature_would_be_noticed():
    old = surface.arguments(lambda x, y=1, *, z=2: None)
    assert accepts_every_call(old, surface.arguments(lambda x, y=1, *, w=0, z=2: None))
    for new in (lambda x, y=1: 0, lambda x, y=1, *, z=3: 0, lambda x, y=1, *, z=2, w: 0):
        assert not accepts_every_call(old, surface.arguments(new))


@each_release
def test_names_and_arguments(release):
    for place, old in recorded(release, "names").items():
        package, _, path = place.partition(":")
        *owners, name = path.split(".")
        owner = reduce(getattr, owners, importlib.import_module(package))
        assert hasattr(owner, name) or name in getattr(owner, "__dataclass_fields__", ()), place
        if old is not None:
            assert accepts_every_call(old, surface.arguments(getattr(owner, name))), place


@each_release
def test_commands_and_flags(release):
    now = surface.flags(_app())
    for command, flags in recorded(release, "flags").items():
        assert set(flags) <= set(now[command]), command


@each_release
def test_notebook_parameters_and_params_files(release, tmp_path):
    now, experiments = surface.notebook_parameters(ROOT / "notebooks"), find_experiments(ROOT)
    for name, parameters in recorded(release, "notebooks").items():
        assert set(parameters) <= set(now[name]), name
        for key, default in parameters.items() if name in experiments else ():
            experiments[name].parameters[key].check(ast.literal_eval(default))
    with zipfile.ZipFile(release / "study.zip") as archive:
        archive.extractall(tmp_path)
    for path in tmp_path.glob("params/*.yaml"):
        assert experiments[path.stem].read_settings(path) == yaml.safe_load(path.read_bytes())


@each_notebook
def test_a_copied_notebook_runs(release, name, tmp_path):
    with zipfile.ZipFile(release / "study.zip") as archive:
        archive.extractall(tmp_path)
    (tmp_path / f"tests/tiny/{name}.yaml").replace(tmp_path / f"params/{name}.yaml")
    command = [sys.executable, "-X", "utf8", "-m", "memdlib", "study", name, "--full", "--jobs=1"]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert finished.returncode == 0, finished.stderr
    assert str(tmp_path) in finished.stdout
    assert read_results(tmp_path / "outputs" / name)["claims"]
    cells = json.loads((tmp_path / "outputs" / name / "executed.ipynb").read_bytes())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    assert [output["text"] for output in outputs if output.get("name") == "stderr"] == []


@each_release
@pytest.mark.parametrize("name", ["raw", "epochs"])
def test_saved_decompositions_open_whole(release, name):
    opened = memdlib.load(release / f"{name}.npz")
    with np.load(release / f"{name}.npz") as stored:
        for key in set(stored) - {"header"}:
            assert_array_equal(getattr(opened, key), stored[key])
    signal = opened.to_mne([0, 1], residue=True)
    assert (signal.ch_names, signal.times[0]) == (["C3", "C4"], -0.25 if name == "epochs" else 0)
    assert_allclose(signal.get_data(), opened.imfs.sum(axis=-3) + opened.residue)
    assert opened.settings["max_imfs"] == 2


@each_release
def test_a_mat_export_keeps_its_variables(release, tmp_path):
    raw = memdlib.load(release / "raw.npz").to_mne([0, 1], residue=True)
    raw.save(tmp_path / "x_raw.fif", fmt="double")
    options = ["--max-imfs", "2", "--format", "mat", "--out", str(tmp_path)]
    assert main(["decompose", str(tmp_path / "x_raw.fif"), *options]) == 0
    old, new = loadmat(release / "raw.mat"), loadmat(next(tmp_path.rglob("*.mat")))
    for key in ("imfs", "residue", "times", "sfreq"):
        assert_allclose(new[key], old[key], atol=1e-14)
    for key in ("axes", "ch_names", "units", "format_version"):
        assert_array_equal(new[key], old[key])
    assert json.loads(old["settings"][0]).items() <= json.loads(new["settings"][0]).items()


@each_release
def test_results_open_whole(release):
    stored = json.loads((release / "results.json").read_bytes())
    assert read_results(release / "results.json") == stored


@each_release
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_pickled_estimators_predict_the_same(release):
    for model, method, x, expected in pickle.loads((release / "estimators.pickle").read_bytes()):
        assert_allclose(getattr(model, method)(x), expected, rtol=1e-7, atol=1e-9)
        assert repr(model)  # reads every parameter, also one that was added later
