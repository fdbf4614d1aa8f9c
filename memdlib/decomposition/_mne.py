"""MNE objects in and out. MNE itself is imported only when one is met or asked for."""

import sys
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from memdlib._checks import FloatArray, nearest_name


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
    # The montage, annotations and metadata. They are not saved.
    extras: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def stored(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "extras"}

    def read(self, instance: Any) -> FloatArray:
        return instance.get_data(picks=[instance.ch_names.index(name) for name in self.ch_names])

    def rebuild(self, data: FloatArray) -> Any:
        import mne

        info = self.extras.get("info") or mne.create_info(self.ch_names, self.sfreq, self.ch_types)
        if self.kind == "evoked":
            nave = self.extras.get("nave", 1)
            return mne.EvokedArray(data, info, tmin=self.tmin, nave=nave, verbose="error")
        if self.kind == "epochs":
            return mne.EpochsArray(
                data,
                info,
                events=np.array(self.events),
                tmin=self.tmin,
                event_id=self.event_id,
                metadata=self.extras.get("metadata"),
                on_missing="ignore",
                proj=False,
                verbose="error",
            )
        raw = mne.io.RawArray(data, info, first_samp=round(self.tmin * self.sfreq), verbose="error")
        if "annotations" in self.extras:
            annotations = self.extras["annotations"].copy()
            if annotations.orig_time is None:  # MNE will add the first sample's time again
                annotations.onset -= raw.first_time
            raw.set_annotations(annotations, on_missing="ignore", verbose="error")
        return raw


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
    extras = {"info": info}
    if isinstance(instance, mne.io.BaseRaw):
        kind, tmin = "raw", instance.first_time
        extras["annotations"] = instance.annotations.copy()
    elif isinstance(instance, mne.BaseEpochs):
        if not instance.preload:  # the number of epochs is unknown until the bad ones are dropped
            instance = instance.copy().drop_bad(verbose="error")
        kind, shape, events = "epochs", (len(instance), *shape), instance.events.tolist()
        event_id = {str(name): int(code) for name, code in instance.event_id.items()}
        extras["metadata"] = None if instance.metadata is None else instance.metadata.copy()
    else:
        extras["nave"] = instance.nave
    names, types = list(info["ch_names"]), info.get_channel_types()
    sfreq = float(info["sfreq"])
    return Recording(kind, names, types, sfreq, float(tmin), events, event_id, extras), shape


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
