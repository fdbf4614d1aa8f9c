import mne
import numpy as np
import pytest
from scipy.signal import hilbert
from scipy.stats import entropy

from memdlib import memd
from memdlib.cooperative import intrinsic_phase_synchrony, phase_synchrony
from memdlib.spectral import butterworth_band, instantaneous

SFREQ = 100
TIMES = np.arange(1000) / SFREQ
CHEAP = {"n_realisations": 2, "n_noise": 2, "n_directions": 16, "max_imfs": 4}


def tone(hertz, phase=0.0):
    return np.sin(2 * np.pi * hertz * TIMES + phase)


def noise(*shape, seed=0, band=(10, 20)):
    white = np.random.default_rng(seed).normal(size=(*shape, 3 * len(TIMES)))
    return butterworth_band(white, sfreq=SFREQ, band=band)[..., 1000:2000]


def intrinsic(people, **options):
    return intrinsic_phase_synchrony(people, **CHEAP | options)


both = pytest.mark.parametrize("function", [phase_synchrony, intrinsic])


@pytest.mark.parametrize("measure", ["entropy", "plv"])
def test_locked_tones_score_one_and_slipping_tones_zero(measure):
    people = [tone(13), 1e-6 * tone(13, 1.1) + 5, tone(14)]
    pairs = phase_synchrony(people, sfreq=SFREQ, measure=measure).pairs
    np.testing.assert_allclose(pairs, [[1, 1, 0], [1, 1, 0], [0, 0, 1]], atol=0.02)


def test_half_a_turn_of_slip_in_each_segment_has_a_known_answer():
    options = {"people": [tone(13), tone(13.5)], "sfreq": SFREQ}
    assert phase_synchrony(**options, measure="plv").statistic == pytest.approx(2 / np.pi, abs=0.01)
    # Of 12 bins, centred on zero, half a turn fills five and half of two more.
    index = 1 - (5 / 6 * np.log(6) + 1 / 6 * np.log(12)) / np.log(12)
    assert phase_synchrony(**options).statistic == pytest.approx(index, abs=0.01)


def test_the_measures_match_their_definitions():
    x = noise(2)
    phases = instantaneous(x - x.mean(axis=1, keepdims=True), sfreq=SFREQ)[1]
    segments = [(phases[0] - phases[1])[start : start + 100] for start in range(0, 901, 50)]
    counts = [np.histogram((d / (2 * np.pi) + 1 / 24) % 1, 12, (0, 1))[0] for d in segments]
    result = phase_synchrony(x, sfreq=SFREQ)
    np.testing.assert_allclose(result.course[0, 1], 1 - entropy(counts, base=12, axis=1), atol=0.01)
    np.testing.assert_allclose(result.times, np.arange(0.5, 9.6, 0.5))
    locking = phase_synchrony(x, sfreq=SFREQ, measure="plv").course[0, 1]
    np.testing.assert_allclose(locking, abs(np.exp(1j * np.array(segments)).mean(1)), atol=1e-4)


@both
def test_the_coupled_pair_among_three_people_is_found(function):
    shared = hilbert(noise(seed=1))
    people = [shared.real + 0.3 * noise(2, seed=2), noise(3, seed=3), 1e-6 * shared.imag]
    result = function(people, sfreq=SFREQ, measure="plv")
    assert result.significant
    assert result.pair_p_values[0, 2] < 0.05 < result.pair_p_values[0, 1]
    assert result.pairs[0, 2] > 0.7 > 0.5 > result.pairs[0, 1]
    assert result.statistic == pytest.approx(result.pairs[np.triu_indices(3, 1)].mean())


@both
def test_each_person_has_their_own_window(function):
    x = noise()
    people = [x, np.roll(x, 200)]
    aligned = function(people, sfreq=SFREQ, windows=[(0, 8), (2, 10)], measure="plv")
    assert aligned.statistic > 0.8 > 0.5 > function(people, sfreq=SFREQ, measure="plv").statistic


def test_the_strongest_imf_hides_an_unrelated_slow_wave():
    people = [tone(20) + 0.9 * tone(2), tone(20, 1) + 0.9 * tone(3)]
    options = {"sfreq": SFREQ, "measure": "plv"}
    result = intrinsic(people, n_noise=0, **options)
    assert result.statistic > 0.98 > 0.7 > phase_synchrony(people, **options).statistic
    assert result.primary_imfs.tolist() == [[0, 0], [0, 0]]


@pytest.mark.parametrize(
    ("function", "band", "n_people", "options"),
    [
        (phase_synchrony, (10, 20), 2, {}),
        (phase_synchrony, (12.5, 13.5), 2, {"measure": "plv"}),
        (phase_synchrony, (10, 20), 3, {"windows": (0, 2), "segment": 0.5}),
        (intrinsic, (10, 20), 2, {"windows": (0, 4), "n_realisations": 1, "noise_snr_db": 20}),
    ],
)
def test_independent_people_are_significant_one_time_in_twenty(function, band, n_people, options):
    rate = np.mean(
        [
            function(group, sfreq=SFREQ, n_surrogates=19, seed=seed, **options).significant
            for seed, group in enumerate(noise(400, n_people, band=band))
        ]
    )
    assert 0.025 <= rate <= 0.075


def test_steady_tones_are_no_evidence_of_coupling():
    result = phase_synchrony([tone(13), tone(13, 1)], sfreq=SFREQ, measure="plv")
    assert result.statistic > 0.99
    assert not result.significant


def test_the_result_depends_on_the_seed_alone():
    one, two, other = (
        intrinsic(noise(2), sfreq=SFREQ, n_jobs=n_jobs, seed=seed)
        for n_jobs, seed in [(1, 0), (2, 0), (1, 1)]
    )
    np.testing.assert_array_equal(one.realisations, two.realisations)
    assert one.p_value == two.p_value
    assert len({*one.realisations[:, 0, 1], *other.realisations[:, 0, 1]}) == 4


@both
def test_mne_objects_bring_their_rate(function):
    x = noise(2, 1)
    raws = [mne.io.RawArray(row, mne.create_info(1, SFREQ, "eeg"), verbose="error") for row in x]
    assert function(raws).statistic == function(x, sfreq=SFREQ).statistic


@both
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sfreq": [100, 200]}, "sampling rates differ"),
        ({"windows": (0, 11)}, "does not fit in its epoch"),
        ({"segment": 11}, "segment must be between"),
        ({"people": [tone(13), np.ones(1000)]}, r"people\[1\] is flat"),
        ({"people": [tone(13)]}, "two or more"),
        ({"measure": "PLV"}, "Did you mean 'plv'"),
        ({"n_surrogates": 10}, "at least 19"),
        ({"level": 5}, "level must lie between"),
    ],
)
def test_bad_input_is_named(function, options, message):
    with pytest.raises(ValueError, match=message):
        function(**{"people": noise(2), "sfreq": SFREQ} | options)


def test_joint_sifting_couples_independent_people_but_does_not_fool_the_test():
    white = np.random.default_rng(0).normal(size=(4, 18_000))
    x = butterworth_band(white, sfreq=300, band=(10, 20))
    sifting = {"n_noise": 10, "noise_snr_db": 20, "max_imfs": 4, "stop": "fixed", "seed": 0}
    imfs = memd(x, alpha=0.3, **sifting).imfs
    strongest = imfs[imfs.var(axis=-1).argmax(axis=0), range(4)]
    assert phase_synchrony(strongest, sfreq=300).p_value < 0.01
    assert not intrinsic_phase_synchrony(x, sfreq=300, n_realisations=1, **sifting).significant
