"""A run from its checks to its result."""

import json
import os
import reprlib
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray, check_integer

from .._assembly import ALGORITHM_VERSION
from .._input import Input
from .._jobs import count_workers
from .._memory import count_that_fit, expected_imfs
from .._result import Decomposition, describe, load
from .._sifting import NO_IMF, most_imfs
from .._spans import gaps_between
from .levels import Levels, longest_window, usual_block_size
from .pieces import Sifter
from .scratch import ScratchFiles
from .staging import Part, copy_input, measure_for_masks, prepare_channels, prepare_series, steps
from .store import Store, check_room, chunk_shape, claiming

_IMFS_USUALLY_CUT = 7  # slower ones may be sifted in one piece, in more scratch files
_MOST_SAMPLES = 2**30  # the kernels count in 32 bits, and mirror past the ends


class Destination(NamedTuple):
    folder: Path
    overwrite: bool
    block_size: int | None


def check_destination(
    out: str | os.PathLike[str] | None, overwrite: bool, block_size: int | None
) -> Destination | None:
    if not isinstance(overwrite, bool | np.bool_):
        raise TypeError(f"overwrite must be True or False; got {overwrite!r}.")
    if out is None:
        if overwrite or block_size is not None:
            raise ValueError("overwrite and block_size apply to a result on disk. Add out=.")
        return None
    if not isinstance(out, str | os.PathLike):
        raise TypeError(f"out must be the path of a folder to create; got {type(out).__name__}.")
    if not os.fspath(out):
        raise ValueError(
            "out must be the path of a folder to create, such as 'night.zarr'; got ''."
        )
    if block_size is not None:
        block_size = check_integer("block_size", block_size, low=1)
    return Destination(Path(out).expanduser().resolve(), overwrite, block_size)


def sift_to_disk(
    source: Input,
    sifter: Sifter,
    settings: dict[str, Any],
    destination: Destination,
    any_seed: bool,
    n_jobs: int | None,
    progress: bool,
) -> Decomposition:
    """With `any_seed`, that of an unfinished run takes the place of the one in `settings`."""
    from tqdm.auto import tqdm

    sifter = sifter._replace(masks=tuple(f / settings["sfreq"] for f in settings.get("masks", ())))
    n_channels, n_times = _check_shape(source)
    n_rows, folder = n_channels + settings.get("n_noise", 0), destination.folder
    settings = {**settings, "algorithm_version": ALGORITHM_VERSION}
    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with (
        claiming(folder, destination.overwrite) as earlier,
        ScratchFiles(folder) as scratch,
        tqdm(
            desc="Reading", total=n_channels * n_times, bar_format=layout, disable=not progress
        ) as bar,
    ):
        block_size = destination.block_size or usual_block_size(sifter)
        _check_resources(source, sifter, settings, folder, n_rows, block_size, n_jobs)
        staged = scratch.zeros((n_rows, n_times))
        scratch.watch(source.source)
        run = {
            "settings": settings,
            "shape": source.shape,
            "spans": source.spans,
            "channel types": source.ch_types,
            "block_size": block_size,
            "samples": copy_input(source, staged[:n_channels], bar.update),
        }
        store, settings = _open(destination, json.loads(json.dumps(run)), earlier, any_seed, sifter)
        parts = _prepare(staged, source, settings)
        for part in parts if sifter.masks else ():
            together = sifter.directions is not None
            measure_for_masks(staged, part, settings["mask_amplitude"], together)
        remainders = staged, scratch.zeros(staged.shape)
        levels = Levels(store, remainders, scratch, sifter, block_size, n_jobs, bar.update)
        active, level, most = parts, 0, settings["max_imfs"]
        while active := [
            p for p in active if level < (len(sifter.masks) or most_imfs(len(range(*p.span)), most))
        ]:
            level += 1
            bar.set_description(f"IMF {level}" + f" of {most}" * bool(most), refresh=False)
            bar.reset(sum(levels.remainder(part).size for part in active))
            active = levels.take_imf(active)
        bar.set_description("Residue", refresh=False)
        bar.reset(n_rows * n_times)
        _write_residue(levels, parts, source)
        spans = None if source.spans == [(0, n_times)] else source.spans
        described = describe(settings, source.recording, spans, source.column_names)
        store.finish(described, _counts(parts, source, settings))
        return replace(load(folder), _recording=source.recording)  # with its montage


def _check_shape(source: Input) -> tuple[int, int]:
    if len(source.shape) > 2:
        raise ValueError(
            f"out takes one recording, of shape (n_channels, n_times); x has shape {source.shape}. "
            "Trials do not depend on each other, so decompose some at a time and save each result."
        )
    if (longest := max(stop - start for start, stop in source.spans)) > _MOST_SAMPLES:
        raise ValueError(f"x has {longest:,} samples on end, and the limit is {_MOST_SAMPLES:,}.")
    return (1, *source.shape)[-2], source.shape[-1]


def _check_resources(
    source: Input,
    sifter: Sifter,
    settings: dict[str, Any],
    folder: Path,
    n_rows: int,
    block_size: int,
    n_jobs: int | None,
) -> None:
    longest = max(stop - start for start, stop in source.spans)
    n_workers = min(count_workers(n_jobs), os.cpu_count() or 1)
    if not count_that_fit(job_bytes := min(block_size, longest) * sifter.bytes_per_sample):
        raise ValueError(
            f"A block of {min(block_size, longest):,} samples takes {job_bytes / 1e9:,.1f} GB to "
            "sift, which is not available. Lower block_size, or pick fewer channels."
        )
    signal_bytes = 8 * n_rows * source.shape[-1]
    scratch_bytes = 2 * signal_bytes
    n_imfs = expected_imfs(longest, settings["max_imfs"])
    will_be_cut = sifter.is_local and n_imfs <= _IMFS_USUALLY_CUT
    if longest > longest_window(sifter, block_size) and not will_be_cut:
        n_at_once = min(n_workers, n_rows) if sifter.directions is None else 1
        scratch_bytes += n_at_once * longest * sifter.bytes_per_sample
    check_room(folder, signal_bytes * (n_imfs + 1), scratch_bytes)


def _open(
    destination: Destination,
    run: dict[str, Any],
    earlier: dict[str, Any] | None,
    any_seed: bool,
    sifter: Sifter,
) -> tuple[Store, dict[str, Any]]:
    """Resume or begin. Return the store, and the settings that hold."""
    if earlier is not None:
        resumed = run
        if any_seed and run["settings"].get("n_noise") and earlier["settings"].get("n_noise"):
            resumed = run | {"settings": run["settings"] | {"seed": earlier["settings"]["seed"]}}
        if resumed == earlier:
            store = Store(destination.folder, earlier)
            store.resume()
            return store, earlier["settings"]
        if not destination.overwrite:
            raise FileExistsError(
                f"{destination.folder} holds an unfinished run that differs from this one: "
                f"{'; '.join(_differences(earlier, resumed))}. Repeat that run to resume it, or "
                "start afresh with overwrite=True."
            )
    store = Store(destination.folder, run)
    store.begin(together=sifter.directions is not None)
    return store, run["settings"]


def _differences(earlier: dict[str, Any], later: dict[str, Any]) -> list[str]:
    old, new = (run | run["settings"] | {"settings": None} for run in (earlier, later))
    return [
        "the samples are not the same"
        if name == "samples"
        else f"{name} was {reprlib.repr(old.get(name))} and is {reprlib.repr(new.get(name))}"
        for name in old | new
        if old.get(name) != new.get(name)
    ]


def _prepare(staged: FloatArray, source: Input, settings: dict[str, Any]) -> list[Part]:
    if settings["method"] == "memd":
        return [prepare_channels(staged, span, source.ch_types, settings) for span in source.spans]
    n_rows, n_times = staged.shape
    size, _ = chunk_shape(n_rows, n_times, together=False)
    groups = [slice(first, min(first + size, n_rows)) for first in range(0, n_rows, size)]
    return [prepare_series(staged, rows, span) for rows in groups for span in source.spans]


def _write_residue(levels: Levels, parts: list[Part], source: Input) -> None:
    """Between the spans, the first scratch file still holds the input."""
    staged = levels.remainders[0]
    for start, stop in gaps_between(source.spans, staged.shape[1]):
        for times in steps(start, stop, len(staged)) if start < stop else ():
            levels.store.write_residue(slice(0, len(staged)), times, staged[:, times])
            levels.advance(staged[:, times].size)
    for part in parts:
        remainder = levels.remainders[len(part.n_sifts) % 2][part.rows]
        for times in steps(*part.span, len(remainder)):
            levels.store.write_residue(part.rows, times, part.to_input_units(remainder[:, times]))
            levels.advance(remainder[:, times].size)


def _counts(parts: list[Part], source: Input, settings: dict[str, Any]) -> dict[str, NDArray[Any]]:
    """As in memory, an IMF has the most sifts of any span, and has converged if it has in all."""
    n_levels = max(len(part.n_sifts) for part in parts)
    series = () if settings["method"] == "memd" else source.shape[:-1]
    n_sifts = np.full((n_levels, *(series or [1])), NO_IMF)
    converged = np.ones(n_sifts.shape, np.bool_)
    for part in parts:
        if part.n_sifts:
            place = slice(len(part.n_sifts)), part.rows
            n_sifts[place] = np.maximum(n_sifts[place], part.n_sifts)
            converged[place] &= part.converged
    n_sifts, converged = (values.reshape(n_levels, *series) for values in (n_sifts, converged))
    n_imfs = np.asarray((n_sifts != NO_IMF).sum(axis=0))
    return {"n_imfs": n_imfs, "n_sifts": np.maximum(n_sifts, 0), "converged": converged}
