import csv
import json
import os
import re
import signal
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.io import loadmat

import memdlib
from memdlib.cli import main
from memdlib.explorer import _export

HOSTILE = ["</script><script>window.ran=1</script>", "=1+1", "a'b\"c,d", "$x$ %{y}"]
needs_links = pytest.mark.skipif(sys.platform == "win32", reason="links need an administrator")


@pytest.fixture
def decompose(tmp_path, monkeypatch, capsys):
    """Run the command in `tmp_path`, and return its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main(["decompose", *map(str, arguments), "--jobs", "1"])
        return code, *capsys.readouterr()

    return run


def noise(*shape):
    return 1e-5 * np.random.default_rng(0).standard_normal(shape)


def write_fif(path, names=("C3", "Cz", "C4"), kinds="eeg", *, n_epochs=None):
    info = mne.create_info(list(names), 100, kinds)
    if n_epochs:
        made = mne.EpochsArray(noise(n_epochs, len(names), 200), info, tmin=-0.5, verbose="error")
    else:
        made = mne.io.RawArray(noise(len(names), 200), info, verbose="error")
    made.save(path, fmt="double", verbose="error")
    return made


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize("n_epochs", [None, 3])
def test_every_format_holds_the_same_decomposition(decompose, n_epochs):
    recording = write_fif("x.fif", HOSTILE, n_epochs=n_epochs)
    options = ["--alpha", "auto", "--n-noise", 1, "--seed", 5, "--max-imfs", 2]
    code, out, err = decompose("x.fif", *options, "--format", "fif", "mat", "csv")
    assert code == 0
    assert ", ".join(HOSTILE) in out
    assert "Sifting: 100%" in err
    d = memdlib.memd(recording, alpha="auto", n_noise=1, seed=5, max_imfs=2)
    np.testing.assert_array_equal(memdlib.load("x_memd.npz").imfs, d.imfs)

    stored = loadmat("x_memd.mat", simplify_cells=True)
    np.testing.assert_array_equal(stored["imfs"], d.imfs)
    np.testing.assert_allclose(stored["times"], recording.times, atol=1e-12)
    assert (list(stored["ch_names"]), json.loads(stored["settings"])) == (HOSTILE, d.settings)

    read_fif = mne.read_epochs if n_epochs else mne.io.read_raw_fif
    parts = [read_fif(path, verbose="error") for path in sorted(Path().glob("x_memd_*.fif"))]
    assert [part.ch_names for part in parts] == [HOSTILE] * 3
    np.testing.assert_allclose(parts[1].get_data(), d.reconstruct(1), atol=1e-18)
    np.testing.assert_allclose(parts[2].get_data(), d.residue, atol=1e-18)

    with Path("x_memd.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert all(heading[0].isalpha() for heading in header)
    table = dict(zip(header, np.array(rows, float).T, strict=True))
    np.testing.assert_allclose(table["IMF2 =1+1 (V)"], d.imfs[..., 1, 1, :].ravel(), rtol=1e-10)
    np.testing.assert_allclose(table["Residue a'b\"c,d (V)"], d.residue[..., 2, :].ravel())
    np.testing.assert_allclose(table["time (s)"][-200:], recording.times, atol=1e-12)


def test_the_report_works_offline_on_a_phone_and_names_stay_text(decompose, open_offline):
    name = "=it's &amp; {{ 7 }}" + "<b>" * (sys.platform != "win32") + ".fif"
    write_fif(name, HOSTILE)
    assert decompose(name, "--show", *HOSTILE, "--n-noise", 1, "--tmin", 0.5)[0] == 0
    page = open_offline(next(Path().glob("*.html")), width=390)
    page.wait_for_selector("body[data-figures=drawn]")
    assert page.inner_text("h1") == name
    assert "from 0.5 to 2 s" in page.inner_text("header")
    stack, _, _, by_channel = page.locator("figure").all()
    assert stack.locator(".legendtext").all_text_contents() == HOSTILE
    assert by_channel.locator(".xtick text").all_text_contents() == HOSTILE
    assert page.locator(".hm image").count() == 2
    assert page.evaluate("window.ran") is None
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    names = {}
    exec(page.text_content("pre"), names)
    np.testing.assert_array_equal(names["d"].imfs, memdlib.load(next(Path().glob("*.npz"))).imfs)


@pytest.mark.parametrize(
    ("picks", "taken"),
    [
        ([], ["C3", "T7"]),
        (["--picks", "mag"], ["M1", "M2", "M3"]),
        (["--picks", "t3,c3"], ["T7", "C3"]),
        (["--picks", "VEOG", "C3"], ["VEOG", "C3"]),
    ],
)
def test_one_kind_of_sensor_is_taken_unless_picks_says_otherwise(decompose, picks, taken):
    names = ["M1", "M2", "M3", "C3", "T7", "VEOG", "STI"]
    write_fif("x.fif", names, ["mag"] * 3 + ["eeg", "eeg", "eog", "stim"])
    code, out, _ = decompose("x.fif", *picks)
    assert (code, memdlib.load("x_memd.npz").ch_names) == (0, taken)
    assert f"channels: {', '.join(taken)}." in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "Pass --sfreq"),
        ("--sfreq 99 --alpha much", "--alpha must be a number or 'auto'"),
        ("--sfreq 99 --n-noise -1", "--n-noise must be"),
        ("--sfreq 99 --noise-snr-db 3", "add --n-noise"),
        ("--sfreq 99 --method emd --alpha 1", "--alpha belongs to --method memd"),
        ("--sfreq 99 --picks tmin", "max_imfs.npy: --picks names 'tmin'"),
        ("--sfreq 99 --show C9", "--show names 'C9'"),
        ("--sfreq 99 --tmin 50", "--tmin"),
        ("--sfreq 99 --out max_imfs.npy/deeper", "--out must be a folder"),
    ],
)
def test_an_error_is_one_line_that_names_the_option(decompose, arguments, words):
    np.save("max_imfs.npy", noise(2, 200))
    before = snapshot()
    code, _, err = decompose("max_imfs.npy", *arguments.split())
    assert (code, err.count("\n"), snapshot()) == (2, 1, before)
    assert words in err


def test_a_result_is_replaced_only_on_request_and_then_wholly(decompose):
    write_fif("x.fif")
    assert decompose("x.fif", "--format", "fif", "--max-imfs", 3)[0] == 0
    before = snapshot()
    code, _, err = decompose("x.fif", "--max-imfs", 1)
    assert (code, "--overwrite" in err, snapshot()) == (2, True, before)
    assert decompose("x.fif", "--format", "fif", "--max-imfs", 1, "--overwrite")[0] == 0
    assert [path.name for path in Path().glob("*imf*")] == ["x_memd_imf01_raw.fif"]


@needs_links
@pytest.mark.parametrize("out", [".", "folder/..", "alias"])
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_the_input_is_never_replaced(decompose, link, out):
    np.savez("x_memd.npz", eeg=noise(2, 200))
    link("x_memd.npz", "x.npz")
    Path("folder").mkdir()
    Path("alias").symlink_to(".")
    content = Path("x.npz").read_bytes()
    code, _, err = decompose("x.npz", "--sfreq", 100, "--overwrite", "--out", out)
    assert (code, Path("x_memd.npz").read_bytes()) == (2, content)
    assert "part of the input" in err


@needs_links
@pytest.mark.parametrize("named", ["x_memd.csv", "x.eeg"])
def test_a_sidecar_is_never_replaced(decompose, named):
    Path("x.vhdr").write_text(f"[Common Infos]\nDataFile={named}\n", encoding="utf-8")
    Path("x_memd.csv").write_bytes(b"samples")
    Path("x.eeg").symlink_to("x_memd.csv" if named == "x.eeg" else "nothing")
    code, _, err = decompose("x.vhdr", "--overwrite", "--format", "csv")
    assert (code, Path("x_memd.csv").read_bytes()) == (2, b"samples")
    assert "part of the input" in err


@pytest.mark.parametrize(("fault", "expected"), [("full", 2), ("SIGINT", 130), ("SIGTERM", 130)])
def test_a_failure_while_writing_changes_nothing(decompose, monkeypatch, fault, expected):
    def fail(*_):
        if fault == "full":
            raise OSError("No space left on device")
        if fault == "SIGINT":
            raise KeyboardInterrupt
        signal.raise_signal(signal.SIGTERM)

    write_fif("x.fif")
    decompose("x.fif")
    before = snapshot()
    monkeypatch.setattr(_export, "report_html", fail)  # the last file to be written
    code, _, _ = decompose("x.fif", "--alpha", 1, "--overwrite", "--format", "csv", "fif")
    assert (code, snapshot()) == (expected, before)


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((1, 300), ""),
        ((2, 3), ""),
        ((2, 20), "--method eemd --n-ensemble 4"),
        ((512, 40), "--max-imfs 1 --n-directions 16 --stop fixed"),
        ((40, 2, 64), "--method emd"),
        ((2, 200_000), "--method emd --stop fixed --max-imfs 6"),
    ],
)
def test_any_size_gives_a_report_that_can_be_mailed(decompose, shape, options):
    data = noise(*shape)
    np.save("x.npy", data)
    axes = ",".join(["epochs", "channels", "times"][-len(shape) :])
    code, out, err = decompose("x.npy", "--sfreq", 250, "--axes", axes, "--quiet", *options.split())
    assert (code, out) == (0, ""), err
    (stored,), (page,) = Path().glob("*.npz"), Path().glob("*.html")
    np.testing.assert_allclose(memdlib.load(stored).reconstruct(residue=True), data, atol=1e-18)
    assert page.stat().st_size < 6.5e6  # plotly.js is most of it


def test_what_went_wrong_in_the_sifting_is_said_in_words(decompose):
    recording = write_fif("x.fif").apply_function(lambda x: 0 * x, picks="C3")
    recording.save("flat_raw.fif", verbose="error")
    code, _, err = decompose("flat_raw.fif", "--method", "emd", "--max-sifts", 1, "--quiet")
    assert code == 0
    for text in (err, Path("flat_raw_emd.html").read_text(encoding="utf-8")):
        assert re.search(r"\d+ of \d+ IMFs reached", text)
        assert "No oscillation was found in C3" in text


def test_names_that_fif_cannot_hold_are_refused_before_the_work(decompose):
    np.savetxt(
        "x.csv", noise(200, 2), "%g", ",", header="Stirn ü,Ohr", comments="", encoding="utf-8"
    )
    code, _, err = decompose("x.csv", "--sfreq", 100, "--format", "fif")
    assert (code, err.count("\n"), "'Stirn ü'" in err) == (2, 1, True)
    assert decompose("x.csv", "--sfreq", 100, "--format", "mat")[0] == 0
    assert loadmat("x_memd.mat", simplify_cells=True)["ch_names"][0] == "Stirn ü"


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("brainvision/test.vhdr", (26, 500)),
        ("fieldtrip_meg_v73.mat", (31, 254)),
        ("hypyp_S1-epo.fif", (8, 31, 500)),
        ("mne_test.edf", (138, 256)),
        ("openbci_v6.txt", (8, 125)),
    ],
)
def test_real_files(decompose, shared_file, name, shape):
    path = shared_file(f"formats/{name}")
    options = ["--tmax", 0.5, "--max-imfs", 1, "--stop", "fixed", "--format", "fif"]
    code, _, err = decompose(path, *options)
    assert code == 0, err
    assert memdlib.load(next(Path().glob("*.npz"))).residue.shape == shape


def test_an_export_held_open_leaves_the_old_files_and_keeps_the_new(decompose, held_open):
    write_fif("a_raw.fif")
    assert decompose("a_raw.fif", "--out", "out")[0] == 0
    before, (result,) = snapshot(), Path("out").glob("*.npz")
    held_open[str(result)] = 99
    code, _, said = decompose("a_raw.fif", "--out", "out", "--overwrite", "--max-imfs", 1)
    assert code == 2
    assert f"{result.name} is open in another program" in said
    assert before.items() <= snapshot().items()
    (kept,) = Path("out").glob("unplaced-*")
    assert kept.name in said
    assert memdlib.load(kept / result.name).n_imfs == 1


@pytest.mark.parametrize(
    ("words", "masks"), [(["30", "12.5"], [30, 12.5]), (["30,9"], [30, 9]), (["auto"], "auto")]
)
def test_masks_reach_the_result_and_the_report(decompose, words, masks):
    wanted = memdlib.memd(write_fif("x.fif"), masks=masks)
    assert decompose("x.fif", "--masks", *words)[0] == 0
    np.testing.assert_array_equal(memdlib.load("x_memd.npz").imfs, wanted.imfs)
    assert f"Masked MEMD, masks of {wanted.masks[0]:g}" in Path("x_memd.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("60", "--masks must lie below the Nyquist frequency, 50 Hz"),
        ("fast", "--masks must be 'auto' or frequencies"),
        ("20 --method eemd", "--masks belongs to --method memd or emd"),
        ("20 --n-noise 2", "--n-noise 2 cannot go with masks"),
        ("20 --stop rilling", "--stop rilling cannot go with masks"),
    ],
)
def test_masks_that_cannot_work_are_refused(decompose, words, cause):
    write_fif("x.fif")
    code, _, err = decompose("x.fif", "--masks", *words.split())
    assert code == 2
    assert cause in err
