"""`memdlib decompose --keep`"""

import html
import os
import re
import sys
from pathlib import Path

import mne
import numpy as np
import pytest

import memdlib
from memdlib.cli import _decomposing, main
from memdlib.explorer import _analysis
from memdlib.io import _limits, read

TIMES = np.arange(1001) / 200
TONES = {hz: 1e-5 * np.sin(2 * np.pi * hz * TIMES + np.c_[[0, 1, 2]]) for hz in (45, 11, 3)}
NAMES = ["C3", "C4", "Oz", "Status"]


@pytest.fixture
def raw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    info = mne.create_info(NAMES, 200, ["eeg"] * 3 + ["stim"])
    data = np.vstack([sum(TONES.values()) + 2e-4, TIMES // 1 * 1000])
    made = mne.io.RawArray(data, info, verbose="error")
    made.set_annotations(mne.Annotations([1], [0.5], ["go"]))
    made.save("x.fif", fmt="double", verbose="error")
    return made


def keep(words):
    return main(["decompose", "x.fif", "--jobs", "1", "--keep", *words.split()])


def files():
    return sorted(path.name for path in Path().iterdir())


def test_the_picks_are_cleaned_and_the_rest_is_carried_along(raw, capsys):
    assert keep("1,3 residue --picks c4 C3 --format fif edf csv") == 0
    out = capsys.readouterr().out
    assert "Kept IMF 1 (45 Hz), IMF 3 (3 Hz), the residue of 2 channels. Untouched: Oz" in out
    expected = raw.get_data()
    expected[[1, 0]] = memdlib.load("x_memd.npz").reconstruct([0, 2], residue=True)
    written = ["x_memd_cleaned.csv", "x_memd_cleaned.edf", "x_memd_cleaned_raw.fif"]
    assert files() == ["x.fif", "x_memd.html", "x_memd.npz", *written]
    page = Path("x_memd.html").read_text(encoding="utf-8")
    assert "Kept IMF 1 (45 Hz)" in page
    for name in written:
        cleaned = read(name, verbose=False)
        assert (cleaned.ch_names, list(cleaned.annotations.duration)) == (NAMES, [0.5])
        np.testing.assert_allclose(cleaned.get_data(), expected, rtol=0, atol=1e-9)
    contents = [Path(name).read_bytes() for name in written[:2]]
    for name in written:
        Path(name).unlink()
    exec(html.unescape(re.search(r"(?s)<code>(import memdlib.*?)</code>", page)[1]), {})
    assert [Path(name).read_bytes() for name in written[:2]] == contents


@pytest.mark.parametrize("on_disk", [False, True])
def test_a_band(raw, monkeypatch, on_disk):
    monkeypatch.setattr(_analysis, "fits_in_memory", lambda *_: not on_disk)
    assert keep("8-13Hz") == 0
    cleaned = mne.io.read_raw_fif("x_memd_cleaned_raw.fif", verbose="error").get_data()
    d = memdlib.load("x_memd.zarr" if on_disk else "x_memd.npz")
    np.testing.assert_array_equal(cleaned[:3], d.imfs[1])
    assert np.corrcoef(cleaned[0], TONES[11][0])[0, 1] > 0.98


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("0", "--keep must be IMF numbers counted from 1"),
        ("2-4", "8-30Hz"),
        ("30-8Hz", "8-30Hz"),
        ("40", "There is no IMF 40"),
        ("20-30Hz", "No IMF lies within 20 to 30 Hz: the mean frequencies are 45, 11, 3"),
    ],
)
def test_a_wrong_choice_writes_nothing(raw, capsys, monkeypatch, words, cause):
    monkeypatch.setattr(_decomposing, "_SECONDS_WORTH_SAVING", np.inf)
    assert (keep(words), files()) == (2, ["x.fif"])
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("3 --masks 45 11", "There is no IMF 3: these options give 2 at most"),
        ("1 4 --max-imfs 3", "There is no IMF 4"),
        ("100-120Hz", "--keep must begin below the Nyquist frequency, 100 Hz"),
    ],
)
def test_an_impossible_choice_is_refused_before_sifting(raw, capsys, monkeypatch, words, cause):
    monkeypatch.setattr(_decomposing, "analyse", None)
    assert keep(words) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("kept", ["x_memd_unexported.npz", "x_memd.zarr"])
def test_a_long_sifting_outlives_a_refused_export(raw, capsys, monkeypatch, kept):
    monkeypatch.setattr(_decomposing, "_SECONDS_WORTH_SAVING", 0)
    monkeypatch.setattr(_analysis, "fits_in_memory", lambda *_: kept.endswith("npz"))
    assert (keep("20-30Hz"), files()) == (2, ["x.fif", kept])
    assert f'The sifting is kept in "{kept}"' in capsys.readouterr().err
    np.testing.assert_array_equal(memdlib.load(kept).imfs, memdlib.memd(raw).imfs)


def test_picking_is_not_offered_as_a_way_round_the_size_limit(raw, capsys, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_VALUES", 2000)
    assert keep("1 --picks C3") == 2
    assert "Read all channels a span at a time. Pass --tmax" in capsys.readouterr().err


def test_masks_number_the_imfs_that_are_kept(raw):
    assert keep("2 --masks 45 11") == 0
    cleaned = read("x_memd_cleaned_raw.fif", verbose=False).get_data("eeg")
    np.testing.assert_array_equal(cleaned, memdlib.memd(raw, masks=[45, 11]).imfs[1])


def test_what_edf_cannot_hold_is_refused_before_sifting(raw, capsys):
    assert main(["decompose", "x.fif", "--format", "edf"]) == 2
    assert "add --keep" in capsys.readouterr().err
    raw[3, :] = np.arange(1001) ** 2
    raw.save("x.fif", overwrite=True, verbose="error")
    assert keep("1 --format edf") == 2
    assert re.fullmatch("memdlib: EDF's 16 bits cannot hold the codes.*\n", capsys.readouterr().err)


@pytest.mark.skipif(sys.platform == "win32", reason="links need an administrator")
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_only_an_earlier_result_is_replaced(raw, capsys, link):
    content = Path("x.fif").read_bytes()
    link("x.fif", "x_memd_cleaned_raw.fif")
    assert keep("1 --overwrite") == 2
    assert "part of the input" in capsys.readouterr().err
    Path("x_memd_cleaned.csv").write_bytes(b"earlier")
    assert (keep("1 --format csv"), keep("1 --format csv --overwrite")) == (2, 0)
    assert Path("x_memd_cleaned_raw.fif").read_bytes() == Path("x.fif").read_bytes() == content
