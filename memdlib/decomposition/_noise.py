"""The white noise that the noise-assisted methods add."""

from hashlib import sha256

import numpy as np

from memdlib._checks import FloatArray


def white_noise(signal: FloatArray, seed: int, n_rows: int, stream: int = 0) -> FloatArray:
    """Unit noise, (n_rows, n_times), that belongs to this seed and this signal.

    Noise shared by channels or trials would look like synchrony, and would survive averaging. A
    stream for each position in the batch would make a trial's IMFs depend on the batch. So the
    stream follows from where the signal rises, which no change of unit or offset alters.
    """
    rises = np.diff(signal) > 1.234e-6 * np.ptp(signal, axis=-1, keepdims=True)  # no round ratio
    fingerprint = np.frombuffer(sha256(np.packbits(rises).tobytes()).digest(), "<u4")
    generator = np.random.default_rng([*fingerprint.tolist(), stream, seed])
    return generator.standard_normal((n_rows, signal.shape[-1]))
