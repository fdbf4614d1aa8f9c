"""The directions along which a multichannel signal is projected."""

from functools import lru_cache
from itertools import count, islice
from math import isqrt

import numpy as np
from numpy.typing import ArrayLike

from memdlib._checks import FloatArray, check_integer, check_option, check_signal

MAX_CHANNELS = 512
MAX_DIRECTIONS = 8192
_KINDS = ("auto", "hammersley", "balanced")
_MOST_HAMMERSLEY_CHANNELS = 16  # above this the Hammersley set hardly sees some combinations


def direction_vectors(
    n_channels: int, *, n_directions: int | None = None, directions: str | ArrayLike = "auto"
) -> FloatArray:
    """Return the unit vectors that `memd` uses, of shape (n_directions, n_channels).

    `n_channels` includes the noise channels; the options are those of `memd`.
    """
    n_channels = check_integer("n_channels", n_channels, low=1, high=2 * MAX_CHANNELS)
    if n_directions is not None:
        n_directions = check_integer("n_directions", n_directions, low=1, high=MAX_DIRECTIONS)
    if not isinstance(directions, str):
        return _own_directions(directions, n_channels, n_directions)
    kind = direction_kind(directions, n_channels)
    if n_channels == 1:
        return np.ones((1, 1))
    build = _hammersley if kind == "hammersley" else _balanced
    return build(n_channels, n_directions or max(64, 2 * n_channels)).copy()


def direction_kind(directions: str, n_channels: int) -> str:
    if check_option("directions", directions, _KINDS) != "auto":
        return directions
    return "hammersley" if n_channels <= _MOST_HAMMERSLEY_CHANNELS else "balanced"


def _own_directions(directions: ArrayLike, n_channels: int, n_directions: int | None) -> FloatArray:
    vectors = check_signal("directions", directions)
    if vectors.ndim != 2 or vectors.shape[1] != n_channels or len(vectors) > MAX_DIRECTIONS:
        raise ValueError(
            f"directions must have up to {MAX_DIRECTIONS} rows and {n_channels} columns, one for "
            f"each channel and noise channel, and one for any mask; got shape {vectors.shape}."
        )
    if n_directions not in (None, len(vectors)):
        raise ValueError(
            f"n_directions is {n_directions}, but directions has {len(vectors)} rows. "
            "Leave n_directions out."
        )
    largest = np.abs(vectors).max(axis=1, keepdims=True)
    if not largest.all():
        raise ValueError(f"directions must not be zero, as row {np.argmin(largest)} is.")
    return _unit_rows(vectors / largest)


def _unit_rows(vectors: FloatArray) -> FloatArray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _radical_inverses(n_points: int, base: int) -> FloatArray:
    inverses, rest, weight = np.zeros(n_points), np.arange(1, n_points + 1), 1 / base
    while rest.any():
        rest, digits = np.divmod(rest, base)
        inverses += digits * weight
        weight /= base
    return inverses


@lru_cache(maxsize=8)
def _hammersley(n_channels: int, n_directions: int) -> FloatArray:
    if n_channels == 2:
        angles = np.pi * np.arange(n_directions) / n_directions
        return np.column_stack([np.cos(angles), np.sin(angles)])
    primes = (n for n in count(2) if all(n % d for d in range(2, isqrt(n) + 1)))
    points = np.column_stack(
        [(np.arange(1, n_directions + 1) + 0.5) / n_directions]
        + [_radical_inverses(n_directions, base) for base in islice(primes, n_channels - 1)]
    )
    cube = 2 * points - 1
    if n_channels == 3:
        height, azimuth = np.clip(cube[:, 0], -1, 1), 2 * np.pi * points[:, 1]
        radius = np.sqrt(1 - height**2)
        return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), height])
    cube[:, -1] = np.abs(cube[:, -1])
    return _unit_rows(cube)


@lru_cache(maxsize=8)
def _balanced(n_channels: int, n_directions: int) -> FloatArray:
    """A union of random orthonormal bases, which weights every channel equally."""
    generator = np.random.RandomState(0)  # numpy promises never to change this stream
    bases = []
    for _ in range(0, n_directions, n_channels):
        basis, triangle = np.linalg.qr(generator.standard_normal((n_channels, n_channels)))
        bases.append((basis * np.sign(np.diag(triangle))).T)  # whatever LAPACK's signs
    return np.concatenate(bases)[:n_directions]
