"""Cut, foreign and oversized files get one line, before much memory is taken."""

import gzip
import io
import pickle
import struct
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pytest

from memdlib.data import read
from memdlib.io import _file, _limits
from memdlib.io._tables import _text
from tests.io import writers as w
from tests.io.writers import SIGNAL, WRITERS, assert_signal, refusal

BINARY = [name for name in WRITERS if name not in ("a.csv", "a.vhdr")]


def cheap_refusal(path, match, **options):
    tracemalloc.start()
    try:
        error = refusal(path, match, **options)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
    return error


@pytest.mark.parametrize("name", BINARY)
def test_a_file_cut_anywhere(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    content = path.read_bytes()
    # A FIF file is complete without its last 16 bytes.
    for size in np.linspace(1, len(content) - (17 if name == "a.fif" else 1), 40).astype(int):
        path.write_bytes(content[:size])
        refusal(path, "damaged")
    path.write_bytes(gzip.compress(content)[:-20])
    refusal(path, "gzip stream is incomplete")


def test_files_cut_where_a_part_ends(tmp_path):
    path = w.edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:-1500])
    refusal(path, "1 of 2 records")
    assert_signal(read(path, gaps="longest"), SIGNAL[:, :250])
    assert_signal(read(w.edf(path, n_records=-1)))

    path = w.xdf(tmp_path / "a.xdf")
    path.write_bytes(path.read_bytes()[:-45])
    refusal(path, "no footer")
    assert_signal(read(path, gaps="longest"))

    path = w.fif(tmp_path / "a.fif")
    content = path.read_bytes()
    path.write_bytes(content[: content.rindex(struct.pack(">ii", 300, 4))])  # the last buffer
    refusal(path, "ends inside a block")


@pytest.mark.parametrize("size", [400 * 12, 499 * 12 + 5])
def test_brainvision_with_its_samples_cut(tmp_path, size):
    path, samples = w.brainvision(tmp_path / "a.vhdr"), tmp_path / "samples.eeg"
    samples.write_bytes(samples.read_bytes()[:size])
    refusal(path, "samples.eeg ends early")
    assert_signal(read(path, gaps="longest"), SIGNAL[:, : size // 12])
    path.write_bytes(path.read_bytes()[:-20])
    refusal(path, "does not list every channel")


@pytest.mark.parametrize("name", WRITERS)
def test_foreign_contents_under_every_ending(tmp_path, name):
    path = tmp_path / name
    for content, match in [
        (b"", "empty"),
        (b"%PDF-1.7\n1 0 obj", "PDF"),
        (b"<!DOCTYPE html><p>404", "web page"),
        (b'{"eeg": [1, 2, 3]}', "JSON"),
        (np.random.default_rng(0).bytes(3000), "not text|does not begin as"),
        (b"Dear colleague,\nhere is the file.\n", "no table of numbers|does not begin as"),
    ]:
        path.write_bytes(content)
        refusal(path, match, sfreq=250)


def test_paths_that_are_no_recording(tmp_path):
    w.csv(tmp_path / "subject1.csv")
    refusal(tmp_path / "subject_1.csv", "no such file.*Did you mean 'subject1.csv'")
    refusal(tmp_path, "folder")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    refusal(tmp_path / "a.xlsx", "Save the sheet as CSV")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_pickles_are_never_loaded(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")], object)
    for name in ("a.pkl", "a.npy", "a.csv"):
        (tmp_path / name).write_bytes(pickle.dumps(trap))
        refusal(tmp_path / name, "never loaded")
    refusal(w.npy(tmp_path / "a.npy", trap), "never loaded")
    refusal(w.npz(tmp_path / "a.npz", {"eeg": trap}), "never loaded")
    raw = read(w.npz(tmp_path / "a.npz", w.variables() | {"meta": trap}))
    assert_signal(raw)
    assert "never loaded: meta" in raw.info["description"]
    assert not (tmp_path / "sprung").exists()


def test_headers_that_claim_gigabytes(tmp_path):
    cheap_refusal(w.edf(tmp_path / "a.edf", n_records=99_999_999), "2 of 99,999,999 records")
    cheap_refusal(w.gdf(tmp_path / "a.gdf", n_records=2**40), "damaged")
    cheap_refusal(w.gdf(tmp_path / "a.gdf", n_events=2**31), "table of events")
    cheap_refusal(w.xdf(tmp_path / "a.xdf", declared=2**31), "declares more than it holds")
    cheap_refusal(w.edf(tmp_path / "a.edf", starts=[0, 9e6]), "limit", gaps="interpolate")
    path = w.brainvision(tmp_path / "a.vhdr")
    path.write_bytes(path.read_bytes().replace(b"Channels=3", b"Channels=2000000000"))
    cheap_refusal(path, "2,000,000,000 channels")

    header = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (64, 10**9)}
    np.lib.format.write_array_header_1_0(header, fields)
    (tmp_path / "a.npy").write_bytes(header.getvalue())
    cheap_refusal(tmp_path / "a.npy", "needs 512,000,000,128 bytes")
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("eeg.npy", header.getvalue())
    cheap_refusal(tmp_path / "a.npz", "needs 512,000,000,128 bytes")


def test_fif_that_skips_a_year(tmp_path):
    path = w.fif(tmp_path / "a.fif")
    content = path.read_bytes()
    at = content.rindex(struct.pack(">ii", 300, 4))
    path.write_bytes(content[:at] + struct.pack(">5i", 301, 3, 4, 0, 3 * 10**7) + content[at:])
    cheap_refusal(path, "limit")


@pytest.mark.parametrize("value", [np.ones((7, 9)), np.full((7, 9), 1.0, object)])
def test_matlab_5_that_claims_gigabytes(tmp_path, value):
    path = w.mat(tmp_path / "a.mat", {"outer": {"inner": value}}, compress=False)
    content = path.read_bytes().replace(struct.pack("<2i", 7, 9), struct.pack("<2i", 10**5, 10**4))
    path.write_bytes(content)
    cheap_refusal(path, "limit")
    packed = zlib.compress(content[128:])
    path.write_bytes(content[:128] + struct.pack("<2I", 15, len(packed)) + packed)
    cheap_refusal(path, "limit")


def test_matlab_73_that_claims_gigabytes_or_points_elsewhere(tmp_path):
    def huge(root):
        root.create_dataset("big", (10**5, 10**5), "f8", chunks=(100, 100))

    def linked(root):
        root["other"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "/")

    def circular(root):
        cell = root.create_dataset("cell", (1, 1), h5py.ref_dtype)
        cell[0, 0] = cell.ref

    for add, match in ((huge, "limit"), (linked, "elsewhere"), (circular, "contain themselves")):
        cheap_refusal(w.mat73(tmp_path / "a.mat", add), match)


def test_compressed_bombs(tmp_path, monkeypatch):
    path = w.npz(tmp_path / "a.npz")
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.index(b"PK\1\2") + 24, 2**31)  # its unpacked size
    path.write_bytes(content)
    cheap_refusal(path, "exceed 1,024 MiB")

    packed = gzip.compress(bytes(2**20))
    monkeypatch.setattr(_file, "MAX_BYTES", 2**22)
    (tmp_path / "a.csv.gz").write_bytes(packed * 3000)  # 3 GB that own up to 1 MB
    cheap_refusal(tmp_path / "a.csv.gz", "exceed 4 MiB")


def test_tables_beyond_the_limits(tmp_path, monkeypatch):
    path = w.write(tmp_path / "a.csv", ("1," * 2000 + "\n") * 500 + "1\n" * 100_000)
    cheap_refusal(path, "values, and the limit", sfreq=250)
    monkeypatch.setattr(_text, "MAX_TEXT_BYTES", 2**20)
    cheap_refusal(path, "exceed 1 MiB", sfreq=250)


def test_a_part_of_a_long_recording_can_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_VALUES", 1000)
    path = w.edf(tmp_path / "a.edf")
    assert refusal(path, "1,500 values").option == "tmax"
    assert_signal(read(path, tmax=1), SIGNAL[:, :250])
    assert_signal(read(path, picks="C3"), SIGNAL[:1], ["C3"])
