"""The bookkeeping behind the two P300 notebooks."""

from dataclasses import replace

import numpy as np
import pytest

from memdlib import cooperative, data
from memdlib.papers.hemakom import p300_detection, p300_reconstruction, speller
from memdlib.papers.hemakom.p300_reconstruction import ADAPTIVE, PLAIN, PUBLISHED
from memdlib.report import Choice, Estimate, Readings


def test_the_papers_own_errors_give_its_ratio_and_meet_its_table():
    wobble = np.array([[0.99], [1.01]] * 20)
    errors = {method: wobble * PUBLISHED[method].to_numpy() for method in (PLAIN, ADAPTIVE)}
    row = p300_reconstruction.summarise(errors)
    assert row["Ratio"].value == pytest.approx(13.5, abs=0.05)
    assert row["Near Table 1"] == 12
    assert p300_reconstruction.wins(errors) == [True] * 6

    assert p300_reconstruction.distance_from_table_1(errors) == pytest.approx(0)

    errors[ADAPTIVE][:4, 0] *= 1000  # a few strays
    assert p300_reconstruction.error_ratio(errors, np.median).value == pytest.approx(13.5, abs=0.1)
    assert p300_reconstruction.summarise(errors)["Near Table 1"] == 11
    errors[ADAPTIVE][4:, 0] *= 1000
    assert p300_reconstruction.wins(errors) == [False] + [True] * 5


def test_the_headline_keeps_the_default_and_marks_late_levels():
    levels = [35, *range(0, 35, 5), *range(40, 85, 5)]
    choice = Choice("snr_db", 35, levels, afterwards=range(45, 85, 5))
    ratios = Readings(
        [choice], [{"snr_db": x} for x in levels], [Estimate(x, x, x) for x in levels]
    )
    rows = p300_reconstruction.headline_rows(ratios, 50)
    assert [ratio.value for ratio in rows.values()] == [0, 20, 35, 40, 50, 60]
    assert list(rows)[2:5] == ["35 dB, our default", "40 dB", "50 dB, afterwards"]


def test_table_2_counts_decisions_against_labels():
    detected = np.array([[1, 1, 1, 0, 0], [1, 0, 1, 0, 0]], bool)
    settings = [{"electrodes": "mean", "max_fall": fall} for fall in (0.5, 0)]
    labels = Readings([], settings, [np.arange(5) < 2, np.zeros(5, bool)])
    table = p300_detection.table_2(detected, labels)
    assert list(table.loc["Paper"])[-2:] == [72.7, 59.3]
    assert list(table.loc["mean, fall 0.5"]) == ["1, 2", 3, 1, 2, 4, 75, 66.7]
    assert np.isnan(table.loc["mean, fall 0", "Sensitivity (%)"])


def test_repeats_that_agree_still_have_an_interval():
    rate = p300_detection.across_repeats(np.tile(np.arange(10) < 6, (6, 1)))
    assert (rate.low, rate.value, rate.high) == pytest.approx((54, 60, 66), abs=0.1)


def test_the_residue_changes_algorithm_2_only_where_it_is_the_strongest():
    times = np.arange(240) / 1200
    shot = np.sin(2 * np.pi * np.outer([20, 45], times))[:, None].repeat(3, axis=1)
    sifting = {"alpha": 0.4, "n_noise": 3, "noise_snr_db": 20, "n_directions": 32, "seed": 0}
    sifting |= {"n_realisations": 8, "n_segments": 25}
    usual = cooperative.intrinsic_correlation(shot + 5, sfreq=1200, n_surrogates=0, **sifting)
    people, noise = p300_detection.correlate_with_residue(shot, **sifting)
    assert people.mean() == pytest.approx(usual.statistic, abs=0.05)
    assert noise.mean() == pytest.approx(usual.noise.mean(), abs=0.05)
    assert not p300_detection.exceeds(people, noise)

    raised, _ = p300_detection.correlate_with_residue(shot + 5, **sifting)
    assert raised.min() > 0.99
    assert p300_detection.exceeds(raised, people)


def test_labels_fit_only_where_both_measures_are_near():
    # Four of the six trials that fire and one of the other four: 80% and 60%, in 15 * 4 ways.
    assert p300_detection.count_fitting_labels(np.arange(10)[None] < 6, points=10) == (60, 252)
    assert p300_detection.count_fitting_labels(np.ones((1, 10), bool), points=10) == (0, 252)


def test_each_person_is_cut_at_their_own_window():
    pair = p300_detection.simulate_pair(0, 0, n_targets=1, n_non_targets=0)
    clocks = [replace(person, data=np.broadcast_to(person.times, (1, 3, 250))) for person in pair]
    ends = p300_detection.windows_of(clocks)[0, :, 0][:, [0, -1]]
    np.testing.assert_allclose(ends, [[0.2, 0.396], [0.3, 0.496]])


def test_flashes_are_paired_by_class_and_order():
    pair = [data.simulate_p300(k, n_targets=3, n_non_targets=15 + 7 * k) for k in (0, 1)]
    trials, is_target = speller.as_trials(speller.pair_flashes(pair))
    for person, own in zip(pair, np.split(trials, 2, axis=1), strict=True):
        np.testing.assert_array_equal(own[is_target], person.data[person.labels == "target"][:2])
        np.testing.assert_array_equal(own[~is_target], person.data[person.labels != "target"][:14])


def test_a_perfect_choice_of_one_in_eight_is_three_bits():
    scores = np.tile(np.eye(8)[0], (10, 1))
    scores[0, 1] = 1.5  # one miss, which a repetition mends
    perfect = 3 * 60 / (8 * 0.176)
    single = speller.bits_per_minute(scores)
    assert single[0] < perfect / 2
    np.testing.assert_allclose(single[1:], perfect)
    np.testing.assert_allclose(speller.bits_per_minute(scores, 2), perfect / 2)


def test_a_missing_speller_user_is_replaced_by_one_who_is_found(shared_file, monkeypatch):
    monkeypatch.setenv("MEMDLIB_DATA", str(shared_file("recordings/p300-speller")))
    people, source = speller.load_people("auto", [4, 3], 5, seed=0)
    assert next(iter(people)) == "S4"
    assert len(people) >= 2
    assert source.kind == "stand-in"
