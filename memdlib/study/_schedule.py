"""Running experiments side by side: which start next, and on how many cores."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TypeVar

import joblib

from memdlib.decomposition import available_memory
from memdlib.study._experiments import Run
from memdlib.study._stop import Stop, stopping_on_signals

Outcome = TypeVar("Outcome")

_USUAL_SECONDS, _USUAL_GB, _QUICK_GB = 150, 2, 1
_WORKER_GB = 0.4  # What each core after its first adds to a run.
# Only the main thread handles a signal, and not every system wakes it for one.
_WAKE_SECONDS = 0.2


@dataclass(frozen=True)
class Demand:
    """What a run is expected to need. Its cost matters only in comparison with the others'."""

    name: str
    cost: float
    memory_gb: float


def demand_of(run: Run) -> Demand:
    experiment = run.experiment
    memory = experiment.expected("full_memory_gb", _USUAL_GB) if run.size == "full" else _QUICK_GB
    return Demand(experiment.name, experiment.expected("full_seconds", _USUAL_SECONDS), memory)


def count_cores(jobs: int) -> int:
    """What --jobs means on this machine."""
    present = joblib.cpu_count()
    return min(jobs, present) if jobs > 0 else max(1, present + 1 + jobs)


def choose_starts(
    waiting: Sequence[Demand], running: Mapping[Demand, int], cores: int, memory_gb: float
) -> dict[Demand, int]:
    """The runs to start now, longest first, with their cores. `running` has the others' cores."""
    total_cost = sum(demand.cost for demand in [*waiting, *running])
    starts: dict[Demand, int] = {}

    def add_core(demand: Demand) -> bool:
        shares = {**running, **starts, demand: starts.get(demand, 0) + 1}
        needed_gb = sum(run.memory_gb + _WORKER_GB * (n - 1) for run, n in shares.items())
        in_use = sum(shares.values())
        if fits := in_use == 1 or (in_use <= cores and needed_gb <= memory_gb):
            starts[demand] = shares[demand]
        return fits

    for demand in sorted(waiting, key=lambda demand: -demand.cost):
        # A run keeps its cores, so a long one that started on too few would end last by far.
        for _ in range(max(round(cores * demand.cost / total_cost), 1)):
            add_core(demand)
    while starts and add_core(max(starts, key=lambda demand: demand.cost / starts[demand])):
        pass  # Each spare core goes to the run that would end last.
    return starts


def run_side_by_side(
    runs: Sequence[Run], work: Callable[[Run, int, Stop], Outcome], *, jobs: int
) -> dict[str, Outcome]:
    """Call `work(run, cores, stop)` for each run, in threads, and return the outcomes by name.

    Ctrl-C and SIGTERM end the kernels, let results that are being written finish, and then raise
    KeyboardInterrupt.
    """
    cores, memory_gb = count_cores(jobs), available_memory() / 1e9
    waiting = {demand_of(run): run for run in runs}
    running: dict[Demand, int] = {}
    futures: dict[Future[Outcome], Demand] = {}
    outcomes = {}
    with stopping_on_signals() as stop, ThreadPoolExecutor(cores) as pool:
        try:
            while (waiting or running) and not stop.requested:
                for demand, share in choose_starts([*waiting], running, cores, memory_gb).items():
                    running[demand] = share
                    futures[pool.submit(work, waiting.pop(demand), share, stop)] = demand
                for future in wait(futures, _WAKE_SECONDS, FIRST_COMPLETED).done:
                    demand = futures.pop(future)
                    del running[demand]
                    outcomes[demand.name] = future.result()
        except BaseException:  # Or the pool would wait for every notebook to finish.
            stop.request()
            raise
    if stop.requested:
        raise KeyboardInterrupt
    return outcomes
