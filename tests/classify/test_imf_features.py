import numpy as np
import pytest
from scipy import signal, stats

import memdlib
from memdlib.classify import IMFFeatures
from memdlib.classify._descriptors import FEATURES, count_phrases, lempel_ziv

SFREQ = 250
X = np.random.default_rng(0).normal(size=(12, 6, SFREQ))


def naive_phrases(symbols):
    text, count, start = "".join(map(str, symbols)), 0, 0
    while start < len(text):
        end = start + 1
        while end <= len(text) and text[start:end] in text[: end - 1]:
            end += 1
        count, start = count + 1, end
    return count


def naive_features(x):
    if not x.any():
        return [0] * 6
    freqs, power = signal.periodogram(x, SFREQ, np.hamming(len(x)), nfft=512, detrend=False)
    return [
        np.sqrt(np.mean(x**2)),
        np.var(x, ddof=1),
        stats.entropy(np.histogram(x, 16)[0], base=16),
        naive_phrases((x > np.median(x)).astype(int)) * np.log2(len(x)) / len(x),
        *freqs[np.searchsorted(np.cumsum(power) / power.sum(), [0.5, 0.95])],
    ]


def test_every_named_feature_equals_a_plain_computation():
    # Smoothing leaves some series with so few IMFs that the residue and zeros come in.
    x = signal.sosfiltfilt(signal.butter(4, [0.04, 0.1], "band", output="sos"), X)
    extractor = IMFFeatures(sfreq=SFREQ, ch_names=list("abcdef"))
    values, names = extractor.fit_transform(x), extractor.get_feature_names_out().tolist()
    assert values.shape == (12, 180)
    counts = set()
    for trial, channel in np.ndindex(12, 6):
        modes = memdlib.emd(x[trial, channel])
        counts.add(len(modes.imfs))
        for k, component in enumerate([*modes.imfs, modes.residue, *np.zeros((5, SFREQ))][:5], 1):
            columns = [names.index(f"{'abcdef'[channel]}_c{k}_{name}") for name in FEATURES]
            assert values[trial, columns] == pytest.approx(naive_features(component), rel=1e-6)
    assert counts >= {3, 4, 5}


def test_the_worked_example_of_lempel_and_ziv():
    symbols, counts = np.array([list("0001101001000101")], np.uint8), np.zeros(1, np.int64)
    count_phrases(symbols, np.empty(16, np.uint8), counts)
    assert counts[0] == 6  # 0, 001, 10, 100, 1000, 101


def test_fixed_bins_and_levels_make_entropy_and_complexity_measure_size():
    tone = np.sin(np.arange(250.0))
    x = np.multiply.outer([0.9, 1.9, 1e300], tone)[:, None]
    names = {"features": ["entropy", "lempel_ziv"], "n_components": 1, "n_bins": 4, "n_levels": 4}
    found = IMFFeatures(sfreq=250, amplitude_limit=2, **names).fit_transform(x[:2])
    for row, series in zip(found, x[:2, 0], strict=True):
        symbols = np.digitize(series, [-1, 0, 1])
        assert row[0] == pytest.approx(stats.entropy(np.bincount(symbols), base=4), abs=0.02)
        assert row[1] == pytest.approx(
            naive_phrases(symbols) * np.emath.logn(4, 250) / 250, abs=0.05
        )
    assert (found[1] > found[0]).all()
    assert lempel_ziv(x[2], 4, limit=2) == lempel_ziv(np.sign(x[2]) * 1.5, 4, limit=2)


@pytest.mark.parametrize(("n_times", "n_levels"), [(2, 2), (33, 3), (120, 4), (700, 2)])
def test_complexity_with_any_length_and_levels(n_times, n_levels):
    rows = np.random.default_rng(1).normal(size=(20, n_times)).cumsum(axis=1)
    symbols = (stats.rankdata(rows, axis=1).astype(int) - 1) * n_levels // n_times
    expected = np.array([naive_phrases(row) for row in symbols]) * np.emath.logn(n_levels, n_times)
    assert lempel_ziv(rows, n_levels) == pytest.approx(expected / n_times)


def test_flat_channels_and_a_pure_tone():
    tone = np.sin(2 * np.pi * 20 * np.arange(SFREQ) / SFREQ)
    x = np.array([[np.zeros(SFREQ), np.full(SFREQ, 3.0), tone]])
    zero, constant, wave = IMFFeatures(sfreq=SFREQ).fit_transform(x).reshape(3, 5, 6)
    assert not zero.any()
    assert constant[0, :4].tolist() == [3, 0, 0, 0]
    assert wave[0, [0, 4]] == pytest.approx([0.5**0.5, 20], rel=0.02)
    assert not wave[1:].any()


def test_the_unit_changes_only_rms_and_variance():
    volts, microvolts = (IMFFeatures(sfreq=SFREQ).fit_transform(X * k) for k in (1e-6, 1))
    assert volts * np.tile([1e6, 1e12, 1, 1, 1, 1], 30) == pytest.approx(microvolts)


@pytest.mark.parametrize(
    ("method", "options"),
    [("eemd", {"n_ensemble": 2}), ("ceemdan", {"n_ensemble": 2}), ("memd", {"n_noise": 1})],
)
def test_any_decomposition_can_be_used(method, options):
    extractor = IMFFeatures(sfreq=SFREQ, method=method, n_components=2, features=["rms"], **options)
    imfs = getattr(memdlib, method)(X[:2], max_imfs=2, seed=0, **options).imfs
    expected = np.sqrt(np.mean(imfs**2, axis=-1)).swapaxes(1, 2).reshape(2, -1)
    assert extractor.fit_transform(X[:2]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"features": ["varianc"]}, ValueError, "Did you mean 'variance'"),
        ({"features": "rms"}, TypeError, "list of names"),
        ({"features": []}, ValueError, "at least one"),
        ({"ch_names": ["C3"]}, ValueError, "each of the 6 channels"),
        ({"n_levels": 1}, ValueError, "n_levels"),
        ({"amplitude_limit": 0}, ValueError, "amplitude_limit"),
        ({"method": "mend"}, ValueError, "method"),
    ],
)
def test_bad_settings_are_explained(options, error, message):
    with pytest.raises(error, match=message):
        IMFFeatures(sfreq=SFREQ, **options).fit_transform(X)
