"""Protocols made of the estimators decode true labels, and give chance with shuffled ones."""

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline

from memdlib.classify import CSP, IMFFilter, MuClusterClassifier, score_csp

LABELS = np.resize(["left", "right"], 48)
TRIALS = np.random.default_rng(0).normal(size=(48, 4, 64))
TRIALS[LABELS == "left", 0] *= 4
TRIALS[LABELS == "right", -1] *= 4
LDA = LinearDiscriminantAnalysis()
UNTRAINED = MuClusterClassifier(sfreq=64, linkage=None, band=(4, 24))


def two_fold(model):
    return lambda y: cross_val_score(model, TRIALS, y, cv=2).mean()


def leave_one_subject_out(y):
    splits = LeaveOneGroupOut().split(TRIALS, groups=np.arange(48) // 12)
    return score_csp(TRIALS, y, cv=splits, classifier=LDA).mean()


PROTOCOLS = {
    "IMFs by cross-validation": two_fold(make_pipeline(IMFFilter(method="emd"), CSP(), LDA)),
    "IMFs by frequency": two_fold(
        make_pipeline(IMFFilter(method="emd", band=(4, 24), sfreq=64), CSP(), LDA)
    ),
    "leave one subject out": leave_one_subject_out,
    "untrained": two_fold(UNTRAINED),
    "mu amplitudes and LDA": two_fold(make_pipeline(UNTRAINED, LDA)),
    "choices by grid search": two_fold(GridSearchCV(UNTRAINED, {"picks": [(0, 3), (3, 0)]}, cv=2)),
}


@pytest.mark.parametrize("accuracy", PROTOCOLS.values(), ids=PROTOCOLS)
@pytest.mark.filterwarnings("ignore:.* became all zeros")
def test_shuffled_labels_give_chance(accuracy):
    rng = np.random.default_rng(0)
    assert accuracy(LABELS) > 0.8
    # The standard error of the mean is about 0.018.
    shuffled = [accuracy(rng.permutation(LABELS)) for _ in range(20)]
    assert np.mean(shuffled) == pytest.approx(0.5, abs=0.055)
