import numpy as np
import pytest
from sklearn.datasets import make_circles
from sklearn.utils.estimator_checks import parametrize_with_checks

from memdlib.classify import LevenbergMarquardtMLP
from memdlib.classify import _levenberg_marquardt as lm
from memdlib.classify._mlp import hold_out


@parametrize_with_checks([LevenbergMarquardtMLP((6, 4))])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize("solver", [lm.primal_solver, lm.dual_solver])
@pytest.mark.parametrize("n_cases", [7, 40])
def test_a_step_is_the_textbook_one_from_a_numerical_jacobian(solver, n_cases):
    rng = np.random.default_rng(0)
    layers = lm.initial_layers([4, 5, 3, 3], rng)
    x, targets = rng.normal(size=(n_cases, 4)), rng.normal(size=(n_cases, 3))
    outputs, columns = lm.forward(layers, x)[-1], []
    for layer in layers:
        for index in np.ndindex(layer.shape):
            layer[index] += 1e-7
            columns.append((lm.forward(layers, x)[-1] - outputs).ravel() / 1e-7)
            layer[index] -= 1e-7
    jacobian = np.array(columns).T
    curvature = jacobian.T @ jacobian + 0.5 * np.eye(len(columns))
    expected = np.linalg.solve(curvature, jacobian.T @ (targets - outputs).ravel())
    steps = solver(*lm.linearise(layers, x, targets))(0.5)
    assert np.concatenate([step.ravel() for step in steps]) == pytest.approx(expected, abs=2e-4)


def test_exclusive_or_is_fitted_exactly_in_a_few_steps():
    x, y = [[0, 0], [0, 1], [1, 0], [1, 1]], ["same", "other", "other", "same"]
    model = LevenbergMarquardtMLP(validation_fraction=0).fit(x, y)
    assert model.predict(x).tolist() == y
    assert model.loss_curve_[-1] < 1e-10
    assert model.n_iter_ < 15
    assert (np.diff(model.loss_curve_) < 0).all()
    assert [weights.shape for weights in model.coefs_] == [(2, 20), (20, 10), (10, 2)]


def test_it_learns_what_no_line_can_in_any_unit():
    x, y = make_circles(400, noise=0.1, factor=0.4, random_state=0)
    x = np.column_stack([x * [1e-12, 1e6], np.ones(400)])
    assert LevenbergMarquardtMLP((10, 5)).fit(x[:200], y[:200]).score(x[200:], y[200:]) > 0.95


def test_early_stopping_returns_to_the_best_weights():
    x, y = np.random.default_rng(0).normal(size=(80, 8)), np.arange(80) % 3
    stopped = LevenbergMarquardtMLP().fit(x, y)
    best = int(np.argmin(stopped.validation_curve_)) + 1
    assert stopped.n_iter_ == best + 6
    cut_short = LevenbergMarquardtMLP(max_iter=best).fit(x, y)
    assert np.array_equal(stopped.decision_function(x), cut_short.decision_function(x))
    unstopped = LevenbergMarquardtMLP(validation_fraction=0).fit(x, y)
    assert stopped.score(x, y) < 0.9 < unstopped.score(x, y)


def test_whole_groups_are_held_out_and_every_class_stays():
    groups = np.repeat(np.arange(21), 4)
    held = hold_out(groups // 10, groups, 0.15, np.random.default_rng(0))
    assert not set(groups[held]) & set(groups[~held])
    assert np.bincount(groups[held] // 10, minlength=3).tolist() == [8, 8, 0]


def test_bad_input_is_explained():
    x, y = np.ones((20_000, 2)), np.arange(20_000) % 2
    with pytest.raises(TypeError, match="such as"):
        LevenbergMarquardtMLP(10).fit(x, y)
    with pytest.raises(ValueError, match="one entry for each"):
        LevenbergMarquardtMLP().fit(x, y, groups=[1, 2])
    with pytest.raises(ValueError, match="too large"):
        LevenbergMarquardtMLP((200, 200), validation_fraction=0).fit(x, y)
