"""The scores of `MentalTasks.compare`, with the controls and claims that every report shows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING, Any

from memdlib._checks import check_option
from memdlib.report import Estimate, Report

if TYPE_CHECKING:
    import pandas as pd

LEAK_FREE = "leak-free"
PROTOCOLS = ("as published", LEAK_FREE)
BASELINE = "Band power"
_MIN_SUBJECTS = 4  # With fewer, Student's interval is too erratic to show or to judge by.
_NEEDS = f"An interval takes {_MIN_SUBJECTS} subjects."
_NEVER_NEGATIVE = ("bits", "features")
_TOLERANCE = 4.0  # points of accuracy


class TaskResults:
    """`frame` has a row for each subject, set of classes, protocol, decoder and shuffle.

    Shuffle 0 is the true labels. The other columns are `accuracy` in percent, `confusion`,
    `selected`, `n_selected` and `n_folds`, as in `SegmentScores`. `label` names the kind of data.
    """

    protocols = PROTOCOLS

    def __init__(
        self, report: Report, rows: list[dict[str, Any]], *, chance: float, label: str
    ) -> None:
        import pandas as pd

        self._report, self.frame, self.chance = report, pd.DataFrame(rows), chance
        self.label = label

    def rows(self, protocol: str, *, shuffled: bool = False) -> "pd.DataFrame":
        """The rows of one protocol, with the true labels or with the shuffled ones."""
        frame = self.frame[self.frame["protocol"] == check_option("protocol", protocol, PROTOCOLS)]
        return frame[(frame["shuffle"] > 0) == shuffled]

    def mean(
        self, protocol: str, column: str = "accuracy", *, shuffled: bool = False
    ) -> "pd.DataFrame":
        """A table of subjects by decoders, averaged over the sets of classes and the shuffles."""
        rows = self.rows(protocol, shuffled=shuffled)
        return rows.pivot_table(column, "subject", "decoder", sort=False)

    def show_controls(self, decoders: Sequence[str]) -> None:
        """Show `decoders` and the baseline under each protocol, with true and shuffled labels."""
        import pandas as pd

        from memdlib import viz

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

    def claim_level(
        self,
        statement: str,
        ours: "pd.Series",
        published: Mapping[str, float],
        *,
        tolerance: float = _TOLERANCE,
        unit: str = "%",
    ) -> None:
        """Claim that `ours`, by subject, agrees with the paper's figures for the same subjects."""
        import pandas as pd

        paper = pd.Series(published)
        is_paired = ours.index.isin(paper.index).all()
        target = paper[ours.index].mean() if is_paired else paper.mean()
        estimate = _mean(target + ours - paper[ours.index] if is_paired else ours, unit)
        is_part = is_paired and len(ours) < len(paper)
        styles = {"%": f"{target:.1f}%", "points": f"{target:+.1f} points"}
        figure = styles.get(unit, f"{target:.3g} {unit}".strip())
        size = f"{tolerance:g} {'points' if unit == '%' else unit}".strip()
        self._report.claim(
            statement,
            published=figure + (" on these subjects" if is_part else ""),
            ours=estimate,
            rule=f"Reproduced if the 95% interval, paired by subject, lies within {size} of the "
            f"published mean, and not reproduced if all of it lies further away. {_NEEDS}",
            holds=estimate.within(target, tolerance),
        )

    def claim_above(
        self,
        statement: str,
        ours: "pd.Series | pd.DataFrame",
        *,
        published: str,
        measure: str,
        limit: float = 0.0,
        unit: str = "points",
    ) -> None:
        """Claim that the mean of `ours`, one `measure` a subject, is above `limit`.

        With a table of subjects by comparisons, the claim is about every column.
        """
        import pandas as pd

        estimate = Estimate.smallest(_mean(each, unit) for _, each in pd.DataFrame(ours).items())
        self._report.claim(
            statement,
            published=published,
            ours=estimate,
            rule=f"Reproduced if the 95% interval over subjects of {measure} lies above {limit:g}, "
            f"and not reproduced if none of it does. {_NEEDS}",
            holds=estimate.above(limit),
        )

    def claim_without_leaks(self, what: str, decoder: str, published: Mapping[str, float]) -> None:
        """Ask whether the published accuracy survives leak-free, and beats the baseline then."""
        scores = self.mean(LEAK_FREE)
        self.claim_level(
            f"Leak-free, {what} keeps its published accuracy.", scores[decoder], published
        )
        self.claim_above(
            f"Leak-free, {what} is more accurate with IMF features than with band power.",
            scores[decoder] - scores[BASELINE],
            published="Better than other studies' band-power and autoregressive results",
            measure="the gain in accuracy",
        )


def _mean(values: "pd.Series", unit: str) -> Estimate:
    estimate = Estimate.of_mean(values, unit=unit)
    if len(values) < _MIN_SUBJECTS:
        return replace(estimate, low=-inf, high=inf)
    return replace(estimate, low=max(estimate.low, 0)) if unit in _NEVER_NEGATIVE else estimate
