"""Driving the kernels: scaling, taking one IMF after another, and knowing when to end."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray

from ._jobs import Monitor
from ._kernels import multivariate, univariate
from ._kernels.rule import Rule
from ._kernels.simd import LANES
from ._kernels.workspace import AUTOMATIC_ALPHA, Scratch, Workspace, scratch, workspace

NO_IMF = univariate.NO_IMF

# Signals are scaled to a peak between 0.5 and 1, so these are relative to the input.
_FLAT = 2e-15  # a smaller step is a plateau
_ROUNDING = 1e-13  # a remainder that varies by less is rounding noise of the input's size,
_NEGLIGIBLE = 1e-10  # and so is one that varies by less than this part of the input's range
# A kernel returns to Python, where Ctrl-C is noticed, after about this many samples.
_SERIES_SAMPLES_PER_CALL = 2**16
_STAGE_SAMPLES_PER_CALL = 2**25


class Mode(NamedTuple):
    """One IMF of several rows. The counts are for each row, or one for all if sifted together."""

    imf: FloatArray
    n_sifts: NDArray[np.int64]  # NO_IMF where a row has run out of IMFs
    converged: NDArray[np.bool_]


def most_imfs(n_times: int, max_imfs: int | None) -> int:
    """`max_imfs`, within a bound several times the usual count, so that every run ends."""
    bound = 4 * n_times.bit_length() + 16
    return bound if max_imfs is None else min(max_imfs, bound)


def normalise(x: FloatArray, axis: int | None) -> tuple[FloatArray, NDArray[np.int32]]:
    """Scale by a power of two, which is exact. `np.ldexp` with the exponent scales back."""
    exponent = np.frexp(np.abs(x).max(axis=axis, keepdims=True))[1]
    return np.ldexp(x, -exponent, order="C"), exponent


def noise_floor(scaled: FloatArray) -> FloatArray:
    return _ROUNDING + _NEGLIGIBLE * (scaled.max(axis=-1) - scaled.min(axis=-1))


def peel_rows(monitor: Monitor, remainders: FloatArray, floor: FloatArray, rule: Rule) -> Mode:
    """Take the next IMF out of each row of `remainders`, which are scaled and contiguous."""
    n_rows, n_times = remainders.shape
    mode = Mode(np.empty_like(remainders), np.empty(n_rows, np.int64), np.empty(n_rows, np.bool_))
    buffers = univariate.buffers(n_times)
    n_at_once = max(1, _SERIES_SAMPLES_PER_CALL // n_times)
    for first in range(0, n_rows, n_at_once):
        monitor.check()
        rows = slice(first, first + n_at_once)
        outputs = mode.imf[rows], mode.n_sifts[rows], mode.converged[rows]
        univariate.peel(remainders[rows], _FLAT, floor[rows], rule, buffers, *outputs)
    return mode


def sift_rows(
    monitor: Monitor, rows: FloatArray, rule: Rule, max_imfs: int | None
) -> Iterator[Mode]:
    """Yield the IMFs of (n_rows, n_times), each row sifted on its own."""
    remainders, exponents = normalise(rows, axis=-1)
    floor = noise_floor(remainders)
    for _ in range(most_imfs(rows.shape[-1], max_imfs)):
        mode = peel_rows(monitor, remainders, floor, rule)
        if mode.n_sifts.max() == NO_IMF:
            return
        np.ldexp(mode.imf, exponents, out=mode.imf)
        monitor.imf_done()
        yield mode


def sift_channels(
    monitor: Monitor,
    channels: FloatArray,
    directions: FloatArray,
    alpha: float | str,
    rule: Rule,
    max_imfs: int | None,
    n_threads: int,
) -> Iterator[Mode]:
    """Yield the IMFs of (n_channels, n_times), all channels sifted together."""
    remainder, exponent = normalise(channels, axis=None)
    floor = noise_floor(remainder).max()
    work = _workspace(remainder, directions, alpha)
    scratches = [scratch(work) for _ in range(min(n_threads, len(work.surveys)))]
    progress = work.progress[0]
    for _ in range(most_imfs(work.n_times, max_imfs)):
        if (remainder.max(axis=1) - remainder.min(axis=1)).max() <= floor:
            return
        _start(work, remainder)
        if _run_stages(monitor, work, scratches, rule) == multivariate.EXHAUSTED:
            return
        imf = np.empty_like(remainder)
        for tile, rows in _tiles(work, imf):
            rows[:] = tile
        remainder -= imf
        monitor.imf_done()
        counts = np.array([progress["n_sifts"]]), np.array([progress["converged"]])
        yield Mode(np.ldexp(imf, exponent, out=imf), *counts)


def adapt(directions: FloatArray, channels: FloatArray, alpha: float | str) -> FloatArray:
    """The directions of the next sift of `channels`."""
    work = _workspace(channels, directions, alpha)
    _start(work, normalise(channels, axis=None)[0])
    multivariate.advance(work, scratch(work), Rule(0, 0), 1)
    return work.directions.transpose(0, 2, 1).reshape(-1, work.n_channels)[: len(directions)]


def _workspace(channels: FloatArray, directions: FloatArray, alpha: float | str) -> Workspace:
    pull = AUTOMATIC_ALPHA if isinstance(alpha, str) else alpha
    return workspace(channels.shape[1], directions, pull, _FLAT)


def _tiles(work: Workspace, channels: FloatArray) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Views of the same channels in the workspace and in `channels`."""
    for index, tile in enumerate(work.signal):
        rows = channels[index * LANES : (index + 1) * LANES]
        yield tile[: work.n_times, : len(rows)].T, rows


def _start(work: Workspace, channels: FloatArray) -> None:
    for tile, rows in _tiles(work, channels):
        tile[:] = rows
    work.progress["stage"] = multivariate.START


def _run_stages(monitor: Monitor, work: Workspace, scratches: list[Scratch], rule: Rule) -> int:
    advance, stage, (own, *others) = multivariate.advance, multivariate.START, scratches
    if not others:
        n_stages = max(1, _STAGE_SAMPLES_PER_CALL // (work.knots.size * len(work.signal)))
        while stage < multivariate.FOUND:
            monitor.check()
            stage = advance(work, own, rule, n_stages)
        return stage
    with ThreadPoolExecutor(len(others)) as pool:
        while (stage := advance(work, own, rule, 1)) < multivariate.FOUND:
            helping = [pool.submit(advance, work, other, rule, 0) for other in others]
            advance(work, own, rule, 0)
            for future in helping:
                if not future.cancel():  # a thread that has not woken yet is not waited for
                    future.result()
    return stage
