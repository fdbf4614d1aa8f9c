"""Band filters and spectral measures."""

from memdlib.spectral._bands import butterworth_band, cwt_band, sst_band
from memdlib.spectral._frequency import mean_frequency

__all__ = ["butterworth_band", "cwt_band", "mean_frequency", "sst_band"]
