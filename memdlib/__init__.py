"""Empirical mode decomposition for EEG."""

from .decomposition import (
    Decomposition,
    FixedCount,
    Rilling,
    SiftWarning,
    SNumber,
    StreamingMEMD,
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
    "StreamingMEMD",
    "ceemdan",
    "eemd",
    "emd",
    "load",
    "memd",
]
