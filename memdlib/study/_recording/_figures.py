"""The figures of a decomposed recording, as the JSON that plotly.js draws."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy.signal import welch

from memdlib import spectral, viz
from memdlib._checks import FloatArray
from memdlib.study._recording._analysis import Analysis
from memdlib.study._recording._diagnostics import power_shares
from memdlib.study._report import _stamp
from memdlib.viz._imfs import welch_window
from memdlib.viz._style import GREY

Drawing = dict[str, Any]

MOST_SHOWN = 16
_FEWEST_SAMPLES = 16  # for a spectrum worth drawing
_N_FREQS, _N_TIME_BINS = 64, 200
_COLOR_RANGE_DB = 35
_SPECTRUM_DECADES = 7


class Figures:
    """Figures of the channels `shown`.

    Axis and colour limits follow from the signal alone, so that they stand still while a slider
    moves, and two settings can be compared by eye.
    """

    def __init__(self, analysis: Analysis, shown: Sequence[str]) -> None:
        self._analysis, self._shown, self._sfreq = analysis, list(shown), analysis.sfreq
        self._unit, scale = analysis.display_unit(shown)
        rows = [analysis.ch_names.index(name) for name in shown]
        residue = analysis.decomposition.residue
        self._imfs = analysis.imfs[:, :, rows] * scale
        self._residue = residue.reshape(-1, *residue.shape[-2:])[:, rows] * scale

    @property
    def has_spectra(self) -> bool:
        return self._imfs.shape[-1] >= _FEWEST_SAMPLES and bool(self._imfs.any())

    def stack(self, n_times: int | None = None) -> Drawing:
        """The signal, IMFs and residue of the first epoch, over its first `n_times` samples."""
        imfs, residue = self._imfs[0, ..., :n_times], self._residue[0, ..., :n_times]
        figure = viz.plot_imfs(
            replace(self._analysis.decomposition, imfs=imfs, residue=residue),
            ch_names=self._shown,
            tmin=self._analysis.part.first_time,
            unit=self._unit,
        )
        drawing = self._drawing(figure)
        drawing["layout"]["showlegend"] = True  # one channel needs its name too
        return drawing

    def spectra(self, height: int) -> Drawing:
        figure = viz.plot_imf_spectra(self._imfs, sfreq=self._sfreq, unit=self._unit, log_x=True)
        freqs, power = self._signal_spectrum
        x, y = viz.thin(freqs, power)
        line = {"color": GREY, "width": 3}
        figure.add_scatter(x=x, y=y, name="Signal", mode="lines", line=line, opacity=0.45)
        drawing = self._drawing(figure, height)
        top, low = np.log10(power.max()), np.log10(np.percentile(power, 10))
        limits = [float(max(low - 1.5, top - _SPECTRUM_DECADES)), float(top + 0.3)]
        drawing["layout"]["yaxis"].update(range=limits, dtick=1)
        drawing["layout"]["xaxis"].update(_log_ticks(freqs))
        return drawing

    def hilbert_huang(self, height: int) -> Drawing:
        """The mean over the shown channels and all epochs, in bins of equal frequency ratio."""
        nyquist, n_times = self._sfreq / 2, self._imfs.shape[-1]
        lowest = min(max(1.0, 2 * self._sfreq / n_times), nyquist / 16)
        freqs = np.geomspace(lowest, nyquist, _N_FREQS + 1)[:-1]
        total: Any = 0.0
        for imfs in self._imfs:
            power, _, times = spectral.hilbert_huang(
                imfs,
                sfreq=self._sfreq,
                freqs=freqs,
                tmin=self._analysis.part.first_time,
                max_times=_N_TIME_BINS,
            )
            total = total + power.mean(axis=0)
        bins, density = self._signal_spectrum
        top = round(10 * np.log10(density[bins >= lowest].sum() * bins[0])) - 3
        floor = top - _COLOR_RANGE_DB
        figure = viz.plot_heatmap(
            10 * np.log10(np.maximum(total / len(self._imfs), 10 ** (floor / 10))),
            x=times,
            y=freqs,
            xlabel="Time (s)",
            ylabel="Frequency (Hz)",
            color_label=f"Power (dB re 1 {self._unit}²)" if self._unit else "Power (dB)",
            limits=(floor, top),
        )
        drawing = self._drawing(figure, height)
        drawing["layout"]["yaxis"].update(_log_ticks(freqs))
        drawing["data"][0]["hovertemplate"] = "%{x:.2f} s, %{y:.3~g} Hz: %{z:.0f} dB"
        return drawing

    def power_by_channel(self) -> Drawing:
        """Every decomposed channel, shown or not."""
        shares = power_shares(self._analysis)
        figure = viz.plot_heatmap(
            shares,
            x=self._analysis.ch_names,
            y=[f"IMF {number}" for number in range(1, len(shares) + 1)],
            xlabel="Channel",
            color_label="Power (%)",
        )
        return self._drawing(figure, max(260, 150 + 20 * len(shares)))

    @cached_property
    def _signal_spectrum(self) -> tuple[FloatArray, FloatArray]:
        signal = self._imfs.sum(axis=1) + self._residue
        window = welch_window(signal.shape[-1], self._sfreq)
        freqs, power = welch(signal, fs=self._sfreq, nperseg=window)
        power = power.mean(axis=(0, 1))[1:]
        return freqs[1:], np.maximum(power, max(power.max() * 1e-20, 1e-200))

    def _drawing(self, figure: go.Figure, height: int | None = None) -> Drawing:
        drawing = json.loads(figure.to_json())
        if height:
            drawing["layout"]["height"] = height
        if label := self._analysis.part.opened.label:
            drawing["layout"].setdefault("annotations", []).append(_stamp(label))
        return drawing


def _log_ticks(freqs: FloatArray) -> dict[str, Any]:
    steps = (1, 2, 5) if freqs[-1] < 700 * freqs[0] else (1, 3)
    ticks = [step * 10.0**power for power in range(-5, 7) for step in steps]
    return {"type": "log", "tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]}
