"""Running notebooks: their parameters, kernels, outputs and index."""

import lazy_loader

# The stub file beside this one says where each name is; it is imported when first used.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = [
    "Estimate",
    "MentalTasks",
    "ParkSubjects",
    "Report",
    "cached",
    "explore_recording",
    "read_results",
]
