"""Matching electrode names across the spellings that recording software uses."""

import re
from collections.abc import Sequence

from memdlib._checks import nearest_name

_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}  # 10-20 names and their 10-10 names
_PADDING = ". \t\0"
# A derivation such as C3-P3 is not the electrode C3, so only known references are dropped.
_DECORATED = re.compile(
    r"(?:EEG[\s:._-]*|RAW_)?(.+?)(?:\s*[-_:]\s*(?:REF|LE|AR|AVG?|CAR|[AM][12]))?"
)


def electrode(name: str) -> str:
    """Return the upper-case 10-10 name in a label: "T7" for "t7..", "EEG T3-REF" and so on."""
    label = name.strip(_PADDING).upper()
    parts = _DECORATED.fullmatch(label)
    core = parts[1].strip(_PADDING) if parts else label
    return _RENAMED.get(core, core)


def conventional_name(name: str) -> str:
    """Return an electrode's name in its usual case: "FCz" for "Fcz."."""
    return re.sub("Z$", "z", re.sub("H$", "h", electrode(name))).replace("FP", "Fp")


def match_channels(ch_names: Sequence[str], picks: str | Sequence[str] | None) -> list[int]:
    """Return the position in `ch_names` of each name in `picks`; all positions for None.

    An exact match wins. Otherwise case, padding ("C3.."), an "EEG" prefix and a reference suffix
    ("EEG C3-REF") are ignored, and T3, T4, T5 and T6 stand for T7, T8, P7 and P8.
    """
    if picks is None:
        return list(range(len(ch_names)))
    wanted = [picks] if isinstance(picks, str) else picks
    if not hasattr(wanted, "__len__") or not all(isinstance(pick, str) for pick in wanted):
        raise TypeError(f"picks must be channel names, such as ['C3', 'C4']; got {picks!r}.")
    if len(wanted) == 0:
        raise ValueError("picks is empty. Name at least one channel, or pass None for all.")
    electrodes = [electrode(name) for name in ch_names]
    positions: list[int] = []
    for pick in wanted:
        matches = [i for i, name in enumerate(ch_names) if name == pick]
        matches = matches or [i for i, name in enumerate(electrodes) if name == electrode(pick)]
        if not matches:
            hint = nearest_name(pick, [name.strip(_PADDING) for name in ch_names])
            raise ValueError(f"picks names {pick!r}, which is not among the channels.{hint}")
        if len(matches) > 1:
            rivals = " or ".join(repr(ch_names[i]) for i in matches)
            raise ValueError(f"picks names {pick!r}, which could be {rivals}. Give the full name.")
        if matches[0] in positions:
            raise ValueError(f"picks names channel {ch_names[matches[0]]!r} twice. Name it once.")
        positions += matches
    return positions
