"""Finding the mu rhythm among one trial's IMFs by clustering their peak frequencies."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray
from scipy.cluster import hierarchy

from memdlib._checks import FloatArray

LINKAGES = ("single", "average", "complete", "ward")
CUTS = ("first_jump", "largest_jump")
_WIDENING_HZ = 1.0
_ROUNDING_HZ = 1e-9  # peaks lie on a grid, so equal distances are common and must compare equal


@dataclass(frozen=True, eq=False)
class MuClusters:
    """How one trial was judged. Each array has a row for each IMF of the two channels.

    Attributes
    ----------
    side : (n_imfs,)
        0 for the left hemisphere's channel and 1 for the right's. Each side's IMFs are in order.
    freqs, spectra : (n_freqs,), (n_imfs, n_freqs)
        Amplitude spectra, in the unit of the trial.
    peak_frequency, peak_amplitude, cluster, is_mu : (n_imfs,)
    tree, cut_height
        SciPy's linkage matrix, and where it was cut. None and 0 without clustering.
    band
        The band in Hz, after any widening.
    """

    side: NDArray[np.intp]
    freqs: FloatArray
    spectra: FloatArray
    peak_frequency: FloatArray
    peak_amplitude: FloatArray
    cluster: NDArray[np.intp]
    is_mu: NDArray[np.bool_]
    tree: FloatArray | None
    cut_height: float
    band: tuple[float, float]

    @property
    def mu_amplitude(self) -> FloatArray:
        """The summed peak amplitudes of the mu IMFs on each side, (2,)."""
        return np.bincount(self.side, self.peak_amplitude * self.is_mu, minlength=2).astype(float)

    @property
    def mu_power(self) -> FloatArray:
        """The summed squares of those amplitudes, (2,)."""
        squares = self.peak_amplitude**2 * self.is_mu
        return np.bincount(self.side, squares, minlength=2).astype(float)


def find_mu(
    side: NDArray[np.intp],
    freqs: FloatArray,
    spectra: FloatArray,
    band: tuple[float, float],
    linkage: str | None,
    cut: str | float,
) -> MuClusters:
    peaks = freqs[spectra.argmax(axis=-1)]
    tree, height, cluster = None, 0.0, np.arange(len(peaks))
    if linkage is not None and len(peaks) > 1:
        tree = hierarchy.linkage(peaks[:, None], linkage)
        height = _cut_height(tree[:, 2], cut)
        cluster = hierarchy.fcluster(tree, height + _ROUNDING_HZ, "distance").astype(np.intp) - 1
    is_mu, band = _reaching(band, peaks, cluster)
    return MuClusters(
        side, freqs, spectra, peaks, spectra.max(axis=-1), cluster, is_mu, tree, height, band
    )


def _cut_height(links: FloatArray, cut: str | float) -> float:
    """Return a height in the middle of a sudden rise between the sorted lengths of the links."""
    if not isinstance(cut, str):
        return cut
    rises = np.diff(links, prepend=0)
    sudden = rises.mean() if cut == "first_jump" else rises.max()
    first = np.argmax(rises >= sudden - _ROUNDING_HZ)
    return float(links[first] - rises[first] / 2)


def _reaching(
    band: tuple[float, float], peaks: FloatArray, cluster: NDArray[np.intp]
) -> tuple[NDArray[np.bool_], tuple[float, float]]:
    """Widen `band` until it meets the span of a cluster. Return the IMFs of those it meets."""
    if len(peaks) == 0:
        return np.zeros(0, bool), band
    mates = cluster[:, None] == cluster
    lowest = np.where(mates, peaks, np.inf).min(axis=1)
    highest = np.where(mates, peaks, -np.inf).max(axis=1)
    distance = np.maximum(lowest - band[1], band[0] - highest) - _ROUNDING_HZ
    widening = _WIDENING_HZ * max(0, ceil(distance.min() / _WIDENING_HZ))
    return distance <= widening, (max(0.0, band[0] - widening), band[1] + widening)
