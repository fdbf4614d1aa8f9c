"""The explorer of a user's recording, with no browser."""

import subprocess
import sys
import threading
from base64 import b64decode
from pathlib import Path

import mne
import nbformat
import numpy as np
import pytest

import memdlib
from memdlib.explorer import _panel, explore_recording
from memdlib.explorer._diagnostics import diagnostics_table
from memdlib.report._records import PLOTLY_MIME

NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "explore.ipynb"
HOSTILE = ["<script>alert(1)</script>", "=1+1", "a'b\"c\\", "'); raise SystemExit #", "eeg"]


def write_fif(path, names=("C3", "Cz", "C4"), *, epochs=False):
    data = 1e-5 * np.random.default_rng(0).standard_normal((3, len(names), 600))
    info = mne.create_info(list(names), 100, "eeg")
    if epochs:
        recording = mne.EpochsArray(data, info, tmin=-1, verbose="error")
    else:
        recording = mne.io.RawArray(data[0], info, first_samp=700, verbose="error")
    recording.save(path, fmt="double", verbose="error")
    return data


def move(explorer, column=0, **values):
    chooser = explorer._methods[column]
    for name, value in values.items():
        chooser.inputs[name].index = chooser._controls[name].values.index(value)
    explorer._redrawer.wait()


def run_code(code):
    names = {}
    exec(code, names)
    return names["d"]


@pytest.mark.parametrize(
    "settings",
    [
        {"alpha": 0.35, "n_noise": 3, "noise_snr_db": 10, "n_directions": 16},
        {"alpha": "auto"},
        {"method": "emd"},
        {"method": "eemd", "n_ensemble": 10, "noise_std": 0.4},
        {"method": "ceemdan", "n_ensemble": 10},
    ],
)
def test_the_code_gives_the_imfs_on_show(settings):
    explorer = explore_recording(picks=["c4", "C3"], tmin=0.5, tmax=2.5, seed=3)
    explorer._selector.epoch.value = 4
    move(explorer, **settings)
    assert settings.items() <= explorer.decomposition.settings.items()
    assert explorer.decomposition.residue.shape == (1, 2, 320)
    np.testing.assert_array_equal(run_code(explorer.code).imfs, explorer.decomposition.imfs)


@pytest.mark.parametrize("picks", [HOSTILE[:4], HOSTILE[2:]])
@pytest.mark.parametrize(("epochs", "first"), [(False, 150), (True, 250)])
def test_hostile_names_stay_text_in_the_code_and_the_figures(tmp_path, picks, epochs, first):
    path = tmp_path / "it's {a} = #1.fif"
    data = write_fif(path, HOSTILE, epochs=epochs)
    explorer = explore_recording(path, picks=picks, tmin=1.5, tmax=4, n_noise=1)
    d, again = explorer.decomposition, run_code(explorer.code)
    assert again.ch_names == d.ch_names == picks
    np.testing.assert_array_equal(again.imfs, d.imfs)
    wanted = data[0, [HOSTILE.index(name) for name in picks], first : first + 250]
    np.testing.assert_allclose(np.squeeze(d.reconstruct(residue=True)), wanted, atol=1e-18)
    lines = explorer._views[0].content["imfs"]["data"]
    assert np.frombuffer(b64decode(lines[0]["x"]["bdata"]), "<f4")[0] == pytest.approx(1.5)
    assert not any("<" in line["name"] for line in lines)
    assert "<script>" not in explorer._about.value
    assert "&lt;script&gt;" in explorer._about.value


def test_the_diagnostics_find_a_rhythm(tmp_path):
    rhythm = 20 * np.sin(2 * np.pi * 10 * np.arange(800) / 200)
    np.save(tmp_path / "x.npy", rhythm + np.random.default_rng(0).standard_normal((3, 800)))
    explorer = explore_recording(tmp_path / "x.npy", sfreq=200, n_noise=2)
    rows = diagnostics_table(explorer._views[0].analysis)["rows"]
    _, frequency, power, alignment, n_significant, _ = max(rows, key=lambda row: row[2])
    assert frequency == pytest.approx(10, abs=0.2)
    assert (power > 80, alignment > 0.95, n_significant) == (True, True, 3)
    assert sum(row[2] for row in rows) == pytest.approx(100, abs=0.5)


def test_stale_work_is_dropped_and_the_other_column_is_left_alone(monkeypatch):
    explorer = explore_recording(tmax=1)
    explorer._compare.value = True
    move(explorer, 1, method="emd")
    sifted, drawn, started, release = [], [], threading.Event(), threading.Event()
    analyse, make_view = _panel.analyse, _panel.make_view

    def slow_analyse(part, method, options):
        sifted.append(options["n_noise"])
        started.set()
        release.wait(60)
        return analyse(part, method, options)

    def noted_view(analysis, shown):
        drawn.append(analysis.decomposition.settings["n_noise"])
        return make_view(analysis, shown)

    monkeypatch.setattr(_panel, "analyse", slow_analyse)
    monkeypatch.setattr(_panel, "make_view", noted_view)
    slider = explorer._methods[0].inputs["n_noise"]
    slider.index = 1
    assert started.wait(60)
    for index in (2, 3, 4):
        slider.index = index
    release.set()
    assert explorer.decomposition.settings["n_noise"] == 4
    assert (sifted, drawn) == ([1, 4], [4])
    assert [view.content["title"][:4] for view in explorer._views] == ["NA-M", "EMD"]


def test_a_file_that_needs_an_option_asks_for_it_and_the_next_file_does_not_inherit_it(tmp_path):
    for name in "ab":
        np.save(tmp_path / f"{name}.npy", np.random.default_rng(0).standard_normal((2, 300)))
    explorer = explore_recording(tmax=1)
    explorer._file.path.value = f'"{tmp_path / "a.npy"}"'
    assert "Set “Sampling rate (Hz)” below" in explorer._about.value
    assert (explorer.decomposition, explorer.code) == (None, "")
    explorer._file.fields["sfreq"].value = "fast"
    assert "must be a number" in explorer._about.value
    explorer._file.fields["sfreq"].value = "100"
    assert run_code(explorer.code).sfreq == explorer.decomposition.sfreq == 100
    explorer._file.path.value = str(tmp_path / "b.npy")
    assert explorer.decomposition is None
    explorer._file.example.click()
    assert explorer.decomposition.settings["data"] == "Simulated data"


@pytest.mark.parametrize(
    ("control", "value", "words"),
    [
        ("channels", (), "at least one channel"),
        ("shown", (), "channels to draw"),
        ("length", -1, "The span must be at least"),
    ],
)
def test_an_error_is_put_into_words_and_passes(control, value, words):
    explorer = explore_recording(tmax=1)
    before, widget = explorer.decomposition, getattr(explorer._selector, control)
    good, widget.value = widget.value, value
    assert explorer.decomposition is before
    assert words in explorer._redrawer.status.value
    widget.value = good
    np.testing.assert_array_equal(explorer.decomposition.imfs, before.imfs)
    assert explorer._redrawer.status.value == ""


def test_a_span_too_long_for_a_live_view_is_refused(tmp_path):
    np.save(tmp_path / "x.npy", np.random.default_rng(0).standard_normal((2, 120_000)))
    with pytest.raises(ValueError, match="memdlib decompose"):
        explore_recording(tmp_path / "x.npy", sfreq=100, tmax=1200, method="eemd")


def test_exports_name_the_simulation_and_never_replace_one_another(tmp_path):
    explorer = explore_recording(tmax=1, picks="C3", out=tmp_path)
    first = explorer.decomposition
    table, page, stored = explorer.export("csv")
    move(explorer, n_noise=2)
    explorer._export.click()
    assert "simulated-example_memd-2.npz" in explorer._redrawer.status.value
    np.testing.assert_array_equal(memdlib.load(stored).imfs, first.imfs)
    assert memdlib.load(tmp_path / "simulated-example_memd-2.npz").settings["n_noise"] == 2
    assert table.read_text(encoding="utf-8").count("Simulated data") == 160
    assert "Simulated data" in page.read_text(encoding="utf-8")


def test_an_upload_stays_in_its_folder_and_arrives_whole_or_not_at_all(tmp_path):
    write_fif(tmp_path / "x.fif")
    content = (tmp_path / "x.fif").read_bytes()
    explorer = explore_recording(tmax=1, out=tmp_path / "out")

    def upload(size, *pieces):
        receive = explorer._file.upload._receive
        receive(None, {"step": "start", "files": [{"name": "..\\../x.fif", "size": size}]}, [])
        for piece in pieces:
            receive(None, {"step": "piece", "index": 0}, [piece])
        if pieces:
            receive(None, {"step": "end"}, [])
        return [path for path in (tmp_path / "out").rglob("*") if path.is_file()]

    assert upload(2**30 + 1) == []
    assert "up to 1 GiB" in explorer._about.value
    assert upload(len(content), content[:99]) == []
    assert "broke off" in explorer._about.value
    assert upload(len(content), content[:99], content[99:]) == [tmp_path / "out/uploads/1/x.fif"]
    assert explorer.decomposition.ch_names == ["C3", "Cz", "C4"]


def test_the_notebook_runs_under_plain_papermill(tmp_path):
    name = "=it's {a} #1.fif"
    write_fif(tmp_path / name)
    parameters = ["-p", "path", name, "-p", "alpha", "auto", "-p", "n_noise", "1"]
    command = [sys.executable, "-m", "papermill", NOTEBOOK, "out.ipynb", *parameters]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert {path.name for path in tmp_path.iterdir()} == {name, "out.ipynb"}
    cells = nbformat.read(tmp_path / "out.ipynb", as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    assert sum(PLOTLY_MIME in output.get("data", ()) for output in outputs) == 3
    assert "stderr" not in [output.get("name") for output in outputs]
    assert f"read({name!r})" in outputs[-1].text
    assert "alpha='auto'" in outputs[-1].text


def test_masks_take_the_place_of_alpha_and_noise():
    explorer = explore_recording(tmax=2, n_noise=2, alpha=0.3, masks=[50, 25, 12.5])
    chooser = explorer._methods[0]
    assert explorer.decomposition.masks == [50, 25, 12.5]
    assert chooser.inputs["n_noise"].disabled
    explorer._compare.value = True
    assert explorer._methods[1].call() == chooser.call()
    explorer._compare.value = False
    for method, text in [("memd", "auto"), ("emd", "40, 10")]:
        chooser.masks.value = text
        move(explorer, method=method)
        assert explorer.decomposition.masks
        np.testing.assert_array_equal(run_code(explorer.code).imfs, explorer.decomposition.imfs)
    chooser.masks.value = "10 <b>"
    move(explorer, method="memd")
    assert "&lt;b&gt;" in explorer._redrawer.status.value
    chooser.masks.value = ""
    assert explorer.decomposition.settings["n_noise"] == 2
