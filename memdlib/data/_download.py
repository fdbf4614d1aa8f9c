"""Downloading one file, so that an interruption loses nothing and leaves no partial recording."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from time import sleep
from typing import Literal

_CHUNK_BYTES = 2**16
_TIMEOUT_SECONDS = 30
_PAUSE_SECONDS = 2.0
_MOST_FAILURES = 3  # in a row, without a byte gained
_PARTIAL_CONTENT, _PAST_THE_END, _SERVER_ERROR = 206, 416, 500

Progress = Callable[[int, int | None], None]


@dataclass(frozen=True)
class RemoteFile:
    """A file's address, its checksum, and its path under the data folder, with forward slashes.

    Where no checksum is known, `read` must load the whole file, and raise ValueError if it cannot.
    """

    url: str
    checksum: str | None
    path: str
    algorithm: Literal["SHA-256", "MD5"] = "SHA-256"
    read: Callable[[Path], None] | None = None

    def is_at(self, path: Path) -> bool:
        return path.is_file() and not self.fault(path)

    def fault(self, path: Path) -> str:
        """Return why the file at `path` is not this one, or "" if it is."""
        if self.read is not None:
            try:
                self.read(path)
            except ValueError as error:
                return str(error)
            return ""
        digest = hashlib.new(self.algorithm.replace("-", "").lower(), usedforsecurity=False)
        with path.open("rb") as file:
            found = hashlib.file_digest(file, lambda: digest).hexdigest()
        return "" if found == self.checksum else f"Its {self.algorithm} is not {self.checksum}."


def download(remote: RemoteFile, folder: Path, progress: Progress) -> Path:
    """Fetch `remote` into `folder`, telling `progress` the bytes so far and in all.

    The bytes gather in a .part file, which a later call continues. It gets its real name, by which
    the loaders find it, only once it has passed its check.
    """
    from filelock import FileLock

    target = folder / remote.path
    target.parent.mkdir(parents=True, exist_ok=True)
    part = target.with_name(f"{target.name}.part")
    with FileLock(target.parent / ".memdlib-fetch.lock"):
        if remote.is_at(target):  # Another fetch was here first.
            return target
        for _ in range(2):  # The bytes kept from an earlier try may be the bad ones.
            if not remote.is_at(part):
                _complete(remote.url, part, progress)
            if not (fault := remote.fault(part)):
                return part.replace(target)
            part.unlink(missing_ok=True)
    raise OSError(
        f"{remote.url} twice gave a wrong file, which was not kept. The server may have changed "
        f"the file, or a proxy may be answering in its place. {fault}"
    )


def _complete(url: str, part: Path, progress: Progress) -> None:
    import requests

    part.touch()
    n_failures, furthest = 0, part.stat().st_size
    while True:
        try:
            return _append(url, part, progress)
        except requests.RequestException as error:
            size = part.stat().st_size
            n_failures, furthest = (1, size) if size > furthest else (n_failures + 1, furthest)
            status = None if error.response is None else error.response.status_code
            if n_failures >= _MOST_FAILURES or (status and status < _SERVER_ERROR):
                cause = f"HTTP {status}" if status else type(error).__name__
                raise ConnectionError(
                    f"Could not download {url} ({cause}). What arrived is kept: run the same "
                    "command again to continue."
                ) from error
            sleep(_PAUSE_SECONDS * n_failures)


def _append(url: str, part: Path, progress: Progress) -> None:
    import requests

    done = part.stat().st_size
    headers = {"Accept-Encoding": "identity"}  # A range counts the bytes as they are sent.
    if done:
        headers["Range"] = f"bytes={done}-"
    with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT_SECONDS) as response:
        if response.status_code == _PAST_THE_END:
            return
        response.raise_for_status()
        if response.status_code != _PARTIAL_CONTENT:  # This server starts again from the top.
            done = 0
        length = response.headers.get("Content-Length", "")
        total = done + int(length) if length.isdecimal() else None
        with part.open("ab" if done else "wb") as file:
            for chunk in response.iter_content(_CHUNK_BYTES):
                done += file.write(chunk)
                progress(done, total)
    if total is not None and done < total:  # Older versions of urllib3 do not notice.
        raise requests.ConnectionError
