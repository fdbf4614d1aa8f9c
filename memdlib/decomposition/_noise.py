"""The white noise that the noise-assisted methods add."""

from collections.abc import Iterable
from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray


def white_noise(signal: FloatArray, seed: int, n_rows: int, stream: int = 0) -> FloatArray:
    """Unit noise, (n_rows, n_times), that belongs to this seed and this signal.

    Noise shared by channels or trials would look like synchrony, and would survive averaging. A
    stream for each position in the batch would make a trial's IMFs depend on the batch. So the
    stream follows from where the signal rises, which no change of unit or offset alters.
    """
    generator = noise_generator([rises(signal, np.ptp(signal, axis=-1))], seed, stream)
    return generator.standard_normal((n_rows, signal.shape[-1]))


def noise_level(scaled: FloatArray, exponent: NDArray[np.int32], snr_db: float) -> FloatArray:
    """The standard deviation of a noise channel, in the unit that the signal had before scaling."""
    spread = np.sqrt((scaled - scaled[:, :1]).var(axis=1).mean())  # exactly 0 if constant
    return np.ldexp(spread, exponent) * 10 ** (-snr_db / 20)


def rises(signal: FloatArray, ranges: FloatArray) -> NDArray[np.bool_]:
    return np.diff(signal) > 1.234e-6 * ranges[..., None]  # no round ratio


def noise_generator(
    all_rises: Iterable[NDArray[np.bool_]], seed: int, stream: int = 0
) -> "np.random.Generator":
    """`all_rises` come row after row, in pieces of any length."""
    digest, left_over = sha256(), np.zeros(0, np.bool_)
    for piece in all_rises:
        bits = np.concatenate([left_over, piece.ravel()])
        whole_bytes, left_over = np.split(bits, [len(bits) // 8 * 8])
        digest.update(np.packbits(whole_bytes).tobytes())
    digest.update(np.packbits(left_over).tobytes())
    fingerprint = np.frombuffer(digest.digest(), "<u4")
    return np.random.default_rng([*fingerprint.tolist(), stream, seed])
