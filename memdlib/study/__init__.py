"""What an experiment's notebook uses to report its results, and the reader of those results."""

from memdlib.study._cache import cached
from memdlib.study._estimate import Estimate
from memdlib.study._explorer import explore_recording
from memdlib.study._mental_tasks import MentalTasks
from memdlib.study._park_subjects import ParkSubjects
from memdlib.study._report import Report
from memdlib.study._results import read_results

__all__ = [
    "Estimate",
    "MentalTasks",
    "ParkSubjects",
    "Report",
    "cached",
    "explore_recording",
    "read_results",
]
