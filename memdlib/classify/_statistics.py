"""How far an accuracy, or a difference between accuracies, can be trusted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from memdlib._checks import FloatArray, check_integer, check_number, check_signal


class Interval(NamedTuple):
    """A mean and its confidence limits."""

    mean: float
    low: float
    high: float


class PairedTest(NamedTuple):
    """A mean difference, its two-sided confidence limits, and the one-tailed p that it is > 0."""

    mean: float
    low: float
    high: float
    p_value: float


def chance_limit(n_trials: int, *, n_classes: int = 2, confidence: float = 0.95) -> float:
    """Return the upper end of the confidence interval of guessing on balanced classes.

    This is the adjusted Wald interval of Mueller-Putz et al. 2008: 0.64 for two classes and 45
    trials. Count distinct trials: testing the same ones again in further splits adds none.
    """
    n_trials = check_integer("n_trials", n_trials, low=1)
    n_classes = check_integer("n_classes", n_classes, low=2)
    centre = (n_trials / n_classes + 2) / (n_trials + 4)
    error = np.sqrt(centre * (1 - centre) / (n_trials + 4))
    return min(1.0, float(centre + stats.norm.ppf(_upper_quantile(confidence)) * error))


def split_interval(
    scores: ArrayLike, *, n_train: int, n_test: int, confidence: float = 0.95
) -> Interval:
    """Return the mean of `scores` (n_splits,) from random splits of the same trials.

    The splits overlap, so the usual standard error would shrink to nothing as more are drawn.
    This uses the corrected variance of Nadeau and Bengio 2003, s^2 (1 / n_splits + n_test /
    n_train). It serves for differences between two methods' scores too, so it is not clipped.
    """
    values = _check_sample("scores", scores)
    overlap = check_integer("n_test", n_test, low=1) / check_integer("n_train", n_train, low=1)
    error = np.sqrt(values.var(ddof=1) * (1 / len(values) + overlap))
    return _t_interval(values, error, confidence)


def paired_test(first: ArrayLike, second: ArrayLike, *, confidence: float = 0.95) -> PairedTest:
    """Test whether `first` exceeds `second`, each (n_subjects,), by the paired t-test.

    The pairs must be independent: one score a subject, never one a split.
    """
    a, b = _check_sample("first", first), _check_sample("second", second)
    if len(a) != len(b):
        raise ValueError(f"first and second must be equally long; got {len(a)} and {len(b)}.")
    differences = a - b
    error = differences.std(ddof=1) / np.sqrt(len(a))
    interval = _t_interval(differences, error, confidence)
    if error == 0:
        return PairedTest(*interval, p_value=0.0 if interval.mean > 0 else 1.0)
    return PairedTest(*interval, p_value=float(stats.t.sf(interval.mean / error, len(a) - 1)))


def _t_interval(values: FloatArray, error: float, confidence: float) -> Interval:
    mean = float(values.mean())
    reach = float(stats.t.ppf(_upper_quantile(confidence), len(values) - 1) * error)
    return Interval(mean, mean - reach, mean + reach)


def _upper_quantile(confidence: float) -> float:
    if not 0 < check_number("confidence", confidence) < 1:
        raise ValueError(f"confidence must be between 0 and 1, such as 0.95; got {confidence}.")
    return (1 + confidence) / 2


def _check_sample(name: str, value: ArrayLike) -> FloatArray:
    sample = check_signal(name, value)
    if sample.ndim != 1 or len(sample) < 2:
        raise ValueError(f"{name} must be a list of at least 2 scores; got shape {sample.shape}.")
    return sample
