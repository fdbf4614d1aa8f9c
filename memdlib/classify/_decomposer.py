"""Turning an estimator's parameters into a call of one of the decompositions."""

from inspect import signature
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from memdlib._checks import FloatArray, check_integer, check_option
from memdlib.decomposition import METHODS


def decompose(
    estimator: BaseEstimator,
    trials: FloatArray,
    *,
    n_imfs: int | None,
    fitted: dict[str, Any] | None = None,
) -> FloatArray:
    """Return the IMFs, (n_trials, n_imfs, n_channels, n_times), by the estimator's `method`.

    Every parameter of the estimator that the method has too (`alpha`, `n_noise`, `n_ensemble`,
    `seed`, `n_jobs` ...) is passed on. The others are ignored, so that one grid search can compare
    methods. The result has exactly `n_imfs` IMFs, padded with zeros, so that its shape does not
    depend on the trials; None gives as many as the richest trial has. `fitted` replaces
    parameters with what `fit` made of them.
    """
    parameters = estimator.get_params(deep=False) | (fitted or {})
    method = METHODS[check_option("method", parameters["method"], METHODS)]
    shared = (signature(method).parameters & parameters.keys()) - {"picks"}  # which is for MNE
    options = {name: parameters[name] for name in shared}
    if "seed" in options:
        # A drawn seed, or one for each position, would tie a trial's output to the call it is in.
        check_integer("seed", options["seed"], low=0)
    imfs = method(trials, **options | {"max_imfs": n_imfs}).imfs
    n_missing = (n_imfs or 1) - imfs.shape[1]
    return np.pad(imfs, [(0, 0), (0, n_missing), (0, 0), (0, 0)]) if n_missing > 0 else imfs
