"""From a claim's rule, its readings and its data to its outcome."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import TypeAlias

import numpy as np

from memdlib.report._estimate import Estimate
from memdlib.report._readings import Readings
from memdlib.report._records import Record
from memdlib.report._sources import substitutes

ORIGINS = ("paper", "ours")
REPRODUCED, NOT_REPRODUCED, NOT_TESTED = VERDICTS = ("reproduced", "not reproduced", "not tested")
REPLICATED, NOT_REPLICATED = "replicated", "not replicated"
DEPENDS, INCONCLUSIVE = "depends on the reading", "inconclusive"
OUTCOMES = (
    REPRODUCED,
    REPLICATED,
    DEPENDS,
    NOT_REPRODUCED,
    NOT_REPLICATED,
    INCONCLUSIVE,
    NOT_TESTED,
)

Ours: TypeAlias = Estimate | Readings | None
Holds: TypeAlias = bool | Callable[[Estimate], bool | None] | Readings | None

_UNDECIDED = "Too few subjects or repetitions to tell."
_OTHER_PEOPLE = "Judged on other people, not on the paper's recordings."
_SUBSTITUTED = {
    "simulated": "Simulated data cannot test a claim about recordings.",
    "stand-in": "Stand-in data cannot test a claim about the paper's own recordings.",
}
_MOST_NAMED = 4  # readings in a sentence; the claim's table has them all


def judge(
    ours: Ours, holds: Holds, sources: list[Record], why_untested: str, replicates: bool
) -> Record:
    """A claim's outcome and its grounds, as results.json holds them."""
    readings = _judge_readings(ours, holds)
    skipped = [*ours.skipped] if isinstance(ours, Readings) else []
    found = [reading["holds"] for reading in readings]
    if any(each is not None for each in found) and not sources:
        raise ValueError("A verdict needs its data: call report.data(...) first, or pass source=.")

    kinds = {source["kind"] for source in substitutes(sources)}
    unsuitable = [kind for kind in _SUBSTITUTED if kind in kinds - {"stand-in" * replicates}]
    excuse = _SUBSTITUTED[unsuitable[0]] if unsuitable else ""
    if not readings:  # Nothing was measured, so the data is not the reason.
        outcome, why = NOT_TESTED, why_untested or excuse or "Nothing was measured."
    elif excuse:
        outcome, why = NOT_TESTED, excuse
    elif True in found and False in found:
        outcome, why = DEPENDS, _which(readings)
    elif found[0]:
        outcome, why = (REPLICATED, _OTHER_PEOPLE) if kinds else (REPRODUCED, "")
    elif set(found) != {False}:
        outcome, why = INCONCLUSIVE, f"{why_untested or _UNDECIDED} {_which(readings)}".strip()
    elif skipped:
        outcome = INCONCLUSIVE
        why = "It fails in what this run tried, but a reading that it skipped could turn that."
    else:
        outcome, why = (NOT_REPLICATED, _OTHER_PEOPLE) if kinds else (NOT_REPRODUCED, "")
    return {
        "ours": readings[0]["estimate"] if readings else None,
        "holds": found[0] if readings else None,
        "sources": sources,
        "verdict": outcome if outcome in VERDICTS else NOT_TESTED,
        "why_untested": why,
        "outcome": outcome,
        "readings": readings,
        "skipped_readings": skipped,
    }


def name_outcome(claim: Record) -> str:
    """The outcome as readers see it. A check of our own has no published result to reproduce."""
    if claim["origin"] == "ours" and claim["outcome"] in (REPRODUCED, REPLICATED):
        return "met"
    if claim["origin"] == "ours" and claim["outcome"] in (NOT_REPRODUCED, NOT_REPLICATED):
        return "not met"
    return claim["outcome"]


def count_outcomes(claims: Iterable[Record], origin: str) -> dict[str, int]:
    """How many of the claims of one origin have each outcome, as readers see it."""
    own = [claim for claim in claims if claim["origin"] == origin]
    return Counter(map(name_outcome, sorted(own, key=lambda c: OUTCOMES.index(c["outcome"]))))


def describe_estimate(estimate: Estimate | None) -> Record | None:
    if not isinstance(estimate, Estimate | None):
        raise TypeError(f"ours must be an Estimate or None; got {estimate!r}.")
    return None if estimate is None else asdict(estimate) | {"text": str(estimate)}


def check_text(**texts: object) -> None:
    for name, text in texts.items():
        if not isinstance(text, str) or not text.strip():
            raise TypeError(f"{name} must be text that is not empty; got {text!r}.")


def _judge_readings(ours: Ours, holds: Holds) -> list[Record]:
    """A record for each reading: one if nothing was varied, and none if nothing was measured."""
    is_varied = isinstance(ours, Readings)
    estimates = ours if isinstance(ours, Readings) else Readings((), [{}], [ours])
    described = [describe_estimate(estimate) for estimate in estimates.results]
    if callable(holds):
        found = [None if each is None else holds(each) for each in estimates.results]
    elif isinstance(holds, Readings) and list(holds.settings) == list(estimates.settings):
        found = [*holds.results]
    elif isinstance(holds, Readings) or (is_varied and holds is not None):
        raise TypeError(
            "Over readings, holds must be a function of an Estimate, or have the same readings "
            "as ours."
        )
    else:
        found = [holds] * len(described)
    for each in found:
        if not isinstance(each, bool | np.bool_ | None):
            raise TypeError(f"holds must be True, False or None; got {each!r}.")
    if all(each is None for each in (*described, *found)):
        return []
    return [
        {
            "settings": settings,
            "name": estimates._name(settings) if is_varied else "Default",
            "afterwards": estimates._is_late(settings),
            "estimate": estimate,
            "holds": None if each is None else bool(each),
        }
        for settings, estimate, each in zip(estimates.settings, described, found, strict=True)
    ]


def _which(readings: list[Record]) -> str:
    sentences = []
    for holds, verb in ((True, "Holds"), (False, "Fails")):
        names = [
            f"[{reading['name']}{', added afterwards' * reading['afterwards']}]"
            for reading in readings
            if reading["holds"] is holds
        ]
        if names:
            listed = f": {', '.join(names)}" if len(names) <= _MOST_NAMED else ""
            sentences.append(f"{verb} in {len(names)} of {len(readings)} readings{listed}.")
    return " ".join(sentences)
