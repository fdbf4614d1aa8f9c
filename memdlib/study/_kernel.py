"""Executing one notebook with papermill, in a kernel that does not outlive the run."""

import logging
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.parameterize import parameterize_notebook

from memdlib._compiler import UNATTENDED_VARIABLE
from memdlib.report import FOLDER_VARIABLES, RECORD_MIME
from memdlib.study._experiments import Run
from memdlib.study._family import KernelFamily
from memdlib.study._stop import Stop

# joblib already fills the cores; threads of linear algebra on top would only compete.
_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

# A kernel's ports are chosen before it binds them, and another that starts could take one first.
_STARTING = Lock()

# The scientific libraries hold so many objects that, by default, a kernel spends over a second
# searching them for garbage while it imports them, and again as it exits.
_LAUNCH = (
    "import atexit, gc, runpy; gc.set_threshold(20_000); atexit.register(gc.freeze); "
    "runpy.run_module('ipykernel_launcher', run_name='__main__')"
)

# Failures are reported once, by the runner.
_SILENT = logging.Logger(__name__, level=logging.CRITICAL + 1)

# Takes the running cell's index, the number of cells, and what the cell is doing.
Progress = Callable[[int, int, str], None]


@dataclass(frozen=True)
class Failure:
    error: str
    traceback: str = ""


class _ThisPython(AsyncKernelManager):
    """Starts the running interpreter, whichever kernels the user has or has not installed."""

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-c", _LAUNCH, "-f", "{connection_file}"]
        return KernelSpec(argv=command, language="python", display_name="Python 3")


class _Client(PapermillNotebookClient):
    def __init__(self, notebook: nbformat.NotebookNode, progress: Progress, stop: Stop) -> None:
        super().__init__(
            NotebookExecutionManager(notebook, progress_bar=False),
            kernel_manager_class=_ThisPython,
            startup_timeout=300,
            iopub_timeout=120,  # Large figures arrive slowly on a busy machine.
            store_widget_state=False,
            record_timing=False,
            coalesce_streams=True,
            log=_SILENT,
        )
        self.progress = progress
        self.stop = stop
        self.family = KernelFamily()

    @contextmanager
    def setup_kernel(self, **options: Any) -> Iterator[None]:
        with ExitStack() as stack:
            with _STARTING:
                if self.stop.requested:
                    raise KeyboardInterrupt
                stack.enter_context(super().setup_kernel(**options))
            yield
            if self.family.has_workers():
                # The kernel would wait for joblib's resource tracker, which waits for the kernel.
                self.km.shutdown_wait_time = 1

    def start_new_kernel_client(self) -> Any:
        self.family.adopt(self.km.provisioner.pid)
        self.stop.watch(self.family)
        return super().start_new_kernel_client()

    def execute_cell(self, cell: nbformat.NotebookNode, cell_index: int) -> Any:
        self.progress(cell_index, len(self.nb.cells), "")
        return super().execute_cell(cell, cell_index)

    def process_message(self, message: dict, cell: nbformat.NotebookNode, cell_index: int) -> Any:
        if message["msg_type"] in ("display_data", "update_display_data"):
            record = message["content"]["data"].get(RECORD_MIME, {})
            if record.get("record") == "progress":
                self.progress(cell_index, len(self.nb.cells), record["text"])
                return None
        return super().process_message(message, cell, cell_index)


def execute(
    run: Run, *, variables: Mapping[str, str], progress: Progress, stop: Stop
) -> tuple[nbformat.NotebookNode, Failure | None]:
    """The executed notebook, as far as it got. Raises KeyboardInterrupt if it was stopped."""
    notebook = _prepare(run)
    client, failure = _Client(notebook, progress, stop), None
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        log_path = Path(scratch, "kernel.log")
        client.nb_man.notebook_start()
        try:
            with log_path.open("wb") as log:
                client.execute(
                    cwd=str(run.experiment.path.parent),  # As in JupyterLab.
                    env=_environment(variables) | {"IPYTHONDIR": scratch},  # No start-up files.
                    stdout=log,
                    stderr=log,
                )
        except (RuntimeError, TimeoutError) as error:
            last_words = log_path.read_text(encoding="utf-8", errors="replace")[-3000:]
            hint = "If memory ran out, try a smaller size or fewer --jobs."
            failure = Failure(f"The kernel stopped ({error}). {hint}", last_words)
        finally:
            client.family.close()
            client.nb_man.notebook_complete()
    if stop.requested:
        raise KeyboardInterrupt
    return notebook, failure or _first_error(notebook)


def _prepare(run: Run) -> nbformat.NotebookNode:
    """A copy of the notebook with nothing of an earlier run in it, and the settings injected."""
    notebook = deepcopy(run.experiment.notebook)
    notebook.cells = [
        cell
        for cell in notebook.cells
        if "injected-parameters" not in cell.metadata.get("tags", ())
    ]
    notebook.metadata.pop("widgets", None)
    notebook.metadata.papermill = {"parameters": {}}
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])
    if not run.settings:
        return notebook
    return parameterize_notebook(notebook, run.settings, kernel_name="python3", language="python")


def _environment(variables: Mapping[str, str]) -> dict[str, str]:
    environment = dict.fromkeys(_ONE_THREAD, "1") | dict(os.environ) | dict(variables)
    for name in FOLDER_VARIABLES:  # The kernel works in another folder.
        if environment.get(name):
            environment[name] = str(Path(environment[name]).expanduser().resolve())
    return environment | {"PLOTLY_RENDERER": "plotly_mimetype", UNATTENDED_VARIABLE: "1"}


def _first_error(notebook: nbformat.NotebookNode) -> Failure | None:
    for cell in notebook.cells:
        if cell.metadata.papermill.get("exception"):
            for output in cell.outputs:
                if output.output_type == "error":
                    return Failure(f"{output.ename}: {output.evalue}", "\n".join(output.traceback))
            return Failure("A cell failed without a message.", cell.source)
    return None
