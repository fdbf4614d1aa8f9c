"""Empirical mode decomposition for EEG."""

from .decomposition import (
    Decomposition,
    FixedCount,
    Rilling,
    SiftWarning,
    SNumber,
    ceemdan,
    eemd,
    emd,
    load,
    memd,
)

__version__ = "0.1.0"

__all__ = [
    "Decomposition",
    "FixedCount",
    "Rilling",
    "SNumber",
    "SiftWarning",
    "ceemdan",
    "eemd",
    "emd",
    "load",
    "memd",
]
