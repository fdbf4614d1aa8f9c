"""The figures of a decomposed recording, as the JSON that plotly.js draws."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from memdlib import spectral
from memdlib._checks import FloatArray
from memdlib.explorer._analysis import Analysis
from memdlib.explorer._diagnostics import power_shares
from memdlib.report import data_stamp
from memdlib.viz import (
    GREY,
    escape,
    line_style,
    one_size,
    stack_imfs,
    styled_json,
    thin,
    welch_spectrum,
)

Drawing = dict[str, Any]

MOST_SHOWN = 16
_FEWEST_SAMPLES = 16  # for a spectrum worth drawing
_N_FREQS, _N_TIME_BINS = 64, 200
_COLOR_RANGE_DB = (35, 60)  # least and most
_SPECTRUM_DECADES = 7


class Figures:
    """Figures of the channels `shown`.

    The limits of the spectra follow from the signal alone, so that they stand still while a slider
    moves, and two settings can be compared by eye.
    """

    def __init__(self, analysis: Analysis, shown: Sequence[str]) -> None:
        self._analysis, self._shown, self._sfreq = analysis, list(shown), analysis.sfreq
        self._spans, types = analysis.decomposition.spans, analysis.decomposition.ch_types or []
        self._unit, scale = analysis.display_unit(shown)
        rows = [analysis.ch_names.index(name) for name in shown]
        residue = analysis.decomposition.residue
        imfs = analysis.imfs[:, :, rows]
        sizes, self._shown = one_size(imfs, self._spans, self._shown, [types[row] for row in rows])
        factor = scale if sizes is None else scale / sizes
        self._imfs = imfs * factor
        self._residue = residue.reshape(-1, *residue.shape[-2:])[:, rows] * factor
        self._signal = self._imfs.sum(axis=1) + self._residue

    @property
    def has_spectra(self) -> bool:
        longest = max(stop - start for start, stop in self._spans)
        return longest >= _FEWEST_SAMPLES and bool(self._imfs.any())

    def stack(self, n_times: int | None = None) -> Drawing:
        """The signal, IMFs and residue of the first epoch, over its first `n_times` samples."""
        imfs = self._imfs[0, self._imfs[0].any(axis=(1, 2)), :, :n_times]  # less the padding
        residue, tmin = self._residue[0, :, :n_times], self._analysis.times[0]
        end = residue.shape[-1]
        spans = [(start, min(stop, end)) for start, stop in self._spans if start < end]
        parts = stack_imfs(
            imfs,
            residue,
            self._shown,
            spans,
            tmin=tmin,
            sfreq=self._sfreq,
            unit=self._unit,
            live=True,
        )
        return self._drawing(*parts)

    def spectra(self, height: int) -> Drawing:
        freqs, signal = self._signal_spectrum
        imfs = _numbered(self._welch(self._imfs)[1].mean(axis=(0, 2)))
        styles = [{"color": GREY, "width": 3.5}]
        styles += [{**line_style(index), "width": 1.6} for index in range(len(imfs))]
        traces = []
        for (name, power), line in zip({"Signal": signal, **imfs}.items(), styles, strict=True):
            x, y = thin(freqs, power)
            traces.append({"x": x, "y": y, "name": name, "mode": "lines", "line": line})
        traces[0]["opacity"] = 0.45
        top, low = np.log10(signal.max()), np.log10(np.percentile(signal, 10))
        limits = [float(max(low - 1.5, top - _SPECTRUM_DECADES)), float(top + 0.3)]
        ticks, texts = frequency_ticks(freqs)
        density = f"Power density ({self._unit}²/Hz)" if self._unit else "Power density"
        layout = {
            "xaxis": _axis("Frequency (Hz)")
            | {"type": "log", "tickvals": ticks, "ticktext": texts},
            "yaxis": _axis(density) | {"type": "log", "range": limits, "dtick": 1},
            "height": height,
        }
        return self._drawing(traces, layout)

    def hilbert_huang(self, height: int) -> Drawing:
        """The mean over the shown channels and all epochs, in bins of equal frequency ratio."""
        nyquist, n_times = self._sfreq / 2, self._imfs.shape[-1]
        lowest = min(max(1.0, 2 * self._sfreq / n_times), nyquist / 16)
        freqs = np.geomspace(lowest, nyquist, _N_FREQS + 1)[:-1]
        power = np.zeros((_N_FREQS, min(n_times, _N_TIME_BINS)))
        for imfs in self._imfs:
            own = spectral.hilbert_huang(
                replace(self._analysis.decomposition, imfs=imfs),
                freqs=freqs,
                max_times=_N_TIME_BINS,
            )
            power += own.power.mean(axis=0) / len(self._imfs)
        bins, density = self._signal_spectrum
        top = round(10 * np.log10(density[bins >= lowest].sum() * bins[0])) - 3
        # Reach below the typical bin, or strong mains hum would leave the EEG in the dark.
        typical = np.median(np.interp(freqs, bins, density) * np.gradient(freqs))
        floor = top - int(np.clip(top - 10 * np.log10(typical) + 10, *_COLOR_RANGE_DB))
        step = n_times / power.shape[1] / self._sfreq
        # Named rows and even steps let plotly.js draw one image; on a log axis it paints each cell.
        trace = _heatmap(f"Power (dB re 1 {self._unit}²)" if self._unit else "Power (dB)") | {
            "z": 10 * np.log10(np.maximum(power, 10 ** (floor / 10))),
            "zmin": floor,
            "zmax": top,
            "x0": self._analysis.part.first_time + (step - 1 / self._sfreq) / 2,
            "dx": step,
            "y": [f"{float(f'{hz:.3g}'):g} Hz" for hz in freqs],
            "hovertemplate": "%{x:.2f} s, %{y}: %{z:.0f} dB",
        }
        ticks, texts = frequency_ticks(freqs)
        rows = np.interp(np.log(ticks), np.log(freqs), np.arange(_N_FREQS)).tolist()
        layout = {
            "xaxis": _axis("Time (s)"),
            "yaxis": _axis("Frequency (Hz)")
            | {"type": "category", "tickvals": rows, "ticktext": texts},
            "height": height,
        }
        return self._drawing([trace], layout)

    def power_by_channel(self) -> Drawing:
        """Every decomposed channel, shown or not."""
        shares = power_shares(self._analysis)
        trace = _heatmap("Power (%)") | {
            "z": shares,
            "zmin": 0,
            "zmax": float(shares.max()),
            "x": [escape(name) for name in self._analysis.ch_names],
            "y": [f"IMF {number}" for number in range(1, len(shares) + 1)],
            "hovertemplate": "%{x}, %{y}: %{z:.1f}%",
        }
        layout = {
            "xaxis": _axis("Channel") | {"type": "category"},
            "yaxis": {"type": "category", "autorange": "reversed"},
            "height": max(260, 150 + 20 * len(shares)),
        }
        return self._drawing([trace], layout)

    @cached_property
    def _signal_spectrum(self) -> tuple[FloatArray, FloatArray]:
        freqs, power = self._welch(self._signal)
        power = power.mean(axis=(0, 1))
        return freqs, np.maximum(power, max(power.max() * 1e-20, 1e-200))

    def _welch(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Without 0 Hz, which a log axis has no place for."""
        freqs, power = welch_spectrum(x, self._spans, self._sfreq)
        return freqs[1:], power[..., 1:]

    def _drawing(self, traces: list[dict[str, Any]], layout: dict[str, Any]) -> Drawing:
        if label := self._analysis.part.opened.label:
            layout.setdefault("annotations", []).append(data_stamp(label))
        return styled_json(traces, layout)


def _numbered(imfs: FloatArray) -> dict[str, FloatArray]:
    """Name the IMFs, leaving out the zeros that only pad them."""
    return {f"IMF {number}": imf for number, imf in enumerate(imfs, start=1) if imf.any()}


def _axis(label: str) -> dict[str, Any]:
    return {"title": {"text": label}}


def _heatmap(label: str) -> dict[str, Any]:
    return {"type": "heatmap", "name": "", "colorbar": _axis(label)}


def frequency_ticks(freqs: FloatArray) -> tuple[list[float], list[str]]:
    steps = (1, 2, 5) if freqs[-1] < 700 * freqs[0] else (1, 3)
    candidates = (step * 10.0**power for power in range(-5, 7) for step in steps)
    ticks = [tick for tick in candidates if 0.99 * freqs[0] <= tick <= freqs[-1]]
    return ticks, [f"{tick:g}" for tick in ticks]
