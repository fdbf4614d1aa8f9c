import numpy as np
import pytest
from scipy.stats import ttest_rel

from memdlib.classify import chance_limit, paired_test, split_interval


@pytest.mark.parametrize(("n_trials", "limit"), [(45, 0.640), (200, 0.569)])
def test_chance_limits_are_those_of_park_2013(n_trials, limit):
    assert chance_limit(n_trials) == pytest.approx(limit, abs=5e-4)


def test_guessing_among_four_classes_rarely_passes_the_limit():
    guesses = np.random.default_rng(0).binomial(200, 0.25, 20_000) / 200
    assert 0.01 < np.mean(guesses > chance_limit(200, n_classes=4)) < 0.04


def test_intervals_from_overlapping_splits_cover_the_truth():
    rng = np.random.default_rng(0)
    covered = []
    for _ in range(300):
        correct = rng.random(45) < 0.7
        scores = rng.permuted(np.tile(correct, (100, 1)), axis=1)[:, :13].mean(axis=1)
        _, low, high = split_interval(scores, n_train=32, n_test=13)
        covered.append(low < 0.7 < high)
    assert 0.9 < np.mean(covered) < 0.99


def test_paired_test_agrees_with_scipy():
    a, b = np.random.default_rng(0).random((2, 9))
    result = paired_test(a, b)
    assert result.p_value == pytest.approx(ttest_rel(a, b, alternative="greater").pvalue)
    assert (result.low, result.high) == pytest.approx(tuple(ttest_rel(a, b).confidence_interval()))


def test_equal_scores_are_no_evidence():
    assert paired_test([1, 2, 3], [1, 2, 3]) == (0, 0, 0, 1)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="at least 2"):
        split_interval([0.5], n_train=32, n_test=13)
    with pytest.raises(ValueError, match="equally long"):
        paired_test([1, 2], [1, 2, 3])
    with pytest.raises(ValueError, match="confidence must be between 0 and 1"):
        chance_limit(45, confidence=95)
