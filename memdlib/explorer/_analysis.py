"""Decomposing a part of a recording, along with the Python that does it again."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from inspect import signature
from typing import Any

import numpy as np

from memdlib._checks import FloatArray
from memdlib.decomposition import (
    METHODS,
    Decomposition,
    SiftWarning,
    fits_in_memory,
    gaps_between,
    units_of,
)
from memdlib.explorer._opening import Opened, call_text
from memdlib.io import MAX_VALUES, brain_channels, count_times, electrode, listed, printable

# The stored unit, the unit of the figures, and the factor between them.
_UNITS = {"V": ("V", "µV", 1e6), "T": ("T", "fT", 1e15), "grad": ("T/m", "fT/cm", 1e13)}
_EXCERPT_VALUES = 2**24  # of all IMFs and channels
_NO_UNIT = ("", "", 1.0)


@dataclass(frozen=True)
class Selection:
    """Channels, a span in the recording's own `times` without `tmax`, and one epoch or all."""

    picks: tuple[str, ...]
    tmin: float | None = None
    tmax: float | None = None
    epoch: int | None = None


@dataclass(frozen=True, eq=False)
class Part:
    """The selected samples of a recording, and the code that leads to them."""

    opened: Opened
    selection: Selection
    recording: Any
    code: str
    first_time: float


@dataclass(frozen=True, eq=False)
class Analysis:
    part: Part
    decomposition: Decomposition
    code: str
    options: Mapping[str, Any]  # of the method, but for the channels
    excerpt_note: str = ""  # if the whole result is on disk

    @property
    def ch_names(self) -> list[str]:
        return self.decomposition.ch_names or []

    @property
    def sfreq(self) -> float:
        return float(self.part.recording.info["sfreq"])

    @property
    def imfs(self) -> FloatArray:
        """(n_epochs, n_imfs, n_channels, n_times), with one epoch for a Raw."""
        imfs = self.decomposition.imfs
        return imfs if imfs.ndim == 4 else imfs[None]

    @property
    def times(self) -> FloatArray:
        return self.part.first_time + np.arange(self.imfs.shape[-1]) / self.sfreq

    @cached_property
    def units(self) -> dict[str, tuple[str, str, float]]:
        units = zip(self.ch_names, units_of(self.decomposition.ch_types), strict=True)
        return {name: _UNITS.get(unit, _NO_UNIT) for name, unit in units}

    def display_unit(self, names: Sequence[str]) -> tuple[str, float]:
        """The unit in which to draw these channels, if they share one, and its factor."""
        units = {self.units[name] for name in names}
        return (units.pop() if len(units) == 1 else _NO_UNIT)[1:]

    @property
    def title(self) -> str:
        """The method by its name in the papers, with the settings that make it so."""
        used = self.decomposition.settings
        name, details = used["method"].upper(), []
        if alpha := used.get("alpha"):
            name = f"APIT-{name}"
            details.append(f"alpha {alpha if alpha == 'auto' else format(alpha, 'g')}")
        if n_noise := used.get("n_noise"):
            name = f"NA-{name}"
            details.append(f"{counted(n_noise, 'noise channel')} at {used['noise_snr_db']:g} dB")
        if masks := used.get("masks"):
            name = f"Masked {name}"
            details.append(f"masks of {', '.join(f'{hertz:.4g}' for hertz in masks)} Hz")
        if "n_directions" in used:
            details.append(counted(used["n_directions"], "direction"))
        if "n_ensemble" in used:
            details.append(f"{used['n_ensemble']} copies, noise {used['noise_std']:g} SD")
        return ", ".join([name, *details])

    def cautions(self) -> list[str]:
        """What a reader of the figures could not tell from them."""
        d, cautions = self.decomposition, [*filter(None, [self.excerpt_note]), *self._skipped()]
        if n_capped := np.count_nonzero(~d.converged):
            cautions.append(
                f"{n_capped:,} of {np.sum(d.n_imfs):,} IMFs reached {d.settings['max_sifts']} "
                "sifts before the stop rule held, and were kept as they were."
            )
        still = ~self.imfs.any(axis=(0, 1, 3))
        if still.any():
            names = listed([printable(self.ch_names[index]) for index in np.flatnonzero(still)])
            cautions.append(f"No oscillation was found in {names}: all of it is in the residue.")
        if len(set(units_of(d.ch_types))) > 1:
            where = "the sifting and " * (d.settings["method"] == "memd")
            cautions.append(
                f"These channels differ in unit, so for {where}the figures each kind of sensor was "
                "scaled to the size of the first. The saved IMFs are in their own units."
            )
        return cautions

    def _skipped(self) -> list[str]:
        n_times, notes = self.imfs.shape[-1], []
        gaps = np.reshape(gaps_between(self.decomposition.spans, n_times), (-1, 2))
        times = np.round(self.part.first_time + gaps / self.sfreq, 3)
        lengths = gaps[:, 1] - gaps[:, 0]
        if lengths.any():
            places = listed(
                [f"{start:.10g} to {stop:.10g} s" for start, stop in times[lengths > 0]]
            )
            notes.append(
                f"Skipped {lengths.sum() / self.sfreq:.4g} s ({lengths.sum() / n_times:.0%}) "
                f"annotated as bad: {places}. There the IMFs are zero and the residue holds the "
                "data. Spectra and diagnostics are of the rest."
            )
        if not lengths.all():
            places = listed([f"{start:.10g} s" for start, _ in times[lengths == 0]])
            notes.append(
                f"Annotations mark a boundary at {places}. Its two sides were sifted apart."
            )
        return notes


def cut(opened: Opened, selection: Selection) -> Part:
    recording, lines = opened.recording, [opened.code]
    if selection.epoch is not None:
        recording = recording[selection.epoch]
        lines.append(f"recording = recording[{selection.epoch}]  # epoch {selection.epoch + 1}")
    span: dict[str, Any] = {}
    if selection.tmin is not None and selection.tmin > recording.times[0]:
        span["tmin"] = selection.tmin
    if selection.tmax is not None and selection.tmax <= recording.times[-1]:
        span.update(tmax=selection.tmax, include_tmax=False)
    first_time = opened.first_time
    if span:
        recording = recording.copy().crop(**span, verbose="error")
        lines.append(call_text("recording.crop", "", span))
        if opened.is_epochs:
            first_time = recording.tmin
        else:
            first_time += recording.first_time - opened.recording.first_time
    return Part(opened, selection, recording, "\n".join(lines), float(first_time))


def analyse(
    part: Part,
    method: str,
    options: Mapping[str, Any],
    *,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Analysis:
    """`options` are those of `method`, with the seed if it draws noise."""
    given = {**_picks_option(part), **options}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SiftWarning)  # it is among the cautions
        d = METHODS[method](part.recording, **given, n_jobs=n_jobs, progress=progress)
    if label := part.opened.label:
        d = replace(d, settings={**d.settings, "data": label})
    call = call_text(f"d = memdlib.{method}", "recording", given)
    return Analysis(part, d, f"{part.code}\n{call}\n", options)


def needs_disk(
    opened: Opened, picks: Sequence[str], method: str, options: Mapping[str, Any]
) -> bool:
    if opened.is_epochs or "out" not in signature(METHODS[method]).parameters:
        return False
    n_times, n_rows = count_times(opened.recording), len(picks) + options.get("n_noise", 0)
    n_directions = options.get("n_directions", max(64, 2 * n_rows))
    is_readable = opened.recording.preload or len(opened.kinds) * n_times <= MAX_VALUES
    return not (is_readable and fits_in_memory(n_rows, n_times, most_imfs(options), n_directions))


def most_imfs(options: Mapping[str, Any]) -> int | None:
    masks = options.get("masks")
    return len(masks) if isinstance(masks, list) else options.get("max_imfs")


def first_excerpt(whole: Analysis, store: str) -> Analysis:
    """What a report shows of a result on disk: as much as is quick, from the first long span."""
    d, n_times = whole.decomposition, whole.decomposition.residue.shape[-1]
    length = _EXCERPT_VALUES * n_times // (d.imfs.size + d.residue.size)
    start, _ = max(d.spans, key=lambda span: min(span[1] - span[0], length))
    stop, first_time = min(start + length, n_times), whole.part.first_time + start / whole.sfreq
    note = (
        f"The decomposition of all {n_times / whole.sfreq:,.10g} s is in {printable(store)}, which "
        "memdlib.load opens. The report and its other notes are of an excerpt, from "
        f"{first_time:.10g} to {whole.part.first_time + stop / whole.sfreq:.10g} s."
    )
    code = f"{whole.code}d = d.excerpt({start}, {stop})\n"
    part = replace(whole.part, first_time=first_time)
    return Analysis(part, d.excerpt(start, stop), code, whole.options, note)


def channels_to_show(names: Sequence[str]) -> list[str]:
    """Two lines can be told apart: those over the hand areas, or else the first."""
    central = [name for name in names if electrode(name) in ("C3", "C4")]
    return (central if len(central) > 1 else list(names))[:2]


def parse_masks(text: str) -> list[float] | str:
    """Numbers between spaces or commas. Other text, such as "auto", is left to the method."""
    try:
        return [float(word) for word in text.strip("[]").replace(",", " ").split()]
    except ValueError:
        return text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _picks_option(part: Part) -> dict[str, Any]:
    picks = list(part.selection.picks)
    if not picks:
        raise ValueError("No channel is selected. Choose at least one to decompose.")
    if picks == brain_channels(part.opened.recording):
        return {}
    if any(re.fullmatch("[a-z_]+", name) for name in picks):  # MNE could take it for a type
        return {"picks": [part.recording.ch_names.index(name) for name in picks]}
    return {"picks": picks}
