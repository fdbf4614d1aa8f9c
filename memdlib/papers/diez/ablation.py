"""The combinations of features in Table 3, and their tables and figures."""

from collections.abc import Collection
from itertools import combinations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from memdlib import classify, viz
from memdlib.papers.diez._heatmap import plot_matrix
from memdlib.papers.diez._results import BASELINE, TaskResults
from memdlib.papers.diez.published import TABLE_3

FEATURES = {
    "RMS": "rms",
    "Var": "variance",
    "Ent": "entropy",
    "Fc": "central_frequency",
    "Fmax": "maximum_frequency",
    "LZ": "lempel_ziv",
}
ALL = "All six"


def _name(members: Collection[str]) -> str:
    return ALL if len(members) == 6 else "-".join(name for name in FEATURES if name in members)


COMBINATIONS = {_name(c): set(c) for size in range(1, 7) for c in combinations(FEATURES, size)}
_ORDER = list(dict.fromkeys([*TABLE_3.index, BASELINE, *COMBINATIONS]))


def gain(accuracy: pd.DataFrame, *added: str) -> pd.Series:
    """For each subject, the mean gain from adding features to the combinations without them."""
    without = [name for name, members in COMBINATIONS.items() if members.isdisjoint(added)]
    joined = [_name(COMBINATIONS[name].union(added)) for name in without]
    return accuracy[joined].mean(axis=1) - accuracy[without].mean(axis=1)


def gains(accuracy: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: gain(accuracy, name) for name in FEATURES})


def table_3(results: TaskResults, column: str) -> pd.DataFrame:
    """The mean "accuracy" or "kappa" of each combination, with the paper's 14 first."""
    if column == "kappa":
        results.frame[column] = [classify.cohen_kappa(m).value for m in results.frame["confusion"]]
    columns = {("the paper", "Its own data"): TABLE_3[column]}
    for protocol in results.protocols:
        columns[protocol, "True labels"] = results.mean(protocol, column).mean()
        columns[protocol, "Shuffled"] = results.mean(protocol, column, shuffled=True).mean()
    return pd.DataFrame(columns).loc[_ORDER].rename_axis("Features")


def table_3_subjects(results: TaskResults) -> pd.DataFrame:
    tables = {protocol: results.mean(protocol).T for protocol in results.protocols}
    return pd.concat(tables, axis=1).loc[_ORDER].rename_axis("Features")


def plot_combinations(results: TaskResults) -> go.Figure:
    panels, sizes = {}, [len(members) for members in COMBINATIONS.values()]
    across = sizes + np.resize([-0.1, 0, 0.1], len(sizes))
    for protocol in results.protocols:
        figure = viz.plot_lines(
            range(1, 7),
            {BASELINE: [results.mean(protocol)[BASELINE].mean()] * 6},
            references={"Chance": results.chance},
            xlabel="Features in the combination",
            ylabel="Accuracy (%)",
        ).update_traces(mode="lines", line_color=viz.COLORS[2])
        for index, label in enumerate(["True labels", "Shuffled labels"]):
            means = results.mean(protocol, shuffled=bool(index)).mean()[list(COMBINATIONS)]
            marker = {"color": viz.COLORS[index], "symbol": ["circle", "x-thin-open"][index]}
            points = {"x": across, "y": means, "text": means.index, "marker": marker, "name": label}
            figure.add_scatter(**points, mode="markers", hovertemplate="%{text}: %{y:.1f}%")
        panels[protocol.capitalize()] = figure.update_xaxes(dtick=1)
    return viz.plot_panels(panels, n_cols=2, row_height=300)


def plot_pairs(row: pd.Series, limits: tuple[float, float]) -> go.Figure:
    """The accuracy of each feature alone, on the diagonal, and of each pair."""
    values = [[row[_name({first, second})] for first in FEATURES] for second in FEATURES]
    return plot_matrix(values, list(FEATURES), "Accuracy (%)", limits)
