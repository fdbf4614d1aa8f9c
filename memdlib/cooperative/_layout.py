"""The channels and times of one person's epochs, and finding them again in a group's."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from memdlib._checks import FloatArray, check_number, check_positive
from memdlib.decomposition import Sensors, is_mne, read_trials


class Layout(NamedTuple):
    """`ch_names` is None if the training data were an array."""

    ch_names: list[str] | None
    n_channels: int
    n_times: int
    sfreq: float
    tmin: float

    def read(self, X: Any, marks: Sequence[str] = ()) -> tuple[FloatArray, list[str]]:
        """Return (n_people, n_epochs, n_channels, n_times), and what marks each person's names.

        `marks` are those of people who are expected, in their order.
        """
        parts = X if isinstance(X, list | tuple) and X and all(map(is_mne, X)) else [X]
        read = [self._read_part(part, marks) for part in parts]
        blocks, found = [block for block, _ in read], read[0][1]
        lengths = [block.shape[1] for block in blocks]
        # scikit-learn splits Epochs into a list of single ones.
        if set(lengths) == {1} and len(blocks) * len(found) != len(marks):
            return np.concatenate(blocks, axis=1), found
        if len(set(lengths)) > 1:
            raise ValueError(f"X must hold the same epochs of every person; got {lengths} epochs.")
        people = np.concatenate(blocks)
        return people, found if len(blocks) == 1 else [""] * len(people)

    def _read_part(self, X: Any, expected: Sequence[str]) -> tuple[FloatArray, list[str]]:
        like, marks = None, []
        if is_mne(X) and self.ch_names:
            people = _find_people(X.ch_names, self.ch_names)
            marks = list(expected if sorted(expected) == sorted(people) else people)
            names = [name for mark in marks for name in people[mark]]
            like = Sensors(names, self.sfreq, self.tmin, None)
        trials, _ = read_trials("X", X, sfreq=self.sfreq, like=like)
        if is_mne(X):
            _check_start(X.tmin, self.tmin, self.sfreq)
        n_epochs, n_channels, n_times = _check_shape(trials)
        if n_channels % self.n_channels:
            raise ValueError(
                f"X must have the {self.n_channels} channels of the training data for each person, "
                f"one person after another; got {n_channels} channels."
            )
        if n_times != self.n_times:
            raise ValueError(
                f"X must have the epoch times of the training data, {self.n_times} samples at "
                f"{self.sfreq:g} Hz from {self.tmin:g} s; got {n_times} samples. Resample or crop."
            )
        split = trials.reshape(n_epochs, -1, self.n_channels, n_times).swapaxes(0, 1)
        return split, marks or [""] * len(split)


def read_training(X: Any, sfreq: float | None, tmin: float | None) -> tuple[FloatArray, Layout]:
    """Return the trials (n_epochs, n_channels, n_times) and their layout."""
    sfreq = None if sfreq is None else check_positive("sfreq", sfreq)
    tmin = None if tmin is None else check_number("tmin", tmin)
    trials, sensors = read_trials("X", X, sfreq=sfreq)
    _, n_channels, n_times = _check_shape(trials)
    if sensors is not None:
        if tmin is not None:
            _check_start(sensors.tmin, tmin, sensors.sfreq)
        return trials, Layout(sensors.ch_names, n_channels, n_times, sensors.sfreq, sensors.tmin)
    if sfreq is None:
        raise ValueError("sfreq is needed, in Hz, since X is an array.")
    return trials, Layout(None, n_channels, n_times, sfreq, tmin or 0.0)


def _check_shape(trials: FloatArray) -> tuple[int, ...]:
    if trials.ndim != 3:
        raise ValueError(
            "X must have shape (n_epochs, n_channels, n_times), also for one epoch; "
            f"got {trials.shape}."
        )
    return trials.shape


def _check_start(start: float, tmin: float, sfreq: float) -> None:
    if abs(start - tmin) * sfreq > 0.5:
        raise ValueError(f"The epoch times differ: tmin is {tmin:g} s and X starts at {start:g} s.")


def _find_people(ch_names: Sequence[str], wanted: Sequence[str]) -> dict[str, list[str]]:
    """Group channels by what is added to their names, as in "Cz-1" or "Ann Cz"."""
    people: dict[str, dict[str, str]] = {}
    longest_first = sorted(wanted, key=len, reverse=True)
    for channel in ch_names:
        for name in longest_first:
            pattern = rf"(?i)(?<![a-z0-9]){re.escape(name)}(?![a-z0-9])"
            mark, is_found = re.subn(pattern, "*", channel, count=1)
            if is_found:
                people.setdefault(mark, {})[name] = channel
                break
    for mark, own in (people or {"*": {}}).items():
        if lacking := [mark.replace("*", name) for name in wanted if name not in own]:
            raise ValueError(
                f"X must have the channels of the training data for each person, but {lacking} "
                "are missing. Interpolate them, or fit without them."
            )
    return {mark: [own[name] for name in wanted] for mark, own in people.items()}
