"""The spans of a recording that are sifted apart. They follow from its annotations alone."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._sifting import NO_IMF, Mode

Span = tuple[int, int]  # the first sample, and the one after the last

SKIPPED = ("bad", "edge", "boundary", "new segment")  # the last two: EEGLAB's, BrainVision's joins


def check_prefixes(skip_by_annotation: str | Sequence[str]) -> list[str]:
    prefixes = [skip_by_annotation] if isinstance(skip_by_annotation, str) else skip_by_annotation
    if not isinstance(prefixes, list | tuple) or not all(isinstance(p, str) for p in prefixes):
        raise TypeError(
            "skip_by_annotation must list how the annotations to skip begin, such as "
            f"{SKIPPED}, or be () to skip none; got {skip_by_annotation!r}."
        )
    return list(prefixes)


def good_spans(raw: Any, skip_by_annotation: str | Sequence[str] = SKIPPED) -> list[Span]:
    """What lies between the annotations that begin with a prefix, in any case, as for `raw.filter`.

    An annotation without duration leaves nothing out, but parts the samples on its two sides.
    """
    prefixes = tuple(prefix.lower() for prefix in check_prefixes(skip_by_annotation))
    marks, sfreq, n_times = raw.annotations, raw.info["sfreq"], int(raw.n_times)
    skipped = []
    onsets = marks.onset - raw.first_time
    for onset, duration, text in zip(onsets, marks.duration, marks.description, strict=True):
        if text.lower().startswith(prefixes):
            ends = np.array([onset, onset + np.nan_to_num(duration)]) * sfreq
            if text.lower() == "boundary" or text.startswith("New Segment"):
                # These spoil no sample. EEGLAB's lies between two, and lasts as long as the cut.
                ends[:] = ends[0] + 0.25
            skipped.append(np.clip(np.round(ends), 0, n_times).astype(int).tolist())
    spans, start = [], 0
    for first, stop in [*sorted(skipped), [n_times, n_times]]:
        if first > start:
            spans.append((start, first))
        start = max(start, stop)
    if not spans:
        raise ValueError(
            f"Annotations that begin with one of {prefixes} cover the whole recording. Choose "
            "another part of it, remove them, or pass skip_by_annotation=()."
        )
    return spans


def gaps_between(spans: Sequence[Span], n_times: int) -> list[Span]:
    """What `spans` leave out. A gap without length is where two of them meet."""
    gaps = [(before[1], after[0]) for before, after in pairwise([(0, 0), *spans, (n_times, 0)])]
    return [gap for gap in gaps if gap not in ((0, 0), (n_times, n_times))]


def clip_spans(spans: Iterable[Span], start: int, stop: int) -> list[Span]:
    """The parts of `spans` between `start` and `stop`."""
    clipped = ((max(first, start), min(last, stop)) for first, last in spans)
    return [(first, last) for first, last in clipped if first < last]


def within(spans: Iterable[Span], n_times: int) -> NDArray[np.bool_]:
    inside = np.zeros(n_times, np.bool_)
    for start, stop in spans:
        inside[start:stop] = True
    return inside


def join_spans(pieces: Iterable[list[Mode]], spans: Sequence[Span], n_times: int) -> list[Mode]:
    """Lay each span's IMFs in its place, with zeros elsewhere. Takes one of `pieces` a span."""
    joined: list[Mode] = []
    for (start, stop), modes in zip(spans, pieces, strict=False):
        if stop - start == n_times:
            return modes
        for mode in modes[len(joined) :]:
            counts = np.full_like(mode.n_sifts, NO_IMF), np.ones_like(mode.converged)
            joined.append(Mode(np.zeros((len(mode.imf), n_times)), *counts))
        while modes:
            mode, whole = modes.pop(), joined[len(modes)]
            whole.imf[:, start:stop] = mode.imf
            np.maximum(whole.n_sifts, mode.n_sifts, out=whole.n_sifts)
            np.logical_and(whole.converged, mode.converged, out=whole.converged)
    return joined
