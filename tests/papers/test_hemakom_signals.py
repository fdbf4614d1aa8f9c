"""The arithmetic behind Hemakom's Figs 1-4 and 7."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from memdlib.papers.hemakom import spheres, ssvep, tones


@pytest.fixture
def scores():
    """APIT-MEMD's error is 10% higher, but for one split tone."""
    index = pd.MultiIndex.from_product(
        [["APIT-MEMD", "MEMD"], [0.0], [32, 128], range(10)], names=tones.LEVELS
    )
    errors = np.repeat([1.1, 1.0], 20)
    errors[0] += 100
    return pd.DataFrame({"MSE, 10 Hz": errors, "MMR, 10 Hz": 5.0}, index)


def test_a_split_tone_drives_the_mean_error_but_not_the_median(scores):
    assert tones.extra_error(scores).value == pytest.approx(510)
    typical = tones.extra_error(scores, typical=True)
    assert (typical.low, typical.value, typical.high) == pytest.approx((10, 10, 10))


def test_settings_of_one_realisation_count_once(scores):
    found = tones.mean(tones.differences(scores)["MSE, 10 Hz"])
    assert found.high - found.value == pytest.approx(5 * stats.t.ppf(0.975, 9))


def test_the_summary_pairs_the_methods(scores):
    row = tones.summarise(scores).loc["MSE, 10 Hz", 0.0, 32]
    assert row["Difference"][["mean", "median"]].tolist() == pytest.approx([10.1, 0.1])
    assert row["MEMD", "mean"] == 1


def test_an_angle_is_to_the_nearer_end_of_the_axis():
    vectors = np.array([[-2.0, 0], [1, 1], [0, 3]])
    assert spheres.angle_to(np.array([1.0, 0]), vectors) == pytest.approx(45)


def test_a_watcher_is_set_against_the_other_person_with_the_same_light():
    drawn = np.zeros((2, 4, 4))
    drawn[:, 0, 2], drawn[:, 1, 2] = [3, 5], [2, 2]
    drawn[:, 1, 3], drawn[:, 0, 3] = [1, 1], [2, 2]
    result = SimpleNamespace(realisations=drawn, course=drawn.transpose(1, 2, 0))
    assert ssvep.z_test(result, "y1-s1") == pytest.approx(2 * stats.norm.sf(2))
    assert ssvep.lead(result, "y1-s1").tolist() == [1, 3]
    assert ssvep.smaller_lead(result).value == -1


def test_a_relative_change_may_reach_below_zero():
    changes = pd.Series([1.0, 60.0], pd.Index([0, 1], name="Realisation"))
    assert tones.mean(changes, "%").low < 0
