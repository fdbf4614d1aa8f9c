"""Davies and James 2013: the two halves of the recording, the published table, and figures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import NDArray
from scipy.cluster.hierarchy import dendrogram

from memdlib import classify, data, viz
from memdlib._checks import FloatArray
from memdlib.papers._levels import percentage as accuracy
from memdlib.report import Estimate

ACCURACY = 88.57
SIDES = ("C3", "C4")
_TABLE_1 = [
    ("Xu et al.", "Wavelet transform", 7.90),
    ("Schafer et al.", "Wavelet transform", 10.57),
    ("Davies et al.", "EMD", 11.53),
    ("Xiaorong et al.", "ERD", 13.57),
    ("Xiaorong et al.", "ERD", 15.00),
    ("Narayana et al.", "AR model", 15.71),
    ("Saffari et al.", "AAR model", 17.14),
    ("Sadashivaiah et al.", "AR model", 17.14),
    ("Zander et al.", "AAR model", 17.14),
    ("Rissacher et al.", "Spectral entropy", 23.57),
    ("Rio Vera et al.", "PCA", 32.14),
    ("Mbwana et al.", "PPDA", 49.29),
]
Hits = NDArray[np.bool_]


def load_halves(
    source: str,
    subjects: Sequence[int | str] | None,
    n_trials: int,
    seed: int,
    tmin: float,
    tmax: float,
) -> tuple[data.Trials, data.Trials, data.Source]:
    """Training and test trials of C3, Cz and C4: of set III, or else in µV of a substitute."""
    epoch: dict[str, Any] = {"picks": ["C3", "Cz", "C4"], "tmin": tmin, "tmax": tmax}
    choice = data.choose_source(source, datasets=["bci-ii-3"], stand_ins=["physionet-mi"])

    def part_of(trials: data.Trials, rows: slice | NDArray, scale: float = 1) -> data.Trials:
        return replace(trials, data=scale * trials.data[rows], labels=trials.labels[rows])

    if choice.kind == "paper":
        halves = [data.load_bci_ii_3(part=part, **epoch) for part in ("train", "test")]
    else:
        if choice.kind == "stand-in":
            found = list(map(str, choice.subjects["physionet-mi"]))
            subject = next(s for s in [*map(str, subjects or ()), *found] if s in found)
            whole = data.load_physionet_mi(int(subject), **epoch)
        else:
            whole = data.simulate_motor_imagery(
                n_trials=2 * n_trials, sfreq=128, seed=seed, **epoch
            )
        both = np.array_split(np.arange(len(whole.labels)), 2)
        halves = [part_of(whole, rows, scale=1e6) for rows in both]
    train, test = (part_of(half, slice(n_trials)) for half in halves)
    return train, test, choice.source_of(halves)


def gain(first: Hits, second: Hits) -> Estimate:
    """Paired by trial. Half a trial added to each outcome keeps Wald's interval from closing."""
    won, lost, n = np.sum(first & ~second) + 0.5, np.sum(second & ~first) + 0.5, len(first) + 2
    reach = 1.96 * np.sqrt(won + lost - (won - lost) ** 2 / n)
    low, high = (100 * (won - lost + sign * reach) / n for sign in (-1, 1))
    return Estimate(100 * (first.mean() - second.mean()), low, high, "points")


def accuracy_table(hits: Mapping[Any, Hits], *names: str) -> pd.DataFrame:
    """Each accuracy and its interval, in rows whose keys are called `names`."""
    found = {key: accuracy(each) for key, each in hits.items()}
    rows = {key: (each.value, each.low, each.high) for key, each in found.items()}
    return pd.DataFrame(rows, ["Accuracy", "Low", "High"]).T.round(1).rename_axis(list(names))


def table_1(hits: Mapping[str, Hits]) -> pd.DataFrame:
    """The published error rates, with ours among them."""
    ours = [("This run", f"EMD, {name.lower()}", 100 * (1 - h.mean())) for name, h in hits.items()]
    table = pd.DataFrame(_TABLE_1 + ours, columns=["Authors", "Method", "Error (%)"]).round(2)
    return table.sort_values("Error (%)", kind="stable", ignore_index=True)


def in_words(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {value}" for name, value in settings.items())


def draw_differences(sums: FloatArray, labels: NDArray, unit: str) -> go.Figure:
    """Fig. 5, from each trial's sums at C3 and C4."""
    figure, difference = go.Figure(), sums[:, 0] - sums[:, 1]
    for hand, color, symbol in [("left", viz.COLORS[0], "circle"), ("right", viz.COLORS[1], "x")]:
        (rows,) = np.nonzero(labels == hand)
        marker = {"color": color, "symbol": symbol}
        figure.add_scatter(x=rows + 1, y=difference[rows], mode="markers", marker=marker, name=hand)
    figure.add_hline(0, line={"color": viz.GREY, "width": 1})
    return figure.update_layout(xaxis_title="Test trial", yaxis_title=f"C3 - C4 ({unit})")


def draw_decision(
    model: classify.MuClusterClassifier, trial: FloatArray, truth: str, unit: str
) -> go.Figure:
    """Fig. 4: the spectra of one trial's IMFs, and the tree of their peaks."""
    found = model.explain(trial)
    numbers = np.arange(len(found.side)) - np.searchsorted(found.side, found.side) + 1
    names = [f"{SIDES[side]} IMF {n}" for side, n in zip(found.side, numbers, strict=True)]
    colors = np.where(found.is_mu, np.array(viz.COLORS)[found.side], "#9AA4AE").tolist()

    spectra, shown = go.Figure(), found.freqs <= 30
    for imf in np.argsort(found.is_mu, kind="stable"):
        spectra.add_scatter(
            x=found.freqs[shown],
            y=found.spectra[imf, shown],
            line={"color": colors[imf], "width": 1.8 if found.is_mu[imf] else 1},
            mode="lines",
            name=f"{names[imf]}, cluster {found.cluster[imf] + 1}",
            showlegend=bool(found.is_mu[imf]),
        )
    spectra.add_vrect(*found.band, fillcolor=viz.COLORS[2], opacity=0.12, line_width=0)
    spectra.update_layout(xaxis_title="Frequency (Hz)", yaxis_title=f"Amplitude ({unit})")

    drawn, tree = dendrogram(found.tree, no_plot=True), go.Figure()
    leaves, quiet = drawn["leaves"], {"showlegend": False, "hoverinfo": "skip"}
    for places, lengths in zip(drawn["icoord"], drawn["dcoord"], strict=True):
        tree.add_scatter(x=lengths, y=places, mode="lines", line_color="#57606A", **quiet)
    places = 5 + 10 * np.arange(len(leaves))  # where SciPy puts the leaves
    marker = {"color": [colors[imf] for imf in leaves], "size": 9}
    tree.add_scatter(x=0 * places, y=places, mode="markers", marker=marker, **quiet)
    tree.add_vline(found.cut_height, line={"dash": "dash", "color": viz.COLORS[2]})
    labels = [f"{names[imf]}: {found.peak_frequency[imf]:.1f} Hz" for imf in leaves]
    tree.update_yaxes(tickvals=places, ticktext=labels, tickfont_size=10, showgrid=False)
    longest = max(np.max(drawn["dcoord"]), found.cut_height)
    tree.update_xaxes(title="Length of link (Hz)", range=np.array([-0.03, 1.05]) * longest)

    c3, c4 = getattr(found, f"mu_{model.peak}")
    panels = {
        f"Mu {model.peak}: C3 {c3:.3g}, C4 {c4:.3g}": spectra,
        f"Called {'right' if c4 > c3 else 'left'}, truly {truth}": tree,
    }
    return viz.plot_panels(panels, share_x=False, share_y=False, row_height=260)
