"""Stepwise feature selection by Wilks' lambda."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from memdlib._checks import check_number
from memdlib.classify._input import number_classes
from memdlib.classify._scatter import Scatter


class WilksLambdaSelector(SelectorMixin, BaseEstimator):
    """Keep the features that stepwise discriminant analysis chooses.

    Wilks' lambda is det(W) / det(T), of the scatter within classes and the total scatter. Each step
    removes the weakest kept feature if its partial F is below `f_exit`, or else adds the strongest
    other one if its F is above `f_enter`. The best single feature enters whatever its F, so that
    the next step of a pipeline has something to work on.

    Among many features some pass by luck, so fit it inside the folds of a cross-validation.

    Parameters
    ----------
    f_enter, f_exit
        The defaults are the 5% and 10% points of F for two classes and many cases.
    tolerance
        A feature cannot enter if the kept ones leave less than this share of its scatter within
        classes unexplained. Constant features and copies never enter.

    Attributes
    ----------
    support_ : (n_features,)
        Which features are kept.
    lambda_
        Their Wilks' lambda: 1 if the class means are equal, and 0 if they explain everything.
    """

    def __init__(
        self, *, f_enter: float = 3.84, f_exit: float = 2.71, tolerance: float = 1e-3
    ) -> None:
        self.f_enter = f_enter
        self.f_exit = f_exit
        self.tolerance = tolerance

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Choose among the columns of `X` (n_cases, n_features), for the classes `y`."""
        thresholds = check_thresholds(self)
        features, labels = validate_data(self, X, y, dtype=np.float64)
        names, classes = number_classes("y", labels)
        if len(classes) == len(names):
            raise ValueError(f"y needs more cases than classes; got {len(names)} of each.")
        scatter, columns = Scatter.of(features, classes), np.arange(features.shape[1])
        kept = scatter.select(columns, *thresholds)
        self.support_ = np.isin(columns, kept)
        self.lambda_ = scatter.wilks_lambda(kept)
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def check_thresholds(selector: WilksLambdaSelector) -> tuple[float, float, float]:
    f_enter = check_number("f_enter", selector.f_enter, low=0)
    f_exit = check_number("f_exit", selector.f_exit, low=0)
    if f_exit > f_enter:
        raise ValueError(
            "f_exit must not exceed f_enter, or a feature could enter and leave for ever; "
            f"got {f_exit} and {f_enter}."
        )
    return f_enter, f_exit, check_number("tolerance", selector.tolerance, low=1e-8, high=0.99)
