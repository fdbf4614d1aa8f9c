"""Algorithm 2 against a plain version of it."""

from itertools import combinations

import numpy as np
import pytest
from scipy.stats import norm

import memdlib
from memdlib.cooperative import detect_p300, intrinsic_correlation
from memdlib.cooperative._segment_correlation import peak_correlations

SMALL = {"sfreq": 250, "n_realisations": 4, "n_noise": 3, "n_directions": 16, "n_segments": 5}


def plain_peaks(a, b, starts, length):
    pieces = [[x[start : start + length] for start in starts] for x in (a, b)]
    products = [
        [np.correlate(u, v, "full").max() / np.sqrt(u @ u * (v @ v)) for v in pieces[1]]
        for u in pieces[0]
    ]
    return np.maximum(products, 0)


def walks(*n_channels):
    rng = np.random.default_rng(0)
    return [rng.standard_normal((n, 50)).cumsum(axis=-1) for n in n_channels]


@pytest.mark.parametrize(("starts", "length"), [([0, 3, 3, 11, 18], 12), ([0], 30), ([0, 28], 2)])
def test_the_kernel_matches_numpy(starts, length):
    first, second = np.random.default_rng(0).standard_normal((2, 70, 30))
    expected = [plain_peaks(a, b, starts, length) for a, b in zip(first, second, strict=True)]
    found = peak_correlations(1e-170 * first, 1e170 * second, np.array(starts), length)
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_a_silent_wave_correlates_with_nothing():
    assert not peak_correlations(np.zeros((1, 9)), np.ones((1, 9)), np.array([0, 4]), 5).any()


def test_algorithm_2_step_for_step_with_three_people():
    people = walks(3, 1, 2)
    starts, signal, noise = [0, 7, 14, 22, 29], [], []

    def mean_peak(waves):
        return np.mean([plain_peaks(a, b, starts, 21).max() for a, b in combinations(waves, 2)])

    for seed in np.random.default_rng(5).integers(2**32, size=4):
        d = memdlib.memd(np.vstack(people), alpha=0.4, n_noise=3, n_directions=16, seed=seed)
        own = np.split(d.imfs, [3, 4], axis=1)
        primary = [(imfs**2).sum(axis=(1, 2)).argmax() for imfs in own]
        signal.append(mean_peak([x[k].mean(axis=0) for x, k in zip(own, primary, strict=True)]))
        noise.append(mean_peak(d.noise_imfs[primary[0]]))

    result = intrinsic_correlation(people, n_surrogates=0, seed=5, **SMALL)
    np.testing.assert_allclose(result.realisations, signal)
    np.testing.assert_allclose(result.noise, noise)
    assert result.segments.shape == (4, 3, 3, 5, 5)
    assert result.segments[0, 0, 2] == pytest.approx(plain_peaks(*result.waves[0, ::2], starts, 21))
    assert (result.p_value, result.significant) == (1, False)

    z = (np.mean(signal) - np.mean(noise)) / np.sqrt(np.var([signal, noise], 1, ddof=1).sum() / 4)
    decision = detect_p300(people, null="paper", seed=5, n_jobs=2, **SMALL)
    assert decision.statistic == pytest.approx(np.mean(signal))
    assert decision.p_value == pytest.approx(norm.sf(z))


def test_a_shared_wave_is_significant_in_both_functions():
    (person,) = walks(2)
    options = SMALL | {"n_surrogates": 19, "segment": 0.2, "n_segments": 1}
    result = intrinsic_correlation([person, person], **options)
    assert (result.p_value, result.significant) == (0.05, True)
    assert detect_p300([person, person], measure="correlation", **options).p_value == 0.05


def test_windows_with_no_imf_are_refused():
    ramp = np.arange(50.0)
    with pytest.raises(ValueError, match="too few extrema"):
        intrinsic_correlation([ramp, ramp**2], sfreq=250, n_noise=0, n_surrogates=0)
