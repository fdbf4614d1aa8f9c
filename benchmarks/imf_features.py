"""IMF features of 675 segments, the selector and network against peers, and their notebooks."""

import subprocess
import sys
import warnings
from functools import partial
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import memdlib
from memdlib import classify, data, spectral

from ._measure import best_time, duration, header, row, size


def run() -> None:
    trials = data.simulate_mental_tasks(n_trials=75)  # the size of Keirn and Aunon's subject 5
    filtered = spectral.butterworth_band(trials.data, sfreq=250, band=(6, 40))
    x = np.concatenate(classify.cut_segments(filtered, sfreq=250, margin=0.5))
    labels = np.repeat(trials.labels, 9)

    header(f"{size(x.shape)}, simulated", "EMD alone", "EMD and features", "Ratio")
    with warnings.catch_warnings(action="ignore", category=memdlib.SiftWarning):
        for n_jobs in (1, 2):
            extractor = classify.IMFFeatures(sfreq=250, n_jobs=n_jobs)
            alone, _ = best_time(partial(memdlib.emd, x, max_imfs=5, n_jobs=n_jobs))
            both, features = best_time(partial(extractor.fit_transform, x))
            row(f"n_jobs={n_jobs}", duration(alone), duration(both), f"{both / alone:.2f}x")

    print()
    header("One fit", "memdlib", "scikit-learn", "Ratio")
    selector = classify.WilksLambdaSelector()
    ours, _ = best_time(partial(selector.fit, features, labels))
    # The wrapper refits a classifier for every candidate, so it is given only two steps.
    wrapper = SequentialFeatureSelector(LinearDiscriminantAnalysis(), n_features_to_select=2, cv=2)
    peer, _ = best_time(partial(wrapper.fit, features, labels))
    steps = f"Selecting {selector.support_.sum()} of 180, against 2 by SequentialFeatureSelector"
    row(steps, duration(ours), duration(peer), f"{peer / ours:.1f}x")

    kept = selector.transform(features)
    for sizes in [(20, 10), (40, 20)]:
        ours, _ = best_time(partial(classify.LevenbergMarquardtMLP(sizes).fit, kept, labels))
        adam = MLPClassifier(sizes, activation="tanh", max_iter=5000, random_state=0)
        peer, _ = best_time(partial(make_pipeline(StandardScaler(), adam).fit, kept, labels))
        name = f"Network {sizes}, against Adam run to convergence"
        row(name, duration(ours), duration(peer), f"{peer / ours:.1f}x")

    print()
    with TemporaryDirectory() as folder:
        time_notebooks(folder)


def time_notebooks(folder: str) -> None:
    header("Quick notebook, on the recordings found or else simulated", "One job")
    for name in ("diez_pairwise_tasks", "diez_five_tasks", "diez_feature_ablation"):
        command = [sys.executable, "-m", "memdlib", "study", name, "--jobs", "1", "--out", folder]
        start = perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        row(name, duration(perf_counter() - start))
