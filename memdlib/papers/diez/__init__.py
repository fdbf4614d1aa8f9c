"""What the notebooks on Diez et al. 2013 share."""

from ._tasks import MentalTasks

__all__ = ["MentalTasks"]
