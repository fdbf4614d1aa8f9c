"""Multivariate EMD, with its noise-assisted and adaptive-projection modes."""

import os
from collections.abc import Iterator, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from memdlib._checks import FloatArray, check_integer, check_number

from ._assembly import assemble_trials, warn_if_capped
from ._directions import MAX_CHANNELS, direction_kind, direction_vectors
from ._disk import Sifter, check_destination, sift_to_disk
from ._input import Input, Seed, check_max_imfs, inspect_input, resolve_seed
from ._jobs import Monitor, check_n_jobs, count_workers, running
from ._kernels.rule import Rule
from ._kernels.workspace import LONGEST_CHUNK
from ._mask_choice import Masks, mask_settings, stop_for
from ._masks import sift_masked
from ._memory import check_memory, expected_imfs, workspace_bytes
from ._noise import noise_level, white_noise
from ._result import Decomposition
from ._scales import type_scales
from ._sifting import Mode, adapt, normalise, sift_channels, sift_rows
from ._spans import SKIPPED, join_spans, within
from ._stop import USUAL_STOP, StopRule, resolve_stop

_MAX_ALPHA = 100  # the directions have all but collapsed into one long before


def memd(
    x: ArrayLike,
    *,
    alpha: float | str = 0.0,
    n_noise: int = 0,
    noise_snr_db: float = 20.0,
    seed: Seed = None,
    n_directions: int | None = None,
    directions: str | ArrayLike = "auto",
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
    """Multivariate empirical mode decomposition (Rehman and Mandic 2010).

    Parameters
    ----------
    x : array, shape (n_channels, n_times) or (n_trials, n_channels, n_times)
        Up to 512 channels, in any one unit. Or a DataFrame with a row for each sample. Or an MNE
        Raw, Epochs or Evoked, whose sensors of each unit are sifted at the same mean variance.
    alpha : float or "auto"
        How far the directions move towards the first principal component before each sift
        (APIT-MEMD, Hemakom et al. 2016). 0 is plain MEMD; the paper uses up to 1. "auto" sets it
        for each sift from the spread of the eigenvalues.
    n_noise : int
        White-noise channels to sift beside the signal (NA-MEMD, Rehman and Mandic 2011).
    noise_snr_db : float
        How far the power of each noise channel is below the trial's mean channel variance.
    seed : int, one int for each trial, or None
        Different trials get different noise from one seed, whatever else is in the batch.
        None draws a seed and records it in the result's `settings`.
    n_directions : int or None
        By default 64, or twice the number of channels and noise channels if that is more.
    directions : "auto", "hammersley", "balanced", or array, shape (n_directions, n_channels)
        "auto" is Hammersley up to 16 channels, noise included, and balanced above.
    masks : frequencies in Hz, fastest first, or "auto"
        Sift one IMF beside a sinusoid of each frequency, which holds it to a band near that.
        "auto" finds one set for the whole batch. Not with `alpha` or `n_noise`.
        The sinusoid is the last column of your own `directions`.
    sfreq : float or None
        The sampling rate in Hz, which `masks` need unless `x` is an MNE object.
    mask_amplitude : float or None
        In the unit of `x`. By default a mask has the power of all the trial's channels together:
        ``sqrt(2 * x.var(axis=-1).sum())``.
    max_imfs : int or None
        End after this many IMFs, leaving the slower ones in the residue.
    stop : "rilling", "s_number", "fixed", or a `Rilling`, `SNumber` or `FixedCount`
        When an IMF has been sifted enough. `masks` take a fixed count only, by default 5.
    max_sifts : int
        An IMF that reaches this is kept as it is, with a `SiftWarning`.
    picks : channel names, types or indices, as in MNE
        The channels of an MNE object; by default its good data channels.
    skip_by_annotation : str or list of str
        As in MNE: how the annotations of a Raw begin, in any case, that are left out. There the
        IMFs are zero and the residue holds the data, even NaN. What lies on either side is sifted
        apart, also of an annotation without duration. ``()`` sifts the recording whole.
    out : path or None
        Write the same result to a Zarr store in this folder, in memory that does not grow with the
        length. `x` is one recording, such as a memory map or a Raw that is not preloaded. The
        same call resumes an unfinished run.
    overwrite : bool
        Replace a result in `out`, or an unfinished run of something else. Never another folder.
    block_size : int or None
        With `out`, the samples that a job holds in memory, apart from their overlap. By default
        as many as take about 200 MB to sift. It never changes the result.
    n_jobs : int or None
        Threads, over trials or within one long recording; -1 is every core. None follows
        ``joblib.parallel_config``, and is 1 without one. It never changes the result.
    progress : bool
        Show a progress bar.
    """
    source = inspect_input(x, picks, skip_by_annotation)
    *batch, n_channels, n_times = _check_shape(source)
    check_n_jobs(n_jobs)
    n_noise = check_integer("n_noise", n_noise, low=0, high=MAX_CHANNELS)
    n_sifted = n_channels + n_noise + (masks is not None and n_channels > 1)
    vectors = direction_vectors(n_sifted, n_directions=n_directions, directions=directions)
    named = isinstance(directions, str)
    rule, stop_settings = resolve_stop(stop_for(masks, stop), max_sifts, n_sifted)
    used_seed, seeds = resolve_seed(seed, tuple(batch))
    settings = {
        "method": "memd",
        "alpha": check_alpha(alpha),
        "n_noise": n_noise,
        "noise_snr_db": check_number("noise_snr_db", noise_snr_db, low=-200, high=200),
        "seed": used_seed if n_noise else None,
        "n_directions": len(vectors),
        "directions": direction_kind(str(directions), n_sifted) if named else vectors.tolist(),
        "max_imfs": check_max_imfs(max_imfs),
        **stop_settings,
    }
    settings |= mask_settings(source, masks, sfreq, mask_amplitude, settings)

    if destination := check_destination(out, overwrite, block_size):
        sifter = Sifter(rule, vectors if n_sifted > 1 else None, check_alpha(alpha))
        return warn_if_capped(
            sift_to_disk(source, sifter, settings, destination, seed is None, n_jobs, progress)
        )
    n_imfs = expected_imfs(n_times, settings["max_imfs"])
    signal_bytes = 8 * prod(batch) * n_sifted * n_times
    working_bytes = signal_bytes + n_times * workspace_bytes(n_sifted, len(vectors))
    check_memory(signal_bytes * (n_imfs + 1), working_bytes)
    signal = source.read()
    trials = signal.reshape(-1, n_channels, n_times)
    spans, n_threads = source.spans, 1
    longest = max(end - start for start, end in spans)
    if len(trials) == 1 and longest > max(LONGEST_CHUNK, n_times // 4):
        n_threads, n_jobs = min(count_workers(n_jobs), os.cpu_count() or 1), 1
    jobs = [
        (trial[:, start:end], source.ch_types, start, own, vectors, rule, settings, n_threads)
        for trial, own in zip(trials, seeds, strict=True)
        for start, end in spans
    ]
    job_size = len(vectors) * longest * (n_sifted + 8) // 8
    with running(
        _scaled_modes, jobs, n_jobs=n_jobs, job_size=job_size, n_imfs=n_imfs, progress=progress
    ) as results:
        joined = (join_spans(results, spans, n_times) for _ in trials)
        result = assemble_trials(signal, joined, n_imfs, settings, source)
    return warn_if_capped(result)


def adapt_directions(directions: ArrayLike, x: ArrayLike, *, alpha: float | str) -> FloatArray:
    """Return `directions` as APIT-MEMD moves them for one sift of `x` (n_channels, n_times)."""
    source = inspect_input(x)
    signal = source.read()[..., within(source.spans, source.shape[-1])]
    if signal.ndim != 2:
        raise ValueError(f"x must have shape (n_channels, n_times); got {signal.shape}.")
    if (scales := type_scales(signal, source.ch_types)) is not None:
        signal = signal / scales
    return adapt(direction_vectors(len(signal), directions=directions), signal, check_alpha(alpha))


def check_alpha(alpha: float | str) -> float | str:
    if isinstance(alpha, str):
        if alpha != "auto":
            raise ValueError(f"alpha must be a number or 'auto'; got {alpha!r}.")
        return alpha
    return check_number("alpha", alpha, low=0, high=_MAX_ALPHA)


def _check_shape(source: Input) -> tuple[int, ...]:
    if len(source.shape) not in (2, 3):
        raise ValueError(
            "x must have shape (n_channels, n_times) or (n_trials, n_channels, n_times); "
            f"got {source.shape}. For a single series use emd, or pass x[None]."
        )
    if source.shape[-2] > MAX_CHANNELS:
        raise ValueError(
            f"x has {source.shape[-2]} channels (shape {source.shape}), and memd takes up to "
            f"{MAX_CHANNELS}. If it is transposed, make time the last axis; else pick fewer."
        )
    return source.shape


def _scaled_modes(
    monitor: Monitor, trial: FloatArray, ch_types: list[str] | None, *options: Any
) -> list[Mode]:
    """Each trial has its own scales, so that its IMFs do not depend on the rest of the batch."""
    scales = type_scales(trial, ch_types)
    if scales is None:
        return _trial_modes(monitor, trial, *options)
    modes = _trial_modes(monitor, trial / scales, *options)
    for mode in modes:
        mode.imf[: len(trial)] *= scales
    return modes


def _trial_modes(
    monitor: Monitor,
    trial: FloatArray,
    start: int,
    seed: int,
    vectors: FloatArray,
    rule: Rule,
    settings: dict[str, Any],
    n_threads: int,
) -> list[Mode]:
    if settings["n_noise"]:
        scaled, exponent = normalise(trial, axis=None)
        level = noise_level(scaled, exponent, settings["noise_snr_db"])
        noise = white_noise(scaled, seed, settings["n_noise"])
        trial = np.concatenate([trial, level * noise])
    return list(sift_together(monitor, trial, start, vectors, rule, settings, n_threads))


def sift_together(
    monitor: Monitor,
    rows: FloatArray,
    start: int,
    vectors: FloatArray,
    rule: Rule,
    settings: dict[str, Any],
    n_threads: int,
) -> Iterator[Mode]:
    """The IMFs of `rows`, any noise channels among them. One row alone takes no directions."""
    if "masks" in settings:
        directions = vectors if len(rows) > 1 else None
        return sift_masked(monitor, rows, start, directions, rule, settings, n_threads)
    max_imfs = settings["max_imfs"]
    if len(rows) == 1:
        return sift_rows(monitor, rows, rule, max_imfs)
    return sift_channels(monitor, rows, vectors, settings["alpha"], rule, max_imfs, n_threads)
