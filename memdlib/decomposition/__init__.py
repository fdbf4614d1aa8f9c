"""Empirical mode decomposition: single series, ensembles, and many channels at once."""

from ._assembly import ALGORITHM_VERSION
from ._directions import direction_vectors
from ._emd import ceemdan, eemd, emd
from ._memd import adapt_directions, memd
from ._result import Decomposition, load
from ._stop import FixedCount, Rilling, SiftWarning, SNumber

__all__ = [
    "ALGORITHM_VERSION",
    "Decomposition",
    "FixedCount",
    "Rilling",
    "SNumber",
    "SiftWarning",
    "adapt_directions",
    "ceemdan",
    "direction_vectors",
    "eemd",
    "emd",
    "load",
    "memd",
]
