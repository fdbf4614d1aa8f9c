import numpy as np
import pandas as pd
import pytest

from memdlib import classify, data
from memdlib.papers.diez import ablation, over_readings, pairs
from memdlib.papers.diez._results import TaskResults
from memdlib.papers.diez._tasks import as_in_the_paper, log_band_power
from memdlib.report import Readings, Report
from memdlib.study import MentalTasks


class Listener:
    """Takes the place of a Report, and keeps what it is told."""

    def __init__(self):
        self.sources, self.sentences, self.claims = [], [], []
        self.data, self.say = self.sources.append, self.sentences.append

    readings = Report.readings

    def progress(self, jobs, label):
        return jobs

    def map(self, function, items, label):
        return [function(item) for item in items]

    def claim(self, statement, **details):
        self.claims.append(details)


def test_band_power_is_in_the_band_of_the_tone():
    tones = np.sin(2 * np.pi * np.outer([7, 10, 17, 25, 35], np.arange(250) / 250))
    assert log_band_power(tones, 250).reshape(5, 5).argmax(axis=1).tolist() == [0, 1, 2, 3, 4]


@pytest.mark.filterwarnings("ignore::memdlib.SiftWarning")  # A real Report says it in words.
@pytest.mark.parametrize("source", ["simulated", "real"])
def test_shuffled_labels_show_the_leak_and_otherwise_chance(source, shared_file, monkeypatch):
    if source == "real":
        monkeypatch.setenv("MEMDLIB_DATA", str(shared_file("recordings/ssvep-led")))
    report = Listener()
    tasks = MentalTasks(report, source=source, n_subjects=1, n_simulated_trials=4)
    assert report.sources[0].kind == {"real": "stand-in", "simulated": "simulated"}[source]
    features = tasks.describe(classify.IMFFeatures(sfreq=tasks.sfreq))
    results = tasks.compare(
        features, {"LDA": "lda"}, in_pairs=True, n_folds=4, n_repeats=1, n_shuffles=4
    )
    leaky, honest = (results.mean(p, shuffled=True).mean() for p in results.protocols)
    assert list(honest.index) == ["LDA", "Band power"]
    assert honest.between(44, 56).all()
    assert (leaky > 60).all()
    if source == "real":  # A simulated subject may be one who can hardly be decoded.
        assert (results.mean("leak-free").mean() > 56).all()


def test_the_papers_files_are_preferred_and_a_dropped_trial_is_said(tmp_path, monkeypatch):
    trials = data.simulate_mental_tasks(n_trials=5)
    with (tmp_path / "alleegdata.ascii").open("w", encoding="utf-8") as file:
        for number, (task, x) in enumerate(zip(trials.labels, trials.data, strict=True)):
            file.write(f"subject 4, {task}, trial {number}\n")
            np.savetxt(file, np.resize(x, (7, 2500)) * (1e6 if number else np.nan), "%.3f")
    monkeypatch.setenv("MEMDLIB_DATA", str(tmp_path))
    report = Listener()
    tasks = MentalTasks(report, subjects=[4, 9])
    assert (tasks.kind, tasks.segments["4"].shape) == ("paper", (4, 9, 6, 250))
    assert f"subject 4, {trials.labels[0]}, trial 0" in report.sentences[0]
    assert "subjects 9" in report.sentences[-1]


def test_fewer_subjects_than_asked_for_is_said(shared_file, monkeypatch):
    monkeypatch.setenv("MEMDLIB_DATA", str(shared_file("recordings/ssvep-led")))
    report = Listener()
    tasks = MentalTasks(report, n_subjects=99)
    assert f"Only {len(tasks.recordings)} of the 99 subjects" in report.sentences[-1]


@pytest.mark.parametrize(
    ("gaps", "holds"),
    [([1, 0, -1, 0], True), ([-9, -8, -9, -10], False), ([-9, 9, 0, 1], None), ([0, 0, 1], None)],
)
def test_a_level_is_judged_against_the_same_subjects(gaps, holds):
    report, paper = Listener(), {"1": 50, "2": 90, "3": 60, "4": 80, "5": 20}
    ours = pd.Series(paper)[: len(gaps)] + gaps
    TaskResults(report, [], chance=50, label="").claim_level("A level.", ours, paper)
    assert report.claims[0]["holds"] is holds
    assert report.claims[0]["ours"].value == pytest.approx(ours.mean())


@pytest.mark.parametrize(("other", "holds"), [([8, 9, 8, 9], True), ([-20, 40, -10, 30], None)])
def test_a_lead_over_several_must_hold_over_each(other, holds):
    report, leads = Listener(), pd.DataFrame({"nearest": [2, 3, 2, 3], "other": other})
    results = TaskResults(report, [], chance=50, label="")
    results.claim_above("A lead.", leads, published="Yes", measure="the lead")
    assert report.claims[0]["holds"] is holds
    assert report.claims[0]["ours"].value == 2.5


def test_too_few_subjects_give_no_interval_and_no_verdict():
    report, leads = Listener(), pd.DataFrame({"equal": [0, 0], "other": [5, 35]})
    results = TaskResults(report, [], chance=50, label="")
    results.claim_above("A lead.", leads, published="Yes", measure="the lead")
    results.claim_level("A level.", pd.Series([70, 70, 70]), {"1": 70})
    assert [(str(claim["ours"]), claim["holds"]) for claim in report.claims] == [
        ("0.0 points (no interval)", None),
        ("70.0% (no interval)", None),
    ]


def test_a_count_has_no_negative_end():
    report, counts = Listener(), pd.Series([2, 2, 2, 20])
    results = TaskResults(report, [], chance=50, label="")
    results.claim_level("A count.", counts, {"1": 15}, unit="features")
    assert report.claims[0]["ours"].low == 0


@pytest.mark.parametrize(("n_rest", "kept"), [(5, [2, 3, 4, 5, 6, 7]), (2, [0, 1, 2, 3])])
def test_equally_many_blocks_nearest_in_time_are_kept_at_half_the_rate(n_rest, kept):
    labels = np.array(["rest"] * n_rest + ["arithmetic"] * 3)
    x = np.arange(len(labels))[:, None, None] * np.ones((1, 500))
    trials = as_in_the_paper(data.Trials(x, labels, 500, ("C3",), 0, data.Source("paper", "")))
    assert (trials.sfreq, trials.labels.tolist()) == (250, labels[kept].tolist())
    np.testing.assert_allclose(trials.data, x[kept, :, :250], atol=0.01)


@pytest.mark.filterwarnings("ignore::memdlib.SiftWarning")
def test_every_reading_changes_the_scores_of_the_arithmetic_stand_in(shared_file, monkeypatch):
    monkeypatch.setenv("MEMDLIB_DATA", str(shared_file("recordings/mental-arithmetic")))
    tasks = MentalTasks(Listener(), stand_in="mental-arithmetic", subjects=[0])
    assert (tasks.kind, tasks.segments["P00"].shape) == ("stand-in", (12, 9, 6, 250))
    extractor = classify.IMFFeatures(sfreq=tasks.sfreq)
    decoders = {"LDA": "lda", "10-5 NN": classify.LevenbergMarquardtMLP((10, 5))}
    design = {"in_pairs": True, "n_folds": 4, "n_repeats": 1}
    results = tasks.compare(tasks.describe(extractor), decoders, n_shuffles=1, **design)
    readings = over_readings(tasks, results, extractor, decoders, try_all=True, **design)

    def fingerprint(each):
        rows = each.rows("as published")
        return (*rows["accuracy"], *rows["selected"].iloc[0], *each.mean("leak-free")["LDA"])

    assert readings.default is results
    assert len(set(readings.map(fingerprint).results)) == 10
    assert "Drift" in pairs.summary(tasks, results)
    assert len(pairs.summary(tasks, results)) <= 270


def test_a_features_gain_is_what_it_adds():
    worth = dict(zip(ablation.FEATURES, range(1, 7), strict=True))
    sums = {name: [sum(map(worth.get, members))] for name, members in ablation.COMBINATIONS.items()}
    assert ablation.gains(pd.DataFrame(sums)).iloc[0].to_dict() == pytest.approx(worth)
    assert ablation.gain(pd.DataFrame(sums), "Fc", "Fmax").item() == pytest.approx(9)


@pytest.mark.parametrize(
    ("leaky", "sound", "holds"), [(9, 9, True), (9, 0, None), (9, -9, None), (-9, 9, False)]
)
def test_a_gain_that_only_the_leak_gives_is_undecided(leaky, sound, holds):
    report, gains = Listener(), {"as published": leaky, "leak-free": sound}
    rows = [
        {"subject": n, "decoder": "A", "protocol": p, "shuffle": s, "accuracy": gain + (-1) ** n}
        for p, gain in gains.items()
        for n, s in np.ndindex(4, 2)
    ]
    results = TaskResults(report, rows, chance=50, label="")
    readings = Readings((), [{}], [results])
    results.claim_gain("A gain.", readings, lambda table: table, published="Yes", measure="it")
    assert report.claims[0]["holds"].default is holds
