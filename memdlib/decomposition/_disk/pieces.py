"""The job that takes the next IMF out of one piece of a remainder."""

from hashlib import sha256
from typing import NamedTuple

import numpy as np

from memdlib._checks import FloatArray

from .._jobs import Monitor
from .._kernels.rule import FIXED_COUNT, Rule
from .._kernels.vector import LANES
from .._kernels.workspace import Allocate, chunk_size_for
from .._masks import Mask, masked_channels, masked_series
from .._sifting import Mode, peel_channels, peel_rows, workspace_for


class Sifter(NamedTuple):
    """How an IMF is found."""

    rule: Rule
    directions: FloatArray | None = None  # None for series that are sifted each on its own
    alpha: float | str = 0.0
    masks: tuple[float, ...] = ()  # in turns a sample; the last column of `directions` is theirs

    @property
    def is_local(self) -> bool:
        """Whether pieces give the very bits of the whole.

        Other rules and alpha look at all of it. The spline of a single series is solved from its
        first knot on, so its rounding depends on where a piece begins.
        """
        return self.rule.kind == FIXED_COUNT and self.alpha == 0 and self.directions is not None

    @property
    def bytes_per_sample(self) -> int:
        """What a job allocates."""
        if self.directions is None:
            return 96 if self.masks else 80
        n_directions, n_rows = self.directions.shape
        return (
            (24 if self.masks else 8) * n_rows
            + 24 * LANES * -(-n_rows // LANES)
            + 35 * n_directions // 8
            + 1
        )


class Piece(NamedTuple):
    """Samples, counted from the start of their span."""

    window: slice  # what is sifted
    core: slice  # what is kept
    zones: tuple[slice | None, slice | None]  # around its seams: a neighbour sifts them too
    span_length: int

    def within(self, samples: slice) -> slice:
        return slice(samples.start - self.window.start, samples.stop - self.window.start)


class Sifted(NamedTuple):
    mode: Mode  # of the core
    seals: list[str | None]  # a digest of each zone; None where it proves nothing


def sift_piece(
    monitor: Monitor,
    remainder: FloatArray,
    piece: Piece,
    floor: FloatArray,
    mask: Mask | None,
    sifter: Sifter,
    n_threads: int,
    allocate: Allocate,
) -> Sifted:
    """`remainder` holds the piece's window."""
    if sifter.directions is None:
        if mask:
            return Sifted(
                masked_series(monitor, remainder, mask, sifter.rule, allocate), [None] * 2
            )
        series = allocate(remainder.shape, np.float64)
        series[:] = remainder
        return Sifted(peel_rows(monitor, series, floor, sifter.rule, allocate), [None, None])
    # Whether the remainder is flat has been judged on all of it. The chunks are those of the whole.
    chunk_size = chunk_size_for(piece.span_length)
    # A direction that lacks extrema here may have them elsewhere, and then counts in the whole.
    if mask:
        mode, is_sound = masked_channels(
            monitor,
            remainder,
            mask,
            sifter.directions,
            sifter.rule,
            n_threads,
            chunk_size,
            allocate,
        )
    else:
        work = workspace_for(remainder, sifter.directions, sifter.alpha, -1.0, chunk_size, allocate)
        mode = peel_channels(monitor, work, sifter.rule, n_threads, allocate)
        is_sound = work.progress[0]["n_usable"] == len(sifter.directions)
    seals = [
        sha256(mode.imf[:, piece.within(zone)].tobytes()).hexdigest() if zone and is_sound else None
        for zone in piece.zones
    ]
    return Sifted(mode._replace(imf=mode.imf[:, piece.within(piece.core)]), seals)
