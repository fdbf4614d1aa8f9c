"""The work of `memdlib decompose`, apart from its options so that `--help` imports none of it."""

import errno
import re
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from inspect import signature
from pathlib import Path
from time import monotonic
from typing import Any

import mne

from memdlib.decomposition import MAX_CHANNELS, METHODS
from memdlib.explorer import (
    MOST_SHOWN,
    Analysis,
    Choice,
    Destination,
    Opened,
    Selection,
    analyse,
    channels_to_show,
    check_cleanable,
    clean,
    cleaned_name,
    cleaning_code,
    counted,
    cut,
    first_excerpt,
    most_imfs,
    needs_disk,
    open_file,
    parse_masks,
    result_name,
    summary,
    what_was_kept,
)
from memdlib.io import ReadError, check_fif_names, count_times, listed, match_channels, printable

_LONG = 50_000  # samples, from which the default stop rule seldom holds early
_SECONDS_WORTH_SAVING = 10  # of sifting, when its export is refused
_ONLY_OPTIONS = r"sfreq|picks|tmin|tmax|time_column|n_(?:noise|directions|ensemble|jobs)|"
_ONLY_OPTIONS += r"noise_(?:snr_db|std)|max_(?:imfs|sifts)"
_ALSO_WORDS = "alpha|masks|seed|stop|directions|variable|stream|axes|unit|encoding|decimal|gaps|out"
_ALSO_WORDS += "|keep"
_OPTION = re.compile(
    r"""(?<!\w)'[^']*'|"[^"]*"|"""  # quoted text is the user's, and is passed over
    rf"(?<![\w/\\.-])(?P<name>(?:{_ONLY_OPTIONS})(?![\w/\\]|\.\w)|"
    rf"(?:{_ALSO_WORDS})(?= must| option|=))(?:='?(?P<value>[\w,-]+)'?)?"
)


@dataclass(frozen=True)
class Job:
    file: Path
    reading: dict[str, Any]
    method: str
    sifting: dict[str, Any]
    jobs: int
    out: Path
    formats: list[str]
    show: list[str] | None
    overwrite: bool
    quiet: bool
    keep: str | None
    cleaned_formats: list[str]

    def run(self) -> None:
        try:
            self._run()
        except ReadError as error:
            raise ValueError(self._with_flags(error.for_command_line())) from error
        except (TypeError, ValueError) as error:
            raise ValueError(self._with_flags(str(error))) from error
        except MemoryError as error:
            advice = "Decompose less with --max-imfs, --picks or --tmax."
            raise ValueError(f"There is not enough memory. {advice}") from error

    def _run(self) -> None:
        options, source = self._method_options(), self.file.expanduser()
        choice = None if self.keep is None else Choice.parse(self.keep)
        folder, name = self.out.expanduser(), result_name(source, self.method)
        destination = Destination(
            folder, name, self.formats, source, self.overwrite, self.cleaned_formats
        )
        destination.check()
        lazily = self.reading | {"preload": False}
        opened, picks = self._open_to_clean() if choice else self._open(lazily)
        to_disk = needs_disk(opened, picks, self.method, options)
        if not (to_disk or opened.recording.preload):
            opened, picks = self._open(self.reading)
        if to_disk and self.formats:
            raise ValueError(
                f"The result is too large for memory, and so for --format {self.formats[0]}. Leave "
                "that out to get a Zarr store, or export a span with --tmin and --tmax."
            )
        if self.method == "memd" and len(picks) > MAX_CHANNELS:
            raise ValueError(
                f"memd takes up to {MAX_CHANNELS} channels, and there are {len(picks)}. "
                "Choose some with --picks, or pass --method emd."
            )
        if "fif" in self.formats:
            check_fif_names(picks)
        if choice:
            choice.check(opened.recording.info["sfreq"], most_imfs(options))
        shown, store = self._shown(picks), folder / f"{name}.zarr" if to_disk else None
        self._announce(opened, picks)
        began = monotonic()
        if store:
            analysis = self._analyse_on_disk(opened, picks, options, store)
        else:
            analysis = self._analyse(opened, picks, options)
        was_quick = monotonic() - began < _SECONDS_WORTH_SAVING
        try:
            self._export(analysis, choice, shown, destination, store)
        except ValueError as error:  # some refusals need the IMFs
            if was_quick and not store:
                raise
            raise ValueError(
                f'{error} The sifting is kept in "{store or destination.rescue(analysis)}", for '
                "memdlib.load" + " and memdlib.spectral.keep_imfs" * bool(choice) + "."
            ) from error

    def _export(
        self,
        analysis: Analysis,
        choice: Choice | None,
        shown: list[str],
        destination: Destination,
        store: Path | None,
    ) -> None:
        cleaned, picks = None, analysis.ch_names
        if choice:
            analysis, cleaned = self._clean(analysis, choice, destination.name)
        if store:
            analysis = first_excerpt(analysis, str(store))
        self._say(f"{analysis.title}. {summary(analysis)}")
        for caution in analysis.cautions():
            print(f"Note: {caution}", file=sys.stderr)
        if cleaned is not None:
            self._say(what_was_kept(cleaned))
        moving = [name for i, name in enumerate(analysis.ch_names) if analysis.imfs[:, :, i].any()]
        for path in destination.write(
            analysis, shown or channels_to_show(moving or picks), cleaned
        ):
            self._say(f"Wrote {path}")

    def _clean(self, analysis: Analysis, choice: Choice, name: str) -> tuple[Analysis, Any]:
        cleaned, is_epochs = clean(analysis, choice), analysis.part.opened.is_epochs
        files = [cleaned_name(name, kind, is_epochs) for kind in self.cleaned_formats]
        return replace(analysis, code=cleaning_code(analysis, choice, files)), cleaned

    def _analyse(self, opened: Opened, picks: list[str], options: dict[str, Any]) -> Analysis:
        part = cut(opened, Selection(tuple(picks)))
        return analyse(part, self.method, options, n_jobs=self.jobs, progress=not self.quiet)

    def _analyse_on_disk(
        self, opened: Opened, picks: list[str], options: dict[str, Any], store: Path
    ) -> Analysis:
        self._say(
            f"This is too large for memory, so the result goes block by block to {store}. "
            "If the run is stopped, the same command resumes it."
        )
        store.parent.mkdir(parents=True, exist_ok=True)
        options = options | {"out": str(store)} | ({"overwrite": True} if self.overwrite else {})
        try:
            return self._analyse(opened, picks, options)
        except OSError as error:
            if not isinstance(error, FileExistsError) and error.errno != errno.ENOSPC:
                raise
            message = (error.strerror or str(error)).replace("overwrite=True", "--overwrite")
            raise ValueError(message.replace("another out", "another --out")) from error

    def _method_options(self) -> dict[str, Any]:
        options = {name: value for name, value in self.sifting.items() if value is not None}
        if not options.get("n_noise") and self.method in ("memd", "emd"):
            del options["seed"]
        for name in options:
            takers = [
                key for key, method in METHODS.items() if name in signature(method).parameters
            ]
            if self.method not in takers:
                raise ValueError(
                    f"{_flag(name)} belongs to --method {' or '.join(takers)}, not {self.method}."
                )
        if "noise_snr_db" in options and "n_noise" not in options:
            raise ValueError("--noise-snr-db sets the level of noise channels; add --n-noise.")
        if options.get("skip_by_annotation") == ["none"]:
            options["skip_by_annotation"] = []
        if "masks" in options:
            options["masks"] = parse_masks(" ".join(options["masks"]))
        if "alpha" in options:
            with suppress(ValueError):  # memd knows which words it takes
                options["alpha"] = float(options["alpha"])
        return options

    def _open(self, reading: dict[str, Any]) -> tuple[Opened, list[str]]:
        """Return the recording, and the channels to decompose."""
        picks = reading["picks"]
        if not picks:
            opened = open_file(self.file, reading)
            return opened, opened.usual_channels()
        if len(picks) == 1 and picks[0] in mne.io.get_channel_type_constants():
            opened = open_file(self.file, reading | {"picks": None})
            typed = [name for name, kind in opened.kinds.items() if kind == picks[0]]
            if typed and picks[0] not in opened.kinds:
                return opened, typed
        try:
            opened = open_file(self.file, reading)
        except ReadError:
            if (split := _split(picks)) == picks:
                raise
            opened = open_file(self.file, reading | {"picks": split})
        return opened, list(opened.kinds)

    def _open_to_clean(self) -> tuple[Opened, list[str]]:
        """With every channel, as those that are not decomposed go into the cleaned recording."""
        opened = open_file(self.file, self.reading | {"picks": None, "all_channels": True})
        names, wanted = list(opened.kinds), self.reading["picks"]
        good = [name for name in names if name not in opened.recording.info["bads"]]
        typed = [name for name in good if [opened.kinds[name]] == wanted]
        if not wanted or (typed and wanted[0] not in names):
            picks = typed or opened.usual_channels()
        else:
            wanted = wanted if set(wanted) <= set(names) else _split(wanted)
            picks = [names[index] for index in match_channels(names, wanted)]
        check_cleanable(opened, picks, self.cleaned_formats)
        return opened, picks

    def _shown(self, picks: list[str]) -> list[str]:
        if not self.show:
            return []
        wanted = self.show if set(self.show) <= set(picks) else _split(self.show)
        if len(wanted) > MOST_SHOWN:
            raise ValueError(f"--show takes up to {MOST_SHOWN} channels; got {len(wanted)}.")
        try:
            return [picks[index] for index in match_channels(picks, wanted)]
        except ValueError as error:
            raise ValueError(str(error).replace("picks", "--show", 1)) from error

    def _announce(self, opened: Opened, picks: list[str]) -> None:
        for line in opened.description:
            self._say(line if line.startswith(("Took", "Left out")) else self._with_flags(line))
        kinds = opened.kinds
        if len(picks) < len(opened.signals):
            self._say(
                f"Decomposing {counted(len(picks), f'{kinds[picks[0]]} channel')}: "
                f"{listed(picks, 40)}. --picks chooses others."
            )
        if count_times(opened.recording) > _LONG and not (
            self.sifting["stop"] or self.sifting["masks"]
        ):
            self._say("For a recording this long, --stop fixed is much quicker.")

    def _say(self, line: str) -> None:
        if not self.quiet:
            print(printable(line), flush=True)

    def _with_flags(self, message: str) -> str:
        """Turn the library's `max_imfs` and `stop='fixed'` into what is typed here."""

        def flagged(match: re.Match[str]) -> str:
            if not match["name"]:
                return match[0]
            return " ".join(filter(None, (_flag(match["name"]), match["value"])))

        prefix = f"{self.file.name}: "
        rest = re.sub(r"^x\b", "The recording", message.removeprefix(prefix))
        rest = rest.replace(" with out='name.zarr'", "")
        rest = rest.replace("skip_by_annotation=()", "--skip-by-annotation none")
        rest = re.sub(r"stop=\w+\(count=(\d+)\)", r"The stop rule, at \1 sifts,", rest)
        return printable(prefix * message.startswith(prefix) + _OPTION.sub(flagged, rest))


def _flag(name: str) -> str:
    return "--jobs" if name == "n_jobs" else "--" + name.replace("_", "-")


def _split(names: list[str]) -> list[str]:
    """Allow `C3,C4` for `C3 C4`."""
    return [part.strip() for name in names for part in name.split(",") if part.strip()]
