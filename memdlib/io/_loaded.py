"""What a reader hands back, and the account of it that the user gets."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from memdlib.io._errors import listed, printable


@dataclass(frozen=True)
class Loaded:
    recording: Any  # Raw or Epochs
    left_out: dict[str, str]  # the reason for each name
    notes: list[str]

    def describe(self, file_name: str) -> str:
        import mne

        recording, sfreq = self.recording, self.recording.info["sfreq"]
        n_times = count_times(recording)
        size = f"{n_times:,} samples at {sfreq:g} Hz ({n_times / sfreq:g} s)"
        if isinstance(recording, mne.BaseEpochs):
            size = f"{len(recording)} epochs of {size}"
        types = dict(zip(recording.ch_names, recording.get_channel_types(), strict=True))
        taken = [name for name in types if types[name] != "stim"]
        lines = [
            f"{file_name}: {size}.",
            f"Took {len(taken)} channel{'s' * (len(taken) != 1)}: {listed(taken, 40)}.",
        ]
        brain = brain_channels(recording)
        if bads := recording.info["bads"]:
            lines.append(f"Marked bad, so decomposed only if named: {listed(bads)}.")
        if others := [f"{name} ({types[name]})" for name in taken if name not in brain + bads]:
            lines.append(f"Not brain signals, so decomposed only if named: {listed(others)}.")
        if triggers := [name for name in types if types[name] == "stim"]:
            lines.append(f"Kept as triggers, not as signals: {listed(triggers)}.")
        by_reason = defaultdict(list)
        for name, reason in self.left_out.items():
            by_reason[reason].append(name)
        lines += [f"Left out ({reason}): {listed(names)}." for reason, names in by_reason.items()]
        lines += self.notes
        if own := recording.info["description"]:
            lines.append(f"The file's own description: {own}")
        return "\n".join(map(printable, lines))


def count_times(recording: Any) -> int:
    """A Raw builds its `times` when asked, and they can be huge."""
    return int(getattr(recording, "n_times", None) or len(recording.times))


def brain_channels(recording: Any) -> list[str]:
    """What a decomposition takes when it is given no picks."""
    try:
        brain = set(recording.get_channel_types(only_data_chs=True))
    except ValueError:  # there are none
        return []
    kinds = zip(recording.ch_names, recording.get_channel_types(), strict=True)
    return [name for name, kind in kinds if kind in brain and name not in recording.info["bads"]]
