"""Taking the folders of this machine, and terminal colours, out of what will be sent to others."""

import os
import re
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import memdlib
from memdlib.report import FOLDER_VARIABLES, cache_folder

_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_BINARY_KEYS = ("bdata", "image/png", "image/jpeg")


def scrub(value: Any, folders: Iterable[Path]) -> Any:
    """JSON-like `value` with "…" in place of `folders` and of those the run uses by itself."""
    known = [
        *folders,
        *(Path(os.environ[name]) for name in FOLDER_VARIABLES if os.environ.get(name)),
        *map(Path, (sys.prefix, sys.base_prefix, tempfile.gettempdir(), "~", ".")),
        Path(memdlib.__file__).parent.parent,
        cache_folder().parent,
    ]
    absolute = [Path(os.path.expanduser(folder)).absolute() for folder in known]  # noqa: PTH111
    spellings = {
        spelling
        for folder in (*absolute, *(folder.resolve() for folder in absolute))
        if folder != folder.parent
        for spelling in (str(folder), folder.as_posix(), repr(str(folder))[1:-1])
    }
    longest_first = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
    return _replace(value, re.compile(rf"(?<![\w+<])(?:{longest_first})(?![\w-])"))


def _replace(value: Any, pattern: re.Pattern[str]) -> Any:
    if isinstance(value, str):
        text = pattern.sub("…", _TERMINAL_CODE.sub("", value))
        # A file name that is not valid Unicode must not stop the results from being written.
        return text.encode("utf-8", errors="replace").decode("utf-8")
    if isinstance(value, dict):
        return {k: v if k in _BINARY_KEYS else _replace(v, pattern) for k, v in value.items()}
    if isinstance(value, list):
        return [_replace(item, pattern) for item in value]
    return value
