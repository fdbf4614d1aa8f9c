"""The tables and figures of the notebook on all tasks at once."""

from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from memdlib import classify, viz
from memdlib.papers.diez._heatmap import plot_matrix
from memdlib.papers.diez._results import AS_PUBLISHED, BASELINE, LEAK_FREE, TaskResults
from memdlib.papers.diez.published import SHARES, TABLE_2, TABLE_2_KAPPA, yardstick

_SPELLING = {"rms": "RMS", "lempel_ziv": "Lempel-Ziv"}


def _scored(results: TaskResults, protocol: str) -> pd.DataFrame:
    return results.rows(protocol).set_index(["subject", "decoder"])


def _percentages(results: TaskResults, protocol: str, subject: str, decoder: str) -> pd.DataFrame:
    counts = _scored(results, protocol).loc[(subject, decoder), "confusion"]
    return pd.DataFrame(100 * counts / counts.sum(axis=1, keepdims=True))


def best_decoders(results: TaskResults) -> pd.Series:
    """Each subject's best classifier on the test segments, as the paper chooses for Fig. 4."""
    return results.mean(AS_PUBLISHED).drop(columns=BASELINE).idxmax(axis=1)


def lead_over(results: TaskResults, classes: Sequence[str], task: str) -> pd.Series:
    """By how many points each subject's best classifier recognises the other tasks more often."""
    best = best_decoders(results)
    hits = [_percentages(results, AS_PUBLISHED, *each).values.diagonal() for each in best.items()]
    table = pd.DataFrame(hits, best.index, classes)
    return table.drop(columns=task).mean(axis=1) - table[task]


def plot_confusion(
    results: TaskResults, classes: Sequence[str], subject: str, decoder: str | None = None
) -> go.Figure:
    panels, defaults = {}, {AS_PUBLISHED: best_decoders(results)[subject], LEAK_FREE: "LDA"}
    for protocol, default in defaults.items():
        name = decoder or default
        figure = plot_matrix(_percentages(results, protocol, subject, name), classes, "%", (0, 100))
        figure.update_layout(xaxis_title="Predicted", yaxis_title="True")
        panels[f"{protocol.capitalize()}, {name}"] = figure
    return viz.plot_panels(panels)


def kappas(results: TaskResults, protocol: str) -> pd.DataFrame:
    rows = _scored(results, protocol)
    table = pd.DataFrame(map(classify.cohen_kappa, rows["confusion"]), rows.index)
    return table.set_axis(["Kappa", "SE"], axis=1)


def table_2(results: TaskResults) -> pd.DataFrame:
    blocks = {}
    for protocol in results.protocols:
        block = kappas(results, protocol)
        block.insert(0, "Accuracy (%)", _scored(results, protocol)["accuracy"])
        means = block.groupby("decoder", sort=False).mean().drop(columns="SE")
        blocks[protocol] = pd.concat([block, pd.concat({"Mean": means})])
    for heading, printed in {"The paper (%)": TABLE_2, "Its kappa": TABLE_2_KAPPA}.items():
        same = yardstick(printed, results.mean(AS_PUBLISHED).index)
        blocks[AS_PUBLISHED][heading] = pd.concat([same, same.mean().to_frame("Mean").T]).stack()
    table = pd.concat(blocks).rename_axis(["Protocol", "Subject", "Decoder"])
    return table.round({column: 1 if "%" in column else 3 for column in table})


def shares(
    results: TaskResults, axes: Mapping[str, Sequence[str]], axis: str, protocol: str = AS_PUBLISHED
) -> pd.DataFrame:
    """For each subject, the percentage of the selected features with each value of `axis`.

    `axes` names the values of each axis along which the features run, the slowest first.
    """
    selected = _scored(results, protocol).xs("LDA", level="decoder")["selected"]
    columns = pd.MultiIndex.from_product(axes.values(), names=axes)
    counts = pd.DataFrame(dict(selected), columns).groupby(axis, sort=False).sum()
    return (100 * counts / counts.sum()).T


def plot_shares(results: TaskResults, axes: Mapping[str, Sequence[str]]) -> go.Figure:
    panels = {}
    for axis, names in reversed(list(axes.items())):
        groups = {p.capitalize(): shares(results, axes, axis, p).mean() for p in results.protocols}
        if axis == "Feature":
            groups["The paper, on its own data"] = [SHARES[name] for name in names]
        labels = [_SPELLING.get(name, name.replace("_", " ")) for name in names]
        panels[axis] = viz.plot_points(labels, groups, ylabel="Share (%)")
    return viz.plot_panels(panels, share_x=False, row_height=170)
