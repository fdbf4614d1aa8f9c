"""Writing the files of a result: whole or not at all, and never over the recording."""

import gzip
import os
import re
import shutil
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

from memdlib._files import move
from memdlib.explorer._analysis import Analysis
from memdlib.explorer._cleaning import cleaned_name
from memdlib.explorer._formats import write_csv, write_fif, write_mat
from memdlib.explorer._html import report_html
from memdlib.io import check_fif_names, write

WRITERS = {"fif": write_fif, "mat": write_mat, "csv": write_csv}

_FIF_ENDING = r"_(imf\d+|residue)(_raw|-epo)(-\d+)?\.fif"
_SIDECAR_ENDINGS = {".dat", ".eeg", ".fdt", ".vmrk"}
_LONGEST_STEM = 200  # bytes; most file systems end at 255


@dataclass(frozen=True)
class Destination:
    """The files `name`.npz and `name`.html in `folder`, and those of the other `formats`."""

    folder: Path
    name: str
    formats: Collection[str]
    source: Path | None
    overwrite: bool = False
    cleaned_formats: Collection[str] = ()

    def existing(self) -> list[Path]:
        """The entries that this result would replace, links included, whatever their case."""
        endings = [
            _FIF_ENDING if kind == "fif" else rf"\.{kind}"
            for kind in ("npz", "html", *self.formats)
        ]
        endings += [rf"_cleaned(_raw|-epo)?\.{kind}" for kind in self.cleaned_formats]
        pattern = re.compile(f"{re.escape(self.name)}({'|'.join(endings)})", re.IGNORECASE)
        entries = self.folder.iterdir() if self.folder.is_dir() else ()
        return sorted(path for path in entries if pattern.fullmatch(path.name))

    def check(self) -> None:
        """Refuse now what would fail, or do harm, after a long computation."""
        folder = self.folder.absolute()
        nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise ValueError(f"out must be a folder, but {nearest} is not one.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise ValueError(f"out must be a folder that you can write to, unlike {nearest}.")
        existing = self.existing()
        inputs = _input_files(self.source) if existing and self.source else []
        for path in existing:
            if path.exists() and any(path.samefile(other) for other in inputs):
                raise ValueError(f"out must be another folder: {path} is part of the input.")
            if path.is_dir():
                raise ValueError(f"out must be another folder: {path} is in the way.")
        if existing and not self.overwrite:
            raise FileExistsError(
                f"{existing[0]} exists. Pass --overwrite to replace it, or another --out."
            )

    def write(self, analysis: Analysis, shown: Sequence[str], cleaned: Any = None) -> list[Path]:
        """No file appears until every one is complete."""
        self.check()
        if "fif" in self.formats:
            check_fif_names(analysis.ch_names)
        self.folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(
            prefix=".memdlib-", dir=self.folder, ignore_cleanup_errors=True
        ) as scratch:
            base = Path(scratch, self.name)
            for kind in self.formats:
                WRITERS[kind](analysis, base)
            for kind in self.cleaned_formats:
                name = cleaned_name(self.name, kind, analysis.part.opened.is_epochs)
                write(cleaned, Path(scratch, name))
            if not analysis.excerpt_note:
                analysis.decomposition.save(f"{base}.npz")
            page = report_html(analysis, shown, cleaned)
            Path(f"{base}.html").write_text(page, encoding="utf-8", errors="replace")
            self.check()
            written = self._move_in(Path(scratch))
        for path in self.existing():  # an earlier result may have had more IMFs
            is_new = path.exists() and any(map(path.samefile, written))
            if not is_new and path.name.startswith(f"{self.name}_"):
                path.unlink()
        return written

    def rescue(self, analysis: Analysis) -> Path:
        """Save only the decomposition, under a name that is in no result's way."""
        names = (f"{self.name}_unexported{f'-{n}' * (n > 1)}.npz" for n in count(1))
        path = self.folder / next(name for name in names if not os.path.lexists(self.folder / name))
        self.folder.mkdir(parents=True, exist_ok=True)
        analysis.decomposition.save(path)
        return path

    def _move_in(self, scratch: Path) -> list[Path]:
        try:
            for path in self.existing():
                move(path, path)  # finds one that is held open before any is replaced
            return [move(path, self.folder / path.name) for path in sorted(scratch.iterdir())]
        except PermissionError as error:
            kept = mkdtemp(prefix="unplaced-", dir=self.folder)
            shutil.copytree(scratch, kept, dirs_exist_ok=True)
            raise PermissionError(f"{error} The new files are in {kept}.") from error


def result_name(source: Path | None, method: str) -> str:
    """Return "rest_memd" for rest.edf.gz."""
    if source is None:
        return f"simulated-example_{method}"
    stem = Path(re.sub(r"(?i)(?<=.)\.gz$", "", source.name)).stem
    stem = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", stem).lstrip(".")  # as Windows requires
    return f"{stem.encode(errors='replace')[:_LONGEST_STEM].decode(errors='ignore')}_{method}"


def unused_destination(analysis: Analysis, folder: Path, formats: Collection[str]) -> Destination:
    """Number the name if it is taken, so that a second export keeps the first."""
    source = analysis.part.opened.path
    name = result_name(source, analysis.decomposition.settings["method"])
    names = (f"{name}-{number}" if number > 1 else name for number in count(1))
    free = next(name for name in names if not Destination(folder, name, WRITERS, source).existing())
    return Destination(folder, free, formats, source)


def _input_files(source: Path) -> list[Path]:
    """The file, and whatever beside it could hold its samples or markers."""
    if not source.is_file():
        return []
    with source.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    try:
        with (gzip.open if is_packed else open)(source, "rb") as stream:
            head = stream.read(2**16).decode(errors="replace")
    except (EOFError, OSError):  # reading will say what is wrong with it
        head = ""
    named = {
        PureWindowsPath(name.strip()).name.lower()
        for name in re.findall(r"(?im)^(?:Data|Marker)File\s*=(.*)", head)
    }
    sidecars = [
        path
        for path in source.absolute().parent.iterdir()
        if _SIDECAR_ENDINGS & {ending.lower() for ending in path.suffixes}
        or path.name.lower().removesuffix(".gz") in named
    ]
    return [source, *filter(Path.exists, sidecars)]
