import numpy as np
import pytest
from numpy.testing import assert_allclose

import memdlib
from memdlib.classify import IMFFilter, score_imf_choices

SFREQ = 128
TIMES = np.arange(256) / SFREQ
Y = np.resize(["left", "right"], 24)


def tone(hertz, phase=0.0):
    return np.sin(2 * np.pi * hertz * TIMES + phase)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("emd", {"stop": "fixed"}),
        ("eemd", {"n_ensemble": 2, "noise_std": 0.4, "seed": 3}),
        ("ceemdan", {"n_ensemble": 2, "seed": 3}),
        ("memd", {"alpha": 0.3, "n_noise": 2, "noise_snr_db": 5, "n_directions": 8, "seed": 3}),
    ],
)
def test_by_index_it_sums_the_imfs_of_the_full_decomposition(method, options):
    x = noise(3, 2, 128)
    expected = getattr(memdlib, method)(x, **options).reconstruct([0, 2])
    assert_allclose(IMFFilter(imfs=[2, 0], method=method, **options).fit_transform(x), expected)


def test_an_imf_that_no_trial_has_is_zero():
    with pytest.warns(UserWarning, match="2 of 2 trials became all zeros"):
        assert not IMFFilter(imfs=[30], method="emd").fit_transform(noise(2, 2, 64)).any()


@pytest.mark.parametrize("method", ["emd", "memd"])
def test_by_frequency_each_trial_keeps_its_own_imfs(method):
    mu, slow, fast = ([tone(hertz), tone(hertz, 1)] for hertz in (10, 2, 35))
    x = np.array([np.add(mu, slow), np.add(mu, fast), slow])  # mu is IMF 0, IMF 1, and absent
    with pytest.warns(UserWarning, match=r"1 of 3 trials .* band=\(6, 24\)"):
        kept = IMFFilter(band=(6, 24), sfreq=SFREQ, method=method).fit_transform(x)
    assert np.std((kept[:2] - mu)[..., 20:-20]) < 0.1
    assert not kept[2].any()


def test_a_dead_channel_does_not_drag_the_mean_frequency_down():
    x = np.array([[tone(10), 0 * TIMES, 0 * TIMES]])
    assert_allclose(IMFFilter(band=(8, 12), sfreq=SFREQ).fit_transform(x), x, atol=0.05)


def test_cross_validation_finds_the_informative_imf():
    phases, sizes = noise(2, 24, 2, 1), 1 + 0.15 * noise(2, 24, 2, 1, seed=1)
    sizes[1, Y == "left", 0] *= 2
    distracting = np.exp(0.5 * noise(24, 2, 1, seed=2))
    x = 2 * distracting * sizes[0] * tone(30, phases[0]) + sizes[1] * tone(6, phases[1])
    assert IMFFilter(method="emd", max_imfs=2, n_pairs=1).fit(x, Y).imfs_ == (1,)


def test_the_choice_is_that_of_score_imf_choices():
    x, rows = noise(26, 4, 128), np.arange(26)
    split = [(rows[:24], rows[24:])]
    scores = score_imf_choices(memdlib.emd(x, max_imfs=3).imfs, np.resize(Y, 26), cv=split)
    fitted = IMFFilter(method="emd", max_imfs=3).fit(x[:24], Y)
    assert fitted.imfs_ == scores.candidates[scores.chosen[0]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs y"),
        ({"imfs": [1], "band": (8, 30)}, "not both"),
        ({"band": (8, 30)}, "needs sfreq"),
        ({"band": (8, 90), "sfreq": 128}, "64 Hz"),
        ({"imfs": 2}, r"such as \[2, 3\]"),
        ({"imfs": [-1]}, "at least 0"),
        ({"imfs": [1], "method": "MEMD"}, "Did you mean 'memd'"),
        ({"imfs": [1], "seed": None}, "seed must be a whole number"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        IMFFilter(**options).fit_transform(noise(4, 2, 64))


@pytest.mark.parametrize("method", ["memd", "emd"])
@pytest.mark.parametrize("selection", [{"imfs": [1]}, {"band": (8, 30)}, {"max_imfs": 3}], ids=list)
def test_masks_are_found_in_fit_and_kept_for_new_trials(method, selection):
    x, new = noise(24, 4, 128), noise(2, 4, 256, seed=1) + 3 * tone(12)
    keep = IMFFilter(masks="auto", sfreq=SFREQ, method=method, **selection).fit(x, Y)
    assert keep.masks_[:3] == memdlib.emd(x, masks="auto", sfreq=SFREQ, max_imfs=3).masks
    kept = keep.imfs_ or (1, 2)
    d = getattr(memdlib, method)(new, masks=keep.masks_, sfreq=SFREQ)
    assert_allclose(keep.transform(new), d.reconstruct(kept), atol=1e-12)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sfreq": None}, "need the sampling rate"),
        ({"method": "eemd"}, "masks need method"),
        ({"imfs": [2]}, "imfs must be below 2"),
        ({"n_noise": 2}, "cannot go with masks"),
        ({"stop": "s_number"}, "cannot go with masks"),
    ],
    ids=str,
)
def test_masks_that_cannot_work_are_refused(options, cause):
    keep = IMFFilter(**{"masks": [40, 20], "sfreq": SFREQ, "imfs": [1]} | options)
    with pytest.raises(ValueError, match=cause):
        keep.fit_transform(noise(2, 2, 256))
