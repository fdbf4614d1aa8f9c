"""Fig. 7, Fig. 8 and the chance limits of Park et al. 2013."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.signal import welch

from memdlib import viz
from memdlib._checks import FloatArray
from memdlib.papers.park._subjects import ParkSubjects
from memdlib.papers.park.decoding import by_protocol, imf_name

_FREQS = np.arange(1, 51)  # Hz


def mean_spectra(imfs: FloatArray, sfreq: float) -> FloatArray:
    """Power in µV²/Hz, (n_imfs, n_freqs) from 1 to 50 Hz, averaged over trials and channels."""
    second = round(sfreq)
    _, power = welch(imfs * 1e6, sfreq, nperseg=min(second, imfs.shape[-1]), nfft=second)
    return power.mean(axis=(0, 2))[:, _FREQS]


def plot_spectra(
    people: ParkSubjects, spectra: Mapping[str, Mapping[str, FloatArray]]
) -> go.Figure:
    """Fig. 7, from `mean_spectra` by subject and method, with a slider for the subject."""
    groups = [names for names in (people.competition, people.physionet) if len(names) > 1]
    views = {f"median, {people.recordings[names[0]].sfreq:g} Hz": names for names in groups}
    views |= {name: [name] for name in spectra}

    def draw(subject: str) -> go.Figure:
        panels, names = {}, views[subject]
        for method in spectra[names[0]]:
            power = np.median([spectra[name][method] for name in names], axis=0)
            lines = {imf_name([i]): row / row.max() for i, row in enumerate(power)}
            panels[method] = viz.plot_lines(
                _FREQS, lines, xlabel="Frequency (Hz)", ylabel="Power / peak"
            )
        return viz.plot_panels(panels, n_cols=2)

    return viz.slider_figure(draw, {"subject": list(views)})


def plot_scatters(
    people: ParkSubjects, accuracy: Mapping[str, pd.DataFrame], method: str, rivals: Sequence[str]
) -> go.Figure:
    """Fig. 8, with a row for each rival and a column for each protocol."""
    panels = {
        f"{rival}, {protocol}": people.plot_paired(scores, method, rival)
        for rival in rivals
        for protocol, scores in accuracy.items()
    }
    return viz.plot_panels(panels, n_cols=2, row_height=250)


def plot_subjects(results: pd.DataFrame, chance: pd.Series) -> go.Figure:
    """Each subject's accuracy and interval, against their `chance` limit in percent."""
    shown = {
        "Butterworth": ("leak-free", "Butterworth"),
        "NA-MEMD, as published": ("as published", "NA-MEMD"),
        "NA-MEMD, leak-free": ("leak-free", "NA-MEMD"),
    }
    value, low, high = (
        {label: by_protocol(results, column)[p][method] for label, (p, method) in shown.items()}
        for column in ("accuracy", "low", "high")
    )
    return viz.plot_points(
        list(chance.index),
        value,
        intervals={label: (low[label], high[label]) for label in shown},
        references={f"Chance limit, {limit:.1f}%": limit for limit in chance},
        xlabel="Subject",
        ylabel="Accuracy (%)",
    )
