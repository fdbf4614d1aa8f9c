import numpy as np
import pytest
from numpy.testing import assert_allclose

from memdlib.spectral import butterworth_band, cwt_band, mean_frequency, sst_band

FILTERS = [butterworth_band, cwt_band, sst_band]
MIDDLE = slice(150, -150)


def tone(hz, sfreq=160):
    return np.sin(2 * np.pi * hz * np.arange(640) / sfreq + 0.3)


@pytest.mark.parametrize("sfreq", [100, 160, 500])
@pytest.mark.parametrize("keep", FILTERS)
def test_the_tone_in_the_band_comes_back_alone(keep, sfreq):
    x = tone(3, sfreq) + tone(16, sfreq) + tone(48, sfreq) + 100
    assert_allclose(keep(x, sfreq=sfreq, band=(8, 30))[MIDDLE], tone(16, sfreq)[MIDDLE], atol=0.04)


@pytest.mark.parametrize(("hz", "gain"), [(7.5, 0), (8.5, 1), (29, 1), (31, 0)])
def test_only_synchrosqueezing_has_sharp_edges(hz, gain):
    def gain_of(keep):
        return keep(tone(hz), sfreq=160, band=(8, 30))[MIDDLE].std() / tone(hz)[MIDDLE].std()

    assert gain_of(sst_band) == pytest.approx(gain, abs=0.02)
    assert 0.2 < gain_of(cwt_band) < 0.8


@pytest.mark.parametrize("keep", FILTERS)
def test_a_batch_equals_its_series_at_any_scale(keep):
    x = np.random.default_rng(0).standard_normal((11, 3, 640))
    x[0, 0] = 0
    x.flags.writeable = False
    batch = keep(x * 1e-12, sfreq=160, band=(8, 30)) * 1e12
    assert_allclose(batch[10, 2], keep(x[10, 2], sfreq=160, band=(8, 30)), atol=1e-9)
    assert not batch[0, 0].any()


@pytest.mark.parametrize("keep", FILTERS)
@pytest.mark.parametrize(
    ("x", "band", "message"),
    [
        (tone(10), (30, 8), "low < high"),
        (tone(10), (8, 80), "half of sfreq"),
        (tone(10), 8, r"\(low, high\)"),
        (np.ones((640, 3)), (8, 30), "last axis"),
        (tone(10) * np.nan, (8, 30), "NaN"),
    ],
)
def test_bad_input_is_named(keep, x, band, message):
    with pytest.raises(ValueError, match=message):
        keep(x, sfreq=160, band=band)


def test_mean_frequency_weights_by_power_and_is_zero_when_flat():
    x = [tone(10) + 50, tone(10) + 2 * tone(20), np.zeros(640), np.full(640, 0.1)]
    assert_allclose(mean_frequency(x, sfreq=160), [10, 18, 0, 0], atol=1e-6)
    assert mean_frequency(tone(10), sfreq=160) == pytest.approx(10)
