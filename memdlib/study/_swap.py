"""Replacing a folder so that a crash leaves the old one or the new one, never a mix."""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp

from memdlib._files import move

_UNPLACED = "unplaced"
_NEW, _OLD = ".memdlib-new", ".memdlib-old"


@contextmanager
def replacing_folder(target: Path) -> Iterator[Path]:
    """Yield an empty folder, which takes the place of `target` on success.

    The caller makes sure that nobody else writes beside `target` meanwhile.
    """
    recover(target.parent)
    new = target.with_name(f".{target.name}{_NEW}")
    new.mkdir()
    try:
        yield new
        _put_in_place(new, target)
    finally:
        recover(target.parent)


def _put_in_place(new: Path, target: Path) -> None:
    try:
        if not target.exists():
            move(new, target)
        elif not _exchange(new, target):
            # Windows and network disks need two steps; `recover` undoes a first step left alone.
            move(target, target.with_name(f".{target.name}{_OLD}"))
            move(new, target)
    except PermissionError as error:  # It may have taken hours to fill.
        (target.parent / _UNPLACED).mkdir(exist_ok=True)
        kept = mkdtemp(prefix=f"{target.name}-", dir=target.parent / _UNPLACED)
        shutil.copytree(new, kept, symlinks=True, dirs_exist_ok=True)
        raise PermissionError(
            f"Cannot replace {target}: a file in it is open in another program, or is protected. "
            f"It is unchanged, and the new results are in {kept}."
        ) from error


def recover(parent: Path) -> None:
    """Put back any folder that a killed run had moved aside, and remove its scratch folders."""
    for old in list(parent.glob(f".*{_OLD}")):
        target = old.with_name(old.name[1 : -len(_OLD)])
        if target.exists():
            shutil.rmtree(old, ignore_errors=True)
        else:
            move(old, target)
    for new in list(parent.glob(f".*{_NEW}")):
        shutil.rmtree(new, ignore_errors=True)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one system call; False where the system or the disk cannot."""
    if sys.platform == "win32":
        return False
    system, paths = ctypes.CDLL(None), (os.fsencode(first), os.fsencode(second))
    exchange, working_folder = 2, -100  # RENAME_EXCHANGE or RENAME_SWAP, and AT_FDCWD
    if hasattr(system, "renameat2"):
        return not system.renameat2(working_folder, paths[0], working_folder, paths[1], exchange)
    return hasattr(system, "renamex_np") and not system.renamex_np(*paths, exchange)
