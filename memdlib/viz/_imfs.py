"""Figures of a decomposition: its stacked IMFs and their spectra."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike
from scipy.signal import welch

from memdlib._checks import (
    FloatArray,
    check_integer,
    check_number,
    check_option,
    check_positive,
    check_signal,
)
from memdlib.viz._charts import plot_lines
from memdlib.viz._stack import stack_imfs
from memdlib.viz._style import style

if TYPE_CHECKING:
    from memdlib import Decomposition

Picks = str | int | Sequence[str | int] | None

_MOST_CHANNELS = 32
_SPECTRUM_DECADES = 6


def plot_imfs(
    decomposition: "Decomposition | ArrayLike",
    *,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
    picks: Picks = None,
    trial: int | None = None,
    tmin: float = 0.0,
    unit: str = "",
) -> go.Figure:
    """Stack the signal, its IMFs and the residue over one time axis, with a line for each channel.

    `decomposition` is a Decomposition, or IMFs alone of shape (n_imfs, n_times),
    (n_imfs, n_channels, n_times) or (n_trials, n_imfs, n_channels, n_times). A batch needs
    `trial`. `sfreq` and `ch_names` default to the decomposition's own; with no rate, time is in
    samples. `picks` are channel names or indices. `unit` labels the values and does not scale them.
    """
    imfs, residue, names = _select(decomposition, ch_names, picks, trial)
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
    sfreq, tmin = _rate(decomposition, sfreq), check_number("tmin", tmin)
    rest = None if residue is None else residue[0]
    return style(go.Figure(*stack_imfs(imfs[0], rest, names, tmin=tmin, sfreq=sfreq, unit=unit)))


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
    imfs, _, _ = _select(decomposition, ch_names, picks, trial)
    if not imfs.size:
        raise ValueError("decomposition has no IMFs in these channels, so there are no spectra.")
    sfreq = _rate(decomposition, sfreq)
    window = welch_window(imfs.shape[-1], sfreq)
    freqs, power = welch(imfs, fs=sfreq or 1, nperseg=window)
    shown = (freqs > 0) & (freqs <= (np.inf if fmax is None else check_positive("fmax", fmax)))
    if not shown.any():
        raise ValueError(f"fmax must be at least {(sfreq or 1) / window:g}; got {fmax}.")
    power = power.mean(axis=(0, 2))[:, shown]
    density = f" ({unit}²/Hz)" if unit and sfreq else ""
    fig = plot_lines(
        freqs[shown],
        {f"IMF {number}": row for number, row in enumerate(power, start=1)},
        xlabel="Frequency (Hz)" if sfreq else "Frequency (cycles per sample)",
        ylabel=f"Power density{density}",
        log_x=log_x,
        log_y=True,
    )
    # Slow IMFs fall by many decades, which would flatten the peaks that matter.
    peaks = np.log10(power.max(axis=1)[power.any(axis=1)])
    if peaks.size:
        floor = max(peaks.min() - 2, peaks.max() - _SPECTRUM_DECADES)
        fig.update_yaxes(range=[floor, peaks.max() + 0.2], dtick=1)
    return fig


def welch_window(n_times: int, sfreq: float | None) -> int:
    return min(n_times, max(round(2 * sfreq), 64) if sfreq else 512)


def _rate(decomposition: object, sfreq: float | None) -> float | None:
    if sfreq is None:
        sfreq = getattr(decomposition, "sfreq", None)
    return None if sfreq is None else check_positive("sfreq", sfreq)


def _select(
    decomposition: Any, ch_names: Sequence[str] | None, picks: Picks, trial: int | None
) -> tuple[FloatArray, FloatArray | None, list[str]]:
    """Return IMFs (n_trials, n_imfs, n_channels, n_times) less padding, the residue and names."""
    if hasattr(decomposition, "imfs"):
        imfs, residue = decomposition.imfs, decomposition.residue
    else:
        imfs, residue = check_signal("decomposition", decomposition), None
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
    return imfs[:, :n_imfs], residue, [names[index] for index in channels]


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
