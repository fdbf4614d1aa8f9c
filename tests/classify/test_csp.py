import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from memdlib.classify import CSP

MIXING = np.random.default_rng(1).standard_normal((6, 6))
Y = np.resize(["left", "right"], 40)


@pytest.fixture
def x():
    sources = np.random.default_rng(0).standard_normal((40, 6, 200))
    sources[Y == "left", 0] *= 2
    sources[Y == "right", 1] *= 2
    return MIXING @ sources


def test_features_follow_the_papers_equations(x):
    scaled = np.array([np.cov(trial) / np.trace(np.cov(trial)) for trial in x])
    left, right = scaled[Y == "left"].mean(0), scaled[Y == "right"].mean(0)
    filters = eigh(left, left + right)[1].T[[5, 4, 1, 0]]
    variances = (filters @ x).var(axis=-1)
    expected = np.log(variances / variances.sum(axis=1, keepdims=True))
    assert_allclose(CSP().fit_transform(x, Y), expected, atol=1e-9)


def test_patterns_are_the_sources_that_differ(x):
    for pattern, column in zip(CSP(n_pairs=1).fit(x, Y).patterns_, MIXING.T[:2], strict=True):
        assert abs(np.corrcoef(pattern, column)[0, 1]) > 0.99


def test_amplitude_offset_and_other_trials_do_not_matter(x):
    gains = np.geomspace(1e-12, 1e12, 40)[:, None, None]
    csp = CSP().fit((x + 7) * gains, Y)
    assert_allclose(csp.transform(x[3:4]), CSP().fit_transform(x, Y)[3:4], atol=1e-8)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_channels_that_add_no_rank_change_nothing(x, dtype):
    embedding = np.linalg.qr(np.random.default_rng(2).standard_normal((9, 6)))[0]
    wider = np.concatenate([embedding @ x, np.zeros((40, 1, 200))], axis=1).astype(dtype)
    assert_allclose(CSP().fit_transform(wider, Y), CSP().fit_transform(x, Y), atol=1e-4)


def test_a_flat_trial_gives_finite_features(x):
    x[0] = 0
    assert np.isfinite(CSP().fit_transform(x, Y)).all()


def test_it_clones_pickles_and_is_searched_in_a_pipeline(x):
    pipeline = clone(make_pipeline(CSP(), SVC()))
    search = GridSearchCV(pipeline, {"csp__n_pairs": [1, 2]}, cv=2).fit(x, Y)
    assert search.best_score_ > 0.95
    assert list(pickle.loads(pickle.dumps(search)).predict(x)) == list(Y)
    assert list(CSP(n_pairs=1).fit(x, Y).get_feature_names_out()) == ["csp0", "csp1"]


def test_bad_input_is_named(x):
    with pytest.raises(NotFittedError):
        CSP().transform(x)
    with pytest.raises(ValueError, match="hold only 5"):
        CSP(n_pairs=3).fit(x - x.mean(axis=1, keepdims=True), Y)
    with pytest.raises(ValueError, match="n_trials, n_channels, n_times"):
        CSP().fit(x[:, 0], Y)
    with pytest.raises(ValueError, match="at least 2 classes; got 1"):
        CSP().fit(x, np.zeros(40))
    with pytest.raises(ValueError, match="each of 40 trials"):
        CSP().fit(x, Y[1:])
    with pytest.raises(ValueError, match="the 6 channels"):
        CSP().fit(x, Y).transform(x[:, 1:])
