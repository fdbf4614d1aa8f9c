"""What every estimator in memdlib.classify promises. A new one is found and tested unasked."""

import pickle
from inspect import isclass, signature

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import get_tags

from memdlib import classify

SFREQ = 64.0
METHODS = ("transform", "predict", "predict_proba", "decision_function")
EXPORTED = [getattr(classify, name) for name in classify.__all__]
ESTIMATORS = [kind for kind in EXPORTED if isclass(kind) and issubclass(kind, BaseEstimator)]
# Added noise is where a trial could most easily come to depend on its place in the call.
NOISY = [
    {"method": "memd", "n_noise": 1, "n_directions": 8},
    {"method": "eemd", "n_ensemble": 2},
    {"method": "ceemdan", "n_ensemble": 2},
]


def build(kind, **options):
    return kind(**({"sfreq": SFREQ} if "sfreq" in signature(kind).parameters else {}), **options)


def variants():
    for kind in ESTIMATORS:
        yield pytest.param(build(kind), id=kind.__name__)
        for options in NOISY if "method" in signature(kind).parameters else []:
            yield pytest.param(build(kind, **options), id=f"{kind.__name__}-{options['method']}")
    for name, value in [("imfs", [0, 1]), ("band", (6, 24))]:
        yield pytest.param(build(classify.IMFFilter, **{name: value}), id=f"IMFFilter-{name}")


@pytest.fixture(params=list(variants()))
def estimator(request):
    return clone(request.param)


def make_data(estimator, seed=0, *, n_trials=24, n_channels=4, classes=("left", "right")):
    """Trials with a 10 Hz rhythm on the side of the hand, or their log-variances."""
    rng = np.random.default_rng(seed)
    side = np.arange(n_trials) % 2
    x = rng.normal(size=(n_trials, n_channels, 96))
    phases = rng.uniform(0, 2 * np.pi, (n_trials, 1))
    x[np.arange(n_trials), -side] += 4 * np.sin(2 * np.pi * 10 * np.arange(96) / SFREQ + phases)
    is_3d = get_tags(estimator).input_tags.three_d_array
    return x if is_3d else np.log(x.var(axis=-1)), np.array(classes)[side]


def outputs(estimator, x):
    return {name: getattr(estimator, name)(x) for name in METHODS if hasattr(estimator, name)}


def assert_same(first, second):
    assert first.keys() == second.keys() != set()
    for name, value in first.items():
        if value.dtype.kind == "f":
            assert_allclose(value, second[name], rtol=1e-8, atol=1e-10, equal_nan=False)
        else:
            assert_array_equal(value, second[name])


def flatten(x):
    return np.log(x.var(axis=-1)) if x.ndim == 3 else x


def in_pipeline(estimator):
    if is_classifier(estimator):
        return make_pipeline(estimator)
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return make_pipeline(estimator, FunctionTransformer(flatten), lda)


def test_the_estimators_are_found():
    assert {classify.CSP, classify.IMFFilter, classify.MuClusterClassifier} <= set(ESTIMATORS)


def test_clone_and_pickle(estimator):
    x, y = make_data(estimator)
    before = estimator.get_params()
    x.flags.writeable = False  # so that changing the caller's array fails
    assert estimator.fit(x, y) is estimator
    assert all(value is before[name] for name, value in estimator.get_params().items())
    expected = outputs(estimator, x[:6])
    assert_same(outputs(pickle.loads(pickle.dumps(estimator)), x[:6]), expected)

    copy = clone(estimator)
    for name in expected:
        with pytest.raises(NotFittedError):
            getattr(copy, name)(x)
    if "transform" in expected:
        assert_allclose(copy.fit_transform(x, y)[:6], expected["transform"], atol=1e-10)
    assert_same(outputs(copy.fit(x, y), x[:6]), expected)


def test_a_refit_forgets_the_first_fit(estimator):
    x, y = make_data(estimator)
    fresh = clone(estimator).fit(x, y)
    estimator.fit(*make_data(estimator, 1, n_trials=16, n_channels=5, classes=(1, 2))).fit(x, y)
    assert_same(outputs(estimator, x[:6]), outputs(fresh, x[:6]))


def test_grid_search_over_a_pipeline(estimator):
    pipeline = in_pipeline(estimator)
    name, value = next(iter(estimator.get_params().items()))
    grid = {f"{pipeline.steps[0][0]}__{name}": [value, value]}
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(*make_data(estimator))
    first, second = search.cv_results_["mean_test_score"]
    assert first == second
    assert search.score(*make_data(estimator, 1)) > 0.8


@pytest.mark.filterwarnings("ignore:.* became all zeros")
def test_a_trial_does_not_depend_on_the_others_in_the_call(estimator):
    estimator.fit(*make_data(estimator))
    x, _ = make_data(estimator, 1, n_trials=6)
    x[1] *= 1000
    x[2] = np.sin(np.arange(x.shape[-1]))  # as a trial, it has far fewer IMFs than the others
    x[3] = 0
    together = outputs(estimator, x)
    for rows in ([0], [2], [3], [5, 4, 4, 0]):
        assert_same(outputs(estimator, x[rows]), {k: v[rows] for k, v in together.items()})


def test_bad_input_is_refused(estimator):
    x, y = make_data(estimator)
    estimator.fit(x, y)
    spoilt = x.copy()
    spoilt[1, 1] = np.nan
    for bad, message in [(spoilt, "NaN"), (x[:, :3], "channels|features"), (x[0], "shape|2D")]:
        with pytest.raises(ValueError, match=message):
            outputs(estimator, bad)
