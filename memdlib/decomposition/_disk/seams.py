"""Where a remainder is cut, and how far its pieces overlap.

What a piece's false end does to the splines dies away within a number of knots, however far apart
they are. So the overlap is counted in extrema, of the direction that has fewest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from memdlib._checks import FloatArray

from .._kernels.workspace import chunk_size_for
from .._sifting import FLAT
from .pieces import Piece

# Enough, nearly always, for both sides to agree to the last bit.
_EXTREMA, _EXTREMA_PER_SIFT = 100, 12
_OVERLAP_PER_ZONE = 16
_DIRECTIONS_AT_ONCE = 16


class Seam(NamedTuple):
    time: int
    n_extrema: int
    before: int  # the samples on either side that hold them
    after: int

    @property
    def zone(self) -> slice:
        before, after = (reach // _OVERLAP_PER_ZONE for reach in (self.before, self.after))
        return slice(self.time - before, self.time + after + 1)


@dataclass(frozen=True)
class Cutter:
    remainder: FloatArray  # of one span
    directions: FloatArray
    longest_overlap: int
    release_pages: Callable[[], None]

    def seams(self, block_size: int, offset: int, n_sifts: int) -> list[Seam]:
        """One after every `block_size` samples of the recording, wherever it is possible.

        `offset` is the start of the span. No core is shorter than its overlap.
        """
        seams, time = [], 0
        while (time := time + block_size - (time + offset) % block_size) < self.remainder.shape[1]:
            if seam := self._seam(time, _EXTREMA + _EXTREMA_PER_SIFT * n_sifts):
                seams.append(seam)
            time += (seam.after if seam else min(time, self.longest_overlap)) - 1
        return seams

    def widened(self, seam: Seam) -> Seam | None:
        return self._seam(seam.time, 2 * seam.n_extrema)

    def _seam(self, time: int, n_extrema: int) -> Seam | None:
        """None if the extrema are too far apart, or too few are left before an end."""
        before = self._reach(self.remainder[:, :time][:, ::-1], n_extrema)
        after = before and self._reach(self.remainder[:, time:], n_extrema)
        self.release_pages()  # a glance at each row can map megabytes of it
        return Seam(time, n_extrema, before, after) if before and after else None

    def _reach(self, outward: FloatArray, n_extrema: int) -> int | None:
        """How many of these samples it takes for every projection to have `n_extrema`."""
        outward = outward[:, : self.longest_overlap]
        reach, steps = 0, np.diff(outward[:, : 4 * n_extrema])
        for first in range(0, len(self.directions), _DIRECTIONS_AT_ONCE):
            group = self.directions[first : first + _DIRECTIONS_AT_ONCE]
            while min(map(len, extrema := list(map(_turns, group @ steps)))) < n_extrema:
                if steps.shape[1] + 1 == outward.shape[1]:
                    return None
                steps = np.diff(outward[:, : 2 * steps.shape[1]])
            reach = max(reach, *(int(times[n_extrema - 1]) + 1 for times in extrema))
        return reach


def _turns(steps: FloatArray) -> np.ndarray:
    moving = np.flatnonzero(np.abs(steps) > FLAT)
    return moving[1:][np.diff(steps[moving] > 0)]


def pieces_between(seams: list[Seam], n_times: int) -> list[Piece]:
    chunk_size, pieces = chunk_size_for(n_times), []
    for left, right in pairwise([None, *seams, None]):
        own = [seam for seam in (left, right) if seam]
        start = min(seam.time - seam.before for seam in own) if left else 0
        stop = max(seam.time + seam.after for seam in own) if right else n_times
        # All of a chunk rounds differently if its splines feel the false end, so add one.
        start = max(start // chunk_size - 1, 0) * chunk_size
        core = slice(left.time if left else 0, right.time if right else n_times)
        zones = left.zone if left else None, right.zone if right else None
        pieces.append(Piece(slice(start, stop), core, zones, n_times))
    return pieces
