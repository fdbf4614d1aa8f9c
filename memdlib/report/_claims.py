"""From a claim's rule and its data to its verdict."""

from dataclasses import asdict

import numpy as np

from memdlib.report._estimate import Estimate
from memdlib.report._records import NOT_REPRODUCED, NOT_TESTED, REPRODUCED, Record, strict_json
from memdlib.report._sources import substitutes

_UNDECIDED = "Too few subjects or repetitions to tell."
_SUBSTITUTED = {
    "simulated": "Simulated data cannot test a claim about recordings.",
    "stand-in": "Stand-in data cannot test a claim about the paper's own recordings.",
}


def judge(
    statement: str,
    *,
    published: str,
    ours: Estimate | None,
    rule: str,
    holds: bool | None,
    sources: list[Record],
    why_untested: str,
) -> Record:
    """The claim as results.json holds it."""
    for name, text in (("statement", statement), ("published", published), ("rule", rule)):
        if not isinstance(text, str) or not text.strip():
            raise TypeError(f"{name} must be text that is not empty; got {text!r}.")
    if not isinstance(ours, Estimate | None):
        raise TypeError(f"ours must be an Estimate or None; got {ours!r}.")
    if not isinstance(holds, bool | np.bool_ | None):
        raise TypeError(f"holds must be True, False or None; got {holds!r}.")
    if holds is not None and not sources:
        raise ValueError("A verdict needs its data: call report.data(...) first, or pass source=.")

    if substituted := substitutes(sources):
        verdict, why = NOT_TESTED, _SUBSTITUTED[substituted[0]["kind"]]
    elif holds is None:
        verdict, why = NOT_TESTED, why_untested or _UNDECIDED
    else:
        verdict, why = REPRODUCED if holds else NOT_REPRODUCED, ""
    if holds is None and ours is None:  # Nothing was measured, so the data is not the reason.
        why = why_untested or (why if substituted else "Nothing was measured.")
    return strict_json(
        {
            "statement": statement,
            "published": published,
            "ours": None if ours is None else asdict(ours) | {"text": str(ours)},
            "rule": rule,
            "holds": holds,
            "sources": sources,
            "verdict": verdict,
            "why_untested": why,
        }
    )
