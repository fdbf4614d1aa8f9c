"""Size limits. Each is checked on what a file declares, before the memory is taken."""

from memdlib.io._errors import ReadError

MAX_VALUES = 2**27  # channels x samples x epochs: 1 GiB as float64
MAX_CHANNELS = 2048
MAX_BYTES = 2**30  # of a file that has to be loaded or unpacked whole
MAX_TEXT_BYTES = 2**28
MAX_LINE_BYTES = 2**24  # of one line of text, and of a header
MAX_TEXT_CELLS = 2**23  # cells of a table that are not numbers
MAX_PARTS = 2**20  # cells and fields of a MATLAB file


def check_channels(n_channels: int) -> None:
    if n_channels > MAX_CHANNELS:
        raise ReadError(f"It declares {n_channels:,} channels, and the limit is {MAX_CHANNELS:,}.")


def check_values(n_values: int, *, can_read_part: bool = False, can_pick: bool = True) -> None:
    if n_values <= MAX_VALUES:
        return
    problem = f"It declares {n_values:,} values, and the limit is {MAX_VALUES:,}."
    if can_read_part:
        part = "fewer channels or a shorter span" if can_pick else "all channels a span at a time"
        raise ReadError(f"{problem} Read {part}.", "tmax")
    raise ReadError(f"{problem} Save a part of it, or convert it to FIF or EDF.")


def check_bytes(n_bytes: int, limit: int) -> None:
    if n_bytes > limit:
        raise ReadError(
            f"Its contents exceed {limit / 2**20:,.0f} MiB, the limit for this kind of file. "
            "Save a part of it, or use FIF or EDF without compression."
        )


def check_parts(n_parts: int) -> None:
    if n_parts > MAX_PARTS:
        raise ReadError(
            f"It declares more than {MAX_PARTS:,} cells and fields, which is the limit. "
            "Save the signal on its own."
        )
