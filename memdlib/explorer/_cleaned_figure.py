"""The cleaned signal over the original, a row for each channel, beside the spectra of both."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from memdlib.decomposition import within
from memdlib.explorer._analysis import Analysis
from memdlib.explorer._figures import Drawing, frequency_ticks
from memdlib.report import data_stamp
from memdlib.viz import COLORS, GREY, escape, styled_json, thin, welch_spectrum

_ROW_HEIGHT, _SPECTRUM_DECADES = 110, 7
_LOOKS: dict[str, dict[str, Any]] = {
    "Original": {"line": {"color": GREY, "width": 2}, "opacity": 0.5},
    "Cleaned": {"line": {"color": COLORS[0], "width": 1.5}},
}


def cleaned_figure(
    analysis: Analysis, cleaned: Any, shown: Sequence[str], n_drawn: int | None = None
) -> Drawing:
    """The traces are of the first epoch's first `n_drawn` samples, and the spectra of all."""
    spans, n_times = analysis.decomposition.spans, len(analysis.times)
    rows = [cleaned.ch_names.index(name) for name in shown]
    start = 0
    if analysis.excerpt_note:
        start = round((analysis.part.first_time - analysis.part.opened.first_time) * analysis.sfreq)
    after = cleaned.get_data(rows)[..., start : start + n_times].reshape(-1, len(rows), n_times)
    own = [analysis.ch_names.index(name) for name in shown]
    residue = analysis.decomposition.residue[..., own, :].reshape(after.shape)
    before = analysis.imfs[:, :, own].sum(axis=1) + residue
    sifted, times = within(spans, n_times), analysis.times[:n_drawn]
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"height": max(260, 90 + _ROW_HEIGHT * len(shown)), "annotations": []}
    for row, name in enumerate(shown):
        _, unit, scale = analysis.units[name]
        both = np.stack([before[:, row], after[:, row]]) * scale
        freqs, power = welch_spectrum(both, spans, analysis.sfreq)
        freqs, power = freqs[1:], np.maximum(power[..., 1:].mean(axis=1), 1e-200)
        # An electrode's offset would leave two flat lines, far apart.
        removed = (both[0, 0] - both[1, 0])[sifted].mean()
        offset = removed if abs(removed) > both[0, 0, sifted].std() else 0
        lines = both[0, 0] - offset, np.where(sifted, both[1, 0], np.nan)
        left, right = (f"{number}" * (number > 1) for number in (2 * row + 1, 2 * row + 2))
        for (label, look), line, density in zip(_LOOKS.items(), lines, power, strict=True):
            trace = look | {"name": label, "legendgroup": label, "mode": "lines"}
            x, y = thin(times, line[:n_drawn])
            traces.append(trace | {"x": x, "y": y, "yaxis": f"y{left}", "showlegend": not row})
            x, y = thin(freqs, density)
            axes = {"xaxis": "x2", "yaxis": f"y{right}"}
            traces.append(trace | {"x": x, "y": y, "showlegend": False} | axes)
        domain = [1 - (row + 0.88) / len(shown), 1 - row / len(shown)]
        top = float(np.log10(power.max(initial=1e-200)))
        low = max(float(np.log10(power[0].min(initial=10**top))) - 1.5, top - _SPECTRUM_DECADES)
        layout[f"yaxis{left}"] = {"domain": domain, "title": {"text": unit}, "anchor": "x"}
        layout[f"yaxis{right}"] = {"domain": domain, "anchor": "x2", "type": "log", "nticks": 5}
        layout[f"yaxis{right}"] |= {"range": [low, top + 0.3], "dtick": 2}
        layout[f"yaxis{right}"]["title"] = {"text": f"{unit}²/Hz" if unit else "Power"}
        moved = f" (original moved by {-offset:+.4g} {unit})".replace(" )", ")") * bool(offset)
        layout["annotations"].append(_caption(escape(name) + moved, domain[1]))
    ticks, texts = frequency_ticks(freqs) if len(freqs) else ([], [])
    layout["xaxis"] = {"domain": [0, 0.6], "anchor": f"y{left}", "title": {"text": "Time (s)"}}
    layout["xaxis2"] = {"domain": [0.7, 1], "anchor": f"y{right}", "type": "log"}
    layout["xaxis2"] |= {"tickvals": ticks, "ticktext": texts, "title": {"text": "Frequency (Hz)"}}
    if label := analysis.part.opened.label:
        layout["annotations"].append(data_stamp(label))
    return styled_json(traces, layout)


def _caption(text: str, top: float) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left"}
    look = {"showarrow": False, "bgcolor": "rgba(255, 255, 255, 0.8)", "yanchor": "top"}
    return {"text": text} | place | look
