"""Peak resident memory of a whole process that decomposes a long recording (Linux and macOS)."""

import sys

from ._measure import duration, header, in_new_process, row, size

CODE = """
import resource, time, numpy, memdlib
x = numpy.random.default_rng(0).standard_normal({shape})
start = time.perf_counter()
result = memdlib.memd(x, n_jobs=2)
print(time.perf_counter() - start, result.imfs.nbytes + result.residue.nbytes)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def run() -> None:
    header("MEMD, two threads", "Time", "Result", "Peak", "Twice the result + 500 MB")
    for shape in [(14, 286801), (64, 60000)]:
        seconds, result, peak = map(float, in_new_process(CODE.format(shape=shape)).split())
        peak *= 1 if sys.platform == "darwin" else 1024
        megabytes = (f"{value / 1e6:.0f} MB" for value in (result, peak, 2 * result + 500e6))
        row(size(shape), duration(seconds), *megabytes)
