"""MNE objects in and out. MNE itself is imported only when one is met or asked for."""

import sys
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from memdlib._checks import FloatArray, nearest_name

from ._bookkeeping import (
    bookkeeping_from_text,
    bookkeeping_to_text,
    give_bookkeeping,
    take_bookkeeping,
)

_DESCRIPTION = ("kind", "ch_names", "ch_types", "sfreq", "tmin", "events", "event_id")


@dataclass(frozen=True)
class Recording:
    """What it takes to hand samples back as the kind of MNE object that they came from."""

    kind: str  # "raw", "epochs" or "evoked"
    ch_names: list[str]
    ch_types: list[str]
    sfreq: float
    tmin: float  # of Raw: the time of its first sample
    events: list[list[int]] | None = None
    event_id: dict[str, int] | None = None
    bookkeeping: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    info: Any = field(default=None, compare=False, repr=False)  # not saved

    @property
    def start(self) -> float:
        """The first of the object's `times`, which a Raw counts from 0."""
        return 0.0 if self.kind == "raw" else self.tmin

    def stored(self) -> dict[str, Any]:
        """The entries of a saved file's header."""
        return {
            "recording": {name: getattr(self, name) for name in _DESCRIPTION},
            "bookkeeping": bookkeeping_to_text(self.bookkeeping),
        }

    @classmethod
    def from_stored(cls, header: dict[str, Any]) -> "Recording | None":
        if not header["recording"]:
            return None
        kept = bookkeeping_from_text(header.get("bookkeeping", "{}"))
        return cls(**header["recording"], bookkeeping=kept)

    def read(self, instance: Any, span: tuple[int, int] | None = None) -> FloatArray:
        picks = [instance.ch_names.index(name) for name in self.ch_names]
        if span is not None and self.kind == "raw":
            return instance.get_data(picks, start=span[0], stop=span[1])
        return instance.get_data(picks=picks)[..., slice(*span or [None])]

    def rebuild(self, data: FloatArray) -> Any:
        import mne

        info = self.info or mne.create_info(self.ch_names, self.sfreq, self.ch_types)
        first, kept = round(self.tmin * self.sfreq), self.bookkeeping
        with mne.use_log_level("error"):
            if self.kind == "raw":
                instance = mne.io.RawArray(data, info, first_samp=first)
            elif self.kind == "evoked":
                named = {name: kept[name] for name in ("comment", "nave", "kind") if name in kept}
                instance = mne.EvokedArray(data, info, tmin=first / self.sfreq, **named)
            else:
                instance = mne.EpochsArray(
                    data, info, tmin=first / self.sfreq, proj=False, raw_sfreq=kept.get("raw_sfreq")
                )
                # The constructor refuses an epoch that was selected twice.
                instance.events = np.array(self.events)
                instance.event_id = dict(self.event_id or {})
            if instance.times[0] != self.start:  # shifted or resampled off the grid of samples
                instance.shift_time(self.start, relative=False)
            give_bookkeeping(instance, self.kind, kept)
        return instance


def is_mne(x: object) -> bool:
    if "mne" not in sys.modules or isinstance(x, np.ndarray):
        return False
    import mne

    return isinstance(x, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked)


def select_channels(instance: Any, picks: Any) -> tuple[Recording, tuple[int, ...]]:
    """Describe the picked channels (by default the good data channels), and give their shape."""
    import mne

    info = _picked_info(instance.info, picks)
    shape: tuple[int, ...] = (info["nchan"], len(instance.times))
    kind, tmin, events, event_id = "evoked", instance.times[0], None, None
    if isinstance(instance, mne.io.BaseRaw):
        kind, tmin = "raw", instance.first_time
    elif isinstance(instance, mne.BaseEpochs):
        if not instance.preload:  # the number of epochs is unknown until the bad ones are dropped
            instance = instance.copy().drop_bad(verbose="error")
        kind, shape, events = "epochs", (len(instance), *shape), instance.events.tolist()
        event_id = {str(name): int(code) for name, code in instance.event_id.items()}
    names, types = list(info["ch_names"]), info.get_channel_types()
    sfreq, kept = float(info["sfreq"]), take_bookkeeping(instance, kind)
    return Recording(kind, names, types, sfreq, float(tmin), events, event_id, kept, info), shape


def _picked_info(info: Any, picks: Any) -> Any:
    import mne

    # One sample stands in for the recording, so that MNE's own rules apply without copying it.
    probe = mne.io.RawArray(np.zeros((info["nchan"], 1)), info, verbose="error")
    names = np.atleast_1d(picks).tolist() if picks is not None else []
    try:
        if picks is None:
            return probe.pick("data", exclude="bads", verbose="error").info
        named = all(name in info["ch_names"] or not isinstance(name, str) for name in names)
        return probe.pick(picks, exclude=() if named else "bads", verbose="error").info
    except (ValueError, IndexError) as error:
        if picks is None:
            message = "x has no good data channels. Name the channels to decompose with picks."
        else:
            unknown = [n for n in names if isinstance(n, str) and n not in info["ch_names"]]
            hint = nearest_name(unknown[0], info["ch_names"]) if unknown else ""
            message = f"picks must name channels or channel types of x; got {picks!r}.{hint}"
        raise ValueError(message) from error
