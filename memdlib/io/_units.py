"""The unit that a channel's values are in, for the formats that state it as text."""

from typing import Any

# MNE has no field for a unit such as "%". Its own readers and exporters use this attribute.
_STATED = "_orig_units"
_TURNED_TO_VOLTS = ("V", "mV", "uV", "µV", "\x83\xcaV")


def channel_units(recording: Any) -> list[str]:
    """Return "V", "T", "%" and so on; "" for codes, and where it is unknown."""
    from mne.io.constants import FIFF

    known = {
        FIFF.FIFF_UNIT_V: "V",
        FIFF.FIFF_UNIT_T: "T",
        FIFF.FIFF_UNIT_T_M: "T/m",
        FIFF.FIFF_UNIT_V_M2: "V/m2",
        FIFF.FIFF_UNIT_MOL: "M",
        FIFF.FIFF_UNIT_CEL: "degC",
        FIFF.FIFF_UNIT_S: "S",
    }
    stated, units = getattr(recording, _STATED, None) or {}, []
    for channel, kind in zip(recording.info["chs"], recording.get_channel_types(), strict=True):
        unit = "" if kind == "stim" else known.get(channel["unit"], "")
        if kind == "misc" and (own := stated.get(channel["ch_name"], "n/a")) != "n/a":
            unit = "V" if own in _TURNED_TO_VOLTS else own
        units.append(unit)
    return units


def note_units(recording: Any, units: dict[str, str]) -> None:
    """Remember what a file states for the channels whose type implies no unit."""
    from mne.io.constants import FIFF

    stated = dict(getattr(recording, _STATED, None) or {})
    for channel, kind in zip(recording.info["chs"], recording.get_channel_types(), strict=True):
        if kind == "misc" and (unit := units.get(channel["ch_name"])) is not None:
            stated[channel["ch_name"]] = unit
            is_voltage = unit in _TURNED_TO_VOLTS
            channel["unit"] = FIFF.FIFF_UNIT_V if is_voltage else FIFF.FIFF_UNIT_NONE
    setattr(recording, _STATED, stated)
