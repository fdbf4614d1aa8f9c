"""Keeping some IMFs in the explorer, and exporting the whole recording."""

from base64 import b64decode

import mne
import numpy as np
import pytest

from memdlib.explorer import _analysis, _cleaning, explore_recording
from memdlib.io import read

TIMES = np.arange(2000) / 200
TONES = {hz: 1e-5 * np.sin(2 * np.pi * hz * TIMES + np.c_[[0, 1]]) for hz in (45, 11, 3)}
KINDS = {"C3": "eeg", "C4": "eeg", "Oz": "eeg", "Pz": "eeg", "Resp": "misc", "STI": "stim"}


@pytest.fixture
def source(tmp_path, monkeypatch):
    """After 4 s, a faster tone takes the place of IMF 1."""
    monkeypatch.chdir(tmp_path)
    signal = TONES[11] + TONES[3] + TONES[45] * (TIMES >= 4) + 1e-3
    data = np.vstack([signal, TONES[45], np.sin(TIMES), TIMES // 2])
    info = mne.create_info(list(KINDS), 200, list(KINDS.values()))
    info["bads"] = ["Oz"]
    raw = mne.io.RawArray(data, info, first_samp=300, verbose="error")
    raw.set_annotations(mne.Annotations([1, 3.8], [0, 0.2], ["go", "BAD_move"]))
    raw.save("it's.fif", fmt="double", verbose="error")
    return raw


def explore(**options):
    return explore_recording("it's.fif", picks=["C3", "C4"], tmin=0.5, tmax=3.5, **options)


def reopen(path):
    return read(path, all_channels=True, verbose=False)


def check_the_code_writes(explorer, path):
    exec(explorer.code, {})
    np.testing.assert_array_equal(reopen(path.name).get_data(), reopen(path).get_data())


@pytest.mark.parametrize(
    ("options", "choice", "kind"),
    [
        ({}, "1", "fif"),
        ({"method": "emd"}, "1", "edf"),
        ({}, "8-13 Hz", "csv"),
        ({"masks": [45, 11]}, "2", "fif"),
    ],
)
def test_the_choice_means_the_same_band_in_the_whole_recording(source, options, choice, kind):
    explorer = explore(**options)
    explorer._keeper.format.value = kind
    explorer.keep(choice)
    path = explorer.export_cleaned(kind)
    cleaned, sifted = reopen(path), (TIMES < 3.8) | (TIMES >= 4)
    data, recorded = cleaned.get_data(), source.get_data()
    assert np.corrcoef(data[0, sifted], TONES[11][0, sifted])[0, 1] > 0.97
    np.testing.assert_allclose(data[:2, ~sifted], recorded[:2, ~sifted], atol=2e-8)
    np.testing.assert_allclose(data[2:], recorded[2:], rtol=1e-3, atol=2e-5 * (kind == "edf"))
    assert (cleaned.ch_names, cleaned.info["bads"]) == (list(KINDS), ["Oz"])
    assert list(cleaned.annotations.description) == ["go", "BAD_move"]
    for words in ("IMF 2 (11", "Untouched: Oz, Pz, Resp, STI.", "recorded: 0.2 s", "r = "):
        assert words in explorer._keeper.outcome.value
    check_the_code_writes(explorer, path)


def test_masks_found_on_the_span_are_those_of_the_whole(source):
    explorer = explore(masks="auto")
    explorer.keep("1 residue")
    names = {}
    exec(explorer.code, names)
    assert names["whole"].masks == explorer.decomposition.masks
    exported = reopen(explorer.export_cleaned()).get_data()
    np.testing.assert_array_equal(exported, names["cleaned"].get_data())


def test_the_preview_shows_the_ticked_imfs_over_the_original(source):
    explorer = explore()
    assert [tick.description for tick in explorer._keeper.ticks[:2]] == [
        "IMF 1 (11 Hz)",
        "IMF 2 (3 Hz)",
    ]
    explorer._keeper.ticks[1].value = True
    d, figure = explorer.decomposition, explorer._views[0].content["cleaned"]
    original, _, cleaned, spectrum = (
        [np.frombuffer(b64decode(line[a]["bdata"]), line[a]["dtype"]) for a in "xy"]
        for line in figure["data"][:4]
    )
    np.testing.assert_allclose(cleaned[1], d.imfs[1, 0] * 1e6, atol=1e-5)
    np.testing.assert_allclose(original[1], source.get_data()[0, 100:700] * 1e6 - 1000, atol=0.5)
    assert spectrum[0][spectrum[1].argmax()] == 3
    assert "original moved by -" in figure["layout"]["annotations"][0]["text"]


def test_a_band_with_no_imf_is_an_error_and_writes_nothing(source, tmp_path):
    explorer = explore()
    explorer.keep("20-30Hz")
    assert "keep_imfs" not in explorer.code
    assert "No IMF lies within 20 to 30 Hz" in explorer._views[0].content["kept"]
    explorer._keeper.button.click()
    assert "Could not export: No IMF" in explorer._keeper.outcome.value
    assert [path.name for path in tmp_path.iterdir()] == ["it's.fif"]
    explorer._file.example.click()
    assert explorer.decomposition and explorer._keeper.choice() is None  # noqa: PT018


def test_what_edf_refuses_after_the_sifting_is_kept_as_fif(source, tmp_path):
    source[0, 780] = 10  # in the bad span, which stays as recorded
    source.save("it's.fif", fmt="double", overwrite=True, verbose="error")
    explorer = explore()
    explorer.keep("1")
    with pytest.raises(ValueError, match=r"would flatten 'C3'.* it is in .*_cleaned_raw\.fif"):
        explorer._keeper.export("edf")
    assert reopen(next(tmp_path.rglob("*_cleaned_raw.fif"))).get_data()[0, 780] == 10


def test_a_whole_that_is_split_differently_is_pointed_out(source):
    # With no break before the faster tone, each IMF holds two rhythms in turn.
    explorer = explore(skip_by_annotation=())
    explorer.keep("1")
    with pytest.warns(UserWarning, match="split differently"):
        explorer.export_cleaned()


def test_epochs_are_all_cleaned_and_no_export_replaces_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    explorer = explore_recording(picks=["C3", "C4"], tmin=0.5, tmax=3, n_noise=1, n_directions=8)
    explorer._selector.epoch.value = 3
    explorer.keep("2 3")
    first, second = explorer.export_cleaned(), explorer.export_cleaned()
    assert second.name == "simulated-example_memd_cleaned-2-epo.fif"
    assert len(reopen(first)) == 10
    assert "not a recording" in mne.read_epochs(first, verbose="error").info["description"]
    check_the_code_writes(explorer, first)
    with pytest.raises(ValueError, match="not epochs"):
        explorer.export_cleaned("edf")


def test_imfs_that_do_not_fit_go_by_way_of_the_disk(source, monkeypatch):
    explorer = explore()
    explorer.keep("1")
    expected, stores = explorer.export_cleaned(), []
    analyse = _cleaning.analyse

    def noting(part, method, options, **others):
        stores.append(options["out"])
        return analyse(part, method, options, **others)

    monkeypatch.setattr(_cleaning, "analyse", noting)
    monkeypatch.setattr(_analysis, "fits_in_memory", lambda *_: False)
    path = explorer.export_cleaned()
    np.testing.assert_array_equal(reopen(path).get_data(), reopen(expected).get_data())
    assert (len(stores), set(path.parent.iterdir())) == (1, {expected, path})
    monkeypatch.setattr(_cleaning, "fits_in_memory", lambda *_: False)
    with pytest.raises(ValueError, match="a span at a time"):
        explorer.export_cleaned()
