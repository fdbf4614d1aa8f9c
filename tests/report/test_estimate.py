from math import inf, nan

import numpy as np
import pytest

from memdlib.study import Estimate


def test_mean_has_students_interval():
    estimate = Estimate.of_mean([1, 2, 3])
    margin = 4.3027 / np.sqrt(3)  # The tabulated t for 2 degrees of freedom.
    assert (estimate.low, estimate.high) == pytest.approx((2 - margin, 2 + margin), abs=1e-3)


@pytest.mark.parametrize(
    ("samples", "unit", "ends"),
    [
        ([40, 60], "%", (0, 100)),
        ([90, 92], "%", (78.294, 100)),
        ([-20, 0], "points", (-100, 100)),
        ([90, 110], "%", (-27.062, 227.062)),  # Not shares of a whole, so no ceiling.
        ([40, 60], "ms", (-77.062, 177.062)),
    ],
)
def test_an_interval_ends_where_its_unit_does(samples, unit, ends):
    estimate = Estimate.of_mean(samples, unit=unit)
    assert (estimate.low, estimate.high) == pytest.approx(ends, abs=1e-3)


def test_one_sample_decides_nothing():
    estimate = Estimate.of_mean([90])
    assert (estimate.above(50), estimate.below(50), estimate.within(90, 5)) == (None, None, None)


def test_proportion_has_the_exact_interval():
    assert Estimate.of_proportion(0, 10).high == pytest.approx(1 - 0.025**0.1)
    assert Estimate.of_proportion(10, 10, unit="%").low == pytest.approx(100 * 0.025**0.1)


def test_comparisons_judge_the_whole_interval():
    estimate = Estimate(2, 1, 3)
    assert [estimate.above(x) for x in (0, 1, 2, 3)] == [True, None, None, False]
    assert [estimate.below(x) for x in (1, 2, 3, 4)] == [False, None, None, True]
    assert [estimate.within(x, 1) for x in (2, 3, 4, 5)] == [True, None, None, False]
    assert Estimate(nan, 1, 3).above(0) is None


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(75.234, 71.01, 79.46, "%"), "75.2% [71.0, 79.5]"),
        (Estimate(0.0123, 0.0101, 0.0145, "s"), "0.0123 s [0.0101, 0.0145]"),
        (Estimate(2e-12, 1e-12, 3e-12), "2e-12 [1e-12, 3e-12]"),
        (Estimate(74.2, 60, 88.4), "74.2 [60.0, 88.4]"),
        (Estimate(-0.01, -9, 9, "points"), "0.0 points [-9.0, 9.0]"),
        (Estimate(7, 7, 7, "IMFs"), "7 IMFs"),
        (Estimate(7, -inf, inf), "7 (no interval)"),
        (Estimate(nan, nan, nan), "undefined"),
    ],
)
def test_text(estimate, text):
    assert str(estimate) == text


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Estimate(2, 3, 1), "low must not exceed high"),
        (lambda: Estimate("2", 1, 3), "value must be a number"),
        (lambda: Estimate.of_mean([]), "samples"),
        (lambda: Estimate.of_mean([1, nan]), "NaN"),
        (lambda: Estimate.of_mean(np.ones((2, 3))), "independent"),
        (lambda: Estimate.of_proportion(4, 3), "k must be between"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
