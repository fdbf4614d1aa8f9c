"""The largest cross-correlation between short segments of two series, over all lags."""

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray
from memdlib._compiler import entry

_PAIRS_AT_ONCE = 64  # enough to fill the vector registers, few enough to stay in the cache


def peak_correlations(
    first: FloatArray, second: FloatArray, starts: NDArray[np.intp], length: int
) -> FloatArray:
    """Return (n_pairs, n_segments, n_segments) for two stacks of series, (n_pairs, n_times).

    Entry (i, j) is the largest sum of lagged products of segment i of `first` and segment j of
    `second`, over the product of their norms. It is never below 0, the value at no overlap.
    """
    parts = []
    for begin in range(0, len(first), _PAIRS_AT_ONCE):
        a, b = (_unit_columns(rows[begin : begin + _PAIRS_AT_ONCE]) for rows in (first, second))
        best = np.zeros((len(starts), len(starts), a.shape[1]))
        _largest_products(a, b, starts, length, np.zeros((len(a) + 1, a.shape[1])), best)
        a_norms, b_norms = (
            np.array([np.linalg.norm(x[start : start + length], axis=0) for start in starts])
            for x in (a, b)
        )
        norms = a_norms[:, None] * b_norms
        parts.append(np.divide(best, norms, out=np.zeros_like(best), where=norms > 0))
    return np.minimum(np.concatenate(parts, axis=-1), 1).transpose(2, 0, 1)


def _unit_columns(rows: FloatArray) -> FloatArray:
    peaks = np.abs(rows).max(axis=-1)
    return np.ascontiguousarray(rows.T / np.where(peaks > 0, peaks, 1))


@entry
def _largest_products(
    a: FloatArray,
    b: FloatArray,
    starts: NDArray[np.intp],
    length: int,
    sums: FloatArray,
    best: FloatArray,
) -> None:
    # Once a[t] * b[t + shift] is summed along t, any two segments cost one subtraction a lag.
    n_times, n_pairs = a.shape
    for shift in range(1 - n_times, n_times):
        begin = max(0, -shift)
        for pair in range(n_pairs):
            sums[begin, pair] = 0.0
        for t in range(begin, min(n_times, n_times - shift)):
            before, after, x, y = sums[t], sums[t + 1], a[t], b[t + shift]
            for pair in range(n_pairs):
                after[pair] = before[pair] + x[pair] * y[pair]
        for i in range(len(starts)):
            for j in range(len(starts)):
                low = max(starts[i], starts[j] - shift)
                high = min(starts[i], starts[j] - shift) + length
                if low < high:
                    left, right, largest = sums[low], sums[high], best[i, j]
                    for pair in range(n_pairs):
                        value = right[pair] - left[pair]
                        largest[pair] = value if value > largest[pair] else largest[pair]
