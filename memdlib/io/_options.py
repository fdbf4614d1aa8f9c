"""The arguments of `read`, checked once and handed to each format's reader."""

import codecs
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import isclose

from memdlib._checks import check_number, check_option, check_positive
from memdlib.io._channels import match_channels
from memdlib.io._errors import ReadError, damaged, listed

VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
GAP_REMEDIES = ("interpolate", "longest", "join")


@dataclass(frozen=True)
class Options:
    sfreq: float | None
    picks: str | Sequence[str] | None
    tmin: float | None
    tmax: float | None
    variable: str | None
    stream: str | None
    axes: str | None
    time_column: str | None
    unit: str | None
    encoding: str | None
    decimal: str | None
    gaps: str | None
    preload: bool = True
    all_channels: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.preload, bool):
            raise TypeError(f"preload must be True or False; got {self.preload!r}.")
        if self.sfreq is not None:
            check_positive("sfreq", self.sfreq)
        if self.picks is not None and not (
            isinstance(self.picks, Collection) and all(isinstance(p, str) for p in self.picks)
        ):
            raise TypeError(f"picks must be channel names, such as ['C3']; got {self.picks!r}.")
        if self.all_channels and self.picks is not None:
            raise ValueError("all_channels cannot go with picks. Leave one of them out.")
        for name in ("tmin", "tmax"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), low=-1e9, high=1e9)
        for name in ("variable", "stream", "axes", "time_column", "encoding"):
            if not isinstance(value := getattr(self, name), str | None):
                raise TypeError(f"{name} must be a string; got {value!r}.")
        for name, known in (("unit", VOLTS), ("decimal", (".", ",")), ("gaps", GAP_REMEDIES)):
            if getattr(self, name) is not None:
                check_option(name, getattr(self, name), known)
        if self.axis_names and sorted(self.axis_names) not in (
            ["channels", "times"],
            ["epochs", "times"],
            ["channels", "epochs", "times"],
        ):
            raise ValueError(
                "axes must name the axes in the file's order, such as 'times,channels' or "
                f"'epochs,channels,times'; got {self.axes!r}."
            )
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise ValueError(
                    f"encoding must name a text encoding, such as 'cp1252'; got {self.encoding!r}."
                ) from None

    @property
    def axis_names(self) -> list[str]:
        return [name.strip() for name in self.axes.split(",")] if self.axes else []

    def picked(self, names: Sequence[str]) -> list[int]:
        try:
            return match_channels(names, self.picks)
        except ValueError as error:
            raise ReadError(f"{error} The file has {listed(names)}.") from None

    def accept_cut(self, detail: str) -> str:
        """Refuse a file whose end is missing, unless `gaps` is set; then return a note on it."""
        if self.gaps is None:
            problem = f"{damaged(detail)} What is there can be read."
            raise ReadError(problem, "gaps", ["longest"])
        return f"The file is cut short: {detail}."

    def confirm_rate(self, stated: float) -> None:
        """Refuse an `sfreq` that contradicts the rate that the file states."""
        if self.sfreq is not None and not isclose(self.sfreq, stated, rel_tol=1e-4):
            raise ReadError(
                f"The file states a rate of {stated:g} Hz, but sfreq is {self.sfreq:g}. "
                "Leave sfreq out: it does not resample."
            )

    def span(self, n_times: int, sfreq: float, first: float = 0.0) -> slice:
        """Return the samples from `tmin` up to, but not including, `tmax`."""
        start = 0 if self.tmin is None else round((self.tmin - first) * sfreq)
        stop = n_times if self.tmax is None else min(n_times, round((self.tmax - first) * sfreq))
        if not 0 <= start < stop:
            given = " and ".join(f"{end:g}" for end in (self.tmin, self.tmax) if end is not None)
            raise ReadError(
                "tmin and tmax must select a part of the recording, which runs from "
                f"{first:g} to {first + n_times / sfreq:g} s; got {given}."
            )
        return slice(start, stop)
