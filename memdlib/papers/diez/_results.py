"""The scores of `MentalTasks.compare`, with the controls and claims that every report shows."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from memdlib import viz
from memdlib._checks import check_option
from memdlib.papers._levels import NEEDS, judge_level, mean_of, per_reading, undecided
from memdlib.report import Estimate, Readings, Report

AS_PUBLISHED, LEAK_FREE = PROTOCOLS = ("as published", "leak-free")
BASELINE = "Band power"


class TaskResults:
    """`frame` has a row for each subject, set of classes, protocol, decoder and shuffle.

    Shuffle 0 is the true labels. The other columns are `accuracy` in percent, `confusion`,
    `selected`, `n_selected` and `n_folds`, as in `SegmentScores`. `label` names the kind of data.
    `claim_level` is `judge_level` for this report.
    """

    protocols = PROTOCOLS

    def __init__(
        self, report: Report, rows: list[dict[str, Any]], *, chance: float, label: str
    ) -> None:
        self._report, self.frame, self.chance = report, pd.DataFrame(rows), chance
        self.label, self.claim_level = label, partial(judge_level, report)

    def rows(self, protocol: str, *, shuffled: bool = False) -> pd.DataFrame:
        """The rows of one protocol, with the true labels or with the shuffled ones."""
        frame = self.frame[self.frame["protocol"] == check_option("protocol", protocol, PROTOCOLS)]
        return frame[(frame["shuffle"] > 0) == shuffled]

    def mean(
        self, protocol: str, column: str = "accuracy", *, shuffled: bool = False
    ) -> pd.DataFrame:
        """A table of subjects by decoders, averaged over the sets of classes and the shuffles."""
        rows = self.rows(protocol, shuffled=shuffled)
        return rows.pivot_table(column, "subject", "decoder", sort=False)

    def show_controls(self, decoders: Sequence[str]) -> None:
        """Show `decoders` and the baseline under each protocol, with true and shuffled labels."""
        names, panels = [*decoders, BASELINE], {}
        columns: dict[tuple[str, str], pd.Series] = {}
        for protocol in PROTOCOLS:
            true = self.mean(protocol)[names].mean()
            draws = self.rows(protocol, shuffled=True).pivot_table("accuracy", "shuffle", "decoder")
            draws = draws[names]
            points = {"True labels": true, "Shuffled labels": draws.mean()}
            columns |= {(protocol.capitalize(), name): values for name, values in points.items()}
            panels[protocol.capitalize()] = viz.plot_points(
                names,
                points,
                intervals={"Shuffled labels": (draws.min(), draws.max())},
                references={"Chance": self.chance},
                ylabel="Accuracy (%)",
            )
        caption = "Mean accuracy (%) over subjects, with the true labels and with shuffled ones."
        table = pd.DataFrame(columns).rename_axis("Decoder")
        self._report.figure(
            viz.plot_panels(panels, n_cols=2, row_height=280),
            f"{caption} A bar spans the lowest and the highest shuffle.",
        )
        self._report.table(table.round(1), "controls", caption)
        leaky, leaky_null, honest, honest_null = table.iloc[0]
        self._report.say(
            f"{self.label}. {names[0]}: {leaky:.1f}% as published and {honest:.1f}% leak-free. "
            f"With shuffled labels, where chance is {self.chance:.0f}%, that becomes "
            f"{leaky_null:.1f}% as published and {honest_null:.1f}% leak-free."
        )

    def show_readings(
        self, estimates: Readings[Estimate], axis: str, published: float | None
    ) -> None:
        """Draw what a claim returned against the readings, if this run tried more than one."""
        if len(estimates.results) > 1:
            caption = f"{axis} in each reading: the mean over subjects, and its 95% interval."
            self._report.figure(estimates.plot(axis, published=published), caption)

    def claim_above(
        self,
        statement: str,
        ours: pd.Series | pd.DataFrame | Readings,
        *,
        published: str,
        measure: str,
        limit: float = 0.0,
        unit: str = "points",
        origin: str = "paper",
        replicates: bool = False,
        note: str = "",
    ) -> Any:
        """Claim that the mean of `ours`, one `measure` a subject, is above `limit`.

        With a table of subjects by comparisons, the claim is about every column. Returns the
        `Estimate`, or `Readings` of it.
        """
        estimate = per_reading(ours, lambda table: _least(table, unit))
        self._report.claim(
            statement,
            published=published,
            ours=estimate,
            rule=f"The 95% interval over subjects of {measure} lies above {limit:g}. {NEEDS}",
            holds=per_reading(estimate, lambda each: each.above(limit)),
            why_untested=undecided(ours),
            origin=origin,
            replicates=replicates,
            note=note,
        )
        return estimate

    def claim_gain(
        self,
        statement: str,
        readings: "Readings[TaskResults]",
        gain: Callable[[pd.DataFrame], pd.Series | pd.DataFrame],
        *,
        published: str,
        measure: str,
        note: str = "",
    ) -> Readings[Estimate]:
        """Claim that more features raise the accuracy as published; `gain` measures it by subject.

        A selection that sees the test segments gains even from noise. So a gain that is not there
        leak-free too is undecided, though never failed for that.
        """

        def judge(results: TaskResults) -> bool | None:
            leaky, sound = (_least(gain(results.mean(p))).above(0) for p in PROTOCOLS)
            return None if leaky and not sound else leaky

        estimates = readings.map(lambda results: _least(gain(results.mean(AS_PUBLISHED))))
        self._report.claim(
            statement,
            published=published,
            ours=estimates,
            rule=f"The 95% interval over subjects of {measure} lies above 0. It is undecided "
            f"unless that is so leak-free too, since the leak rewards any added feature. {NEEDS}",
            holds=readings.map(judge),
            why_untested="The intervals cannot tell a gain from none, or from the leak's.",
            replicates=True,
            note=f"Leak-free: {_least(gain(self.mean(LEAK_FREE)))}. As published with shuffled "
            f"labels: {_least(gain(self.mean(AS_PUBLISHED, shuffled=True)))}. {note}".strip(),
        )
        return estimates

    def claim_without_leaks(
        self,
        what: str,
        decoder: str,
        published: Mapping[str, float],
        *,
        readings: "Readings[TaskResults] | None" = None,
        replicates: bool = False,
        note: str = "",
    ) -> Any:
        """Check whether the published accuracy survives leak-free, and beats the baseline then.

        Returns the gain over the baseline, as `claim_above` does.
        """
        scores = per_reading(readings or self, lambda results: results.mean(LEAK_FREE))
        statement = f"Leak-free, {what} keeps its published accuracy."
        accuracy = per_reading(scores, lambda table: table[decoder])
        self.claim_level(statement, accuracy, published, origin="ours", note=note)
        return self.claim_above(
            f"Leak-free, {what} is more accurate with IMF features than with band power.",
            per_reading(scores, lambda table: table[decoder] - table[BASELINE]),
            published="No such baseline; it beats other studies' results on its recordings",
            measure="the gain in accuracy",
            origin="ours",
            replicates=replicates,
            note=note,
        )


def _least(table: pd.Series | pd.DataFrame, unit: str = "points") -> Estimate:
    return Estimate.smallest(mean_of(each, unit) for _, each in pd.DataFrame(table).items())
