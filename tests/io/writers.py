"""Small files in each format, written from the formats' descriptions, all holding SIGNAL."""

import struct

import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat

from memdlib.data import ReadError, read

NAMES = ["C3", "Cz", "T7"]
SFREQ = 250.0
# In microvolts, in steps of 0.25 so that every format holds the values exactly.
SIGNAL = np.random.default_rng(0).integers(-400, 400, (3, 500)) / 4
TIMES = np.arange(500) / SFREQ


def assert_signal(raw, expected=SIGNAL, names=NAMES):
    assert raw.info["sfreq"] == SFREQ
    assert raw.ch_names == names
    np.testing.assert_allclose(raw.get_data() * 1e6, expected, atol=1e-4)


def refusal(path, match, **options):
    with pytest.raises(ReadError, match=match) as caught:
        read(path, **options)
    assert str(caught.value).startswith(f"{path.name}: ")
    assert "\n" not in str(caught.value)
    return caught.value


def rows(signal=SIGNAL, times=TIMES):
    body = [[f"{t:.3f}", *(f"{v:.2f}" for v in x)] for t, x in zip(times, signal.T, strict=True)]
    return [["time", *NAMES], *body]


def text(table, separator=","):
    return "".join(separator.join(row) + "\n" for row in table)


def write(path, content, encoding="utf-8"):
    path.write_bytes(content.encode(encoding))
    return path


def csv(path):
    return write(path, text(rows()))


def edf(path, channels=None, *, starts=None, n_records=2, width=2, units=None, top=1000):
    """Two records of a second; with `starts`, EDF+D."""
    channels = channels or dict(zip(NAMES, SIGNAL, strict=True))
    labels, counts = list(channels), [len(x) // 2 for x in channels.values()]
    if starts:
        labels, counts = [*labels, "EDF Annotations"], [*counts, 16]
    n = len(labels)
    fields = [("X", 80), ("X", 80), ("01.01.20", 8), ("00.00.00", 8), (256 * (n + 1), 8)]
    fields += [("EDF+D" if starts else "", 44), (n_records, 8), (1, 8), (n, 4)]
    fields += [(label, 16) for label in labels]
    fields += [("", 80)] * n + [((units or {}).get(label, "uV"), 8) for label in labels]
    for field in [(-1000, 8), (top, 8), (-4000, 8), (4000, 8), ("", 80)]:
        fields += [field] * n
    fields += [(count, 8) for count in counts] + [("", 32)] * n
    content = b"0       " if width == 2 else b"\xffBIOSEMI"
    content += "".join(str(value).ljust(size) for value, size in fields).encode("latin-1")
    for record in range(2):
        for x in channels.values():
            digital = (np.split(x, 2)[record] * 4).astype("<i4")
            content += digital.view("u1").reshape(-1, 4)[:, :width].tobytes()
        if starts:
            content += f"+{starts[record]}\x14\x14".encode().ljust(32, b"\0")
    path.write_bytes(content)
    return path


def bdf(path):
    return edf(path, width=3)


def gdf(path, n_records=2, n_events=1):
    content = b"GDF 1.25" + b"X X".ljust(160) + b"2020010100000000" + struct.pack("<q", 1024)
    content += bytes(44) + struct.pack("<qIII", n_records, 1, 1, 3)
    content += b"".join(name.encode().ljust(16) for name in NAMES) + b" " * 240
    content += b"uV      " * 3 + struct.pack("<6d", *[-1000] * 3, *[1000] * 3)
    content += struct.pack("<6q", *[-4000] * 3, *[4000] * 3) + b" " * 240
    content += struct.pack("<6i", *[250] * 3, *[3] * 3) + bytes(96)
    content += b"".join((part * 4).astype("<i2").tobytes() for part in np.split(SIGNAL, 2, axis=1))
    path.write_bytes(content + struct.pack("<4BIIH", 1, 250, 0, 0, n_events, 10, 769))
    return path


def raw_array():
    return mne.io.RawArray(SIGNAL * 1e-6, mne.create_info(NAMES, SFREQ, "eeg"), verbose="error")


def fif(path, recording=None):
    saved = path.with_name("saved.fif")
    (raw_array() if recording is None else recording).save(saved, verbose="error")
    return saved.rename(path)


def brainvision(path, data_file="samples.eeg"):
    SIGNAL.T.astype("<f4").tofile(path.with_name("samples.eeg"))
    write(
        path.with_name("samples.vmrk"),
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "[Marker Infos]\nMk1=Stimulus,S  1,450,1,0\n",
    )
    return write(
        path,
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={data_file}\nMarkerFile=samples.vmrk\nDataFormat=BINARY\n"
        "DataOrientation=MULTIPLEXED\nNumberOfChannels=3\nSamplingInterval=4000\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        + "".join(f"Ch{i}={name},,1,µV\n" for i, name in enumerate(NAMES, 1)),
    )


def eeglab(path, data=SIGNAL, trials=1):
    places = np.array([(name,) for name in NAMES], dtype=[("labels", object)])
    eeg = {"nbchan": 3, "pnts": 500 // trials, "trials": trials, "srate": SFREQ, "xmin": 0.0}
    eeg |= {"xmax": (500 // trials - 1) / SFREQ, "chanlocs": places, "event": [], "epoch": []}
    return mat(path, {"EEG": eeg | {"data": data}})


def variables():
    return {"eeg": SIGNAL, "fs": SFREQ, "channels": np.array(NAMES)}


def mat(path, content=None, compress=True):
    with path.open("wb") as stream:
        savemat(stream, content or variables(), do_compression=compress)
    return path


def mat73(path, add=None):
    with h5py.File(path, "w", userblock_size=512) as root:
        references = []
        for name in NAMES:
            root[f"#refs#/{name}"] = np.array([[ord(letter)] for letter in name], "u2")
            root[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
            references.append([root[f"#refs#/{name}"].ref])
        root.create_dataset("channels", data=references, dtype=h5py.ref_dtype)
        root["eeg"], root["fs"] = SIGNAL.T, [[SFREQ]]
        for name, kind in (("channels", "cell"), ("eeg", "double"), ("fs", "double")):
            root[name].attrs["MATLAB_class"] = np.bytes_(kind)
        if add:
            add(root)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def npz(path, content=None):
    with path.open("wb") as stream:
        np.savez_compressed(stream, **(content or variables()))
    return path


def npy(path, array=None):
    with path.open("wb") as stream:
        table = np.rec.fromarrays([TIMES, *SIGNAL], names=["time", *NAMES])
        np.save(stream, table if array is None else array)
    return path


def xdf(path, streams=(("amp", "EEG"),), times=TIMES, declared=500):
    def chunk(tag, number, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    labels = "".join(f"<channel><label>{n}</label><unit>microvolts</unit></channel>" for n in NAMES)
    content = b"XDF:"
    for number, (name, kind) in enumerate(streams, 1):
        count, rate, form = (1, 0, "string") if kind == "Markers" else (3, SFREQ, "float32")
        header = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format>"
            f"<desc><channels>{labels}</channels></desc></info>"
        )
        if kind == "Stim":
            header = header.replace(">3<", ">1<").replace(f">{SFREQ}<", ">0<")
        pairs = zip(times, SIGNAL.T * number, strict=True)
        samples = struct.pack("<BI", 4, declared)
        samples += b"".join(struct.pack("<Bd3f", 8, 100 + t, *x) for t, x in pairs)
        if kind == "Markers":
            samples = struct.pack("<BBBdBB4s", 1, 1, 8, 100.999, 1, 4, b"left")
        elif kind == "Stim":
            samples = struct.pack("<BBBdfBdf", 1, 2, 8, 100.399, 33025, 8, 200, 1)
        content += chunk(2, number, header.encode()) + chunk(3, number, samples)
        content += chunk(6, number, b"<info><writer>test</writer></info>")
    path.write_bytes(content)
    return path


WRITERS = {
    "a.edf": edf,
    "a.bdf": bdf,
    "a.gdf": gdf,
    "a.fif": fif,
    "a.vhdr": brainvision,
    "a.set": eeglab,
    "a.xdf": xdf,
    "a.mat": mat,
    "v73.mat": mat73,
    "a.npy": npy,
    "a.npz": npz,
    "a.csv": csv,
}
