"""Finding recordings by file name, in whatever folder layout the user keeps."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path


def data_folders() -> list[Path]:
    """Return the folders to search, in order: MEMDLIB_DATA, then MNE's."""
    from mne import get_config

    names = [
        os.environ.get("MEMDLIB_DATA"),
        get_config("MNE_DATASETS_EEGBCI_PATH"),
        get_config("MNE_DATA") or "~/mne_data",
    ]
    return list(dict.fromkeys(Path(name).expanduser().absolute() for name in names if name))


@contextmanager
def looking_in(data: Path | None) -> Iterator[None]:
    """Search `data`, if given, in place of MEMDLIB_DATA."""
    earlier = os.environ.get("MEMDLIB_DATA")
    if data:
        os.environ["MEMDLIB_DATA"] = str(data)
    try:
        yield
    finally:
        if earlier is None:
            os.environ.pop("MEMDLIB_DATA", None)
        else:
            os.environ["MEMDLIB_DATA"] = earlier


def find_files(pattern: str) -> dict[str, Path]:
    """Map each lower-case file name that matches the regular expression to its first copy."""
    return {name: copies[0] for name, copies in find_copies(pattern).items()}


def find_named(names: Sequence[str]) -> dict[str, Path]:
    """Map each of `names` that is found, in any case, to its first copy."""
    found = find_files("|".join(map(re.escape, names)))
    return {name: found[name.lower()] for name in names if name.lower() in found}


def find_copies(pattern: str, folders: Sequence[Path] | None = None) -> dict[str, list[Path]]:
    """As `find_files`, but with every copy, for data sets whose files share names."""
    matches = re.compile(pattern, re.IGNORECASE).fullmatch
    found: dict[str, list[Path]] = {}
    for folder in data_folders() if folders is None else folders:
        for path in _walk_files(folder):
            if matches(path.name) and path.is_file():
                found.setdefault(path.name.lower(), []).append(path)
    return found


def where_we_looked() -> str:
    folders = " and ".join(map(str, data_folders()))
    return f"Searched {folders}; name another folder with --data or MEMDLIB_DATA."


def _walk_files(top: Path) -> Iterator[Path]:
    # Large data is often linked in from another disk, so follow links, but each folder only once.
    seen = set()
    for folder, subfolders, names in os.walk(top, followlinks=True):
        real = Path(folder).resolve()
        if real in seen:
            subfolders.clear()
            continue
        seen.add(real)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        yield from (Path(folder, name) for name in sorted(names))
