"""The compiled code against the authors' results and against the plain implementation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

import memdlib
from memdlib.decomposition import adapt_directions, direction_vectors
from memdlib.decomposition._noise import white_noise
from tests import naive

STOPS = [
    ("rilling", {}),
    (memdlib.SNumber(3), {"s_number": 3}),
    (memdlib.FixedCount(4), {"fixed": 4}),
]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def assert_same(result, expected, x):
    imfs, n_sifts = expected
    assert result.n_sifts.tolist() == n_sifts
    assert_allclose(result.imfs, imfs, rtol=0, atol=1e-10 * np.abs(x).max())


@pytest.mark.parametrize(
    "name",
    [
        "apit_eeg_11ch",
        "apit_imbalanced_6ch",
        "memd_eeg_11ch",
        "memd_noise_16ch",
        "memd_noise_3ch",
        "memd_tones_4ch",
    ],
)
def test_binding_imfs_match_the_published_code(shared_file, name):
    with np.load(shared_file(f"reference/{name}.npz")) as stored:
        x, expected = stored["x"], stored["imfs"][: stored["n_binding"]]
        options = {"n_directions": int(stored["n_directions"]), "alpha": float(stored["alpha"])}
    imfs = memdlib.memd(x, **options).imfs[: len(expected)]
    assert_allclose(imfs, expected, rtol=0, atol=1e-9 * np.abs(x).max())


@pytest.mark.parametrize(("stop", "plain"), STOPS)
@pytest.mark.parametrize("n_times", [7, 64, 65, 129, 500])
def test_emd(n_times, stop, plain):
    x = noise(n_times, seed=n_times)
    assert_same(memdlib.emd(x, stop=stop), naive.emd(x, **plain), x)


@pytest.mark.parametrize(("stop", "plain"), STOPS)
@pytest.mark.parametrize(
    ("n_channels", "n_times", "n_directions", "alpha"),
    [
        (2, 97, 6, 0),
        (3, 64, 9, 0.5),
        (8, 65, 8, 0),
        (9, 150, 11, 1),
        (20, 33, 12, 0.3),
        (4, 99, 8, "auto"),
    ],
)
def test_memd(n_channels, n_times, n_directions, alpha, stop, plain):
    x = noise(n_channels, n_times)
    result = memdlib.memd(
        x, n_directions=n_directions, directions="hammersley", alpha=alpha, stop=stop, max_imfs=4
    )
    directions = naive.hammersley(n_channels, n_directions)
    assert_same(result, naive.memd(x, directions, max_imfs=4, alpha=alpha, **plain), x)


@pytest.mark.parametrize("seed", range(40))
def test_every_way_of_mirroring_the_ends(seed):
    x = noise(2, 6 + seed, seed=seed).cumsum(axis=1)
    stop = memdlib.FixedCount(1)
    assert_same(memdlib.emd(x[0], stop=stop, max_imfs=1), naive.emd(x[0], fixed=1, max_imfs=1), x)
    result = memdlib.memd(x, n_directions=5, stop=stop, max_imfs=1)
    assert_same(result, naive.memd(x, naive.hammersley(2, 5), fixed=1, max_imfs=1), x)


def test_a_long_signal_with_bursts_and_silence_is_unchanged_by_chunking():
    x = noise(3, 9001)
    x[:, 1500:6500] = np.sin(np.arange(5000) / 300 + [[0], [1], [2]])
    stop = memdlib.Rilling(0.3, 1.5, 0.1)
    result = memdlib.memd(x, n_directions=4, stop=stop, max_imfs=3)
    expected = naive.memd(x, naive.hammersley(3, 4), max_imfs=3, rilling=(0.3, 1.5, 0.1))
    assert_same(result, expected, x)


def test_slow_waves_with_few_knots_stop_at_the_same_sift():
    x = CubicSpline(np.arange(31), noise(9, 31), axis=1)(np.linspace(0, 30, 2500))
    result = memdlib.memd(x, n_directions=6, max_imfs=2)
    assert_same(result, naive.memd(x, naive.hammersley(9, 6), max_imfs=2), x)


def test_a_rule_decided_by_single_peaks_stops_at_the_same_sift():
    x = noise(2, 2100)
    result = memdlib.memd(x, n_directions=4, stop=memdlib.Rilling(0.1, 0.4, 0.9), max_imfs=2)
    expected = naive.memd(x, naive.hammersley(2, 4), max_imfs=2, rilling=(0.1, 0.4, 0.9))
    assert_same(result, expected, x)


def test_steps_that_single_precision_cannot_tell_get_their_true_sign():
    common, own = np.random.default_rng(0).standard_normal((2, 300))
    x, directions = np.array([common + 1e-8 * own, common]), np.array([[1, -1], [1, 1]]) / 2**0.5
    found = memdlib.memd(x, directions=directions, stop=memdlib.FixedCount(2), max_imfs=1)
    assert_allclose(found.imfs, naive.memd(x, directions, max_imfs=1, fixed=2)[0], atol=1e-9)


def test_plateaus_count_once_at_their_centre():
    x = np.clip(np.round(3 * noise(2, 120)), -3, 3).repeat([1, 2, 5, 1] * 30, axis=1)
    x[:, 100:240] = 3  # longer than a word of sign bits
    stop = memdlib.FixedCount(1)
    assert_same(memdlib.emd(x[0], stop=stop, max_imfs=1), naive.emd(x[0], fixed=1, max_imfs=1), x)
    result = memdlib.memd(x, n_directions=8, stop=stop, max_imfs=1)
    assert_same(result, naive.memd(x, naive.hammersley(2, 8), fixed=1, max_imfs=1), x)


def test_noise_channels_are_sifted_beside_the_signal_at_the_stated_level():
    x = noise(2, 200) * [[1], [3]]
    result = memdlib.memd(
        x, n_noise=2, noise_snr_db=6, seed=5, alpha=0.3, n_directions=8, max_imfs=3
    )
    added = white_noise(x, 5, 2) * np.sqrt(x.var(axis=1).mean() / 10**0.6)
    imfs, _ = naive.memd(np.vstack([x, added]), naive.hammersley(4, 8), max_imfs=3, alpha=0.3)
    assert_allclose(result.imfs, imfs[:, :2], atol=1e-9)
    assert_allclose(result.noise_imfs, imfs[:, 2:], atol=1e-9)


def test_eemd():
    x = noise(200)
    pairs = [white_noise(x, 3, 25), white_noise(x, 3, 1, stream=50)]
    added = 0.4 * x.std() * np.vstack(pairs)
    result = memdlib.eemd(x, n_ensemble=52, noise_std=0.4, seed=3, max_imfs=2)
    assert_allclose(result.imfs, naive.eemd(x, np.vstack([added, -added]), 2), atol=1e-9)


def test_eemd_leaves_no_noise_in_the_residue():
    residue = memdlib.eemd(noise(500), n_ensemble=10, seed=0).residue
    assert np.abs(np.diff(residue, 2)).max() < 1e-3


def test_ceemdan():
    x = noise(200)
    result = memdlib.ceemdan(x, n_ensemble=4, noise_std=0.3, seed=3, max_imfs=3)
    assert_allclose(result.imfs, naive.ceemdan(x, white_noise(x, 3, 4), 0.3, 3), atol=1e-9)


def test_one_channel_is_plain_emd():
    x = noise(300)
    assert np.array_equal(memdlib.memd(x[None], alpha=0.5).imfs[:, 0], memdlib.emd(x).imfs)


@pytest.mark.parametrize("n_channels", [2, 3, 4, 13])
def test_directions_and_their_adaptation(n_channels):
    directions, x = direction_vectors(n_channels), noise(n_channels, 100) + 50
    assert_allclose(directions, naive.hammersley(n_channels, 64), atol=1e-14)
    adapted = adapt_directions(directions, x, alpha=0.7)
    assert_allclose(adapted, naive.adapt(directions, x, 0.7), atol=1e-11)


@pytest.mark.parametrize(("n_channels", "n_directions"), [(32, 64), (100, 200)])
def test_wide_signals_get_directions_that_weight_all_channels_equally(n_channels, n_directions):
    directions = direction_vectors(n_channels)
    assert directions.shape == (n_directions, n_channels)
    assert_allclose(directions.T @ directions, 2 * np.eye(n_channels), atol=1e-12)


def test_own_directions_are_normalised_and_used():
    x, directions = noise(3, 80), noise(5, 3, seed=1)
    unit = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    result = memdlib.memd(x, directions=7 * directions, alpha=0.4, max_imfs=2)
    assert_same(result, naive.memd(x, unit, max_imfs=2, alpha=0.4), x)
