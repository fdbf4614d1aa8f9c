"""A signal as an array, DataFrame, MNE object or Decomposition gives it, and work on its spans."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from memdlib._checks import FloatArray, check_number, check_signal
from memdlib._frames import frame_channels, is_frame
from memdlib.decomposition import Decomposition, Span, check_same_rate, inspect_input, is_mne
from memdlib.spectral._input import check_length, check_rate


class _OwnStart(float):
    """The default of `tmin`: 0 for an array, and told from a 0 that was asked for."""


OWN_START: float = _OwnStart()


class Signal(NamedTuple):
    samples: FloatArray  # outside the spans they mean nothing, and may be NaN
    sfreq: float
    tmin: float
    spans: list[Span]

    def long_spans(self, n_needed: int) -> list[Span]:
        """The spans that a transform can work on. The shorter ones count as skipped."""
        start, stop = max(self.spans, key=lambda span: span[1] - span[0])
        check_length(self.samples[..., start:stop], n_needed)
        return [(start, stop) for start, stop in self.spans if stop - start >= n_needed]


def read_signal(x: Any, sfreq: float | None, tmin: float = OWN_START) -> Signal:
    """Of an MNE object take what `memd` would, and of a Decomposition its IMFs."""
    if is_mne(x):
        source, rate = inspect_input(x), float(x.info["sfreq"])
        check_same_rate("x", rate, None if sfreq is None else check_rate(x, sfreq))
        return Signal(source.read(), rate, first_time(x, tmin), source.spans)
    given = frame_channels("x", x)[0] if is_frame(x) else x
    samples = check_signal("x", x.imfs if isinstance(x, Decomposition) else given)
    return Signal(samples, check_rate(x, sfreq), first_time(x, tmin), spans_of(x, samples))


def first_time(x: Any, tmin: float) -> float:
    """Return `tmin` if it was given, or else where the times of `x` begin."""
    has_own = is_mne(x) or (isinstance(x, Decomposition) and x.sfreq is not None)
    if isinstance(tmin, _OwnStart) and has_own:
        return float(x.times[0])
    return check_number("tmin", tmin)


def spans_of(x: object, samples: FloatArray) -> list[Span]:
    if not isinstance(x, Decomposition):
        return [(0, samples.shape[-1])]
    if not x.spans:
        raise ValueError(
            "This excerpt lies within a span annotated as bad, so it has no IMFs. Take one from "
            "the `spans` of the whole decomposition."
        )
    return x.spans


def by_span(function: Callable[[FloatArray], Any], x: FloatArray, spans: Sequence[Span]) -> Any:
    """Apply to each span alone a `function` that keeps the last axis. The rest becomes zero.

    Several arrays of one shape, as a tuple or list, can be unpacked from the result in turn.
    """
    if list(spans) == [(0, x.shape[-1])]:
        return function(x)
    whole = None
    for start, stop in spans:
        part = np.asarray(function(x[..., start:stop]))
        if whole is None:
            whole = np.zeros((*part.shape[:-1], x.shape[-1]), part.dtype)
        whole[..., start:stop] = part
    return whole


class Taper:
    """A window over each span, so that neither a gap nor a join puts a step into a spectrum."""

    def __init__(
        self, window: Callable[[int], FloatArray], spans: Sequence[Span], n_times: int
    ) -> None:
        self._spans = spans
        self.weights: FloatArray = by_span(lambda part: window(len(part)), np.empty(n_times), spans)

    def apply(self, x: FloatArray) -> FloatArray:
        """Each span loses its mean."""
        centred = by_span(lambda part: part - part.mean(axis=-1, keepdims=True), x, self._spans)
        return centred * self.weights

    def varies(self, x: FloatArray) -> Any:
        """Whether each series holds more than the rounding error that `apply` leaves of a level."""
        ranges = [np.ptp(x[..., start:stop], axis=-1) for start, stop in self._spans]
        return np.max(ranges, axis=0) > 0
