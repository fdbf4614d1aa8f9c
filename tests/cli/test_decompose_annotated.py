"""`memdlib decompose` and the explorer on a recording with bad spans, joins and mixed sensors."""

import re

import numpy as np
import pytest
from scipy.io import loadmat

import memdlib
from memdlib.cli import main
from memdlib.explorer import explore_recording
from tests.recordings import marked_raw, spoilt_raw, tone


@pytest.fixture
def path(tmp_path):
    x = np.array([1e-5 * tone(10, 1000), 1e-13 * tone(10, 1000, 1)])
    x[:, 400:600] *= 100
    raw = marked_raw(x, (4, 2, "BAD_movement"), (8, 0, "EDGE boundary"), types=["eeg", "mag"])
    raw.rename_channels({"0": "Cz", "1": "MEG1"}).save(tmp_path / "x_raw.fif", verbose="error")
    return tmp_path / "x_raw.fif"


def test_what_was_skipped_is_said_and_saved(path, capsys):
    command = ["decompose", str(path), "--out", str(path.parent), "--tmin", "1"]
    assert main([*command, "--format", "mat", "fif", "--picks", "Cz", "MEG1"]) == 0
    page = next(path.parent.glob("*.html")).read_text(encoding="utf-8")
    for text in (capsys.readouterr().err, page):
        assert re.search(r"Skipped 2 s \(22%\) annotated as bad: 4 to 6 s", text)
        assert "boundary at 8 s" in text
        assert "differ in unit" in text
    saved = loadmat(next(path.parent.glob("*.mat")), squeeze_me=True)
    assert saved["times"][saved["sifted"] == 0][[0, -1]] == pytest.approx([4, 5.99])
    assert np.abs(saved["imfs"]).max() < 2e-5
    assert main([*command, "--overwrite", "--skip-by-annotation", "none"]) == 0
    assert memdlib.load(next(path.parent.glob("*.npz"))).spans == [(0, 900)]


def test_the_explorer_skips_unless_told_not_to(path):
    assert explore_recording(path, tmin=3, tmax=7).decomposition.spans == [(0, 100), (300, 400)]
    whole = explore_recording(path, tmin=3, tmax=7, skip_by_annotation=())
    assert whole.decomposition.spans == [(0, 400)]
    assert "skip_by_annotation=()" in whole.code


def test_a_file_may_hold_nan_in_a_bad_span(tmp_path):
    x = 1e-5 * np.array([tone(10, 1000), tone(23, 1000)])
    spoilt_raw(x, np.nan).save(path := tmp_path / "x_raw.fif", verbose="error")
    assert main(["decompose", str(path), "--out", str(tmp_path), "--format", "csv", "fif"]) == 0
    d = memdlib.load(next(tmp_path.glob("*.npz")))
    assert d.spans == [(0, 400), (600, 1000)]
    assert np.isnan(d.residue[:, 400:600]).all()
    assert np.isfinite(d.imfs).all()
    assert explore_recording(path, tmin=3, tmax=7).decomposition.spans == [(0, 100), (300, 400)]
