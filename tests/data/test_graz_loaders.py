import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

from memdlib.data import DATASETS, load_bci_ii_3, load_bci_iv_2a
from tests.data.graz_files import CHANNELS_2A, write_bnci, write_gdf, write_ii_3

X = np.random.default_rng(0).normal(size=(6, 3, 1152))
Y = [1, 2, 2, 2, 1, 1]
MICROVOLTS = np.random.default_rng(0).normal(0, 20, (2, 25, 3750)).round(2)
RUNS = [(MICROVOLTS[0], [100, 2100], [1, 4], [0, 1]), (MICROVOLTS[1], [0, 2000], [3, 2], [1, 0])]


@pytest.mark.parametrize("resaved", [False, True])
def test_set_iii_is_cut_from_the_cue(data_folder, resaved):
    write_ii_3(data_folder, X, Y, resaved=resaved)
    assert DATASETS["bci-ii-3"].is_found()
    train = load_bci_ii_3(tmin=-3)
    test = load_bci_ii_3(part="test", picks=["c4", "C3"], tmax=5)
    assert_array_equal(train.data, X[:3])
    assert_array_equal(test.data, X[3:, ::-2, 384:1024])
    assert [*train.labels, *test.labels] == ["left", "right", "right", "right", "left", "left"]
    assert (test.sfreq, test.ch_names, test.tmin, train.tmin) == (128, ("C4", "C3"), 0, -3)


def test_set_iii_says_what_is_wrong(data_folder):
    write_ii_3(data_folder, X, Y)
    with pytest.raises(ValueError, match="from -3 to 6 s"):
        load_bci_ii_3(tmin=3, tmax=8)
    labels = data_folder / "labels_data_set_iii.mat"
    savemat(labels, {"y_test": [1, 2]})
    with pytest.raises(ValueError, match=r"iii\.mat is damaged.*each of 3 trials"):
        load_bci_ii_3(part="test")
    labels.unlink()
    assert not DATASETS["bci-ii-3"].is_found()
    assert len(load_bci_ii_3().labels) == 3
    with pytest.raises(FileNotFoundError, match=r"labels_data_set_iii.*bbci\.de"):
        load_bci_ii_3(part="test")
    (data_folder / "dataset_BCIcomp1.mat").write_bytes(b"<html>")
    with pytest.raises(ValueError, match="is damaged"):
        load_bci_ii_3()


def test_the_real_test_half_has_the_published_labels(shared_file, monkeypatch):
    folder = shared_file("recordings/graz-2003")
    monkeypatch.setenv("MEMDLIB_DATA", str(folder))
    trials = load_bci_ii_3(part="test")
    published = loadmat(folder / "labels_data_set_iii.mat")["y_test"].ravel()
    assert trials.data.shape == (140, 3, 768)
    assert_array_equal(trials.labels == "left", published == 1)


@pytest.fixture(params=["gdf", "mat"])
def set_2a(request, data_folder):
    write = write_gdf if request.param == "gdf" else write_bnci
    paths = [data_folder / f"A03{session}.{request.param}" for session in "TE"]
    for path in paths:
        write(path, RUNS)
    return paths


@pytest.mark.parametrize("part", ["train", "test"])
def test_both_forms_of_set_2a_give_the_same_trials(set_2a, part):
    assert DATASETS["bci-iv-2a"].find_subjects() == [3]
    trials = load_bci_iv_2a(3, part=part, tmin=0.5, tmax=3)
    expected = [x[:22, s + 625 : s + 1250] for x, starts, _, _ in RUNS for s in starts]
    assert_allclose(trials.data * 1e6, expected, atol=1e-6)
    assert trials.labels.tolist() == ["left", "tongue", "feet", "right"]
    assert (trials.sfreq, trials.ch_names, trials.n_dropped) == (250, tuple(CHANNELS_2A), 0)

    some = load_bci_iv_2a(3, part=part, classes=["feet"], picks=["EOG3", "FC3"])
    assert_allclose(some.data * 1e6, [MICROVOLTS[1, [24, 1], 500:1500]], atol=1e-6)
    assert load_bci_iv_2a(3, part=part, drop_rejected=True).labels.tolist() == ["left", "right"]


def test_a_trial_never_reaches_into_the_gap_between_runs(set_2a):
    trials = load_bci_iv_2a(3, tmax=4.8)
    assert (trials.labels.tolist(), trials.n_dropped) == (["left", "feet", "right"], 1)


def test_a_truncated_file_is_refused(set_2a):
    set_2a[0].write_bytes(set_2a[0].read_bytes()[:200_000])
    with pytest.raises(ValueError, match=r"A03T\.(gdf|mat) is damaged.*memdlib fetch"):
        load_bci_iv_2a(3)


def test_label_files_are_not_taken_for_recordings(data_folder):
    for session in "TE":
        write_gdf(data_folder / f"A01{session}.gdf", RUNS)
    savemat(data_folder / "A01T.mat", {"classlabel": [1, 4, 3, 2]})
    savemat(data_folder / "A01E.mat", {"classlabel": [1, 2, 3]})
    assert load_bci_iv_2a(1).source.files == (data_folder / "A01T.gdf",)
    with pytest.raises(ValueError, match=r"A01E\.mat is damaged.*4 cues"):
        load_bci_iv_2a(1, part="test")

    (data_folder / "later").mkdir()
    write_bnci(data_folder / "later" / "A01E.mat", RUNS)
    assert load_bci_iv_2a(1, part="test").source.files == (data_folder / "later" / "A01E.mat",)


def test_an_evaluation_session_needs_its_labels(data_folder):
    for session in "TE":
        write_gdf(data_folder / f"A01{session}.gdf", RUNS)
    (data_folder / "A01E.mat").unlink()
    assert not DATASETS["bci-iv-2a"].is_found()
    with pytest.raises(FileNotFoundError, match=r"with its labels, A01E\.mat"):
        load_bci_iv_2a(1, part="test")


def test_the_real_label_file_is_read_and_a_foreign_gdf_refused(data_folder, shared_file):
    x = np.random.default_rng(0).normal(size=(25, 1000))
    write_gdf(data_folder / "A01E.gdf", [(x, np.arange(288), [1] * 288, [0] * 288)])
    shutil.copyfile(shared_file("recordings/bci-iv-2a-labels/A01E.mat"), data_folder / "A01E.mat")
    labels = load_bci_iv_2a(1, part="test", tmax=0.1).labels
    assert np.unique(labels, return_counts=True)[1].tolist() == [72] * 4
    shutil.copyfile(shared_file("formats/exo_40s.gdf"), data_folder / "A01T.gdf")
    with pytest.raises(ValueError, match="256 Hz, not 25 at 250 Hz"):
        load_bci_iv_2a(1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subject": 10}, "between 1 and 9"),
        ({"subject": 1, "part": "E"}, "'train', 'test'"),
        ({"subject": 1, "classes": "left"}, "must be a list"),
        ({"subject": 1, "classes": ["tonge"]}, "Did you mean 'tongue'"),
    ],
)
def test_bad_options_for_set_2a_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        load_bci_iv_2a(**options)
