"""The encoding of a text file, and its lines."""

import codecs
import re
from collections.abc import Generator
from contextlib import suppress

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
_OR_WINDOWS = "memdlib-cp1252"


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_OR_WINDOWS, _as_windows_text)


def _marked_encoding(head: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if not marked and zeros.count(0) > len(head) / 4:
            marked = name
    return marked


def decode_text(content: bytes, *, guess: bool = True) -> str:
    """Decode UTF-8, 16 or 32. Other bytes are Windows-1252, or without `guess` become U+FFFD."""
    encoding = _marked_encoding(content[:4096]) or "utf-8"
    errors = _OR_WINDOWS if guess and encoding == "utf-8" else "replace"
    return content.decode(encoding, errors).lstrip("\ufeff")


def is_text(file: File, given: str | None = None) -> bool:
    head = file.head(4096)
    start = (head.decode(given, "replace") if given else decode_text(head)).rstrip("\0")
    # Small 16-bit samples can pass for UTF-16, but hardly for its digits and blanks.
    plain = len(re.findall(r"[ -~\s]", start, re.ASCII))
    return 100 * len(_CONTROL.findall(start)) < len(start) < 4 * plain


def find_encoding(file: File, given: str | None) -> tuple[str, int, list[str]]:
    """Return the encoding, the number of lines, and a note if the encoding had to be assumed."""
    encoding = given or _marked_encoding(file.head(4096)) or "utf-8"
    with suppress(UnicodeError):
        if is_text(file, given):
            return encoding, _count_lines(file, encoding, "strict"), []
    if given:
        raise ReadError(f"It is not text in the encoding {given!r}.", "encoding")
    if encoding != "utf-8":
        raise damaged(f"it starts as {encoding} text but does not go on so")
    note = "Text that is not UTF-8 was read as cp1252. The encoding option sets another."
    return encoding, _count_lines(file, encoding, _OR_WINDOWS), [note]


def _count_lines(file: File, encoding: str, errors: str) -> int:
    with file.path.open(encoding=encoding, errors=errors) as text:
        return sum(block.count("\n") for block in iter(lambda: text.read(2**20), "")) + 1


def numbered_lines(file: File, encoding: str) -> Generator[tuple[int, str], None, None]:
    with file.path.open(encoding=encoding, errors=_OR_WINDOWS) as text:
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_BYTES), ""), 1):
            if len(line) == MAX_LINE_BYTES:
                raise ReadError(f"Line {number} exceeds the limit of {MAX_LINE_BYTES >> 20} MiB.")
            yield number, line.lstrip("\ufeff").replace("\x1a", "")  # DOS ends files with Ctrl-Z
