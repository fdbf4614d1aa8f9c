"""The explorer: its controls, wired to the decomposition and the board."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import ipywidgets
from IPython.display import display

from memdlib import Decomposition
from memdlib._checks import check_option
from memdlib._console import say
from memdlib.explorer._analysis import Analysis, Part, Selection, analyse, cut
from memdlib.explorer._choosers import READ_FIELDS, FileChooser, MethodChooser, PartChooser
from memdlib.explorer._cleaning import Choice
from memdlib.explorer._export import WRITERS, unused_destination
from memdlib.explorer._keeper import Keeper
from memdlib.explorer._opening import Opened, open_example, open_file
from memdlib.explorer._view import View, check_shown, check_size, make_view
from memdlib.io import RECORDING_WRITERS, ReadError, match_channels
from memdlib.report import figure_bundle
from memdlib.viz import HEADLESS_NOTE, Redrawer, is_watched, message, wrapping_row

Call = tuple[str, dict[str, Any]]

_FEWEST_SAMPLES = 4
_EXPORTS = {"npz": "npz", "npz and FIF": "fif", "npz and MATLAB": "mat", "npz and CSV": "csv"}


class Explorer:
    """What `explore_recording` returns."""

    def __init__(self, start: Mapping[str, Any], seed: int, out: Path) -> None:
        self._seed, self._out = seed, out
        self._opened: Opened | None = None
        self._part: Part | None = None
        self._views: list[View] = []
        self._recent: dict[str, View] = {}  # of `_part`, so that moving A leaves B alone
        self._error: Exception | None = None
        self._board: Any = None
        self._redrawer = Redrawer(self._describe_error)
        self._file = FileChooser(out / "uploads", self._open, self._fail)
        self._about = ipywidgets.HTML()
        self._selector = PartChooser(self._on_move)
        self._methods = [MethodChooser(start, seed, self._on_move)]
        self._settings = ipywidgets.Box([self._methods[0].row], layout={"flex_flow": "row wrap"})
        self._compare = ipywidgets.Checkbox(
            description="Compare two settings", indent=False, layout={"width": "170px"}
        )
        self._compare.observe(self._on_compare, names="value")
        self._skipping: dict[str, Any] = {}
        self._format = ipywidgets.Dropdown(options=_EXPORTS, layout={"width": "150px"})
        self._export = ipywidgets.Button(description="Export with report")
        self._export.on_click(self._on_export)
        self._keeper = Keeper(out, self._on_move, self._on_show)

    @property
    def decomposition(self) -> Decomposition | None:
        """The decomposition on show (the first of two), in volts. None if there is none."""
        return analysis.decomposition if (analysis := self._on_show()) else None

    @property
    def code(self) -> str:
        """Python that gives `decomposition` as `d`, and what is kept as `cleaned`."""
        self._redrawer.wait()
        return self._views[0].content["code"] if self._views else ""

    def keep(self, choice: str) -> None:
        """Tick IMFs, counted from 1, as in "2 3 residue", or choose a band, as in "8-30Hz"."""
        self._redrawer.wait()
        self._keeper.fill(Choice.parse(str(choice)))
        self._on_move()

    def export_cleaned(self, kind: str = "fif") -> Path:
        """Apply what is kept to the whole recording, and return a new "fif", "edf" or "csv" file.

        The panel says what was kept, and a warning says if that differs from the preview.
        """
        path, caution = self._keeper.export(check_option("kind", kind, RECORDING_WRITERS))
        if caution:
            warnings.warn(caution, stacklevel=2)
        return path

    def export(self, *formats: str) -> list[Path]:
        """Write what is on show as .npz with a report, and as "fif", "mat" or "csv" if named.

        Returns the new files. No file is replaced: a name that is taken gets a number.
        """
        for kind in formats:
            check_option("formats", kind, ("npz", *WRITERS))
        self._redrawer.wait()
        if not self._views:
            raise ValueError("There is nothing to export yet. Open a recording first.")
        extra = [kind for kind in WRITERS if kind in formats]
        written = []
        for view in self._views:
            destination = unused_destination(view.analysis, self._out, extra)
            written += destination.write(view.analysis, view.shown)
        return written

    @cached_property
    def widget(self) -> ipywidgets.VBox:
        """The explorer as an ipywidgets box."""
        from memdlib.viz import Board  # reads 5 MB of JavaScript

        self._redrawer.wait()
        self._board = Board()
        self._show(self._views)
        self._redrawer.status.layout.flex = "1 1 260px"
        actions = wrapping_row([self._compare, self._format, self._export, self._redrawer.status])
        rows = [self._selector.row, self._settings, actions, self._keeper.box]
        for row in rows:
            row.layout.margin = "8px 0 0 0"
        file = [self._file.row, self._about, self._file.options]
        return ipywidgets.VBox([*file, *rows, self._board])

    def _ipython_display_(self) -> None:
        if is_watched():
            display(self.widget)
            return
        display({"text/plain": HEADLESS_NOTE}, raw=True)
        for view in self._views:
            content = view.content
            lines = [*view.analysis.part.opened.description, content["title"], content["summary"]]
            say("\n".join([*lines, *content["cautions"], content.get("kept", "")]).strip())
            for figure in filter(None, map(content.get, ("cleaned", "imfs", "spectra", "hilbert"))):
                display(figure_bundle(figure), raw=True)
            display({"text/html": content["diagnostics"], "text/plain": "Diagnostics"}, raw=True)

    def _begin(
        self,
        path: str | None,
        sfreq: float | None,
        picks: Sequence[str] | None,
        tmin: float | None,
        tmax: float | None,
    ) -> None:
        self._file.fill(path or "", {"sfreq": sfreq})
        self._open(path, picks, tmin, tmax)
        self._redrawer.wait()
        if self._error and not is_watched():  # nobody would read the panel
            raise self._error

    def _open(
        self,
        path: str | None,
        picks: Sequence[str] | None = None,
        tmin: float | None = None,
        tmax: float | None = None,
    ) -> None:
        self._redrawer.cancel()
        self._redrawer.status.value = message("status", "Reading…")
        self._redrawer.wait()
        # The last file's figures must not stand under the next one's name.
        self._opened, self._part, self._recent, self._about.value = None, None, {}, ""
        self._show([])
        self._keeper.clear()
        try:
            opened = open_file(path, self._file.read_options()) if path else open_example()
            names = opened.signals
            if picks is not None:
                picks = [names[index] for index in match_channels(names, picks)]
            self._selector.fill(opened, picks, tmin, tmax)
        except (OSError, TypeError, ValueError) as error:
            self._fail(error)
            return
        self._opened = opened
        self._about.value = message("note", " ".join(opened.description))
        self._on_move()

    def _fail(self, error: Exception) -> None:
        """Say what is wrong with the file, next to the controls that settle it."""
        self._error, words = error, str(error)
        if isinstance(error, ReadError) and error.option in READ_FIELDS:
            choices = " or ".join(map(str, error.choices[:6]))
            label = READ_FIELDS[error.option][0]
            words = f"{error.args[0]} Set “{label}” below{f' to {choices}' * bool(choices)}."
            self._file.options.selected_index = 0
        self._about.value = message("alert", words)
        self._redrawer.status.value = ""

    def _on_compare(self, _change: object) -> None:
        del self._methods[1:]
        if self._compare.value:
            self._methods.append(
                MethodChooser(self._methods[0].values(), self._seed, self._on_move)
            )
        for letter, chooser in zip("AB", self._methods, strict=False):
            chooser.inputs["method"].description = f"Method {letter * self._compare.value}".strip()
            chooser.row.layout.flex = "1 1 340px"
        self._settings.children = [chooser.row for chooser in self._methods]
        self._on_move()

    def _on_move(self) -> None:
        if self._opened is not None:
            selection, shown = self._selector.selection(), self._selector.shown.value
            calls = [chooser.call() for chooser in self._methods]
            self._redrawer.submit(partial(self._compute, self._opened, selection, shown, calls))

    def _compute(
        self,
        opened: Opened,
        selection: Selection,
        shown: tuple[str, ...],
        calls: list[Call],
        is_wanted: Callable[[], bool],
    ) -> Callable[[], None]:
        part = self._cut(opened, selection)
        check_shown(shown)
        views = {}
        for method, options in calls:
            key = repr((method, options))
            known = self._recent.get(key)
            if known is None:
                check_size(part, options)
            analysis = known.analysis if known else analyse(part, method, options | self._skipping)
            if not is_wanted():
                return lambda: None
            fits = known and known.shown == shown
            self._recent[key] = views[key] = known if known and fits else make_view(analysis, shown)
        self._recent, self._error = views, None
        return partial(self._show, [views[repr(call)] for call in calls])

    def _cut(self, opened: Opened, selection: Selection) -> Part:
        """Cutting copies the whole recording, so it is done only when the span has moved."""
        if not selection.picks:
            raise ValueError("Choose at least one channel to decompose.")
        shortest = _FEWEST_SAMPLES / opened.recording.info["sfreq"]
        if not (selection.tmax or 0) - (selection.tmin or 0) >= shortest:
            raise ValueError(f"The span must be at least {shortest:.3g} s long.")
        last = self._part
        if last is None or last.selection != selection:
            same_span = last and replace(last.selection, picks=selection.picks) == selection
            self._part = replace(last, selection=selection) if last and same_span else None
            self._recent = {}
        self._part = self._part or cut(opened, selection)
        return self._part

    def _on_show(self) -> Analysis | None:
        self._redrawer.wait()
        return self._views[0].analysis if self._views else None

    def _show(self, views: list[View]) -> None:
        self._views = views = [*map(self._keeper.complete, views[:1]), *views[1:]]
        if self._board is None:
            return
        prefixes = ["A: ", "B: "] if len(views) > 1 else [""]
        with self._board.hold_sync():
            times = views[0].analysis.times if views else None
            self._board.revision = "nothing" if times is None else f"{times[0]} to {times[-1]}"
            self._board.columns = list(map(View.to_json, views, prefixes))

    def _describe_error(self, error: Exception) -> str:
        self._error = error
        words = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
        return words + " The figures show the earlier settings." * bool(self._views)

    def _on_export(self, _button: object) -> None:
        status = self._redrawer.status
        self._redrawer.wait()
        status.value = message("status", "Writing…")
        try:
            written = self.export(self._format.value)
        except Exception as error:  # a callback's traceback would go to a log that nobody reads
            status.value = message("alert", f"Could not export: {error}")
            return
        names = [path.name for path in written if path.suffix != ".fif"]
        if n_fif := len(written) - len(names):
            names.append(f"{n_fif} FIF files")
        status.value = message("status", f"Wrote {', '.join(names)} in {self._out}.")
