import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from memdlib.classify import MuClusterClassifier
from memdlib.classify._mu_clusters import find_mu

TIMES = np.arange(640) / 128
FREQS = np.arange(151) / 5


def tone(hertz):
    return np.sin(2 * np.pi * hertz * TIMES)


def cluster(peaks, linkage="single", cut="first_jump"):
    spectra = np.isclose(FREQS, np.array(peaks)[:, None]).astype(float)
    return find_mu(np.arange(len(peaks)) % 2, FREQS, spectra, (9, 11), linkage, cut)


def mu_peaks(found):
    return found.peak_frequency[found.is_mu].tolist()


@pytest.mark.parametrize("options", [{}, {"window": "hann", "padding": 4}, {"method": "memd"}])
def test_the_sums_are_the_amplitudes_of_the_mu_rhythm(options):
    left = np.array([2 * tone(10) + tone(2), tone(30), 0.5 * tone(10) + tone(2)])
    if options.get("method"):
        left[1] = tone(10)
    x = np.array([left, left[::-1]])
    # The labels are the wrong way round, and must teach it nothing.
    model = MuClusterClassifier(sfreq=128, cut=1.0, **options).fit(x, ["right", "left"])
    assert_allclose(model.transform(x), [[2, 0.5], [0.5, 2]], rtol=0.05)
    assert_array_equal(model.predict(x), ["left", "right"])
    assert_array_equal(model.explain(left).mu_amplitude, model.transform(x)[0])
    assert_array_equal(model.set_params(picks=[2, 0]).predict(x), ["right", "left"])


def test_power_squares_each_peak_before_summing():
    peaks = np.array([[3.0], [3.0], [5.0]]) * np.isclose(FREQS, 10)
    found = find_mu(np.array([0, 0, 1]), FREQS, peaks, (9, 11), "single", 1.0)
    assert (found.mu_amplitude.tolist(), found.mu_power.tolist()) == ([6, 5], [18, 25])

    x = np.array([[2 * tone(10), 3 * tone(10)], [tone(10), 2 * tone(10)]])
    model = MuClusterClassifier(sfreq=128, peak="power").fit(x, [1, 2])
    assert_allclose(model.transform(x), [[4, 9], [1, 4]], rtol=0.05)
    assert_array_equal([each.mu_power for each in model.explain_each(x)], model.transform(x))
    del model.peak  # as in a pickle that lacks the option
    assert_allclose(model.transform(x), [[2, 3], [1, 2]], rtol=0.05)
    with pytest.raises(ValueError, match="peak"):
        model.set_params(peak="energy").fit(x, [1, 2])


def test_each_cut_falls_where_it_says():
    peaks = [1, 1.2, 1.4, 1.6, 6, 10.6, 11.4, 25]  # links: 0.2 three times, 0.8, 4.4, 4.6, 13.6
    assert mu_peaks(cluster(peaks)) == [10.6, 11.4]
    assert mu_peaks(cluster(peaks, cut="largest_jump")) == peaks[:-1]
    assert mu_peaks(cluster(peaks, cut=0.5)) == [10.6]
    assert mu_peaks(cluster(peaks, cut=0.8)) == [10.6, 11.4]
    assert mu_peaks(cluster(peaks, linkage=None)) == [10.6]


@pytest.mark.parametrize(
    ("peaks", "band", "kept"),
    [
        ([2, 11, 20], (9, 11), [11]),
        ([2, 12, 20], (8, 12), [12]),
        ([5, 12.2, 20], (7, 13), [12.2]),
        ([7, 13, 20], (7, 13), [7, 13]),
        ([25], (0, 25), [25]),
    ],
)
def test_the_band_widens_by_one_hertz_until_it_meets_a_cluster(peaks, band, kept):
    found = cluster(peaks, cut=0.5)
    assert (found.band, mu_peaks(found)) == (band, kept)


def test_a_flat_channel_has_no_mu():
    x = np.array([[0 * TIMES, tone(10)], [0 * TIMES, 0 * TIMES]])
    model = MuClusterClassifier(sfreq=128).fit(x, [1, 2])
    assert_allclose(model.transform(x), [[0, 1], [0, 0]], atol=0.01)
    assert_array_equal(model.predict(x), [2, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"picks": [0, -2]}, "two different channels"),
        ({"picks": ["C3", "C4"]}, "position in picks must be a whole number"),
        ({"picks": [0, 2]}, "between -2 and 1"),
        ({"cut": "first"}, "Did you mean 'first_jump'"),
        ({"cut": -1}, "cut must be at least 0"),
        ({"linkage": "wards"}, "Did you mean 'ward'"),
        ({"window": "hanning"}, "Did you mean 'hann'"),
        ({"padding": 0}, "padding"),
        ({"band": (11, 9)}, "low < high"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        MuClusterClassifier(sfreq=128, **options).fit(np.ones((2, 2, 64)), [1, 2])
