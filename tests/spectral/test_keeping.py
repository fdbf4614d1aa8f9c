"""Keeping some IMFs of a recording."""

import mne
import numpy as np
import pytest

import memdlib
from memdlib.spectral import keep_imfs

TIMES = np.arange(2000) / 200
TONES = {hz: 1e-5 * np.sin(2 * np.pi * hz * TIMES + np.c_[[0, 1]]) for hz in (45, 11, 3)}


def make_raw(signal, marks=()):
    others = np.vstack([np.cos(TIMES), TIMES // 2, np.sin(TIMES)])
    info = mne.create_info(["C3", "C4", "Oz", "codes", "EOG"], 200, ["eeg"] * 3 + ["stim", "eog"])
    info["bads"] = ["Oz"]
    raw = mne.io.RawArray(np.vstack([signal, others]), info, first_samp=300, verbose="error")
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)) if marks else None)


def likeness(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


def test_only_the_decomposed_channels_change():
    raw = make_raw(sum(TONES.values()) + 1e-3, [(1, 0, "go")])
    d, before = memdlib.memd(raw), raw.get_data()
    cleaned = keep_imfs(raw, d, imfs=[0, 2], residue=True)
    np.testing.assert_allclose(cleaned.get_data()[:2], d.reconstruct([0, 2], residue=True))
    np.testing.assert_array_equal(cleaned.get_data()[2:], before[2:])
    np.testing.assert_array_equal(raw.get_data(), before)
    assert (cleaned.first_samp, cleaned.info["bads"]) == (300, ["Oz"])
    assert cleaned.annotations == raw.annotations
    assert cleaned.info["description"] == (
        "Kept IMF 1 (45 Hz), IMF 3 (3 Hz), the residue of 2 channels. Untouched: Oz, codes, EOG."
    )


@pytest.mark.parametrize("method", [memdlib.memd, memdlib.emd])
def test_a_choice_on_a_part_keeps_its_band_where_the_numbers_differ(method):
    # After a join, a faster tone takes the place of IMF 1.
    raw = make_raw(TONES[11] + TONES[3] + TONES[45] * (TIMES >= 4), [(4, 0, "edge")])
    part, whole = method(raw.copy().crop(0, 3)), method(raw)
    assert likeness(keep_imfs(raw, whole, imfs=[0]).get_data()[:2], TONES[11]) < 0.5
    for choice in ({"imfs": [0], "like": part}, {"band": (8, 13)}):
        cleaned = keep_imfs(raw, whole, **choice)
        assert likeness(cleaned.get_data()[:2], TONES[11]) > 0.98
        assert cleaned.info["description"].startswith("Kept IMF 1 (11 Hz, in 50% of cases), IMF 2")


@pytest.mark.parametrize("method", [memdlib.memd, memdlib.emd])
def test_a_part_is_its_own_model_and_slower_imfs_go_with_its_residue(method):
    raw = make_raw(1e-5 * np.random.default_rng(0).standard_normal((2, 2000)).cumsum(axis=1))
    start = raw.copy().crop(0, 1)
    part, whole = method(start), method(raw)
    for imfs in ([0], [1, 3], [2]):
        kept = keep_imfs(start, part, imfs=imfs, like=part).get_data()[:2]
        np.testing.assert_allclose(kept, part.reconstruct(imfs))
    assert len(whole.imfs) > len(part.imfs)
    cleaned = keep_imfs(raw, whole, imfs=range(len(part.imfs)), residue=True, like=part)
    np.testing.assert_allclose(cleaned.get_data(), raw.get_data(), atol=1e-15)


def test_masks_keep_their_numbers_also_on_disk(tmp_path):
    raw, masks = make_raw(TONES[11] + TONES[3] + TONES[45] * (TIMES >= 4)), [45, 11]
    part, whole = (memdlib.memd(x, masks=masks) for x in (raw.copy().crop(0, 3), raw))
    cleaned = keep_imfs(raw, whole, imfs=[0], like=part)
    np.testing.assert_array_equal(cleaned.get_data()[:2], whole.imfs[0])
    stored = memdlib.memd(raw, max_imfs=2, out=tmp_path / "x.zarr")
    np.testing.assert_array_equal(keep_imfs(raw, stored, imfs=[1]).get_data()[:2], stored.imfs[1])


def test_what_was_not_cleaned_stays_as_recorded_and_is_marked():
    raw = make_raw(sum(TONES.values()), [(2, 1, "BAD_a"), (3.05, 1, "BAD_b")])
    raw[:2, 450:460] = np.nan
    cleaned = keep_imfs(raw, memdlib.memd(raw), band=(8, 13))
    np.testing.assert_array_equal(cleaned.get_data()[:, 400:810], raw.get_data()[:, 400:810])
    assert likeness(cleaned.get_data()[:2, 810:], TONES[11][:, 810:]) > 0.98
    added = cleaned.annotations[1]
    assert added["description"] == "BAD_not_cleaned"
    assert (added["onset"] - raw.first_time, added["duration"]) == pytest.approx((3, 0.05))
    assert "Left as recorded: 2.05 s" in cleaned.info["description"]
    raw = make_raw(TONES[3] + TONES[11] * (TIMES < 6), [(6, 0, "edge")])
    with pytest.raises(ValueError, match="in the stretch 6 to 10 s"):
        keep_imfs(raw, memdlib.memd(raw), band=(8, 13))


def test_each_epoch_is_judged_alone_and_none_becomes_flat():
    data = np.stack([TONES[11] + TONES[3], TONES[45] + TONES[11]])[..., :600]
    epochs = mne.EpochsArray(data, mne.create_info(["C3", "C4"], 200, "eeg"), verbose="error")
    d = memdlib.memd(epochs)
    for epoch in keep_imfs(epochs, d, band=(8, 13)).get_data():
        assert likeness(epoch, TONES[11][:, :600]) > 0.98
    with pytest.raises(ValueError, match=r"within 40 to 50 Hz in epoch 1: .* are 11, 3"):
        keep_imfs(epochs, d, band=(40, 50))


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"band": (20, 30), "residue": True}, "No IMF lies within 20 to 30 Hz: .* are 45, 11, 3"),
        ({"band": (13, 8)}, "low < high"),
        ({"band": (8, 13), "imfs": [1]}, "Leave out imfs"),
        ({"imfs": [40]}, "no IMF 41, counting from 1"),
        ({"imfs": []}, "nothing to keep"),
    ],
)
def test_a_choice_that_keeps_nothing_is_refused(choice, cause):
    raw = make_raw(sum(TONES.values()))
    with pytest.raises(ValueError, match=cause):
        keep_imfs(raw, memdlib.memd(raw), **choice)


def test_another_recording_and_a_rhythm_that_it_lacks_are_refused():
    raw, other = make_raw(TONES[45] + TONES[3]), make_raw(TONES[11])
    for stranger in (other, raw.copy().crop(0, 3)):
        with pytest.raises(ValueError, match="must be of this recording"):
            keep_imfs(raw, memdlib.memd(stranger), imfs=[0])
    with pytest.raises(ValueError, match="No IMF matches the choice"):
        keep_imfs(raw, memdlib.memd(raw), imfs=[0], like=memdlib.memd(other))
