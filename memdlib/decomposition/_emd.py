"""EMD of single series, and its two ensemble forms."""

import os
from collections.abc import Iterable, Sequence
from itertools import islice
from math import prod
from typing import Any

from numpy.typing import ArrayLike

from memdlib._checks import FloatArray, check_integer, check_number

from ._assembly import assemble_series, warn_if_capped
from ._disk import Sifter, check_destination, sift_to_disk
from ._input import Input, Seed, check_max_imfs, inspect_input, resolve_seed
from ._jobs import Monitor, check_n_jobs, running
from ._kernels.rule import Rule
from ._mask_choice import Masks, mask_settings, stop_for
from ._masks import sift_masked
from ._memory import check_memory, expected_imfs
from ._realisations import REALISATIONS_PER_JOB, ceemdan_modes, eemd_sums, mean_of_sums
from ._result import Decomposition
from ._sifting import Mode, sift_rows
from ._spans import SKIPPED, join_spans
from ._stop import USUAL_STOP, StopRule, resolve_stop

_SAMPLES_PER_JOB = 2**15


def emd(
    x: ArrayLike,
    *,
    masks: Masks = None,
    sfreq: float | None = None,
    mask_amplitude: float | None = None,
    max_imfs: int | None = None,
    stop: str | StopRule = USUAL_STOP,
    max_sifts: int = 1000,
    picks: Any = None,
    skip_by_annotation: str | Sequence[str] = SKIPPED,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    block_size: int | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Decomposition:
    """Empirical mode decomposition (Huang et al. 1998) of each series on its own.

    `x` has shape (..., n_times), or is a DataFrame or an MNE Raw, Epochs or Evoked. The options
    are those of `memd`.
    """
    source = inspect_input(x, picks, skip_by_annotation)
    rule, settings = _shared_settings("emd", stop_for(masks, stop), max_sifts, max_imfs, n_jobs)
    settings |= mask_settings(source, masks, sfreq, mask_amplitude, settings)
    if destination := check_destination(out, overwrite, block_size):
        return warn_if_capped(
            sift_to_disk(source, Sifter(rule), settings, destination, False, n_jobs, progress)
        )
    signal, rows, n_imfs = _read_rows(source, settings, n_copies=1)
    size = max(1, _SAMPLES_PER_JOB // rows.shape[1])
    firsts = range(0, len(rows), size)
    jobs = [
        (rows[first : first + size, start:end], start, rule, settings)
        for first in firsts
        for start, end in source.spans
    ]
    job_size = rows[:size].size // len(source.spans)
    with running(
        _emd_modes, jobs, n_jobs=n_jobs, job_size=job_size, n_imfs=n_imfs, progress=progress
    ) as results:
        blocks = [join_spans(results, source.spans, rows.shape[1]) for _ in firsts]
    return warn_if_capped(assemble_series(signal, blocks, size, settings, source))


def eemd(
    x: ArrayLike,
    *,
    n_ensemble: int = 100,
    noise_std: float = 0.2,
    seed: Seed = None,
    max_imfs: int | None = None,
    stop: str | StopRule = "rilling",
    max_sifts: int = 1000,
    picks: Any = None,
    skip_by_annotation: str | Sequence[str] = SKIPPED,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Decomposition:
    """Ensemble EMD (Wu and Huang 2009): the mean IMFs of `n_ensemble` noisy copies of each series.

    The white noise has `noise_std` times the series' standard deviation. It comes in pairs of
    opposite sign, so that none is left in the IMFs' sum or the residue: an odd `n_ensemble` is
    rounded up. `seed` is one number for all series or an array with one for each. The other options
    are those of `memd`.
    """
    source = inspect_input(x, picks, skip_by_annotation)
    rule, settings = _shared_settings("eemd", stop, max_sifts, max_imfs, n_jobs)
    seeds = _add_ensemble_settings(settings, n_ensemble, noise_std, seed, source)
    n_ensemble = settings["n_ensemble"] = settings["n_ensemble"] + settings["n_ensemble"] % 2
    n_at_once = min(n_ensemble, REALISATIONS_PER_JOB)
    signal, rows, n_imfs = _read_rows(source, settings, n_copies=n_at_once)
    firsts = range(0, n_ensemble, REALISATIONS_PER_JOB)
    jobs = [
        (piece, row_seed, first, min(n_at_once, n_ensemble - first), noise_std, rule, max_imfs)
        for row, row_seed in zip(rows, seeds, strict=True)
        for piece in (row[start:end] for start, end in source.spans)
        for first in firsts
    ]
    job_size = n_at_once * rows.shape[1] // len(source.spans)
    with running(
        eemd_sums, jobs, n_jobs=n_jobs, job_size=job_size, n_imfs=n_imfs, progress=progress
    ) as results:
        means = (mean_of_sums(islice(results, len(firsts)), n_ensemble) for _ in jobs)
        blocks = [join_spans(means, source.spans, rows.shape[1]) for _ in rows]
    return warn_if_capped(assemble_series(signal, blocks, 1, settings, source))


def ceemdan(
    x: ArrayLike,
    *,
    n_ensemble: int = 100,
    noise_std: float = 0.2,
    seed: Seed = None,
    max_imfs: int | None = None,
    stop: str | StopRule = "rilling",
    max_sifts: int = 1000,
    picks: Any = None,
    skip_by_annotation: str | Sequence[str] = SKIPPED,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Decomposition:
    """Complete ensemble EMD with adaptive noise, in the improved form of Colominas et al. (2014).

    Each remainder is the mean of the local means of `n_ensemble` copies of the one before, to
    which the matching IMF of white noise was added. The options are those of `eemd`, but the
    copies are not paired.
    """
    source = inspect_input(x, picks, skip_by_annotation)
    rule, settings = _shared_settings("ceemdan", stop, max_sifts, max_imfs, n_jobs)
    seeds = _add_ensemble_settings(settings, n_ensemble, noise_std, seed, source)
    signal, rows, n_imfs = _read_rows(source, settings, n_copies=n_ensemble)
    jobs = [
        (row[start:end], row_seed, n_ensemble, noise_std, rule, max_imfs)
        for row, row_seed in zip(rows, seeds, strict=True)
        for start, end in source.spans
    ]
    job_size = 2 * n_ensemble * rows.shape[1] // len(source.spans)
    with running(
        ceemdan_modes, jobs, n_jobs=n_jobs, job_size=job_size, n_imfs=n_imfs, progress=progress
    ) as results:
        blocks = [join_spans(results, source.spans, rows.shape[1]) for _ in rows]
    return warn_if_capped(assemble_series(signal, blocks, 1, settings, source))


def _emd_modes(
    monitor: Monitor, rows: FloatArray, start: int, rule: Rule, settings: dict[str, Any]
) -> list[Mode]:
    if "masks" in settings:
        return list(sift_masked(monitor, rows, start, None, rule, settings))
    return list(sift_rows(monitor, rows, rule, settings["max_imfs"]))


def _shared_settings(
    method: str, stop: str | StopRule, max_sifts: int, max_imfs: int | None, n_jobs: int | None
) -> tuple[Rule, dict[str, Any]]:
    check_n_jobs(n_jobs)
    rule, stop_settings = resolve_stop(stop, max_sifts, n_channels=1)
    return rule, {"method": method, "max_imfs": check_max_imfs(max_imfs), **stop_settings}


def _add_ensemble_settings(
    settings: dict[str, Any], n_ensemble: int, noise_std: float, seed: Seed, source: Input
) -> Iterable[int]:
    """Check and record the options of an ensemble. Return the seed of each series."""
    settings["n_ensemble"] = check_integer("n_ensemble", n_ensemble, low=1, high=100_000)
    settings["noise_std"] = check_number("noise_std", noise_std, low=0, high=100)
    settings["seed"], seeds = resolve_seed(seed, source.shape[:-1])
    return seeds


def _read_rows(
    source: Input, settings: dict[str, Any], n_copies: int
) -> tuple[FloatArray, FloatArray, int]:
    """Return the signal, its series as rows, and the number of IMFs to expect."""
    n_times = source.shape[-1]
    n_imfs = expected_imfs(n_times, settings["max_imfs"])
    signal_bytes = 8 * prod(source.shape)
    check_memory(signal_bytes * (n_imfs + 1), signal_bytes + 8 * n_times * (5 * n_copies + 8))
    signal = source.read()
    return signal, signal.reshape(-1, n_times), n_imfs
