from functools import partial

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import memdlib
from memdlib import spectral

SFREQ = 160
TIMES = np.arange(640) / SFREQ
FAST, MIDDLE, SLOW = (np.sin(2 * np.pi * hz * TIMES) for hz in (45, 11, 3))
ZERO = 0 * TIMES


def coloured(shape, exponent):
    """The start of a longer series, since recordings are not periodic."""
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=(*shape, 4 * len(TIMES))))
    spectrum[..., 1:] *= np.arange(1, spectrum.shape[-1]) ** (-exponent / 2)
    noise = np.fft.irfft(spectrum)[..., : len(TIMES)]
    return noise / noise.std()


@pytest.mark.parametrize(
    ("imfs", "expected"),
    [([FAST, SLOW, ZERO], 0), ([FAST, FAST], 0.5), ([FAST + SLOW, -SLOW], -2)],
)
def test_orthogonality_index(imfs, expected):
    assert spectral.orthogonality_index(imfs) == pytest.approx(expected, abs=1e-12)


def test_mode_mixing_ratio_is_the_sum_of_other_correlations_over_the_homes():
    imfs = [0.8 * FAST + 0.6 * MIDDLE, 5 * MIDDLE + 7, 0.96 * SLOW - 0.28 * MIDDLE, ZERO]
    assert spectral.mode_mixing_ratio(imfs, MIDDLE) == pytest.approx(0.88)
    assert spectral.mode_mixing_ratio(imfs, MIDDLE, index=0) == pytest.approx(1.28 / 0.6)
    assert spectral.mode_mixing_ratio([FAST, MIDDLE], MIDDLE) == pytest.approx(0, abs=1e-12)


def test_each_channel_may_have_its_own_target():
    imfs = np.array([[FAST, FAST + SLOW], [SLOW, SLOW]])
    assert spectral.mode_mixing_ratio(imfs, [FAST, SLOW]) == pytest.approx([0, 0.5**0.5])


def test_alignment_counts_the_pairs_that_share_a_band_whatever_their_size_and_phase():
    imfs = [
        [FAST, 1e-6 * np.roll(FAST, 1), -FAST],
        [MIDDLE, MIDDLE, FAST],
        [SLOW, SLOW, ZERO],
        [FAST, MIDDLE, SLOW],
    ]
    assert spectral.mode_alignment(imfs) == pytest.approx([1, 1 / 3, 1 / 3, 0], abs=0.02)


def test_memd_aligns_what_emd_does_not():
    x = np.array([FAST + MIDDLE, MIDDLE + SLOW])
    alone = spectral.mode_alignment(memdlib.emd(x))
    joint = memdlib.memd(x + 0.05 * coloured([2], 0), n_noise=2, seed=0)
    home = np.argmax(joint.imfs[:, 0] @ MIDDLE)
    assert alone[:2].max() < 0.3
    assert spectral.mode_alignment(joint)[home] > 0.9


def diagnostics(d):
    return [
        spectral.orthogonality_index(d),
        spectral.mode_mixing_ratio(d, MIDDLE),
        spectral.mode_alignment(d),
        spectral.imf_significance(d),
        spectral.marginal_spectrum(d, sfreq=SFREQ).power,
    ]


@pytest.mark.parametrize("method", [memdlib.emd, memdlib.memd])
def test_flat_trials_and_channels_give_finite_values(method):
    x = coloured([3, 2], 1)
    x[0], x[1, 0] = 0.1, 0
    for d in (method(x), method(x[0])):
        assert all(np.isfinite(values).all() for values in diagnostics(d))
    orthogonality, mixing, alignment, p_values, power = (v[0] for v in diagnostics(method(x)))
    assert not np.concatenate([orthogonality, mixing, alignment, power.ravel()]).any()
    assert (p_values == 1).all()


def test_a_trials_values_depend_on_neither_the_batch_nor_the_unit():
    x = coloured([2, 3], 1)
    batch, alone = memdlib.memd(x, max_imfs=5), memdlib.memd(x[1] * 1e-6, max_imfs=5)
    for together, single in zip(diagnostics(batch)[:4], diagnostics(alone), strict=False):
        np.testing.assert_allclose(together[1], single, rtol=1e-5)


METHODS = {
    "emd": memdlib.emd,
    "eemd": partial(memdlib.eemd, n_ensemble=4, seed=0),
    "na-memd": partial(memdlib.memd, n_noise=1, n_directions=16, seed=0),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("noise", "exponent"), [("white", 0), ("power-law", 1), ("power-law", 2)])
def test_noise_is_significant_as_often_as_the_level_says(method, noise, exponent):
    d = METHODS[method](coloured([100, 5], exponent), max_imfs=6)
    p_values = spectral.imf_significance(d, noise=noise)
    assert p_values.shape == (100, 6, 5)
    assert 0.03 < np.mean(p_values < 0.05) < 0.07
    assert 0.003 < np.mean(p_values < 0.01) < 0.02
    assert np.mean(p_values < 0.05, axis=(0, 2)).max() < 0.1  # nor does any one IMF stand out


@pytest.mark.parametrize("method", METHODS)
def test_the_imf_of_a_rhythm_in_pink_noise_is_found(method):
    d = METHODS[method](coloured([10, 3], 1) + MIDDLE)
    p_values = spectral.imf_significance(d)
    lowest = p_values == p_values.min(axis=1, keepdims=True)
    assert p_values[lowest].max() < 1e-6
    shares = d.imfs @ MIDDLE / (MIDDLE @ MIDDLE)
    assert shares[lowest].min() > 1 / 3  # EMD may split the rhythm between two IMFs
    assert np.mean(p_values[~lowest] < 0.01) < 0.05


def test_pink_noise_is_not_white():
    p_values = spectral.imf_significance(memdlib.emd(coloured([20], 1)), noise="white")
    assert np.mean(p_values[3:5] < 0.01) > 0.9


def test_a_band_keeps_a_filters_stop_band_out_of_the_fit():
    d = memdlib.emd(sosfilt(butter(8, 40, fs=SFREQ, output="sos"), coloured([300], 1)), max_imfs=5)
    assert np.mean(spectral.imf_significance(d) < 0.05) > 0.2
    assert np.mean(spectral.imf_significance(d, band=(0, 35), sfreq=SFREQ) < 0.05) < 0.07


def test_bad_input_is_named():
    d = memdlib.emd(FAST + SLOW)
    for call, message in [
        (lambda: spectral.mode_alignment(d), "at least 2 channels"),
        (lambda: spectral.mode_mixing_ratio(d, FAST[:-1]), r"target must have shape \(640,\)"),
        (lambda: spectral.mode_mixing_ratio(d, ZERO), "constant"),
        (lambda: spectral.mode_mixing_ratio(d, FAST, index=40), "index"),
        (lambda: spectral.imf_significance(d, noise="whit"), "Did you mean 'white'"),
        (lambda: spectral.imf_significance(d, band=(8, 9), sfreq=SFREQ), "at least 15"),
        (lambda: spectral.imf_significance(memdlib.emd(FAST[:20])), "at least 32 samples"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(TypeError, match="needs the residue"):
        spectral.imf_significance(d.imfs)
