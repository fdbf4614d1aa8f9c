"""Subject g is used with no edit when present, and anyone else is a stand-in."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from memdlib.data import _park_example, load_park_example, simulate_motor_imagery
from memdlib.study import read_results

ROOT = Path(__file__).resolve().parents[2]
PICKS = ["FC3", "FC4", "Cz", "C3", "C4", "C5", "C6", "T7", "T8", "CCP3", "CCP4"]


def session(n_trials=12):
    return simulate_motor_imagery(picks=PICKS, sfreq=100, tmax=10, n_trials=n_trials, erd=0.9)


@pytest.fixture
def physionet(data_folder, monkeypatch):
    """Subjects 3, 2 and 7 are found, each with 10 Hz and mains noise at 160 Hz."""
    for subject in (3, 2, 7):
        for run in (4, 8, 12):
            (data_folder / f"S{subject:03}R{run:02}.edf").touch()

    def load(subject, **options):
        trials = simulate_motor_imagery(subject, n_trials=8, **options)
        wave = sum(np.sin(2 * np.pi * hz * trials.times) for hz in (10, 60))
        real = replace(trials.source, kind="paper")
        return replace(trials, data=0 * trials.data + wave, source=real)

    monkeypatch.setattr(_park_example, "load_physionet_mi", load)


@pytest.mark.usefixtures("physionet")
def test_the_best_published_subject_stands_in_at_100_hz():
    trials = load_park_example()
    assert (trials.subject, trials.source.kind, trials.sfreq) == (7, "stand-in", 100)
    assert trials.data.shape == (4, 11, 800)
    error = trials.data - np.sin(2 * np.pi * 10 * trials.times)
    assert np.abs(error[..., 20:-20]).max() < 0.01
    assert load_park_example(subjects=["g", 9, 3, 2]).subject == 3


@pytest.mark.usefixtures("physionet")
def test_only_subject_g_counts_as_the_papers(write_bci_iv_1):
    written = session()
    for subject in "ag":
        write_bci_iv_1(subject, trials=written)
    trials = load_park_example(tmin=0, tmax=10)
    assert (trials.subject, trials.source.kind) == ("g", "paper")
    np.testing.assert_allclose(trials.data, written.data[written.labels == "left"], atol=1e-7)
    assert load_park_example(subjects=["a"]).source.kind == "stand-in"
    assert load_park_example("simulated").source.kind == "simulated"


def test_too_few_trials_are_refused(write_bci_iv_1):
    write_bci_iv_1("g")
    with pytest.raises(ValueError, match="at least 4 left-hand trials"):
        load_park_example()


def test_both_experiments_judge_their_claims_on_subject_g(write_bci_iv_1, tmp_path):
    write_bci_iv_1("g", trials=session(40))
    names = ["park_time_frequency", "park_rhythm_estimation"]
    small = {"n_directions": 16, "n_realisations": 6, "slider_alphas": [0], "slider_n_noise": [2]}
    options = [word for setting in small.items() for word in ("-p", *map(str, setting))]
    command = ["-m", "memdlib", "study", *names, "--jobs", "1", "--out", tmp_path, *options]
    subprocess.run([sys.executable, *command], cwd=ROOT, check=True)

    maps, rhythms = (read_results(tmp_path / name) for name in names)
    for results in (maps, rhythms):
        assert "subject g" in results["data"][0]["name"]
        assert results["data"][0]["kind"] == "paper"
    # The file has a strong ERD at C4, and no ERS at C3.
    verdicts = {claim["statement"]: claim["verdict"] for claim in maps["claims"]}
    assert [v for claim, v in verdicts.items() if "ERD opposite" in claim] == ["reproduced"] * 2
    assert "reproduced" not in [v for claim, v in verdicts.items() if "ERS on" in claim]
    table_ii = rhythms["claims"][0]
    assert table_ii["outcome"] != "not tested"
    assert table_ii["holds"] is not None
