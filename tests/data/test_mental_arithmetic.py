import numpy as np
import pytest

from memdlib.data import DATASETS, load_mental_arithmetic

CHANNELS = ["EEG C3", "EEG O1", "EEG A2-A1", "ECG ECG"]


def write_edf(path, steps, sfreq=500):
    """Write (4, n_times) whole microvolts, in records of one second."""
    n, seconds = len(steps), steps.shape[1] // sfreq
    fields = [(0, 8), ("", 160), ("01.01.11", 8), ("00.00.00", 8), (256 * (n + 1), 8), ("", 44)]
    fields += [(seconds, 8), (1, 8), (n, 4), *((name, 16) for name in CHANNELS)]
    for field in [("", 80), ("uV", 8), *[(-999, 8), (999, 8)] * 2, ("", 80), (sfreq, 8), ("", 32)]:
        fields += [field] * n
    header = "".join(str(value).ljust(width) for value, width in fields).encode("ascii")
    records = steps.reshape(n, seconds, sfreq).swapaxes(0, 1)
    path.write_bytes(header + records.astype("<i2").tobytes())


def noise(seconds, padding=0):
    """`padding` samples at the end hold a value and then zero, as in the originals."""
    steps = np.random.default_rng(seconds).integers(-900, 900, (4, 500 * seconds))
    if padding:
        steps[:3, -padding:] = 7
        steps[:3, -padding // 2 :] = 0
    return steps


@pytest.fixture
def task_file(data_folder):
    write_edf(data_folder / "Subject00_1.edf", noise(8))
    write_edf(path := data_folder / "subject00_2.EDF", noise(6, padding=1000))
    return path


def test_blocks_come_in_order_of_time_and_in_volts(task_file):
    trials = load_mental_arithmetic(0, duration=2)
    assert trials.labels.tolist() == ["rest"] * 4 + ["arithmetic"] * 2
    assert (trials.ch_names, trials.subject, trials.n_dropped) == (("C3", "O1"), 0, 0)
    expected = np.hstack([noise(8), noise(6)[:, :2000]])[:2]
    np.testing.assert_allclose(np.hstack(trials.data), expected * 1e-6, atol=1e-12)
    picked = load_mental_arithmetic(0, picks=["o1"], duration=2)
    np.testing.assert_array_equal(picked.data, trials.data[:, 1:])


@pytest.mark.parametrize(("padding", "n_blocks"), [(0, 6), (100, 5), (1000, 4), (1700, 2)])
def test_padding_of_any_length_is_left_out(task_file, padding, n_blocks):
    write_edf(task_file, noise(6, padding))
    trials = load_mental_arithmetic(0, duration=1)
    assert (np.sum(trials.labels == "arithmetic"), trials.n_dropped) == (n_blocks, 0)


def test_a_block_with_a_gap_is_dropped_and_counted(task_file):
    steps = noise(6)
    steps[:, 1100:1200] = 0
    write_edf(task_file, steps)
    trials = load_mental_arithmetic(0, duration=2)
    assert (np.sum(trials.labels == "arithmetic"), trials.n_dropped) == (2, 1)


def test_a_subject_needs_both_files(task_file):
    assert DATASETS["mental-arithmetic"].find_subjects() == [0]
    task_file.unlink()
    assert not DATASETS["mental-arithmetic"].is_found()
    with pytest.raises(FileNotFoundError, match=r"Subject00_2\.edf.*fetch mental-arithmetic"):
        load_mental_arithmetic(0)


def test_bad_files_and_arguments_are_named(task_file):
    for duration in (5, 1e-9):
        with pytest.raises(ValueError, match="No block with a duration"):
            load_mental_arithmetic(0, duration=duration)
    with pytest.raises(ValueError, match="subject"):
        load_mental_arithmetic(36)
    task_file.write_bytes(task_file.read_bytes()[:-5000])
    with pytest.raises(ValueError, match="ends after 4 of 6 s"):
        load_mental_arithmetic(0, duration=1)
    write_edf(task_file, noise(6), sfreq=250)
    with pytest.raises(ValueError, match="sampled at 250 Hz"):
        load_mental_arithmetic(0, duration=1)


def test_everyone_can_be_downloaded():
    offered = DATASETS["mental-arithmetic"].list_downloads()
    assert list(offered) == list(range(36))
    assert len({file.checksum for files in offered.values() for file in files}) == 72


@pytest.mark.parametrize(("subject", "n_rest"), [(0, 180), (4, 168), (10, 186)])
def test_the_real_recordings_lose_only_their_padding(shared_file, monkeypatch, subject, n_rest):
    monkeypatch.setenv("MEMDLIB_DATA", str(shared_file("recordings/mental-arithmetic")))
    trials = load_mental_arithmetic(subject, duration=1)
    assert trials.labels.tolist() == ["rest"] * n_rest + ["arithmetic"] * 60
    assert trials.data.shape[1:] == (19, 500)
    assert 1e-7 < trials.data[..., -100:].std(axis=-1).min() < 1e-4
