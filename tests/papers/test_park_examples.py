"""The bookkeeping behind Park's Figs 1 to 6 and Tables I and II."""

from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

from memdlib.data import _park_example, simulate_motor_imagery
from memdlib.papers.park import maps, rhythms, sinusoids
from memdlib.papers.park.people import LISTED, People
from memdlib.report import Estimate, Readings


@pytest.fixture
def load(data_folder, monkeypatch):
    """Makes `People` where PhysioNet's subjects 1 to 7 are found."""
    for subject in range(1, 8):
        for run in (4, 8, 12):
            (data_folder / f"S{subject:03}R{run:02}.edf").touch()

    def recording(subject, **options):
        trials = simulate_motor_imagery(subject, n_trials=8, **options)
        return replace(trials, source=replace(trials.source, kind="paper", name="PhysioNet"))

    monkeypatch.setattr(_park_example, "load_physionet_mi", recording)
    return lambda subjects=None, most=20: People(Mock(), "auto", subjects, max_subjects=most)


def test_a_group_is_taken_by_number_and_a_named_subject_alone(load):
    group, few, one = load(), load(most=3), load([9, 5, 2])
    assert (list(group.eeg), list(few.eeg), list(one.eeg)) == ([*range(1, 8)], [1, 2, 3], [5])
    assert (group.replicates, few.replicates, one.replicates) == (True, False, False)
    assert (group.source.kind, group.source.name) == ("stand-in", "PhysioNet, 7 subjects")
    tables = [pd.DataFrame({"own": [name]}) for name in group.eeg]
    assert list(group.stack(tables, LISTED)["own"]) == [1, 2, 4, 7]


def test_subject_g_needs_no_group(load, write_bci_iv_1):
    picks = ["FC3", "FC4", "Cz", "C3", "C4", "C5", "C6", "T7", "T8", "CCP3", "CCP4"]
    write_bci_iv_1("g", trials=simulate_motor_imagery(picks=picks, sfreq=100, tmax=10, n_trials=12))
    people = load()
    assert (list(people.eeg), people.source.kind) == (["g"], "paper")


def test_intervals_are_over_people_or_over_one_persons_trials(load):
    values = np.random.default_rng(0).normal(size=200)
    student, group, one = Estimate.of_mean(values), load(), load([1])
    assert group.estimate(values) == student
    assert group.weights(4).tolist() == [[0.25] * 4]
    resampled = one.estimate(one.weights(200) @ values)
    assert resampled.value == pytest.approx(student.value)
    assert [resampled.low, resampled.high] == pytest.approx([student.low, student.high], abs=0.02)


@pytest.mark.parametrize(
    ("side", "holds", "count"), [({"above": 0}, True, 7), ({"above": 2}, False, 0), ({}, False, 0)]
)
def test_a_claim_is_as_good_as_its_weakest_column(load, side, holds, count):
    table = pd.DataFrame({"weak": np.linspace(0.9, 1.1, 7), "strong": np.linspace(4, 5, 7)})
    report = Mock()
    judge = maps.Judge(report, load(), Readings((), [{}], [table]))
    weakest = judge.claim("Fig. 3: so.", "it", lambda found: found, **side).default
    claimed = report.claim.call_args.kwargs
    assert weakest.value == pytest.approx(1 if side else 4.5)
    assert claimed["holds"](weakest) is holds
    assert f"{count} of our 7" in claimed["note"]


def test_the_two_meanings_of_snr_are_3_db_apart_for_a_sinusoid():
    tone = np.sin(2 * np.pi * np.arange(64) / 16)
    for reference, power in [(sinusoids.MEASURED, 0.05), (sinusoids.UNIT, 0.1)]:
        added = sinusoids.add_noise(tone, np.ones(64), 10, reference) - tone
        assert np.mean(added**2) == pytest.approx(power)


def test_the_interval_over_rows_ignores_their_levels_and_pools_their_noise():
    index = pd.MultiIndex.from_product([[5, 11], [0], [0, 1]], names=[*sinusoids.ROWS, "run"])
    pooled = sinusoids.overall(pd.Series([0.0, 2, 100, 102], index))
    assert pooled.value == 51
    assert pooled.high - 51 == pytest.approx(4.3027 * np.sqrt(0.5), abs=1e-3)  # t with 2 df


def test_the_largest_ratio_finds_the_one_rival_that_wins():
    errors = {method: np.ones((4, 2, 2)) for method in rhythms.METHODS}
    errors["NA-MEMD"] /= 2
    errors["SST"][:, 1, 0] = 0.1
    table = rhythms.error_table(errors, np.array([0, 0, 1, 1]))
    assert len(table) == 2
    assert rhythms.mean_errors(table).loc["SST", "C4 mu"] == pytest.approx(0.1)
    assert rhythms.largest_ratio(table).value == pytest.approx(5)
