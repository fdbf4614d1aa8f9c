"""Drawing Figs 3 to 6 of Park et al. 2013, and wording the claims about them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from memdlib import spectral, viz
from memdlib._checks import FloatArray
from memdlib.papers.park.people import People
from memdlib.report import Estimate, Readings, Report

SIDES, FREQS = ("C3", "C4"), np.arange(4, 41)
SHOWN, IMAGERY = (-2, 6), (0, 4)
MAP_BASELINE, WAVE_BASELINE = (-0.5, 0), (-2, 0)  # of Fig. 3, and of Figs 5 and 6

_TIME = "Time after the cue (s)"
_UPRIGHT = {"type": "line", "yref": "y domain", "y0": 0, "y1": 1}
_DOTTED = {"color": "grey", "dash": "dot", "width": 1.5}
_EDGES = [_UPRIGHT | {"x0": time, "x1": time, "line": _DOTTED} for time in IMAGERY]


def during(times: FloatArray, span: Sequence[float]) -> np.ndarray:
    return (times >= span[0]) & (times < span[1])


def in_band(power: FloatArray, band: Sequence[float]) -> FloatArray:
    """Sum `power` (..., n_freqs, n_bins) over the `FREQS` in `band`, with both its ends."""
    return power[..., (band[0] <= FREQS) & (band[1] >= FREQS), :].sum(axis=-2)


def halves(power: FloatArray) -> FloatArray:
    """The means of the odd and of the even trials, scaled so that people weigh the same."""
    level = power.mean(axis=(0, -1))[..., None]
    return np.stack([power[first::2].mean(axis=0) for first in (0, 1)]) / np.where(level, level, 1)


def repeatability(split: FloatArray, bins: FloatArray) -> float:
    """The correlation between the ERSPs of the two `halves`, without their blank cells."""
    both = spectral.ersp(split, times=bins, baseline=MAP_BASELINE)[..., during(bins, SHOWN)]
    return float(pd.Series(both[0].ravel()).corr(pd.Series(both[1].ravel())))


def plot_map(
    values: FloatArray, bins: FloatArray, unit: str, limits: tuple[float, float]
) -> go.Figure:
    """Draw `values` (n_freqs, n_bins), in diverging colours if `limits` are symmetric."""
    shown = during(bins, SHOWN)
    return viz.plot_heatmap(
        values[:, shown],
        x=bins[shown],
        y=FREQS,
        center=0 if limits[0] == -limits[1] else None,
        limits=limits,
        xlabel=_TIME,
        ylabel="Frequency (Hz)",
        color_label=unit,
    ).update_layout(shapes=_EDGES)


def plot_ersp(power: Mapping[str, FloatArray], bins: FloatArray) -> go.Figure:
    """Fig. 3, from each method's mean power (n_sides, n_freqs, n_bins)."""
    panels = {
        f"{method}, {side}": plot_map(values, bins, "dB", (-6, 6))
        for method, mean in power.items()
        for side, values in zip(
            SIDES, spectral.ersp(mean, times=bins, baseline=MAP_BASELINE), strict=True
        )
    }
    return viz.plot_panels(panels, n_cols=2, row_height=150)


def plot_waves(waves: Mapping[str, FloatArray], times: FloatArray) -> go.Figure:
    """Fig. 5, from each rhythm's waveform in one trial (n_sides, n_times)."""
    lines = {}
    for rhythm, pair in waves.items():
        for side, wave in zip(SIDES, pair, strict=True):
            rest = wave[during(times, WAVE_BASELINE)]
            lines[f"{side}, {rhythm}"] = {"Waveform": (wave - rest.mean()) / rest.std()}
    return _four_panels(lines, times, "Baseline SDs")


def plot_power(power: Mapping[tuple[str, str], FloatArray], times: FloatArray) -> go.Figure:
    """Fig. 6, from the power (n_people, n_sides, n_times) by method and rhythm."""
    lines: dict[str, dict[str, FloatArray]] = {}
    for (method, rhythm), each in power.items():
        rest = each[..., during(times, WAVE_BASELINE)].mean(axis=-1, keepdims=True)
        for side, mean in zip(SIDES, (each / rest).mean(axis=0), strict=True):
            smooth = np.convolve(mean, np.full(25, 1 / 25), "same")
            lines.setdefault(f"{side}, {rhythm}", {})[method] = 100 * (smooth - 1)
    return _four_panels(lines, times, "Change (%)")


def _four_panels(
    lines: Mapping[str, Mapping[str, FloatArray]], times: FloatArray, ylabel: str
) -> go.Figure:
    shown = during(times, SHOWN)
    panels = {
        title: viz.plot_lines(
            times[shown], {name: y[shown] for name, y in own.items()}, xlabel=_TIME, ylabel=ylabel
        ).update_layout(shapes=_EDGES)
        for title, own in lines.items()
    }
    return viz.plot_panels(panels, n_cols=2).update_traces(line_width=1.2)


@dataclass(frozen=True)
class Judge:
    """Judges claims on `readings` of `People.stack`, with columns (measure, method, band)."""

    report: Report
    people: People
    readings: Readings

    def table(self, measures: Mapping[str, str]) -> pd.DataFrame:
        """The default reading's estimates as text, from {measure: its heading}."""
        columns = {
            heading: self.readings.default[measure].apply(lambda c: str(self.people.estimate(c)))
            for measure, heading in measures.items()
        }
        return pd.DataFrame(columns).rename_axis(["Method", "Rhythm"])

    def claim(
        self,
        statement: str,
        what: str,
        columns: Callable[[pd.DataFrame], pd.DataFrame],
        *,
        above: float | None = None,
        below: float = 0,
        unit: str = "dB",
        origin: str = "paper",
        note: str = "",
    ) -> Readings:
        """Claim that all `columns` lie `above` a level, or else `below`; return the weakest."""
        level, word = (below, "below") if above is None else (above, "above")
        weakest = Estimate.largest if above is None else Estimate.smallest
        ours = self.readings.map(
            lambda table: weakest(self.people.estimate(c, unit) for _, c in columns(table).items())
        )
        own = columns(self.readings.default)
        shows = (own < level if above is None else own > level).all(axis=1)
        self.report.claim(
            statement,
            published="Seen in the figure, for one person" if origin == "paper" else "Not measured",
            ours=ours,
            rule=f"Each 95% interval over {self.people.unit} of {what} lies {word} "
            f"{f'{level:g} {unit}'.strip()}. It fails if one lies wholly on the other side.",
            holds=lambda each: each.below(level) if above is None else each.above(level),
            origin=origin,
            replicates=self.people.replicates,
            why_untested=f"In one reading or more, the intervals over {self.people.unit} "
            "cannot tell.",
            note=f"{note} {self.people.count(shows)}".strip() if origin == "paper" else note,
        )
        return ours
