import numpy as np
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from memdlib.classify import WilksLambdaSelector


def wilks(x, y, columns):
    chosen = x[:, sorted(columns)]
    total = chosen - chosen.mean(axis=0)
    within = chosen - np.array([chosen[y == label].mean(axis=0) for label in y])
    return np.linalg.det(within.T @ within) / np.linalg.det(total.T @ total)


def stepwise_by_determinants(x, y):
    """Eq. A.1 and A.2 of Diez et al. Also returns how many features were removed again."""
    n_classes, kept, n_removed = len(set(y)), set(), 0

    def partial_f(others, feature):
        ratio = wilks(x, y, others | {feature}) / wilks(x, y, others)
        return (len(y) - n_classes - len(others)) / (n_classes - 1) * (1 - ratio) / ratio

    while True:
        inside = {j: partial_f(kept - {j}, j) for j in kept}
        outside = {j: partial_f(kept, j) for j in set(range(x.shape[1])) - kept}
        if inside and min(inside.values()) < 2.71:
            kept, n_removed = kept - {min(inside, key=inside.get)}, n_removed + 1
        elif outside and max(outside.values()) > 3.84:
            kept.add(max(outside, key=outside.get))
        else:
            return sorted(kept), n_removed


def correlated_classes(seed, n_classes=3):
    rng = np.random.default_rng(seed)
    y = np.arange(61) % n_classes
    causes = rng.normal(size=(61, 10)) + 0.7 * rng.normal(size=(n_classes, 10))[y]
    return causes @ rng.normal(size=(10, 12)) + 0.5 * rng.normal(size=(61, 12)), y


def kept_by(x, y):
    return WilksLambdaSelector().fit(x, y).get_support(indices=True).tolist()


@parametrize_with_checks([WilksLambdaSelector()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_the_choice_equals_that_from_determinants():
    removals = 0
    for seed in range(12):
        x, y = correlated_classes(seed, n_classes=2 + seed % 3)
        expected, n_removed = stepwise_by_determinants(x, y)
        assert kept_by(x, y) == expected
        assert WilksLambdaSelector().fit(x, y).lambda_ == pytest.approx(wilks(x, y, expected))
        removals += n_removed
    assert removals > 0


def test_units_constants_and_copies_change_nothing():
    x, y = correlated_classes(0)
    assert kept_by(x * np.logspace(-200, 100, 12), y) == kept_by(x, y)
    padded = np.column_stack([x, 3 * x + 1, np.zeros(61), np.full(61, 0.1)])
    kept = kept_by(padded, y)
    assert max(kept) < 24
    assert sorted(column % 12 for column in kept) == kept_by(x, y)


def test_a_feature_that_is_the_label_enters_once():
    x, y = correlated_classes(1, n_classes=2)
    kept = kept_by(np.column_stack([y, 2.0 * y, x]), y)
    assert len({0, 1} & set(kept)) == 1


def test_more_features_than_cases_leave_the_scatter_invertible():
    x, y = np.random.default_rng(0).normal(size=(20, 300)), np.arange(20) % 2
    kept = x[:, kept_by(x, y)]
    within = kept - np.array([kept[y == label].mean(axis=0) for label in y])
    assert np.linalg.matrix_rank(within) == kept.shape[1] > 2


def test_one_feature_is_kept_when_none_passes():
    x, y = correlated_classes(0)
    best = np.argmin([wilks(x, y, {j}) for j in range(12)])
    assert WilksLambdaSelector(f_enter=1e6).fit(x, y).get_support(indices=True) == [best]
    assert kept_by(np.ones((61, 3)), y) == [0]


def test_bad_input_is_explained():
    x, y = correlated_classes(0)
    with pytest.raises(ValueError, match="f_exit must not exceed f_enter"):
        WilksLambdaSelector(f_enter=2).fit(x, y)
    with pytest.raises(ValueError, match="at least 2 classes"):
        WilksLambdaSelector().fit(x, 0 * y)
