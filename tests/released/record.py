"""Record a release for test_released.py. Its files are never edited afterwards.

In a checkout of that release: PYTHONPATH=. python PATH/TO/record.py NEW_FOLDER
"""

import json
import pickle
import shutil
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import surface

import memdlib
from memdlib import classify, cooperative
from memdlib.cli import main
from memdlib.cli._main import _app

folder, rng = Path(sys.argv[1]), np.random.default_rng(0)
folder.mkdir(exist_ok=True)
seen = {
    "names": surface.names(),
    "flags": surface.flags(_app()),
    "notebooks": surface.notebook_parameters("notebooks"),
}
lines = (
    f'"{part}": {{\n'
    + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in own.items())
    + "}"
    for part, own in seen.items()
)
(folder / "surface.json").write_text("{" + ",\n".join(lines) + "}\n", encoding="utf-8")

with zipfile.ZipFile(folder / "study.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    for pattern in ("notebooks/*.ipynb", "params/*.yaml", "tests/tiny/*.yaml"):
        for path in sorted(Path().glob(pattern)):
            archive.write(path)

info = mne.create_info(["C3", "C4"], 64.0, "eeg")
epochs = mne.EpochsArray(1e-5 * rng.normal(size=(2, 2, 48)), info, tmin=-0.25)
memdlib.memd(epochs, n_noise=1, max_imfs=2, seed=0).save(folder / "epochs.npz")
with TemporaryDirectory() as scratch:
    raw = mne.io.RawArray(epochs.get_data()[0], info)
    memdlib.memd(raw, max_imfs=2).save(folder / "raw.npz")
    raw.save(f"{scratch}/x_raw.fif", fmt="double")
    main(
        [
            "decompose",
            f"{scratch}/x_raw.fif",
            "--max-imfs",
            "2",
            "--format",
            "mat",
            "--out",
            scratch,
        ]
    )
    shutil.copy(next(Path(scratch).rglob("*.mat")), folder / "raw.mat")
    main(["study", "hemakom_projections", "--jobs", "1", "--out", scratch])
    shutil.copy(f"{scratch}/hemakom_projections/results.json", folder)

y = np.array(["left", "right"] * 12)
x = rng.normal(size=(24, 4, 96))
x[::2, -1] += 3 * np.sin(2 * np.pi * 10 * np.arange(96) / 96 + rng.uniform(0, 6, (12, 1)))
features = np.log(x.var(axis=-1))
fitted = [
    (classify.CSP(), x, y, "transform"),
    (classify.IMFFilter(max_imfs=3, n_noise=1), x, y, "transform"),
    (classify.IMFFilter(band=(6, 24), sfreq=96, method="eemd", n_ensemble=2), x, y, "transform"),
    (classify.IMFFeatures(sfreq=96), x, y, "transform"),
    (classify.MuClusterClassifier(sfreq=96), x, y, "transform"),
    (classify.WilksLambdaSelector(), features, y, "transform"),
    (classify.LevenbergMarquardtMLP(), features, np.arange(24) % 2, "predict"),
    (classify.make_motor_imagery_pipeline(sfreq=96), x, y, "predict_proba"),
    (cooperative.P300Classifier(sfreq=96), x, y == "left", "predict_proba"),
]
cases = [
    (model.fit(given, labels), method, given[:2], getattr(model, method)(given[:2]))
    for model, given, labels, method in fitted
]
(folder / "estimators.pickle").write_bytes(pickle.dumps(cases, protocol=4))
