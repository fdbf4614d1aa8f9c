"""What the three experiments of Diez et al. 2013 share: their data, protocols and controls."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations, pairwise, product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from memdlib import data
from memdlib._checks import FloatArray, check_integer
from memdlib.papers.diez._results import BASELINE, LEAK_FREE, PROTOCOLS, TaskResults
from memdlib.report import Report, label_kinds, name_source

if TYPE_CHECKING:  # scikit-learn is slow to import, and the command line loads this module
    from sklearn.base import BaseEstimator

    from memdlib.classify import IMFFeatures, SegmentScores

_BAND_EDGES = (6.0, 8.0, 13.0, 20.0, 30.0, 40.0)  # Hz; the outer two are the paper's filter
_MARGIN = 0.5  # seconds

_Inputs = tuple[FloatArray, FloatArray, NDArray, int, int]  # features, power, labels, repeats, seed


class MentalTasks:
    """Load, filter and cut the recordings, and declare them in `report`.

    Parameters
    ----------
    source
        As in `choose_source`: Keirn and Aunon's recordings, the LED stand-in, or the simulator.
    subjects, n_subjects
        Those named; if None, the first `n_subjects` that are found.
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
    """

    def __init__(
        self,
        report: Report,
        *,
        source: str = "auto",
        subjects: Sequence[int] | None = None,
        n_subjects: int = 7,
        n_simulated_trials: int = 10,
        filter_order: int = 5,
        seed: int = 0,
    ) -> None:
        from memdlib.classify import cut_segments
        from memdlib.spectral import butterworth_band

        self._report, self._seed = report, check_integer("seed", seed, low=0)
        n_subjects = check_integer("n_subjects", n_subjects, low=1)
        n_trials = 5 * check_integer("n_simulated_trials", n_simulated_trials, low=2)
        order = check_integer("filter_order", filter_order, low=1)
        choice = data.choose_source(
            source, datasets=["keirn-aunon"], stand_ins=["ssvep-led"], subjects=subjects
        )
        found = next(iter(choice.subjects.values()), subjects or range(1, n_subjects + 1))
        numbers = [int(n) for n in (found[:n_subjects] if subjects is None else found)]
        self.kind = choice.kind
        self.recordings = dict(self._load(numbers, n_trials))
        first = next(iter(self.recordings.values()))
        self.sfreq, self.ch_names = first.sfreq, first.ch_names
        self.classes = np.unique(first.labels).tolist()
        origin = choice.source_of(self.recordings.values())
        report.data(origin)
        self._label = label_kinds([name_source(origin)])

        self.segments: dict[str, FloatArray] = {}
        band = _BAND_EDGES[0], _BAND_EDGES[-1]
        for name, trials in self.recordings.items():
            filtered = butterworth_band(trials.data, sfreq=self.sfreq, band=band, order=order)
            self.segments[name] = cut_segments(filtered, sfreq=self.sfreq, margin=_MARGIN)
        sizes = ", ".join(f"{name} ({len(x)} trials)" for name, x in self.segments.items())
        report.say(
            f"{self._label}. Subjects: {sizes}. Classes: {', '.join(self.classes)}. Each trial "
            f"gives {self.segments[name].shape[1]} segments of 1 s from {len(self.ch_names)} "
            "channels."
        )
        if absent := sorted(set(map(str, subjects or ())) - set(map(str, numbers))):
            report.say(f"No recordings were found for subjects {', '.join(absent)}.")
        elif subjects is None and len(numbers) < n_subjects:
            report.say(f"Only {len(numbers)} of the {n_subjects} subjects asked for were found.")

    def _load(self, numbers: list[int], n_trials: int) -> Iterator[tuple[str, data.Trials]]:
        # Only the paper's own subjects go by a bare number, so no other is paired with its figures.
        for number in numbers:
            if self.kind == "simulated":
                trials = data.simulate_mental_tasks(number, n_trials=n_trials, seed=self._seed)
                yield f"sim {number}", trials
            elif self.kind == "stand-in":
                yield f"LED {number}", data.load_ssvep_led(number)
            else:
                with warnings.catch_warnings(record=True, action="always") as notices:
                    trials = data.load_keirn_aunon(number)
                for notice in notices or ():
                    self._report.say(str(notice.message))
                yield str(number), trials

    def describe(self, extractor: "IMFFeatures") -> dict[str, FloatArray]:
        """Return each subject's features, (n_trials, n_segments, n_features)."""
        features = {}
        for name, x in self._report.progress(self.segments.items(), "Features"):
            rows = extractor.fit_transform(x.reshape(-1, *x.shape[2:]))
            features[name] = rows.reshape(*x.shape[:2], -1)
        if extractor.method != "emd":
            self._report.say(
                f"These features come from {extractor.method.upper()} where the paper uses EMD, "
                "so the verdicts below are on that variant."
            )
        return features

    def compare(
        self,
        features: Mapping[str, FloatArray],
        classifiers: Mapping[str, "BaseEstimator | str"],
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
        sets = list(combinations(self.classes, 2 if in_pairs else len(self.classes)))
        cases = list(product(self.recordings, sets, range(n_shuffles + 1)))
        power = {name: log_band_power(x, self.sfreq) for name, x in self.segments.items()}

        def inputs(subject: str, classes: tuple[str, ...], shuffle: int) -> _Inputs:
            recording = self.recordings[subject]
            # Where the tasks were recorded in rotation, one stream would shuffle all pairs alike.
            stream = [self._seed, int(recording.subject), shuffle, sets.index(classes)]
            rng = np.random.default_rng(stream)
            used = np.isin(recording.labels, classes)
            labels = rng.permutation(recording.labels[used]) if shuffle else recording.labels[used]
            repeats, seed = 1 if shuffle else n_repeats, int(rng.integers(2**32))
            return features[subject][used], power[subject][used], labels, repeats, seed

        columns = None if subsets is None else list(subsets.values())
        score = partial(_score, list(classifiers.values()), columns, n_folds)
        finished = self._report.map(score, (inputs(*case) for case in cases), "Cross-validations")
        rows = []
        for (subject, classes, shuffle), outcome in zip(cases, finished, strict=True):
            case = {"subject": subject, "classes": " / ".join(classes), "shuffle": shuffle}
            for protocol, (ours, baseline) in zip(PROTOCOLS, outcome, strict=True):
                both = *_rows(ours, list(subsets or classifiers)), *_rows(baseline, [BASELINE])
                rows += [case | {"protocol": protocol} | row for row in both]
        results = TaskResults(self._report, rows, chance=100 / len(sets[0]), label=self._label)
        folds = (
            f"{' or '.join(map(str, sorted(set(results.rows(protocol)['n_folds']))))} {protocol}"
            for protocol in PROTOCOLS
        )
        self._report.say(
            f"Folds: {', '.join(folds)}. Repeats: {n_repeats} (the paper has 4). "
            f"Shuffles of the labels, with one repeat each: {n_shuffles}."
        )
        return results


def log_band_power(segments: FloatArray, sfreq: float) -> FloatArray:
    """Return (..., n_channels * n_bands) from (..., n_channels, n_times), by a Hann periodogram."""
    from scipy.signal import periodogram

    freqs, power = periodogram(segments, sfreq, window="hann")
    bands = np.array([(low <= freqs) & (freqs < high) for low, high in pairwise(_BAND_EDGES)])
    return np.log(power @ bands.T + np.finfo(float).tiny).reshape(*segments.shape[:-2], -1)


def _score(
    classifiers: list["BaseEstimator | str"],
    subsets: list[ArrayLike] | None,
    n_folds: int,
    inputs: _Inputs,
) -> list[tuple["SegmentScores", "SegmentScores"]]:
    from memdlib.classify import score_segments

    features, power, labels, n_repeats, seed = inputs
    outcomes = []
    for protocol in PROTOCOLS:
        rules: dict[str, Any] = {"n_folds": n_folds, "n_repeats": n_repeats, "seed": seed}
        rules["by_trial"] = rules["select_inside"] = protocol == LEAK_FREE
        ours = score_segments(features, labels, classifiers=classifiers, subsets=subsets, **rules)
        outcomes.append((ours, score_segments(power, labels, **rules)))
    return outcomes


def _rows(scores: "SegmentScores", names: Sequence[str]) -> Iterator[dict[str, Any]]:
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
