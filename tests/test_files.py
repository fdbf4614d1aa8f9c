"""A file or folder that another program holds open is waited for, then named."""

import pytest

from memdlib._files import replacing
from memdlib.study import _swap


def test_a_file_is_waited_for_and_then_left_as_it_was(tmp_path, held_open):
    def write(text, n_refusals):
        held_open["a.txt"] = n_refusals
        with replacing(tmp_path / "a.txt") as scratch:
            scratch.write_bytes(text)

    write(b"first", 3)
    with pytest.raises(PermissionError, match=r"a\.txt is open in another program"):
        write(b"second", 99)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"first"]


@pytest.mark.parametrize("held", ["results", ".results.memdlib-new"])
def test_a_folder_is_waited_for_and_then_both_are_kept(tmp_path, monkeypatch, held_open, held):
    def write(text, n_refusals):
        held_open[held] = n_refusals
        with _swap.replacing_folder(tmp_path / "results") as new:
            (new / "a.csv").write_bytes(text)

    monkeypatch.setattr(_swap, "_exchange", lambda *_: False)
    write(b"first", 3)
    write(b"second", 3)
    with pytest.raises(PermissionError, match=r"results: a file in it is open.*unplaced"):
        write(b"third", 99)
    assert [path.read_bytes() for path in sorted(tmp_path.rglob("a.csv"))] == [b"second", b"third"]
