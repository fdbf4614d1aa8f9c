"""BrainVision: a header, the samples and the markers, in three files."""

import re

from memdlib.io._encoding import decode_text
from memdlib.io._errors import damaged
from memdlib.io._file import File
from memdlib.io._limits import MAX_LINE_BYTES, MAX_TEXT_BYTES, check_bytes, check_channels
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options
from memdlib.io._recorded import load_raw
from memdlib.io._units import note_units


def read_brainvision(file: File, options: Options) -> Loaded:
    import mne

    check_bytes(file.size, MAX_LINE_BYTES)
    header = decode_text(file.path.read_bytes())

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
    positions = []
    if markers:
        check_bytes(markers.size, MAX_LINE_BYTES)
        found = re.findall(rb"(?m)^Mk\d+=[^,\n]*,[^,\n]*,(\d+)", markers.path.read_bytes())
        positions = [int(position) - 1 for position in found]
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
    # Without a count only the markers show a cut, though one may trail the last block of samples.
    trailing = 0.1 * raw.info["sfreq"]
    expected = int(setting("DataPoints") or 0) or max(positions, default=0) - trailing
    if raw.n_times < expected or (binary and samples.size % frame):
        detail = f"{samples.origin.name} ends early, after {raw.n_times:,} samples"
        if setting("DataOrientation").upper() == "VECTORIZED":  # every channel would be shifted
            raise damaged(detail)
        notes.append(options.accept_cut(detail))
    if late := sum(position >= raw.n_times for position in positions):
        notes.append(f"Markers past the last sample, left out: {late}.")
    # MNE forgets the units that are not SI as it spells them, such as "uS" and "ARU".
    fields = {name: setting(f"Ch{n}").split(",") for n, name in enumerate(raw.ch_names, start=1)}
    note_units(raw, {name: own[3].strip() for name, own in fields.items() if len(own) > 3})
    scales = {channel["ch_name"]: channel["range"] for channel in raw.info["chs"]}
    return load_raw(raw, options, notes, scales=scales)
