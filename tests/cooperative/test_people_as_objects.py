"""The cooperative tools on Epochs, annotated recordings, mixed sensors and DataFrames."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from memdlib import cooperative, spectral
from tests.recordings import SFREQ, make_epochs, marked_raw, spoilt_raw, tone

INTRINSIC = partial(
    cooperative.intrinsic_phase_synchrony, n_realisations=1, n_noise=0, n_directions=8, max_imfs=2
)
both = pytest.mark.parametrize("synchrony", [cooperative.phase_synchrony, INTRINSIC])


def rhythm(*shape, seed=0):
    noise = np.random.default_rng(seed).normal(size=shape)
    return spectral.butterworth_band(noise, sfreq=SFREQ, band=(8, 14))


@both
def test_epochs_are_compared_one_by_one(synchrony):
    first = rhythm(6, 1, 200)
    second = first + 0.3 * rhythm(6, 1, 200, seed=1)
    result = synchrony([make_epochs(x, tmin=-0.5) for x in (first, second)])
    alone = [synchrony([a, b], sfreq=SFREQ).course for a, b in zip(first, second, strict=True)]
    assert_allclose(result.course, np.mean(alone, axis=0), atol=0.02)
    assert_allclose(result.times, [0, 0.5, 1])
    assert result.significant


def test_the_same_response_to_every_event_is_not_coupling():
    locked = np.repeat(rhythm(1, 1, 200), 6, axis=0)
    result = cooperative.phase_synchrony([locked, locked], sfreq=SFREQ)
    assert (result.statistic, result.p_value) == (1, 1)


def test_epochs_that_do_not_belong_together_are_refused():
    a, b = (make_epochs(rhythm(4, 1, 100)).drop([index], verbose="error") for index in (0, 1))
    with pytest.raises(ValueError, match="different ones dropped"):
        cooperative.phase_synchrony([a, b])
    with pytest.raises(ValueError, match=r"got \[3, 2\] epochs"):
        cooperative.phase_synchrony([a, b[:2]])
    shared = [a[np.isin(a.selection, b.selection)], b[np.isin(b.selection, a.selection)]]
    assert cooperative.phase_synchrony(shared).statistic == 1


@both
def test_a_span_that_is_bad_in_anyone_is_left_out(synchrony):
    x = rhythm(1, 1000)
    result = synchrony([spoilt_raw(x, np.nan), marked_raw(x, (8, 0, "EDGE boundary"))])
    assert result.statistic == pytest.approx(1)
    assert_allclose(result.times, np.r_[1:8, 13:16, 17:20] / 2)
    people = [spoilt_raw(x, rhythm(200, seed=1)), marked_raw(x)]
    assert synchrony(people, skip_by_annotation=()).statistic < 0.95


def test_a_single_trial_must_be_clear_of_bad_spans():
    x = rhythm(2, 1000)
    raw = spoilt_raw(x, np.nan)
    clean = cooperative.detect_p300([x[:, 600:]] * 2, sfreq=SFREQ, tmin=6, windows=(6.1, 6.5))
    assert cooperative.detect_p300([raw, raw], windows=(6.1, 6.5)).statistic == clean.statistic
    for refused in (
        partial(cooperative.detect_p300, [raw, raw], windows=(5.9, 6.3)),
        partial(cooperative.intrinsic_correlation, [raw, raw]),
        partial(cooperative.has_p300, raw),
    ):
        with pytest.raises(ValueError, match="annotated as bad"):
            refused()


def test_the_size_of_a_unit_does_not_matter():
    x = rhythm(2, 2, 60) + 0.2 * tone(2, 60)

    def correlate(size, types):
        people = [marked_raw(each * size, types=kind) for each, kind in zip(x, types, strict=True)]
        options = {"n_noise": 0, "n_realisations": 1, "n_surrogates": 0, "n_directions": 8}
        return cooperative.intrinsic_correlation(people, **options).waves

    types = [["eeg", "mag"], ["mag", "grad"]]
    assert_allclose(correlate(np.c_[[1e-5, 1e-13]], types), correlate(1, types), atol=1e-6)


def test_a_dataframe_has_a_row_for_each_sample():
    x = rhythm(2, 2, 300)
    framed = cooperative.phase_synchrony([pd.DataFrame(each.T) for each in x], sfreq=SFREQ)
    assert framed.statistic == cooperative.phase_synchrony(x, sfreq=SFREQ).statistic
