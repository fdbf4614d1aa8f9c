import subprocess
import sys
from textwrap import dedent

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook


@pytest.fixture(scope="session")
def write_experiment():
    """Return a function that adds a notebook to a study folder. "md:" starts a Markdown cell."""

    def write(folder, name, parameters, *cells, full="", metadata=None):
        notebook = new_notebook(metadata=metadata or {})
        notebook.metadata.kernelspec = {"name": "not-installed", "display_name": "Elsewhere"}
        notebook.cells = [
            new_markdown_cell(f"# The {name} experiment\n\nA question for memdlib."),
            new_code_cell(dedent(parameters), metadata={"tags": ["parameters"]}),
        ]
        for cell in map(dedent, cells):
            is_prose = cell.startswith("md:")
            notebook.cells.append(new_markdown_cell(cell[3:]) if is_prose else new_code_cell(cell))
        for subfolder in ("notebooks", "params"):
            (folder / subfolder).mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, folder / "notebooks" / f"{name}.ipynb")
        (folder / "params" / f"{name}.yaml").write_text(full, encoding="utf-8")

    return write


@pytest.fixture(scope="session")
def run_memdlib():
    """Return a function that runs the command in a process of its own, as kernels need."""

    def run(*arguments, cwd):
        command = [sys.executable, "-X", "utf8", "-m", "memdlib", *map(str, arguments)]
        return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", timeout=600)

    return run
