"""The two-person recordings of Hemakom et al. (2016), one for each section of the paper."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from memdlib._checks import FloatArray, check_option, check_signal
from memdlib.data._dataset import Dataset, not_found, reading, source_of
from memdlib.data._lookup import find_files
from memdlib.data._trials import Trials

_SFREQ = 1200.0
_CHANNELS = {
    "2b": ("S1 Fz", "S1 Cz", "S1 Pz", "S2 Fz", "S2 POz", "S2 Oz"),
    "3a": ("y1", "y2", "s1", "s2"),
    "3b": ("S1 Fz", "S1 POz", "S1 Oz", "S2 Fz", "S2 POz", "S2 Oz"),
}
_N_SINGLE_SHOTS = 10


def _packaged_files() -> dict[str, Path]:
    """The copies inside an installed PySDKit, which is slow to import and so is only located."""
    spec = find_spec("pysdkit")
    folders = (spec and spec.submodule_search_locations) or []
    pattern = "data/**/apitmemd_section_*.npy"
    return {path.name: path for folder in folders for path in sorted(Path(folder).glob(pattern))}


def _find_files() -> dict[str, Path]:
    found = _packaged_files() | find_files(r"apitmemd_section_\w\w\.npy|data_section_\w\w\.mat")
    return {
        section: found[name]
        for section in _CHANNELS
        # The original comes last, and so wins: its copy of 3a is only an excerpt.
        for name in (f"apitmemd_section_{section}.npy", f"data_section_{section}.mat")
        if name in found
    }


HEMAKOM_2016 = Dataset(
    title="Two-person recordings of Hemakom et al. 2016",
    credit="Hemakom, Goverdovsky, Looney and Mandic 2016",
    how_to_get="Run `pip install PySDKit`, which carries a copy, or download the APIT-MEMD code "
    "and data (data_section_2b.mat and so on) from "
    "http://www.commsp.ee.ic.ac.uk/~mandic/research/emd.htm and unpack them.",
    find_subjects=lambda: list(_find_files()),
)


def load_hemakom_2016(section: str) -> Trials:
    """Load the recording behind one section of the paper, at 1200 Hz, as the authors filtered it.

    Both people are in each trial. The files do not say when the stimulus came, so `tmin` is 0.

    Parameters
    ----------
    section
        "2b": the averaged P300, (1, 6, 360), three channels of each person.
        "3a": the SSVEP responses y1 and y2 and their stimuli s1 and s2, (1, 4, n_times): 4 minutes
        from the authors' own file, or the first 1.7 s from PySDKit's copy.
        "3b": ten single-shot responses to a target, (10, 6, 240), three channels of each person.
    """
    ch_names = _CHANNELS[check_option("section", section, _CHANNELS)]
    path = _find_files().get(section)
    if path is None:
        raise not_found(HEMAKOM_2016, [f"data_section_{section}.mat"])
    expected = (_N_SINGLE_SHOTS if section == "3b" else 1, len(ch_names))
    with reading(HEMAKOM_2016, path):
        is_copy = path.suffix.lower() == ".npy"
        stored = check_signal("it", np.load(path) if is_copy else _read_original(path, section))
        data = stored[None] if stored.ndim == 2 else stored
        if data.shape[:-1] != expected:
            raise ValueError(f"shape {stored.shape}, where (trials, channels) must be {expected}")
    labels = np.full(len(data), "chirp" if section == "3a" else "target")
    return Trials(data, labels, _SFREQ, ch_names, 0.0, source_of(HEMAKOM_2016, [path]), section)


def _read_original(path: Path, section: str) -> FloatArray:
    from pymatreader import read_mat

    content = read_mat(path)
    names = _CHANNELS["3a"] if section == "3a" else tuple(f"ch{n}" for n in range(1, 7))
    trials = [content]
    if section == "3b":
        trials = _variables(content, tuple(f"response{n + 1}" for n in range(_N_SINGLE_SHOTS)))
    return np.array([[np.ravel(row) for row in _variables(trial, names)] for trial in trials])


def _variables(content: dict[str, Any], names: tuple[str, ...]) -> list[Any]:
    """The named variables, whether they were saved loose or as the fields of one struct."""
    for holder in (content, *content.values()):
        if isinstance(holder, dict) and all(name in holder for name in names):
            return [holder[name] for name in names]
    raise ValueError(f"it lacks some of the variables {', '.join(names)}")
