from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from memdlib import data
from memdlib.papers.park import ParkSubjects, decoding
from memdlib.report import Choice, Estimate, Readings

LISTED = ["1", "2", "4", "7"]
WOBBLE = [-0.5, 0.5, -0.5, 0.5]


@pytest.fixture
def cohort(monkeypatch):
    """Return the `ParkSubjects` of these PhysioNet numbers, and the list of its claims."""
    trials = data.simulate_motor_imagery(tmax=0.5, n_trials=4)
    trials = replace(trials, source=data.Source("paper", "PhysioNet"))
    monkeypatch.setattr(data, "load_physionet_mi", lambda number, **window: trials)
    choice = data.choose_source("simulated", datasets=[])

    def make(numbers, source="auto"):
        if source == "auto":
            found = replace(choice, kind="paper", subjects={"physionet-mi": numbers})
            monkeypatch.setattr(data, "choose_source", lambda *_, **__: found)
        claims = []
        report = SimpleNamespace(
            data=lambda *sources: None,
            say=lambda text: None,
            claim=lambda statement, **details: claims.append(details | {"statement": statement}),
        )
        return ParkSubjects(report, subjects=numbers, source=source, tmax=0.5), claims

    return make


@pytest.mark.parametrize(("gap", "holds"), [(1, True), (4, None), (-9, False)])
def test_a_level_is_paired_with_the_listed_subjects_only(cohort, gap, holds):
    people, claims = cohort([1, 2, 3, 4, 7])
    published = pd.Series([60.0, 70, 80, 90, 0], [*LISTED, "29"])
    ours = published[LISTED] + gap + WOBBLE
    ours["3"] = 0
    people.claim_level("Level", ours, published)
    assert claims[0]["statement"] == "Level (4 of its 5 subjects)."
    assert claims[0]["published"] == "75.0% on these subjects"
    assert (claims[0]["ours"].value, claims[0]["holds"]) == (75 + gap, holds)


@pytest.mark.parametrize(
    ("gain", "published", "holds"), [(5, 3.0, True), (0, 3.0, False), (0, 0.5, None)]
)
def test_a_missed_gain_counts_only_if_the_published_is_excluded(cohort, gain, published, holds):
    people, claims = cohort([1, 2, 3, 4, 7])
    ours = pd.Series([*WOBBLE, -50], [*LISTED, "3"]) + gain
    people.claim_gain("Gain", ours, published, protocol="as published", significance=0.01)
    people.claim_gain("Gain", ours, published, protocol="leak-free", significance=0.01)
    assert claims[0]["holds"] is holds
    assert [claim["ours"].value for claim in claims] == pytest.approx([gain, gain - 10])


def test_three_subjects_give_no_verdict(cohort):
    people, claims = cohort([1, 2, 4])
    ours = pd.Series([9.0, 9.1, 9.2], LISTED[:3])
    people.claim_gain("Gain", ours, ours, protocol="as published", significance=0.01)
    people.claim_level("Level", ours, ours)
    assert [claim["holds"] for claim in claims] == [None, None]


def test_simulated_subjects_are_never_paired_with_the_paper(cohort):
    people, _ = cohort([1, "a"], source="simulated")
    assert (list(people.recordings), people.listed) == (["sim 1"], [])


@pytest.mark.parametrize(("gap", "holds"), [(9, None), (1, True), (-9, False)])
def test_a_better_baseline_does_not_count_against_the_paper(cohort, gap, holds):
    people, claims = cohort([1, 2, 4, 7])
    published = pd.Series([60.0, 70, 80, 90], LISTED)
    people.claim_level("Level", published + gap + WOBBLE, published, open_baseline=True)
    people.claim_level("Level", published + gap + WOBBLE, published)
    assert [claim["holds"] for claim in claims] == [holds, gap == 1]
    assert ("can do better" in claims[0]["why_untested"]) is (gap == 9)


def test_each_reading_is_judged_against_the_same_subjects(cohort):
    people, claims = cohort([1, 2, 4, 7])
    published = pd.Series([2.0, 3, 2, 3, 50], [*LISTED, "25"])
    gains = [pd.Series(WOBBLE, LISTED) + gain for gain in (0, 2, 9)]
    ours = Readings([Choice("c", 0, [1, 2])], [{"c": c} for c in range(3)], gains)
    for protocol in people.tested:
        people.claim_gain("Gain", ours, published, protocol=protocol, significance=0.001)
    people.claim_level("Level", ours, published)
    assert claims[0]["published"] == "+2.5 points on these subjects"
    assert claims[0]["holds"].results == [False, None, True]
    assert [claim["origin"] for claim in claims[:2]] == ["paper", "ours"]
    assert claims[2]["holds"].results == [True, True, False]


def test_physionet_only_stands_in_for_table_iii(cohort):
    assert cohort([1, 2])[0].source_of_compared().kind == "stand-in"


def test_the_published_tables_give_the_means_that_the_paper_states():
    table_iii, table_iv = (decoding.PAPER.loc[n] for n in (decoding.TABLE_III, decoding.TABLE_IV))
    assert list(table_iv[decoding.FOUR].mean().round(1)) == [74.8, 72.3, 64.9, 77.7]
    assert list(83.3 - table_iii.mean()) == pytest.approx(
        [11.6, 7.8, 4, 20.9, 6.7, 1.1, 0], abs=0.06
    )
    assert list(decoding.TABLE_V.mean().round(1)) == [75.5, 74.1]
    gains = table_iv["NA-MEMD"] - table_iv["Butterworth"]
    assert gains.drop("25").mean() == pytest.approx(1.4, abs=0.05)


def test_the_lead_is_over_each_subjects_best_rival_or_the_best_on_average():
    table = decoding.PAPER.loc[decoding.TABLE_III]
    assert list(decoding.lead(table, "for each subject")) == pytest.approx([1.4, 6.6, 6.6, 1.0])
    assert list(decoding.lead(table, "on average")) == pytest.approx([1.9, 7.1, 6.6, 0.4])


def test_each_trial_keeps_its_own_imfs_in_the_band():
    hertz = np.array([[50, 20, 10, 0], [25, 12, 5, 2]])
    imfs = np.sin(2 * np.pi * hertz[..., None, None] * np.arange(320) / 160) * [[1], [2]]
    expected = [imfs[0, 1:3].sum(axis=0), imfs[1, :2].sum(axis=0)]
    np.testing.assert_allclose(decoding.sum_in_band(imfs, 160, (8, 30)), expected)


@pytest.mark.parametrize(
    ("gain", "verb"), [(2, "beats"), (0.5, "does not measurably beat"), (-2, "trails")]
)
def test_the_verb_follows_the_interval(gain, verb):
    assert decoding.compare(Estimate(gain, gain - 1, gain + 1)) == verb
