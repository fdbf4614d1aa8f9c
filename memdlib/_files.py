"""Writing a file so that a failure never leaves half of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import sleep
from uuid import uuid4

_PAUSES_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def move(source: Path, target: Path) -> Path:
    """Rename a file or folder, replacing a file at `target`. On failure both stay as they were.

    Windows refuses while any program has either open, as virus scanners do for a moment.
    """
    for pause in _PAUSES_SECONDS:
        with suppress(PermissionError):
            return source.replace(target)
        sleep(pause)
    try:
        return source.replace(target)
    except PermissionError as error:
        held = target if target.exists() else source
        what = f"{held}, or a file in it," if held.is_dir() else held
        raise PermissionError(
            f"Cannot write {target}: {what} is open in another program, or is protected. "
            "Close it and try again."
        ) from error


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path beside `path`, with the same ending, and move it there on success."""
    target = Path(path)
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {target}: there is no folder {target.parent}.")
    scratch = target.with_name(f".{uuid4().hex[:12]}.{target.name}")
    try:
        yield scratch
        move(scratch, target)
    finally:
        with suppress(PermissionError):
            scratch.unlink(missing_ok=True)
