import pickle
from functools import cache

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_score

from memdlib.cooperative import TransferP300Classifier
from memdlib.data import load_p300_speller, simulate_p300
from memdlib.papers.hemakom import speller

NAMES = ["Fz", "Cz", "Pz", "Oz"]
TIMING = {"sfreq": 50, "tmin": -0.2}


@cache
def person(number, latency=0.4, amplitude=16e-6):
    counts = {"n_targets": 100, "n_non_targets": 700}
    wave = {"latency": latency, "amplitude": amplitude}
    return simulate_p300(number, picks=NAMES, band=(1, 20), **TIMING, **counts, **wave)


def group(*people):
    return np.concatenate([each.data for each in people], axis=1)


def epochs(x, names=NAMES, *, sfreq=50, tmin=-0.2, kinds="eeg"):
    return mne.EpochsArray(x, mne.create_info(names, sfreq, kinds), tmin=tmin, verbose="error")


def auc(model, x):
    return roc_auc_score(person(1).labels, model.decision_function(x))


@pytest.fixture(scope="module")
def training():
    people = [person(1, 0.33), person(2, 0.36)]
    x, y = (np.concatenate([getattr(p, name) for p in people]) for name in ("data", "labels"))
    return x, y, np.repeat(["Ann", "Bob"], 800)


@pytest.fixture(scope="module")
def model(training):
    x, y, who = training
    return TransferP300Classifier().fit(epochs(x), y, groups=who)


@pytest.fixture(scope="module")
def pair():
    return group(person(3), person(4))


@pytest.fixture(scope="module")
def adapted(model, pair):
    return model.adapt(pair)


def test_two_new_people_beat_one_and_adapting_beats_both(model, adapted, pair):
    parts = model.person_scores(pair)
    assert_allclose(parts[:, 1:], model.person_scores(pair[:, 4:]))
    assert_allclose(model.decision_function(pair), parts.sum(axis=1) + np.log(1 / 7))
    assert 0.6 < auc(model, pair[:, :4]) < auc(model, pair) < auc(adapted, pair) - 0.02
    assert (model.responders_, adapted.responders_) == ([], [0, 1])
    assert np.sum(adapted.predict(pair) == "target") == 100
    assert model.person_scores(np.tile(pair[:9, :4], (1, 3, 1))).shape == (9, 3)


def test_adapting_changes_nothing_else_and_starts_from_what_was_fitted(model, adapted, pair):
    before = pickle.dumps(model)
    again = pickle.loads(pickle.dumps(model.adapt(pair).adapt(pair)))
    assert pickle.dumps(model) == before
    assert_array_equal(again.decision_function(pair), adapted.decision_function(pair))
    with pytest.raises(NotFittedError):
        clone(adapted).adapt(pair)


def test_no_gain_unit_offset_or_order_matters(training, model, adapted, pair):
    x, y, who = training
    louder = x * np.where(who == "Bob", 1e6, 1)[:, None, None]
    other = TransferP300Classifier(**TIMING).fit(louder, y, groups=who)
    changed = (pair + 1e-3) * np.geomspace(1e-9, 1e9, 8)[:, None]
    assert_allclose(other.person_scores(changed), model.person_scores(pair), atol=1e-6)
    expected, in_order = adapted.decision_function(pair), np.argsort(person(1).labels)
    assert_allclose(other.adapt(changed[in_order]).decision_function(changed), expected, atol=1e-6)
    assert_allclose(adapted.decision_function(pair * np.repeat([1e6, 3], 4)[:, None]), expected)


def test_an_epoch_can_be_scored_alone(model, adapted, pair):
    def alone(scorer):
        return np.concatenate([scorer.decision_function(epoch[None]) for epoch in pair[:80]])

    assert_allclose(alone(adapted), adapted.decision_function(pair)[:80])
    assert np.corrcoef(alone(model), model.decision_function(pair)[:80])[0, 1] > 0.8


def test_the_target_may_be_the_first_class(training, adapted, pair):
    x, y, who = training
    other = TransferP300Classifier(**TIMING).fit(x, np.where(y == "target", 1, 2), groups=who)
    assert_array_equal(other.adapt(pair).predict(pair) == 1, adapted.predict(pair) == "target")


def test_the_share_of_targets_is_a_parameter(training, pair):
    kept = (person(1).labels == "target") | (np.arange(800) < 340)
    model = TransferP300Classifier(**TIMING, target_share=0.25).fit(*training)
    found = model.adapt(pair[kept]).predict(pair[kept])
    assert np.mean(found == "target") == pytest.approx(0.25, abs=0.005)


@pytest.mark.parametrize("n_people", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_on_noise_it_warns_and_stays_unadapted(model, seed, n_people):
    noise = np.random.default_rng(seed).standard_t(5, (400, 4 * n_people, 50)).cumsum(axis=-1)
    with pytest.warns(UserWarning, match="no clear P300.*stays unadapted"):
        kept = model.adapt(noise)
    assert kept.responders_ == []
    assert_allclose(kept.decision_function(noise), model.decision_function(noise))


@pytest.mark.parametrize("n_epochs", [1, 79])
def test_with_too_few_epochs_it_warns_and_stays_unadapted(model, pair, n_epochs):
    with pytest.warns(UserWarning, match=f"80 epochs or more; got {n_epochs}"):
        kept = model.adapt(pair[:n_epochs])
    assert_array_equal(kept.decision_function(pair), model.decision_function(pair))


def test_a_person_without_a_response_does_no_harm(model, adapted, pair):
    x = np.hstack([person(5, amplitude=0).data, pair])
    with pytest.warns(UserWarning, match="that the people share.*stays unadapted"):
        kept = model.adapt(x[:, :8])
    assert_allclose(kept.decision_function(x[:, :8]), model.decision_function(x[:, :8]))
    with pytest.warns(UserWarning, match="Person 0 of X"):
        three = model.adapt(x)
    assert not three.person_scores(x)[:, 0].any()
    assert_allclose(three.decision_function(x), adapted.decision_function(pair), atol=1e-9)


def test_epochs_are_matched_by_name(model, adapted, pair):
    expected, names = adapted.person_scores(pair), [f"{who}_{n}" for who in "AB" for n in NAMES]
    with_trigger = np.concatenate([pair, pair[:, :1]], axis=1)
    joined = epochs(with_trigger, [*names, "STI"], kinds=["eeg"] * 8 + ["stim"])
    by_name = model.adapt(joined)
    assert_allclose(by_name.person_scores(joined.reorder_channels(names[::-1])), expected)
    each = [epochs(pair[:, :4]), epochs(pair[:, :3:-1], NAMES[::-1])]
    assert_allclose(model.adapt(each).person_scores(each), expected)
    assert_allclose(adapted.person_scores([own[7] for own in each]), expected[7:8])


def test_it_cross_validates_epochs_as_it_does_arrays():
    x, y = person(1).data[:160], person(1).labels[:160]
    model = TransferP300Classifier(**TIMING)
    scores = [cross_val_score(model, each, y, cv=2, scoring="roc_auc") for each in (x, epochs(x))]
    assert_allclose(*scores)


def marked_bad(x):
    made = epochs(x)
    made.info["bads"] = ["Cz"]
    return made


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: x[:, :3], "4 channels.*got 3"),
        (lambda x: x[..., :-1], "50 samples.*got 49"),
        (lambda x: x[0], "also for one epoch"),
        (lambda x: x * [[1], [0], [1], [1]] + 0.1, "Channel 1 of person 0 is flat"),
        (lambda x: x * np.nan, "NaN"),
        (lambda x: epochs(x, ["Fz", "FCz", "Pz", "Oz"]), r"\['Cz'\] are missing"),
        (marked_bad, "'Cz'.*marked bad"),
        (lambda x: epochs(x, sfreq=100), "rates differ"),
        (lambda x: epochs(x, tmin=0), "tmin is -0.2 s and X starts at 0 s"),
        (lambda x: [epochs(x), epochs(x[1:])], "same epochs"),
    ],
)
@pytest.mark.parametrize("method", ["adapt", "predict"])
def test_what_does_not_match_is_refused(model, pair, method, change, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(model, method)(change(pair[:9, :4]))


def test_bad_settings_are_refused(training, adapted, pair):
    x, y, who = training
    with pytest.raises(ValueError, match="2 people"):
        adapted.predict(pair[:, :4])
    with pytest.raises(ValueError, match="groups"):
        TransferP300Classifier(**TIMING).fit(x, y, groups=who[1:])
    with pytest.raises(ValueError, match="target_share"):
        TransferP300Classifier(**TIMING, target_share=12.5).fit(x, y)
    with pytest.raises(ValueError, match="sfreq"):
        TransferP300Classifier().fit(x, y)


def test_a_real_pair_is_detected_from_a_third_person(shared_file, monkeypatch):
    monkeypatch.setenv("MEMDLIB_DATA", str(shared_file("recordings/p300-speller")))
    teacher, *new = (load_p300_speller(subject, band=(1, 20)) for subject in (1, 2, 4))
    model = TransferP300Classifier(sfreq=250, tmin=-0.2).fit(teacher.data, teacher.labels)
    x, is_target = speller.as_trials(speller.pair_flashes(new))
    assert roc_auc_score(is_target, model.decision_function(x)) > 0.85
    assert roc_auc_score(is_target, model.adapt(x).decision_function(x)) > 0.95
    with pytest.warns(UserWarning, match="no clear P300"):
        model.adapt(x[~is_target])
