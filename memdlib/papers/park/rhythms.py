"""Table II of Park et al. 2013, and tables of errors with a column for each method and cell."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from memdlib import viz
from memdlib.report import Estimate

METHODS = ["Butterworth", "CWT", "SST", "NA-MEMD"]
RHYTHMS = ["mu", "beta"]
CELLS = [f"{side} {rhythm}" for side in ("C3", "C4") for rhythm in RHYTHMS]
TABLE_II = pd.DataFrame(
    [
        [0.102, 0.340, 0.110, 0.396],
        [0.047, 0.085, 0.047, 0.100],
        [0.045, 0.100, 0.050, 0.133],
        [0.039, 0.081, 0.042, 0.090],
    ],
    METHODS,
    CELLS,
)
PUBLISHED_RATIO = float((TABLE_II.iloc[-1] / TABLE_II[:-1]).to_numpy().max())


def error_table(errors: Mapping[str, np.ndarray], units: np.ndarray) -> pd.DataFrame:
    """From each method's errors (n_realisations, n_sides, n_rhythms), a row for each unit."""
    tables = {m: pd.DataFrame(e.reshape(-1, len(CELLS)), columns=CELLS) for m, e in errors.items()}
    return pd.concat(tables, axis=1).groupby(units).mean()


def mean_errors(table: pd.DataFrame) -> pd.DataFrame:
    """The errors in the layout of Table II."""
    return table.mean().unstack().loc[METHODS, CELLS]


def log_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """The logarithm of NA-MEMD's error over each rival's, in each cell."""
    return np.log(pd.concat([table["NA-MEMD"] / table[rival] for rival in METHODS[:-1]], axis=1))


def largest_ratio(table: pd.DataFrame) -> Estimate:
    """The largest of the twelve ratios, each a geometric mean over the rows."""
    log = Estimate.largest(Estimate.of_mean(column) for _, column in log_ratios(table).items())
    value, low, high = np.exp([log.value, log.low, log.high])
    return Estimate(value, low, high, "times")


def winners(table: pd.DataFrame) -> str:
    """A phrase that names the method with the lowest mean error for each rhythm."""
    phrases = []
    for rhythm in RHYTHMS:
        error = mean_errors(table).filter(like=rhythm).mean(axis=1)
        caveat = " (though none beats answering zero)" if error.min() >= 1 else ""
        phrases.append(f"{error.idxmin()} for {rhythm}{caveat}")
    return " and ".join(phrases)


def plot_errors(tables: Mapping[str, pd.DataFrame]) -> go.Figure:
    """A panel for each named table, with 95% intervals over its rows."""
    panels = {}
    for title, table in tables.items():
        cells = {m: [Estimate.of_mean(table[m, cell]) for cell in CELLS] for m in METHODS}
        panels[title] = viz.plot_points(
            CELLS, cells, references={"Answering zero": 1}, ylabel="Relative error"
        ).update_yaxes(rangemode="tozero")
    return viz.plot_panels(panels, row_height=160)
