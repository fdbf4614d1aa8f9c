"""Running independent decompositions: in turn, in threads, or wherever joblib is set to."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, TypeVar

from memdlib._checks import check_integer

Result = TypeVar("Result")

_SAMPLES_PER_TASK = 2**18  # about a tenth of a second: enough to hide the cost of dispatch
_TASKS_PER_WORKER = 8


class _AbandonedError(Exception):
    pass


class Monitor:
    """The link between a call and its jobs: they stop when it is interrupted, and move its bar."""

    def __init__(self, bar: Any = None, counts_imfs: bool = False) -> None:
        self.abandoned, self._bar, self._counts_imfs = False, bar, counts_imfs

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Monitor, ()  # a job in another process is joblib's to stop

    def check(self) -> None:
        if self.abandoned:
            raise _AbandonedError

    def imf_done(self) -> None:
        if self._bar is not None and self._counts_imfs and self._bar.n < self._bar.total - 1:
            self._bar.update()

    def job_done(self) -> None:
        if self._bar is not None:
            self._bar.update(self._bar.total - self._bar.n if self._counts_imfs else 1)


def check_n_jobs(n_jobs: int | None) -> None:
    if n_jobs is not None and check_integer("n_jobs", n_jobs) == 0:
        raise ValueError("n_jobs must not be 0. Pass a number of threads, or -1 for every core.")


def count_workers(n_jobs: int | None) -> int:
    if n_jobs == 1:
        return 1
    from joblib import effective_n_jobs
    from joblib.parallel import get_active_backend

    if n_jobs is None:
        backend, configured = get_active_backend()
        n_jobs = configured or backend.default_n_jobs
    return max(1, effective_n_jobs(n_jobs))


@contextmanager
def running(
    function: Callable[..., Result],
    jobs: Sequence[tuple[Any, ...]],
    *,
    n_jobs: int | None,
    job_size: int,
    n_imfs: int,
    progress: bool,
) -> Iterator[Iterator[Result]]:
    """Give the results of ``function(monitor, *job)`` in the order of `jobs`.

    `job_size` is the number of samples that a job sifts, and `n_imfs` how many IMFs it will
    probably find. Leaving the context, as Ctrl-C does, stops the jobs that are still running.
    """
    bar = None
    if progress:
        from tqdm.auto import tqdm

        layout = "{l_bar}{bar}| {elapsed}"
        bar = tqdm(total=n_imfs if len(jobs) == 1 else len(jobs), desc="Sifting", bar_format=layout)
    monitor = Monitor(bar, counts_imfs=len(jobs) == 1)
    with closing(_results(function, monitor, jobs, n_jobs, job_size)) as results:
        try:
            yield results
            next(results, None)  # lets joblib end in the ordinary way
        finally:
            monitor.abandoned = True
            if bar is not None:
                bar.close()


def _run_task(
    function: Callable[..., Result], monitor: Monitor, jobs: Sequence[tuple[Any, ...]]
) -> list[Result]:
    return [function(monitor, *job) for job in jobs]


def _results(
    function: Callable[..., Result],
    monitor: Monitor,
    jobs: Sequence[tuple[Any, ...]],
    n_jobs: int | None,
    job_size: int,
) -> Generator[Result, None, None]:
    n_workers = count_workers(n_jobs) if len(jobs) > 1 else 1
    if n_workers == 1:
        tasks = (_run_task(function, monitor, [job]) for job in jobs)
    else:
        from joblib import Parallel, delayed

        share = len(jobs) // (n_workers * _TASKS_PER_WORKER)
        size = max(1, min(share, _SAMPLES_PER_TASK // job_size))
        tasks = Parallel(n_jobs=n_workers, prefer="threads", return_as="generator", batch_size=1)(
            delayed(_run_task)(function, monitor, jobs[first : first + size])
            for first in range(0, len(jobs), size)
        )
    try:
        for task in tasks:
            for result in task:
                monitor.job_done()
                yield result
    except GeneratorExit as leaving:
        # As an error, this makes joblib cancel the rest without warning that they were not used.
        try:
            tasks.throw(_AbandonedError())
        except _AbandonedError:
            raise leaving from None
