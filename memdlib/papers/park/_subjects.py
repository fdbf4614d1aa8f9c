"""What the two decoding experiments of Park et al. 2013 share: subjects, splits and rules."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go
from sklearn.model_selection import StratifiedShuffleSplit

from memdlib import data
from memdlib._checks import check_integer
from memdlib.classify import paired_test
from memdlib.papers._levels import MIN_SUBJECTS, judge_level, per_reading
from memdlib.report import Estimate, Readings, Report
from memdlib.viz import plot_paired

_CENTRAL = ("FC3", "FC4", "Cz", "C3", "C4", "C5", "C6", "T7", "T8")
_IN_THE_PAPER = ("a", "b", "f", "g", "1", "2", "4", "7", "12", "13", "15", "25", "26", "29")
_PAPER_SPLITS = 100
_TOO_FEW = "Needs the recordings of more of the paper's subjects."
_TOO_WIDE = "With these subjects, the interval is too wide to tell in one reading or more."


class ParkSubjects:
    """Load the people whom Park et al. decode, declare them in `report`, and judge claims on them.

    Parameters
    ----------
    source
        As in `choose_source`.
    subjects
        Letters for Competition IV set 1, and numbers for PhysioNet or the simulator.
    n_splits
        How many random splits the accuracies are averaged over.
    tmin, tmax
        The window in seconds after the cue.

    Attributes
    ----------
    recordings
        The `Trials` of 11 central electrodes, by the subject's name as text.
    competition, physionet
        The names from each data set. Simulated subjects have PhysioNet's layout and its place.
    compared
        Who serves for Fig. 7 and Table III: the Competition subjects, or else the others.
    listed
        The names that are also in the paper's tables.
    tested
        Whom each protocol counts: the listed "as published", and everyone "leak-free".
    """

    def __init__(
        self,
        report: Report,
        *,
        subjects: Sequence[int | str],
        source: str = "auto",
        n_splits: int = _PAPER_SPLITS,
        tmin: float = 0.0,
        tmax: float = 4.0,
        seed: int = 0,
    ) -> None:
        self._report, self._n_splits = report, check_integer("n_splits", n_splits, low=2)
        datasets = ["bci-iv-1", "physionet-mi"]
        self._choice = choice = data.choose_source(source, datasets=datasets, subjects=subjects)
        picks = [*_CENTRAL, "CCP3", "CCP4"]
        competition = {
            str(letter): data.load_bci_iv_1(str(letter), picks=picks, tmin=tmin, tmax=tmax)
            for letter in choice.subjects.get("bci-iv-1", [])
        }
        picks = [*_CENTRAL, "CP3", "CP4"]
        physionet = {
            str(number): data.load_physionet_mi(int(number), picks=picks, tmin=tmin, tmax=tmax)
            for number in choice.subjects.get("physionet-mi", [])
        }
        if choice.kind == "simulated":
            # A bare number would be paired with that person's published figures.
            numbers = [int(subject) for subject in subjects if str(subject).isdigit()] or [1]
            physionet = {
                f"sim {n}": data.simulate_motor_imagery(n, tmin=tmin, tmax=tmax, seed=seed)
                for n in numbers
            }
        self.recordings = competition | physionet
        self.competition, self.physionet = list(competition), list(physionet)
        self.compared = self.competition or self.physionet
        self.listed = self.found(_IN_THE_PAPER)
        self.tested = {"as published": self.listed, "leak-free": list(self.recordings)}

        report.data(*(trials.source for trials in self.recordings.values()))
        report.say(
            f"This run has {n_splits} splits (the paper has {_PAPER_SPLITS}) and these subjects: "
            f"{', '.join(self.recordings)}. That covers the paper with {self._coverage()}."
        )
        if irregular := [str(number) for number in choice.left_out.get("physionet-mi", [])]:
            report.say(f"Subjects {', '.join(irregular)} are irregular, and were left out.")
        absent = [str(s) for s in subjects if str(s) not in [*self.recordings, *irregular]]
        if absent and choice.kind == "paper":
            report.say(f"No recordings were found for subjects {', '.join(absent)}.")
        if n_dropped := sum(trials.n_dropped for trials in self.recordings.values()):
            report.say(f"{n_dropped} trials ran past an end of their recording and were left out.")

    # Static, so that a worker which calls them is not sent everyone's recordings.
    @staticmethod
    def imfs(trials: data.Trials) -> tuple[int, int]:
        """The paper's beta and mu IMFs, counted from 0: c2 and c3 at 100 Hz, else c3 and c4."""
        return (1, 2) if trials.sfreq == 100 else (2, 3)

    @staticmethod
    def splits(trials: data.Trials, *, n_splits: int, seed: int) -> StratifiedShuffleSplit:
        """Random splits that test on 30%, which is the paper's 13 of 45 and 60 of 200."""
        n_test = len(trials.labels) * 3 // 10
        return StratifiedShuffleSplit(n_splits, test_size=n_test, random_state=seed)

    def found(self, names: Iterable[str]) -> list[str]:
        """Those of `names` who are in this run."""
        return [name for name in names if name in self.recordings]

    def source_of(self, names: Sequence[str]) -> list[data.Source]:
        """The `source=` of a result that rests on these subjects only."""
        return [self._choice.source_of(self.recordings[name] for name in names)] if names else []

    def source_of_compared(self) -> data.Source:
        """The source of `compared`, in which PhysioNet is only a stand-in."""
        [source] = self.source_of(self.compared)
        if self.competition or source.kind != "paper":
            return source
        return replace(source, kind="stand-in", name="PhysioNet, in place of Competition IV set 1")

    def is_complete(self, names: Sequence[str] = _IN_THE_PAPER) -> bool:
        """Whether this run has all of `names`, and as many splits as the paper."""
        return len(self.found(names)) == len(names) and self._n_splits >= _PAPER_SPLITS

    @staticmethod
    def if_enough(names: Sequence[object], holds: bool | None) -> bool | None:
        """`holds`, or None if these subjects are fewer than the four that a verdict needs."""
        return holds if len(names) >= MIN_SUBJECTS else None

    def plot_paired(self, accuracy: pd.DataFrame, method: str, rival: str) -> go.Figure:
        """A panel of Fig. 8, from a table of subjects by methods in percent."""
        names = list(accuracy.index)
        return plot_paired(
            accuracy[method],
            accuracy[rival],
            names=names,
            groups=["Listed in the paper" if n in self.listed else "Not listed" for n in names],
            xlabel=f"{method} (%)",
            ylabel=f"{rival} (%)",
        )

    def show_gains(
        self, accuracy: Mapping[str, pd.DataFrame], method: str, rivals: Sequence[str]
    ) -> None:
        """Report the paired tests of `method`, from each protocol's subjects by methods."""
        tests = {
            (protocol, rival): paired_test(*accuracy[protocol].loc[names, [method, rival]].T.values)
            for protocol, names in self.tested.items()
            for rival in rivals
            if len(names) > 1
        }
        if tests:
            table = pd.DataFrame(tests, ["Gain", "Low", "High", "p"]).T
            table = table.round({"Gain": 1, "Low": 1, "High": 1, "p": 4})
            self._report.table(
                table.rename_axis(["Protocol", "Against"]),
                "paired_tests",
                f"The gain of {method} in points at m = 2, its 95% interval, and the one-tailed "
                "paired p. As published, over the listed subjects; leak-free, over everyone.",
            )

    def level(self, ours: pd.Series, published: pd.Series) -> Estimate:
        """Our mean accuracy on the subjects in `published`, with the interval of the paired gap."""
        here = self.found(published.index)
        return Estimate.of_mean(published[here].mean() + (ours - published)[here], unit="%")

    def claim_level(
        self,
        statement: str,
        ours: pd.Series | Readings[pd.Series],
        published: pd.Series,
        *,
        why_missing: str = "",
        open_baseline: bool = False,
    ) -> None:
        """Claim a published accuracy. Both are in percent, by subject, and are paired.

        An `open_baseline` is a rival whose settings the paper omits, so ours may be a better one.
        """
        names = list(published.index)
        here = self.found(names)
        statement = f"{statement} ({self._coverage(names)})."
        if here:
            paired = per_reading(ours, lambda scores: scores[here])
            source = self.source_of(here)
            judge_level(
                self._report,
                statement,
                paired,
                published,
                open_baseline=open_baseline,
                source=source,
            )
        else:
            self._report.claim(
                statement,
                published=f"{published.mean():.1f}%",
                ours=None,
                rule="The accuracy agrees with the paper's, subject by subject.",
                holds=None,
                source=[],
                why_untested=why_missing or _TOO_FEW,
            )

    def claim_gain(
        self,
        statement: str,
        ours: pd.Series | Readings[pd.Series],
        published: pd.Series | float,
        *,
        protocol: str,
        significance: float,
        note: str = "",
    ) -> None:
        """Claim a gain in points, given by subject, at the paper's one-tailed `significance`.

        Published gains by subject are averaged over the listed subjects of this run. A leak-free
        claim is our own check.
        """
        names, whose, is_papers = self.tested[protocol], "", protocol == "as published"

        def p_value(gains: pd.Series) -> float:
            return paired_test(gains[names], 0 * gains[names]).p_value

        if isinstance(published, int | float):
            target = published
        else:
            target = float(published[self.listed or published.index].mean())
            if self.listed:
                whose = " on these subjects" if is_papers else " on the listed subjects of this run"
            if is_papers and len(names) > 1:
                theirs = (
                    f"On these subjects the paper's own rows give p = {p_value(published):.2g}."
                )
                note = f"{theirs} {note}".strip()

        def gain(gains: pd.Series) -> Estimate:
            return Estimate.of_mean(gains[names], unit="points")

        def holds(gains: pd.Series) -> bool | None:
            if len(names) < MIN_SUBJECTS:
                return None
            if p_value(gains) < significance:
                return True
            # Missing the level with fewer people than the paper had refutes nothing.
            return False if gain(gains).high < target or self.is_complete() else None

        self._report.claim(
            f"{statement} ({self._coverage() if is_papers else f'{len(names)} subjects'}).",
            published=f"{target:+.1f} points{whose}",
            ours=per_reading(ours, gain) if len(names) > 1 else None,
            rule=f"Holds if the one-tailed paired p is below {significance:g}. Otherwise it fails "
            "if the 95% interval lies below the published gain, or with all "
            f"{len(_IN_THE_PAPER)} of the paper's subjects and {_PAPER_SPLITS} splits.",
            holds=per_reading(ours, holds) if len(names) > 1 else None,
            source=self.source_of(names),
            why_untested=_TOO_FEW if len(names) < MIN_SUBJECTS else _TOO_WIDE,
            origin="paper" if is_papers else "ours",
            note=note,
        )

    def _coverage(self, names: Sequence[str] = _IN_THE_PAPER) -> str:
        return f"{len(self.found(names))} of its {len(names)} subjects"
