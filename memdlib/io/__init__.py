"""Opening a user's own recording, whatever wrote it."""

from ._channels import conventional_name as conventional_name
from ._channels import electrode as electrode
from ._channels import match_channels
from ._encoding import decode_text as decode_text
from ._errors import ReadError
from ._errors import listed as listed
from ._errors import printable as printable
from ._limits import MAX_VALUES as MAX_VALUES
from ._loaded import brain_channels as brain_channels
from ._loaded import count_times as count_times
from ._read import read
from ._write import RECORDING_WRITERS as RECORDING_WRITERS
from ._write import check_fif_names as check_fif_names
from ._write import check_writable as check_writable
from ._write import write

__all__ = ["ReadError", "match_channels", "read", "write"]
