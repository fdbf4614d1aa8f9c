"""A file on disk: unpacking it, and finding the files that belong with it."""

import gzip
import shutil
import zlib
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from tempfile import mkdtemp

from memdlib._checks import nearest_name
from memdlib.io._errors import ReadError, damaged, quoted
from memdlib.io._limits import MAX_BYTES, check_bytes


@dataclass(frozen=True)
class File:
    path: Path  # of the plain contents, which are in `scratch` if the file was gzipped
    origin: Path  # where the user has it, less any ".gz"
    scratch: Path

    @classmethod
    def open(cls, path: Path, scratch: Path) -> "File":
        if path.is_dir():
            if path.suffix.lower() in (".mff", ".ds", ".mefd"):  # a recording is a folder there
                return cls(path.absolute(), path.absolute(), scratch)
            raise ReadError("This is a folder. Name one file in it.")
        if not path.is_file():
            others = [other.name for other in path.parent.glob("*")]
            hint = nearest_name(path.name, others)
            raise ReadError(f"There is no such file in the folder {str(path.parent)!r}.{hint}")
        file = cls(path.absolute(), path.absolute(), scratch)
        if file.head(2) == b"\x1f\x8b":
            origin = file.origin.with_suffix("") if file.ending == ".gz" else file.origin
            file = cls(file._unpack(), origin, scratch)
        if file.size == 0:
            raise ReadError("The file is empty.")
        return file

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    @property
    def ending(self) -> str:
        return self.origin.suffix.lower()

    def head(self, n_bytes: int) -> bytes:
        if self.path.is_dir():
            return b""
        with self.path.open("rb") as stream:
            return stream.read(n_bytes)

    def companion(self, named: str, ending: str) -> "File | None":
        """Find the file that a header names, in any case, or else the one with the header's stem.

        Only the header's own folder is searched, whatever path the header gives.
        """
        present = {path.name: path for path in self.origin.parent.iterdir() if path.is_file()}
        folded = {name.lower(): path for name, path in present.items()}
        for name in (PureWindowsPath(named).name, self.origin.stem + ending):
            for packed in (name, name + ".gz"):
                if path := present.get(packed) or folded.get(packed.lower()):
                    # Samples may begin with any two bytes, so here the name alone decides.
                    file = File(path, path.with_name(name), self.scratch)
                    return file if packed == name else File(file._unpack(), path, self.scratch)
        return None

    def required_companion(self, named: str, ending: str) -> "File":
        if (file := self.companion(named, ending)) is None:
            raise ReadError(f"Its samples are in {quoted(named)}, which is not in the same folder.")
        return file

    def under_name(self, name: str) -> Path:
        """Return the contents under `name` in the scratch folder, for MNE, which goes by names."""
        link = self.scratch / name
        try:
            link.symlink_to(self.path)
        except OSError:  # Windows reserves links for administrators
            shutil.copyfile(self.path, link)
        return link

    def _unpack(self) -> Path:
        target = Path(mkdtemp(dir=self.scratch)) / "unpacked"
        try:
            with gzip.open(self.path) as source, target.open("wb") as plain:
                # The size that gzip records wraps round and can lie, so count before writing.
                while source.read(2**20):
                    check_bytes(source.tell(), MAX_BYTES)
                source.seek(0)
                shutil.copyfileobj(source, plain)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise damaged("its gzip stream is incomplete") from error
        return target
