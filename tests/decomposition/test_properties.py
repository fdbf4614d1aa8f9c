"""What holds for every method and every input."""

from functools import partial

import numpy as np
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal

import memdlib

METHODS = {
    "emd": memdlib.emd,
    "eemd": partial(memdlib.eemd, n_ensemble=4, seed=1),
    "ceemdan": partial(memdlib.ceemdan, n_ensemble=4, seed=1),
    "memd": memdlib.memd,
    "balanced": partial(memdlib.memd, directions="balanced"),
    "s-number": partial(memdlib.memd, stop="s_number", n_directions=16),
    "na": partial(memdlib.memd, n_noise=2, seed=1),
    "apit": partial(memdlib.memd, alpha=0.5),
    "auto": partial(memdlib.memd, alpha="auto"),
    "na-apit": partial(memdlib.memd, alpha=0.3, n_noise=3, seed=1, stop="fixed"),
}


@pytest.fixture(params=METHODS)
def decompose(request):
    return METHODS[request.param]


@pytest.fixture(params=range(4))
def x(request):
    """Noise of a random size and colour; the last is in whole numbers, like an amplifier's."""
    rng = np.random.default_rng(request.param)
    white = rng.standard_normal((rng.integers(2, 11), rng.integers(60, 400)))
    mixed = white + rng.uniform(0, 0.5) * white.cumsum(axis=1)
    return np.round(3 * mixed) if request.param == 3 else mixed


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def assert_complete(result, x):
    assert np.isfinite(result.imfs).all()
    assert_allclose(result.reconstruct(residue=True), x, rtol=0, atol=1e-12 * np.abs(x).max())


def test_imfs_and_residue_give_the_input_back_and_leave_it_untouched(decompose, x):
    before = x.copy()
    result = decompose(x)
    assert_array_equal(x, before)
    assert not np.shares_memory(result.residue, x)
    assert len(result.imfs) >= 3
    assert_allclose(result.imfs.sum(axis=0) + result.residue, x, atol=1e-12)


@pytest.mark.parametrize("scale", [1e-12, 1e12, 1e-250, 1e250])
def test_scaling_the_input_scales_the_result(decompose, x, scale):
    assert_allclose(decompose(x * scale).imfs / scale, decompose(x).imfs, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", [name for name in METHODS if name != "s-number"])
def test_an_offset_goes_to_the_residue(name, x):
    offset = 1000 * noise(len(x), 1)
    plain, shifted = METHODS[name](x), METHODS[name](x + offset)
    assert_allclose(shifted.imfs, plain.imfs, rtol=0, atol=1e-8)
    assert_allclose(shifted.residue, plain.residue + offset, rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", ["emd", "memd", "apit"])
def test_reversing_time_reverses_the_result(name):
    x = noise(4, 333)
    assert_allclose(METHODS[name](x[:, ::-1]).imfs[..., ::-1], METHODS[name](x).imfs, atol=1e-9)


def test_a_batch_equals_its_trials_padded_with_zeros(decompose):
    trials = noise(3, 4, 150)
    trials[1] = np.sin(np.arange(150) / 5 + noise(4, 1))
    trials[2] = 7.0
    batch = decompose(trials)
    for index, trial in enumerate(trials):
        alone = decompose(trial)
        count = len(alone.imfs)
        assert_array_equal(batch.imfs[index, :count], alone.imfs)
        assert not batch.imfs[index, count:].any()
        assert_array_equal(batch.residue[index], alone.residue)
        assert_array_equal(batch.n_imfs[index], alone.n_imfs)
        assert_array_equal(batch.n_sifts[index, :count], alone.n_sifts)
    assert batch.converged.all()


@pytest.mark.parametrize("name", ["emd", "eemd", "ceemdan"])
def test_each_series_is_decomposed_on_its_own(name):
    x = noise(2, 2, 3, 4000)
    together, alone = METHODS[name](x, max_imfs=2), METHODS[name](x[1, 1, 2], max_imfs=2)
    assert together.imfs.shape == (2, 2, 2, 3, 4000)
    assert_array_equal(together.imfs[1, 1, :, 2], alone.imfs)


@pytest.mark.parametrize("name", ["emd", "eemd", "ceemdan", "na", "apit", "na-apit"])
@pytest.mark.parametrize("shape", [(5, 3, 200), (9, 4200)])
def test_n_jobs_changes_no_bit(name, shape):
    x, decompose = noise(*shape), METHODS[name]
    expected = decompose(x, max_imfs=3).imfs
    assert_array_equal(decompose(x, max_imfs=3, n_jobs=2).imfs, expected)
    with parallel_config(n_jobs=3):
        assert_array_equal(decompose(x, max_imfs=3).imfs, expected)


def test_max_imfs_leaves_the_rest_in_the_residue(decompose):
    x = noise(3, 200)
    short = decompose(x, max_imfs=2)
    assert_array_equal(short.imfs, decompose(x).imfs[:2])
    assert_complete(short, x)


@pytest.mark.parametrize("name", ["eemd", "ceemdan", "na"])
def test_the_seed_alone_decides_the_noise(name):
    x, decompose = noise(2, 100), METHODS[name]
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    drawn = decompose(x, seed=None)
    assert_array_equal(decompose(x, seed=drawn.settings["seed"]).imfs, drawn.imfs)
    assert not np.array_equal(decompose(x, seed=None).imfs[0], drawn.imfs[0])
    assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002


def test_trials_and_channels_do_not_share_their_noise():
    first_imfs = memdlib.memd(noise(2, 1, 2000), n_noise=1, seed=0).noise_imfs[:, 0, 0]
    assert abs(np.corrcoef(first_imfs)[0, 1]) < 0.1
    swamped = memdlib.eemd(noise(2, 2000), n_ensemble=2, noise_std=10, seed=0).imfs[0]
    assert abs(np.corrcoef(swamped)[0, 1]) < 0.1


def test_each_trial_can_have_its_own_seed():
    x = noise(2, 100)
    batch = memdlib.memd(np.stack([x, x]), n_noise=1, seed=[4, 5], max_imfs=2)
    assert_array_equal(batch.imfs[1], memdlib.memd(x, n_noise=1, seed=5, max_imfs=2).imfs)
    assert not np.array_equal(batch.imfs[0], batch.imfs[1])


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x.astype(np.int16),
        lambda x: x.astype(np.uint8),
        lambda x: x.astype(np.float32),
        lambda x: x.astype(">f8"),
        lambda x: np.broadcast_to(x, x.shape),
        lambda x: x.repeat(2, axis=1)[:, ::2],
        np.asfortranarray,
        np.ndarray.tolist,
    ],
    ids=["int16", "uint8", "float32", "big-endian", "read-only", "strided", "fortran", "list"],
)
def test_the_kind_of_array_changes_nothing(decompose, convert):
    x = np.round(128 + 20 * noise(3, 120))
    assert_allclose(decompose(convert(x)).imfs, decompose(x).imfs, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: np.clip(x, -0.5, 0.5),
        lambda x: x[:, :50].repeat(4, axis=1),
        lambda x: np.sign(x) + np.sign(x[::-1, ::-1]),
        lambda x: x * (np.arange(200) > 120),
        lambda x: x[[0, 0, 0]],
    ],
    ids=["clipped", "plateaus", "three levels", "silent start", "all alike"],
)
def test_awkward_signals_are_decomposed(decompose, spoil):
    x = spoil(noise(3, 200))
    result = decompose(x)
    assert 2 <= len(result.imfs) <= 14
    assert_complete(result, x)


def test_a_dead_channel_stays_dead_and_twins_stay_equal(decompose):
    x = noise(4, 200)
    x[1], x[3] = 0.3, x[0]
    result = decompose(x)
    assert np.abs(result.imfs[:, 1]).max() < 1e-13
    assert_array_equal(result.imfs[:, 3], result.imfs[:, 0])


@pytest.mark.parametrize("value", [0.0, 0.1, -3e-7])
def test_a_constant_signal_is_all_residue(decompose, value):
    result = decompose(np.full((3, 90), value))
    assert result.imfs.shape == (0, 3, 90)
    assert (result.residue == value).all()


@pytest.mark.parametrize("n_times", [1, 2, 3, 4, 5, 9])
def test_very_short_signals(decompose, n_times):
    x = noise(2, n_times)
    assert_complete(decompose(x), x)


def test_a_pure_tone_is_one_imf_and_no_residue():
    tone = np.sin(2 * np.pi * np.arange(400) / 20)
    result = memdlib.emd(tone)
    assert result.n_imfs == 1
    assert not result.residue.any()


@pytest.mark.parametrize("n_channels", [1, 2, 7, 8, 9, 16, 17, 65, 512])
def test_any_channel_count_separates_two_tones(n_channels):
    phases = np.random.default_rng(0).uniform(0, 6, (2, n_channels, 1))
    fast, slow = np.sin(np.arange(256) * 0.7 + phases[0]), np.sin(np.arange(256) * 0.1 + phases[1])
    result = memdlib.memd(fast + slow, max_imfs=1, alpha=0.2)
    assert np.abs(result.imfs[0] - fast)[:, 40:-40].max() < 0.15


@pytest.mark.parametrize("n_expected", [1, 4, 30])
def test_a_batch_is_whole_however_many_imfs_were_expected(monkeypatch, n_expected):
    noise = np.random.default_rng(0).standard_normal((2, 3, 400))
    tone = np.sin(np.arange(400) / 3) * np.ones((3, 1))
    batch = np.stack([tone, noise[0], 0 * tone, noise[1]])
    singles = [memdlib.memd(trial, n_noise=1, seed=0) for trial in batch]
    for module in ("_memd", "_sifting"):
        monkeypatch.setattr(f"memdlib.decomposition.{module}.expected_imfs", lambda *_: n_expected)
    d = memdlib.memd(batch, n_noise=1, seed=0)
    assert d.n_imfs.tolist() == [single.n_imfs for single in singles]
    assert d.converged.all()
    for name in ("imfs", "noise_imfs", "n_sifts"):
        for padded, single in zip(getattr(d, name), singles, strict=True):
            assert len(padded) == d.n_imfs.max()
            assert_array_equal(padded[: single.n_imfs], getattr(single, name))
            assert not padded[single.n_imfs :].any()


def test_threads_that_come_and_go_change_no_bit(monkeypatch):
    x = np.random.default_rng(0).standard_normal((3, 9000))
    options = {"alpha": 0.2, "n_directions": 8}
    expected = memdlib.memd(x, **options).imfs
    monkeypatch.setattr("os.cpu_count", lambda: 6)
    monkeypatch.setattr("memdlib.decomposition._sifting._CHUNK_SAMPLES_PER_CALL", 1)
    monkeypatch.setattr("memdlib.decomposition._sifting._SMALL_SIFT", 0)
    for n_jobs in (2, 3, 6):
        assert_array_equal(memdlib.memd(x, **options, n_jobs=n_jobs).imfs, expected)
