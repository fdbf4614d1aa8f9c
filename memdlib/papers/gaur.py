"""Gaur et al. 2016: the people and their splits, the published table, and its statistics."""

from collections.abc import Sequence
from io import StringIO
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import NDArray
from scipy import stats

from memdlib import data, viz
from memdlib._checks import FloatArray, check_option
from memdlib.report import Estimate, Report

MEMD, RAW = "NA-MEMD", "Unfiltered"
PAIRS, STAGES, PROTOCOLS = (4, 5), ("training", "evaluation"), ("left out", "pooled")

_PRINTED = """
1 70.14 91.67 72.16 92.36 68.20 69.44 68.20 68.06
2 70.21 55.56 71.07 58.33 67.91 49.31 67.90 52.78
3 69.22 90.97 67.45 91.67 68.36 70.83 68.14 71.53
4 70.60 62.50 70.68 63.89 68.21 59.72 67.91 58.33
5 68.91 61.11 71.45 59.03 68.29 49.31 68.52 49.31
6 70.37 68.06 71.29 67.36 68.44 55.56 68.68 55.56
7 70.29 61.11 70.37 60.42 68.30 50.69 67.98 51.39
8 70.52 96.53 70.67 96.53 68.29 91.67 69.14 91.67
9 65.44 65.97 67.82 66.67 67.90 54.86 68.36 56.94
"""
TABLE_I = pd.read_csv(StringIO(_PRINTED), sep=" ", header=None, index_col=0)
TABLE_I.columns = pd.MultiIndex.from_product([[MEMD, RAW], PAIRS, STAGES])


class Group:
    """Several people's sessions, with their trials numbered through.

    Attributes
    ----------
    labels, who, early : (n_trials,)
        The hand; the person; and whether it is of a training session or, where people have only
        one session, of its first half.
    published
        The yardstick: Table I for these people if they are the paper's, or else all of it.
    """

    def __init__(self, sessions: Sequence[data.Trials], source: data.Source) -> None:
        self.sessions, self.source = sessions, source
        self.people = list(dict.fromkeys(session.subject for session in sessions))
        self.is_papers = source.kind == "paper"
        self.published = TABLE_I.loc[self.people] if self.is_papers else TABLE_I
        sizes = [len(session.labels) for session in sessions]
        self.labels = np.concatenate([session.labels for session in sessions])
        self.who = np.repeat(np.array([session.subject for session in sessions]), sizes)
        if self.is_papers:
            self.early = np.repeat([True, False] * len(self.people), sizes)
        else:
            self.early = np.concatenate([np.arange(size) < size / 2 for size in sizes])

    def __str__(self) -> str:
        kinds = {"paper": "of the paper's people", "stand-in": "stand-in people from PhysioNet"}
        return f"{len(self.people)} {kinds.get(self.source.kind, 'simulated people')}"

    def splits(self, protocol: str) -> list[tuple[NDArray[np.intp], NDArray[np.intp]]]:
        """Each person's training and test trials."""
        check_option("protocol", protocol, PROTOCOLS)
        splits = []
        for person in self.people:
            own = self.who == person
            train, test = self.early, own & ~self.early
            if protocol == "left out":
                train, test = (train & ~own, test) if self.is_papers else (~own, own)
            splits.append((np.flatnonzero(train), np.flatnonzero(test)))
        return splits

    def n_tested(self, protocol: str) -> list[int]:
        return [len(test) for _, test in self.splits(protocol)]

    def shuffled(self, rng: np.random.Generator) -> NDArray:
        """The labels, shuffled among each person's early trials and among their late ones."""
        labels = self.labels.copy()
        for person in self.people:
            for part in (self.early, ~self.early):
                rows = (self.who == person) & part
                labels[rows] = rng.permutation(labels[rows])
        return labels


def load_group(
    report: Report, source: str, subjects: Sequence[int], seed: int, **epoch: Any
) -> Group:
    """Load set 2a, or else PhysioNet, or else simulate, and say who is there."""
    choice = data.choose_source(
        source, datasets=["bci-iv-2a"], stand_ins=["physionet-mi"], subjects=subjects
    )

    def sessions_of(subject: int) -> list[data.Trials]:
        if choice.kind == "paper":
            hands = {"classes": ["left", "right"], **epoch}
            return [data.load_bci_iv_2a(subject, part=part, **hands) for part in ("train", "test")]
        if choice.kind == "stand-in":
            return [data.load_physionet_mi(subject, **epoch)]
        return [data.simulate_motor_imagery(subject, seed=seed, **epoch)]

    asked = list(dict.fromkeys(int(subject) for subject in subjects if str(subject).isdigit()))
    people = {int(s): sessions_of(int(s)) for s in next(iter(choice.subjects.values()), asked)}
    rates = [own[0].sfreq for own in people.values()]
    people = {s: own for s, own in people.items() if own[0].sfreq == max(rates, key=rates.count)}
    if len(people) < 2:
        raise ValueError(
            f"Leaving one out needs 2 subjects or more; of {subjects}, found {[*people]}."
        )
    sessions = [session for own in people.values() for session in own]
    group = Group(sessions, choice.source_of(sessions))
    report.data(group.source)
    report.say(f"This run has subjects {', '.join(map(str, people))}.")
    if absent := [str(subject) for subject in asked if subject not in people]:
        report.say(
            f"Not found, irregular, or recorded at another rate: subjects {', '.join(absent)}."
        )
    if n_dropped := sum(session.n_dropped for session in sessions):
        report.say(f"{n_dropped} trials ran past the recorded samples and were left out.")
    return group


def count_fitting(n_trials: int) -> int:
    """How many published training accuracies lie within 0.015 points of a count of `n_trials`."""
    printed = TABLE_I.xs("training", axis=1, level=2).to_numpy()
    return int(np.sum(abs(printed - np.round(printed * n_trials / 100) * 100 / n_trials) < 0.015))


def gains(table: pd.DataFrame, m: int, stage: str = "evaluation") -> pd.Series:
    """Each person's gain in points over unfiltered EEG, from a table laid out as Table I."""
    return table[MEMD, m, stage] - table[RAW, m, stage]


def anova(differences: pd.Series) -> dict[str, float]:
    """The two-way ANOVA of people by two filters, which is a paired t-test."""
    t, p = stats.ttest_1samp(differences, 0) if differences.std() > 1e-9 else (np.nan, np.nan)
    return {"Gain": round(differences.mean(), 1), "F": round(t**2, 2), "p": round(p, 4)}


def improved(table: pd.DataFrame) -> Estimate:
    """How many people gain at both m."""
    count = int(np.all([gains(table, m) > 0 for m in PAIRS], axis=0).sum())
    return Estimate(count, count, count, f"of {len(table)} people")


def anyone_loses(table: pd.DataFrame, n_tested: Sequence[int]) -> bool:
    """Whether a loss passes Fisher's one-sided test at 5%, corrected for the people and both m."""
    n = np.array(n_tested)
    for m in PAIRS:
        ours, raw = (np.round(table[name, m, "evaluation"] * n / 100) for name in (MEMD, RAW))
        if stats.hypergeom.cdf(ours, 2 * n, ours + raw, n).min() < 0.05 / (len(PAIRS) * len(n)):
            return True
    return False


def show_table_i(report: Report, results: dict[str, pd.DataFrame]) -> None:
    """Table I for each protocol and as printed, then the ANOVA of each."""
    short: dict[object, str] = {MEMD: "IMFs", RAW: "Raw", "training": "train", "evaluation": "eval"}
    short |= {m: f"m = {m}" for m in PAIRS}
    for whose, table in {**results, "as printed": TABLE_I}.items():
        summary = pd.DataFrame({"Mean": table.mean(), "SD": table.std()}).T
        report.table(
            pd.concat([table, summary]).round(2).rename_axis("Subject").rename(columns=short),
            f"table_i_{whose.replace(' ', '_')}",
            f"Table I, {whose}. Training and evaluation accuracy (%) with NA-MEMD's IMFs and with "
            "raw EEG" + (", for the paper's nine subjects of set 2a." if table is TABLE_I else "."),
            source=[] if table is TABLE_I else None,
        )
    rows = {
        (whose, stage, m): anova(gains(table, m, stage))
        for whose, table in {"paper, recomputed": TABLE_I, **results}.items()
        for stage in STAGES[::-1]
        for m in PAIRS
    }
    report.table(
        pd.DataFrame(rows).T.rename_axis(["Results", "Stage", "m"]),
        "anova",
        "NA-MEMD's gain in points over unfiltered EEG, with the two-way ANOVA. The paper prints "
        "p = 0.001 for both evaluations, and 0.034 and 0.005 for training. The recomputed rows "
        "come from its Table I, not from our data. A p of 0 is below 0.00005.",
    )


def baseline_table(scores: pd.DataFrame, control: dict[tuple[str, str], float]) -> pd.DataFrame:
    """Means of `scores`, whose columns are (step, m, filter), and NA-MEMD's lead at m = 4."""
    rows = {}
    for (step, name), shuffled in control.items():
        row = {f"m = {m}": scores[step, m, name].mean() for m in PAIRS} | {"Shuffled": shuffled}
        lead = Estimate.of_mean(scores[step, 4, MEMD] - scores[step, 4, name])
        interval = {"Lead": lead.value, "Low": lead.low, "High": lead.high}
        rows[step, name] = row if name == MEMD else row | interval
    return pd.DataFrame(rows).T.rename_axis(["Sessions", "Filter"]).round(1)


def draw_spectra(versions: dict[str, FloatArray], sfreq: float) -> go.Figure:
    """The mean amplitude spectrum of each version of a trial, (1, n_channels, n_times) in µV."""
    taper = np.hanning(versions[RAW].shape[-1])
    freqs = np.fft.rfftfreq(len(taper), 1 / sfreq)
    shown = (freqs > 0) & (freqs <= 45)
    lines = {
        name: abs(np.fft.rfft(taper * x))[0].mean(axis=0)[shown] * 2 / taper.sum()
        for name, x in versions.items()
    }
    # On a linear axis the drift would flatten the rest.
    figure = viz.plot_lines(
        freqs[shown], lines, xlabel="Frequency (Hz)", ylabel="Amplitude (µV)", log_y=True
    )
    top = np.log10(lines[RAW].max())
    return figure.update_yaxes(range=[top - 3, top + 0.1], tickformat="~g")
