"""The P300 speller recordings of g.tec's BR41N.IO hackathons."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import scipy

from memdlib._checks import check_integer
from memdlib.data._band_pass import band_pass
from memdlib.data._dataset import Dataset, not_found, reading, source_of
from memdlib.data._lookup import find_copies
from memdlib.data._trials import Trials, cut_run, window_samples
from memdlib.io import match_channels

_CHANNELS = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")  # the files do not name them
_VOLTS_PER_UNIT = 1e-6


def _is_speller(path: Path) -> bool:
    try:
        shapes = {name: shape for name, shape, _ in scipy.io.whosmat(path)}
    except Exception:  # scipy raises many kinds
        return False
    return {"fs", "trig", "y"} <= set(shapes) and shapes["y"][1:] == (len(_CHANNELS),)


def _find_files() -> dict[int, Path]:
    # Many data sets call their files S1.mat, so every copy is tried, by what it holds.
    return {
        int(name[1]): path
        for name, copies in find_copies(r"S[1-5]\.mat").items()
        if (path := next(filter(_is_speller, copies), None))
    }


P300_SPELLER = Dataset(
    title="BR41N.IO P300 speller",
    credit="g.tec medical engineering, BR41N.IO hackathon",
    how_to_get="g.tec gives the files S1.mat to S5.mat, each holding y, trig and fs, to those who "
    "take part in its hackathons: https://www.br41n.io/.",
    find_subjects=lambda: sorted(_find_files()),
)


def load_p300_speller(
    subject: int,
    *,
    picks: Sequence[str] | None = None,
    tmin: float = -0.2,
    tmax: float = 0.8,
    band: Sequence[float] | None = None,
) -> Trials:
    """Load one trial for each flash, in order, labelled "target" or "non-target".

    Flashes come about every 0.18 s, so neighbouring trials overlap: split them in blocks.

    Parameters
    ----------
    subject
        1 to 5.
    picks
        Channel names, in the order wanted; None for Fz, C3, Cz, C4, Pz, PO7, Oz and PO8.
    tmin, tmax
        The window in seconds after the flash, without `tmax` itself.
    band
        (low, high) in Hz, to band-pass the recording before it is cut.
    """
    subject = check_integer("subject", subject, low=1, high=5)
    channels = match_channels(_CHANNELS, picks)
    path = _find_files().get(subject)
    if path is None:
        raise not_found(P300_SPELLER, [f"an intact S{subject}.mat"])
    with reading(P300_SPELLER, path):
        content = scipy.io.loadmat(path)
        samples, trigger = content["y"].astype(np.float64), content["trig"].ravel()
        sfreq = float(content["fs"].item())
        if len(trigger) != len(samples) or set(np.unique(trigger)) != {-1, 0, 1}:
            raise ValueError("trig must give -1, 0 or 1 for each sample")

    window = window_samples(tmin, tmax, sfreq)
    recording = band_pass(samples[:, channels].T * _VOLTS_PER_UNIT, band, sfreq)
    flashes = np.flatnonzero(trigger)
    labels = np.where(trigger[flashes] > 0, "target", "non-target")
    names, source = [_CHANNELS[i] for i in channels], source_of(P300_SPELLER, [path])
    return cut_run(recording, flashes, labels, window, sfreq, names, source, subject)
