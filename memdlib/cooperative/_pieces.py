"""The unbroken stretches in which everyone can be compared: epochs, or what annotations leave."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray
from memdlib.cooperative._people import Group
from memdlib.decomposition import Span, is_mne, within


class Pieces(NamedTuple):
    """Each person's signal, (n_channels, n_times), with the pieces laid end to end."""

    signals: list[FloatArray]
    spans: list[Span]
    samples: NDArray[np.intp]  # where in the window each sample came from
    n_epochs: int

    def split(self, signal: FloatArray) -> list[FloatArray]:
        return [signal[:, start:stop] for start, stop in self.spans]


def shared_spans(group: Group) -> list[Span]:
    """The stretches of the window in which nobody has a skipped span or a join."""
    n_times = group.signals[0].shape[-1]
    everyone = np.all([within(spans, n_times) for spans in group.good], axis=0)
    edges = sorted({edge for spans in group.good for span in spans for edge in span})
    return [(start, stop) for start, stop in pairwise(edges) if everyone[start]]


def cut_pieces(people: Any, group: Group, spans: list[Span]) -> Pieces:
    batches = [signal.reshape(-1, *signal.shape[-2:]) for signal in group.signals]
    n_epochs = _count_epochs(people, batches)
    samples = np.flatnonzero(within(spans, batches[0].shape[-1]))
    signals = [np.hstack(list(batch.take(samples, axis=-1))) for batch in batches]
    ends = np.cumsum([0, *[stop - start for start, stop in spans] * n_epochs]).tolist()
    return Pieces(signals, list(pairwise(ends)), np.tile(samples, n_epochs), n_epochs)


def _count_epochs(people: Any, batches: list[FloatArray]) -> int:
    counts = [len(batch) for batch in batches]
    # Epochs that were only left out by indexing may be paired as their owner likes.
    epochs = [person for person in people if is_mne(person) and hasattr(person, "drop_log")]
    rejected = any(set(why) - {"IGNORED"} for each in epochs for why in each.drop_log)
    differ = len({tuple(each.selection) for each in epochs}) > 1
    if len(set(counts)) > 1 or (counts[0] > 1 and rejected and differ):
        raise ValueError(
            f"people must hold the same epochs of everyone, in one order; got {counts} epochs"
            f"{', with different ones dropped' * (rejected and differ)}. Keep those that all have, "
            "as in a[np.isin(a.selection, b.selection)], or pass arrays to pair them as they are."
        )
    return counts[0]
