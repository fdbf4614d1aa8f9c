"""Catching the warning that an IMF reached its sift cap, here and in workers."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from memdlib.decomposition import SiftWarning

Result = TypeVar("Result")
Notice = tuple[str, type[Warning]]


class _Diversion:
    def __init__(self, notify: Callable[[], None]) -> None:
        self.notify = notify
        self.show_others: Any = getattr(warnings.showwarning, "show_others", warnings.showwarning)

    def __call__(self, message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, SiftWarning):
            self.notify()
        else:
            self.show_others(message, category, *where, **more)


def divert_sift_warnings(notify: Callable[[], None]) -> None:
    """From now on call `notify` in place of showing a SiftWarning."""
    warnings.simplefilter("always", SiftWarning)
    warnings.showwarning = _Diversion(notify)


def with_warnings(function: Callable[..., Result], item: Any) -> tuple[Result, list[Notice]]:
    """Call `function` in a worker, whose warnings would otherwise never reach the notebook."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SiftWarning)
        result = function(item)
    return result, list(dict.fromkeys((str(each.message), each.category) for each in caught))
