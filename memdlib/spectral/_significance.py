"""Whether an IMF holds more than noise would."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc

from memdlib._checks import FloatArray, check_option
from memdlib.decomposition import Decomposition
from memdlib.spectral._band_power import ThirdOctaves
from memdlib.spectral._input import bins_within, check_imfs, check_length, check_rate
from memdlib.spectral._signal import spans_of

_FEWEST_BINS = 15  # to fit the noise to


def imf_significance(
    decomposition: Decomposition,
    *,
    noise: str = "power-law",
    band: Sequence[float] | None = None,
    sfreq: float | None = None,
) -> FloatArray:
    """Return a p-value for each IMF and series: the shape of `imfs` without time.

    An IMF owns the third-octave bands in which it is stronger than every other IMF and the residue.
    The p-value is the chance that Gaussian noise, fitted to the series, would have as much power in
    those bands as the series has. So the test needs no model of how a method splits noise, and
    suits all of them. An IMF that owns no band, as one of zeros, gets 1. The p-values are not
    corrected for the number of IMFs or channels. With noise as steep as 1/f^2, they are too low for
    an IMF that has only a few cycles between skipped spans.

    Parameters
    ----------
    noise
        "power-law" fits the level and slope of a 1/f^b spectrum. "white" fits the level alone, as
        Wu and Huang (2004) assume; against that, nearly every slow IMF of EEG is significant.
    band, sfreq
        Fit and test only from `band` = (low, high) Hz. Give it for a filtered recording, whose stop
        bands follow no power law, and for a random walk, which follows one only up to sfreq / 8.
        `sfreq` defaults to that of the MNE object that was decomposed.
    """
    if not isinstance(decomposition, Decomposition):
        raise TypeError(
            "decomposition must be a Decomposition, as the test needs the residue too; "
            f"got {type(decomposition).__name__}."
        )
    sloped = check_option("noise", noise, ("power-law", "white")) == "power-law"
    series = check_imfs(decomposition)
    check_length(series, 2 * _FEWEST_BINS + 2, name="decomposition")
    n_imfs, n_times = series.shape[-2:]
    spans = spans_of(decomposition, series)
    bands, kept = ThirdOctaves(n_times, spans), slice(0, None)
    if band is not None:
        freqs = bands.cycles * check_rate(decomposition, sfreq) / n_times
        kept = bins_within(band, freqs, n_needed=_FEWEST_BINS)
    # A span holds no wave that is longer than itself.
    lengths = np.diff(spans)[:, 0]
    slowest = np.searchsorted(bands.cycles, n_times / np.average(lengths, weights=lengths) - 1e-9)
    kept = slice(max(kept.start, slowest), kept.stop)
    if len(bands.cycles[kept]) < _FEWEST_BINS:
        raise ValueError("decomposition has too few samples between its skipped spans to test.")
    basis, _ = np.linalg.qr(np.vander(np.log(bands.cycles[kept]), 1 + sloped))
    # A taper makes neighbouring bins alike, so that their mean varies more.
    inflation = np.mean(bands.taper.weights**4) / np.mean(bands.taper.weights**2) ** 2

    p_values = np.ones(series.shape[:-1])
    for index in np.ndindex(series.shape[:-2]):
        parts = np.vstack([series[index], decomposition.residue[index]])
        power = bands.periodogram(parts.sum(axis=0))[kept]
        if power.any():
            owners = bands.strongest(parts)[kept]
            p_values[index] = _test(power, owners, n_imfs, basis, inflation)
    return np.moveaxis(p_values, -1, max(p_values.ndim - 2, 0))


def _test(
    power: FloatArray, owners: NDArray[np.intp], n_imfs: int, basis: FloatArray, inflation: float
) -> FloatArray:
    """Under the null, each bin of `power` is exponential about a curve spanned by `basis`."""
    # Fitting the logarithm keeps a few strong peaks from lifting the curve.
    logs = np.log(np.maximum(power / power.max(), 1e-30))
    excess = np.exp(logs - basis @ (logs @ basis) - np.euler_gamma)
    p_values = np.ones(n_imfs)
    for imf in np.unique(owners[owners < n_imfs]):
        owned = owners == imf
        # The fit adds its own error, var(log E) = pi^2 / 6, but also follows the owned bins'
        # scatter, cov(E, log E) = 1, where E is exponential.
        leverage = np.sum(basis[owned].mean(axis=0) ** 2)
        variance = inflation * (1 / owned.sum() + (np.pi**2 / 6 - 2) * leverage)
        p_values[imf] = gammaincc(1 / variance, excess[owned].mean() / variance)
    return p_values
