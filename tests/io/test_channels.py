import pytest

from memdlib.data import match_channels


@pytest.mark.parametrize(
    "label", ["T7", "t7..", " T7 ", "EEG T7", "EEG T7-REF", "eeg t3-le", "T3", "EEG_T7", "T7-A2"]
)
def test_spellings_match_both_ways(label):
    assert match_channels(["FT7", "Cz", label], ["T7", "CZ"]) == [2, 1]
    assert match_channels(["FT7", "T7"], label) == [1]


def test_an_exact_name_wins_and_none_means_all():
    assert match_channels(["T3", "T7"], ["T7", "T3"]) == [1, 0]
    assert match_channels(["T3", "T7"], None) == [0, 1]


@pytest.mark.parametrize(
    ("picks", "message"),
    [
        (["C44"], "Did you mean 'C4'"),
        (["C3"], "not among the channels"),
        (["Cz"], "could be 'Cz-A1' or 'Cz-A2'"),
        (["C4", "c4"], "twice"),
        ([], "empty"),
    ],
)
def test_bad_picks_are_named(picks, message):
    with pytest.raises(ValueError, match=message):
        match_channels(["C3-P3", "C4..", "Cz-A1", "Cz-A2"], picks)


@pytest.mark.parametrize("picks", [0, [0]])
def test_numbers_are_not_names(picks):
    with pytest.raises(TypeError, match="channel names"):
        match_channels(["C3"], picks)
