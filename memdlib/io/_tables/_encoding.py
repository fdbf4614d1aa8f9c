"""The encoding of a text file, and its lines."""

import codecs
import re
from collections.abc import Generator

from memdlib.io._errors import ReadError, damaged
from memdlib.io._file import File
from memdlib.io._limits import MAX_LINE_BYTES

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def find_encoding(file: File, given: str | None) -> tuple[str, int, list[str]]:
    """Return the encoding, the number of lines, and a note if the encoding had to be assumed."""
    head = file.head(4096)
    marked = given or next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if not marked and zeros.count(0) > len(head) / 4:
            marked = name
    start = head.decode(marked or "latin-1", "replace").rstrip("\0")
    if not start or _CONTROL.search(start):
        if given:
            raise ReadError(f"It is not text in the encoding {given!r}.", "encoding")
        raise ReadError(
            "It is not text, nor in a binary format that can be read. Export it as EDF."
        )
    for encoding in [marked] if marked else ["utf-8", "cp1252", "latin-1"]:
        try:
            n_lines = _count_lines(file, encoding)
        except UnicodeError:
            continue
        note = (
            f"The text is not UTF-8 and was read as {encoding}. The encoding option sets another."
        )
        return encoding, n_lines, [] if encoding in (marked, "utf-8") else [note]
    if given:
        raise ReadError(f"It is not text in the encoding {given!r}.", "encoding")
    raise damaged(f"it starts as {marked} text but does not go on so")


def _count_lines(file: File, encoding: str) -> int:
    with file.path.open(encoding=encoding) as text:
        return sum(block.count("\n") for block in iter(lambda: text.read(2**20), "")) + 1


def numbered_lines(file: File, encoding: str) -> Generator[tuple[int, str], None, None]:
    with file.path.open(encoding=encoding) as text:
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_BYTES), ""), 1):
            if len(line) == MAX_LINE_BYTES:
                raise ReadError(f"Line {number} exceeds the limit of {MAX_LINE_BYTES >> 20} MiB.")
            yield number, line.lstrip("\ufeff").replace("\x1a", "")  # DOS ends files with Ctrl-Z
