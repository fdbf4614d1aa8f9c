"""Trials without a shared response, among which a real trial is ranked.

They are made before any sifting. Joint sifting couples the people, so only trials that each go
through their own decomposition are on a par with the real one.
"""

from math import ceil
from typing import Any, NamedTuple

import numpy as np
from scipy.fft import dct, idct

from memdlib._checks import FloatArray, check_integer, check_number
from memdlib.cooperative._people import Group, Windows, check_people
from memdlib.decomposition import white_noise

_CONTEXT_SECONDS = 1.0  # how much of a long recording is used on either side of the window


class Lineup(NamedTuple):
    """One person's real epoch, followed by those of the null."""

    epochs: FloatArray  # (1 + n_null, n_channels, n_times)
    span: slice

    @property
    def windows(self) -> FloatArray:
        return self.epochs[..., self.span]


def check_level(level: float) -> float:
    if not 0 < check_number("level", level) < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.05; got {level}.")
    return float(level)


def with_surrogates(group: Group, n_surrogates: int, level: float, seed: int) -> list[Lineup]:
    """Give random signs to the cosine transform of each person's epoch, alike in all channels.

    That keeps the spectra and the covariance between channels, and scatters whatever was locked to
    the stimulus. Fourier phases would treat the step between the epoch's ends as signal.

    Signs hold the energy but not its place: a surrogate has more of it at the ends, and up to a
    tenth less in the middle if the background is slow. So the test is slightly liberal.
    """
    _check_count("n_surrogates", check_integer("n_surrogates", n_surrogates, low=1), level)
    lineups = []
    for person, (epoch, span) in enumerate(zip(group.epochs, group.spans, strict=True)):
        epoch, span = _near(epoch, span, group.sfreq)
        # Signs tied to the samples, so that trials tested with one seed do not share their luck.
        signs = np.where(white_noise(epoch, seed, n_surrogates, stream=person + 1) < 0, -1.0, 1.0)
        signs[:, 0] = 1  # the offset
        surrogates = idct(dct(epoch) * signs[:, None])
        lineups.append(Lineup(np.concatenate([epoch[None], surrogates]), span))
    return lineups


def with_reference(
    group: Group, reference: Any, windows: Windows, level: float, *, mismatch: bool
) -> list[Lineup]:
    """Join the people's k-th reference epochs or, to mismatch them, k, k + 1 and so on."""
    n_people = len(group.epochs)
    if not isinstance(reference, list | tuple | np.ndarray) or len(reference) != n_people:
        raise ValueError(
            f"reference must be a list of other epochs, (n_trials, n_channels, n_times), for each "
            f"of the {n_people} people. Without any, use null='surrogate'."
        )
    tmins = [t - s.start / group.sfreq for t, s in zip(group.starts, group.spans, strict=True)]
    others = check_people(
        reference,
        sfreq=group.sfreq,
        windows=windows,
        tmin=tmins,
        name="reference",
        trials=True,
        equal_length=False,
        scales=group.scales,
    )
    count = min(len(epochs) for epochs in others.epochs)
    _check_count("Each person's number of reference epochs", count, level)
    lineups = []
    for person, (epoch, span) in enumerate(zip(group.epochs, group.spans, strict=True)):
        epochs = others.epochs[person][:count]
        if epochs.shape[1:] != epoch.shape or others.spans[person] != span:
            raise ValueError(
                f"reference[{person}] must be cut like people[{person}], with the same tmin and "
                f"epochs of shape {epoch.shape}; got {epochs.shape[1:]}."
            )
        epochs = np.roll(epochs, -person if mismatch else 0, axis=0)
        lineups.append(Lineup(*_near(np.concatenate([epoch[None], epochs]), span, group.sfreq)))
    return lineups


def rank_p_value(statistics: FloatArray) -> float:
    """The share of all trials, the real one first among them, that score as high as it does."""
    return float(np.mean(statistics >= statistics[0] - 1e-12))  # rounding must not break a tie


def _near(epochs: FloatArray, span: slice, sfreq: float) -> tuple[FloatArray, slice]:
    margin = round(_CONTEXT_SECONDS * sfreq)
    begin = max(0, span.start - margin)
    return epochs[..., begin : span.stop + margin], slice(span.start - begin, span.stop - begin)


def _check_count(name: str, count: int, level: float) -> None:
    if 1 / (count + 1) > level:
        raise ValueError(
            f"{name} must be at least {ceil(1 / level) - 1}, or the p-value cannot reach "
            f"level={level}; got {count}."
        )
