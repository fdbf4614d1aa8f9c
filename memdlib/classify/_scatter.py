"""Scatter matrices, and the stepwise selection and linear discriminant that follow from them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray
from memdlib._compiler import entry, inner

Indices = NDArray[np.intp]

_CONSTANT = 1e-12  # of a feature's size: a smaller range is rounding
# Both are shares of a feature's total scatter. The ridge keeps F finite for a feature that varies
# only between classes, and the floor keeps out a copy of such a feature.
_RIDGE = 1e-10
_FLOOR = 1e-8
_STEPS_PER_FEATURE = 10  # only rounding could make the search cycle


@dataclass(frozen=True, eq=False)
class Scatter:
    """Sums of squares and products, computed once for any number of subsets of the features."""

    matrices: FloatArray  # (2, n_features, n_features): within classes, and total
    means: FloatArray  # (n_classes, n_features)
    counts: Indices
    centre: FloatArray
    scale: FloatArray

    @classmethod
    def of(cls, features: FloatArray, classes: Indices) -> "Scatter":
        """`classes` are numbered from 0, and each one occurs."""
        centre, scale = standardisation(features)
        scale = scale * np.sqrt(len(features))
        standard = (features - centre) / scale
        counts = np.bincount(classes)
        means = np.eye(len(counts))[classes].T @ standard / counts[:, None]
        deviations = standard - means[classes]
        within = deviations.T @ deviations + _RIDGE * np.eye(features.shape[1])
        total = within + (means.T * counts) @ means
        return cls(np.stack([within, total]), means, counts, centre, scale)

    def select(self, columns: Indices, f_enter: float, f_exit: float, tolerance: float) -> Indices:
        """Return those of `columns` that the stepwise search keeps: always at least one."""
        swept = self.matrices.take(columns, axis=1).take(columns, axis=2)
        kept = np.zeros(len(columns), np.bool_)
        floors = tolerance * swept[0].diagonal()
        search(swept, floors, int(self.counts.sum()), len(self.counts), f_enter, f_exit, kept)
        return columns[kept] if kept.any() else columns[:1]

    def wilks_lambda(self, columns: Indices) -> float:
        within, total = np.linalg.slogdet(self.matrices[:, columns[:, None], columns]).logabsdet
        return float(np.exp(within - total))

    def discriminate(self, features: FloatArray, columns: Indices) -> Indices:
        """Return the class of each row of `features`, by linear discriminant analysis."""
        n_cases, means = self.counts.sum(), self.means[:, columns]
        weights = np.linalg.solve(self.matrices[0][columns[:, None], columns] / n_cases, means.T)
        offsets = np.log(self.counts / n_cases) - np.sum(means * weights.T, axis=1) / 2
        standard = (features[:, columns] - self.centre[columns]) / self.scale[columns]
        return np.argmax(standard @ weights + offsets, axis=1)


def standardisation(features: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return each column's mean and SD. A constant one's SD is infinite, which turns it to 0."""
    size = np.abs(features).max(axis=0)
    relative = features / np.where(size > 0, size, 1)
    varies = np.ptp(relative, axis=0) > _CONSTANT
    return features.mean(axis=0), np.where(varies, size * relative.std(axis=0), np.inf)


@inner
def sweep(matrix: FloatArray, pivot: int, sign: float) -> None:
    """Regress the other features on `pivot` (sign 1), or undo that (sign -1)."""
    size, own = len(matrix), matrix[pivot]
    inverse = 1 / own[pivot]
    for i in range(size):
        if i != pivot:
            row = matrix[i]
            factor = row[pivot] * inverse
            for j in range(size):
                row[j] -= factor * own[j]
            row[pivot] = sign * factor
    for j in range(size):
        own[j] *= sign * inverse
    own[pivot] = -inverse


@entry
def search(
    swept: FloatArray,
    floors: FloatArray,
    n_cases: int,
    n_classes: int,
    f_enter: float,
    f_exit: float,
    kept: NDArray[np.bool_],
) -> None:
    """Add and remove features by their partial F, with no determinant computed.

    Once the kept features are swept, another's diagonal entry is its scatter that they leave
    unexplained, and a kept one's is minus the inverse of that. Total over within is then the factor
    by which the feature divides Wilks' lambda.
    """
    n_kept = 0
    for _ in range(_STEPS_PER_FEATURE * len(kept)):
        weakest, least, strongest, most = -1, np.inf, -1, 0.0
        for j in range(len(kept)):
            within, total = swept[0, j, j], swept[1, j, j]
            if kept[j]:
                if within / total < least:
                    weakest, least = j, within / total
            elif within > floors[j] and total > _FLOOR and total / within > most:
                strongest, most = j, total / within
        freedom = n_cases - n_classes - n_kept
        may_enter = strongest >= 0 and freedom > 0
        if n_kept > 1 and (least - 1) * (freedom + 1) / (n_classes - 1) < f_exit:
            pivot, change = weakest, -1
        elif may_enter and (n_kept == 0 or (most - 1) * freedom / (n_classes - 1) > f_enter):
            pivot, change = strongest, 1
        else:
            return
        sweep(swept[0], pivot, float(change))
        sweep(swept[1], pivot, float(change))
        kept[pivot] = change > 0
        n_kept += change
