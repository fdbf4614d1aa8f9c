"""Telling a file's format from its first bytes; the ending only sharpens the messages."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from memdlib.io._brainvision import read_brainvision
from memdlib.io._edf import read_edf, read_gdf
from memdlib.io._eeglab import read_eeglab
from memdlib.io._errors import ReadError
from memdlib.io._fif import read_fif
from memdlib.io._file import File
from memdlib.io._loaded import Loaded
from memdlib.io._matlab import read_matlab
from memdlib.io._numpy import read_npy, read_npz
from memdlib.io._options import Options
from memdlib.io._tables._text import read_text
from memdlib.io._xdf import read_xdf


@dataclass(frozen=True)
class Format:
    name: str
    ending: str
    signature: bytes  # a pattern for the first bytes
    read: Callable[[File, Options], Loaded]
    options: tuple[str, ...] = ()


SPECIAL_OPTIONS = ("variable", "stream", "axes", "time_column", "unit", "encoding", "decimal")
_ARRAY = ("axes", "time_column", "unit")
_MAT = rb"MATLAB|.{124}(\x00[\x01\x02]IM|[\x01\x02]\x00MI)"
_TEXT = Format("a text table", "", b"", read_text, (*_ARRAY, "encoding", "decimal"))
_EEGLAB = Format("EEGLAB", ".set", _MAT, read_eeglab)
_FORMATS = (
    Format("EDF", ".edf", rb"0 {7}[^\n]{160}[ \d]\d\D[ \d]\d\D[^\n]{82}", read_edf),
    Format("BDF", ".bdf", rb"\xffBIOSEMI", read_edf),
    Format("GDF", ".gdf", rb"GDF \d\.\d", read_gdf),
    Format("FIF", ".fif", rb"\0\0\0\x64\0\0\0\x1f", read_fif),
    Format("BrainVision", ".vhdr", rb"[^\n]{0,3}Brain ?Vision[^\n]*Header File", read_brainvision),
    Format("XDF", ".xdf", rb"XDF:", read_xdf, ("stream", "time_column", "unit")),
    Format("MATLAB 5 or 7.3", ".mat", _MAT, read_matlab, ("variable", *_ARRAY)),
    Format("npy", ".npy", rb"\x93NUMPY", read_npy, _ARRAY),
    Format("npz", ".npz", rb"PK\x03\x04", read_npz, ("variable", *_ARRAY)),
    _EEGLAB,
)
_FOREIGN = {
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code and is never loaded",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"\xd0\xcf\x11\xe0": "an Excel or Word document",
    rb"\x89HDF": "an HDF5 file that MATLAB did not write",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar": "an archive; unpack it",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)": "a web page or XML",
    rb'\s*(\{\s*"|\[\s*[\[{\d-][^\]]*,)': "JSON",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
}
_HEADER_ENDINGS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_READABLE = "Formats: EDF, BDF, GDF, BrainVision, EEGLAB, FIF, XDF, MATLAB, npy, npz, text tables."


def identify(file: File) -> Format:
    if header := _HEADER_ENDINGS.get(file.ending):
        raise ReadError(f"This is only part of a recording. Open the {header} file beside it.")
    head = file.head(512)
    claimed = next((known for known in _FORMATS if known.ending == file.ending), None)
    for known in filter(None, (claimed, *_FORMATS)):
        if re.match(known.signature, head, re.DOTALL):
            return known
    if claimed is _FORMATS[0] and head.startswith(b"0  "):  # EDF with a careless date
        return claimed
    for signature, what in _FOREIGN.items():
        if re.match(signature, head, re.DOTALL):
            raise ReadError(f"This is {what}. {_READABLE}")
    if file.ending in (".pkl", ".pickle"):
        raise ReadError(f"Pickles could run code and are never loaded. {_READABLE}")
    if claimed:
        raise ReadError(
            f"It does not begin as {claimed.name} does: it is damaged, or in another format "
            f"than its name says. {_READABLE}"
        )
    return _TEXT
