"""Passing Ctrl-C, which only the main thread hears, to the kernels of all the others."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from memdlib.study._family import KernelFamily

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Stop:
    """Ends every kernel, present or to come. It takes no lock, since a signal handler uses it."""

    def __init__(self) -> None:
        self.requested = False
        self._families: list[KernelFamily] = []

    def watch(self, family: KernelFamily) -> None:
        self._families.append(family)
        if self.requested:
            family.end()

    def request(self, *_: object) -> None:
        # Each client then notices by itself that its kernel has died.
        self.requested = True
        for family in self._families:
            family.end()


@contextmanager
def stopping_on_signals() -> Iterator[Stop]:
    stop = Stop()
    earlier = {number: signal.signal(number, stop.request) for number in _SIGNALS}
    try:
        yield stop
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
