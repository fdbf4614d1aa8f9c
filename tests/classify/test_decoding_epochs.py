"""Estimators take Epochs, and keep the habits of scikit-learn and mne.decoding."""

import numpy as np
import pytest
from mne.decoding import LinearModel, get_coef
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from memdlib import classify, cooperative
from tests.recordings import SFREQ, make_epochs, marked_raw, tone

Y = np.arange(24) % 2
X = 1e-5 * np.random.default_rng(0).normal(size=(24, 6, 128))
X[:, 5] = Y[:, None] * (np.arange(128) < 3)
TYPES = ["eeg"] * 5 + ["stim"]
LDA = LinearDiscriminantAnalysis()
MODELS = [
    (classify.CSP(), "transform"),
    (classify.IMFFilter(imfs=[0], n_directions=8), "transform"),
    (classify.IMFFeatures(sfreq=SFREQ, features=["rms"]), "transform"),
    (classify.MuClusterClassifier(sfreq=SFREQ), "transform"),
    (classify.make_motor_imagery_pipeline(SFREQ), "predict_proba"),
    (cooperative.P300Classifier(sfreq=SFREQ), "predict_proba"),
]


@pytest.mark.parametrize(("model", "method"), MODELS)
def test_epochs_give_their_good_data_channels(model, method):
    epochs, good = make_epochs(X, TYPES, bads=["1"]), X[:, [0, 2, 3, 4]]
    expected = getattr(clone(model).fit(good, Y), method)(good[:3])
    apply = getattr(clone(model).fit(epochs, Y), method)
    reordered = epochs[:3].reorder_channels(list("543210"))
    for given in (epochs[:3], reordered, [epochs[0], epochs[1], epochs[2]], good[:3]):
        assert_allclose(apply(given), expected)
    with pytest.raises(ValueError, match=r"\['2'\] are missing or marked bad"):
        apply(make_epochs(X, TYPES, bads=["2"]))
    with pytest.raises(ValueError, match="rates differ"):
        apply(epochs.copy().resample(200, verbose="error"))
    with pytest.raises(TypeError, match="Cut a Raw"):
        apply(marked_raw(X[0]))


def test_a_model_fitted_to_all_channels_as_an_array_still_gets_them():
    model = classify.CSP().fit(X, Y)
    assert_allclose(model.transform(make_epochs(X, TYPES)), model.transform(X))


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(classify.CSP(n_pairs=1), LDA),
        classify.make_motor_imagery_pipeline(SFREQ),
        cooperative.P300Classifier(sfreq=SFREQ),
    ],
)
def test_magnetometers_are_seen_beside_eeg(model):
    x = X[:, :4] * np.c_[[1, 1, 1e-8, 1e-8]]
    x[Y == 1, 3] += 3e-13 * tone(10, 128)
    epochs = make_epochs(x, ["eeg", "eeg", "mag", "mag"])
    assert cross_val_score(model, epochs, Y, cv=2, error_score="raise").mean() > 0.95
    assert classify.score_csp(epochs, Y, cv=2, n_pairs=1).mean() > 0.95


def test_imfs_of_mixed_sensors_come_back_in_their_own_units():
    x = np.array([[1e-5 * tone(3, 300), 1e-13 * (tone(3, 300, 1) + tone(20, 300))]])
    epochs = make_epochs(x, ["eeg", "mag"])
    with pytest.warns(UserWarning, match="differ in unit"):
        kept = classify.IMFFilter(band=(12, 40)).fit_transform(epochs)
    assert_allclose(kept[0, 1, 50:-50], 1e-13 * tone(20, 300)[50:-50], atol=2e-14)
    features = classify.IMFFeatures(sfreq=SFREQ, method="memd", n_components=1, features=["rms"])
    assert_allclose(features.fit_transform(epochs)[0, 1], 1e-13 / np.sqrt(2), rtol=0.1)


def test_p300_windows_are_timed_from_the_event():
    x = X[:, :2].copy()
    x[Y == 1, :, 75:85] += 5e-5
    epochs = make_epochs(x, tmin=-0.5)
    model = cooperative.P300Classifier(sfreq=SFREQ, windows=(0.25, 0.35)).fit(epochs[:12], Y[:12])
    assert model.score(epochs[12:], Y[12:]) == 1
    with pytest.raises(ValueError, match=r"start at -0\.5 s"):
        model.predict(make_epochs(x))


def test_csp_sets_each_of_several_classes_against_the_rest():
    y, x = np.arange(24) % 3, X[:, :5].copy()
    x[np.arange(24), y] *= 3
    model = make_pipeline(classify.CSP(n_pairs=1), LDA)
    assert_allclose(cross_val_score(model, x, y, cv=2), 1)
    assert_allclose(classify.score_csp(x, y, cv=2, n_pairs=1, classifier=LDA), 1)
    assert np.abs(model.fit(x, y)[0].patterns_[::2]).argmax(axis=1).tolist() == [0, 1, 2]


def test_get_coef_finds_the_channel_that_differs():
    x = X[:, :5].copy()
    x[Y == 1, 3] *= 3
    steps = classify.IMFFilter(imfs=[0], method="emd"), classify.CSP(), LinearModel()
    patterns = get_coef(make_pipeline(*steps).fit(x, Y), "patterns_", inverse_transform=True)
    assert patterns.shape == (5, 4)
    assert np.abs(patterns).sum(axis=1).argmax() == 3


def test_pipelines_name_their_features():
    epochs, keep = make_epochs(X, TYPES, bads=["1", "2", "3"]), classify.IMFFilter(imfs=[0])
    features = classify.IMFFeatures(sfreq=SFREQ, n_components=1, features=["rms"])
    pipeline = make_pipeline(keep.set_params(method="emd"), features).set_output(transform="pandas")
    assert list(pipeline.fit_transform(X[:, :2])) == ["ch0_c1_rms", "ch1_c1_rms"]
    assert list(pipeline.fit(epochs).get_feature_names_out()) == ["0_c1_rms", "4_c1_rms"]
    features.set_params(ch_names=["C3", "C4"])
    assert list(pipeline.fit(X[:, :2]).get_feature_names_out()) == ["C3_c1_rms", "C4_c1_rms"]
    decoder = classify.make_motor_imagery_pipeline(SFREQ).fit(epochs, Y)
    assert list(decoder[:-1].get_feature_names_out()) == ["0*0", "0*4", "4*4"]


def test_a_bad_channel_does_not_move_the_picks_of_the_mu_classifier():
    epochs = make_epochs(X, TYPES, bads=["0"])
    model = classify.MuClusterClassifier(sfreq=SFREQ, picks=(1, 3))
    expected = clone(model).fit_transform(X, Y)
    assert_allclose(model.fit_transform(epochs, Y), expected)
    assert_allclose(model.explain(epochs[2]).mu_amplitude, expected[2])
    with pytest.raises(ValueError, match=r"points at \['0'\]"):
        model.set_params(picks=(0, 3)).fit(epochs, Y)
    with pytest.warns(UserWarning, match="'1' and '4' stand for C3 and C4"):
        classify.MuClusterClassifier(sfreq=SFREQ).fit(epochs, Y)


def test_masks_are_found_in_sensors_of_any_unit():
    x, model = np.array([[tone(3, 600), tone(20, 600)]]), classify.IMFFilter(masks="auto", imfs=[0])
    epochs = make_epochs(x * np.c_[[1e-5, 1e-13]], ["eeg", "mag"])
    assert_allclose(model.fit(epochs).masks_, clone(model).fit(make_epochs(x, "eeg")).masks_)
