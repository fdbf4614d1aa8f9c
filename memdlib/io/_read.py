"""`read`: choose the reader for a file, and tell the user what it did."""

import atexit
import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from memdlib._console import say
from memdlib.io._errors import ReadError
from memdlib.io._file import File
from memdlib.io._formats import SPECIAL_OPTIONS, header_of, identify
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options

if TYPE_CHECKING:
    import mne


def read(
    path: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    picks: str | Sequence[str] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    variable: str | None = None,
    stream: str | None = None,
    axes: str | None = None,
    time_column: str | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    gaps: str | None = None,
    preload: bool = True,
    all_channels: bool = False,
    verbose: bool = True,
) -> "mne.io.BaseRaw | mne.BaseEpochs":
    """Load the signals in a file as an MNE Raw, or as Epochs if it holds trials.

    Reads EDF, BDF, GDF, BrainVision, EEGLAB, FIF, XDF, BCI2000, MATLAB, npy, npz and text tables,
    gzipped too, and hands other recordings to MNE's readers. Time stamps, counters, markers and
    channels marked bad are left out. A trigger channel stays, with type "stim", which
    `memdlib.memd` passes over; a column of markers becomes annotations.
    ``info["description"]`` of the result says, in a few lines of plain text, what was taken,
    what was left out and why, and where the rate and the unit came from.

    Parameters
    ----------
    sfreq
        The sampling rate in Hz, for a file that does not hold it. It never resamples.
    picks
        Channel names, whatever their case, padding or prefix. They may name a channel that
        would otherwise be left out. Channels with no name are "ch1", "ch2" and so on.
    tmin, tmax
        The span to load, in seconds; `tmax` itself is not included.
    variable
        Which array of a MATLAB or npz file, such as "eeg" or "session.data".
    stream
        Which stream of an XDF file, by name or number.
    axes
        What the axes of an array or table are, in the file's order: "times,channels",
        "channels,times", "epochs,channels,times" and so on.
    time_column
        The name of the column of time stamps, or "none" to ignore time stamps and counters.
    unit : "V", "mV", "uV" or "nV"
        The unit of the numbers in a table, array or stream, and of EDF channels that state
        none. The result is in volts.
    encoding
        The encoding of a text table, such as "cp1251".
    decimal : "." or ","
        The decimal mark of a text table.
    gaps : "interpolate", "longest" or "join"
        What to do about missing samples: bridge them with straight lines, keep the longest
        unbroken stretch, or close them up. By default they are an error.
    preload
        False leaves the samples of continuous EDF, BDF, GDF, BrainVision, FIF or EEGLAB in the
        file, unchecked, for ``memd(recording, out=...)``. Those that need mending, resampling or
        converting are loaded all the same, and so are `all_channels`.
    all_channels
        Keep the channels that would be left out, as for `write`: bad ones marked as bad, and
        other sensors with type "misc". A decomposition passes over both.
    verbose
        Whether to print the description.

    Raises
    ------
    ReadError
        A ValueError of one line. If the file is ambiguous, it names the option that settles it.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the path of a file; got {type(path).__name__}.")
    options = Options(
        sfreq,
        picks,
        tmin,
        tmax,
        variable,
        stream,
        axes,
        time_column,
        unit,
        encoding,
        decimal,
        gaps,
        preload,
        all_channels,
    )
    file = Path(path).expanduser()
    try:
        with ExitStack() as cleanup:
            folder = TemporaryDirectory(prefix="memdlib-", ignore_cleanup_errors=True)
            scratch = Path(cleanup.enter_context(folder))
            loaded = _load(file, scratch, options)
            if not loaded.recording.preload and any(scratch.iterdir()):  # MNE will read from it
                atexit.register(cleanup.pop_all().close)
    except ReadError as error:
        error.args = (f"{file.name or file}: {error.args[0]}",)
        raise
    if sources := getattr(loaded.recording, "filenames", ()):
        # To crop, MNE wants the file that it read, which may have been a temporary copy.
        loaded.recording.filenames = [file if one and not one.exists() else one for one in sources]
    loaded.recording.info["description"] = description = loaded.describe(file.name)
    if verbose:
        say(description)
    return loaded.recording


def _load(path: Path, scratch: Path, options: Options) -> Loaded:
    kind = "a recording"
    try:
        file = File.open(path, scratch)
        special = [name for name in SPECIAL_OPTIONS if getattr(options, name) is not None]
        if not special:  # which would ask for the file itself, as a table
            file = header_of(file) or file
        found = identify(file, options.encoding)
        kind = found.name
        for name in special:
            if name not in found.options:
                raise ReadError(f"The {name} option does not apply to {kind}. Leave it out.")
        with np.errstate(all="ignore"):  # values that are not finite are reported by place
            return found.read(file, options)
    except ReadError:
        raise
    except PermissionError as error:
        raise ReadError("Permission denied. Is it open in another program?") from error
    except ImportError as error:
        raise ReadError(f"Reading {kind} needs a package: pip install {error.name}") from error
    except MemoryError as error:
        raise ReadError("There is not enough free memory to read it.") from error
    except Exception as error:
        # The libraries underneath meet a damaged file with any kind of exception.
        detail = " ".join(str(error).split())[:160].rstrip(".") or type(error).__name__
        problem = f"It cannot be read as {kind}, and may be damaged ({detail})."
        raise ReadError(f"{problem} Copy all its files again, or export it as EDF.") from error
