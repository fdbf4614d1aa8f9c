"""Opening a file or the example, along with the Python that opens it again."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from pprint import pformat
from textwrap import indent
from typing import Any

import mne

from memdlib.data import simulate_motor_imagery
from memdlib.io import brain_channels, printable, read

_LINE_WIDTH = 72
_EXAMPLE_TRIALS = 10
_EXAMPLE_CODE = f"""\
import mne

import memdlib
from memdlib.data import simulate_motor_imagery

trials = simulate_motor_imagery(n_trials={_EXAMPLE_TRIALS})  # simulated, not recorded
info = mne.create_info(list(trials.ch_names), trials.sfreq, "eeg")
recording = mne.EpochsArray(trials.data, info, verbose=False)"""


@dataclass(frozen=True, eq=False)
class Opened:
    """A Raw or Epochs. `path` is None for the example, and `code` assigns it to `recording`."""

    recording: Any
    path: Path | None
    code: str
    first_time: float  # of the first sample, in seconds as the user counts them
    options: dict[str, Any] = field(default_factory=dict)  # of `read`

    @property
    def name(self) -> str:
        return printable(self.path.name) if self.path else "Simulated motor imagery"

    @property
    def label(self) -> str:
        """What marks every result of the example."""
        return "" if self.path else "Simulated data"

    @property
    def description(self) -> list[str]:
        return self.recording.info["description"].splitlines()

    @property
    def is_epochs(self) -> bool:
        return isinstance(self.recording, mne.BaseEpochs)

    @property
    def kinds(self) -> dict[str, str]:
        """The type of each channel."""
        return dict(zip(self.recording.ch_names, self.recording.get_channel_types(), strict=True))

    @property
    def signals(self) -> list[str]:
        return [name for name, kind in self.kinds.items() if kind != "stim"]

    def usual_channels(self) -> list[str]:
        """One kind of sensor, EEG if there is any."""
        kinds = self.kinds
        signals = brain_channels(self.recording) or self.signals
        counts = Counter(kinds[name] for name in signals)
        chosen = "eeg" if "eeg" in counts else max(counts, key=counts.__getitem__, default=None)
        return [name for name in signals if kinds[name] == chosen]


def open_file(path: str | os.PathLike[str], options: Mapping[str, Any]) -> Opened:
    """`options` are those of `read`; the ones that are None are left out."""
    given = {name: value for name, value in options.items() if value is not None}
    recording = read(path, verbose=False, **given)
    if recording.preload:
        given.pop("preload", None)
    opening = call_text("recording = read", repr(os.fspath(path)), given)
    is_raw = isinstance(recording, mne.io.BaseRaw)
    return Opened(
        recording,
        Path(path).expanduser(),
        f"import memdlib\nfrom memdlib.io import read\n\n{opening}",
        float(given.get("tmin", 0) if is_raw else recording.tmin),
        given,
    )


def open_example() -> Opened:
    trials = simulate_motor_imagery(n_trials=_EXAMPLE_TRIALS)
    info = mne.create_info(list(trials.ch_names), trials.sfreq, "eeg")
    info["description"] = (
        f"Simulated motor imagery, not a recording: {_EXAMPLE_TRIALS} epochs of "
        f"{len(trials.ch_names)} channels and 4 s at {trials.sfreq:g} Hz.\n"
        "It has mu and beta rhythms over the hand areas, on a 1/f background."
    )
    return Opened(mne.EpochsArray(trials.data, info, verbose="error"), None, _EXAMPLE_CODE, 0.0)


def call_text(function: str, first: str, options: Mapping[str, Any]) -> str:
    """Write a call. Values appear only as literals, so no name can turn into code."""
    arguments = [first] * bool(first) + [
        f"{name}={pformat(value, width=_LINE_WIDTH - 12, compact=True)}"
        for name, value in options.items()
    ]
    line = f"{function}({', '.join(arguments)})"
    if len(line) <= _LINE_WIDTH and "\n" not in line:
        return line
    body = "".join(argument.replace("\n", "\n      ") + ",\n" for argument in arguments)
    return f"{function}(\n{indent(body, '    ')})"
