"""Files in the documented layouts of Competition II set III and Competition IV set 2a."""

import struct

import numpy as np
from scipy.io import savemat

CHANNELS_2A = [
    *["Fz", "FC3", "FC1", "FCz", "FC2", "FC4", "C5", "C3", "C1", "Cz", "C2", "C4", "C6"],
    *["CP3", "CP1", "CPz", "CP2", "CP4", "P1", "Pz", "P2", "POz"],
]
LOWEST, HIGHEST = -32768, 32767
MICROVOLTS_PER_STEP = 0.01


def write_ii_3(folder, x, y, *, resaved=False):
    """`x` is (n_trials, 3, 1152), the training half first. `y` is 1 or 2."""
    x, y, half = x.T, np.array(y, np.uint8)[:, None], len(y) // 2
    if resaved:
        savemat(folder / "BCIcomp2dataset3.mat", {"X": x, "y": y})
        return
    content = {"x_train": x[..., :half], "x_test": x[..., half:], "y_train": y[:half]}
    savemat(folder / "dataset_BCIcomp1.mat", content)
    savemat(folder / "labels_data_set_iii.mat", {"y_test": y[half:]})


def write_bnci(path, runs):
    """Each run is microvolts (25, n_times), trial starts from 0, classes from 1, and rejections."""
    empty = np.zeros((0, 0))
    cells = [{"X": np.zeros((100, 25)), "trial": empty, "y": empty, "fs": 250, "artifacts": empty}]
    for x, starts, y, rejected in runs:
        columns = {"trial": np.add(starts, 1), "y": y, "artifacts": rejected}
        columns = {name: np.array(v, np.int32)[:, None] for name, v in columns.items()}
        cells.append({"X": x.T, "fs": 250, **columns})
    savemat(path, {"data": np.array(cells, object)})


def write_gdf(path, runs):
    """The same runs as GDF 1.99. An E file gets unknown cues, and a label file beside it."""
    hidden, blocks, events, offset = path.stem.endswith("E"), [], [], 0
    for x, starts, y, rejected in runs:
        events.append((offset, 32766))
        for start, label, is_rejected in zip(np.add(starts, offset), y, rejected, strict=True):
            events += [(start, 768), *[(start, 1023)] * is_rejected]
            events.append((start + 500, 783 if hidden else 768 + label))
        blocks += [np.round(x / MICROVOLTS_PER_STEP), np.full((25, 100), LOWEST)]
        offset += x.shape[1] + 100
    steps = np.hstack(blocks[:-1]).astype("<i2")
    steps = np.pad(steps, [(0, 0), (0, -steps.shape[1] % 250)])
    records = steps.reshape(25, -1, 250).swapaxes(0, 1)
    positions, codes = np.transpose(events)
    table = b"\1" + len(events).to_bytes(3, "little") + struct.pack("<f", 250)
    table += (positions + 1).astype("<u4").tobytes() + codes.astype("<u2").tobytes()
    path.write_bytes(gdf_header(len(records)) + records.tobytes() + table)
    if hidden:
        labels = np.concatenate([run[2] for run in runs]).astype(np.uint8)
        savemat(path.with_suffix(".mat"), {"classlabel": labels[:, None]})


def gdf_header(n_records):
    fixed = bytearray(b"GDF 1.99".ljust(256, b"\0"))
    struct.pack_into("<H", fixed, 184, 26)  # the header's length, in blocks
    struct.pack_into("<qIIH", fixed, 236, n_records, 1, 1, 25)  # records of 1 / 1 s
    named = ("Fz", "C3", "Cz", "C4", "Pz")
    names = [f"EEG-{name}" if name in named else "EEG" for name in CHANNELS_2A]
    names += ["EOG-left", "EOG-central", "EOG-right"]
    fields = [
        ("86x",),
        ("H", 4275),  # microvolts
        *[("d", end * MICROVOLTS_PER_STEP) for end in (LOWEST, HIGHEST)],
        *[("d", end) for end in (LOWEST, HIGHEST)],
        ("68x",),
        *[("f", hertz) for hertz in (100, 0.5, 50)],
        ("i", 250),  # samples in a record
        ("i", 3),  # int16
        ("32x",),
    ]
    labels = b"".join(name.encode("ascii").ljust(16) for name in names)
    return fixed + labels + b"".join(struct.pack(f"<{f}", *value) * 25 for f, *value in fields)
