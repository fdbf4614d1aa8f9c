"""Scores that allow for the number of classes: Wolpaw's bit rate and Cohen's kappa."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from memdlib._checks import FloatArray, check_integer, check_option, check_signal


class Kappa(NamedTuple):
    """Cohen's kappa and its standard error."""

    value: float
    standard_error: float


def wolpaw_bits(accuracy: ArrayLike, *, n_classes: int = 2) -> float | FloatArray:
    """Return the bits that one trial carries, for an accuracy from 0 to 1 or an array of them.

    Wolpaw's formula assumes equally likely classes and evenly spread errors. It rises again below
    chance, where a user gains nothing, so an accuracy of chance or less gives 0.
    """
    n_classes = check_integer("n_classes", n_classes, low=2)
    hits = check_signal("accuracy", np.atleast_1d(accuracy))
    if (outside := hits[(hits < 0) | (hits > 1)]).size:
        raise ValueError(
            f"accuracy must be a fraction from 0 to 1, such as 0.9 for 90%; got {outside[0]:g}."
        )
    nats = np.log(n_classes) + xlogy(hits, hits) + xlogy(1 - hits, (1 - hits) / (n_classes - 1))
    bits = np.where(hits > 1 / n_classes, np.maximum(nats, 0) / np.log(2), 0.0)
    return bits if np.ndim(accuracy) else float(bits[0])


def cohen_kappa(confusion: ArrayLike, *, error: str = "schloegl") -> Kappa:
    """Return the agreement beyond chance in a confusion matrix, and its standard error.

    Parameters
    ----------
    confusion : (n_classes, n_classes)
        Counts, not percentages. The standard error takes each count for an independent case, so
        average the matrices of a repeated cross-validation; do not add them up.
    error
        "schloegl": the formula usual in BCI papers (Diez et al. 2013, eq. B.4). It is too large
        when agreement is high, and NaN far below chance. "fleiss": the large-sample standard
        error of Fleiss, Cohen and Everitt 1969, which suits a confidence interval.
    """
    check_option("error", error, ("schloegl", "fleiss"))
    counts = _check_confusion(confusion)
    shares = counts / counts.sum()
    rows, columns = shares.sum(axis=1), shares.sum(axis=0)
    observed, expected = np.trace(shares), rows @ columns
    if expected >= 1:
        raise ValueError("confusion has every case in one class, where kappa is not defined.")
    kappa = (observed - expected) / (1 - expected)
    if error == "schloegl":
        spread = observed + expected**2 - np.sum(rows * columns * (rows + columns))
    else:
        influence = np.eye(len(shares)) - (1 - kappa) * (columns[:, None] + rows)
        spread = np.sum(shares * (influence - np.sum(shares * influence)) ** 2)
    deviation = np.sqrt(spread / counts.sum()) if spread >= 0 else np.nan
    return Kappa(float(kappa), float(deviation / (1 - expected)))


def _check_confusion(confusion: ArrayLike) -> FloatArray:
    counts = check_signal("confusion", confusion)
    if counts.ndim != 2 or counts.shape[0] != counts.shape[1] or len(counts) < 2:
        raise ValueError(
            "confusion must be a square matrix of at least 2 classes, as from "
            f"sklearn.metrics.confusion_matrix; got shape {counts.shape}."
        )
    if counts.min() < 0 or counts.sum() == 0:
        raise ValueError(
            "confusion must hold counts, none negative and not all 0; "
            f"got values from {counts.min():g} to {counts.max():g}."
        )
    return counts
