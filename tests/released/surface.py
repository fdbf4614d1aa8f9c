"""What programs can see of memdlib: names, arguments, flags and notebook parameters."""

import ast
import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import nbformat

PACKAGES = ("decomposition", "spectral", "cooperative", "classify", "data", "viz", "study", "cli")


def arguments(function):
    """Each argument's name, kind and default; None if `function` is not callable."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [
            p.name,
            p.kind.name,
            None if p.default is p.empty else re.sub(" at 0x.*", "", repr(p.default)),
        ]
        for p in parameters
    ]


def members(kind):
    """The public attributes that memdlib itself gives a class."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("memdlib")]
    return sorted(
        {name for base in own for name in vars(base) if not re.match("_|set_.*_request", name)}
    )


def names(packages=PACKAGES):
    found = {}
    for package in ("memdlib", *(f"memdlib.{name}" for name in packages)):
        module = importlib.import_module(package)
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{package}:{name}"] = arguments(value)
            if inspect.isclass(value):
                for member in members(value):
                    found[f"{package}:{name}.{member}"] = arguments(getattr(value, member))
                for field in dataclasses.fields(value) if dataclasses.is_dataclass(value) else ():
                    found.setdefault(f"{package}:{name}.{field.name}", None)
    return found


def flags(app, path="memdlib"):
    """The options of each command of a cyclopts application."""
    found = {}
    for name in app:
        if not name.startswith("-"):
            command = app[name]
            options = command.assemble_argument_collection() if command.default_command else ()
            found[f"{path} {name}"] = sorted(
                n for each in options for n in each.names if n[0] == "-"
            )
            found |= flags(command, f"{path} {name}")
    return found


def notebook_parameters(folder):
    """Each notebook's parameters, with their defaults as source text."""
    found = {}
    for path in sorted(Path(folder).glob("*.ipynb")):
        cells = nbformat.read(path, as_version=4).cells
        (cell,) = (each for each in cells if "parameters" in each.metadata.get("tags", ()))
        found[path.stem] = {
            (line.target if isinstance(line, ast.AnnAssign) else line.targets[0]).id: ast.unparse(
                line.value
            )
            for line in ast.parse(cell.source).body
        }
    return found
