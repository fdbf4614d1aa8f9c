"""A choice of IMFs, the cleaned recording that it gives, and the Python that gives it again."""

import os
import re
from collections.abc import Collection, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from memdlib.decomposition import fits_in_memory, within
from memdlib.explorer._analysis import Analysis, Selection, analyse, cut, needs_disk
from memdlib.explorer._opening import Opened, call_text, open_file
from memdlib.io import check_writable, count_times, printable, write
from memdlib.spectral import keep_imfs

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_BAND = re.compile(rf"{_NUMBER} ?- ?{_NUMBER} ?hz")
_LEAST_AGREEMENT = 0.8
_COPIES_TO_CLEAN = 4  # beside those that sifting takes


@dataclass(frozen=True)
class Choice:
    """IMFs counted from 0, or a band in Hz."""

    imfs: tuple[int, ...] = ()
    band: tuple[float, float] | None = None
    residue: bool = False

    @classmethod
    def parse(cls, text: str) -> "Choice":
        """Such as "2 3 residue", counting from 1, or "8-30Hz"."""
        words = text.lower().replace(",", " ").split()
        rest = [word for word in words if word != "residue"]
        if band := _BAND.fullmatch(" ".join(rest)):
            if float(band[1]) < float(band[2]):
                return cls((), (float(band[1]), float(band[2])), rest != words)
        elif words and all(word.isdecimal() and int(word) > 0 for word in rest):
            return cls(tuple(sorted({int(word) - 1 for word in rest})), None, rest != words)
        raise ValueError(
            "keep must be IMF numbers counted from 1, as in `2 3 4`, or a band, as in `8-30Hz`; "
            f"`residue` may follow either. Got {text!r}."
        )

    def check(self, sfreq: float, most_imfs: int | None) -> None:
        """Refuse now what no sifting could give."""
        if self.band and self.band[0] >= sfreq / 2:
            raise ValueError(
                f"keep must begin below the Nyquist frequency, {sfreq / 2:g} Hz; "
                f"got {self.band[0]:g} Hz."
            )
        if most_imfs and (last := max(self.imfs, default=0) + 1) > most_imfs:
            raise ValueError(f"There is no IMF {last}: these options give {most_imfs} at most.")

    @property
    def options(self) -> dict[str, Any]:
        """Those of `keep_imfs`."""
        chosen = {"band": self.band} if self.band else {"imfs": list(self.imfs)}
        return chosen | ({"residue": True} if self.residue else {})


def clean(analysis: Analysis, choice: Choice, like: Analysis | None = None) -> Any:
    """The cleaned Raw or Epochs. IMF numbers are those of `like`, if it is given."""
    model = like.decomposition if like and not choice.band else None
    return keep_imfs(analysis.part.recording, analysis.decomposition, **choice.options, like=model)


def what_was_kept(cleaned: Any) -> str:
    return printable(cleaned.info["description"].splitlines()[0])


def cleaned_name(name: str, kind: str, is_epochs: bool, number: int = 1) -> str:
    ending = ("-epo" if is_epochs else "_raw") * (kind == "fif")
    return f"{name}_cleaned{f'-{number}' * (number > 1)}{ending}.{kind}"


def check_cleanable(opened: Opened, picks: Collection[str], kinds: Collection[str]) -> None:
    """Refuse now what would fail after a long sifting."""
    recording, n_channels = opened.recording, len(opened.kinds)
    n_times = count_times(recording) * (len(recording) if opened.is_epochs else 1)
    if not fits_in_memory(n_channels, n_times, _COPIES_TO_CLEAN, 0):
        raise ValueError(
            "The cleaned recording is put together in memory, and this one is too large for that. "
            "Clean it a span at a time, with tmin and tmax."
        )
    for kind in kinds:
        check_writable(recording, kind, changing=picks)


def export_whole(
    shown: Analysis, choice: Choice, kind: str, folder: Path, name: str, progress: bool
) -> tuple[Path, str, str]:
    """Apply a choice made on `shown` to all of its file, under a name that is not taken.

    Returns the new file, what was kept, and a caution if the file differs from the preview.
    """
    preview, opened, picks = clean(shown, choice, like=shown), shown.part.opened, shown.ch_names
    if opened.path:
        opened = open_file(opened.path, _reading(opened))
    check_cleanable(opened, picks, [kind])
    method, options = shown.decomposition.settings["method"], _sifting(shown)
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        if needs_disk(opened, picks, method, options):
            scratch = TemporaryDirectory(prefix=".memdlib-", dir=folder, ignore_cleanup_errors=True)
            options["out"] = os.fspath(Path(stack.enter_context(scratch), "whole.zarr"))
        part = cut(opened, Selection(tuple(picks)))
        whole = analyse(part, method, options, n_jobs=-1, progress=progress)
        cleaned = clean(whole, choice, like=shown)

    def write_as(kind: str) -> Path:
        paths = (folder / cleaned_name(name, kind, opened.is_epochs, n) for n in count(1))
        write(cleaned, path := next(path for path in paths if not os.path.lexists(path)))
        return path

    try:
        path = write_as(kind)
    except ValueError as error:  # only now is it known whether EDF holds the values
        for other in ("fif", "csv"):
            with suppress(ValueError):
                error.args = (f"{error} So that the work is not lost, it is in {write_as(other)}.",)
                break
        raise
    agreement = _agreement(shown, preview, cleaned)
    likeness = f"Over the span on show it correlates with the preview at r = {agreement:.2f}."
    if not agreement < _LEAST_AGREEMENT:
        return path, f"{what_was_kept(cleaned)} {likeness}", ""
    advice = "The whole recording was split differently. Masks hold each IMF to its band."
    return path, what_was_kept(cleaned), f"{likeness} {advice}"


def whole_code(shown: Analysis, choice: Choice, kind: str, name: str) -> str:
    """The code of `shown`, and then what `export_whole` does."""
    opened, method = shown.part.opened, shown.decomposition.settings["method"]
    opening = opened.code.splitlines()[-1]
    if opened.path:
        opening = call_text("recording = read", repr(os.fspath(opened.path)), _reading(opened))
    return (
        f"{_with_imports(shown.code)}\n# The same choice for the whole recording\n{opening}\n"
        "picks = [recording.ch_names.index(name) for name in d.ch_names]\n"
        f"{call_text(f'whole = memdlib.{method}', 'recording, picks=picks', _sifting(shown))}\n"
        + _keeping_code("recording, whole" + ", like=d" * (not choice.band), choice)
        + f"write(cleaned, {cleaned_name(name, kind, opened.is_epochs)!r})\n"
    )


def cleaning_code(whole: Analysis, choice: Choice, file_names: Sequence[str]) -> str:
    """The code of `whole`, and then that of `clean` and of writing its result."""
    writing = "".join(f"write(cleaned, {name!r})\n" for name in file_names)
    return _with_imports(whole.code) + _keeping_code("recording, d", choice) + writing


def _with_imports(code: str) -> str:
    imports = "from memdlib.io import read, write\nfrom memdlib.spectral import keep_imfs\n"
    head, _, rest = code.partition("import memdlib\n")
    return f"{head}import memdlib\n{imports}" + rest.removeprefix("from memdlib.io import read\n")


def _keeping_code(first: str, choice: Choice) -> str:
    note = "  # counted from 0" * bool(choice.imfs)
    return f"{call_text('cleaned = keep_imfs', first, choice.options)}{note}\n"


def _reading(opened: Opened) -> dict[str, Any]:
    return opened.options | ({} if "picks" in opened.options else {"all_channels": True})


def _sifting(shown: Analysis) -> dict[str, Any]:
    """Masks that were found on the span stay, so that the IMFs' numbers do."""
    masks = shown.decomposition.masks
    return {**shown.options, **({"masks": masks} if masks else {})}


def _agreement(shown: Analysis, preview: Any, whole: Any) -> float:
    """The median over the channels of the correlation, where the span on show was sifted."""
    rows = [[each.ch_names.index(name) for name in shown.ch_names] for each in (preview, whole)]
    if shown.part.opened.is_epochs:
        start = round((preview.tmin - whole.tmin) * shown.sfreq)
        ours = preview.get_data(rows[0])[0]
        theirs = whole[shown.part.selection.epoch].get_data(rows[1])[0]
    else:
        start = preview.first_samp - whole.first_samp
        ours, theirs = preview.get_data(rows[0]), whole.get_data(rows[1])
    theirs = theirs[:, max(start, 0) :][:, : ours.shape[1]]
    sifted = within(shown.decomposition.spans, theirs.shape[1])
    pairs = zip(ours[:, : len(sifted)][:, sifted], theirs[:, sifted], strict=True)
    found = [np.corrcoef(a, b)[0, 1] for a, b in pairs if a.size and np.ptp(a) and np.ptp(b)]
    return float(np.median(found or [0]))
