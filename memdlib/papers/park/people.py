"""Whose left-hand imagery stands behind Figs 3 to 6 and Table II of Park et al. 2013."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from memdlib import data
from memdlib._checks import FloatArray, check_integer
from memdlib.papers._levels import MIN_SUBJECTS
from memdlib.report import Choice, Estimate, Report

EVERYONE, LISTED = "everyone", "those in Table IV"
_TABLE_IV = (1, 2, 4, 7, 12, 13, 15, 25, 26, 29)
_N_RESAMPLES = 2000


class People:
    """Load subject g, or else a group of PhysioNet subjects, and declare them in `report`.

    With `subjects`, or with `max_subjects=1`, it is the one person of `load_park_example`.

    Attributes
    ----------
    eeg
        By subject, the left-hand trials in µV at 100 Hz, (n_trials, 11, n_times).
    pair
        The indices of C3 and C4.
    replicates
        Whether they are enough other people to judge an effect.
    """

    def __init__(
        self,
        report: Report,
        source: str,
        subjects: Sequence[int | str] | None,
        *,
        max_subjects: int,
        span: tuple[float, float] = (-2, 6),
        seed: int = 0,
    ) -> None:
        def load(names: Sequence[int | str] | None) -> data.Trials:
            return data.load_park_example(
                source, subjects=names, tmin=span[0], tmax=span[1], seed=seed
            )

        check_integer("max_subjects", max_subjects, low=1)
        loaded = [load(subjects)]
        if subjects is None and max_subjects > 1 and loaded[0].source.kind == "stand-in":
            choice = data.choose_source(source, datasets=["physionet-mi"])
            found = sorted(choice.subjects["physionet-mi"], key=int)
            loaded = [load([number]) for number in found[:max_subjects]]
        first = loaded[0]
        self.eeg = {trials.subject: trials.data * 1e6 for trials in loaded}
        self.sfreq, self.times = first.sfreq, first.times.round(6)
        self.pair = [first.ch_names.index(name) for name in ("C3", "C4")]
        self.is_group, self.replicates = len(loaded) > 1, len(loaded) >= MIN_SUBJECTS
        self.source, self._seed = first.source, seed
        self.whose = f"subject {first.subject} ({first.source.kind} data)"
        self.unit = "people" if self.is_group else "trials"
        if self.is_group:
            title = choice.name_group(first.source.name.rpartition(", subject")[0])
            name = f"{title}, {len(loaded)} subjects"
            files = tuple(path for trials in loaded for path in trials.source.files)
            self.source = replace(first.source, name=name, files=files)
            self.whose = f"{len(loaded)} PhysioNet subjects (stand-in data)"
        report.data(self.source)

    def choice(self) -> Choice:
        """Everyone, or those whom the paper found easy to classify, if enough were loaded."""
        among = [EVERYONE, LISTED] if self.is_group else [EVERYONE]
        enough = sum(name in _TABLE_IV for name in self.eeg) >= MIN_SUBJECTS
        return Choice("who", EVERYONE, among, label="People", tried=None if enough else [])

    def weights(self, n_trials: int) -> FloatArray:
        """Weights of trials: a row of equal ones and, for one person, a row for each resample."""
        even = np.full(n_trials, 1 / n_trials)
        n_resamples = 0 if self.is_group else _N_RESAMPLES
        counts = np.random.default_rng(self._seed).multinomial(n_trials, even, n_resamples)
        return np.vstack([even, counts / n_trials])

    def stack(self, tables: Sequence[pd.DataFrame], who: str = EVERYONE) -> pd.DataFrame:
        """Everyone's tables in one, with a row for each person or each row of `weights`."""
        if not self.is_group:
            return tables[0]
        whole = pd.concat(tables).set_axis(list(self.eeg))
        return whole[whole.index.isin(_TABLE_IV)] if who == LISTED else whole

    def estimate(self, column: ArrayLike, unit: str = "") -> Estimate:
        """A column of `stack`, with its 95% interval over people or over one person's trials."""
        values = np.asarray(column)
        if self.is_group:
            return Estimate.of_mean(values, unit=unit)
        return Estimate.of_bootstrap(values[0], values[1:], unit=unit)

    def count(self, shows: pd.Series) -> str:
        """For a claim's note: how many of a group show it on their own."""
        if not self.is_group:
            return ""
        return (
            f"The paper shows one person. In the default reading, {shows.sum()} of our "
            f"{len(shows)} {'leans' if shows.sum() == 1 else 'lean'} its way, by their means alone."
        )
