"""A measured value with its interval, and the comparisons that a claim's rule is made of."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import floor, inf, isfinite, isnan, log10, nan
from numbers import Real
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from memdlib._checks import check_integer, check_number, check_signal

_CONFIDENCE = 0.95
_RANGES = {"%": (0.0, 100.0), "points": (-100.0, 100.0)}  # of percentages and their differences


@dataclass(frozen=True)
class Estimate:
    """A value and the interval from `low` to `high` that should hold the truth.

    An exact value has `low == value == high`; an infinite end means "no bound". The comparisons
    judge the whole interval, and give None when it cannot tell.
    """

    value: float
    low: float
    high: float
    unit: str = ""

    def __post_init__(self) -> None:
        for name in ("value", "low", "high"):
            number = getattr(self, name)
            if isinstance(number, bool) or not isinstance(number, Real):
                raise TypeError(f"{name} must be a number; got {number!r}.")
            object.__setattr__(self, name, float(number))
        if self.low > self.high:
            raise ValueError(f"low must not exceed high; got {self.low} and {self.high}.")

    @classmethod
    def of_mean(cls, samples: ArrayLike, *, unit: str = "") -> "Estimate":
        """The mean of independent samples, with Student's 95% interval (unbounded for one).

        In "%" the interval ends at 0 and 100, and in "points" at ±100, unless a sample lies beyond.
        """
        values = check_signal("samples", samples)
        if values.ndim != 1:
            raise ValueError(
                f"samples must hold one number for each independent unit, such as a subject; "
                f"got shape {values.shape}. Average over the other axes first."
            )
        mean = float(values.mean())
        if values.size == 1:
            return cls(mean, -inf, inf, unit)
        quantile = scipy.stats.t.ppf((1 + _CONFIDENCE) / 2, values.size - 1)
        margin = quantile * values.std(ddof=1) / np.sqrt(values.size)
        least, most = _RANGES.get(unit, (-inf, inf))
        if values.min() < least or values.max() > most:  # a relative change, say
            least, most = -inf, inf
        return cls(mean, max(mean - margin, least), min(mean + margin, most), unit)

    @classmethod
    def of_proportion(cls, k: int, n: int, *, unit: str = "") -> "Estimate":
        """`k` of `n` with its exact 95% interval: a fraction, or a percentage if `unit="%"`."""
        n = check_integer("n", n, low=1)
        k = check_integer("k", k, low=0, high=n)
        low, high = scipy.stats.binomtest(k, n).proportion_ci(_CONFIDENCE)
        scale = 100 if unit == "%" else 1
        return cls(scale * k / n, scale * low, scale * high, unit)

    @classmethod
    def of_bootstrap(cls, value: float, resampled: ArrayLike, *, unit: str = "") -> "Estimate":
        """`value`, with the central 95% of its `resampled` values as the interval."""
        tail = (1 - _CONFIDENCE) / 2
        low, high = np.quantile(check_signal("resampled", resampled), [tail, 1 - tail])
        return cls(value, low, high, unit)

    @classmethod
    def smallest(cls, estimates: Iterable["Estimate"]) -> "Estimate":
        """The least value and the least of each end: `above` a threshold only if all are."""
        return cls._extreme(estimates, np.min)

    @classmethod
    def largest(cls, estimates: Iterable["Estimate"]) -> "Estimate":
        """The greatest value and the greatest of each end: `below` a threshold only if all are."""
        return cls._extreme(estimates, np.max)

    @classmethod
    def _extreme(cls, estimates: Iterable["Estimate"], pick: Callable[..., Any]) -> "Estimate":
        estimates = list(estimates)
        if len(units := {each.unit for each in estimates}) != 1:
            raise ValueError(f"estimates must be one or more, in one unit; got {sorted(units)}.")
        value, low, high = pick([(each.value, each.low, each.high) for each in estimates], axis=0)
        return cls(value, low, high, *units)

    def above(self, threshold: float) -> bool | None:
        """True if the whole interval is above `threshold`, False if none of it is."""
        threshold = check_number("threshold", threshold)
        return self._decide(self.low > threshold, self.high <= threshold)

    def below(self, threshold: float) -> bool | None:
        """True if the whole interval is below `threshold`, False if none of it is."""
        threshold = check_number("threshold", threshold)
        return self._decide(self.high < threshold, self.low >= threshold)

    def within(self, target: float, tolerance: float) -> bool | None:
        """True if the whole interval is within `tolerance` of `target`, False if none of it is."""
        target = check_number("target", target)
        tolerance = check_number("tolerance", tolerance, low=0)
        low, high = target - tolerance, target + tolerance
        return self._decide(
            low <= self.low and self.high <= high, self.high < low or self.low > high
        )

    def __str__(self) -> str:
        if isnan(self.value):
            return "undefined"
        space = " " if self.unit not in ("", "%") else ""
        if self.low == self.high:
            return f"{self.value:z.4g}{space}{self.unit}"
        width = self.high - self.low
        # Two digits of the width: more would be noise, fewer could hide which side an end is on.
        fewest = 1 if abs(self.value) < 1000 else 0  # Papers give percentages to one decimal.
        digits = fewest if self.unit in _RANGES else nan
        if isfinite(width):
            digits = max(fewest, 1 - floor(log10(width)))
        style = f"z.{digits}f" if digits <= 6 else "z.4g"
        bounded = isfinite(self.low) or isfinite(self.high)
        interval = f"[{self.low:{style}}, {self.high:{style}}]" if bounded else "(no interval)"
        return f"{self.value:{style}}{space}{self.unit} {interval}"

    def _decide(self, surely: bool, surely_not: bool) -> bool | None:
        if any(map(isnan, (self.value, self.low, self.high))) or not (surely or surely_not):
            return None
        return surely
