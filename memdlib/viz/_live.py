"""What every live panel is made of: inputs, a status line, and work that can be overtaken."""

import html
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Timer

import ipywidgets
from IPython import get_ipython

from memdlib.viz._controls import Control

# Given a function that tells whether it is still wanted, it returns how to show its result.
Work = Callable[[Callable[[], bool]], Callable[[], None]]

_PATIENCE = 0.4  # seconds; announcing quicker work would only flicker, and hold up the page


class Redrawer:
    """Does the latest work that it was given, and says in `status` how that went."""

    def __init__(self, describe_error: Callable[[Exception], str]) -> None:
        self.status = ipywidgets.HTML(layout={"min_height": "28px"})
        self._describe_error = describe_error
        self._latest_move = 0
        # Working off the kernel's thread lets later moves arrive, and overtake, meanwhile.
        self._worker = ThreadPoolExecutor(max_workers=1)

    def submit(self, work: Work) -> None:
        self.cancel()
        self._worker.submit(self._run, self._latest_move, work)

    def cancel(self) -> None:
        self._latest_move += 1

    def wait(self) -> None:
        self._worker.submit(int).result()

    def _run(self, move: int, work: Work) -> None:
        def is_wanted() -> bool:
            return move == self._latest_move

        if not is_wanted():
            return
        try:
            with self._announcing(), warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                warnings.simplefilter("always", RuntimeWarning)
                show = work(is_wanted)
            if is_wanted():
                show()
            notes = dict.fromkeys(f"Warning: {warning.message}" for warning in caught)
            outcome = "".join(message("status", note) for note in notes)
        except Exception as error:  # whatever the work raises, the panel has to stay usable
            outcome = message("alert", self._describe_error(error))
        if is_wanted():
            self.status.value = outcome

    @contextmanager
    def _announcing(self) -> Iterator[None]:
        timer = Timer(_PATIENCE, setattr, [self.status, "value", message("status", "Computing…")])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()


def make_input(control: Control) -> ipywidgets.Widget:
    """A slider for numbers, one of which may be "auto", and a list for other values."""
    kind = ipywidgets.SelectionSlider if control.is_numeric else ipywidgets.Dropdown
    return kind(
        options=[(text, index) for index, text in enumerate(control.texts)],
        value=control.start,
        description=control.label,
        style={"description_width": "initial"},
        layout={"flex": "1 1 300px", "max_width": "440px", "margin": "2px 16px 2px 2px"},
    )


def wrapping_row(widgets: list[ipywidgets.Widget]) -> ipywidgets.Box:
    return ipywidgets.Box(widgets, layout={"flex_flow": "row wrap"})


def message(role: str, text: str) -> str:
    color = "var(--jp-error-color1, #B3261E)" if role == "alert" else "inherit"
    # The class keeps MathJax from reading a name with two dollar signs as a formula.
    return (
        f'<div role="{role}" class="tex2jax_ignore mathjax_ignore" style="color: {color}; '
        f'line-height: 1.5; overflow-wrap: anywhere">{html.escape(text)}</div>'
    )


def is_watched() -> bool:
    """A front end offers the kernel a keyboard; papermill and nbconvert do not."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
