"""Names that programs may import from `memdlib.study`, though they live elsewhere."""

from memdlib.explorer import explore_recording
from memdlib.papers.diez import MentalTasks
from memdlib.papers.park import ParkSubjects
from memdlib.report import Estimate, Report, cached

__all__ = ["Estimate", "MentalTasks", "ParkSubjects", "Report", "cached", "explore_recording"]
