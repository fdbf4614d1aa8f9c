"""Opening a user's own recording, whatever wrote it."""

from memdlib.data._reading._errors import ReadError
from memdlib.data._reading._read import read

__all__ = ["ReadError", "read"]
