"""Figures of a decomposition: its stacked IMFs and their spectra."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike
from scipy.signal import welch

from memdlib._checks import (
    FloatArray,
    check_integer,
    check_option,
    check_positive,
    check_signal,
)
from memdlib.decomposition import Decomposition, Span, type_scales, within
from memdlib.spectral import OWN_START, first_time, given_imfs, spans_of
from memdlib.viz._charts import plot_lines
from memdlib.viz._stack import stack_imfs
from memdlib.viz._style import style

Picks = str | int | Sequence[str | int] | None

_MOST_CHANNELS = 32
_SPECTRUM_DECADES = 6


class _Selected(NamedTuple):
    imfs: FloatArray  # (n_trials, n_imfs, n_channels, n_times), less padding
    residue: FloatArray | None
    names: list[str]
    is_scaled: bool


def plot_imfs(
    decomposition: "Decomposition | ArrayLike",
    *,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
    picks: Picks = None,
    trial: int | None = None,
    tmin: float = OWN_START,
    unit: str = "",
) -> go.Figure:
    """Stack the signal, its IMFs and the residue over one time axis, with a line for each channel.

    `decomposition` is a Decomposition, or IMFs alone of shape (n_imfs, n_times),
    (n_imfs, n_channels, n_times) or (n_trials, n_imfs, n_channels, n_times). A batch needs
    `trial`. `sfreq`, `tmin` and `ch_names` default to the decomposition's own; with no rate, time
    is in samples. `picks` are channel names or indices. `unit` labels the values and does not scale
    them, but sensors in another unit than the first are brought to its size, as the legend says.
    Spans that were skipped are shaded, and their values clipped to the range of the rest.
    """
    imfs, residue, names, _ = _select(decomposition, ch_names, picks, trial)
    if len(imfs) > 1:
        raise ValueError(
            f"decomposition holds {len(imfs)} trials; choose one with trial=0 to {len(imfs) - 1}."
        )
    if len(names) > _MOST_CHANNELS:
        raise ValueError(
            f"{len(names)} channels cannot be told apart; "
            f"choose at most {_MOST_CHANNELS} with picks."
        )
    if residue is None and not imfs.size:
        raise ValueError("decomposition holds only zeros, so there is no IMF to draw.")
    sfreq, tmin = _rate(decomposition, sfreq), first_time(decomposition, tmin)
    rest = None if residue is None else residue[0]
    spans = spans_of(decomposition, imfs)
    parts = stack_imfs(imfs[0], rest, names, spans, tmin=tmin, sfreq=sfreq, unit=unit)
    return style(go.Figure(*parts))


def plot_imf_spectra(
    decomposition: "Decomposition | ArrayLike",
    *,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
    picks: Picks = None,
    trial: int | None = None,
    unit: str = "",
    fmax: float | None = None,
    log_x: bool = False,
) -> go.Figure:
    """Draw each IMF's power spectral density up to `fmax`, averaged over channels and trials.

    The estimate is Welch's, with Hann windows of 2 s (512 samples if the rate is unknown) or the
    whole signal if shorter. A trial that lacks an IMF counts as zero power. The other arguments
    are those of `plot_imfs`.
    """
    imfs, _, _, is_scaled = _select(decomposition, ch_names, picks, trial)
    if not imfs.size:
        raise ValueError("decomposition has no IMFs in these channels, so there are no spectra.")
    sfreq = _rate(decomposition, sfreq)
    freqs, power = welch_spectrum(imfs, spans_of(decomposition, imfs), sfreq)
    shown = (freqs > 0) & (freqs <= (np.inf if fmax is None else check_positive("fmax", fmax)))
    if not shown.any():
        raise ValueError(f"fmax must be at least {freqs[:2].max():g}; got {fmax}.")
    power = power.mean(axis=(0, 2))[:, shown]
    density = f" ({unit}²/Hz)" if unit and sfreq else ""
    fig = plot_lines(
        freqs[shown],
        {f"IMF {number}": row for number, row in enumerate(power, start=1)},
        xlabel="Frequency (Hz)" if sfreq else "Frequency (cycles per sample)",
        ylabel=f"Power density{density}" + ", sensor types scaled" * is_scaled,
        log_x=log_x,
        log_y=True,
    )
    # Slow IMFs fall by many decades, which would flatten the peaks that matter.
    peaks = np.log10(power.max(axis=1)[power.any(axis=1)])
    if peaks.size:
        floor = max(peaks.min() - 2, peaks.max() - _SPECTRUM_DECADES)
        fig.update_yaxes(range=[floor, peaks.max() + 0.2], dtick=1)
    return fig


def welch_spectrum(
    x: FloatArray, spans: Sequence[Span], sfreq: float | None
) -> tuple[FloatArray, FloatArray]:
    """Return the frequencies and the power density. Each span counts by its length."""
    lengths = [stop - start for start, stop in spans]
    window = min(max(lengths), max(round(2 * sfreq), 64) if sfreq else 512)
    power: Any = 0
    for (start, stop), length in zip(spans, lengths, strict=True):
        freqs, own = welch(x[..., start:stop], sfreq or 1, nperseg=min(window, length), nfft=window)
        power += own * (length / sum(lengths))
    return freqs, power


def one_size(
    imfs: FloatArray, spans: Sequence[Span], names: list[str], ch_types: Sequence[str] | None
) -> tuple[FloatArray | None, list[str]]:
    """The `type_scales` of IMFs (n_trials, n_imfs, n_channels, n_times), and names with them."""
    if len(set(ch_types or ())) < 2:
        return None, names
    scales = type_scales(imfs.sum(axis=1)[..., within(spans, imfs.shape[-1])], ch_types)
    if scales is None:
        return None, names
    scales = np.float64(10) ** np.round(np.log10(scales))  # so that a reader can undo it
    factors = [
        "" if scale == 1 else f" (\N{MULTIPLICATION SIGN}{1 / scale:g})" for scale in scales.flat
    ]
    return scales, [name + factor for name, factor in zip(names, factors, strict=True)]


def _rate(decomposition: object, sfreq: float | None) -> float | None:
    if sfreq is None:
        sfreq = getattr(decomposition, "sfreq", None)
    return None if sfreq is None else check_positive("sfreq", sfreq)


def _select(
    decomposition: Any, ch_names: Sequence[str] | None, picks: Picks, trial: int | None
) -> _Selected:
    if hasattr(decomposition, "imfs"):
        imfs, residue = decomposition.imfs, decomposition.residue
    else:
        imfs, residue = (
            check_signal("decomposition", given_imfs("decomposition", decomposition)),
            None,
        )
    if imfs.ndim not in (2, 3, 4):
        raise ValueError(
            "decomposition must have IMFs of shape (n_imfs, n_times), (n_imfs, n_channels, "
            f"n_times) or (n_trials, n_imfs, n_channels, n_times); got {imfs.shape}."
        )
    imfs = np.expand_dims(imfs, {2: (0, 2), 3: (0,), 4: ()}[imfs.ndim])
    n_trials, _, n_channels, n_times = imfs.shape

    if ch_names is None:
        ch_names = getattr(decomposition, "ch_names", None)
    if ch_names is None:
        ch_names = [f"Channel {index}" for index in range(n_channels)]
    names = [str(name) for name in ch_names]
    if isinstance(ch_names, str) or len(names) != n_channels:
        raise ValueError(f"ch_names must be a list of {n_channels} names; got {ch_names!r}.")
    channels = _channel_indices(picks, names)
    trials = slice(None)
    if trial is not None:
        trials = slice(check_integer("trial", trial, low=0, high=n_trials - 1), trial + 1)

    imfs = imfs[trials][:, :, channels]
    n_imfs = np.flatnonzero(imfs.any(axis=(0, 2, 3))).max(initial=-1) + 1
    if residue is not None:
        residue = residue.reshape(n_trials, n_channels, n_times)[trials][:, channels]
    types = getattr(decomposition, "ch_types", None)
    names, types = [names[i] for i in channels], types and [types[i] for i in channels]
    scales, names = one_size(imfs, spans_of(decomposition, imfs), names, types)
    if scales is not None and residue is not None:
        imfs, residue = imfs / scales, residue / scales
    return _Selected(imfs[:, :n_imfs], residue, names, scales is not None)


def _channel_indices(picks: Picks, names: list[str]) -> list[int]:
    if picks is None:
        return list(range(len(names)))
    indices = [
        names.index(check_option("picks", pick, names))
        if isinstance(pick, str)
        else check_integer("picks", pick, low=-len(names), high=len(names) - 1)
        for pick in np.atleast_1d(np.asarray(picks, dtype=object))
    ]
    if not indices:
        raise ValueError("picks is empty; give channel names or indices, or None for all.")
    return indices
