import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score, confusion_matrix, mutual_info_score

from memdlib.classify._metrics import cohen_kappa, wolpaw_bits


def even_errors(accuracy, n_classes, n_cases):
    miss = (1 - accuracy) / (n_classes - 1)
    return (miss + (accuracy - miss) * np.eye(n_classes)) * n_cases / n_classes


@pytest.mark.parametrize(("accuracy", "n_classes"), [(0.95, 2), (0.6, 5), (0.4, 4), (1.0, 4)])
def test_bits_are_the_mutual_information_of_evenly_spread_errors(accuracy, n_classes):
    counts = np.round(even_errors(accuracy, n_classes, 6000))
    bits = mutual_info_score(None, None, contingency=counts) / np.log(2)
    assert wolpaw_bits(accuracy, n_classes=n_classes) == pytest.approx(bits)


def test_bits_keep_the_shape_and_are_zero_up_to_chance():
    assert wolpaw_bits([[0, 0.1], [0.25, 1]], n_classes=4).tolist() == [[0, 0], [0, 2]]
    assert isinstance(wolpaw_bits(0.9), float)


def test_kappa_equals_scikit_learns():
    rng = np.random.default_rng(0)
    truth = rng.choice(3, 200, p=[0.6, 0.3, 0.1])
    guess = np.where(rng.random(200) < 0.6, truth, rng.integers(3, size=200))
    kappa = cohen_kappa(confusion_matrix(truth, guess))
    assert kappa.value == pytest.approx(cohen_kappa_score(truth, guess))


def test_default_error_gives_a_row_of_diez_table_2():
    assert cohen_kappa(even_errors(0.7966, 5, 225)) == pytest.approx((0.746, 0.073), abs=1e-3)


def test_fleiss_error_is_the_spread_of_kappa_over_samples():
    shares = np.array([[0.45, 0.1, 0.05], [0.02, 0.2, 0.03], [0.0, 0.05, 0.1]])
    draws = np.random.default_rng(0).multinomial(400, shares.ravel(), size=3000)
    spread = np.std([cohen_kappa(draw.reshape(3, 3)).value for draw in draws])
    error = cohen_kappa(400 * shares, error="fleiss").standard_error
    assert error == pytest.approx(spread, rel=0.04)


def test_total_disagreement():
    kappa = cohen_kappa([[0, 5], [5, 0]])
    assert kappa.value == -1
    assert np.isnan(kappa.standard_error)


@pytest.mark.parametrize(
    ("function", "value", "message"),
    [
        (wolpaw_bits, 90, "fraction from 0 to 1"),
        (wolpaw_bits, np.nan, "NaN"),
        (cohen_kappa, [0, 1, 1], "square matrix"),
        (cohen_kappa, [[1, -1], [0, 2]], "none negative"),
        (cohen_kappa, [[7, 0], [0, 0]], "one class"),
    ],
)
def test_bad_input_is_explained(function, value, message):
    with pytest.raises(ValueError, match=message):
        function(value)
