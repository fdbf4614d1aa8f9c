"""The untrained test: its calibration, its power and its errors."""

import mne
import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfiltfilt

from memdlib.cooperative import detect_p300

SFREQ = 100
TIMING = {"sfreq": SFREQ, "tmin": -0.2, "windows": [(0.2, 0.4), (0.3, 0.5)]}
TIMES = np.arange(100) / SFREQ - 0.2
WAVES = np.exp(-0.5 * ((TIMES - np.array([0.3, 0.4])[:, None, None]) / 0.05) ** 2)


def background(*shape, band=True):
    """Independent epochs of coloured noise with unit variance, (*shape, 100)."""
    x = lfilter([1], [1, -0.9], np.random.default_rng(0).standard_normal((*shape, 300)))
    if band:
        x = sosfiltfilt(butter(4, (1, 20), "bandpass", fs=SFREQ, output="sos"), x)
    return x[..., 100:200] / x[..., 100:200].std()


def rate(trials, **options):
    return np.mean([detect_p300(people, **options).detected for people in trials])


@pytest.mark.parametrize(
    ("n_people", "n_times", "band", "timing"),
    [(2, 100, True, TIMING), (2, 20, True, {"sfreq": SFREQ}), (3, 100, False, {"sfreq": SFREQ})],
    ids=["whole epochs", "windows only", "three people, unfiltered"],
)
def test_the_default_is_calibrated(n_people, n_times, band, timing):
    trials = background(1000, n_people, 2, band=band)[..., :n_times]
    assert 0.025 <= rate(trials, n_surrogates=39, **timing) <= 0.075


def test_the_correlation_is_calibrated_with_surrogates_and_not_with_the_z_test():
    trials = background(400, 2, 1)
    small = TIMING | {"n_noise": 2, "n_directions": 8, "n_segments": 4}
    # A higher level needs fewer surrogates; the bounds are three standard errors.
    assert 0.14 <= rate(trials, measure="correlation", n_surrogates=4, level=0.2, **small) <= 0.26
    assert rate(trials[:40], null="paper", **small) > 0.25


def test_non_targets_allow_for_a_response_to_every_stimulus():
    trials = background(400, 2, 20, 1) + 2 * WAVES[:, None]
    fired = [
        detect_p300(x[:, 0], null="non-target", reference=x[:, 1:], **TIMING).detected
        for x in trials
    ]
    assert 0.025 <= np.mean(fired) <= 0.075
    assert rate(trials[:40, :, 0], **TIMING) > 0.5


def test_mismatching_pairs_each_epoch_with_the_next():
    x = background(2, 20, 1)
    mismatched = detect_p300(x[:, 0], null="mismatched", reference=x[:, 1:], **TIMING)
    rolled = [x[0, 1:], np.roll(x[1, 1:], -1, axis=0)]
    by_hand = detect_p300(x[:, 0], null="non-target", reference=rolled, **TIMING)
    np.testing.assert_array_equal(mismatched.null_statistics, by_hand.null_statistics)


def test_a_positive_wave_is_found_in_its_window_only():
    trials = background(40, 2, 3)
    assert rate(trials + 3 * WAVES, **TIMING) > 0.9
    assert rate(trials - 3 * WAVES, **TIMING) < 0.1
    assert rate(trials + 3 * WAVES, **TIMING | {"windows": (-0.2, 0.1)}) < 0.1


def test_each_person_has_their_own_channels_unit_offset_and_window():
    first, second = background(2, 3) + WAVES
    timing = TIMING | {"windows": [(0.2, 0.4), (0.25, 0.6)]}
    plain = detect_p300([first, second[0]], **timing)
    changed = detect_p300([1e-6 * first, second[0] + 500], **timing)
    assert changed.statistic == pytest.approx(plain.statistic)
    assert changed.p_value == plain.p_value
    assert bool(plain) is plain.detected
    assert detect_p300([first, second[0]], seed=1, **timing).statistic != plain.statistic


def test_mne_objects_bring_their_rate_and_times():
    x = background(2, 20, 2)
    info = mne.create_info(["Cz", "Pz"], SFREQ, "eeg")
    epochs = [mne.EpochsArray(person, info, tmin=-0.2, verbose="error") for person in x]
    found = detect_p300(
        [each[0] for each in epochs],
        windows=TIMING["windows"],
        null="non-target",
        reference=[each[1:] for each in epochs],
    )
    expected = detect_p300(x[:, 0], null="non-target", reference=x[:, 1:], **TIMING)
    assert found.statistic == pytest.approx(expected.statistic)


A, B = background(2, 2)
OTHERS = background(2, 19, 2)


@pytest.mark.parametrize(
    ("people", "options", "message"),
    [
        ([A], {"windows": None}, "two or more people; got 1"),
        ([A, B], {"sfreq": [100, 250]}, "rates differ.*100 Hz.*250 Hz"),
        ([A, B], {"sfreq": None}, "sfreq is needed"),
        ([A, B], {"windows": (0.2, 0.9)}, r"people\[0\].*does not fit in its epoch, -0.2 to 0.8"),
        ([A, B], {"windows": (-0.3, 0.2)}, "does not fit"),
        ([A, B], {"windows": (0.4, 0.2)}, "start before it stops"),
        ([A, B], {"windows": [(0, 0.2)] * 3}, "each of the 2 people; got 3"),
        ([A, B * [[1], [0]]], {}, r"Channel 1 of people\[1\] is flat"),
        ([A, B - B.mean(axis=0)], {}, r"people\[1\].*do not cancel"),
        ([A, B * np.nan], {}, "contains NaN"),
        ([A, OTHERS[0]], {}, r"shape \(n_channels, n_times\)"),
        ([A, B], {"null": "surogate"}, "Did you mean 'surrogate'"),
        ([A, B], {"n_surrogates": 18}, "at least 19"),
        ([A, B], {"level": 5}, "level must lie between 0 and 1"),
        ([A, B], {"reference": OTHERS}, "reference is not used"),
        ([A, B], {"null": "non-target"}, "reference must be a list"),
        ([A, B], {"null": "non-target", "reference": OTHERS[:, :5]}, "at least 19.*got 5"),
        ([A, B], {"null": "mismatched", "reference": OTHERS[:, :, :1]}, "must be cut like"),
        ([A, B], {"null": "paper", "measure": "amplitude"}, "tests the correlation"),
        ([A, B], {"null": "paper", "n_noise": 1}, "n_noise.*at least 2"),
        ([A, B], {"null": "paper", "segment": 0.3}, "length of the window, 0.2 s"),
        ([A, B], {"null": "paper", "windows": [(0, 0.2), (0, 0.3)]}, "equally long"),
    ],
)
def test_bad_input_is_named(people, options, message):
    with pytest.raises(ValueError, match=message):
        detect_p300(people, **TIMING | options)
