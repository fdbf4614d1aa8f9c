"""Driving the kernels: scaling, taking one IMF after another, and knowing when to end."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray

from ._jobs import Monitor
from ._kernels import multivariate, univariate
from ._kernels.rule import Rule
from ._kernels.simd import LANES
from ._kernels.workspace import AUTOMATIC_ALPHA, Scratch, Workspace, scratch, workspace

NO_IMF = univariate.NO_IMF

Item = TypeVar("Item")
Result = TypeVar("Result")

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
    # Spans of time, one for each thread, in which to move the samples between two IMFs.
    size = -(-work.n_times // len(scratches))
    spans = [
        slice(start, min(start + size, work.n_times)) for start in range(0, work.n_times, size)
    ]
    _load(work, remainder, slice(0, work.n_times))
    spread = np.ptp(remainder, axis=1).max()
    with ThreadPoolExecutor(max(1, len(scratches) - 1)) as pool:  # starts threads only on demand
        for _ in range(most_imfs(work.n_times, max_imfs)):
            if (
                spread <= floor
                or _sift(monitor, work, scratches, rule, pool) == multivariate.EXHAUSTED
            ):
                return
            imf = np.empty_like(remainder)
            extremes = _share(pool, partial(_take_imf, work, remainder, exponent, imf), spans)
            spread = np.ptp(np.concatenate(extremes), axis=0).max()
            monitor.imf_done()
            yield Mode(imf, np.array([progress["n_sifts"]]), np.array([progress["converged"]]))


def adapt(directions: FloatArray, channels: FloatArray, alpha: float | str) -> FloatArray:
    """The directions of the next sift of `channels`."""
    work = _workspace(channels, directions, alpha)
    _load(work, normalise(channels, axis=None)[0], slice(0, work.n_times))
    work.progress["stage"] = multivariate.START
    multivariate.advance(work, scratch(work), Rule(0, 0), 1)
    return work.directions.transpose(0, 2, 1).reshape(-1, work.n_channels)[: len(directions)]


def _workspace(channels: FloatArray, directions: FloatArray, alpha: float | str) -> Workspace:
    pull = AUTOMATIC_ALPHA if isinstance(alpha, str) else alpha
    return workspace(channels.shape[1], directions, pull, _FLAT)


def _tiles(
    work: Workspace, channels: FloatArray, span: slice
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Views of the same samples in the workspace and in `channels`."""
    for index, tile in enumerate(work.signal):
        rows = channels[index * LANES : (index + 1) * LANES, span]
        yield tile[span, : len(rows)].T, rows


def _load(work: Workspace, channels: FloatArray, span: slice) -> None:
    for tile, rows in _tiles(work, channels, span):
        tile[:] = rows


def _take_imf(
    work: Workspace,
    remainder: FloatArray,
    exponent: NDArray[np.int32],
    imf: FloatArray,
    span: slice,
) -> FloatArray:
    """Move the IMF out of the workspace, and what is left of the signal into it.

    Returns the least and the greatest value that is left in each channel, (2, n_channels).
    """
    for tile, rows in _tiles(work, imf, span):
        rows[:] = tile
    found, left = imf[:, span], remainder[:, span]
    left -= found
    np.ldexp(found, exponent, out=found)
    _load(work, remainder, span)
    return np.array([left.min(axis=1), left.max(axis=1)])


def _sift(
    monitor: Monitor,
    work: Workspace,
    scratches: list[Scratch],
    rule: Rule,
    pool: ThreadPoolExecutor,
) -> int:
    """Sift the workspace's signal until it is an IMF, or proves to have none. Return which."""
    advance, own = multivariate.advance, scratches[0]
    stage = work.progress["stage"] = multivariate.START
    if len(scratches) > 1:
        while (stage := advance(work, own, rule, 1)) < multivariate.FOUND:
            _share(pool, lambda each: advance(work, each, rule, 0), scratches)
        return stage
    n_stages = max(1, _STAGE_SAMPLES_PER_CALL // (work.knots.size * len(work.signal)))
    while stage < multivariate.FOUND:
        monitor.check()
        stage = advance(work, own, rule, n_stages)
    return stage


def _share(
    pool: ThreadPoolExecutor, function: Callable[[Item], Result], items: Sequence[Item]
) -> list[Result]:
    """Map over `items`, taking the first here, and any for which no thread has woken in time."""
    helping = [(item, pool.submit(function, item)) for item in items[1:]]
    first = function(items[0])
    return [first, *(function(item) if task.cancel() else task.result() for item, task in helping)]
