"""Refusing work that cannot fit in memory."""

import sys
from math import log2
from pathlib import Path

_TOO_SMALL_TO_CHECK = 2**27
_COPIES_TO_READ_AND_SIFT = 4
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def expected_imfs(n_times: int, max_imfs: int | None) -> int:
    """Each IMF is about half as fast as the one before."""
    usual = int(log2(n_times)) + 2
    return usual if max_imfs is None else min(usual, max_imfs)


def check_memory(result_bytes: int, working_bytes: int) -> None:
    needed = result_bytes + working_bytes
    if needed > _TOO_SMALL_TO_CHECK and needed > (available := available_memory()):
        raise ValueError(
            f"This decomposition needs about {needed / 1e9:,.1f} GB of memory "
            f"({result_bytes / 1e9:,.1f} GB for the result), and {available / 1e9:,.1f} GB is "
            "available. For one long recording, memd or emd with out='name.zarr' writes the result "
            "to disk. Or set max_imfs, pick fewer channels, resample, or decompose fewer trials or "
            "a shorter span at a time."
        )


def fits_in_memory(n_rows: int, n_times: int, max_imfs: int | None, n_directions: int) -> bool:
    """Whether there is room to read a recording, sift it, and hold the result."""
    n_copies = expected_imfs(n_times, max_imfs) + 1 + _COPIES_TO_READ_AND_SIFT
    needed = n_times * (8 * n_rows * n_copies + workspace_bytes(n_rows, n_directions))
    return needed <= _TOO_SMALL_TO_CHECK or needed <= available_memory()


def count_that_fit(n_bytes: int) -> int:
    return available_memory() // n_bytes if n_bytes > _TOO_SMALL_TO_CHECK else sys.maxsize


def workspace_bytes(n_rows: int, n_directions: int) -> int:
    """For each sample, to sift rows together."""
    return 32 * (n_rows + 8) + 5 * n_directions


def check_readable(n_bytes: int) -> None:
    if n_bytes > _TOO_SMALL_TO_CHECK and n_bytes > (available := available_memory()):
        raise ValueError(
            f"This would read {n_bytes / 1e9:,.1f} GB of a stored decomposition, and "
            f"{available / 1e9:,.1f} GB of memory is available. Take a span with "
            "excerpt(start, stop), or index a part, as in imfs[3, :, start:stop]."
        )


def available_memory() -> int:
    import psutil

    return min([int(psutil.virtual_memory().available), *_cgroup_limits()])


def _cgroup_limits() -> list[int]:
    """Containers and cluster jobs are killed at these limits, whatever the machine has free."""
    limits = []
    for line in _read(_OWN_CGROUPS).splitlines():
        controllers, _, own = line.partition(":")[2].partition(":/")
        if not controllers:
            root, name = _CGROUPS, "memory.max"
        elif "memory" in controllers.split(","):  # version 1, which says "none" by a huge number
            root, name = _CGROUPS / controllers, "memory.limit_in_bytes"
        else:
            continue
        # A parent's limit binds too, and a container sees its own group as the root.
        limits += [_read(root / group / name) for group in (Path(own), *Path(own).parents)]
    return [int(limit) for limit in limits if limit.isdigit()]


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape").strip()
    except OSError:
        return ""
