"""`memdlib cache`"""

from contextlib import suppress

from tqdm import tqdm

from memdlib.report import cache_files, cache_folder


def size() -> None:
    """Show where the cache is and how much it holds."""
    print(f"{_measure(remove=False)} in {cache_folder()}")


def clear() -> None:
    """Delete the cached decompositions. They are computed again when needed."""
    print(f"Removed {_measure(remove=True)} from {cache_folder()}")


def _measure(*, remove: bool) -> str:
    n_files = n_bytes = 0
    for path in cache_files():
        with suppress(FileNotFoundError):  # A run may be renaming its scratch file just now.
            n_bytes += path.stat().st_size
            n_files += 1
            if remove:
                path.unlink()
    amount = tqdm.format_sizeof(n_bytes, "B") if n_bytes else "0B"
    return f"{n_files} decomposition{'' if n_files == 1 else 's'} ({amount})"
