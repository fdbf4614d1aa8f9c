"""Finding the experiments, and working out the settings of a run before anything executes."""

import re
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import nbformat
import yaml

import memdlib
from memdlib._checks import nearest_name
from memdlib.io import decode_text
from memdlib.study._parameters import Parameter, declared_parameters

_NOT_EXPERIMENTS = ("explore", "replay")


class UnreadableNotebookError(ValueError):
    """The fault of one experiment, which must not stop the others."""


@dataclass(frozen=True)
class Experiment:
    """notebooks/NAME.ipynb and params/NAME.yaml in the study folder `folder`."""

    name: str
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / "notebooks" / f"{self.name}.ipynb"

    @cached_property
    def notebook(self) -> nbformat.NotebookNode:
        try:
            return nbformat.reads(self.path.read_text(encoding="utf-8-sig"), as_version=4)
        except Exception as error:  # nbformat fails in many ways on JSON that is no notebook.
            message = f"{self.path.name} is not a readable notebook: {_one_line(error)}"
            raise UnreadableNotebookError(message) from error

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        cells = self.notebook.cells
        tagged = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ())]
        try:
            return declared_parameters(tagged[0]) if tagged else {}
        except SyntaxError as error:
            message = f"The parameters cell of {self.path.name} is not plain Python: {error}"
            raise UnreadableNotebookError(message) from error

    @property
    def title(self) -> str:
        return split_title(self.notebook)[0] or self.name

    def datasets(self, role: str) -> list[str]:
        """The keys of its "datasets" or "stand_ins"; none if the notebook is unreadable."""
        return list(self._declared.get(role, ()))

    def expected(self, key: str, usual: float) -> float:
        """Its "full_seconds" or "full_memory_gb"; `usual` unless that is a positive number."""
        value = self._declared.get(key)
        return value if isinstance(value, int | float) and value > 0 else usual

    @property
    def _declared(self) -> Mapping[str, Any]:
        try:
            declared = self.notebook.metadata.get("memdlib")
        except UnreadableNotebookError:
            return {}
        return declared if isinstance(declared, Mapping) else {}

    def read_settings(self, path: Path) -> dict[str, Any]:
        """The values in a YAML file, refused unless each suits one of the parameters."""
        parameters = self.parameters
        try:
            values = _load_yaml(path)
        except FileNotFoundError:
            raise ValueError(f"{self.name} has no full size: {path} is missing.") from None
        except yaml.YAMLError as error:
            raise ValueError(f"{path} is not valid YAML: {_one_line(error)}") from error
        if not isinstance(values, dict | None):
            raise ValueError(f"{path} must hold lines of the form 'name: value'.")
        settings = {}
        for key, value in (values or {}).items():
            if key not in parameters:
                raise ValueError(f"{path}: {_unknown_parameter(key, parameters, self.name)}")
            try:
                settings[key] = parameters[key].check(value)
            except TypeError as error:
                raise TypeError(f"{path}: {error}") from None
        return settings


@dataclass(frozen=True)
class Run:
    """An experiment with its settings: those of its `size`, then the user's `overrides`."""

    experiment: Experiment
    size: str
    size_settings: Mapping[str, Any]
    overrides: Mapping[str, Any]

    @property
    def settings(self) -> dict[str, Any]:
        return {**self.size_settings, **self.overrides}

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter's value in this run."""
        declared = self.experiment.parameters
        return {name: parameter.default for name, parameter in declared.items()} | self.settings


def bundled_folder() -> Path:
    """Where notebooks/ and params/ are: inside an installed package, or beside a checkout's."""
    package = Path(memdlib.__file__).resolve().parent
    return package / "_bundled" if (package / "_bundled").is_dir() else package.parent


def find_experiments(folder: Path | None = None) -> dict[str, Experiment]:
    """The experiments in `folder`, else in the working folder if it is a study, else our own."""
    folder = (folder or (Path.cwd() if _is_study(Path.cwd()) else bundled_folder())).resolve()
    names = sorted(path.stem for path in (folder / "notebooks").glob("[!.]*.ipynb"))
    experiments = {name: Experiment(name, folder) for name in names if name not in _NOT_EXPERIMENTS}
    if not experiments:
        raise ValueError(
            f"There are no experiments in {folder / 'notebooks'}. "
            "'memdlib init DIR' makes a study folder."
        )
    return experiments


def plan_runs(
    experiments: Mapping[str, Experiment],
    names: Sequence[str],
    *,
    full: bool,
    overrides: Mapping[str, str],
) -> list[Run]:
    """The runs of `names` (all if empty). Each override goes to the experiments that have it."""
    for name in names:
        if name not in experiments:
            raise ValueError(f"There is no experiment {name!r}.{nearest_name(name, experiments)}")
    runs, known, unreadable = [], set[str](), None
    for name in dict.fromkeys(names or experiments):
        experiment, size = experiments[name], "full" if full else "quick"
        try:
            parameters = experiment.parameters
        except UnreadableNotebookError as error:
            unreadable = error
            runs.append(Run(experiment, size, {}, {}))  # It fails when its turn comes.
            continue
        known.update(parameters)
        paper_size = experiment.folder / "params" / f"{name}.yaml"
        settings = experiment.read_settings(paper_size) if full else {}
        try:
            own = {k: parameters[k].parse(text) for k, text in overrides.items() if k in parameters}
        except TypeError as error:
            raise TypeError(f"{name}: {error}") from None
        runs.append(Run(experiment, size, settings, own))
    for key in overrides:
        if key not in known:
            where = runs[0].experiment.name if len(runs) == 1 else "these experiments"
            raise unreadable or ValueError(_unknown_parameter(key, known, where))
    return runs


def split_title(notebook: nbformat.NotebookNode) -> tuple[str, str]:
    """The "# Title" that opens a notebook, and the rest of that cell; two "" if it has none."""
    if notebook.cells and notebook.cells[0].cell_type == "markdown":
        first, _, rest = notebook.cells[0].source.lstrip().partition("\n")
        if first.startswith("# "):
            return first[2:].strip(), rest
    return "", ""


def _load_yaml(path: Path) -> Any:
    """The values in a file that any editor saved. In a comment, the code page cannot matter."""
    content = path.read_bytes()
    text = decode_text(content)
    guessed = set(text) - set(decode_text(content, guess=False))
    # Text pasted from a web page has no-break spaces where YAML needs plain ones.
    text = re.sub(r"(?m)^[\s-]*(\w+:\s*)?", lambda lead: lead[0].replace("\xa0", " "), text)
    values = yaml.safe_load(text)
    for name, value in values.items() if isinstance(values, dict) else ():
        doubts = [letter in guessed for letter in str(value)]
        if not any(doubts):
            continue
        problem = f"{path}: the text of {name} is not UTF-8"
        # Western words do not have three such letters in a row.
        if any(all(doubts[i : i + 3]) for i in range(len(doubts) - 2)):
            raise ValueError(f"{problem}, and its code page is unknown. Save the file as UTF-8.")
        print(f"{problem}, and was read as Windows-1252.", file=sys.stderr)
    return values


def _is_study(folder: Path) -> bool:
    """Many projects have a notebooks folder; running a stranger's would be a bad surprise."""
    notebooks = folder.glob("notebooks/*.ipynb")
    return (folder / "params").is_dir() and any(b"memdlib" in p.read_bytes() for p in notebooks)


def _unknown_parameter(key: object, known: Collection[str], where: str) -> str:
    return f"There is no parameter {key!r} in {where}.{nearest_name(key, sorted(known))}"


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())[:300]
