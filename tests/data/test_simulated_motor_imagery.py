import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.signal import welch

from memdlib.data import simulate_motor_imagery


def test_trials_depend_on_seed_and_subject_and_say_they_are_simulated():
    trials = simulate_motor_imagery(1, n_trials=4)
    assert (trials.data.shape, trials.source.kind) == ((4, 11, 640), "simulated")
    assert sorted(trials.labels) == ["left", "left", "right", "right"]
    assert 5e-6 < trials.data.std() < 50e-6
    assert_array_equal(trials.data, simulate_motor_imagery(1, n_trials=4).data)
    for other in simulate_motor_imagery(2, n_trials=4), simulate_motor_imagery(n_trials=4, seed=1):
        assert abs(np.corrcoef(trials.data.ravel(), other.data.ravel())[0, 1]) < 0.3


def test_the_background_falls_as_one_over_f_and_neighbours_share_it():
    trials = simulate_motor_imagery(picks=["Fz", "F1", "T8"])
    freqs, power = welch(trials.data[:, 0], 160)
    clear = ((freqs > 2) & (freqs < 6)) | ((freqs > 35) & (freqs < 50))
    assert -1.7 < np.polyfit(np.log(freqs[clear]), np.log(power.mean(0)[clear]), 1)[0] < -0.8
    _, near, far = np.corrcoef(np.hstack(trials.data))[0]
    assert near > 0.6 > 0.3 > abs(far)


@pytest.mark.parametrize("erd", [0, 0.9])
def test_imagery_weakens_the_opposite_mu_rhythm_after_the_cue(erd):
    trials = simulate_motor_imagery(picks=["C3", "C4"], tmin=-4, n_trials=120, erd=erd)

    def left_over_right(when):
        freqs, power = welch(trials.data[..., when], 160)
        mu = power[..., (freqs > 8) & (freqs < 13)].sum(-1)
        return mu[trials.labels == "left"].mean(0) / mu[trials.labels == "right"].mean(0)

    assert left_over_right(trials.times < 0) == pytest.approx([1, 1], abs=0.25)
    c3, c4 = left_over_right(trials.times >= 0)
    assert (c3 > 1.3, c4 < 1 / 1.3) == (erd > 0, erd > 0)


@pytest.mark.parametrize("options", [{"erd": 30}, {"sfreq": 40}, {"seed": -1}, {"picks": ["X9"]}])
def test_bad_input_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        simulate_motor_imagery(**options)
