"""`write`: a recording as FIF, EDF or CSV, so that `read` gives it back."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from memdlib._files import replacing
from memdlib.io._csv import write_csv
from memdlib.io._edf_writer import check_edf, write_edf
from memdlib.io._limits import MAX_VALUES

if TYPE_CHECKING:
    import mne


def write(recording: "mne.io.BaseRaw | mne.BaseEpochs", path: str | os.PathLike[str]) -> None:
    """Write a Raw or Epochs as .fif, .edf or .csv, whole or not at all. No file is replaced.

    All three keep the channels' names, types, units and bad marks, the rate and the events.
    FIF also keeps the rest. CSV has 12 digits, and puts each annotation on its nearest sample.
    EDF takes a Raw, whose `first_samp` moves the start time. It gives each channel its own range,
    and refuses one that 16 bits would flatten.
    """
    import mne

    if not isinstance(recording, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"recording must be an MNE Raw or Epochs; got {type(recording).__name__}.")
    target = Path(path).expanduser()
    kind = target.suffix.lower().removeprefix(".")
    if kind not in RECORDING_WRITERS:
        raise ValueError(f"path must end in .fif, .edf or .csv; got {target.name!r}.")
    if os.path.lexists(target):
        raise FileExistsError(f"{target} exists, and is never replaced. Choose another name.")
    check_writable(recording, kind, changing=recording.ch_names)
    with replacing(target) as scratch:
        RECORDING_WRITERS[kind](recording, scratch)


def check_writable(recording: Any, kind: str, changing: Collection[str]) -> None:
    """Refuse what the format cannot hold, but for the values of the channels in `changing`."""
    if kind == "edf":
        check_edf(recording, changing)
    elif kind == "fif":
        check_fif_names(recording.ch_names, "Choose csv.")
        texts = getattr(recording, "event_id", None) or recording.annotations.description
        if foreign := [str(text) for text in texts if max(text, default="") > "\xff"]:
            raise ValueError(
                f"MNE writes only Latin-1 event names to FIF, and {foreign[0]!r} is not. "
                "Choose edf or csv."
            )
        n_epochs = len(getattr(recording, "events", [0]))
        if n_epochs * len(recording.ch_names) * len(recording.times) > MAX_VALUES:
            raise ValueError(
                f"It has over {MAX_VALUES:,} values, more than read takes. Use its save method, "
                "which splits a FIF file."
            )


def check_fif_names(names: list[str], remedy: str = "Choose mat or csv.") -> None:
    if foreign := [name for name in names if not name.isascii()]:
        raise ValueError(
            f"MNE writes only ASCII channel names to FIF, and {foreign[0]!r} is not. {remedy}"
        )


def _write_fif(recording: Any, path: Path) -> None:
    recording.save(path, fmt="double", verbose="error")


RECORDING_WRITERS = {"fif": _write_fif, "edf": write_edf, "csv": write_csv}
