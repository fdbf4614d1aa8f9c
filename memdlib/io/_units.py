"""The unit that a channel's values are in, for the formats that state it as text."""

from typing import Any

# MNE has no field for a unit such as "%". Its own readers and exporters use this attribute.
_STATED = "_orig_units"
_TURNED_TO_VOLTS = ("mV", "uV", "µV", "\x83\xcaV")  # by all of MNE's readers
_FROM_BRAINVISION = {"nV": "V", "µS": "S", "uS": "S", "C": "degC", "°C": "degC"}


def channel_units(recording: Any) -> list[str]:
    """Return "V", "T", "%" and so on; "" for codes, and where it is unknown."""
    known = {code: unit for unit, code in _codes().items()}
    stated, units = getattr(recording, _STATED, None) or {}, []
    for channel, kind in zip(recording.info["chs"], recording.get_channel_types(), strict=True):
        unit = "" if kind == "stim" else known.get(channel["unit"], "")
        if kind == "misc" and (own := stated.get(channel["ch_name"], "n/a")) != "n/a":
            unit = _of_values(recording, own)
        units.append(unit)
    return units


def note_units(recording: Any, units: dict[str, str]) -> None:
    """Remember what a file states for the channels whose type implies no unit."""
    stated, codes = dict(getattr(recording, _STATED, None) or {}), _codes()
    for channel, kind in zip(recording.info["chs"], recording.get_channel_types(), strict=True):
        if kind == "misc" and (unit := units.get(channel["ch_name"])) is not None:
            stated[channel["ch_name"]] = unit
            channel["unit"] = codes.get(_of_values(recording, unit), codes[""])
    setattr(recording, _STATED, stated)


def _of_values(recording: Any, stated: str) -> str:
    """MNE converts some units, but goes on stating the file's."""
    from mne.io.brainvision.brainvision import RawBrainVision

    if isinstance(recording, RawBrainVision):
        stated = _FROM_BRAINVISION.get(stated, stated)
    return "V" if stated in _TURNED_TO_VOLTS else stated


def _codes() -> dict[str, int]:
    from mne.io.constants import FIFF

    return {
        "": FIFF.FIFF_UNIT_NONE,
        "V": FIFF.FIFF_UNIT_V,
        "T": FIFF.FIFF_UNIT_T,
        "T/m": FIFF.FIFF_UNIT_T_M,
        "V/m2": FIFF.FIFF_UNIT_V_M2,
        "M": FIFF.FIFF_UNIT_MOL,
        "degC": FIFF.FIFF_UNIT_CEL,
        "S": FIFF.FIFF_UNIT_S,
    }
