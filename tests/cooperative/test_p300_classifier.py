import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import KFold, cross_val_score

from memdlib.cooperative import P300Classifier
from memdlib.data import load_p300_speller

Y = np.tile(["target", "non-target", "non-target"], 100)
X = np.random.default_rng(0).standard_normal((300, 6, 20))
X[Y == "target", :, 8:12] += 0.4


def auc(X, y, **options):
    return cross_val_score(P300Classifier(**options), X, y, cv=KFold(5), scoring="roc_auc").mean()


def test_three_people_beat_one_and_unrelated_labels_score_chance():
    together = auc(X, Y, sfreq=100, n_channels=[1, 2, 3])
    assert together > auc(X[:, 3:], Y, sfreq=100) + 0.03
    assert 0.38 < auc(X, np.random.default_rng(0).permutation(Y), sfreq=100) < 0.62


def test_each_person_is_scored_alone_and_the_prior_counts_once():
    model = P300Classifier(sfreq=100, n_channels=[2, 4], windows=[(0, 0.2), (0.08, 0.16)]).fit(X, Y)
    second = X[:, 2:, 8:16] * 1e-6
    alone = P300Classifier(sfreq=100).fit(second, Y)
    scores = model.person_scores(X)
    np.testing.assert_allclose(scores[:, 1:], alone.person_scores(second), atol=1e-9)
    np.testing.assert_allclose(model.decision_function(X), scores.sum(axis=1) + np.log(1 / 2))
    np.testing.assert_allclose(model.predict_proba(X).sum(axis=1), 1)
    assert np.array_equal(model.predict(X) == "target", model.predict_proba(X)[:, 1] > 0.5)
    for copy in (clone(model).fit(X, Y), pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(copy.person_scores(X), scores)


@pytest.mark.parametrize(
    ("x", "y", "options", "message"),
    [
        (X, Y, {"n_channels": [3, 2]}, "share of the 6 channels"),
        (X, Y, {"windows": (0, 0.8)}, "does not fit in its epoch"),
        (X, np.zeros(300), {}, "two classes"),
        (X[:, 0], Y, {}, "n_trials, n_channels, n_times"),
        (X * (np.arange(6) != 4)[:, None], Y, {}, "Channel 4 of X is flat"),
    ],
)
def test_bad_input_is_named(x, y, options, message):
    with pytest.raises(ValueError, match=message):
        P300Classifier(sfreq=100, **options).fit(x, y)


def test_other_trials_than_in_training_are_refused():
    with pytest.raises(ValueError, match="as in fit"):
        P300Classifier(sfreq=100).fit(X, Y).predict(X[..., 1:])


def test_the_real_pair_reaches_an_auc_of_0_95_in_blocks(shared_file, monkeypatch):
    monkeypatch.setenv("MEMDLIB_DATA", str(shared_file("recordings/p300-speller/S2.mat").parent))
    first, second = (load_p300_speller(subject, tmin=0, band=(1, 20)) for subject in (2, 4))
    paired = np.empty_like(second.data)
    for label in ("target", "non-target"):
        own, other = (np.flatnonzero(person.labels == label) for person in (first, second))
        assert np.array_equal(own // 240, other // 240)  # pairing never crosses a block
        paired[own] = second.data[other]
    assert auc(np.hstack([first.data, paired]), first.labels, sfreq=250, n_channels=[8, 8]) >= 0.95
