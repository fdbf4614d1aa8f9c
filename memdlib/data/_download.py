"""Downloading one file, so that an interruption loses nothing and leaves no partial recording."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from logging import getLogger
from pathlib import Path
from time import sleep, time
from typing import TYPE_CHECKING, Literal

from memdlib import __version__
from memdlib._files import move

if TYPE_CHECKING:
    import requests

_CHUNK_BYTES = 2**16
_TIMEOUT_SECONDS = 30
_PAUSE_SECONDS = 2.0
_NOTICED_SECONDS, _LONGEST_PAUSE_SECONDS = 10, 300
_PAST_THE_END, _SERVER_ERROR = 416, 500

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
                return move(part, target)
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
            return _append(url, part, progress, start=part.stat().st_size)
        except requests.RequestException as error:
            size = part.stat().st_size
            n_failures, furthest = (1, size) if size > furthest else (n_failures + 1, furthest)
            status = None if error.response is None else error.response.status_code
            cause = f"HTTP {status}" if status else type(error).__name__
            if asked := _seconds_asked(error.response):
                cause += f"; the server asks for a pause of {asked:.0f} s"
            pause = max(asked, _PAUSE_SECONDS * 2 ** (n_failures - 1))
            if n_failures >= _most_failures(status) or pause > _LONGEST_PAUSE_SECONDS:
                raise ConnectionError(
                    f"Could not download {url} ({cause}). What arrived is kept: run the same "
                    "command again to continue."
                ) from error
            if pause >= _NOTICED_SECONDS:
                getLogger("memdlib").warning("Trying %s again in %.0f s (%s).", url, pause, cause)
            sleep(pause)


def _most_failures(status: int | None) -> int:
    """How many tries in a row may fail without a byte gained."""
    if status == HTTPStatus.TOO_MANY_REQUESTS:
        return 6  # The pauses add up to more than the minute over which Zenodo counts.
    may_pass = status in (None, HTTPStatus.REQUEST_TIMEOUT) or (status or 0) >= _SERVER_ERROR
    return 3 if may_pass else 1


def _seconds_asked(response: "requests.Response | None") -> float:
    """Retry-After is a number of seconds, or a date."""
    text = "" if response is None else response.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    date = parsedate_tz(text)
    return max(0.0, mktime_tz(date) - time()) if date else 0.0


def _append(url: str, part: Path, progress: Progress, *, start: int) -> None:
    import requests

    # Zenodo at times refuses the User-Agent of requests. A range counts the bytes as they are sent.
    headers = {"User-Agent": f"memdlib/{__version__}", "Accept-Encoding": "identity"}
    if start:
        headers["Range"] = f"bytes={start}-"
    with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT_SECONDS) as response:
        is_packed = response.headers.get("Content-Encoding", "identity").lower() != "identity"
        is_partial = response.status_code == HTTPStatus.PARTIAL_CONTENT
        span = response.headers.get("Content-Range", f"bytes {start}-")
        # `part` holds unpacked bytes, which a range of the packed ones does not continue.
        is_misfit = is_partial and (is_packed or not span.startswith(f"bytes {start}-"))
        if start and (is_misfit or response.status_code == _PAST_THE_END):
            response.close()
            return _append(url, part, progress, start=0)
        response.raise_for_status()
        done = start if is_partial else 0  # Some servers start again from the top.
        length = response.headers.get("Content-Length", "")
        total = done + int(length) if length.isdecimal() and not is_packed else None
        with part.open("ab" if done else "wb") as file:
            for chunk in response.iter_content(_CHUNK_BYTES):
                done += file.write(chunk)
                progress(done, total)
        if response.raw.length_remaining:  # Older versions of urllib3 do not notice.
            raise requests.ConnectionError
    return None
