"""What the notebooks on Park et al. 2013 share."""

from ._subjects import ParkSubjects

__all__ = ["ParkSubjects"]
