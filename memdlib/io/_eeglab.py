"""EEGLAB's .set: a MATLAB file, with the samples inside it or in an .fdt file."""

from pathlib import PureWindowsPath

import numpy as np

from memdlib.io._arrays import read_variables
from memdlib.io._errors import ReadError, damaged
from memdlib.io._file import File
from memdlib.io._limits import check_channels, check_values
from memdlib.io._loaded import Loaded
from memdlib.io._matlab import load_matlab
from memdlib.io._options import Options
from memdlib.io._recorded import load_epochs, load_raw


def read_eeglab(file: File, options: Options) -> Loaded:
    import mne

    variables = load_matlab(file)
    eeg = variables.get("EEG", variables)
    if not isinstance(eeg, dict) or not {"data", "srate", "nbchan", "pnts"} <= eeg.keys():
        raise ReadError("It holds no EEGLAB data set: it is cut short, or another MATLAB file.")
    shape = n_channels, _, n_epochs = [int(eeg.get(key, 1)) for key in ("nbchan", "pnts", "trials")]
    n_values = shape[0] * shape[1] * shape[2]
    check_channels(n_channels)
    if n_epochs > 1:
        check_values(n_values)
    if isinstance(named := eeg["data"], str):
        samples = file.required_companion(named, ".fdt")
        if samples.size != 4 * n_values:
            raise damaged(f"{samples.origin.name} has {samples.size:,} of {4 * n_values:,} bytes")
        if PureWindowsPath(named).name != named or not named.endswith(".fdt"):
            # MNE would follow the path, or refuse the ending.
            check_values(n_values)
            eeg["data"] = np.fromfile(samples.path, "<f4").reshape(shape, order="F")
            return read_variables({"EEG": eeg}, options, ["Its events were left out."])
        samples.under_name(named)
    elif np.size(eeg["data"]) != n_values:
        raise damaged(f"it holds {np.size(eeg['data']):,} of {n_values:,} values")
    del variables, eeg
    path = file.under_name("a.set")
    if n_epochs > 1:
        return load_epochs(mne.read_epochs_eeglab(path, verbose="error"), options, [])
    raw = mne.io.read_raw_eeglab(path, preload=not isinstance(named, str), verbose="error")
    return load_raw(raw, options, [])
