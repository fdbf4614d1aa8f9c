"""A decomposition as FIF, MATLAB or CSV. Values keep MNE's units: volts for EEG."""

import csv
import json
from pathlib import Path

import numpy as np

from memdlib.decomposition import within
from memdlib.explorer._analysis import Analysis

_MAT_VERSION = 1
_MOST_MAT_BYTES = 2**31 - 2**10  # of one variable
_CSV_BLOCK = 2**18  # values


def write_fif(analysis: Analysis, base: Path) -> None:
    """One file for each IMF and the residue, so that each keeps the montage and annotations."""
    d = analysis.decomposition
    ending = "-epo.fif" if analysis.part.opened.is_epochs else "_raw.fif"
    parts = {f"imf{index + 1:02}": [index] for index in range(analysis.imfs.shape[1])}
    parts["residue"] = []
    for name, indices in parts.items():
        signal = d.to_mne(indices, residue=not indices)
        signal.info["description"] = f"{name} from memdlib: {json.dumps(d.settings)}"
        signal.save(f"{base}_{name}{ending}", fmt="double", verbose="error")


def write_mat(analysis: Analysis, base: Path) -> None:
    from scipy.io import savemat

    d = analysis.decomposition
    if d.imfs.nbytes > _MOST_MAT_BYTES:
        raise ValueError(
            f"The IMFs take {d.imfs.nbytes / 2**30:.1f} GiB, and a MATLAB file holds 2 GiB. "
            "Choose fif, or decompose less with max_imfs, picks or tmax."
        )
    variables = {
        "imfs": d.imfs,
        "residue": d.residue,
        "axes": "epochs," * (d.imfs.ndim == 4) + "imfs,channels,times",
        "ch_names": np.array(analysis.ch_names, dtype=object),
        "units": np.array([unit for unit, _, _ in analysis.units.values()], dtype=object),
        "sfreq": analysis.sfreq,
        "times": analysis.times,
        "sifted": within(d.spans, len(analysis.times)),
        "settings": json.dumps(d.settings),
        "format_version": _MAT_VERSION,
    }
    savemat(f"{base}.mat", variables, appendmat=False)


def write_csv(analysis: Analysis, base: Path) -> None:
    """A row for each sample. A heading starts with our own word, so it cannot be a formula."""
    imfs, opened, times = analysis.imfs, analysis.part.opened, analysis.times
    residues = analysis.decomposition.residue.reshape(len(imfs), 1, *imfs.shape[2:])
    parts = [*(f"IMF{number}" for number in range(1, imfs.shape[1] + 1)), "Residue"]
    columns = [
        f"{part} {name}" + f" ({unit})" * bool(unit)
        for part in parts
        for name, (unit, _, _) in analysis.units.items()
    ]
    header = ["epoch"] * opened.is_epochs + ["time (s)", *columns] + ["data"] * bool(opened.label)
    numbers = ",".join(["%.12g"] * (1 + len(columns))) + f",{opened.label}" * bool(opened.label)
    step = max(1, _CSV_BLOCK // len(columns))
    # Excel needs the byte-order mark to read UTF-8.
    with Path(f"{base}.csv").open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerow(header)
        for index, both in enumerate(zip(imfs, residues, strict=True)):
            number = (analysis.part.selection.epoch or 0) + index + 1
            line = f"{number}," * opened.is_epochs + numbers + "\r\n"
            for start in range(0, len(times), step):
                span = slice(start, start + step)
                block = np.concatenate([values[..., span] for values in both])
                rows = np.vstack([times[span], block.reshape(len(columns), -1)]).T
                file.writelines(line % tuple(row) for row in rows.tolist())
