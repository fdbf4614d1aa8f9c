"""A digest of all that an experiment's results depend on, by which a rerun skips finished ones."""

from contextlib import suppress
from functools import cached_property
from hashlib import sha256
from importlib.metadata import distributions
from pathlib import Path

import memdlib
from memdlib.data import find_copies, looking_in
from memdlib.study._experiments import Experiment, Run, bundled_folder
from memdlib.study._outputs import Outputs

_SOURCE_SUFFIXES = (".py", ".pyi", ".html", ".css", ".js")


class Inputs:
    """The code and recordings as they are when first asked for. `data` is the --data folder."""

    def __init__(self, data: Path | None, outputs: Outputs) -> None:
        self._data, self._outputs = data, outputs

    def digest(self, run: Run) -> str | None:
        """None for a notebook that is not ours, since it could read anything."""
        with suppress(OSError):
            notebook = run.experiment.path.read_bytes()
            if notebook == Experiment(run.experiment.name, bundled_folder()).path.read_bytes():
                settings = run.size, sorted(run.settings.items()), sorted(run.overrides)
                return _digest([notebook, settings, self._code, self._recordings])
        return None

    @cached_property
    def _code(self) -> str:
        files = sorted(Path(memdlib.__file__).parent.rglob("*"))
        sources = [p.read_bytes() for p in files if p.suffix in _SOURCE_SUFFIXES]
        return _digest([sources, sorted({f"{d.name} {d.version}" for d in distributions()})])

    @cached_property
    def _recordings(self) -> str:
        with looking_in(self._data):
            files = [path for copies in find_copies(".*").values() for path in copies]
        files = self._outputs.without_ours(files)  # --out may lie among the recordings.
        return _digest([(path.name, (s := path.stat()).st_size, s.st_mtime_ns) for path in files])


def _digest(parts: list[object]) -> str:
    return sha256(ascii(parts).encode("ascii")).hexdigest()
