"""Levenberg-Marquardt steps for a perceptron with tanh layers and a linear output.

A layer is one matrix, (n_inputs + 1, n_outputs), whose last row is the bias. The residuals are
ordered by output, then case.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import get_lapack_funcs

from memdlib._checks import FloatArray

Layers = list[FloatArray]
Solver = Callable[[float], Layers | None]

_DAMPING_FACTOR = 10.0
_LEAST_DAMPING, _MOST_DAMPING = 1e-12, 1e10
_EXACT_FIT = 1e-10  # mean squared error
# The dual system costs next to nothing to build, so it wins even when it is somewhat larger.
_DUAL_UP_TO = 1.5  # residuals per weight


def initial_layers(sizes: Sequence[int], rng: np.random.Generator) -> Layers:
    """Glorot's uniform weights."""
    return [rng.uniform(-1, 1, (a + 1, b)) * np.sqrt(6 / (a + b)) for a, b in pairwise(sizes)]


def forward(layers: Layers, x: FloatArray) -> list[FloatArray]:
    """Return the input of every layer, and then the network's output."""
    signals = [x]
    for layer in layers[:-1]:
        signals.append(np.tanh(signals[-1] @ layer[:-1] + layer[-1]))
    return [*signals, signals[-1] @ layers[-1][:-1] + layers[-1][-1]]


def squared_error(layers: Layers, x: FloatArray, targets: FloatArray) -> float:
    errors = (forward(layers, x)[-1] - targets).ravel()
    return float(errors @ errors) / len(errors)


def descend(
    layers: Layers, x: FloatArray, targets: FloatArray, damping: float
) -> Iterator[tuple[Layers, float]]:
    """Yield the layers and their mean squared error after each step, while a step can lower it.

    A step solves (J'J / n + damping I) step = J'e / n for all n residuals e. It is solved in single
    precision, which is safe because it is taken only if the error, in double precision, falls.
    """
    is_dual = targets.size < _DUAL_UP_TO * sum(layer.size for layer in layers)
    error = squared_error(layers, x, targets)
    while error > _EXACT_FIT:
        solve = (dual_solver if is_dual else primal_solver)(*linearise(layers, x, targets))
        while True:
            if (steps := solve(damping * targets.size)) is not None:
                moved = [layer + step for layer, step in zip(layers, steps, strict=True)]
                if (new_error := squared_error(moved, x, targets)) < error:
                    break
            damping *= _DAMPING_FACTOR
            if damping > _MOST_DAMPING:
                return
        layers, error = moved, new_error
        damping = max(damping / _DAMPING_FACTOR, _LEAST_DAMPING)
        yield layers, error


def linearise(
    layers: Layers, x: FloatArray, targets: FloatArray
) -> tuple[list[NDArray], list[NDArray], NDArray]:
    """Return the factors of the Jacobian, and the residuals (n_outputs, n_cases).

    For each layer: its inputs with a 1 for the bias, (n_cases, n_inputs + 1), and the slope of each
    output with respect to its sums, (n_outputs, n_cases, n_units). The Jacobian is their product.
    """
    *signals, outputs = forward(layers, x)
    n_cases, n_outputs = targets.shape
    slopes = [np.repeat(np.eye(n_outputs)[:, None], n_cases, axis=1)]
    for layer, signal in zip(layers[:0:-1], signals[:0:-1], strict=True):
        slopes.insert(0, slopes[0] @ layer[:-1].T * (1 - signal**2))
    ones = np.ones((n_cases, 1))
    return (
        [np.concatenate([signal, ones], axis=1, dtype=np.float32) for signal in signals],
        [slope.astype(np.float32) for slope in slopes],
        (targets - outputs).T.astype(np.float32),
    )


def primal_solver(inputs: list[NDArray], slopes: list[NDArray], residuals: NDArray) -> Solver:
    """Solve with J'J, which has a row for each weight."""
    shapes = [(a.shape[1], s.shape[2]) for a, s in zip(inputs, slopes, strict=True)]
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    # Transposed, so that the long axis of cases is the innermost.
    jacobian = np.empty((ends[-1], residuals.size), np.float32)
    for block, signal, slope in zip(np.split(jacobian, ends[:-1]), inputs, slopes, strict=True):
        by_unit = slope.transpose(2, 0, 1).copy()
        np.multiply(signal.T.copy()[:, None, None], by_unit, out=block.reshape(-1, *by_unit.shape))
    curvature, gradient = jacobian @ jacobian.T, jacobian @ residuals.ravel()

    def solve(damping: float) -> Layers | None:
        if (step := _solve_damped(curvature, damping, gradient)) is None:
            return None
        return [
            a.reshape(shape) for a, shape in zip(np.split(step, ends[:-1]), shapes, strict=True)
        ]

    return solve


def dual_solver(inputs: list[NDArray], slopes: list[NDArray], residuals: NDArray) -> Solver:
    """Find the same step as J'(JJ' + damping I)^-1 e, without ever forming J."""
    n_outputs, n_cases = residuals.shape
    gram = np.zeros((n_outputs, n_cases, n_outputs, n_cases), np.float32)
    for signal, slope in zip(inputs, slopes, strict=True):
        overlap = signal @ signal.T
        for k in range(n_outputs):  # one triangle of blocks is enough
            block = slope[k] @ slope[k:].reshape(-1, slope.shape[2]).T
            gram[k, :, k:] += block.reshape(n_cases, -1, n_cases) * overlap[:, None]

    def solve(damping: float) -> Layers | None:
        shares = _solve_damped(gram.reshape(residuals.size, -1), damping, residuals.ravel())
        if shares is None:
            return None
        shares = shares.reshape(n_outputs, n_cases, 1)
        return [a.T @ (shares * s).sum(axis=0) for a, s in zip(inputs, slopes, strict=True)]

    return solve


def _solve_damped(matrix: NDArray, damping: float, vector: NDArray) -> NDArray | None:
    """Solve by Cholesky from the upper triangle; None if rounding calls for more damping."""
    damped = matrix.copy()
    damped.flat[:: len(damped) + 1] += damping
    solver = get_lapack_funcs("posv", [damped])
    _, solution, failure = solver(damped.T, vector, lower=True, overwrite_a=True)
    return None if failure or not np.isfinite(solution).all() else solution
