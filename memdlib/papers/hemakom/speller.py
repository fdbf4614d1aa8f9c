"""Pairs made of speller users who were recorded apart, and the scoring of detectors on them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score, roc_curve

from memdlib import classify, data, viz
from memdlib._checks import FloatArray
from memdlib.papers.hemakom.p300_detection import BAND, share, simulate_pair
from memdlib.report import Estimate

N_BLOCKS, N_FLASHES = 5, 8  # a choice is one target and seven non-targets
_FLASH_SECONDS = 0.176
_CAP = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]


def load_people(
    source: str, wanted: Sequence[int], n_simulated_targets: int, seed: int
) -> tuple[dict[str, data.Trials], data.Source]:
    """Every speller user found, the `wanted` first; or, without two, a simulated pair."""
    choice = data.choose_source(source, datasets=[], stand_ins=["p300-speller"])
    found = [int(subject) for subject in choice.subjects.get("p300-speller", [])]
    subjects = [s for s in dict.fromkeys([*wanted, *found]) if s in found or source == "real"]
    if len(subjects) >= 2:
        people = {f"S{s}": data.load_p300_speller(s, band=BAND) for s in subjects}
    else:
        counts = {"n_targets": n_simulated_targets, "n_non_targets": 7 * n_simulated_targets}
        people = dict(zip("AB", simulate_pair(1, seed, picks=_CAP, **counts), strict=True))
    return people, choice.source_of(people.values())


def pair_flashes(people: Sequence[data.Trials]) -> FloatArray:
    """(n_choices, 8, n_people, n_channels, n_times): each target, then seven non-targets."""
    split = [(p.data[p.labels == "target"], p.data[p.labels != "target"]) for p in people]
    count = min(min(len(targets), len(others) // 7) for targets, others in split)
    choices = [
        np.concatenate([targets[:count, None], np.stack(np.split(others[: 7 * count], count))], 1)
        for targets, others in split
    ]
    return np.stack(choices, axis=2)


def blocks_of(choices: FloatArray) -> NDArray[np.int_]:
    """The consecutive block of each choice."""
    return N_BLOCKS * np.arange(len(choices)) // len(choices)


def as_trials(flashes: FloatArray) -> tuple[FloatArray, NDArray[np.bool_]]:
    """(n_trials, everyone's channels, n_times), and which of them are targets."""
    trials = flashes.reshape(len(flashes) * N_FLASHES, -1, flashes.shape[-1])
    return trials, np.arange(len(trials)) % N_FLASHES == 0


def outcome_of(scores: FloatArray) -> pd.DataFrame:
    """A row for each flash, from log-likelihood ratios (n_choices, 8)."""
    flat = scores.ravel()
    blocks, targets = blocks_of(scores).repeat(N_FLASHES), np.arange(flat.size) % N_FLASHES == 0
    return pd.DataFrame({"block": blocks, "target": targets, "score": flat, "detected": flat > 0})


def auc_of(outcome: pd.DataFrame) -> Estimate:
    """The mean ROC-AUC of the blocks."""
    blocks = outcome.groupby("block")
    mean = Estimate.of_mean([roc_auc_score(part["target"], part["score"]) for _, part in blocks])
    return Estimate(mean.value, max(mean.low, 0), min(mean.high, 1))


def detectors_table(outcomes: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows: dict[str, Any] = {}
    for name, outcome in outcomes.items():
        right = outcome["detected"] == outcome["target"]
        hits, rejections = share(right[outcome["target"]]), share(right[~outcome["target"]])
        bits = round(float(classify.wolpaw_bits((hits.value + rejections.value) / 200)), 2)
        rows[name] = [len(outcome), str(auc_of(outcome)), str(hits), str(rejections), bits]
    columns = ["Flashes", "ROC-AUC", "Sensitivity", "Specificity", "Bits"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Detector")


def plot_roc(outcomes: Mapping[str, pd.DataFrame]) -> go.Figure:
    axes: dict[str, Any] = {"xlabel": "1 - specificity", "ylabel": "Sensitivity"}
    figure = viz.plot_lines([0, 1], {"Chance": [0, 1]}, **axes)
    figure.update_traces(mode="lines", line={"color": "grey", "dash": "dot"})
    for index, (name, outcome) in enumerate(outcomes.items()):
        x, y, _ = roc_curve(outcome["target"], outcome["score"])
        line = {"color": viz.COLORS[index % 4], "dash": "solid" if "Trained" in name else "dash"}
        figure.add_scatter(x=x, y=y, name=name, mode="lines", line=line)
    return viz.style(figure, height=520)


def bits_per_minute(scores: FloatArray, repetitions: int = 1) -> FloatArray:
    """Wolpaw's rate in each block, when a choice adds up `repetitions` rows of (n_choices, 8)."""
    accuracies = []
    for block in range(N_BLOCKS):
        rows = scores[blocks_of(scores) == block]
        whole = rows[: len(rows) // repetitions * repetitions]
        sums = whole.reshape(-1, repetitions, N_FLASHES).sum(axis=1)
        accuracies.append(np.mean(sums.argmax(axis=1) == 0))
    bits = np.asarray(classify.wolpaw_bits(accuracies, n_classes=N_FLASHES))
    return bits * 60 / (N_FLASHES * repetitions * _FLASH_SECONDS)


def plot_transfer(scores: Mapping[str, FloatArray]) -> go.Figure:
    counts = [k for k in (1, 2, 3, 5) if k <= min(map(len, scores.values())) // N_BLOCKS]
    means = {
        name: [Estimate.of_mean(bits_per_minute(x, k)) for k in counts]
        for name, x in scores.items()
    }
    return viz.plot_points(
        counts, means, xlabel="Repetitions for each choice", ylabel="Transfer rate (bits/min)"
    ).update_yaxes(rangemode="tozero")
