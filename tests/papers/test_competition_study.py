"""Park's experiment takes up the Competition files unedited, and judges claims by them."""

import subprocess
import sys
from pathlib import Path

import pandas as pd

from memdlib.data import simulate_motor_imagery
from memdlib.study import read_results

ROOT = Path(__file__).resolve().parents[2]
PICKS = ["FC3", "FC4", "Cz", "C3", "C4", "C5", "C6", "T7", "T8", "CCP3", "CCP4"]
SMALL = {"n_splits": 2, "n_ensemble": 2, "n_directions": 16, "tmax": 1, "slider_alphas": [0]}
SMALL |= {"all_readings": "true"}  # A run that skips a reading fails no claim.


def test_table_iii_is_judged_on_the_competition_files(write_bci_iv_1, tmp_path):
    for number, subject in enumerate("abfg"):
        # With no effect of imagery in the files, the published 83% cannot be reproduced.
        trials = simulate_motor_imagery(number, picks=PICKS, sfreq=100, tmax=1, n_trials=30, erd=0)
        write_bci_iv_1(subject, trials=trials)
    options = [word for setting in SMALL.items() for word in ("-p", *map(str, setting))]
    command = ["-m", "memdlib", "study", "park_motor_imagery", "--jobs", "1", "--out", tmp_path]
    subprocess.run([sys.executable, *command, *options], cwd=ROOT, check=True)

    folder = tmp_path / "park_motor_imagery"
    results = read_results(folder)
    assert [(s["kind"], len(s["files"])) for s in results["data"]] == [("paper", 4)]
    verdicts = {claim["statement"]: claim["verdict"] for claim in results["claims"]}
    level = "Table III: the accuracy of NA-MEMD at m = 2 (4 of its 4 subjects)."
    assert verdicts[level] == "not reproduced"
    assert {v for claim, v in verdicts.items() if claim.startswith("Table IV")} == {"not tested"}

    table = pd.read_csv(folder / "accuracies.csv", encoding="utf-8-sig")
    rows = table.set_index(["subject", "m", "protocol", "method"])
    assert list(rows.loc[("a", 2, "as published", "NA-MEMD"), ["IMFs", "paper"]]) == ["c2-c3", 85.9]
    assert len(rows) == 4 * (2 * 2 * 7 + 2)
    assert abs(table.query("protocol == 'leak-free'")["accuracy"].mean() - 50) < 10
