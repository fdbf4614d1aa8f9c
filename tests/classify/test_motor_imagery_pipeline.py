"""The decoder of `make_motor_imagery_pipeline`: its contract, its blindness, and its parts."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_predict, cross_val_score
from sklearn.pipeline import make_pipeline

from memdlib.classify import IMFFilter, make_motor_imagery_pipeline
from memdlib.data import simulate_motor_imagery

SFREQ = 64.0


def make_data(seed=0, *, n_trials=24, n_channels=4, sfreq=SFREQ, classes=("left", "right")):
    """2 s of noise, with an 11 Hz rhythm in the channel that belongs to the class."""
    rng = np.random.default_rng(seed)
    which, times = np.arange(n_trials) % len(classes), np.arange(round(2 * sfreq)) / sfreq
    x = rng.normal(size=(n_trials, n_channels, len(times)))
    phases = rng.uniform(0, 2 * np.pi, (n_trials, 1))
    x[np.arange(n_trials), which] += 2 * np.sin(2 * np.pi * 11 * times + phases)
    return x, np.array(classes)[which]


def fitted(x, y, sfreq=SFREQ):
    return make_motor_imagery_pipeline(sfreq).fit(x, y)


def test_clone_pickle_and_refit():
    x, y = make_data()
    x.flags.writeable = False
    model = fitted(x, y)
    expected = model.predict_proba(x)
    assert is_classifier(model)
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict_proba(x), expected)
    copy = clone(model)
    with pytest.raises(NotFittedError):
        copy.predict(x)
    copy.fit(*make_data(1, n_channels=5, classes=(1, 2, 3))).fit(x, y)
    assert_allclose(copy.predict_proba(x), expected)


def test_a_grid_search_reaches_every_option():
    model = make_motor_imagery_pipeline(SFREQ)
    search = GridSearchCV(model, {"covariances__band": [(22, 30), (8, 30)]}, cv=2)
    assert search.fit(*make_data()).best_params_ == {"covariances__band": (8, 30)}
    x, y = make_data()
    default = fitted(x, y).decision_function(x)
    for option in ("covariances__skip", "covariances__window", "tangent__power_weight"):
        changed = clone(model).set_params(**{option: 0.5}).fit(x, y)
        assert not np.allclose(changed.decision_function(x), default, rtol=1e-3)


def test_a_trial_does_not_depend_on_the_others_in_the_call():
    model = fitted(*make_data())
    x, _ = make_data(1, n_trials=6)
    x[1] *= 1000
    x[2] = 0
    x[3, :, 40:] = 0
    together = model.decision_function(x)
    assert np.isfinite(together).all()
    for rows in ([0], [2], [3], [5, 4, 4, 0]):
        assert_allclose(model.decision_function(x[rows]), together[rows], atol=1e-8)


def test_shuffled_labels_give_chance():
    trials = simulate_motor_imagery(n_trials=48, tmax=2, erd=0.7)
    model, rng = make_motor_imagery_pipeline(trials.sfreq), np.random.default_rng(0)
    matrices = model[:2].transform(trials.data)

    def accuracy(labels):
        return cross_val_score(model[2:], matrices, labels, cv=2).mean()

    assert accuracy(trials.labels) > 0.8
    # The standard error of the mean is about 0.015.
    shuffled = [accuracy(rng.permutation(trials.labels)) for _ in range(30)]
    assert np.mean(shuffled) == pytest.approx(0.5, abs=0.05)


SLOW_WAVES = {
    "offset": np.ones_like,
    "drift": lambda t: t,
    "gaze shift": lambda t: np.tanh(t - 1),
    "1 Hz": lambda t: np.cos(2 * np.pi * t),
    "3.9 Hz": lambda t: np.cos(2 * np.pi * 3.9 * t + 1),
}


@pytest.mark.parametrize(("sfreq", "seconds"), [(64, 1), (160, 4), (250, 2.5)])
@pytest.mark.parametrize("wave", SLOW_WAVES.values(), ids=SLOW_WAVES)
def test_a_large_class_difference_below_4_hz_gives_chance(wave, sfreq, seconds):
    times = np.arange(round(seconds * sfreq)) / sfreq
    eeg = np.random.default_rng(0).normal(size=(160, 3, len(times)))
    labels = np.arange(160) % 2
    x = eeg.copy()
    x[labels == 1, 0] += 1000 * wave(times)
    model = fitted(x[:40], labels[:40], sfreq)
    guesses = model.predict(x[40:])
    assert np.mean(guesses == labels[40:]) == pytest.approx(0.5, abs=0.12)
    assert np.mean(guesses == model.predict(eeg[40:])) > 0.97


@pytest.mark.parametrize(
    ("n_channels", "sfreq"), [(3, 100), (3, 128), (11, 160), (22, 250), (4, 512.5), (4, 2048)]
)
def test_usual_montages_and_rates(n_channels, sfreq):
    layout = {"n_channels": n_channels, "sfreq": sfreq}
    assert fitted(*make_data(**layout), sfreq).score(*make_data(1, **layout)) > 0.9


def test_more_channels_than_a_window_has_samples():
    layout = {"n_channels": 64, "n_trials": 16}
    assert fitted(*make_data(**layout)).score(*make_data(1, **layout)) > 0.9


@pytest.mark.parametrize("unit", [1e-13, 1e-6, 1e6])
def test_the_unit_does_not_matter(unit):
    (x, y), (new, _) = make_data(), make_data(1)
    expected = fitted(x, y).predict_proba(new)
    assert_allclose(fitted(x * unit, y).predict_proba(new * unit), expected, atol=1e-6)


DAMAGE = {
    "average reference": lambda x: (x - x.mean(axis=1, keepdims=True)).astype(np.float32),
    "dead channel": lambda x: x * np.array([1, 1, 1, 0])[:, None],
    "duplicate": lambda x: x[:, [0, 1, 2, 0]],
    "flat trial": lambda x: x * (np.arange(len(x)) > 0)[:, None, None],
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_rank_deficient_data(damage):
    (x, y), (new, truth) = make_data(), make_data(1)
    assert fitted(damage(x), y).score(damage(new), truth) > 0.9


def test_four_named_classes_and_their_probabilities():
    classes = ("tongue", "left", "right", "feet")
    model, (x, y) = fitted(*make_data(classes=classes)), make_data(1, classes=classes)
    probabilities = model.predict_proba(x)
    assert model.classes_.tolist() == sorted(classes)
    assert_allclose(probabilities.sum(axis=1), 1)
    assert_array_equal(model.classes_[probabilities.argmax(axis=1)], y)
    assert_array_equal(model.predict(x), y)


@pytest.mark.parametrize("n_noise", [None, 0, 2])
def test_covariances_computed_once_equal_the_whole_pipeline_in_each_split(n_noise):
    x, y = make_data(n_trials=12)
    model = make_motor_imagery_pipeline(SFREQ)
    if n_noise is not None:
        keep = IMFFilter(band=(8, 30), sfreq=SFREQ, n_noise=n_noise, n_directions=16, max_imfs=3)
        model = make_pipeline(model["slow"], keep, *model[1:])
    options = {"cv": 3, "method": "predict_proba"}
    shortcut = cross_val_predict(model[-2:], clone(model[:-2]).fit_transform(x), y, **options)
    assert_allclose(shortcut, cross_val_predict(model, x, y, **options), atol=1e-8)


def test_unweighted_tangent_vectors_are_those_of_pyriemann():
    model = make_motor_imagery_pipeline(SFREQ).set_params(tangent__power_weight=1.0)
    matrices = model[:2].transform(make_data()[0])
    theirs = TangentSpace(metric={"mean": "logeuclid", "map": "riemann"}).fit_transform(matrices)
    theirs -= theirs.mean(axis=0)
    theirs /= np.sqrt(np.mean(np.sum(theirs**2, axis=1)))
    assert_allclose(model["tangent"].fit_transform(matrices), theirs, atol=1e-4)


def test_windows_soften_a_burst():
    x = np.random.default_rng(0).normal(size=(1, 3, 512))
    x = np.concatenate([x, x])
    x[1, 0, 250:258] *= 20
    step = make_motor_imagery_pipeline(SFREQ)["covariances"]
    clean, spoilt = step.transform(x)[:, 0, 0]
    plain_clean, plain_spoilt = step.set_params(window=8).transform(x)[:, 0, 0]
    assert spoilt / clean < 0.5 * plain_spoilt / plain_clean


def test_bad_input_is_refused():
    x, y = make_data()
    model = fitted(x, y)
    spoilt = x.copy()
    spoilt[1, 1, 5] = np.nan
    cases = [(spoilt, "NaN"), (x[:, :3], "4 channels"), (x[0], "shape"), (x[..., :40], "1 s")]
    for bad, message in cases:
        with pytest.raises(ValueError, match=message):
            model.predict(bad)
    with pytest.raises(ValueError, match="flat"):
        fitted(np.ones_like(x), y)
    with pytest.raises(ValueError, match="sfreq must be at least 64"):
        make_motor_imagery_pipeline(50)
    with pytest.raises(TypeError, match="sfreq"):
        make_motor_imagery_pipeline("160")
    for option in ("covariances__skip", "covariances__window", "tangent__power_weight"):
        with pytest.raises(ValueError, match=option.partition("__")[2]):
            clone(model).set_params(**{option: -1}).fit(x, y)
