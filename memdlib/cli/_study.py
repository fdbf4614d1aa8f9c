"""`memdlib study`"""

from itertools import count
from pathlib import Path
from time import monotonic
from typing import Annotated

from cyclopts import Parameter
from tqdm import tqdm

from memdlib.cli._fetch import fetch_for
from memdlib.cli._options import DataFolder, StudyFolder, check_data_folder
from memdlib.cli._progress import say, showing_progress
from memdlib.report import Record, count_outcomes, label_sources

Overrides = Annotated[
    list[tuple[str, str]] | None,
    Parameter(name=["--parameter", "-p"], allow_leading_hyphen=True, json_list=False),
]


def study(
    *names: str,
    full: bool = False,
    data: DataFolder = None,
    out: Path = Path("outputs"),
    force: bool = False,
    overrides: Overrides = None,
    jobs: int = -1,
    scheduler: str | None = None,
    folder: StudyFolder = None,
    fetch: bool = False,
) -> int:
    """Run experiments and write their reports, tables and verdicts.

    Parameters
    ----------
    names
        The experiments to run; all by default. `memdlib list` shows them.
    full
        Use the papers' own sizes, from params/NAME.yaml, in place of the quick defaults.
    out
        The folder for index.html and each experiment's results.
    force
        Also run the experiments whose results in `--out` are up to date.
    overrides
        KEY VALUE: set a parameter in the experiments that have it, as in `-p subjects 1,2,4`.
    jobs
        The number of cores that the experiments share; -1 is all of them, and -2 all but one.
    scheduler
        The address of a Dask scheduler, whose workers then do the work in place of `--jobs`.
    fetch
        First download the public recordings that these experiments need, into `--data`.
    """
    # Jupyter's libraries take seconds to load, which --help and the other commands are spared.
    from memdlib.study import find_experiments, plan_runs

    if jobs == 0:
        raise ValueError("--jobs must be a number of cores, or -1 for all of them; got 0.")
    if fetch and data and not data.expanduser().exists():
        data.expanduser().mkdir(parents=True)
    data = check_data_folder(data)
    experiments = find_experiments(folder)
    runs = plan_runs(experiments, names, full=full, overrides=dict(overrides or ()))

    from memdlib.report import count_cluster_workers
    from memdlib.study import Failure, Inputs, Outputs, Run, Stop, run_experiment, run_side_by_side

    if scheduler is not None:
        n_workers = count_cluster_workers(scheduler)
        print(f"Dask workers: {n_workers or 'none yet, so the work will wait for one'}")
    outputs = Outputs(out.expanduser(), experiments)
    if fetch:
        fetch_for(runs, data)
    say(f"Notebooks: {runs[0].experiment.path.parent}")
    inputs, numbers = Inputs(data, outputs), count(1)
    digests = {run.experiment.name: inputs.digest(run) for run in runs}

    def conclude(name: str, text: str, *, stderr: bool = False) -> None:
        say(f"[{next(numbers)}/{len(runs)}] {name}: {text}", stderr=stderr)

    def succeeds(run: Run, cores: int, stop: Stop) -> bool:
        name, started = run.experiment.name, monotonic()
        where = "the cluster" if scheduler else f"{cores} core{'s' * (cores > 1)}"
        say(f"Starting {name}, {run.size} size, on {where}")
        with showing_progress(name, max(map(len, digests))) as progress:
            outcome = run_experiment(
                run,
                outputs,
                digest=digests[name],
                data=data,
                cores=cores,
                scheduler=scheduler,
                progress=progress,
                stop=stop,
            )
        elapsed = tqdm.format_interval(monotonic() - started)
        if isinstance(outcome, Failure):
            conclude(name, f"FAILED after {elapsed}. {outcome.error}", stderr=True)
            return False
        conclude(name, f"Done in {elapsed}. {_summarise(outcome)}")
        return True

    due = []
    for run in runs:
        name = run.experiment.name
        if not force and (earlier := outputs.finished(name, digests[name])):
            conclude(name, f"Up to date; --force runs it again. {_summarise(earlier)}")
        else:
            due.append(run)
    # With a cluster they take turns, since each still sifts single recordings on every core here.
    succeeded = run_side_by_side(due, succeeds, jobs=1 if scheduler else jobs)
    say(f"Open {outputs.index}")
    if failed := sorted(name for name in succeeded if not succeeded[name]):
        say(f"{len(failed)} of {len(runs)} failed: {', '.join(failed)}", stderr=True)
    return 1 if failed else 0


def _summarise(results: Record) -> str:
    tallies = [
        f"{title}: {', '.join(f'{n} {name}' for name, n in counts.items())}."
        for origin, title in (("paper", "Claims"), ("ours", "Our own checks"))
        if (counts := count_outcomes(results["claims"], origin))
    ]
    return f"{' '.join(tallies) or 'Claims: none.'} {label_sources(results['data'])}".rstrip()
