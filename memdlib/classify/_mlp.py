"""A multilayer perceptron trained by Levenberg-Marquardt, with early stopping."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import islice
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from memdlib._checks import FloatArray, check_integer, check_number, check_positive
from memdlib.classify._input import number_classes
from memdlib.classify._levenberg_marquardt import descend, forward, initial_layers, squared_error
from memdlib.classify._scatter import Indices, standardisation

_LARGEST_SYSTEM = 20_000  # rows; its matrix and the factor take 3 GB


@dataclass(eq=False, repr=False)
class LevenbergMarquardtMLP(ClassifierMixin, BaseEstimator):
    """A small network of tanh layers with one linear output a class, fitted by least squares.

    The features are standardised. Each step solves a system with a row for every weight, or for
    every case and class if those are fewer, so the method suits up to a few thousand of either.

    Parameters
    ----------
    hidden_layer_sizes
        The units in each hidden layer.
    validation_fraction
        The share of each class that is held out to stop the training. The weights with the lowest
        error on it are kept. With 0, or with nothing to spare, there is no early stopping.
    n_iter_no_change
        Stop after this many steps without a new lowest validation error.
    max_iter
        Stop after this many steps in any case.
    damping
        The first damping, on the scale of the mean squared error. It falls tenfold after a step
        that lowers that error, and rises tenfold until a step does.
    seed
        Fixes the first weights and the held-out cases.

    Attributes
    ----------
    classes_, n_iter_
        The sorted classes, and the steps taken.
    coefs_, intercepts_
        Each layer's weights, (n_inputs, n_units), and biases, for the standardised features.
    loss_curve_, validation_curve_
        The mean squared error after each step, on the training and on the held-out cases.
    """

    hidden_layer_sizes: Sequence[int] = (20, 10)
    _: KW_ONLY
    validation_fraction: float = 0.15
    n_iter_no_change: int = 6
    max_iter: int = 100
    damping: float = 1.0
    seed: int = 0

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Train on `X` (n_cases, n_features).

        Cases with the same entry in `groups`, such as the segments of a trial, are held out
        together. Otherwise early stopping would reward the network for recognising trials.
        """
        hidden = _check_sizes(self.hidden_layer_sizes)
        fraction = check_number("validation_fraction", self.validation_fraction, low=0, high=0.9)
        patience = check_integer("n_iter_no_change", self.n_iter_no_change, low=1)
        max_iter = check_integer("max_iter", self.max_iter, low=1)
        damping = check_number("damping", check_positive("damping", self.damping), high=1e6)
        rng = np.random.default_rng(check_integer("seed", self.seed, low=0))
        features, labels = validate_data(self, X, y, dtype=np.float64)
        self.classes_, classes = number_classes("y", labels)

        self._centre, self._scale = standardisation(features)
        x, targets = (features - self._centre) / self._scale, np.eye(len(self.classes_))[classes]
        held = hold_out(classes, groups, fraction, rng)
        best = initial_layers([x.shape[1], *hidden, targets.shape[1]], rng)
        _check_cost(sum(layer.size for layer in best), targets[~held].size)

        self.loss_curve_: list[float] = []
        self.validation_curve_: list[float] = []
        best_step = 0
        steps = islice(descend(best, x[~held], targets[~held], damping), max_iter)
        for step, (layers, error) in enumerate(steps):
            self.loss_curve_.append(error)
            if held.any():
                self.validation_curve_.append(squared_error(layers, x[held], targets[held]))
            if not held.any() or self.validation_curve_[-1] <= self.validation_curve_[best_step]:
                best, best_step = layers, step
            if step - best_step >= patience:
                break
        self.n_iter_ = len(self.loss_curve_)
        self.coefs_ = [layer[:-1] for layer in best]
        self.intercepts_ = [layer[-1] for layer in best]
        return self

    def decision_function(self, X: ArrayLike) -> FloatArray:
        """Return the outputs, (n_cases, n_classes); for two classes, the second less the first."""
        outputs = self._outputs(X)
        return outputs[:, 1] - outputs[:, 0] if outputs.shape[1] == 2 else outputs

    def predict(self, X: ArrayLike) -> NDArray:
        """Return the class with the largest output."""
        winners = self._outputs(X).argmax(axis=1)
        return self.classes_[winners]

    def _outputs(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self, "coefs_")
        features = validate_data(self, X, dtype=np.float64, reset=False)
        layers = [np.vstack(parts) for parts in zip(self.coefs_, self.intercepts_, strict=True)]
        return forward(layers, (features - self._centre) / self._scale)[-1]


def hold_out(
    classes: Indices, groups: ArrayLike | None, fraction: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Flag whole groups, about `fraction` of each class's, but never a class's last group."""
    names = np.arange(len(classes)) if groups is None else np.asarray(groups)
    if names.shape != classes.shape:
        raise ValueError(
            f"groups must hold one entry for each of {len(classes)} cases; got {names.shape}."
        )
    _, members = np.unique(names, return_inverse=True)
    counts = np.zeros((members.max() + 1, classes.max() + 1), np.intp)
    np.add.at(counts, (members, classes), 1)
    held, left = np.zeros(len(counts), np.bool_), counts.sum(axis=0)
    wanted = fraction * left
    for group in rng.permutation(len(counts)):
        present = counts[group] > 0
        if (wanted[present] > 0).all() and (left > counts[group]).all():
            held[group] = True
            wanted, left = wanted - counts[group], left - counts[group]
    return held[members]


def _check_sizes(sizes: Sequence[int]) -> list[int]:
    if np.ndim(sizes) != 1:
        raise TypeError(f"hidden_layer_sizes must be a list, such as (20, 10); got {sizes!r}.")
    return [check_integer("Each of hidden_layer_sizes", size, low=1) for size in sizes]


def _check_cost(n_weights: int, n_residuals: int) -> None:
    if n_weights * n_residuals > _LARGEST_SYSTEM**2 and n_residuals > _LARGEST_SYSTEM:
        raise ValueError(
            f"X is too large for Levenberg-Marquardt: {n_residuals} cases times classes, and "
            f"{n_weights} weights. Use smaller hidden_layer_sizes, or sklearn's MLPClassifier."
        )
