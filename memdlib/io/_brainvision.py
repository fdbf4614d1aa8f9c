"""BrainVision: a header, the samples and the markers, in three files."""

import re

from memdlib.io._errors import damaged
from memdlib.io._file import File
from memdlib.io._limits import MAX_LINE_BYTES, MAX_TEXT_BYTES, check_bytes, check_channels
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options
from memdlib.io._recorded import load_raw


def read_brainvision(file: File, options: Options) -> Loaded:
    import mne

    check_bytes(file.size, MAX_LINE_BYTES)
    content = file.path.read_bytes()
    try:
        header = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        header = content.decode("cp1252", "replace")

    def setting(key: str) -> str:
        found = re.search(rf"(?im)^{key}[ \t]*=(.*)", header)
        return found[1].strip() if found else ""

    n_channels = int(setting("NumberOfChannels") or 0)
    check_channels(n_channels)
    if not n_channels or not setting(f"Ch{n_channels}"):
        raise damaged("its header does not list every channel")
    samples = file.required_companion(setting("DataFile"), ".eeg")
    markers = file.companion(setting("MarkerFile"), ".vmrk")
    notes = []
    if samples.origin.stem.lower().removesuffix(".eeg") != file.origin.stem.lower():
        notes.append(f"The samples are those of {samples.origin.name}, as the header says.")
    last_marker = 0
    if markers:
        check_bytes(markers.size, MAX_LINE_BYTES)
        positions = re.findall(rb"(?m)^Mk\d+=[^,\n]*,[^,\n]*,(\d+)", markers.path.read_bytes())
        last_marker = max(map(int, positions), default=0)
        markers.under_name("a.vmrk")
    elif setting("MarkerFile"):
        notes.append("Its marker file is missing, so there are no annotations.")
    samples.under_name("a.eeg")

    # MNE takes the names in a header literally, so it gets one that names the files just found.
    for key, value in (("DataFile", "a.eeg"), ("MarkerFile", "a.vmrk"), ("Codepage", "UTF-8")):
        header = re.sub(rf"(?im)^{key}[ \t]*=[^\r\n]*", f"{key}={value}", header)
    if not markers:
        header = re.sub(r"(?m)^MarkerFile=.*\n", "", header)
    (file.scratch / "a.vhdr").write_bytes(header.encode("utf-8"))

    frame = n_channels * (2 if "16" in setting("BinaryFormat") else 4)
    binary = setting("DataFormat").upper() == "BINARY"
    if not binary:
        check_bytes(samples.size, MAX_TEXT_BYTES)
    if samples.size < frame:
        raise damaged(f"{samples.origin.name} holds no samples")
    raw = mne.io.read_raw_brainvision(file.scratch / "a.vhdr", verbose="error")
    expected = max(int(setting("DataPoints") or 0), last_marker - 1)
    if raw.n_times < expected or (binary and samples.size % frame):
        detail = f"{samples.origin.name} ends early, after {raw.n_times:,} samples"
        if setting("DataOrientation").upper() == "VECTORIZED":  # every channel would be shifted
            raise damaged(detail)
        notes.append(options.accept_cut(detail))
    return load_raw(raw, options, notes)
