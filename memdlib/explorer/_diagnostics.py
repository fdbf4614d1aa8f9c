"""The diagnostics of `memdlib.spectral`, pooled over channels and epochs into one table."""

from typing import Any

import numpy as np

from memdlib import spectral
from memdlib._checks import FloatArray
from memdlib.explorer._analysis import Analysis
from memdlib.report import Record

_LEVEL = 0.05
_FEWEST_CYCLES = 2  # a spectrum cannot place a slower IMF
_FEWEST_TO_ALIGN = 4  # samples

EXPLANATION = (
    "Freq. is the median, over channels and epochs, of an IMF's mean frequency; a dash means fewer "
    "than two cycles. Power is its mean share of the variance of a channel's IMFs. Alignment is 1 "
    "if it covers the same frequencies in every channel. Above 1/f counts the channels, in each "
    f"epoch, where it has more power than 1/f noise (p < {_LEVEL}, uncorrected; filtering that the "
    "file does not state can mislead this test). Sifts is the most that it needed. The "
    "orthogonality index is 0 if the IMFs' energies add up to that of their sum."
)


def diagnostics_table(analysis: Analysis) -> Record | None:
    """One row for each IMF, laid out for the `table` fragment. None if there is no IMF."""
    d, imfs = analysis.decomposition, analysis.imfs
    n_epochs, n_imfs, n_channels, n_times = imfs.shape
    if not imfs.any():
        return None
    present = np.asarray(imfs.any(axis=-1))  # a series with fewer IMFs is padded with zeros
    frequencies = spectral.mean_frequency(d).reshape(present.shape)
    typical = [_median(frequencies[:, imf][present[:, imf]]) for imf in range(n_imfs)]
    lowest = _FEWEST_CYCLES * analysis.sfreq / max(stop - start for start, stop in d.spans)
    decimals = 2 if min(typical) > 0.02 or lowest > 0.02 else 3
    shares = power_shares(analysis)
    columns: dict[str, list[Any]] = {
        "IMF": list(range(1, n_imfs + 1)),
        "Freq. (Hz)": [round(hz, decimals) if hz >= lowest else None for hz in typical],
        "Power (%)": (shares.sum(axis=1) / shares.any(axis=0).sum()).round(1).tolist(),
    }
    if n_channels > 1 and n_times >= _FEWEST_TO_ALIGN:
        n_having = np.maximum(present.any(axis=-1).sum(axis=0), 1)
        alignment = spectral.mode_alignment(d).reshape(n_epochs, -1).sum(axis=0) / n_having
        columns["Alignment"] = alignment.round(2).tolist()
    if (p_values := _significance(analysis)) is not None:
        counts = (p_values.reshape(present.shape) < _LEVEL).sum(axis=(0, 2))
        columns[f"Above 1/f (of {n_epochs * n_channels:,})"] = counts.tolist()
    columns["Sifts"] = d.n_sifts.reshape(n_epochs, n_imfs, -1).max(axis=(0, 2)).tolist()
    index = _median(spectral.orthogonality_index(imfs)[present.any(axis=1)])
    return {
        "caption": f"All channels. Median orthogonality index: {index:.3f}.",
        "label": analysis.part.opened.label,
        "columns": [[heading] for heading in columns],
        "rows": list(zip(*columns.values(), strict=True)),
    }


def power_shares(analysis: Analysis) -> FloatArray:
    """Each IMF's percentage of the variance of a channel's IMFs, (n_imfs, n_channels)."""
    power = np.zeros(analysis.imfs.shape[1:3])
    for epoch, imf in np.ndindex(analysis.imfs.shape[:2]):  # var copies what it is given
        power[imf] += analysis.imfs[epoch, imf].var(axis=-1)
    total = power.sum(axis=0)
    return 100 * np.divide(power, total, out=np.zeros_like(power), where=total > 0)


def _significance(analysis: Analysis) -> FloatArray | None:
    info = analysis.part.recording.info
    band = (info["highpass"] or 0, info["lowpass"] or analysis.sfreq / 2)
    try:
        return spectral.imf_significance(analysis.decomposition, band=band)
    except ValueError:  # too few frequencies to fit the noise to
        return None


def _median(values: FloatArray) -> float:
    return float(np.median(values)) if values.size else 0.0
