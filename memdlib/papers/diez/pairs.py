"""The tables, figures and summary of the notebook on pairs of tasks."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from memdlib import classify, viz
from memdlib._checks import FloatArray
from memdlib.papers._levels import mean_of
from memdlib.papers.diez._results import AS_PUBLISHED, BASELINE, LEAK_FREE, TaskResults
from memdlib.papers.diez._tasks import MentalTasks
from memdlib.papers.diez.published import TABLE_1, yardstick


def bits(accuracy: pd.DataFrame) -> pd.DataFrame:
    return (accuracy / 100).map(classify.wolpaw_bits)


def table_1(results: TaskResults, protocol: str) -> pd.DataFrame:
    rows = results.rows(protocol)
    table = rows.pivot_table("accuracy", ["subject", "classes"], "decoder", sort=False)
    return table.rename_axis(["Subject", "Pair"])


def averages(results: TaskResults) -> pd.DataFrame:
    """Accuracy and bit rate, averaged over the subjects, beside the paper's."""
    tables = {protocol.capitalize(): results.mean(protocol) for protocol in results.protocols}
    tables["The paper"] = yardstick(TABLE_1, results.mean(LEAK_FREE).index)
    rows = {("Accuracy (%)", name): table.mean() for name, table in tables.items()}
    rows |= {("Bits per trial", name): bits(table).mean() for name, table in tables.items()}
    table = pd.DataFrame(rows).T.rename_axis(["Measure", "Protocol"])
    return table.reindex(columns=results.mean(LEAK_FREE).columns)


def plot_subjects(results: TaskResults) -> go.Figure:
    panels = {}
    for protocol in results.protocols:
        by_subject = table_1(results, protocol).groupby("Subject", sort=False)
        mean, sd = by_subject.mean(), by_subject.std().fillna(0)
        mean.loc["All"], sd.loc["All"] = mean.mean(), mean.std().fillna(0)
        panels[protocol.capitalize()] = viz.plot_points(
            mean.index,
            mean,
            intervals={name: (mean[name] - sd[name], mean[name] + sd[name]) for name in mean},
            references={"Chance": 50, "The paper's LDA, on its own data": TABLE_1["LDA"].mean()},
            xlabel="Subject",
            ylabel="Accuracy (%)",
        )
    return viz.plot_panels(panels, row_height=220)


def score_leaks(
    tasks: MentalTasks,
    features: Mapping[str, FloatArray],
    leaks: Mapping[str, Mapping[str, Any]],
    *,
    n_folds: int,
    seed: int,
) -> pd.DataFrame:
    """LDA's mean accuracy with each set of options of `score_segments`, and with a shuffle."""
    rng, rows = np.random.default_rng(seed), []
    for name, trials in tasks.recordings.items():
        for pair in combinations(tasks.classes, 2):
            used = np.isin(trials.labels, pair)
            x, true = features[name][used], trials.labels[used]
            for kind, labels in [("True labels", true), ("Shuffled labels", rng.permutation(true))]:
                for leak, opened in leaks.items():
                    found = classify.score_segments(x, labels, n_folds=n_folds, seed=seed, **opened)
                    rows.append((leak, kind, 100 * found.accuracy.item()))
    frame = pd.DataFrame(rows, columns=["Leak", "Labels", "accuracy"])
    return frame.pivot_table("accuracy", "Leak", "Labels", sort=False)


def summary(tasks: MentalTasks, results: TaskResults) -> str:
    """What LDA scored, in at most 270 characters."""
    leaky, sound = results.mean(AS_PUBLISHED), results.mean(LEAK_FREE).mean()
    paper = yardstick(TABLE_1, leaky.index)["LDA"].mean()
    what = " against ".join(tasks.classes) if len(tasks.classes) == 2 else "pairs of tasks"
    return (
        f"{results.label}, {len(leaky)} subject{'s' * (len(leaky) > 1)}, {what}: LDA on IMF "
        f"features scores {leaky['LDA'].mean():.0f}% as we read the protocol (the paper: "
        f"{paper:.0f}%{' on its own data' * (tasks.kind != 'paper')}) and {sound['LDA']:.0f}% "
        f"leak-free, where band power scores {sound[BASELINE]:.0f}%."
        + " Drift between recordings may add to ours."
        * bool(tasks.caveat)
    )


def picture(results: TaskResults) -> dict[str, Any]:
    """The arguments of `Report.headline` that draw our accuracies beside the paper's."""
    leaky, sound = results.mean(AS_PUBLISHED), results.mean(LEAK_FREE)
    paper = yardstick(TABLE_1, leaky.index).mean()
    rows = {f"{name}, {AS_PUBLISHED}": name for name in paper.index if name in leaky}
    ours = {row: mean_of(leaky[name]) for row, name in rows.items()}
    ours |= {f"{name}, {LEAK_FREE}": mean_of(sound[name]) for name in ("LDA", BASELINE)}
    published = {row: paper[name] for row, name in rows.items()}
    return {"ours": ours, "published": published, "axis": "Accuracy on two tasks (%)"}
