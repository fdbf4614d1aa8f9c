"""Telling a file's format from its first bytes, and where they do not say, from its ending."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from memdlib.io._bci2000 import read_bci2000
from memdlib.io._brainvision import read_brainvision
from memdlib.io._csv import read_csv
from memdlib.io._delegated import read_with_mne
from memdlib.io._edf import read_edf, read_gdf
from memdlib.io._eeglab import read_eeglab
from memdlib.io._encoding import decode_text, is_text
from memdlib.io._errors import ReadError
from memdlib.io._fif import read_fif
from memdlib.io._file import File
from memdlib.io._loaded import Loaded
from memdlib.io._matlab import read_matlab
from memdlib.io._numpy import read_npy, read_npz
from memdlib.io._options import Options
from memdlib.io._xdf import read_xdf


@dataclass(frozen=True)
class Format:
    name: str
    ending: str
    signature: bytes  # a pattern for the first bytes
    read: Callable[[File, Options], Loaded]
    options: tuple[str, ...] = ()


def _by_mne(name: str, reader: str = "", signature: bytes = b"", ending: str = "") -> Format:
    return Format(name, ending, signature, partial(read_with_mne, reader))


SPECIAL_OPTIONS = ("variable", "stream", "axes", "time_column", "unit", "encoding", "decimal")
_ARRAY = ("axes", "time_column", "unit")
_MAT = rb"MATLAB|.{124}(\x00[\x01\x02]IM|[\x01\x02]\x00MI)"
_BRAINVISION = rb"[^\n]{0,3}Brain ?Vision[^\n]*Header File"
_TEXT = Format("a text table", "", b"", read_csv, (*_ARRAY, "encoding", "decimal"))
_EEGLAB = Format("EEGLAB", ".set", _MAT, read_eeglab)
_FORMATS = (
    Format("EDF", ".edf", rb"0 {7}[^\n]{160}[ \d]\d\D[ \d]\d\D[^\n]{82}", read_edf, ("unit",)),
    Format("BDF", ".bdf", rb"\xffBIOSEMI", read_edf, ("unit",)),
    Format("GDF", ".gdf", rb"GDF \d\.\d", read_gdf),
    Format("FIF", ".fif", rb"\0\0\0\x64\0\0\0\x1f", read_fif),
    Format("BrainVision", ".vhdr", _BRAINVISION, read_brainvision),
    Format("XDF", ".xdf", rb"XDF:", read_xdf, ("stream", "time_column", "unit")),
    Format("MATLAB 5 or 7.3", ".mat", _MAT, read_matlab, ("variable", *_ARRAY)),
    Format("npy", ".npy", rb"\x93NUMPY", read_npy, _ARRAY),
    Format("npz", ".npz", rb"PK\x03\x04", read_npz, ("variable", *_ARRAY)),
    _EEGLAB,
    Format("BCI2000", "", rb"(BCI2000V|HeaderLen)=", read_bci2000, ("unit",)),
    _by_mne("BrainVision", "brainvision", _BRAINVISION, ".ahdr"),
    _by_mne("EGI simple binary", "egi", rb"\0\0\0[\x02-\x07][\x07\x08].\0[\x01-\x0c]"),
    _by_mne("Nihon Kohden", "nihon", rb"(EEG-\d{4}|QI-403|DAE-2100)[A-Z ]+V0"),
    _by_mne("ANT Neuro CNT", "ant", rb"(RIFF.{4}|RF64.{8})CNT "),
    _by_mne("Blackrock NSx", "nsx", rb"NEURALCD|NEURALSG|BRSMPGRP"),
    _by_mne("EyeLink", "eyelink", rb"\*\* CONVERTED FROM"),
    _by_mne("BOXY", "boxy", rb"BOXY"),
)
_CURRY = _by_mne("Curry", "curry")
# These have no signature. Some endings are also given to tables, which the table reader keeps.
_BINARY_ENDINGS = {
    ".cnt": _by_mne("Neuroscan CNT", "cnt"),
    ".data": _by_mne("Nicolet", "nicolet"),
    ".nxe": _by_mne("Eximia"),
    ".mff": _by_mne("EGI MFF", "egi"),
    ".ds": _by_mne("CTF"),
    ".mefd": _by_mne("MEF", "mef"),
    **dict.fromkeys((".sqd", ".con"), _by_mne("KIT")),
}
_OWN_ENDINGS = {
    ".lay": _by_mne("Persyst"),
    ".nedf": _by_mne("Neuroelectrics NEDF"),
    ".snirf": _by_mne("SNIRF"),
    ".hdr": _by_mne("NIRx"),
    **dict.fromkeys((".cdt", ".dap", ".rs3", ".cef", ".dpa", ".dpo"), _CURRY),
}
_FOREIGN = {
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code and is never loaded",
    rb"Version [34]\.\d\0": "a Neuroscan file of epochs or averages; open the CNT file",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"\xd0\xcf\x11\xe0": "an Excel or Word document",
    rb"\x89HDF": "an HDF5 file that MATLAB did not write",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar": "an archive; unpack it",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)": "a web page or XML",
    rb'\s*(\{\s*"|\[\s*[\[{\d-][^\]]*,)': "JSON",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
}
_UNREAD = {".ov": "OpenViBE", ".trc": "Micromed", ".e": "Nicolet", ".acq": "AcqKnowledge"}
_UNREAD |= {".muse": "Muse", ".smr": "Spike2", ".erd": "Natus", ".sdeeg": "Neuroelectrics"}
_PARTS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set", ".head": ".data", ".amrk": ".ahdr"}
_READABLE = (
    "Save it as EDF, BDF, GDF, BrainVision, EEGLAB, FIF, XDF, MATLAB, npy, npz or a text table."
)


def header_of(file: File) -> File | None:
    """Return the header beside a file of bare samples, if it names that file as its own."""
    if file.ending not in (".dat", ".eeg", ".seg", ".avg"):
        return None
    named = re.compile(rf"(?im)^(Data)?File\s*=(.*[\\/])?\s*{re.escape(file.origin.name)}\s*$")
    headers = filter(None, (file.companion("", ending) for ending in (".vhdr", ".ahdr", ".lay")))
    return next((one for one in headers if named.search(decode_text(one.head(4096)))), None)


def identify(file: File, encoding: str | None) -> Format:
    head = file.head(512)
    claimed = next((known for known in _FORMATS if known.ending == file.ending), None)
    for known in filter(None, (claimed, *_FORMATS)):
        if re.match(known.signature, head, re.DOTALL):
            return known
    if claimed is _FORMATS[0] and head.startswith(b"0  "):  # EDF with a careless date
        return claimed
    textual = encoding is not None or is_text(file)
    if file.ending == ".dat" and file.companion("", ".dap"):
        return _CURRY
    if by_ending := (_OWN_ENDINGS | ({} if textual else _BINARY_ENDINGS)).get(file.ending):
        return by_ending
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
    if ending := _PARTS.get(file.ending):
        raise ReadError(f"This is only part of a recording. Open the {ending} file beside it.")
    if textual:
        return _TEXT
    if maker := _UNREAD.get(file.ending):
        raise ReadError(f"This is {maker}'s own format, which cannot be read. {_READABLE}")
    for ending in (".vhdr", ".lay"):
        if header := file.companion("", ending):
            raise ReadError(f"This may be part of a recording. Open {header.origin.name}.")
    return _by_mne("a recording")
