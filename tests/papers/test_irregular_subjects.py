"""Every way of loading a group of PhysioNet's people leaves out the irregular, and says so."""

import shutil
from unittest.mock import Mock

import pytest

from memdlib.papers.gaur import load_group
from memdlib.papers.park import ParkSubjects
from memdlib.papers.park.people import People

ASKED = [1, 2, 89]
GROUPS = {
    "decoding": lambda report: ParkSubjects(report, subjects=ASKED).recordings,
    "rhythms": lambda report: People(report, "real", None, max_subjects=109).eeg,
    "transfer": lambda report: load_group(report, "real", ASKED, 0).people,
}


@pytest.mark.parametrize("load", GROUPS.values(), ids=GROUPS)
def test_a_group_does_without_them(shared_file, data_folder, load):
    for path in shared_file("recordings/physionet-mi/S001").glob("*.edf"):
        for subject in ASKED:
            shutil.copyfile(path, data_folder / path.name.replace("S001", f"S{subject:03}"))
    report = Mock()
    assert [int(subject) for subject in load(report)] == [1, 2]
    said = [str(call) for call in report.mock_calls]
    assert any("irregular" in text and "89" in text for text in said)
    assert not any("No recordings" in text for text in said)
