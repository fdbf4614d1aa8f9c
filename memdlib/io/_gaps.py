"""Missing samples: saying where they are, and the three remedies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray
from memdlib.io._errors import ReadError, quoted
from memdlib.io._limits import check_values
from memdlib.io._options import GAP_REMEDIES

BREAK = -1  # in place of a count of lost samples: time stands still or runs backwards here


@dataclass(frozen=True)
class Mended:
    data: FloatArray  # (n_channels, n_times)
    positions: NDArray[np.int64]  # where each old sample now is, or -1
    skipped: int  # samples dropped before the first
    note: str


def mend(
    data: FloatArray,
    lost: NDArray[np.int64],
    names: Sequence[str],
    place: Callable[[int], str],
    remedy: str | None,
) -> Mended | None:
    """Apply `remedy` to values that are not finite and to `lost`, the count before each sample.

    Returns None if nothing is missing.
    """
    lost = np.concatenate([[0], lost[1:]])
    finite = np.isfinite(data)
    whole = finite.all(axis=0)
    if whole.all() and not lost.any():
        return None
    if not finite.any(axis=1).all():
        name = names[int(np.argmin(finite.any(axis=1)))]
        raise ReadError(f"{quoted(name)} holds no numbers. Name the other channels.", "picks")
    faults = ~whole | (lost != 0)
    first = int(np.argmax(faults))
    if lost[first] == BREAK:
        problem = f"The time stamps or the counter repeat or go back at {place(first)}"
    elif lost[first]:
        count = "1 sample is" if lost[first] == 1 else f"{lost[first]:,} samples are"
        problem = f"{count} missing before {place(first)}"
    else:
        name = names[int(np.argmin(finite[:, first]))]
        problem = f"{quoted(name)} has no number at {place(first)}"
    if faults.sum() > 1:
        problem += f", the first of {faults.sum():,} such places"
    possible = [
        name
        for name in GAP_REMEDIES
        if (not (lost == BREAK).any() if name == "interpolate" else whole.any())
    ]
    if remedy not in possible:
        raise ReadError(f"{problem}.", "gaps" if possible else "picks", possible)
    if remedy == "interpolate":
        positions = np.cumsum(lost + 1) - 1
        check_values(len(data) * (int(positions[-1]) + 1))
        grid = np.arange(positions[-1] + 1)
        filled = np.empty((len(data), len(grid)))
        for target, row, known in zip(filled, data, finite, strict=True):
            target[:] = np.interp(grid, positions[known], row[known])
        note = f"{problem}: {len(grid) - whole.sum():,} samples were filled in by straight lines."
        return Mended(filled, positions, 0, note)
    kept, done = whole, "the gaps were closed up"
    if remedy == "longest":
        stretch = np.cumsum(faults)
        kept = whole & (stretch == np.bincount(stretch[whole]).argmax())
        done = f"only the longest unbroken stretch was kept, from {place(int(kept.argmax()))}"
    positions = np.where(kept, np.cumsum(kept) - 1, -1)
    return Mended(data[:, kept], positions, int(kept.argmax()), f"{problem}: {done}.")


def mend_epochs(data: FloatArray, names: list[str], remedy: str | None) -> list[str]:
    """Interpolate in place, if that was asked for: the other remedies would change the length."""
    notes, remedy = [], remedy if remedy == "interpolate" else None
    for number, epoch in enumerate(data, 1):

        def place(sample: int, number: int = number) -> str:
            return f"sample {sample + 1} of epoch {number}"

        try:
            mended = mend(epoch, np.zeros(epoch.shape[-1], np.int64), names, place, remedy)
        except ReadError as error:
            error.choices = ("interpolate",) if error.option == "gaps" else ()
            raise
        if mended:
            epoch[:] = mended.data
            notes.append(mended.note)
    return notes if len(notes) < 2 else [f"{notes[0]} So too in {len(notes) - 1} more epochs."]
