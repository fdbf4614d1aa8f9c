"""Two people, y1 and y2, and the two lights that they watch, s1 and s2 (Figs 6 and 7)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import stats
from scipy.signal import welch

from memdlib import spectral, viz
from memdlib._checks import FloatArray
from memdlib.cooperative import Synchrony
from memdlib.papers._levels import percentage
from memdlib.report import Estimate

NAMES = ["y1", "y2", "s1", "s2"]
PAIRS = {"y1-s1": (0, 2), "y2-s1": (1, 2), "y1-s2": (0, 3), "y2-s2": (1, 3)}
RIVALS = {"y1-s1": "y2-s1", "y2-s2": "y1-s2"}  # a light's watcher, and the other person


def _drawn(result: Synchrony, pair: str) -> FloatArray:
    if result.realisations is None:
        raise ValueError("Only intrinsic synchrony has realisations.")
    return result.realisations[:, *PAIRS[pair]]


def z_test(result: Synchrony, watched: str) -> float:
    """The paper's test across realisations: the two-sided p-value of a pair against its rival."""
    a, b = _drawn(result, watched), _drawn(result, RIVALS[watched])
    error = np.sqrt((a.var(ddof=1) + b.var(ddof=1)) / len(a))
    return float(2 * stats.norm.sf(abs(a.mean() - b.mean()) / max(error, 1e-12)))


def smaller_lead(result: Synchrony) -> Estimate:
    """The lesser of the two watchers' leads over their rivals, across realisations."""
    leads = (_drawn(result, own) - _drawn(result, other) for own, other in RIVALS.items())
    return Estimate.smallest(map(Estimate.of_mean, leads))


def lead(result: Synchrony, watched: str) -> FloatArray:
    """A watched pair's index less its rival's, in each segment."""
    return result.course[PAIRS[watched]] - result.course[PAIRS[RIVALS[watched]]]


def by_block(course: FloatArray) -> Estimate:
    """The mean over up to 12 consecutive blocks, long enough to be nearly independent."""
    n_blocks = np.clip(len(course) // 8, 1, 12)
    return Estimate.of_mean([block.mean() for block in np.array_split(course, n_blocks)])


def tabulate_pairs(indices: Mapping[str, Synchrony]) -> pd.DataFrame:
    """Each pair's standard and intrinsic index, with the p-values."""
    columns = {}
    for method, result in indices.items():
        columns[method, "Index"] = [result.pairs[pair] for pair in PAIRS.values()]
        columns[method, "Shift p"] = [result.pair_p_values[pair] for pair in PAIRS.values()]
    table = pd.DataFrame(columns, pd.Index(list(PAIRS), name="Pair")).round(3)
    z_tests = {own: z_test(indices["Intrinsic"], own) for own in RIVALS}
    table["Intrinsic", "Z-test p"] = pd.Series(z_tests).round(4)
    return table


def draw_pairs(indices: Mapping[str, Synchrony], measure: str) -> go.Figure:
    """Each pair's index, with its interval across blocks where there are several."""
    estimates: dict[str, list] = {}
    for method, result in indices.items():
        row = [by_block(result.course[pair]) for pair in PAIRS.values()]
        estimates[method] = [e if np.isfinite(e.low) else e.value for e in row]
    label = "Entropy index" if measure == "entropy" else "Phase-locking value"
    figure = viz.plot_points(list(PAIRS), estimates, xlabel="Person and light", ylabel=label)
    return figure.update_yaxes(rangemode="tozero")


def draw_spectra(x: FloatArray, sfreq: int) -> go.Figure:
    """The power spectra of the lights and of the people."""
    freqs, density = welch(x, sfreq, nperseg=min(2 * sfreq, x.shape[1]))
    near = (freqs >= 8) & (freqs <= 22)
    panels = {
        title: viz.plot_lines(
            freqs[near],
            {NAMES[row]: density[row, near] for row in rows},
            xlabel="Frequency (Hz)",
            ylabel="Share of power per Hz",
        )
        for title, rows in {"(a) Lights": (2, 3), "(d) People": (0, 1)}.items()
    }
    figure = viz.plot_panels(panels, n_cols=2)
    return figure.update_traces(line_dash="dash", selector={"name": "s2"})


def draw_spectrograms(x: FloatArray, sfreq: int) -> go.Figure:
    """The spectrograms of the lights, above those of the people."""
    window = min(2, x.shape[1] / sfreq / 2)
    power, freqs, times = spectral.stft_spectrum(
        x, sfreq=sfreq, freqs=np.arange(10, 20.1, 0.25), duration=window, max_times=120
    )
    panels = {
        f"({letter}) {NAMES[row]}": viz.plot_heatmap(
            power[row] / power[row].max(),
            x=times,
            y=freqs,
            xlabel="Time (s)",
            ylabel="Frequency (Hz)",
            color_label="Power / peak",
        )
        for letter, row in zip("bcef", (2, 3, 0, 1), strict=True)
    }
    return viz.plot_panels(panels, n_cols=2)


def draw_signals(x: FloatArray, sfreq: int) -> go.Figure:
    """The lights, above the people's EEG, which is given in volts."""
    times = np.arange(x.shape[1]) / sfreq
    panels = {
        title: viz.plot_lines(times, lines, xlabel="Time (s)", ylabel=label)
        for title, label, lines in [
            ("Lights", "Signal (a.u.)", {"s1": x[2], "s2": x[3]}),
            ("People", "EEG (µV)", {"y1": 1e6 * x[0], "y2": 1e6 * x[1]}),
        ]
    }
    return viz.plot_panels(panels, share_y=False, row_height=130)


def draw_accuracy(correct: pd.DataFrame) -> go.Figure:
    """Each method's accuracy, by subject and over all trials."""
    groups = dict(list(correct.groupby("Subject", sort=False))) | {"All": correct}
    points = {m: [percentage(g[m]) for g in groups.values()] for m in correct}
    figure = viz.plot_points(
        list(groups),
        points,
        references={"Chance": 100 / 3},
        xlabel="Subject",
        ylabel="Accuracy (%)",
    )
    return figure.update_yaxes(range=[0, 103])
