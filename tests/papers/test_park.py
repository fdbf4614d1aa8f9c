from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest

from memdlib import data
from memdlib.study import ParkSubjects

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
