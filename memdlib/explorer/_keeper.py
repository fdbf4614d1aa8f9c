"""The explorer's controls for keeping some IMFs, and what they add to the view."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import ipywidgets

from memdlib.explorer._analysis import Analysis
from memdlib.explorer._cleaned_figure import cleaned_figure
from memdlib.explorer._cleaning import Choice, clean, export_whole, what_was_kept, whole_code
from memdlib.explorer._export import result_name
from memdlib.explorer._view import View
from memdlib.io import RECORDING_WRITERS
from memdlib.spectral import imf_frequencies, median_where_known
from memdlib.viz import message, wrapping_row

_NARROW = {"width": "auto", "margin": "2px 14px 2px 2px"}
_LABEL = {"description_width": "initial"}


class Keeper:
    """`current` waits for the decomposition on show, and returns it if there is one."""

    def __init__(
        self, out: Path, on_move: Callable[[], None], current: Callable[[], Analysis | None]
    ) -> None:
        self._out, self._on_move, self._current = out, on_move, current
        self._muted, self._n_offered = False, 0
        self.mode = ipywidgets.Dropdown(
            description="Keep", options=["IMFs", "a band"], style=_LABEL, layout=_NARROW
        )
        self.ticks: list[ipywidgets.Checkbox] = []
        self.residue = self._checkbox("Residue")
        self.band = [
            ipywidgets.FloatText(hertz, description=label, style=_LABEL, layout={"width": "150px"})
            for hertz, label in ((8, "From (Hz)"), (30, "to (Hz)"))
        ]
        kinds = [(kind.upper(), kind) for kind in RECORDING_WRITERS]
        self.format = ipywidgets.Dropdown(options=kinds, layout={"width": "70px"})
        self.button = ipywidgets.Button(description="Export cleaned recording", layout=_NARROW)
        self.button.on_click(self._on_export)
        for widget in (self.mode, *self.band, self.format):
            widget.observe(self._on_change, names="value")
        self.outcome, self._progress = ipywidgets.HTML(), ipywidgets.Output()
        self._row, self._exporting = wrapping_row([]), ipywidgets.HBox([self.format, self.button])
        self.box = ipywidgets.VBox([self._row, self._progress, self.outcome])
        self._lay_out()

    def choice(self) -> Choice | None:
        if self.mode.value == "a band":
            return Choice((), (self.band[0].value, self.band[1].value), self.residue.value)
        ticked = tuple(i for i, tick in enumerate(self.ticks[: self._n_offered]) if tick.value)
        return Choice(ticked, None, self.residue.value) if ticked or self.residue.value else None

    def clear(self) -> None:
        self._n_offered = 0
        self.fill(Choice())

    def fill(self, choice: Choice) -> None:
        """Set the controls without redrawing."""
        if (last := max(choice.imfs, default=-1)) >= self._n_offered:
            raise ValueError(f"There is no IMF {last + 1}: {self._n_offered} are on show.")
        self._muted = True
        self.mode.value = "a band" if choice.band else "IMFs"
        for field, hertz in zip(self.band, choice.band or (), strict=False):
            field.value = hertz
        for index, tick in enumerate(self.ticks):
            tick.value = index in choice.imfs
        self.residue.value, self.outcome.value, self._muted = choice.residue, "", False
        self._lay_out()

    def complete(self, view: View) -> View:
        """Offer the IMFs of `view`, and add the cleaned signal and its code to it."""
        analysis, choice = view.analysis, self._offer(view.analysis)
        added: dict[str, Any] = {"cleaned": None, "kept": "", "code": analysis.code}
        if choice is not None:
            try:
                cleaned = clean(analysis, choice, like=analysis)
            except ValueError as error:  # the IMFs are still worth seeing
                added["kept"] = str(error)
            else:
                added["code"] = whole_code(analysis, choice, self.format.value, _name(analysis))
                added["cleaned"] = cleaned_figure(analysis, cleaned, view.shown)
                added["kept"] = what_was_kept(cleaned)
        return replace(view, content=view.content | added)

    def export(self, kind: str, progress: bool = False) -> tuple[Path, str]:
        """Return the new file, and a caution if it differs from the preview."""
        analysis, choice = self._current(), self.choice()
        if analysis is None or choice is None:
            raise ValueError("Tick the IMFs to keep, or choose a band.")
        path, account, caution = export_whole(
            analysis, choice, kind, self._out, _name(analysis), progress
        )
        self.outcome.value = message("status", f"Wrote {path.name} in {self._out}. {account}")
        self.outcome.value += message("alert", caution) * bool(caution)
        return path, caution

    def _offer(self, analysis: Analysis) -> Choice | None:
        typical = median_where_known(imf_frequencies(analysis.decomposition), axis=(0, 1, 3))
        self.ticks += [self._checkbox("") for _ in typical[len(self.ticks) :]]
        for number, (tick, hertz) in enumerate(zip(self.ticks, typical, strict=False), start=1):
            rounded = float(f"{hertz:.2g}")
            tick.description = f"IMF {number}" + f" ({rounded:g} Hz)" * (rounded > 0)
        self._n_offered = len(typical)
        self._lay_out()
        return self.choice()

    def _checkbox(self, label: str) -> ipywidgets.Checkbox:
        box = ipywidgets.Checkbox(description=label, indent=False, layout=_NARROW)
        box.observe(self._on_change, names="value")
        return box

    def _lay_out(self) -> None:
        chosen = self.band if self.mode.value == "a band" else self.ticks[: self._n_offered]
        self._row.children = [self.mode, *chosen, self.residue, self._exporting]

    def _on_change(self, _change: object) -> None:
        if not self._muted:
            self._lay_out()
            self._on_move()

    def _on_export(self, _button: object) -> None:
        self.button.disabled = True
        doing = "Cleaning the whole recording… Interrupt the kernel to stop."
        self.outcome.value = message("status", doing)
        with self._progress:  # which shows the sifting's bar
            try:
                self.export(self.format.value, progress=True)
            except (Exception, KeyboardInterrupt) as error:  # nobody would read a traceback
                words = str(error) or type(error).__name__
                self.outcome.value = message("alert", f"Could not export: {words}")
        self._progress.clear_output()
        self.button.disabled = False


def _name(analysis: Analysis) -> str:
    return result_name(analysis.part.opened.path, analysis.decomposition.settings["method"])
