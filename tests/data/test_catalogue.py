from types import SimpleNamespace

import pytest

from memdlib.data import DATASETS, Source, choose_source, load_bci_iv_1


def touch_runs(folder, subject, runs=(4, 8, 12)):
    folder.mkdir(parents=True, exist_ok=True)
    for run in runs:
        (folder / f"s{subject:03}r{run:02}.EDF").touch()


def test_complete_subjects_are_found_anywhere_in_any_case(data_folder, tmp_path, monkeypatch):
    assert not DATASETS["physionet-mi"].is_found()
    touch_runs(data_folder / "deep" / "down", 7)
    touch_runs(data_folder, 8, runs=(4, 8))
    touch_runs(tmp_path / "mne" / "MNE-eegbci-data", 2)
    monkeypatch.setenv("MNE_DATA", str(tmp_path / "mne"))
    assert DATASETS["physionet-mi"].find_subjects() == [2, 7]


def test_links_are_followed_but_not_in_circles(data_folder, tmp_path):
    touch_runs(tmp_path / "disk", 3)
    try:
        (data_folder / "link").symlink_to(tmp_path / "disk", target_is_directory=True)
        (tmp_path / "disk" / "back").symlink_to(data_folder, target_is_directory=True)
    except OSError:
        pytest.skip("this account cannot make links")
    assert DATASETS["physionet-mi"].find_subjects() == [3]


def test_auto_prefers_the_paper_then_a_stand_in_then_the_simulator(data_folder, write_bci_iv_1):
    def choose(source):
        choice = choose_source(source, datasets=["bci-iv-1"], stand_ins=["physionet-mi"])
        return choice.kind, choice.subjects

    assert choose("auto") == ("simulated", {})
    with pytest.raises(FileNotFoundError, match=r"bbci\.de.*physionet\.org.*--data"):
        choose("real")
    touch_runs(data_folder, 1)
    assert choose("auto") == choose("real") == ("stand-in", {"physionet-mi": [1]})
    write_bci_iv_1("g")
    assert choose("auto") == choose("real") == ("paper", {"bci-iv-1": ["g"]})
    assert choose("simulated") == ("simulated", {})


def test_only_the_subjects_asked_for_count(data_folder):
    for subject in (1, 2):
        touch_runs(data_folder, subject)
    choice = choose_source("auto", datasets=list(DATASETS), subjects=["2", 3, "a"])
    assert choice.subjects == {"physionet-mi": [2]}
    with pytest.raises(FileNotFoundError, match=r"subjects \[3\]"):
        choose_source("real", datasets=["physionet-mi"], subjects=[3])


def test_a_choice_marks_its_recordings(write_bci_iv_1):
    paths = tuple(write_bci_iv_1(subject) for subject in "abc")
    choice = choose_source("auto", datasets=["physionet-mi"], stand_ins=["bci-iv-1"])
    dataset = DATASETS["bci-iv-1"]
    expected = Source("stand-in", dataset.title, dataset.credit, paths[:2])
    assert choice.source_of(map(load_bci_iv_1, "ab")) == expected
    assert choice.source_of(map(load_bci_iv_1, "abc")).kind == "simulated"


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="Did you mean 'simulated'"):
        choose_source("simulate", datasets=[])
    with pytest.raises(ValueError, match="Did you mean 'physionet-mi'"):
        choose_source("auto", datasets=["physionet"])
    with pytest.raises(TypeError, match="subjects must be a list"):
        choose_source("auto", datasets=[], subjects=1)
    with pytest.raises(ValueError, match="kind must be one of"):
        Source("real", "Some EEG")


@pytest.mark.parametrize("subjects", [None, range(1, 110)])
def test_irregular_people_are_left_out_of_a_group_which_says_so(data_folder, subjects):
    for subject in range(1, 110):
        touch_runs(data_folder, subject)
    choice = choose_source("real", datasets=[], stand_ins=["physionet-mi"], subjects=subjects)
    assert set(range(1, 110)) - set(choice.subjects["physionet-mi"]) == {88, 89, 92, 100, 104}
    source = Source("paper", DATASETS["physionet-mi"].title)
    people = [SimpleNamespace(subject=subject, source=source) for subject in (1, 2)]
    assert choice.source_of(people).name.endswith("left out: 88, 89, 92, 100, 104)")
    assert choice.source_of(people[:1]).name == source.name
    alone = choose_source("real", datasets=["physionet-mi"], subjects=[88])
    assert (alone.subjects, alone.left_out) == ({"physionet-mi": [88]}, {})
