"""A button that copies files from the browser to the kernel's disk.

ipywidgets' FileUpload sends a file as one message, and Jupyter silently drops those above 10 MB,
which most recordings are. This one sends pieces.
"""

import re
from collections.abc import Callable
from itertools import count
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

import anywidget

from memdlib._files import move
from memdlib.viz._view import asset

MAX_UPLOAD_BYTES = 2**30


class Upload(anywidget.AnyWidget):
    """Files chosen together land in a new numbered folder in `folder`, once all have arrived."""

    _esm = asset("_upload.js")

    def __init__(
        self,
        folder: Path,
        on_files: Callable[[list[Path]], None],
        on_error: Callable[[Exception], None],
    ) -> None:
        super().__init__()
        self._folder, self._on_files, self._on_error = folder, on_files, on_error
        self._scratch: TemporaryDirectory[str] | None = None
        self._sizes: dict[Path, int] = {}
        self.on_msg(self._receive)

    def _receive(self, _widget: object, content: dict[str, Any], buffers: list[bytes]) -> None:
        try:
            if content["step"] == "start":
                self._start(content["files"])
            elif content["step"] == "piece":
                with list(self._sizes)[content["index"]].open("ab") as file:
                    file.write(buffers[0])
            else:
                self._on_files(self._finish())
        except (OSError, ValueError) as error:
            self._discard()
            self._on_error(error)
            self.send({"ok": False})
        else:
            self.send({"ok": True})

    def _start(self, files: list[dict[str, Any]]) -> None:
        self._discard()
        if sum(file["size"] for file in files) > MAX_UPLOAD_BYTES:
            raise ValueError("An upload can be up to 1 GiB. Give the file's path instead.")
        self._folder.mkdir(parents=True, exist_ok=True)
        self._scratch = TemporaryDirectory(
            prefix=".memdlib-", dir=self._folder, ignore_cleanup_errors=True
        )
        for file in files:
            name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", PureWindowsPath(file["name"]).name)
            path = Path(self._scratch.name, name.rstrip(". ") or "upload")
            path.touch(exist_ok=False)
            self._sizes[path] = file["size"]

    def _finish(self) -> list[Path]:
        if not self._sizes or any(path.stat().st_size != n for path, n in self._sizes.items()):
            raise ValueError("The upload broke off. Choose the file again.")
        places = (self._folder / str(number) for number in count(1))
        place = next(place for place in places if not place.exists())
        place.mkdir()
        paths = [move(path, place / path.name) for path in self._sizes]
        self._discard()
        return paths

    def _discard(self) -> None:
        if self._scratch is not None:
            self._scratch.cleanup()
        self._scratch, self._sizes = None, {}
