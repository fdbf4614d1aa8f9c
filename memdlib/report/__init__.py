"""What a notebook writes with: the report, its estimates and its claims."""

import lazy_loader

# The stub file beside this one says where each name is; it is imported when first used.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = ["Choice", "Estimate", "Readings", "Report", "cached"]
