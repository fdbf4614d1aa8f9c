"""Keirn and Aunon's five mental tasks, from either of the two files in which they are offered."""

import codecs
import gzip
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import scipy

from memdlib._checks import FloatArray, check_integer
from memdlib.data._dataset import Dataset, not_found, reading, source_of, unreadable
from memdlib.data._download import RemoteFile
from memdlib.data._lookup import find_named
from memdlib.data._trials import Trials
from memdlib.io import match_channels

EEG_CHANNELS = ("C3", "C4", "P3", "P4", "O1", "O2")
TASKS = ("baseline", "multiplication", "letter-composing", "rotation", "counting")
_ROWS = (*EEG_CHANNELS, "EOG")
_N_SUBJECTS, _N_TIMES, _SFREQ = 7, 2500, 250.0
_FILES = ("eegdata.mat", "alleegdata.ascii.gz", "alleegdata.ascii")  # in order of preference
_ADDRESS = "https://www.cs.colostate.edu/eeg/data/"
_N_TRIALS = 325
_HEADER = re.compile(r"subject\s*(\d+)\s*,\s*([^,]+?)\s*,\s*trial\s*(\d+)", re.IGNORECASE)

Key = tuple[int, str, int]  # subject, task, trial


def _find_file() -> Path | None:
    return next((path for path in find_named(_FILES).values() if not _is_foreign(path)), None)


def _is_foreign(path: Path) -> bool:
    """Many people have an eegdata.mat of their own."""
    if path.suffix.lower() != ".mat":
        return False
    try:
        return not any(
            name == "data" and kind == "cell" for name, _, kind in scipy.io.whosmat(path)
        )
    except NotImplementedError:  # MATLAB's newer format, which the original is not in
        return True
    except Exception:  # Damaged, which loading it will explain.
        return False


def _list_downloads() -> dict[int | str, list[RemoteFile]]:
    name = _FILES[1]
    everyone = RemoteFile(_ADDRESS + name, None, f"keirn-aunon/{name}", read=_read_everyone)
    return {subject: [everyone] for subject in range(1, _N_SUBJECTS + 1)}


def _read_everyone(path: Path) -> None:
    """Stands in for a checksum, of which none is published."""
    n_trials = sum(len(_read(path, subject)) for subject in range(1, _N_SUBJECTS + 1))
    if n_trials != _N_TRIALS:
        raise unreadable(KEIRN_AUNON, path, f"it has {n_trials} trials, not {_N_TRIALS}")


KEIRN_AUNON = Dataset(
    title="Keirn and Aunon's mental tasks",
    credit="Keirn and Aunon 1990",
    how_to_get="Run 'memdlib fetch keirn-aunon'. Or download eegdata.mat or alleegdata.ascii.gz "
    "from https://www.cs.colostate.edu/eeg/.",
    find_subjects=lambda: list(range(1, _N_SUBJECTS + 1)) if _find_file() else [],
    list_downloads=_list_downloads,
)


def load_keirn_aunon(subject: int, *, picks: Sequence[str] | None = None) -> Trials:
    """Load one subject's 10 s trials at 250 Hz, in the order of their numbers.

    The labels are "baseline", "multiplication", "letter-composing", "rotation" and "counting". A
    trial that holds NaN, as one of subject 4 does, is left out with a warning.

    Parameters
    ----------
    subject
        1 to 7.
    picks
        Channel names, in the order wanted; None for C3, C4, P3, P4, O1 and O2. "EOG" can be named.
    """
    subject = check_integer("subject", subject, low=1, high=_N_SUBJECTS)
    channels = match_channels(_ROWS, EEG_CHANNELS if picks is None else picks)
    path = _find_file()
    if path is None:
        raise not_found(KEIRN_AUNON, [" or ".join(_FILES[:2])])
    trials = _read(path, subject)
    keys = sorted(trials, key=lambda key: (key[2], TASKS.index(key[1])))
    whole = [key for key in keys if np.isfinite(trials[key]).all()]
    if not whole:
        raise unreadable(KEIRN_AUNON, path, f"it has no usable trial of subject {subject}")
    if dropped := [_name(key) for key in keys if key not in whole]:
        warnings.warn(f"Left out for missing values: {'; '.join(dropped)}.", stacklevel=2)
    return Trials(
        data=np.stack([trials[key][channels] for key in whole]) * 1e-6,
        labels=np.array([task for _, task, _ in whole]),
        sfreq=_SFREQ,
        ch_names=tuple(_ROWS[i] for i in channels),
        tmin=0.0,
        source=source_of(KEIRN_AUNON, [path]),
        subject=subject,
        n_dropped=len(dropped),
    )


def _read(path: Path, subject: int) -> dict[Key, FloatArray]:
    reader = _read_matlab if path.suffix.lower() == ".mat" else _read_text
    trials = {}
    with reading(KEIRN_AUNON, path, str):
        for key, rows in reader(path, subject):
            if key in trials:
                raise ValueError(f"{_name(key)} occurs twice")
            if rows.shape != (len(_ROWS), _N_TIMES):
                raise ValueError(f"{_name(key)} has shape {rows.shape}, not 7 x {_N_TIMES}")
            trials[key] = rows
    return trials


def _read_matlab(path: Path, subject: int) -> Iterator[tuple[Key, FloatArray]]:
    for cell in scipy.io.loadmat(path, variable_names=["data"])["data"].ravel():
        *words, rows = cell.ravel()
        key = _parse_header(", ".join(str(word.item()) for word in words))
        if key[0] == subject:
            yield key, np.asarray(rows, np.float64)


def _read_text(path: Path, subject: int) -> Iterator[tuple[Key, FloatArray]]:
    blocks: list[tuple[Key, list[tuple[int, str]]]] = []
    for number, padded in enumerate(_decode(path.read_bytes()).splitlines(), start=1):
        line = padded.strip()
        if _HEADER.match(line):
            blocks.append((_parse_header(line), []))
        elif line and blocks:
            blocks[-1][1].append((number, line))
        elif len(line.split()) == _N_TIMES:  # anything else before the first header is the readme
            raise ValueError(f"line {number} holds samples, but no header comes before it")
    for key, lines in blocks:
        # Checked for everyone, since a damaged header hides its trial in the one before.
        if len(lines) != len(_ROWS):
            raise ValueError(f"{_name(key)} is followed by {len(lines)} lines, not 7")
        if key[0] == subject:
            yield key, np.array([_parse_row(*line) for line in lines])


def _decode(content: bytes) -> str:
    if content.startswith(b"\x1f\x8b"):  # Some browsers unpack a download and keep its name.
        content = gzip.decompress(content)
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")


def _parse_header(text: str) -> Key:
    parts = _HEADER.fullmatch(text.strip())
    if parts is None or parts[2].lower() not in TASKS:
        raise ValueError(f"{text[:80]!r} is not a header such as 'subject 1, baseline, trial 1'")
    return int(parts[1]), parts[2].lower(), int(parts[3])


def _parse_row(number: int, line: str) -> FloatArray:
    try:
        values = np.array(line.split(), np.float64)
    except ValueError as error:
        raise ValueError(f"line {number}: {str(error)[:80]}") from None
    if len(values) != _N_TIMES:
        raise ValueError(f"line {number} has {len(values)} values, not {_N_TIMES}")
    return values


def _name(key: Key) -> str:
    return "subject {}, {}, trial {}".format(*key)
