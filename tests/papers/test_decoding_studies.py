"""Each notebook takes up its paper's files unedited, and its shuffled control gives chance."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.stats import ttest_rel

from memdlib.data import Source, simulate_motor_imagery
from memdlib.papers import davies, gaur
from memdlib.study import read_results
from tests.data.graz_files import CHANNELS_2A, write_bnci, write_gdf, write_ii_3

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def run_study(tmp_path):
    """Return the tables' reader, and the results, of a tiny run on `n_files` of the paper's."""

    def run(name, n_files, **changes):
        tiny = yaml.safe_load((ROOT / "tests/tiny" / f"{name}.yaml").read_text(encoding="utf-8"))
        command = [sys.executable, "-m", "memdlib", "study", name, "--jobs", "1", "--out", tmp_path]
        for key, value in (tiny | changes).items():
            command += ["-p", key, json.dumps(value)]
        subprocess.run(command, cwd=ROOT, check=True)
        results = read_results(tmp_path / name)
        assert [(s["kind"], len(s["files"])) for s in results["data"]] == [("paper", n_files)]

        def table(title, n_keys=1):
            path = tmp_path / name / f"{title}.csv"
            return pd.read_csv(path, encoding="utf-8-sig", index_col=list(range(n_keys)))

        return table, results

    return run


def test_davies_on_the_original_layout_of_set_iii(data_folder, run_study):
    rng, y = np.random.default_rng(0), np.resize([1, 2], 280)
    x = rng.normal(size=(280, 3, 1152))
    x[np.arange(280), 2 * (y - 1)] += 3 * np.sin(2 * np.pi * 10 * np.arange(1152) / 128)
    y[140:] = 3 - y[140:]  # so that only the training half can be got right
    write_ii_3(data_folder, x, y)
    table, results = run_study("davies_mu_clustering", 2, n_trials=140, tmax=1.0, n_shuffles=20)

    grid = table("grid")
    assert grid["training"].min() > 90
    assert grid["test"].max() < 10
    over_readings, chosen = (c for c in results["claims"] if "88.57" in c["statement"])
    assert [reading["holds"] for reading in over_readings["readings"]] == [False] * 4
    assert over_readings["outcome"] == chosen["outcome"] == "inconclusive"  # It skipped readings.
    assert [slip["corrected"][:5] for slip in results["errata"]] == ["5.52 ", "11.43"]
    assert table("lda")["Shuffled"].tolist() == pytest.approx([50] * 4, abs=4)


def test_gaur_on_both_forms_of_set_2a(data_folder, run_study):
    for subject in range(1, 10):
        trials = simulate_motor_imagery(
            subject, picks=CHANNELS_2A, sfreq=250, tmin=0.5, tmax=1.1, n_trials=32, erd=0.9
        )
        y = np.where(trials.labels == "left", 1, 2)
        for session, rows in [("T", slice(16)), ("E", slice(16, None))]:
            x = np.pad(np.hstack(trials.data[rows]) * 1e6, [(0, 3), (625, 0)])
            # The last person's evaluation labels are swapped, which only their row may show.
            classes = 3 - y[rows] if (subject, session) == (9, "E") else y[rows]
            write, ending = (write_gdf, "gdf") if subject == 1 else (write_bnci, "mat")
            run = (x, 150 * np.arange(16), classes, [0] * 16)
            write(data_folder / f"A0{subject}{session}.{ending}", [run])
    everyone = list(range(1, 10))
    table, results = run_study(
        "gaur_subject_independent", 19, subjects=everyone, tmax=1.1, n_shuffles=6
    )

    assert "not tested" not in {claim["outcome"] for claim in results["claims"]}
    (size,) = (claim for claim in results["claims"] if "11 points" in claim["statement"])
    assert size["holds"] is not None
    baselines = table("baselines", 2)
    assert baselines.loc[("As recorded", "NA-MEMD"), "m = 4"] > 60
    assert baselines["Shuffled"].tolist() == pytest.approx([50] * 8, abs=6)
    scores = table("table_i_left_out").iloc[:9]
    with_memd, unfiltered = scores.iloc[:, 1], scores.iloc[:, 5]
    assert with_memd.iloc[8] < 50 < with_memd.iloc[:8].mean()
    p_values = table("anova", 3)["p"]
    expected = ttest_rel(with_memd, unfiltered).pvalue
    assert p_values["left out", "evaluation", 4] == pytest.approx(expected, abs=0.01)
    assert p_values["paper, recomputed", "training", 4] == pytest.approx(0.034, abs=0.001)


@pytest.mark.parametrize("kind", ["paper", "stand-in"])
def test_gaur_splits_keep_the_tested_trials_out(kind):
    people = [simulate_motor_imagery(n, picks=["C3"], tmax=0.5, n_trials=10) for n in (1, 2, 3)]
    sessions = [one for one in people for _ in range(2 if kind == "paper" else 1)]
    group = gaur.Group(sessions, Source(kind, "Test"))
    for protocol, trained_on in {"left out": {1, 3}, "pooled": {1, 2, 3}}.items():
        train, test = group.splits(protocol)[1]
        assert (set(group.who[train]), set(group.who[test])) == (trained_on, {2})
        assert not set(train) & set(test)
    assert group.n_tested("left out") == [10] * 3
    assert group.n_tested("pooled") == [10 if kind == "paper" else 5] * 3
    assert len(group.published) == (3 if kind == "paper" else 9)


def test_gaur_table_gives_the_papers_own_figures():
    assert [gaur.anova(gaur.gains(gaur.TABLE_I, m))["Gain"] for m in gaur.PAIRS] == [11.3, 11.2]
    assert gaur.improved(gaur.TABLE_I).value == 9
    assert gaur.count_fitting(1296) == 36 > gaur.count_fitting(1152)


def test_gaur_loss_counts_only_beyond_luck():
    table = gaur.TABLE_I.copy()
    table.loc[8, (gaur.MEMD, 5, "evaluation")] = 70  # against 91.67 unfiltered
    assert gaur.improved(table).value == 8
    assert gaur.anyone_loses(table, [144] * 9)
    assert not gaur.anyone_loses(table, [24] * 9)
    assert not gaur.anyone_loses(gaur.TABLE_I, [144] * 9)


def test_davies_gain_is_paired_and_never_certain():
    hits = np.arange(140) < 100
    same, better = davies.gain(hits, hits), davies.gain(np.arange(140) < 114, hits)
    assert same.low < same.value == 0 < same.high
    assert better.value == pytest.approx(10)
    assert better.above(4)  # Unpaired, the interval would reach down to 0.


def test_park_channel_count_on_competition_set_1(write_bci_iv_1, run_study):
    picks = ["FC3", "FC4", "Cz", "C3", "C4", "C5", "C6", "T7", "T8", "CCP3", "CCP4"]
    for number, subject in enumerate("abfg"):
        options = {"sfreq": 100, "tmax": 1, "n_trials": 80, "erd": 0.9}
        write_bci_iv_1(subject, trials=simulate_motor_imagery(number, picks=picks, **options))
    table, results = run_study("park_channel_count", 4, subjects=list("abfg"), n_splits=4)

    statements = [claim["statement"] for claim in results["claims"]]
    assert all("4 of its 14" in claim for claim in statements if claim.startswith("Table V"))
    assert table("table_v").loc["b", ["4 of 11 (paper)", "4 of 4 (paper)"]].tolist() == [65.3, 60.6]
    means = table("means")
    assert means.loc["4 of 11"].min() > 65
    assert means.loc["4 of 11, shuffled"].tolist() == pytest.approx([50, 50], abs=10)
