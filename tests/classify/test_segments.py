import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from memdlib.classify import (
    LevenbergMarquardtMLP,
    WilksLambdaSelector,
    cut_segments,
    score_segments,
)
from memdlib.classify._segments import deal_folds

LABELS = np.resize(["a", "b"], 20)


def trials_with_a_signature(seed, effect=0.0, labels=LABELS):
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(len(labels), 5, 60)) + rng.normal(size=(len(labels), 1, 60))
    features[labels == "a", :, :3] += effect
    return features


def test_ten_seconds_give_nine_segments_between_the_margins():
    x = np.arange(2 * 3 * 2500).reshape(2, 3, 2500)
    segments = cut_segments(x, sfreq=250, margin=0.5)
    assert segments.shape == (2, 9, 3, 250)
    assert np.array_equal(np.hstack(segments[1]), x[1, :, 125:-125])
    with pytest.raises(ValueError, match="in seconds"):
        cut_segments(x, sfreq=250, duration=250)


def test_folds_keep_trials_whole_and_hold_every_class():
    trials = np.repeat(np.arange(15), 4)
    tests = list(deal_folds(trials, trials % 3, 10, 2, np.random.default_rng(0)))
    assert len(tests) == 2 * 5
    assert (np.sum(tests, axis=0) == 2).all()
    for test in tests:
        assert not set(trials[test]) & set(trials[~test])
        assert set(trials[test] % 3) == {0, 1, 2}


def test_leak_free_equals_a_scikit_learn_pipeline():
    labels = np.resize(["a", "b", "c", "c"], 24)
    features = trials_with_a_signature(0, effect=2, labels=labels)
    classifiers = ["lda", LinearDiscriminantAnalysis(solver="lsqr")]
    subsets = [np.arange(60) < 20, range(10, 60)]
    scores = score_segments(features, labels, classifiers=classifiers, subsets=subsets, n_folds=4)

    x, y = features.reshape(120, 60), np.repeat(np.unique(labels, return_inverse=True)[1], 5)
    tests = deal_folds(np.arange(120) // 5, y, 4, 1, np.random.default_rng(0))
    cv = [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]
    pipeline = make_pipeline(WilksLambdaSelector(), classifiers[1])
    for columns, (fast, plain) in zip(subsets, scores.confusion, strict=True):
        expected = confusion_matrix(y, cross_val_predict(pipeline, x[:, columns], y, cv=cv))
        assert fast.tolist() == plain.tolist() == expected.tolist()
    assert not scores.selected[0, 20:].any()


@pytest.mark.parametrize("classifier", ["lda", LevenbergMarquardtMLP((4, 3))], ids=["lda", "mlp"])
@pytest.mark.parametrize(
    ("by_trial", "select_inside", "low", "high"),
    [(True, True, 0.4, 0.6), (False, True, 0.7, 1), (True, False, 0.7, 1), (False, False, 0.8, 1)],
)
def test_meaningless_labels_give_chance_unless_something_leaks(
    classifier, by_trial, select_inside, low, high
):
    protocol = {"by_trial": by_trial, "select_inside": select_inside, "n_folds": 5}
    scores = [
        score_segments(trials_with_a_signature(seed), LABELS, classifiers=[classifier], **protocol)
        for seed in range(12)
    ]
    assert low < np.mean([each.accuracy for each in scores]) < high


def test_a_real_effect_is_found_leak_free():
    scores = score_segments(trials_with_a_signature(0, effect=5), LABELS, n_repeats=2)
    assert scores.accuracy > 0.9
    assert scores.confusion.sum() == 100
    assert scores.selected[0, :3].mean() > 2 * scores.selected[0, 3:].mean()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"features": np.ones((20, 60))}, ValueError, "n_segments"),
        ({"labels": np.repeat(LABELS, 5)}, ValueError, "each of 20 trials"),
        ({"labels": ["c", *LABELS[1:]]}, ValueError, "got 1 of 'c'"),
        ({"subsets": [0, 1]}, ValueError, "list of sets"),
        ({"subsets": [[60]]}, ValueError, "60 columns"),
        ({"classifiers": "lda"}, TypeError, "must be a list"),
        ({"classifiers": [WilksLambdaSelector()]}, TypeError, "classifiers"),
    ],
)
def test_bad_input_is_explained(options, error, message):
    with pytest.raises(error, match=message):
        score_segments(**{"features": np.ones((20, 5, 60)), "labels": LABELS} | options)
