"""A stop rule as the kernels see it."""

from typing import NamedTuple

RILLING, S_NUMBER, FIXED_COUNT = range(3)


class Rule(NamedTuple):
    kind: int
    max_sifts: int
    repeats: int = 0  # the S-number, or the fixed count
    threshold: float = 0.0
    peak: float = 0.0
    fraction: float = 0.0
