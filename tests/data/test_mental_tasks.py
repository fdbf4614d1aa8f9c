import gzip

import numpy as np
import pytest
from scipy.io import savemat

from memdlib.data import DATASETS, load_keirn_aunon, simulate_mental_tasks

KEYS = [(1, "counting", 10), (1, "baseline", 2), (4, "rotation", 1), (4, "letter-composing", 10)]
VALUES = np.random.default_rng(0).integers(-999, 999, size=(4, 7, 2500)) / 8
VALUES[3] = np.nan


def as_text(keys=KEYS, values=VALUES):
    lines = ["Each trial has a header, seven rows and a blank line."]
    for key, rows in zip(keys, values, strict=True):
        lines.append("subject {}, {}, trial {}".format(*key))
        lines += [*(" ".join(map(str, row)).replace("nan", "NaN") for row in rows), ""]
    return "\n".join(lines)


def write_matlab(folder, keys=KEYS, values=VALUES):
    cells = np.empty((1, len(keys)), object)
    for i, ((subject, task, trial), rows) in enumerate(zip(keys, values, strict=True)):
        cells[0, i] = np.array([f"subject {subject}", task, f"trial {trial}", None], object)
        cells[0, i][3] = rows.astype(np.float32)
    savemat(folder / "eegdata.mat", {"data": cells})


TEXT = as_text()
TEXT_FILES = {
    "packed": ("alleegdata.ascii.gz", gzip.compress(TEXT.encode())),
    "unpacked by a browser": ("alleegdata.ascii.gz", TEXT.encode()),
    "saved on Windows": ("ALLEEGDATA.ASCII", TEXT.replace("\n", "\r\n").encode("utf-16")),
    "no readme": ("alleegdata.ascii", TEXT.partition("\n")[2].encode("utf-8-sig")),
}


@pytest.mark.parametrize("form", ["matlab", *TEXT_FILES])
def test_every_form_gives_the_same_trials(data_folder, form):
    if form == "matlab":
        write_matlab(data_folder)
    else:
        name, content = TEXT_FILES[form]
        (data_folder / name).write_bytes(content)
    trials = load_keirn_aunon(1)
    assert "EOG" not in load_keirn_aunon(1, picks=None).ch_names
    assert trials.labels.tolist() == ["baseline", "counting"]
    assert np.array_equal(trials.data, VALUES[[1, 0], :6] * 1e-6)
    assert (trials.sfreq, trials.source.kind) == (250, "paper")
    with pytest.warns(UserWarning, match="subject 4, letter-composing, trial 10"):
        trials = load_keirn_aunon(4, picks=["EOG", "c4"])
    assert (trials.n_dropped, trials.ch_names) == (1, ("EOG", "C4"))
    assert np.array_equal(trials.data, VALUES[2:3, [6, 1]] * 1e-6)
    with pytest.raises(ValueError, match="no usable trial of subject 2"):
        load_keirn_aunon(2)


def test_the_real_trial_keeps_its_values(data_folder, shared_file):
    path = shared_file("recordings/keirn-aunon/EEG_example.dat")
    content = b"A readme\nsubject 1, baseline, trial 1\n" + path.read_bytes()
    (data_folder / "alleegdata.ascii").write_bytes(content)
    assert np.array_equal(load_keirn_aunon(1).data[0], np.loadtxt(path)[:6] * 1e-6)


DAMAGE = {
    "line 3: .*,": TEXT.replace(".", ",").encode(),
    "line 3 has 2501 values": TEXT.replace("trial 10\n", "trial 10\n0 ").encode(),
    "followed by 15 lines": TEXT.replace("subject 4, rot", "subjekt 4, rot").encode(),
    "no header comes before": TEXT.replace("subject 1, cou", "subjekt 1, cou").encode(),
    "is not a header": TEXT.replace("counting", "singing").encode(),
    "occurs twice": as_text([KEYS[0]] * 2, VALUES[:2]).encode(),
    "damaged": TEXT_FILES["packed"][1][:5000],
}


@pytest.mark.parametrize("message", DAMAGE)
def test_damaged_text_is_explained(data_folder, message):
    (data_folder / "alleegdata.ascii.gz").write_bytes(DAMAGE[message])
    with pytest.raises(ValueError, match=message):
        load_keirn_aunon(1)


def test_a_namesake_is_passed_over_but_damage_is_not(data_folder):
    savemat(data_folder / "eegdata.mat", {"data": np.ones((3, 100))})
    assert not DATASETS["keirn-aunon"].is_found()
    with pytest.raises(FileNotFoundError, match="colostate"):
        load_keirn_aunon(1)
    write_matlab(data_folder, values=VALUES.mT)
    with pytest.raises(ValueError, match="not 7 x 2500"):
        load_keirn_aunon(1)
    (data_folder / "eegdata.mat").write_bytes(b"<html>Not found</html>")
    with pytest.raises(ValueError, match="damaged"):
        load_keirn_aunon(1)


def test_the_simulator_has_the_layout_of_the_recordings():
    trials = simulate_mental_tasks(n_trials=10)
    assert trials.data.shape == (10, 6, 2500)
    assert np.unique(trials.labels, return_counts=True)[1].tolist() == [2] * 5
    assert trials.source.kind == "simulated"
    assert np.array_equal(trials.data, simulate_mental_tasks(n_trials=10).data)
    assert not np.array_equal(trials.data, simulate_mental_tasks(2, n_trials=10).data)


@pytest.mark.parametrize("effect", [0.0, 0.5])
def test_simulated_tasks_differ_only_with_an_effect(effect):
    from scipy.stats import f_oneway

    trials = simulate_mental_tasks(n_trials=100, duration=2, effect=effect)
    power = np.log(np.diff(trials.data).var(axis=-1))
    p = f_oneway(*(power[trials.labels == task] for task in set(trials.labels))).pvalue.min()
    assert p < 1e-6 if effect else p > 1e-3
