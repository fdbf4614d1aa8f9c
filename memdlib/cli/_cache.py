"""`memdlib cache`"""

from tqdm import tqdm

from memdlib.report import cache_files, cache_folder, cache_limit


def size() -> None:
    """Show where the cache is, how much it holds, and its limit."""
    print(f"{_measure(remove=False)} in {cache_folder()}")
    print(f"Limit: {cache_limit() / 1e9:g} GB. MEMDLIB_CACHE_GB changes it.")


def clear() -> None:
    """Delete the cached decompositions. They are computed again when needed."""
    print(f"Removed {_measure(remove=True)} from {cache_folder()}")


def _measure(*, remove: bool) -> str:
    files = cache_files()
    for path in files if remove else ():
        path.unlink(missing_ok=True)
    n_bytes = sum(facts.st_size for facts in files.values())
    amount = tqdm.format_sizeof(n_bytes, "B") if n_bytes else "0B"
    return f"{len(files)} decomposition{'' if len(files) == 1 else 's'} ({amount})"
