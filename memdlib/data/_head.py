"""What every simulator shares: a person's head, its volume conduction and its 1/f background.

Lengths are in units of the head's radius, and signals have unit variance unless said otherwise.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from memdlib._checks import FloatArray, check_integer
from memdlib.io import match_channels

_SOURCE_RADIUS = 0.65  # deeper than the cortex, to stand for the blurring by the skull
_SOURCE_SCATTER = 0.06  # how far a source lies from its textbook place, from person to person
_N_BACKGROUND_SOURCES = 60
_SENSOR_NOISE = 0.1  # relative to the background
_KNEE_HZ = 1.0  # the background is flat below this, as after an amplifier's high-pass filter


def subject_rng(seed: int, subject: int) -> np.random.Generator:
    """Return a generator that depends on the seed and the subject, and on nothing else."""
    entropy = [check_integer("seed", seed, low=0), check_integer("subject", subject, low=0)]
    return np.random.default_rng(entropy)


@dataclass(frozen=True, eq=False)
class Head:
    """One simulated person under a cap of 10-05 electrodes."""

    ch_names: tuple[str, ...]
    electrodes: FloatArray  # (n_channels, 3)
    background_sources: FloatArray  # (n_sources, 3)
    background_exponent: float  # power falls as 1 / f ** exponent

    @classmethod
    def draw(cls, picks: Sequence[str], rng: np.random.Generator) -> "Head":
        names, positions = _cap()
        channels = match_channels(names, picks)
        sources = _on_sphere(rng.standard_normal((_N_BACKGROUND_SOURCES, 3)))
        sources[:, 2] = np.abs(sources[:, 2])
        exponent = rng.uniform(1.0, 1.6)
        return cls(tuple(names[i] for i in channels), positions[channels], sources, exponent)

    def pattern(self, under: str, rng: np.random.Generator) -> FloatArray:
        """Return each channel's gain (1 right above) for a source somewhere near an electrode."""
        names, positions = _cap()
        place = positions[match_channels(names, under)] + rng.normal(0, _SOURCE_SCATTER, 3)
        return self._gains(_on_sphere(place))[:, 0]

    def background(
        self, n_trials: int, n_times: int, sfreq: float, rng: np.random.Generator
    ) -> FloatArray:
        """Return (n_trials, n_channels, n_times) of mixed 1/f activity and white sensor noise."""
        freqs = np.fft.rfftfreq(2 * n_times, 1 / sfreq)
        amplitude = np.maximum(freqs, _KNEE_HZ) ** (-self.background_exponent / 2)
        sources = _shaped_noise((n_trials, _N_BACKGROUND_SOURCES), amplitude, rng)
        gains = self._gains(self.background_sources)
        mixed = gains / np.linalg.norm(gains, axis=1, keepdims=True) @ sources
        return mixed + _SENSOR_NOISE * rng.standard_normal(mixed.shape)

    def _gains(self, directions: FloatArray) -> FloatArray:
        """Return (n_channels, n_sources) potentials of radial dipoles in a uniform conductor."""
        offsets = self.electrodes[:, None] - _SOURCE_RADIUS * directions
        potentials = np.sum(offsets * directions, axis=-1) / np.linalg.norm(offsets, axis=-1) ** 3
        return potentials * (1 - _SOURCE_RADIUS) ** 2


def rhythm(
    n_trials: int,
    n_times: int,
    sfreq: float,
    *,
    peak: float,
    width: float,
    rng: np.random.Generator,
) -> FloatArray:
    """Return (n_trials, n_times) of a waxing and waning oscillation; `peak` and `width` in Hz."""
    freqs = np.fft.rfftfreq(2 * n_times, 1 / sfreq)
    width = max(width, freqs[1])  # a short trial cannot hold a narrower peak
    return _shaped_noise((n_trials,), np.exp(-0.5 * ((freqs - peak) / width) ** 2), rng)


def _shaped_noise(
    shape: tuple[int, ...], amplitude: FloatArray, rng: np.random.Generator
) -> FloatArray:
    # Made twice as long and then cut, so that a trial's end does not wrap round to its start.
    n_times = len(amplitude) - 1
    white = np.fft.rfft(rng.standard_normal((*shape, 2 * n_times)))
    return np.fft.irfft(white * amplitude / np.sqrt(np.mean(amplitude**2)))[..., :n_times]


def _on_sphere(points: FloatArray) -> FloatArray:
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


@cache
def _cap() -> tuple[list[str], FloatArray]:
    from mne.channels import get_builtin_montages, make_standard_montage

    # MNE has renamed this montage.
    name = "colin27_1005" if "colin27_1005" in get_builtin_montages() else "standard_1005"
    places = make_standard_montage(name).get_positions()["ch_pos"]
    names = [name for name in places if name not in ("T3", "T4", "T5", "T6")]  # listed twice
    centre = (places["T7"] + places["T8"]) / 2
    return names, _on_sphere(np.array([places[name] for name in names]) - centre)
