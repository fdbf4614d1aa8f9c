"""What the three experiments of Diez et al. 2013 share: their data, protocols and controls."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import periodogram, resample_poly
from sklearn.base import BaseEstimator

from memdlib import data
from memdlib._checks import FloatArray, check_integer, check_option
from memdlib.classify import IMFFeatures, SegmentScores, cut_segments, score_segments
from memdlib.papers.diez._results import BASELINE, PROTOCOLS, TaskResults
from memdlib.report import Report, label_kinds, name_source
from memdlib.spectral import butterworth_band

_BAND_EDGES = (6.0, 8.0, 13.0, 20.0, 30.0, 40.0)  # Hz; the outer two are the paper's filter
_MARGIN = 0.5  # seconds
_N_SUBJECTS = 7
_ELECTRODES = ("C3", "C4", "P3", "P4", "O1", "O2")
_ARITHMETIC = "mental-arithmetic"
_DRIFT = "Each task is one recording, so slow drift can pass for the task, even leak-free."

_Inputs = tuple[FloatArray, FloatArray, NDArray, int, int]  # features, power, labels, repeats, seed
_Plan = tuple[Mapping[str, BaseEstimator | str], bool, bool]  # classifiers, by_trial, inside


class MentalTasks:
    """Load, filter and cut the recordings, and declare them in `report`.

    Parameters
    ----------
    source
        As in `choose_source`: Keirn and Aunon's recordings, the stand-in, or the simulator.
    stand_in
        "ssvep-led", or "mental-arithmetic" at the paper's electrodes and rate.
    subjects, n_subjects
        Those named; if None, the first `n_subjects` that are found; if that is None too, all.
    n_simulated_trials
        For each task, if it comes to simulating.
    filter_order
        As `order` in `butterworth_band`. The paper's "order 10" is 5 if it counts the poles, and
        10 if it is the number given to MATLAB's `butter`.

    Attributes
    ----------
    recordings, segments
        By subject: the `Trials`, and (n_trials, n_segments, n_channels, n_times) filtered.
    classes, sfreq, ch_names, kind
        What the subjects share. `kind` is "paper", "stand-in" or "simulated".
    caveat
        A confound of these data that no protocol removes, or "".
    """

    def __init__(
        self,
        report: Report,
        *,
        source: str = "auto",
        stand_in: str = "ssvep-led",
        subjects: Sequence[int] | None = None,
        n_subjects: int | None = _N_SUBJECTS,
        n_simulated_trials: int = 10,
        filter_order: int = 5,
        seed: int = 0,
    ) -> None:
        self._report, self._seed = report, check_integer("seed", seed, low=0)
        if n_subjects is not None:
            n_subjects = check_integer("n_subjects", n_subjects, low=1)
        n_trials = 5 * check_integer("n_simulated_trials", n_simulated_trials, low=2)
        self._order = check_integer("filter_order", filter_order, low=1)
        check_option("stand_in", stand_in, ("ssvep-led", _ARITHMETIC))
        choice = data.choose_source(
            source, datasets=["keirn-aunon"], stand_ins=[stand_in], subjects=subjects
        )
        simulated = subjects or range(1, (n_subjects or _N_SUBJECTS) + 1)
        key, found = next(iter(choice.subjects.items()), ("", simulated))
        numbers = [int(n) for n in (found[:n_subjects] if subjects is None else found)]
        self.kind, self.caveat = choice.kind, _DRIFT if key == _ARITHMETIC else ""
        self.recordings = dict(self._load(key, numbers, n_trials))
        first = next(iter(self.recordings.values()))
        self.sfreq, self.ch_names = first.sfreq, first.ch_names
        self.classes = np.unique(first.labels).tolist()
        origin = choice.source_of(self.recordings.values())
        report.data(origin)
        self._label = label_kinds([name_source(origin)])

        self.segments = self._cut(self._order)
        counts = " or ".join(map(str, sorted({len(x) for x in self.segments.values()})))
        sizes = f"{', '.join(self.segments)}, with {counts} trials each"
        report.say(
            f"{self._label}. Subjects: {sizes}. Classes: {', '.join(self.classes)}. Each trial "
            f"gives {next(iter(self.segments.values())).shape[1]} segments of 1 s from "
            f"{len(self.ch_names)} channels. {self.caveat}".strip()
        )
        if absent := sorted(set(map(str, subjects or ())) - set(map(str, numbers))):
            report.say(f"No recordings were found for subjects {', '.join(absent)}.")
        elif subjects is None and len(numbers) < (n_subjects or 0):
            report.say(f"Only {len(numbers)} of the {n_subjects} subjects asked for were found.")

    def _load(
        self, key: str, numbers: list[int], n_trials: int
    ) -> Iterator[tuple[str, data.Trials]]:
        # Only the paper's own subjects go by a bare number, so no other is paired with its figures.
        for number in numbers:
            if self.kind == "simulated":
                trials = data.simulate_mental_tasks(number, n_trials=n_trials, seed=self._seed)
                yield f"sim {number}", trials
            elif key == _ARITHMETIC:
                blocks = data.load_mental_arithmetic(number, picks=_ELECTRODES)
                yield f"P{number:02}", as_in_the_paper(blocks)
            elif self.kind == "stand-in":
                yield f"LED {number}", data.load_ssvep_led(number)
            else:
                with warnings.catch_warnings(record=True, action="always") as notices:
                    trials = data.load_keirn_aunon(number)
                for notice in notices or ():
                    self._report.say(str(notice.message))
                yield str(number), trials

    def _cut(self, order: int) -> dict[str, FloatArray]:
        segments, band = {}, (_BAND_EDGES[0], _BAND_EDGES[-1])
        for name, trials in self.recordings.items():
            filtered = butterworth_band(trials.data, sfreq=self.sfreq, band=band, order=order)
            segments[name] = cut_segments(filtered, sfreq=self.sfreq, margin=_MARGIN)
        return segments

    def describe(self, extractor: IMFFeatures) -> dict[str, FloatArray]:
        """Return each subject's features, (n_trials, n_segments, n_features)."""
        features = self._describe(extractor, self.segments)
        if extractor.method != "emd":
            self._report.say(
                f"These features come from {extractor.method.upper()} where the paper uses EMD, "
                "so the verdicts below are on that variant."
            )
        return features

    def _describe(
        self, extractor: IMFFeatures, segments: Mapping[str, FloatArray]
    ) -> dict[str, FloatArray]:
        features = {}
        for name, x in self._report.progress(segments.items(), "Features"):
            rows = extractor.fit_transform(x.reshape(-1, *x.shape[2:]))
            features[name] = rows.reshape(*x.shape[:2], -1)
        return features

    def compare(
        self,
        features: Mapping[str, FloatArray],
        classifiers: Mapping[str, BaseEstimator | str],
        *,
        subsets: Mapping[str, ArrayLike] | None = None,
        in_pairs: bool = False,
        n_folds: int = 10,
        n_repeats: int = 4,
        n_shuffles: int = 10,
    ) -> TaskResults:
        """Score the decoders and the band-power baseline under both protocols.

        The decoders are the named `classifiers`, or one classifier on the named `subsets` of the
        features. They tell all classes apart, or each pair of them. Each of the `n_shuffles`
        permutations of the trials' labels gets one repeat.
        """
        if subsets is not None and len(classifiers) != 1:
            raise ValueError(f"subsets goes with one classifier; got {len(classifiers)}.")
        n_shuffles = check_integer("n_shuffles", n_shuffles, low=1)
        plans = [(classifiers, False, False), (classifiers, True, True)]
        results = self._compare(
            self.segments, features, plans, n_shuffles, subsets, in_pairs, n_folds, n_repeats
        )
        folds = (
            f"{' or '.join(map(str, sorted(set(results.rows(protocol)['n_folds']))))} {protocol}"
            for protocol in PROTOCOLS
        )
        self._report.say(
            f"Folds: {', '.join(folds)}. Repeats: {n_repeats} (the paper has 4). "
            f"Shuffles of the labels, with one repeat each: {n_shuffles}."
        )
        return results

    def _compare(
        self,
        segments: Mapping[str, FloatArray],
        features: Mapping[str, FloatArray],
        plans: Sequence[_Plan],
        n_shuffles: int,
        subsets: Mapping[str, ArrayLike] | None = None,
        in_pairs: bool = False,
        n_folds: int = 10,
        n_repeats: int = 4,
    ) -> TaskResults:
        sets = list(combinations(self.classes, 2 if in_pairs else len(self.classes)))
        cases = list(product(self.recordings, sets, range(n_shuffles + 1)))
        power = {name: log_band_power(x, self.sfreq) for name, x in segments.items()}

        def inputs(subject: str, classes: tuple[str, ...], shuffle: int) -> _Inputs:
            recording = self.recordings[subject]
            # Where the tasks were recorded in rotation, one stream would shuffle all pairs alike.
            stream = [self._seed, int(recording.subject), shuffle, sets.index(classes)]
            rng = np.random.default_rng(stream)
            used = np.isin(recording.labels, classes)
            labels = rng.permutation(recording.labels[used]) if shuffle else recording.labels[used]
            repeats, seed = 1 if shuffle else n_repeats, int(rng.integers(2**32))
            return features[subject][used], power[subject][used], labels, repeats, seed

        score = partial(_score, plans, subsets, n_folds)
        finished = self._report.map(score, (inputs(*case) for case in cases), "Cross-validations")
        rows = []
        for (subject, classes, shuffle), outcome in zip(cases, finished, strict=True):
            case = {"subject": subject, "classes": " / ".join(classes), "shuffle": shuffle}
            rows += [case | row for row in outcome]
        return TaskResults(self._report, rows, chance=100 / len(sets[0]), label=self._label)


def as_in_the_paper(blocks: data.Trials) -> data.Trials:
    """Halve the rate to 250 Hz, and keep equally many blocks of each task: the nearest in time."""
    rest, task = (np.flatnonzero(blocks.labels == name) for name in ("rest", "arithmetic"))
    n_each = min(len(rest), len(task))
    kept = np.r_[rest[-n_each:], task[:n_each]]
    halved = resample_poly(blocks.data[kept], 1, 2, axis=-1, padtype="line")
    return replace(blocks, data=halved, labels=blocks.labels[kept], sfreq=blocks.sfreq / 2)


def log_band_power(segments: FloatArray, sfreq: float) -> FloatArray:
    """Return (..., n_channels * n_bands) from (..., n_channels, n_times), by a Hann periodogram."""
    freqs, power = periodogram(segments, sfreq, window="hann")
    bands = np.array([(low <= freqs) & (freqs < high) for low, high in pairwise(_BAND_EDGES)])
    return np.log(power @ bands.T + np.finfo(float).tiny).reshape(*segments.shape[:-2], -1)


def _score(
    plans: Sequence[_Plan], subsets: Mapping[str, ArrayLike] | None, n_folds: int, inputs: _Inputs
) -> list[dict[str, Any]]:
    features, power, labels, n_repeats, seed = inputs
    columns, rows = None if subsets is None else list(subsets.values()), []
    for protocol, (classifiers, by_trial, select_inside) in zip(PROTOCOLS, plans, strict=True):
        rules: dict[str, Any] = {"n_folds": n_folds, "n_repeats": n_repeats, "seed": seed}
        rules |= {"by_trial": by_trial, "select_inside": select_inside}
        models = list(classifiers.values())
        ours = score_segments(features, labels, classifiers=models, subsets=columns, **rules)
        baseline = score_segments(power, labels, **rules)
        both = *_rows(ours, list(subsets or classifiers)), *_rows(baseline, [BASELINE])
        rows += [{"protocol": protocol} | row for row in both]
    return rows


def _rows(scores: SegmentScores, names: Sequence[str]) -> Iterator[dict[str, Any]]:
    accuracy = 100 * scores.accuracy
    for name, (i, j) in zip(names, np.ndindex(accuracy.shape), strict=True):
        yield {
            "decoder": name,
            "accuracy": accuracy[i, j],
            "confusion": scores.confusion[i, j],
            "selected": scores.selected[i],
            "n_selected": scores.selected[i].sum(),
            "n_folds": scores.n_folds,
        }
