"""The progress of notebooks: a bar for each in a terminal, and an occasional line in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from tqdm import tqdm

_LOG_SECONDS = 10


def say(line: str, *, stderr: bool = False) -> None:
    """Print a whole line above the bars, from any thread."""
    with tqdm.external_write_mode():
        print(line, file=sys.stderr if stderr else sys.stdout, flush=True)


@contextmanager
def showing_progress(name: str, width: int) -> Iterator[Callable[[int, int, str], None]]:
    """Yield a function of the running cell's index, the number of cells, and what it is doing.

    In the bar, `name` is padded to `width`.
    """
    logged_at = monotonic()
    label = name.ljust(width).replace("{", "{{").replace("}", "}}")
    layout = "  " + label + " {bar:12} cell {n_fmt}/{total_fmt} {elapsed} {desc}"
    with tqdm(total=1, bar_format=layout, leave=False, disable=None) as bar:

        def show(cell: int, n_cells: int, activity: str) -> None:
            nonlocal logged_at
            if not bar.disable:
                bar.n, bar.total = cell + 1, n_cells
                bar.set_description_str(activity)
            elif monotonic() - logged_at >= _LOG_SECONDS:
                logged_at = monotonic()
                say(f"  {name}: cell {cell + 1}/{n_cells} {activity}".rstrip(), stderr=True)

        yield show
