"""MEMD of a long FIF recording into a store, against the same in memory (Linux and macOS).

It needs 8 GB of memory for the comparison, and 25 GB in the temporary folder (TMPDIR).
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ._measure import duration, header, in_new_process, row, size

WRITE = """
import mne, numpy, scipy.signal
white = numpy.random.default_rng(0).standard_normal({shape})
x = 1e-6 * scipy.signal.lfilter([1], [1, -0.9], white)  # falls with frequency, as EEG does
info = mne.create_info(len(x), 1000, "eeg")
mne.io.RawArray(x, info, verbose="error").save({file!r}, verbose="error")
"""
DECOMPOSE = """
import resource, time, zlib, mne, memdlib
mne.set_log_level("error")
raw = mne.concatenate_raws([mne.io.read_raw_fif({file!r}) for _ in range({n_copies})])
start, cpu = time.perf_counter(), time.process_time()
d = memdlib.memd(raw, skip_by_annotation=(), n_jobs=2, out={out!r}, {options})
print(time.perf_counter() - start, time.process_time() - cpu)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
checksum = 0
for start in range(0, raw.n_times // {n_copies}, 2**16):
    checksum = zlib.crc32(d.imfs[..., start : start + 2**16].copy(), checksum)
print(checksum)
"""
COMPILE = "import numpy, memdlib; memdlib.memd(numpy.eye(2, 9))"
USUAL = "max_imfs=6, stop='fixed'"
# One IMF is taken at a time, so neither their number nor the sifts' changes the memory.
CHEAP = "max_imfs=1, stop=memdlib.FixedCount(1), n_directions=8"


def run(shape: tuple[int, int] = (32, 1_800_000), n_rounds: int = 2) -> None:
    with TemporaryDirectory(prefix="memdlib-") as folder:
        file, store = str(Path(folder, "noise_raw.fif")), str(Path(folder, "noise.zarr"))
        in_new_process(WRITE.format(shape=shape, file=file))
        in_new_process(COMPILE)

        def measure(title: str, out: str | None, options: str, n_copies: int = 1) -> list[float]:
            code = DECOMPOSE.format(file=file, n_copies=n_copies, out=out, options=options)
            seconds, cpu, peak, checksum = map(float, in_new_process(code).split())
            shutil.rmtree(store, ignore_errors=True)
            peak *= 1 if sys.platform == "darwin" else 1024
            length = size((shape[0], n_copies * shape[1]))
            row(title, length, duration(seconds), duration(cpu), f"{peak / 1e6:.0f} MB")
            return [seconds, cpu, checksum]

        header("Two jobs", "Size", "Time", "CPU time", "Peak memory of the process")
        places = {"In memory": None, "To disk": store}
        rounds = [
            [
                measure(f"{place}, six IMFs of ten sifts", out, USUAL)
                for place, out in places.items()
            ]
            for _ in range(n_rounds)
        ]
        for n_copies in (1, 10):
            measure("To disk, only one IMF, one sift and 8 directions", store, CHEAP, n_copies)
    in_memory, to_disk = np.median(rounds, axis=0)
    seconds, cpu, _ = to_disk / in_memory
    print(f"\nTo disk takes {seconds:.2f} times as long, and {cpu:.2f} times the CPU time")
    print(f"(medians of {n_rounds}, in turns). The longest input is the file ten times over.")
    assert in_memory[2] == to_disk[2], "the IMFs differ"
    print("The IMFs on disk and in memory have the same checksum.")
