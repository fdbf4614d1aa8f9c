"""The explorer's controls: which file, which part of it, and which method with what settings."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import ipywidgets

from memdlib.decomposition import METHODS
from memdlib.explorer._analysis import Selection, channels_to_show, parse_masks
from memdlib.explorer._opening import Opened
from memdlib.viz import make_controls, make_input, wrapping_row

# The options of `read`: a label, and an example or the values to choose from.
READ_FIELDS: dict[str, tuple[str, str | tuple[str, ...]]] = {
    "sfreq": ("Sampling rate (Hz)", "such as 128"),
    "variable": ("Variable", "in a MATLAB or npz file"),
    "stream": ("Stream", "in an XDF file"),
    "axes": ("Axes", "such as times,channels"),
    "time_column": ("Time column", "its name, or none"),
    "unit": ("Unit", ("V", "mV", "uV", "nV")),
    "gaps": ("Gaps", ("interpolate", "longest", "join")),
    "encoding": ("Encoding", "such as cp1251"),
    "decimal": ("Decimal mark", (".", ",")),
    "picks": ("Only these columns", "such as C3, Cz, C4"),
    "tmin": ("Load from (s)", "the start"),
    "tmax": ("Load up to (s)", "the end"),
}
_GRID: dict[str, list[Any]] = {
    "alpha": [step / 20 for step in range(21)] + ["auto"],
    "n_noise": list(range(17)),
    "noise_snr_db": [float(level) for level in range(-10, 42, 2)],
    "n_directions": ["auto", 8, 16, 32, 64, 128, 256, 512],
    "n_ensemble": [10, 20, 50, 100, 200, 500],
    "noise_std": [0.05, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0],
}
_ENSEMBLE = ("n_ensemble", "noise_std")
_OPTIONS_OF = {
    "memd": ("alpha", "n_noise", "noise_snr_db", "n_directions"),
    "emd": (),
    "eemd": _ENSEMBLE,
    "ceemdan": _ENSEMBLE,
}
_MASKED, _NOT_WITH_MASKS = ("memd", "emd"), ("alpha", "n_noise", "noise_snr_db")
_METHOD_NAMES = {
    "memd": "MEMD: channels together",
    "emd": "EMD: each channel alone",
    "eemd": "EEMD: EMD of noisy copies",
    "ceemdan": "CEEMDAN: EEMD, stage by stage",
}
_HEADERS = (".vhdr", ".set")
_USUAL_SECONDS, _USUAL_CHANNELS, _FEWEST_SAMPLES = 4.0, 32, 256
_LABEL = {"description_width": "initial"}


class FileChooser:
    """A path, an upload or the example. `on_choice` gets the path, or None for the example."""

    def __init__(
        self,
        uploads: Path,
        on_choice: Callable[[str | None], None],
        on_error: Callable[[Exception], None],
    ) -> None:
        from memdlib.viz import Upload

        self._on_choice, self._muted = on_choice, False
        self.path = ipywidgets.Text(
            description="File",
            placeholder="Type a path and press Enter",
            continuous_update=False,
            style=_LABEL,
            layout={"flex": "1 1 260px"},
        )
        self.open = ipywidgets.Button(description="Open", layout={"width": "80px"})
        self.upload = Upload(uploads, self._on_upload, on_error)
        self.example = ipywidgets.Button(description="Simulated example")
        self.fields = {name: _read_field(*field) for name, field in READ_FIELDS.items()}
        self.options = ipywidgets.Accordion(
            [wrapping_row(list(self.fields.values()))], titles=["Reading options"]
        )
        self.row = wrapping_row([self.path, self.open, self.upload, self.example])
        self.path.observe(lambda _: self._choose(self.path.value), names="value")
        self.open.on_click(self._reopen)
        self.example.on_click(lambda _: self._choose(""))
        for field in self.fields.values():
            field.observe(self._reopen, names="value")

    def fill(self, path: str, options: Mapping[str, Any]) -> None:
        """Set the controls without opening anything."""
        self._muted = True
        self.path.value = path
        for name, field in self.fields.items():
            field.value = "" if options.get(name) is None else str(options[name])
        self._muted = False

    def read_options(self) -> dict[str, Any]:
        options = {
            name: text for name, field in self.fields.items() if (text := field.value.strip())
        }
        for name in {"sfreq", "tmin", "tmax"} & set(options):
            try:
                options[name] = float(options[name].replace(",", "."))
            except ValueError:
                label = READ_FIELDS[name][0]
                raise ValueError(f"{label} must be a number; got {options[name]!r}.") from None
        if "picks" in options:
            options["picks"] = [name.strip() for name in options["picks"].split(",")]
        return options

    def _choose(self, path: str) -> None:
        if not self._muted:
            path = path.strip()
            if path[:1] in "\"'" and path[-1:] == path[:1]:  # as a file manager copies it
                path = path[1:-1]
            self.fill(path, {})  # one file's rate must not pass silently to the next
            self._on_choice(path or None)

    def _reopen(self, _change: object) -> None:
        if not self._muted and self.path.value:
            self._on_choice(self.path.value)

    def _on_upload(self, paths: list[Path]) -> None:
        headers = [path for path in paths if set(_HEADERS) & set(map(str.lower, path.suffixes))]
        self._choose(str((headers or paths)[0]))


class PartChooser:
    """The channels to decompose and to draw, the span, and the epoch."""

    def __init__(self, on_move: Callable[[], None]) -> None:
        self._on_move, self._muted, self._offset = on_move, False, 0.0
        box = {
            "rows": 5,
            "style": _LABEL,
            "layout": {"flex": "1 1 200px", "margin": "2px 16px 2px 2px"},
        }
        tip = "Hold Ctrl, Cmd or Shift to choose several"
        self.channels = ipywidgets.SelectMultiple(description="Decompose", tooltip=tip, **box)
        self.shown = ipywidgets.SelectMultiple(description="Draw", tooltip=tip, **box)
        wide = {"style": {"description_width": "70px"}, "layout": {"width": "auto"}}
        self.start = ipywidgets.FloatSlider(description="Start (s)", step=0.05, **wide)
        self.length = ipywidgets.FloatText(description="Length (s)", step=0.5, **wide)
        self.epoch = ipywidgets.IntSlider(1, min=1, description="Epoch", **wide)
        span = ipywidgets.VBox([self.epoch, self.start, self.length], layout={"flex": "2 1 300px"})
        self.row = wrapping_row([self.channels, self.shown, span])
        for widget in (self.channels, self.shown, self.start, self.length, self.epoch):
            widget.observe(self._on_change, names="value")

    def fill(
        self, opened: Opened, picks: list[str] | None, tmin: float | None, tmax: float | None
    ) -> None:
        """Offer the channels and times of `opened`, starting with a part that is quick to sift."""
        recording, first = opened.recording, opened.first_time
        sfreq, self._is_epochs = recording.info["sfreq"], opened.is_epochs
        duration = len(recording.times) / sfreq
        start = first if tmin is None else tmin
        last = first + max(0, duration - 4 / sfreq)
        if not first <= start <= last:
            raise ValueError(f"tmin must be between {first:g} and {last:g} s; got {tmin}.")
        usual = min(duration, max(_USUAL_SECONDS, _FEWEST_SAMPLES / sfreq))
        self._muted, self._offset = True, first - recording.times[0]
        self.channels.options = opened.signals
        self.channels.value = picks or opened.usual_channels()[:_USUAL_CHANNELS]
        self.shown.value = ()
        self._offer_shown()
        self.start.max = max(self.start.max, last)  # min may never pass max
        self.start.min, self.start.max, self.start.value = first, last, start
        self.length.value = round(usual if tmax is None else tmax - start, 6)
        self.epoch.value, self.epoch.max = 1, len(recording) if self._is_epochs else 1
        self.epoch.layout.display = None if self._is_epochs else "none"
        self._muted = False

    def selection(self) -> Selection:
        start = round(float(self.start.value - self._offset), 6)
        epoch = self.epoch.value - 1 if self._is_epochs else None
        return Selection(self.channels.value, start, round(start + self.length.value, 6), epoch)

    def _offer_shown(self) -> None:
        kept = [name for name in self.shown.value if name in self.channels.value]
        self.shown.options = self.channels.value
        self.shown.value = kept or channels_to_show(self.channels.value)

    def _on_change(self, change: dict[str, Any]) -> None:
        if self._muted:
            return
        if change["owner"] is self.channels:
            self._muted = True
            self._offer_shown()
            self._muted = False
        self._on_move()


class MethodChooser:
    """A method, and the sliders that apply to it: those of any notebook's Explore section."""

    def __init__(self, start: Mapping[str, Any], seed: int, on_move: Callable[[], None]) -> None:
        self._seed, self._on_move = seed, on_move
        grid = {"method": list(METHODS), **_GRID}
        controls = make_controls(grid, {name: start[name] for name in grid}, None)
        self._controls = {control.name: control for control in controls}
        self.inputs = {control.name: make_input(control) for control in controls}
        self.inputs["method"].options = [(_METHOD_NAMES[key], i) for i, key in enumerate(METHODS)]
        self.inputs["method"].index = self._controls["method"].start
        self.masks = ipywidgets.Text(
            start["masks"],
            description="Masks (Hz)",
            placeholder="auto, or such as 50 25 12.5",
            continuous_update=False,
            layout={"margin": self.inputs["method"].layout.margin},
        )
        widgets = [*self.inputs.values(), self.masks]
        for widget in widgets:
            widget.style.description_width = "186px"
            widget.layout.max_width = None
            widget.layout.flex = "0 1 480px"
            widget.observe(self._on_change, names="value" if widget is self.masks else "index")
        self.row = wrapping_row(widgets)
        self._show_what_applies()

    def values(self) -> dict[str, Any]:
        chosen = {name: self._controls[name].values[w.index] for name, w in self.inputs.items()}
        return chosen | {"masks": self.masks.value.strip()}

    def call(self) -> tuple[str, dict[str, Any]]:
        """The method, and those of its options that have an effect."""
        values = self.values()
        options = {name: values[name] for name in _OPTIONS_OF[values["method"]]}
        if options.get("n_directions") == "auto":
            del options["n_directions"]
        if options.get("n_noise") == 0:
            del options["noise_snr_db"]
        if values["masks"] and values["method"] in _MASKED:
            options = {name: options[name] for name in options if name not in _NOT_WITH_MASKS}
            options["masks"] = parse_masks(values["masks"])
        if {"noise_snr_db", "noise_std"} & set(options):
            options["seed"] = self._seed
        return values["method"], options

    def _show_what_applies(self) -> None:
        values = self.values()
        for name in _GRID:
            applies = name in _OPTIONS_OF[values["method"]]
            self.inputs[name].layout.display = None if applies else "none"
        self.masks.layout.display = None if values["method"] in _MASKED else "none"
        for name in _NOT_WITH_MASKS:
            self.inputs[name].disabled = bool(values["masks"])
        self.inputs["noise_snr_db"].disabled |= values["n_noise"] == 0

    def _on_change(self, _change: object) -> None:
        self._on_move()
        self._show_what_applies()


def _read_field(label: str, hint: str | tuple[str, ...]) -> ipywidgets.Widget:
    look = {
        "description": label,
        "style": {"description_width": "130px"},
        "layout": {"width": "300px"},
    }
    if isinstance(hint, str):
        return ipywidgets.Text(placeholder=hint, continuous_update=False, **look)
    return ipywidgets.Dropdown(options=["", *hint], **look)
