"""The published accuracies of Park et al. 2013, and the tables that set ours beside them."""

from collections.abc import Iterable, Mapping, Sequence
from io import StringIO

import numpy as np
import pandas as pd

from memdlib import classify, spectral
from memdlib._checks import FloatArray
from memdlib.data import Trials
from memdlib.papers._levels import gain as gain
from memdlib.report import Choice, Estimate

# Butterworth for subject b at m = 2 is inferred from the mean that the paper states.
_TABLES_III_IV = """
m subject Butterworth  CWT  SST  EMD EEMD MEMD NA-MEMD
1       a        62.0 66.2 67.1 57.0 63.0 70.5    69.8
1       b        57.6 71.4 68.4 52.1 67.9 75.6    78.7
1       f        52.6 52.9 54.4 52.2 53.5 57.5    57.3
1       g        86.9 78.8 91.4 65.5 89.4 91.9    91.0
2       a        82.3 84.5 84.0 62.6 78.4 85.7    85.9
2       b        58.7 71.0 70.5 57.3 69.8 73.9    77.6
2       f        60.2 58.5 72.2 57.2 69.7 77.8    78.8
2       g        85.6 88.1 90.5 72.3 88.6 91.5    90.9
2       1        74.2 73.2 65.1    -    -    -    77.2
2       2        86.1 86.1 73.0    -    -    -    86.0
2       4        61.2 50.6 54.6    -    -    -    66.4
2       7        96.0 96.5 78.1    -    -    -    97.1
2      12        62.7 62.9 54.6    -    -    -    64.0
2      13        65.6 64.3 59.1    -    -    -    65.5
2      15        69.5 70.9 64.2    -    -    -    71.2
2      25        61.9 51.4 60.1    -    -    -    77.6
2      26        74.3 70.8 57.9    -    -    -    74.2
2      29        96.6 95.9 81.9    -    -    -    97.4
"""
PUBLISHED = pd.read_csv(
    StringIO(_TABLES_III_IV), sep=r"\s+", na_values="-", index_col=["m", "subject"]
).rename_axis(columns="method")
PAPER = PUBLISHED.xs(2)  # m = 2, on which the paper rests its case
TABLE_III, TABLE_IV = list(PAPER.index[:4]), list(PAPER.index[4:])
METHODS = list(PAPER.columns)
FILTERS, WAVELETS, FOUR = METHODS[:3], METHODS[1:3], [*METHODS[:3], "NA-MEMD"]
TABLE_V = pd.DataFrame(
    [
        [81.3, 65.3, 68.0, 88.9, 81.7, 84.8, 72.1, 81.4, 72.2, 64.9, 79.6, 69.0, 71.5, 75.9],
        [79.8, 60.6, 68.3, 88.1, 81.6, 86.6, 67.5, 75.0, 69.4, 63.1, 79.8, 67.8, 71.7, 78.5],
    ],
    ["4 of 11", "4 of 4"],
    PAPER.index,
).T

_PROTOCOLS = ("as published", "leak-free")
# m, protocol and method; the IMFs kept, counted from 0; and each split's accuracy as a fraction
Row = tuple[int, str, str, Sequence[int], FloatArray]


def imf_name(run: Sequence[int]) -> str:
    """A run of IMFs as the paper writes it, such as c3-c4."""
    return "-".join(dict.fromkeys(f"c{i + 1}" for i in (*run[:1], *run[-1:])))


def most_chosen(scores: classify.IMFScores) -> tuple[int, ...]:
    return scores.candidates[np.bincount(scores.chosen).argmax()]


def sum_in_band(imfs: FloatArray, sfreq: float, band: Sequence[float]) -> FloatArray:
    """Each trial's sum of the IMFs whose mean frequency, over all channels, lies in `band`."""
    power = imfs.var(axis=-1)
    weighted = (spectral.mean_frequency(imfs, sfreq=sfreq) * power).sum(axis=-1)
    hertz = weighted / np.maximum(power.sum(axis=-1), np.finfo(float).tiny)
    return imfs.sum(axis=1, where=((hertz >= band[0]) & (hertz <= band[1]))[..., None, None])


def summarise(rows: Iterable[Row], trials: Trials, n_test: int) -> pd.DataFrame:
    """One subject's accuracies in percent, with their 95% intervals and SDs over splits."""
    cells, n_train = {}, len(trials.labels) - n_test
    for m, protocol, method, kept, scores in rows:
        interval = classify.split_interval(100 * scores, n_train=n_train, n_test=n_test)
        spread = 100 * scores.std(ddof=1)
        cells[m, protocol, method] = [imf_name(kept), *np.clip(interval, 0, 100), spread]
    index = pd.MultiIndex.from_tuples(cells, names=["m", "protocol", "method"])
    return pd.DataFrame(list(cells.values()), index, ["IMFs", "accuracy", "low", "high", "SD"])


def by_protocol(
    results: pd.DataFrame, column: str = "accuracy", m: int = 2
) -> dict[str, pd.DataFrame]:
    """From everyone's `summarise`: for each protocol, a table of subjects by methods."""
    subjects, methods = results.index.unique("subject"), results.index.unique("method")
    cells = results[column].xs(m, level="m")
    return {p: cells.xs(p, level="protocol").unstack().loc[subjects, methods] for p in _PROTOCOLS}


def beside(ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Each subject's accuracies beside the published ones, and the means."""
    table = ours.join(paper.add_suffix(" (paper)"))
    table = table[[method + whose for method in ours for whose in ("", " (paper)")]]
    means = {"Mean, listed": table.dropna().mean(), "Mean, everyone": table.mean(skipna=False)}
    table = pd.concat([table, pd.DataFrame(means).T]).dropna(how="all").dropna(how="all", axis=1)
    return table.rename_axis("Subject").round(1)


def table_iii(results: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Our means over `names`, and the paper's over the same people or else over its own four."""
    columns, theirs = {}, [name for name in names if name in TABLE_III] or TABLE_III
    for m in (1, 2):
        columns[f"m = {m}", "paper"] = PUBLISHED.xs(m).loc[theirs].mean()
        for protocol, scores in by_protocol(results, m=m).items():
            columns[f"m = {m}", protocol] = scores.loc[list(names)].mean()
    return pd.DataFrame(columns).rename_axis("Method").round(1)


def with_published(results: pd.DataFrame) -> pd.DataFrame:
    """Every result, and the paper's figure in the rows that follow its protocol."""
    table = results.join(PUBLISHED.stack().rename("paper"))
    is_theirs = table.index.get_level_values("protocol") == "as published"
    return table.assign(paper=table["paper"].where(is_theirs)).round(1)


def widened(name: str, values: Iterable[str], label: str) -> Choice:
    """A choice whose first value is our default. The others were added after seeing its results."""
    first, *others = values
    return Choice(name, first, [first, *others], label=label, afterwards=others)


def lead(accuracy: pd.DataFrame, best: str) -> pd.Series:
    """Each subject's lead of MEMD or NA-MEMD over the `best` rival, "for each subject" or not."""

    def top(methods: pd.DataFrame) -> pd.Series:
        return (
            methods.max(axis=1) if best == "for each subject" else methods[methods.mean().idxmax()]
        )

    return top(accuracy[METHODS[5:]]) - top(accuracy[METHODS[:5]])


def compare(gain: Estimate) -> str:
    """The verb between a method and its rival."""
    if gain.above(0):
        return "beats"
    return "trails" if gain.below(0) else "does not measurably beat"


def span(gains: Iterable[Estimate]) -> str:
    values = [gain.value for gain in gains]
    return f"{min(values):+z.1f} to {max(values):+z.1f} points"


def name_people(recordings: Mapping[str, Trials], listed: Sequence[str]) -> str:
    """Whom a result as published rests on: the listed subjects, or everyone if there are none."""
    if listed:
        return f"{len(listed)} of the paper's subjects"
    is_simulated = any(trials.source.kind == "simulated" for trials in recordings.values())
    kind = "simulated" if is_simulated else "unlisted"
    return f"{len(recordings)} {kind} subject{'s' * (len(recordings) > 1)}"
