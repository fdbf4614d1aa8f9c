"""A notebook's progress: a bar in a terminal, and an occasional line in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from tqdm import tqdm

_LOG_SECONDS = 10


@contextmanager
def showing_progress() -> Iterator[Callable[[int, int, str], None]]:
    """Yield a function of the running cell's index, the number of cells, and what it is doing."""
    logged_at = monotonic()
    layout = "  {bar:24} cell {n_fmt}/{total_fmt} {elapsed} {desc}"
    with tqdm(total=1, bar_format=layout, leave=False, disable=None) as bar:

        def show(cell: int, n_cells: int, activity: str) -> None:
            nonlocal logged_at
            if not bar.disable:
                bar.n, bar.total = cell + 1, n_cells
                bar.set_description_str(activity)
            elif monotonic() - logged_at >= _LOG_SECONDS:
                logged_at = monotonic()
                print(f"  cell {cell + 1}/{n_cells} {activity}".rstrip(), file=sys.stderr)

        yield show
