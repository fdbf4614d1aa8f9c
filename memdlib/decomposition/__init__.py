"""Empirical mode decomposition: single series, ensembles, and many channels at once."""

from collections.abc import Callable

from ._assembly import ALGORITHM_VERSION
from ._assembly import warn_if_capped as warn_if_capped
from ._directions import MAX_CHANNELS as MAX_CHANNELS
from ._directions import direction_vectors
from ._emd import ceemdan, eemd, emd
from ._input import Input as Input
from ._input import inspect_input as inspect_input
from ._jobs import check_n_jobs as check_n_jobs
from ._mask_choice import Masks as Masks
from ._mask_choice import choose_masks as choose_masks
from ._memd import adapt_directions, memd
from ._memd import check_alpha as check_alpha
from ._memory import available_memory as available_memory
from ._memory import fits_in_memory as fits_in_memory
from ._mne import is_mne as is_mne
from ._mne import select_channels as select_channels
from ._noise import white_noise as white_noise
from ._result import Decomposition, load
from ._scales import type_scales as type_scales
from ._scales import units_of as units_of
from ._sensors import Sensors as Sensors
from ._sensors import check_same_rate as check_same_rate
from ._sensors import read_trials as read_trials
from ._sensors import scale_types as scale_types
from ._sensors import unscale_types as unscale_types
from ._spans import SKIPPED as SKIPPED
from ._spans import Span as Span
from ._spans import gaps_between as gaps_between
from ._spans import good_spans as good_spans
from ._spans import within as within
from ._stop import USUAL_STOP as USUAL_STOP
from ._stop import FixedCount, Rilling, SiftWarning, SNumber
from ._stop import StopRule as StopRule
from ._streaming import StreamingMEMD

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
    "StreamingMEMD",
    "adapt_directions",
    "ceemdan",
    "direction_vectors",
    "eemd",
    "emd",
    "load",
    "memd",
]
