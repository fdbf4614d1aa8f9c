"""Decompositions kept on disk, so that reruns and other notebooks skip finished work."""

import hashlib
import inspect
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, ParamSpec

import numpy as np
import platformdirs

from memdlib import decomposition
from memdlib.decomposition import Decomposition, ceemdan, eemd, emd, load, memd, warn_if_capped

_METHODS: tuple[object, ...] = (emd, eemd, ceemdan, memd)
_DEFAULT_GB = 10
_NOT_SETTINGS = ("n_jobs", "progress", "skip_by_annotation")  # an array has no annotations
_IN_MEMORY = {"out": None, "overwrite": False, "block_size": None}
# An entry, or the scratch file of one whose writer was killed.
_OWN_FILE = re.compile(r"(\.[0-9a-f]+\.)?[0-9a-f]{64}\.npz")

Arguments = ParamSpec("Arguments")


def cached(
    method: Callable[Arguments, Decomposition],
    /,
    *args: Arguments.args,
    **options: Arguments.kwargs,
) -> Decomposition:
    """`method(x, **options)`, read from disk if it has been computed before.

    `method` is `memdlib.emd`, `eemd`, `ceemdan` or `memd`. An entry is found by the samples, the
    settings (not `n_jobs` or `progress`) and the version of the algorithm. A random method without
    a seed, an `x` that is not a NumPy array, and a call with `out` are computed every time.
    """
    if method not in _METHODS:
        raise TypeError(f"method must be memdlib.emd, eemd, ceemdan or memd; got {method!r}.")
    key = _key(method, args, options)
    if key is None:
        return method(*args, **options)
    entry = cache_folder() / f"{key}.npz"
    try:
        stored = load(entry)
    except Exception:  # Absent or damaged, and damage can fail in any part of zip or numpy.
        stored = None
    if stored is not None:
        with suppress(OSError):
            os.utime(entry)  # The limit drops what was used longest ago.
        return warn_if_capped(stored)
    limit = cache_limit()
    computed = method(*args, **options)
    with suppress(OSError):  # A full or read-only disk costs time, not the result.
        entry.parent.mkdir(parents=True, exist_ok=True)
        if computed.imfs.nbytes < limit:
            computed.save(entry)  # Atomic, so another run never reads half of it.
        _trim(limit)
    return computed


def cache_folder() -> Path:
    root = os.environ.get("MEMDLIB_CACHE") or platformdirs.user_cache_dir("memdlib", False)
    return Path(root).expanduser() / "decompositions"


def cache_limit() -> float:
    """The most bytes that the cache keeps."""
    text = os.environ.get("MEMDLIB_CACHE_GB") or _DEFAULT_GB
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text) * 1e9
    raise ValueError(f"MEMDLIB_CACHE_GB must be a number of gigabytes, such as 20; got {text!r}.")


def cache_files() -> dict[Path, os.stat_result]:
    """Only what the cache wrote, since MEMDLIB_CACHE may name a folder that holds more."""
    files = {}
    for path in cache_folder().glob("*.npz"):
        if _OWN_FILE.fullmatch(path.name):
            with suppress(FileNotFoundError):  # Another run has just renamed or dropped it.
                files[path] = path.stat()
    return files


def _trim(limit: float) -> None:
    """No lock is needed: a run whose entry vanishes has it open already, or computes it again."""
    kept = 0
    for path, facts in sorted(cache_files().items(), key=lambda file: -file[1].st_mtime_ns):
        kept += facts.st_size
        if kept > limit:
            with suppress(OSError):
                path.unlink()


def _key(method: Callable[..., object], args: tuple, options: dict[str, Any]) -> str | None:
    """The digest of a call, or None for one that must go to the method, which may refuse it."""
    try:
        call = inspect.signature(method).bind(*args, **options)
    except TypeError:
        return None
    call.apply_defaults()
    settings = {name: value for name, value in call.arguments.items() if name not in _NOT_SETTINGS}
    x = settings.pop("x")
    if {name: settings.pop(name, usual) for name, usual in _IN_MEMORY.items()} != _IN_MEMORY:
        return None
    if type(x) not in (np.ndarray, np.memmap) or x.dtype.kind not in "iuf":
        return None
    try:
        settings = json.loads(json.dumps(settings, default=_plain))
    except TypeError:
        return None
    if "seed" in settings and settings["seed"] is None and settings.get("n_noise") != 0:
        return None
    if method is eemd and isinstance(settings["n_ensemble"], int) and settings["n_ensemble"] > 0:
        settings["n_ensemble"] += settings["n_ensemble"] % 2  # as eemd rounds it
    identity = [method.__name__, decomposition.ALGORITHM_VERSION, x.shape, x.dtype.str, settings]
    digest = hashlib.sha256(json.dumps(identity).encode("utf-8"))
    digest.update(np.ascontiguousarray(x).data)
    return digest.hexdigest()


def _plain(setting: object) -> object:
    if isinstance(setting, np.ndarray | np.number):
        return setting.tolist()
    if isinstance(setting, range):
        return list(setting)
    if is_dataclass(setting):  # A stop rule.
        return {type(setting).__name__: vars(setting)}
    raise TypeError
