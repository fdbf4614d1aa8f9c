"""Measures between people who share a task: synchrony, intrinsic correlation, P300 detection."""

from memdlib.cooperative._correlation import Correlation, intrinsic_correlation
from memdlib.cooperative._detection import Detection, detect_p300
from memdlib.cooperative._segment_correlation import peak_correlations as peak_correlations
from memdlib.cooperative._shape import has_p300, p300_shape
from memdlib.cooperative._synchrony import Synchrony, intrinsic_phase_synchrony, phase_synchrony
from memdlib.cooperative._trained import P300Classifier
from memdlib.cooperative._transfer import TransferP300Classifier

__all__ = [
    "Correlation",
    "Detection",
    "P300Classifier",
    "Synchrony",
    "TransferP300Classifier",
    "detect_p300",
    "has_p300",
    "intrinsic_correlation",
    "intrinsic_phase_synchrony",
    "p300_shape",
    "phase_synchrony",
]
