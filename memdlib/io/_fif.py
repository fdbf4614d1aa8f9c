"""FIF, raw or epochs. MNE reads a cut file with a warning at most, so the tags are walked first."""

import struct
from pathlib import Path

from memdlib.io._errors import ReadError, damaged
from memdlib.io._file import File
from memdlib.io._limits import check_channels
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options
from memdlib.io._recorded import load_epochs, load_raw

_BLOCK_START, _BLOCK_END, _N_CHANNELS = 104, 105, 200  # kinds of tag
_RAW_BLOCKS, _EPOCHS_BLOCK = {102, 112, 119}, 373


def read_fif(file: File, options: Options) -> Loaded:
    import mne

    blocks = _blocks(file.path)
    # MNE looks for the later parts of a split recording beside the first, so that stays in place.
    path = file.path if file.path.suffix else file.under_name("a.fif")
    if _EPOCHS_BLOCK in blocks:
        epochs = mne.read_epochs(path, proj=False, preload=False, verbose="error")
        return load_epochs(epochs, options, [])
    if not blocks & _RAW_BLOCKS:
        raise ReadError(
            "This FIF file holds neither raw data nor epochs. If it holds averages, decompose one "
            "in Python: memdlib.memd(mne.read_evokeds(path)[0])."
        )
    raw = mne.io.read_raw_fif(path, allow_maxshield="yes", verbose="error")
    for part in raw.filenames[1:]:
        _blocks(part)
    return load_raw(raw, options, [])


def _blocks(path: Path) -> set[int]:
    """Return the kinds of block in the file, having checked that each is whole."""
    blocks, depth, position, end = set(), 0, 0, path.stat().st_size
    with path.open("rb") as stream:
        while position < end:
            stream.seek(position)
            tag = stream.read(20).ljust(20, b"\0")
            kind, _, size, following, value = struct.unpack(">iiIii", tag)
            if position + 16 + size > end or 0 < following <= position:
                raise damaged(f"the tag at byte {position:,} is incomplete")
            if kind == _BLOCK_START:
                blocks.add(value)
            elif kind == _N_CHANNELS:
                check_channels(value)
            depth += (kind == _BLOCK_START) - (kind == _BLOCK_END)
            if following < 0:
                break
            position = following or position + 16 + size
    if depth or not blocks:
        raise damaged("it ends inside a block")
    return blocks
