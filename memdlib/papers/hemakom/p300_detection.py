"""The trials, counts and figures of Sec. 3b of Hemakom et al. 2016."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import NDArray
from scipy import stats

import memdlib
from memdlib import cooperative, data, viz
from memdlib._checks import FloatArray
from memdlib.papers._levels import percentage as share
from memdlib.report import Estimate, Readings

Flags = NDArray[np.bool_]

SFREQ, BAND = 1200, (1, 20)
WINDOWS = [(0.2, 0.4), (0.3, 0.5)]  # seconds after the stimulus
TABLE_2 = {"Sensitivity": 100 * 109 / 150, "Specificity": 100 * 89 / 150}
FIRING_RATE = 100 * (109 + 61) / 300
N_POSITIVE = 5  # Table 2 has 150 positive cases, from 30 repeats
FIG_8 = {"a P300": 0.641, "no P300": 0.345}  # d1/d2

_TIME = "Time in the window (ms)"


def simulate_pair(number: int, seed: int, **options: Any) -> list[data.Trials]:
    """Two new people, whose P300s lie in the middle of the paper's windows."""
    return [
        data.simulate_p300(2 * number + k, latency=latency, band=BAND, seed=seed, **options)
        for k, latency in enumerate((0.3, 0.4))
    ]


def windows_of(pair: Sequence[data.Trials]) -> FloatArray:
    """(n_trials, 2, n_channels, n_times): each person's window alone, as in the authors' file."""
    cut = []
    for person, (start, stop) in zip(pair, WINDOWS, strict=True):
        first = round((start - person.tmin) * person.sfreq)
        cut.append(person.data[..., first : first + round((stop - start) * person.sfreq)])
    return np.stack(cut, axis=1)


def load_ten_trials(source: str, seed: int) -> tuple[FloatArray, data.Source]:
    """The authors' trials, or simulated ones, in µV: (10, 2, 3, n_times)."""
    if data.choose_source(source, datasets=["hemakom-2016"], subjects=["3b"]).kind == "paper":
        trials = data.load_hemakom_2016("3b")
        return 1e6 * trials.data.reshape(10, 2, 3, -1), trials.source
    pair = simulate_pair(0, seed, n_targets=10, n_non_targets=0, sfreq=SFREQ)
    return 1e6 * windows_of(pair), pair[0].source


def compare_with_fig_8(shots: FloatArray, max_fall: float) -> str:
    """Name the responses whose d1/d2 is nearest to each that Fig. 8 prints."""
    shapes = {
        f"trial {trial + 1}, S{k + 1}": cooperative.p300_shape(shots[trial, k], max_fall=max_fall)
        for trial, k in np.ndindex(shots.shape[:2])
    }
    ratios = pd.Series({where: shape.ratio for where, shape in shapes.items()}, dtype=float)
    nearest = {label: (ratios - ratio).abs().idxmin() for label, ratio in FIG_8.items()}
    return " ".join(
        f"The paper's example of {label} has d1/d2 = {FIG_8[label]}. Our nearest, {where}, has "
        f"{ratios[where]:.3f} and is labelled {'a' if shapes[where] else 'no'} P300."
        for label, where in nearest.items()
    )


def correlate_with_residue(
    shot: FloatArray,
    *,
    alpha: float,
    n_noise: int,
    noise_snr_db: float,
    n_directions: int,
    n_realisations: int,
    n_segments: int,
    seed: int,
) -> tuple[FloatArray, FloatArray]:
    """Steps i-xv if the residue can be a primary IMF: the people's values, and the noise's."""
    x, n_times = np.concatenate(shot), shot.shape[-1]
    # The noise is added here, since `memd` keeps no residue of its own noise channels.
    level = np.sqrt(x.var(axis=1).mean()) * 10 ** (-noise_snr_db / 20)
    noises = np.random.default_rng(seed).normal(0, level, (n_realisations, n_noise, n_times))
    trials = np.array([np.vstack([x, noise]) for noise in noises])
    d = memdlib.memd(trials, alpha=alpha, n_directions=n_directions)
    modes, each = np.concatenate([d.imfs, d.residue[:, None]], axis=1), np.arange(n_realisations)
    *people, noise = np.split(modes, [len(x) // 2, len(x)], axis=2)
    primary = [(person**2).sum(axis=(2, 3)).argmax(axis=1) for person in people]
    waves = [person[each, own].mean(axis=1) for person, own in zip(people, primary, strict=True)]
    length = round(0.085 * SFREQ)
    starts = np.linspace(0, n_times - length, n_segments).round().astype(np.intp)

    def largest(first: FloatArray, second: FloatArray) -> FloatArray:
        rows = first.reshape(-1, n_times), second.reshape(-1, n_times)
        peaks = cooperative.peak_correlations(*rows, starts, length).max(axis=(1, 2))
        return peaks.reshape(n_realisations, -1).mean(axis=1)

    noise = noise[each, primary[0]]
    return largest(*waves), largest(*(noise[:, side] for side in np.triu_indices(n_noise, k=1)))


def exceeds(people: FloatArray, noise: FloatArray) -> bool:
    """Steps xvi-xvii: the one-sided Z-test at 5%."""
    error = np.sqrt((people.var(ddof=1) + noise.var(ddof=1)) / len(people))
    return bool(people.mean() - noise.mean() > stats.norm.isf(0.05) * error)


def name_reading(snr_db: float, residue: bool) -> str:
    return f"{snr_db:g} dB{' with the residue' * residue}"


def across_repeats(flags: Flags) -> Estimate:
    """The percentage that are true in (n_repeats, n_trials); undefined without trials."""
    if not flags.size:
        return Estimate(np.nan, np.nan, np.nan, "%")
    mean = Estimate.of_mean(100 * flags.mean(axis=1), unit="%")
    # Repeats that all agree do not rule out a rare change of decision.
    unseen = Estimate.of_proportion(0, flags.size, unit="%").high
    low, high = max(mean.value - unseen, 0), min(mean.value + unseen, 100)
    return Estimate(mean.value, min(mean.low, low), max(mean.high, high), "%")


def score(detected: Flags, positive: Flags) -> dict[str, Estimate]:
    """Table 2's measures, from decisions (n_repeats, n_trials) and labels (n_trials,)."""
    return {
        "Sensitivity": across_repeats(detected[:, positive]),
        "Specificity": across_repeats(~detected[:, ~positive]),
    }


def count_fitting_labels(detected: Flags, points: float) -> tuple[int, int]:
    """How many ways of calling five trials positive meet Table 2 within `points`, of how many."""
    trials = range(detected.shape[1])
    fits = []
    for chosen in combinations(trials, N_POSITIVE):
        positive = np.isin(trials, chosen)
        ours = 100 * np.array([detected[:, positive].mean(), (~detected[:, ~positive]).mean()])
        fits.append(bool((np.abs(ours - [*TABLE_2.values()]) <= points).all()))
    return sum(fits), len(fits)


def table_2(detected: Flags, labels: Readings[Flags]) -> pd.DataFrame:
    """The paper's counts, then ours under each reading of its criteria."""
    rows = {"Paper": ["five, not named", 109, 41, 61, 89, *TABLE_2.values()]}
    for settings, positive in labels:
        trials = ", ".join(map(str, np.flatnonzero(positive) + 1)) or "none"
        cells = [int((a & b).sum()) for a in (positive, ~positive) for b in (detected, ~detected)]
        measures = [each.value for each in score(detected, positive).values()]
        rows[_name(settings)] = [trials, *cells, *measures]
    columns = ["Positive trials", "TP", "FN", "FP", "TN", *(f"{name} (%)" for name in TABLE_2)]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Labels").round(1)


def plot_scores(scores: Readings[dict[str, Estimate]]) -> go.Figure:
    """Sensitivity and specificity under each reading of the labels, beside Table 2's."""
    panels = {
        measure: viz.plot_points(
            [_name(settings) for settings in scores.settings],
            {"Ours": [result[measure] for result in scores.results]},
            references={"Published": published},
            ylabel="%",
        ).update_yaxes(range=[-5, 105])
        for measure, published in TABLE_2.items()
    }
    return viz.style(viz.plot_panels(panels), height=560)


def rates_table(fired: Mapping[str, Sequence[bool]]) -> pd.DataFrame:
    rows = {name: [len(x), sum(x), str(share(x))] for name, x in fired.items()}
    table = pd.DataFrame.from_dict(rows, "index", columns=["Pairs", "Fired", "Rate"])
    return table.rename_axis("Test")


def plot_shapes(shot: FloatArray, max_fall: float) -> go.Figure:
    """Fig. 8 for one trial: each person's response, with what the three criteria measure."""
    panels, ms = {}, _milliseconds(shot)
    for person, wave in enumerate(shot.mean(axis=1), 1):
        shape = cooperative.p300_shape(wave, max_fall=max_fall)
        lines = {"Mean of three electrodes": wave, "Trend": np.polyval(np.polyfit(ms, wave, 1), ms)}
        figure = viz.plot_lines(ms, lines, xlabel=_TIME, ylabel="µV")
        for name, at, symbol in [
            ("Two highest peaks", list(shape.peaks[:2]), "triangle-up"),
            ("Valley", [] if shape.valley is None else [shape.valley], "triangle-down"),
        ]:
            if at:
                marker = {"color": "black", "size": 9, "symbol": symbol}
                figure.add_scatter(x=ms[at], y=wave[at], name=name, mode="markers", marker=marker)
        ratio = "" if shape.ratio is None else f", d1/d2 = {shape.ratio:.2f}"
        panels[f"S{person}: {'' if shape else 'no '}P300{ratio}, fall {shape.fall:.2f}"] = figure
    return viz.plot_panels(panels, row_height=150)


def plot_steps(shot: FloatArray, result: cooperative.Correlation) -> go.Figure:
    """The primary IMFs of one realisation, above the values that enter the Z-test."""
    assert result.noise is not None
    waves = {f"S{k}, primary IMF": wave for k, wave in enumerate(result.waves[0], 1)}
    waves |= {f"S{k}, response": x.mean(axis=0) for k, x in enumerate(shot, 1)}
    values = viz.plot_lines(
        np.arange(len(result.noise)) + 1,
        {"People": result.realisations, "Noise channels": result.noise},
        xlabel="Realisation",
        ylabel="Largest correlation",
    )
    for trace, color in zip(values.data, viz.COLORS[4:], strict=False):
        trace.update(mode="markers", marker_color=color)
    panels = {
        "One realisation": viz.plot_lines(_milliseconds(shot), waves, xlabel=_TIME, ylabel="µV"),
        "People against noise": values.update_yaxes(range=[0, 1.05]),
    }
    return viz.plot_panels(panels, share_x=False, share_y=False)


def _name(settings: Mapping[str, Any]) -> str:
    return f"{settings['electrodes']}, fall {settings['max_fall']:g}"


def _milliseconds(shot: FloatArray) -> FloatArray:
    return 1000 * np.arange(shot.shape[-1]) / SFREQ
