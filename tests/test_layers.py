"""Imports point one way, `import memdlib` stays light, and the declared dependencies are true."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from importlib.util import resolve_name
from pathlib import Path

import nbformat
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
SOURCES = sorted((ROOT / "memdlib").rglob("*.py"))
ANALYSIS = {"decomposition", "spectral", "cooperative", "classify"}
BELOW_REPORTS = ANALYSIS | {"io", "data", "viz"}
MAY_IMPORT = {
    "io": set(),
    "data": {"io"},
    "decomposition": set(),
    "spectral": {"decomposition"},
    "cooperative": {"decomposition", "spectral"},
    "classify": {"decomposition", "spectral"},
    "viz": ANALYSIS,
    "report": BELOW_REPORTS,
    "explorer": BELOW_REPORTS | {"report"},
    "papers": BELOW_REPORTS | {"report"},
    "study": BELOW_REPORTS | {"report", "explorer", "papers"},
    "cli": BELOW_REPORTS | {"report", "explorer", "papers", "study"},
    "__init__": {"decomposition"},
    "__main__": {"cli"},
}
HEAVY = {"IPython", "ipykernel", "ipywidgets", "mne", "nbformat", "pandas", "plotly", "sklearn"}
HEAVY |= {"filelock", "joblib", "tqdm", "zarr"}
NEEDED_WITHOUT_IMPORT = {"ipykernel"}  # runs the notebooks


def imported_names(source, package):
    """Yield the dotted name of everything imported, also inside functions."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def imports_of(path):
    package = ".".join(path.relative_to(ROOT).parent.parts)
    return set(imported_names(path.read_text(encoding="utf-8"), package))


def layer_of(path):
    return path.relative_to(ROOT / "memdlib").parts[0].removesuffix(".py")


def layers_in(names):
    for name in names:
        package, _, rest = name.partition(".")
        part = rest.partition(".")[0]
        if package == "memdlib" and not part.startswith("_"):
            # The package itself offers the decompositions.
            yield part if part in MAY_IMPORT else "decomposition"


@pytest.mark.parametrize("layer", sorted({layer_of(path) for path in SOURCES}))
def test_imports_point_one_way(layer):
    assert layer in MAY_IMPORT or layer.startswith("_"), f"give {layer} a place in MAY_IMPORT"
    allowed = MAY_IMPORT.get(layer, set()) | {layer}
    for path in SOURCES:
        if layer_of(path) == layer:
            assert set(layers_in(imports_of(path))) <= allowed, path


@pytest.mark.parametrize(
    "line",
    ["import memdlib.viz", "from memdlib import viz", "def f():\n from ..viz._style import style"],
)
def test_every_form_of_import_is_seen(line):
    assert list(layers_in(imported_names(line, "memdlib.data"))) == ["viz"]


def private_parts(names, own):
    """The imports that go past another package's `__init__` to a private module or name."""
    return [name for name in names if re.match(rf"memdlib\.(?!_|{own}\.)\w+\.(.*\.)?_(?!_)", name)]


def test_no_package_or_notebook_imports_the_private_modules_of_another():
    assert private_parts(["memdlib.viz._style.thin", "memdlib.papers.park._subjects"], "cli")
    for path in SOURCES:
        assert private_parts(imports_of(path), layer_of(path)) == [], path
    assert private_parts(notebook_imports(), "notebooks") == []


def notebook_imports():
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        for cell in nbformat.read(path, as_version=4).cells:
            if cell.cell_type == "code":
                yield from imported_names(re.sub(r"(?m)^%.*", "", cell.source), "")


def test_importing_memdlib_loads_nothing_heavy():
    code = "import sys, memdlib; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, encoding="utf-8")
    assert "memdlib" in loaded.split()
    assert not HEAVY & set(loaded.split())


def test_dependencies_are_what_the_package_and_notebooks_import():
    names = set().union(notebook_imports(), *map(imports_of, SOURCES))
    modules = {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {"memdlib"}
    providers = packages_distributions()
    used = {canonicalize_name(providers.get(module, [module])[0]) for module in modules}

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    required = distributions(project["dependencies"])
    optional = set().union(*map(distributions, project["optional-dependencies"].values()))
    assert used - required - optional == set(), "imported, but not declared"
    assert required - used - NEEDED_WITHOUT_IMPORT == set(), "declared, but not imported"


def distributions(requirements):
    return {canonicalize_name(Requirement(line).name) for line in requirements}
