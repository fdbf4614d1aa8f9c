"""Park et al. 2013 on signals in white noise: what "SNR" may mean, and Table I."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import stats

from memdlib import viz
from memdlib._checks import FloatArray, check_option
from memdlib.report import Choice, Estimate, Readings

MEASURED, UNIT = "measured power", "a power of 1"  # MATLAB's awgn assumes the second
SNR_REFERENCE = Choice(
    "reference", MEASURED, [MEASURED, UNIT], label="SNR relative to", afterwards=[UNIT]
)

ROWS = ["Hz", "Input (dB)"]
TABLE_I = pd.DataFrame(
    [
        [11.6, 13.7, 15.2, 15.9, 16.2, 16.3, 16.1],
        [7.9, 9.9, 11.4, 12.0, 12.2, 12.3, 12.2],
        [4.8, 7.4, 7.8, 8.3, 8.2, 8.3, 8.6],
        [9.1, 10.9, 11.5, 11.9, 11.8, 12.0, 12.1],
        [5.8, 7.5, 9.0, 9.4, 9.4, 9.5, 9.8],
        [3.3, 4.9, 5.5, 5.9, 6.2, 5.9, 6.1],
        [6.8, 8.2, 9.7, 10.0, 10.2, 10.3, 10.4],
        [4.1, 5.5, 6.0, 6.1, 6.4, 6.5, 6.7],
        [2.1, 2.9, 2.9, 3.0, 3.2, 3.3, 3.2],
    ],
    pd.MultiIndex.from_product([[5.0, 11.0, 23.0], [5.0, 0.0, -5.0]], names=ROWS),
    ["EMD", "EEMD", *(f"MEMD({n})" for n in (4, 6, 8, 10, 12))],
)


def add_noise(
    clean: FloatArray, noise: FloatArray, snr_db: float, reference: str = MEASURED
) -> FloatArray:
    """Add `noise` of unit variance, `snr_db` below each channel's power or below a power of 1."""
    check_option("reference", reference, (MEASURED, UNIT))
    level = clean.std(axis=-1, keepdims=True) if reference == MEASURED else 1
    return clean + noise * level * 10 ** (-snr_db / 20)


def row_means(scores: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    """The mean over realisations for each row of Table I."""
    return scores.groupby(ROWS, sort=False).mean()


def overall(scores: pd.Series) -> Estimate:
    """The mean over rows in dB. Each has its own noise, so Welch's interval pools them."""
    rows = scores.groupby(ROWS)
    mean, parts = rows.mean().mean(), rows.var() / rows.size() / rows.ngroups**2
    if not parts.sum():
        return Estimate(mean, mean, mean, "dB")
    freedom = parts.sum() ** 2 / (parts**2 / (rows.size() - 1)).sum()
    margin = stats.t.ppf(0.975, freedom) * np.sqrt(parts.sum())
    return Estimate(mean, mean - margin, mean + margin, "dB")


def weakest_row(scores: pd.Series) -> Estimate:
    """The least of the rows' means in dB, for a claim about every row."""
    return Estimate.smallest(Estimate.of_mean(row, unit="dB") for _, row in scores.groupby(ROWS))


def beside_table_i(oracle: Readings, paper: pd.DataFrame) -> pd.DataFrame:
    """Each row of Table I under each reading, followed by the paper's if it has one."""
    tables = {f"Ours, {settings['reference']}": row_means(scores) for settings, scores in oracle}
    whole = pd.concat(tables | {"Paper": paper}, names=["Whose"]).reorder_levels([*ROWS, "Whose"])
    order = [(*row, whose) for row in paper.index for whose in [*tables, "Paper"]]
    return whole.loc[order].dropna(how="all").round(1)


def plot_levels(
    scores: Mapping[str, pd.DataFrame], methods: Sequence[str], paper: pd.DataFrame | None = None
) -> go.Figure:
    """The mean output SNR of each method in each named table, and in the paper's if complete."""
    missing = Estimate(np.nan, np.nan, np.nan)
    points = {
        name: [overall(table[method]) if method in table else missing for method in methods]
        for name, table in scores.items()
    }
    if paper is not None and paper.notna().all(axis=None):
        points["Paper"] = paper.mean()[list(methods)]
    return viz.plot_points(methods, points, ylabel="Output SNR (dB)")


def by_reference(readings: Readings, describe: Callable[..., object] = str) -> str:
    """A phrase that gives a result under both meanings of "SNR"."""
    measured, unit = (describe(readings.at(reference=each)) for each in (MEASURED, UNIT))
    return f"{measured} with the SNR relative to {MEASURED}, and {unit} relative to {UNIT}"
