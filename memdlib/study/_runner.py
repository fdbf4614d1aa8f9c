"""One experiment, from its notebook to its files."""

from collections.abc import Mapping
from pathlib import Path
from time import monotonic
from traceback import format_exc

import nbformat

from memdlib.report import JOBS_VARIABLE, SCHEDULER_VARIABLE, Record
from memdlib.study._experiments import Run
from memdlib.study._kernel import Failure, Progress, execute
from memdlib.study._outputs import Outputs
from memdlib.study._results import collect_results, describe_failure
from memdlib.study._scrub import scrub
from memdlib.study._stop import Stop

_WIDGET_MIME = "application/vnd.jupyter.widget-view+json"


def run_experiment(
    run: Run,
    outputs: Outputs,
    *,
    digest: str | None,
    data: Path | None,
    cores: int,
    scheduler: str | None,
    progress: Progress,
    stop: Stop,
) -> Record | Failure:
    """Execute a notebook and write its results, or else its failure. Returns what was written."""
    variables = {JOBS_VARIABLE: str(cores), SCHEDULER_VARIABLE: scheduler or ""}
    if not scheduler:
        variables["LOKY_MAX_CPU_COUNT"] = str(cores)  # What joblib takes n_jobs=-1 to mean.
    if data:
        variables["MEMDLIB_DATA"] = str(data)
    private = [run.experiment.folder, outputs.folder, *([data] if data else [])]
    notebook, started = None, monotonic()
    try:
        executed, failure = execute(run, variables=variables, progress=progress, stop=stop)
        notebook = nbformat.from_dict(scrub(_without_widgets(executed), private))
        if failure is None:
            results = scrub(collect_results(run, notebook, monotonic() - started), private)
            results["inputs_digest"] = digest
            outputs.publish(notebook, results)
            return results
    except Exception as error:  # Whatever is wrong with one experiment, the others still run.
        failure = Failure(f"{type(error).__name__}: {error}", format_exc())
    described = describe_failure(run, failure.error, failure.traceback)
    try:
        outputs.publish_failure(notebook, scrub(described, private))
    except OSError as error:
        return Failure(f"{failure.error} (This could not be recorded: {error})")
    return failure


def _without_widgets(notebook: nbformat.NotebookNode) -> Mapping:
    """A widget is an empty box, or an error, once its kernel has gone."""
    for cell in notebook.cells:
        if "outputs" in cell:
            cell.outputs = [o for o in cell.outputs if _WIDGET_MIME not in o.get("data", ())]
    return notebook
