"""The commands, and the exit codes and one-line errors that they share."""

import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version

from cyclopts import App, CycloptsError, Parameter

from memdlib.cli import _cache, _decompose, _fetch, _init, _list, _study

_BAD_INPUT, _INTERRUPTED = 2, 130
_PIPE_CLOSED = 141  # as a shell reports SIGPIPE


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line on `arguments` (by default, the process's) and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has every letter.
    try:
        command, bound, _ = _app().parse_args(
            arguments, print_error=False, exit_on_error=False, verbose=False
        )
        with _cleaning_up_when_terminated():
            return command(*bound.args, **bound.kwargs) or 0
    except BrokenPipeError:  # whoever reads the output, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit
        return _PIPE_CLOSED
    except (CycloptsError, OSError, TypeError, ValueError) as error:
        print("memdlib:", " ".join(str(error).splitlines()), file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("memdlib: interrupted.", file=sys.stderr)
        return _INTERRUPTED


def _app() -> App:
    app = App(
        name="memdlib",
        help="Empirical mode decomposition for EEG, and a study of its use in BCIs.",
        version=version("memdlib"),
        default_parameter=Parameter(negative=()),
    )
    app.command(_study.study)
    app.command(_list.list_experiments, name="list")
    app.command(_init.init)
    app.command(_decompose.decompose)
    app.command(_fetch.fetch)
    cache = App(name="cache", help="Show the size of the cache of decompositions, or clear it.")
    cache.default(_cache.size)
    cache.command(_cache.clear)
    app.command(cache)
    return app


@contextmanager
def _cleaning_up_when_terminated() -> Iterator[None]:
    """Treat a cluster's or a shell's request to end as Ctrl-C, which leaves nothing behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
