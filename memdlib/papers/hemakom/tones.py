"""APIT-MEMD against MEMD on two noisy tones (Fig. 4).

Scores are tables with a column for each measure and a row for each of `LEVELS`.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from memdlib import viz
from memdlib.report import Estimate, Readings

LEVELS = ["Method", "SNR (dB)", "Directions", "Realisation"]
AT_0_DB, MANY_DIRECTIONS = "`SNR (dB)` == 0 and Directions >= 32", "Directions >= 128"
_SETTING = LEVELS[1:3]
_N_RESAMPLES = 2000


def differences(scores: pd.DataFrame) -> pd.DataFrame:
    """APIT-MEMD minus MEMD, on the same signal."""
    return scores.loc["APIT-MEMD"] - scores.loc["MEMD"]


def mean(values: pd.Series, unit: str = "") -> Estimate:
    """Settings share their noise, so they are averaged within each realisation first."""
    # The unit is set afterwards, since a relative change in "%" does not end at 0 and 100.
    return replace(Estimate.of_mean(values.groupby("Realisation").mean()), unit=unit)


def median(values: pd.Series, unit: str = "") -> Estimate:
    """The median of all values, with an interval from resampling whole realisations."""
    rows = np.array([each.to_numpy() for _, each in values.groupby("Realisation")])
    draws = np.random.default_rng(0).integers(len(rows), size=(_N_RESAMPLES, len(rows)))
    resampled = np.median(rows[draws], axis=(1, 2))
    return Estimate.of_bootstrap(float(np.median(rows)), resampled, unit=unit)


def extra_error(scores: pd.DataFrame, *, typical: bool = False) -> Estimate:
    """APIT-MEMD's extra MSE in % of MEMD's: of the means or, if `typical`, the median tone's."""
    errors = scores.filter(like="MSE")
    if typical:
        return median(100 * (differences(errors) / errors.loc["MEMD"]).stack(), "%")
    return mean(100 * differences(errors).mean(axis=1) / errors.loc["MEMD"].mean(axis=None), "%")


def describe_medians(medians: Readings[Estimate], limit: float) -> str:
    """What the medians say of a claim that the means lie below `limit`."""
    sides = [each.below(limit) for each in medians.results]
    return (
        f"The median in our default reading is {medians.default}. Of {len(sides)} "
        f"reading{'s' * (len(sides) > 1)}, medians would meet the rule in {sides.count(True)} and "
        f"fail it in {sides.count(False)}."
    )


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean and median, and the mean difference with its interval, by setting."""
    values = scores.rename_axis(columns="Measure").stack().unstack("Method")
    by = ["Measure", *_SETTING]
    table = values.groupby(by).agg(["mean", "median"])
    paired = (values["APIT-MEMD"] - values["MEMD"]).groupby(by)
    for name, end in (("mean", "value"), ("low", "low"), ("high", "high")):
        table["Difference", name] = paired.agg(lambda v, end=end: getattr(mean(v), end))
    table["Difference", "median"] = paired.median()
    return table


def draw_differences(scores: pd.DataFrame, average: Callable[[pd.Series], Estimate]) -> go.Figure:
    """A panel for each measure, with the `average` difference at each setting."""
    snrs, counts = (scores.index.unique(level) for level in _SETTING)
    panels = {}
    for letter, (name, values) in zip("abcde", differences(scores).items(), strict=True):
        cells = {setting: average(each) for setting, each in values.groupby(_SETTING)}
        groups = {f"{n} directions": [cells[snr, n] for snr in snrs] for n in counts}
        panels[f"({letter}) {name}"] = viz.plot_points(
            [f"{snr:g}" for snr in snrs],
            groups,
            references={"No difference": 0},
            xlabel="SNR of channels 4-6 (dB)",
            ylabel="Difference",
        )
    return viz.plot_panels(panels, n_cols=2, share_y=False)
