"""`memdlib decompose` on a recording whose result does not fit in memory."""

import html
import re
import shutil
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import memdlib
from memdlib.cli import main
from memdlib.decomposition import _memory, _stored
from memdlib.explorer import _analysis

OPTIONS = ["--max-imfs", "2", "--stop", "fixed", "--n-directions", "8", "--jobs", "1"]


@pytest.fixture
def raw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_memory, "_TOO_SMALL_TO_CHECK", 0)
    monkeypatch.setattr(_memory, "available_memory", lambda: 8e6)
    monkeypatch.setattr(_analysis, "_EXCERPT_VALUES", 9 * 2000)
    x = 1e-5 * np.random.default_rng(0).standard_normal((3, 20_000))
    raw = mne.io.RawArray(x, mne.create_info(["C3", "Cz", "C4"], 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([1], [4], ["BAD"]))
    raw.save("night_raw.fif", fmt="double", verbose="error")
    return raw


def test_it_goes_to_disk_by_itself_and_loads_nothing_whole(raw, capsys, monkeypatch, tmp_path):
    def read_little(array, selection, read=_stored.StoredArray._read):
        values = read(array, selection)
        assert values.size <= 6 * 2000
        return values

    with monkeypatch.context() as patch:
        patch.setattr(mne.io.BaseRaw, "load_data", None)
        patch.setattr(_stored.StoredArray, "_read", read_little)
        assert main(["decompose", "night_raw.fif", "--out", "results", *OPTIONS]) == 0
    said, notes = capsys.readouterr()
    assert "too large for memory, so the result goes block by block to results" in said
    assert "excerpt, from 5 to 25 s" in notes
    store, page = sorted((tmp_path / "results").iterdir(), reverse=True)
    assert (store.name, page.name) == ("night_raw_memd.zarr", "night_raw_memd.html")

    monkeypatch.setattr(_memory, "available_memory", lambda: 1e9)
    whole = memdlib.memd(raw, max_imfs=2, stop="fixed", n_directions=8)
    assert_array_equal(memdlib.load(store).imfs, whole.imfs)
    shutil.rmtree(store)
    code = re.search(r"(?s)<pre[^>]*><code>(import .*?)</code>", page.read_text("utf-8"))[1]
    exec(html.unescape(code), namespace := {})
    assert_array_equal(namespace["d"].imfs, whole.imfs[..., 500:2500])


def test_a_recording_over_the_readers_limit_goes_to_disk(raw, monkeypatch, tmp_path):
    monkeypatch.setattr(_memory, "available_memory", lambda: 1e12)
    monkeypatch.setattr(_analysis, "MAX_VALUES", 50_000)
    assert main(["decompose", "night_raw.fif", "--method", "emd", "--max-imfs", "1"]) == 0
    assert memdlib.load("night_raw_emd.zarr").imfs.shape == (1, 3, 20_000)


def test_refusals_speak_of_flags(raw, capsys, monkeypatch, tmp_path):
    def refusal(*options):
        assert main(["decompose", "night_raw.fif", *options]) == 2
        return capsys.readouterr().err.splitlines()[-1]

    assert "export a span with --tmin and --tmax" in refusal("--format", "csv", *OPTIONS)
    assert "memd or emd writes the result to disk" in refusal("--method", "eemd")
    memdlib.emd(np.arange(9), out="night_raw_memd.zarr")
    assert refusal(*OPTIONS).endswith("replace it with --overwrite.")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
    assert "another --out, set --max-imfs" in refusal("--overwrite", *OPTIONS)
