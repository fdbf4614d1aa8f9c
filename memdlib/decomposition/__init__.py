"""Empirical mode decomposition: single series, ensembles, and many channels at once."""

from collections.abc import Callable

from ._assembly import ALGORITHM_VERSION
from ._assembly import warn_if_capped as warn_if_capped
from ._directions import MAX_CHANNELS as MAX_CHANNELS
from ._directions import direction_vectors
from ._emd import ceemdan, eemd, emd
from ._jobs import check_n_jobs as check_n_jobs
from ._memd import adapt_directions, memd
from ._memd import check_alpha as check_alpha
from ._mne import is_mne as is_mne
from ._mne import select_channels as select_channels
from ._noise import white_noise as white_noise
from ._result import Decomposition, load
from ._stop import FixedCount, Rilling, SiftWarning, SNumber
from ._stop import StopRule as StopRule

METHODS: dict[str, Callable[..., Decomposition]] = {
    method.__name__: method for method in (memd, emd, eemd, ceemdan)
}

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
