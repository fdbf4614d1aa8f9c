"""What the notebooks on Diez et al. 2013 share."""

from memdlib.papers._levels import mean_of as mean_of

from ._readings import over_readings as over_readings
from ._tasks import MentalTasks

__all__ = ["MentalTasks"]
