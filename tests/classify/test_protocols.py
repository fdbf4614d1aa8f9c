import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from memdlib.classify import CSP, score_csp, score_imf_choices

Y = np.resize(["left", "right"], 40)
CV = StratifiedShuffleSplit(4, test_size=12, random_state=0)


def make_imfs(effect, seed=0):
    """Three correlated components, of which only the second depends on the class."""
    imfs = np.random.default_rng(seed).standard_normal((40, 3, 5, 60))
    imfs[:, 2] += 0.7 * imfs[:, 0]
    imfs[Y == "left", 1, 0] *= effect
    return imfs


@pytest.mark.parametrize("classifier", [None, LinearDiscriminantAnalysis()])
def test_scores_equal_scikit_learns_on_the_summed_imfs(classifier):
    imfs = make_imfs(1.2)
    pipeline = make_pipeline(CSP(), classifier or SVC())
    candidates = [[1], [2, 0], [0, 1, 2]]
    scores = score_imf_choices(imfs, Y, cv=CV, classifier=classifier, candidates=candidates)
    for candidate in candidates:
        x = imfs[:, candidate].sum(axis=1)
        expected = cross_val_score(pipeline, x, Y, cv=CV)
        assert_allclose(scores.of(candidate), expected)
        assert_allclose(score_csp(x, Y, cv=CV, classifier=classifier), expected)


def test_training_trials_find_the_informative_imf():
    scores = score_imf_choices(make_imfs(1.6), Y, cv=CV, n_pairs=1)
    assert scores.candidates == ((0,), (0, 1), (0, 1, 2), (1,), (1, 2), (2,))
    assert {scores.candidates[i] for i in scores.chosen} == {(1,)} == {scores.best_on_test}
    assert scores.leak_free.mean() > 0.9


def test_the_choice_is_that_of_a_plain_inner_cross_validation():
    inner = make_pipeline(CSP(), LinearDiscriminantAnalysis(priors=[0.5, 0.5]))
    split = [(np.arange(30), np.arange(30, 40))]
    for seed in range(3):
        imfs = make_imfs(1, seed)
        scores = score_imf_choices(imfs, Y, cv=split)
        sums = [imfs[:30, list(candidate)].sum(axis=1) for candidate in scores.candidates]
        plain = [cross_val_score(inner, x, Y[:30], cv=5).mean() for x in sums]
        assert plain[scores.chosen[0]] == pytest.approx(max(plain))


def test_test_trials_cannot_move_the_choice():
    split = [(np.arange(20), np.arange(20, 40))]
    for seed in range(5):
        imfs, tempting = make_imfs(1, seed), make_imfs(1, seed)
        tempting[20:] = make_imfs(10, seed)[20:]
        choices = [score_imf_choices(x, Y, cv=split).chosen for x in (imfs, tempting)]
        assert_array_equal(*choices)


def test_shuffled_labels_give_chance_unless_imfs_are_chosen_on_test_data():
    rng = np.random.default_rng(0)
    imfs, cv = make_imfs(1.6), StratifiedShuffleSplit(2, test_size=12, random_state=0)
    runs = [score_imf_choices(imfs, rng.permutation(Y), cv=cv) for _ in range(60)]
    fixed = [score_csp(imfs[:, 1], rng.permutation(Y), cv=cv) for _ in range(60)]
    # The standard error of each mean is about 0.015.
    assert np.mean([run.leak_free for run in runs]) == pytest.approx(0.5, abs=0.04)
    assert np.mean(fixed) == pytest.approx(0.5, abs=0.04)
    assert np.mean([run.of(run.best_on_test) for run in runs]) > 0.57


def test_bad_input_is_named():
    imfs, rows = make_imfs(1), np.arange(40)
    for options, message in [
        ({"cv": [(rows[:30], rows[25:])]}, "trials that it trains on"),
        ({"cv": [(rows[::2], rows[1::2])]}, "both classes"),
        ({"cv": [(rows[:3], rows[3:])], "n_pairs": 1}, "at least 2 training trials"),
        ({"cv": iter([])}, "no splits"),
        ({"cv": 2, "candidates": [[3]]}, "between 0 and 2"),
        ({"cv": 2, "candidates": [1, 2]}, "sets of IMF indices"),
    ]:
        with pytest.raises(ValueError, match=message):
            score_imf_choices(imfs, Y, **options)
    with pytest.raises(ValueError, match="n_trials, n_imfs, n_channels, n_times"):
        score_imf_choices(imfs[:, 0], Y, cv=2)
    with pytest.raises(ValueError, match="candidate must be one of"):
        score_imf_choices(imfs, Y, cv=2).of([0, 2])
