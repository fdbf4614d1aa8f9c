"""Driving the kernels: scaling, taking one IMF after another, and knowing when to end."""

import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray

from ._jobs import Monitor
from ._kernels import multivariate, univariate
from ._kernels.rule import Rule
from ._kernels.workspace import (
    AUTOMATIC_ALPHA,
    Allocate,
    Output,
    Scratch,
    Workspace,
    in_memory,
    scratch,
    workspace,
)
from ._memory import expected_imfs

NO_IMF = univariate.NO_IMF

# Signals are scaled to a peak between 0.5 and 1, so these are relative to the input.
FLAT = 2e-15  # a smaller step is a plateau
_ROUNDING = 1e-13  # a remainder that varies by less is rounding noise of the input's size,
_NEGLIGIBLE = 1e-10  # and so is one that varies by less than this part of the input's range
# A kernel returns to Python, where Ctrl-C is noticed, after about this many samples.
_SERIES_SAMPLES_PER_CALL = 2**16
_CHUNK_SAMPLES_PER_CALL = 2**26
_SMALL_SIFT = 2**19  # samples, over all directions and tiles: a third of a second for all IMFs
# Threads that spin must give way when there are more of them than free cores.
_let_others_run = getattr(os, "sched_yield", partial(time.sleep, 0))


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


def peel_rows(
    monitor: Monitor,
    remainders: FloatArray,
    floor: FloatArray,
    rule: Rule,
    allocate: Allocate = np.zeros,
    buffers: univariate.Buffers | None = None,
) -> Mode:
    """Take the next IMF out of each row of `remainders`, which are scaled and contiguous."""
    n_rows, n_times = remainders.shape
    counts = np.empty(n_rows, np.int64), np.empty(n_rows, np.bool_)
    mode = Mode(allocate(remainders.shape, np.float64), *counts)
    buffers = buffers or univariate.buffers(n_times, allocate)
    n_at_once = max(1, _SERIES_SAMPLES_PER_CALL // n_times)
    for first in range(0, n_rows, n_at_once):
        monitor.check()
        rows = slice(first, first + n_at_once)
        outputs = mode.imf[rows], mode.n_sifts[rows], mode.converged[rows]
        univariate.peel(remainders[rows], FLAT, floor[rows], rule, buffers, *outputs)
    return mode


def sift_rows(
    monitor: Monitor, rows: FloatArray, rule: Rule, max_imfs: int | None
) -> Iterator[Mode]:
    """Yield the IMFs of (n_rows, n_times), each row sifted on its own."""
    remainders, exponents = normalise(rows, axis=-1)
    floor, buffers = noise_floor(remainders), univariate.buffers(rows.shape[-1], in_memory)
    for _ in range(most_imfs(rows.shape[-1], max_imfs)):
        mode = peel_rows(monitor, remainders, floor, rule, buffers=buffers)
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
    scaled, exponent = normalise(channels, axis=None)
    work = workspace_for(scaled, directions, alpha, noise_floor(scaled).max())
    del scaled
    scratches = [scratch(work) for _ in range(min(n_threads, work.n_chunks))]
    # A trial is best done in one call, for which other threads need not wait on Python. Larger
    # work goes an IMF at a time, so that the bar moves and each can be freed on its own.
    is_small = work.knots.size * len(work.signal) <= _SMALL_SIFT
    n_at_once = expected_imfs(work.n_times, None) if is_small else 1
    n_left = most_imfs(work.n_times, max_imfs)
    while n_left and work.progress[0]["stage"] != multivariate.EXHAUSTED:
        output = _output(min(n_at_once, n_left), channels.shape, exponent.item())
        _fill(monitor, work, scratches, rule, output)
        for index in range(work.progress[0]["n_found"]):
            n_left -= 1
            monitor.imf_done()
            yield Mode(output.imfs[index], output.n_sifts[[index]], output.converged[[index]])


def peel_channels(
    monitor: Monitor, work: Workspace, rule: Rule, n_threads: int, allocate: Allocate
) -> Mode:
    """Take the next IMF out of `work`, without scaling it back. It is zero if none is left."""
    imfs = allocate((1, work.n_channels, work.n_times), np.float64)
    output = Output(imfs, np.full(1, NO_IMF), np.ones(1, np.bool_), 0.5)
    scratches = [scratch(work) for _ in range(min(n_threads, work.n_chunks))]
    _fill(monitor, work, scratches, rule, output)
    return Mode(imfs[0], output.n_sifts, output.converged)


def adapt(directions: FloatArray, channels: FloatArray, alpha: float | str) -> FloatArray:
    """The directions of the next sift of `channels`."""
    work = workspace_for(normalise(channels, axis=None)[0], directions, alpha, floor=-1.0)
    multivariate.begin(work)
    _advance(work, scratch(work), Rule(0, 0), _output(0, channels.shape, 0), 1)
    return work.directions


def workspace_for(
    scaled: FloatArray,
    directions: FloatArray,
    alpha: float | str,
    floor: float,
    chunk_size: int | None = None,
    allocate: Allocate = in_memory,
) -> Workspace:
    pull = AUTOMATIC_ALPHA if isinstance(alpha, str) else alpha
    return workspace(scaled, directions, pull, FLAT, float(floor), chunk_size, allocate)


def _output(n_imfs: int, shape: tuple[int, ...], exponent: int) -> Output:
    counts = np.empty(n_imfs, np.int64), np.empty(n_imfs, np.bool_)
    return Output(np.empty((n_imfs, *shape)), *counts, 2.0 ** (exponent - 1))


def _advance(work: Workspace, own: Scratch, rule: Rule, output: Output, n_chunks: int) -> bool:
    return multivariate.advance(work, own, rule, output, n_chunks, (0,) * work.n_lanes)


def _fill(
    monitor: Monitor, work: Workspace, scratches: list[Scratch], rule: Rule, output: Output
) -> None:
    """Sift until `output` is full or no IMF is left, with a thread for each scratch."""
    chunk_samples = work.chunk_size * len(work.knots) * len(work.signal)
    n_chunks = max(1, _CHUNK_SAMPLES_PER_CALL // chunk_samples)
    leaving = Event()

    def take_part(own: Scratch) -> None:
        while not leaving.is_set() and _advance(work, own, rule, output, n_chunks):
            monitor.check()
            _let_others_run()

    multivariate.begin(work)
    with ThreadPoolExecutor(len(scratches)) as pool:  # starts a thread only for work submitted
        try:
            for helper in scratches[1:]:
                pool.submit(take_part, helper)
            take_part(scratches[0])
        finally:
            leaving.set()
