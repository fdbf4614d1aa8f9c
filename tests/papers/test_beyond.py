"""The statistics and rules by which our own aims are judged."""

from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

from memdlib.data import Source
from memdlib.papers import beyond
from memdlib.report import Estimate


def test_a_ratio_keeps_pairs_together_and_pools_conditions_geometrically():
    theirs = np.random.default_rng(0).lognormal(size=(2, 30))
    ratio = beyond.error_ratio(theirs * [[2], [8]], theirs, seed=0)
    assert (ratio.value, ratio.low, ratio.high) == pytest.approx((4, 4, 4))


def test_one_failure_moves_the_ratio_of_means_but_not_that_of_medians():
    theirs, ours = np.ones((1, 30)), np.r_[31, np.ones(29)][None]
    ratio = beyond.error_ratio(ours, theirs, seed=0)
    assert ratio.low == 1 < ratio.value == pytest.approx(2)
    assert ratio.high > 3
    assert beyond.error_ratio(ours, theirs, np.median, seed=0) == Estimate(1, 1, 1)


def test_the_oracle_is_not_scored_on_the_realisations_that_picked_it():
    lucky_by_turns, steady = [[1, 9, 1, 9], [8, 2, 8, 2]], [[5, 5, 5, 5], [3, 3, 3, 3]]
    chosen = beyond.oracle_errors(np.array([lucky_by_turns, steady], float))
    assert chosen.tolist() == [[8, 9, 8, 9], [3, 3, 3, 3]]


def test_a_narrow_miss_does_not_survive_many_comparisons():
    narrow, clear, level = Estimate(1.3, 1.1, 1.5), Estimate(2, 1.8, 2.2), Estimate(1, 0.9, 1.1)
    assert beyond.count_surely_above([narrow], 1.05) == 1
    assert beyond.count_surely_above([narrow, clear, *[level] * 58], 1.05) == 1


@pytest.mark.parametrize(
    ("limit", "count", "holds", "reason"),
    [
        (1.05, 30, True, ""),
        (0.9, 30, False, ""),
        (1, 30, None, "cannot be told from 1"),
        (1.05, 29, None, "this run has 29"),
    ],
)
def test_a_ratio_is_judged_by_its_mean_and_given_enough_realisations(limit, count, holds, reason):
    report, ratios = Mock(), {np.mean: Estimate(1, 0.98, 1.02), np.median: Estimate(3, 2, 4)}
    beyond.claim_ratio(report, "Aim", ratios.get, limit=limit, count=count)
    claim = report.claim.call_args.kwargs
    assert (claim["holds"], claim["origin"]) == (holds, "ours")
    assert reason in claim["why_untested"]
    assert "3.0 [2.0, 4.0]" in claim["note"]


@pytest.mark.parametrize(
    ("gains", "aim", "holds", "reason"),
    [
        ([2, 3, 4, 5], 3, True, ""),
        ([1, 1, 2, 2], 3, False, ""),
        ([1, 1, 2, 2], 0, True, ""),
        ([1, 2, 3, 4], 3, None, "from +0.4 to +4.6"),
        ([-5, 0, 10, 15], 3, None, "Over 4 people"),
        ([9, 9, 9], 3, None, "this run has 3"),
        ([], 3, None, "this run has 0"),
    ],
)
def test_a_gain_is_judged_by_the_frozen_rule(gains, aim, holds, reason):
    report, plain = Mock(), 50.0 + 10 * np.arange(len(gains))
    accuracy = pd.DataFrame({"with": plain + gains, "without": plain})
    source = Source("recorded", "People")
    beyond.claim_gain(report, "Aim", accuracy, "with", "without", aim=aim, source=source)
    claim = report.claim.call_args.kwargs
    assert (claim["holds"], claim["origin"]) == (holds, "ours")
    assert reason in claim["why_untested"]


def test_an_aim_missed_by_less_than_the_rounding_says_so():
    report, source = Mock(), Source("recorded", "People")
    accuracy = pd.DataFrame({"with": [3.55, 1.55, 2.55, 2.55, 2.55], "without": 0.47})
    beyond.claim_gain(report, "Aim", accuracy, "with", "without", aim=3, source=source)
    claim = report.claim.call_args.kwargs
    assert (str(claim["ours"]), claim["holds"]) == ("2.1 points [1.2, 3.0]", False)
    assert claim["note"] == "A close call: the interval ends 0.04 short."


def test_shortened_trials_keep_their_covariances_even_with_a_dead_channel():
    trials = np.random.default_rng(0).normal(5, size=(2, 4, 100))
    trials[1, 2] = 0
    short = beyond.shorten(trials)
    assert short.shape == (2, 4, 8)
    for before, after in zip(trials, short, strict=True):
        assert np.cov(after, bias=True) == pytest.approx(np.cov(before, bias=True))
