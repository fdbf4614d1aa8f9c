"""The way into the explorer, which imports its widgets only when it is called."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from memdlib._checks import check_integer, check_number, check_option, check_positive
from memdlib.decomposition import METHODS, SKIPPED, Masks, check_alpha

if TYPE_CHECKING:
    from memdlib.explorer._panel import Explorer


def explore_recording(
    path: str | os.PathLike[str] | None = None,
    *,
    sfreq: float | None = None,
    picks: str | Sequence[str] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    method: str = "memd",
    alpha: float | str = 0.0,
    n_noise: int = 0,
    noise_snr_db: float = 20.0,
    n_directions: int | None = None,
    masks: Masks = None,
    seed: int = 0,
    skip_by_annotation: str | Sequence[str] = SKIPPED,
    out: str | os.PathLike[str] = "decompositions",
) -> "Explorer":
    """Return a live panel that decomposes a recording. End a notebook cell with it.

    The arguments only say where its controls start. The panel has `decomposition` and `code` for
    what is on show, `export()`, and `widget`. With nobody watching, as under papermill, it shows
    still figures, and raises the errors that it would otherwise put into words.

    Parameters
    ----------
    path
        Any file that `memdlib.io.read` opens. None or "" is a simulated example.
    sfreq
        The sampling rate in Hz, for a file that does not hold it.
    picks, tmin, tmax
        Channel names, and a span in seconds. By default up to 32 EEG channels, and the first 4 s.
    method
        "memd", "emd", "eemd" or "ceemdan".
    alpha, n_noise, noise_snr_db, n_directions, seed, skip_by_annotation
        As in `memdlib.memd`.
    masks
        As in `memdlib.memd`. They switch off `alpha` and `n_noise`.
    out
        The folder for exports and uploads. It is made when first needed.
    """
    from memdlib.explorer._panel import Explorer

    if not isinstance(path, str | os.PathLike | None):
        raise TypeError(f"path must be the path of a file, or None; got {type(path).__name__}.")
    if n_directions is not None:
        n_directions = check_integer("n_directions", n_directions, low=1)
    start = {
        "method": check_option("method", method, METHODS),
        "alpha": check_alpha(alpha),
        "n_noise": check_integer("n_noise", n_noise, low=0),
        "noise_snr_db": check_number("noise_snr_db", noise_snr_db),
        "n_directions": n_directions or "auto",
        "masks": "" if masks is None else " ".join(map(str, np.ravel(masks))),
        "n_ensemble": 100,
        "noise_std": 0.2,
    }
    explorer = Explorer(start, check_integer("seed", seed, low=0), Path(out).expanduser())
    if skip_by_annotation != SKIPPED:
        explorer._skipping = {"skip_by_annotation": skip_by_annotation}
    explorer._begin(
        os.fspath(path) if path else None,
        None if sfreq is None else check_positive("sfreq", sfreq),
        picks,
        None if tmin is None else check_number("tmin", tmin),
        None if tmax is None else check_number("tmax", tmax),
    )
    return explorer
