"""Table 1 of Hemakom et al. 2016, and the tables and figures that set our errors beside it."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from memdlib import data, viz
from memdlib._checks import FloatArray
from memdlib.report import Estimate, Readings

Errors = Mapping[str, FloatArray]  # each method's MSE, (n_realisations, n_electrodes)

SFREQ = 1200
ADAPTIVE, PLAIN = "NA-APIT-MEMD", "NA-MEMD"
CAPS = {"S1": ["Fz", "Cz", "Pz"], "S2": ["Fz", "POz", "Oz"]}
ELECTRODES = [f"{person} {name}" for person, names in CAPS.items() for name in names]
PUBLISHED = pd.DataFrame(  # taken to be in V², and given here in µV²
    {
        ADAPTIVE: [0.00939, 0.0196, 0.0112, 0.0143, 0.00532, 0.0161],
        PLAIN: [0.503, 0.328, 0.234, 0.0851, 0.0420, 0.113],
    },
    index=pd.Index(ELECTRODES, name="Electrode"),
)
PUBLISHED_RATIO = float(np.exp(np.log(PUBLISHED[PLAIN] / PUBLISHED[ADAPTIVE]).mean()))


def simulate_average(number: int, seed: int) -> tuple[FloatArray, FloatArray, data.Source]:
    """A pair's ten-trial average in µV, made like the recording; the P300 in it; their source."""
    cut: dict[str, Any] = {"tmin": 0.2, "tmax": 0.5, "band": (1, 40), "sfreq": SFREQ}
    people = [
        data.simulate_p300(
            2 * number + k, picks=cap, n_targets=10, n_non_targets=0, latency=0.35, seed=seed, **cut
        )
        for k, cap in enumerate(CAPS.values())
    ]
    average = np.concatenate([person.data.mean(axis=0) for person in people])
    truth = np.concatenate([person.truth.mean(axis=0) for person in people])
    return 1e6 * average, 1e6 * truth, people[0].source


def error_ratio(errors: Errors, average: Callable[..., Any] = np.mean) -> Estimate:
    """NA-MEMD's MSE over NA-APIT-MEMD's: the electrodes' geometric mean, bootstrapped."""

    def ratio(rows: Any) -> Any:
        plain, adaptive = (average(errors[m][rows], axis=-2) for m in (PLAIN, ADAPTIVE))
        return np.exp(np.log(plain / adaptive).mean(axis=-1))

    count = len(errors[PLAIN])
    draws = np.random.default_rng(0).integers(count, size=(2000, count))
    return Estimate.of_bootstrap(ratio(slice(None)), ratio(draws), unit="times")


def wins(errors: Errors) -> list[bool | None]:
    """Whether NA-APIT-MEMD's error is the lower at each electrode; None if it is not clear."""
    return [Estimate.of_mean(excess).above(0) for excess in (errors[PLAIN] - errors[ADAPTIVE]).T]


def count_wins(won: list[bool | None]) -> Estimate:
    count = won.count(True)
    return Estimate(count, count, count, f"clearly lower, {won.count(False)} clearly higher")


def table_1(ours: Mapping[str, Errors]) -> pd.DataFrame:
    """Mean errors and their ratio at each electrode, for each named run and for the paper."""
    tables = {name: _means(errors) for name, errors in ours.items()} | {"Paper": PUBLISHED}
    for name, table in tables.items():
        tables[name] = table.assign(Ratio=table[PLAIN] / table[ADAPTIVE]).round(4)
    return pd.concat(tables, axis=1).T.rename_axis(["Whose", "Method"])


def summarise(errors: Errors) -> dict[str, Any]:
    """One noise level's row of a table."""
    is_near = np.abs(np.log2(_means(errors) / PUBLISHED)) <= 1
    return {
        **{f"{method} (µV²)": round(mse.mean(), 4) for method, mse in errors.items()},
        "Ratio": error_ratio(errors),
        "Ratio of medians": error_ratio(errors, np.median),
        "Near Table 1": int(is_near.to_numpy().sum()),
    }


def distance_from_table_1(errors: Errors) -> float:
    """The mean number of doublings between the twelve mean errors and the published ones."""
    return float(np.abs(np.log2(_means(errors) / PUBLISHED)).to_numpy().mean())


def plot_curves(by_level: Readings[Errors]) -> go.Figure:
    """The ratio of the mean errors against the noise level, above that of the median errors."""
    averages: dict[str, Any] = {"Means, as in Table 1": np.mean, "Medians": np.median}
    panels = {}
    for name, average in averages.items():
        ratios = by_level.map(partial(error_ratio, average=average))
        published = PUBLISHED_RATIO if average is np.mean else None
        panels[name] = ratios.plot("Gain (times)", published=published, log=True)
    figure = viz.plot_panels(panels, share_y=False, row_height=220)
    return figure.update_yaxes(dtick=1, exponentformat="none")


def headline_rows(ratios: Readings[Estimate], nearest: float) -> dict[str, Estimate]:
    """Up to six noise levels: the default, the `nearest` to Table 1, and others along the curve."""
    found = {settings["snr_db"]: ratio for settings, ratio in ratios}
    (choice,) = ratios.choices
    wanted = dict.fromkeys([choice.default, nearest, 0, 20, 40, 60, 70, *found])
    notes = dict.fromkeys(choice.afterwards, ", afterwards") | {choice.default: ", our default"}
    levels = sorted([level for level in wanted if level in found][:6])
    return {f"{level:g} dB{notes.get(level, '')}": found[level] for level in levels}


def distances(estimates: FloatArray, truth: FloatArray) -> dict[str, float]:
    """How far waves lie from the truth, averaged over realisations and electrodes."""
    miss = estimates - truth
    a, b = (x - x.mean(axis=-1, keepdims=True) for x in (estimates, truth))
    correlation = (a * b).sum(axis=-1) / np.sqrt((a**2).sum(axis=-1) * (b**2).sum(axis=-1))
    return {
        "MSE (µV²)": (miss**2).mean(),
        "MSE, means removed (µV²)": miss.var(axis=-1).mean(),
        "Correlation": correlation.mean(),
    }


def plot_waves(waves: Mapping[str, FloatArray], lines: Mapping[str, FloatArray]) -> go.Figure:
    """A panel for each electrode. `waves` hold realisations, and `lines` one wave each."""
    panels, shown = {}, slice(None, None, 4)
    for channel, name in enumerate(ELECTRODES):
        rows = {label: x[:, channel, shown] for label, x in waves.items()}
        means = {label: x.mean(axis=0) for label, x in rows.items()}
        panels[name] = viz.plot_lines(
            1000 * np.arange(next(iter(waves.values())).shape[-1])[shown] / SFREQ,
            means | {label: x[channel, shown] for label, x in lines.items()},
            intervals={label: tuple(np.percentile(x, [5, 95], 0)) for label, x in rows.items()},
            xlabel="Time in the window (ms)",
            ylabel="µV",
        )
    return viz.plot_panels(panels, n_cols=2, row_height=140)


def plot_errors(errors: Errors) -> go.Figure:
    """Fig. 5, with its six panels as six pairs of boxes."""
    figure = go.Figure()
    for color, (method, mse) in zip(viz.COLORS, errors.items(), strict=False):
        names = np.tile(ELECTRODES, len(mse))
        marker = {"color": color, "size": 4}
        figure.add_box(x=names, y=mse.ravel(), name=method, offsetgroup=method, marker=marker)
    figure.update_layout(boxmode="group").update_xaxes(title="Person and electrode")
    figure.update_yaxes(title="MSE (µV²)", type="log", dtick=1, exponentformat="power")
    return viz.style(figure)


def _means(errors: Errors) -> pd.DataFrame:
    return pd.DataFrame({name: mse.mean(axis=0) for name, mse in errors.items()}, PUBLISHED.index)
