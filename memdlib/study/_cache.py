"""Decompositions kept on disk, so that reruns and other notebooks skip finished work."""

import hashlib
import inspect
import json
import os
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec

import numpy as np
import platformdirs

import memdlib
from memdlib._files import replacing

if TYPE_CHECKING:
    from memdlib import Decomposition

_METHODS = ("emd", "eemd", "ceemdan", "memd")
# An entry, or the scratch file of one whose writer was killed.
_OWN_FILE = re.compile(r"(\.[0-9a-f]+\.)*[0-9a-f]{64}\.npz")

Arguments = ParamSpec("Arguments")


def cached(
    method: Callable[Arguments, "Decomposition"],
    /,
    *args: Arguments.args,
    **options: Arguments.kwargs,
) -> "Decomposition":
    """`method(x, **options)`, read from disk if it has been computed before.

    `method` is `memdlib.emd`, `eemd`, `ceemdan` or `memd`. An entry is found by the samples, every
    setting but `n_jobs`, and the version of the algorithm. A random method without a seed, and an
    MNE object in place of an array, are computed every time.
    """
    if not any(method is getattr(memdlib, name) for name in _METHODS):
        raise TypeError(f"method must be memdlib's {', '.join(_METHODS)}; got {method!r}.")
    key = _key(method, args, options)
    if key is None:
        return method(*args, **options)
    entry = cache_folder() / f"{key}.npz"
    try:
        decomposition = memdlib.load(entry)
    except Exception:  # Absent or damaged; zip, zlib and numpy each report damage differently.
        decomposition = None
    if decomposition is not None:
        _warn_again(decomposition)
        return decomposition
    decomposition = method(*args, **options)
    with suppress(OSError):  # A full or read-only disk costs time, not the result.
        entry.parent.mkdir(parents=True, exist_ok=True)
        with replacing(entry) as scratch:
            decomposition.save(scratch)
    return decomposition


def cache_folder() -> Path:
    root = os.environ.get("MEMDLIB_CACHE") or platformdirs.user_cache_dir("memdlib", False)
    return Path(root).expanduser() / "decompositions"


def cache_files() -> list[Path]:
    """Only what the cache wrote, since MEMDLIB_CACHE may name a folder that holds more."""
    return [path for path in cache_folder().glob("*.npz") if _OWN_FILE.fullmatch(path.name)]


def _warn_again(decomposition: "Decomposition") -> None:
    if not np.all(decomposition.converged):
        warnings.warn("The sift cap was reached.", memdlib.SiftWarning, stacklevel=3)


def _key(method: Callable[..., object], args: tuple, options: dict[str, Any]) -> str | None:
    """The digest of a call, or None for one that must go to the method, which may refuse it."""
    try:
        call = inspect.signature(method).bind(*args, **options)
    except TypeError:
        return None
    call.apply_defaults()
    settings = dict(call.arguments)
    x = settings.pop(next(iter(settings)))
    settings.pop("n_jobs", None)
    is_random = "seed" in settings and settings.get("n_noise") != 0
    if is_random and not isinstance(settings["seed"], Integral):
        return None
    if type(x) not in (np.ndarray, np.memmap) or x.dtype.kind not in "iuf":
        return None
    version = memdlib.decomposition.ALGORITHM_VERSION
    try:
        description = json.dumps(
            [method.__name__, version, x.shape, x.dtype.str, settings],
            default=lambda value: value.tolist(),
        )
    except AttributeError:
        return None
    digest = hashlib.sha256(description.encode("utf-8"))
    digest.update(np.ascontiguousarray(x).data)
    return digest.hexdigest()
