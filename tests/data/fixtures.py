import numpy as np
import pytest
from scipy.io import savemat

CHANNELS = ["AF3", "FC3", "FC4", "Cz", "C3", "C4", "C5", "C6", "T7", "T8", "CCP3", "CCP4"]


@pytest.fixture
def data_folder(tmp_path, monkeypatch):
    folder = tmp_path / "my [data] é"
    folder.mkdir()
    monkeypatch.setenv("MEMDLIB_DATA", str(folder))
    return folder


@pytest.fixture
def write_bci_iv_1(data_folder):
    """Write a calibration file, by default with 100 (k + 1) steps of 2 Hz in channel k."""

    def write(subject="a", sfreq=100, *, trials=None):
        if trials is None:
            names, cues, y = CHANNELS, np.array([1, 9, 17, 25.0]) * sfreq, [-1, 1, 1, -1]
            times = np.arange(30 * sfreq) / sfreq
            cnt = np.outer(np.sin(2 * np.pi * 2 * times), 100 * np.arange(1, len(names) + 1))
        else:
            names, y = trials.ch_names, np.where(trials.labels == "left", -1, 1)
            cues, cnt = np.arange(len(y)) * len(trials.times), np.hstack(trials.data).T * 1e7
        content = {
            "cnt": cnt.round().astype(np.int16),
            "mrk": {"pos": cues + 1, "y": y},
            "nfo": {
                "fs": sfreq,
                "clab": np.array(names, dtype=object),
                "classes": np.array(["left", "foot"], dtype=object),
            },
        }
        ending = "_1000Hz" if sfreq == 1000 else ""
        path = data_folder / f"BCICIV_calib_ds1{subject}{ending}.mat"
        savemat(path, content)
        return path

    return write
