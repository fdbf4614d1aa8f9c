"""Sending a study's joblib work to a Dask cluster."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from joblib.parallel import ParallelBackendBase

_CONNECT_SECONDS = 10


class ClusterBackend(ParallelBackendBase):
    """Every task carries its own arguments, so Dask can run it again if its worker dies.

    joblib's own Dask back end parks large arguments on a worker, and they die with it.
    """

    supports_retrieve_callback = True
    default_n_jobs = -1

    def __init__(self, address: str) -> None:
        super().__init__(nesting_level=0)
        self._client = _client(address)
        self._pending: set[Any] = set()

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        # Given 1, joblib would do the work here. Workers may also still be in a queue.
        return 1 if n_jobs == 1 else max(2, sum(self._client.nthreads().values()))

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None]) -> Any:
        future = self._client.submit(func, pure=False)
        self._pending.add(future)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        self._pending.discard(out)
        try:
            return out.result()
        finally:
            out.release()

    def abort_everything(self, ensure_ready: bool = True) -> None:
        pending, self._pending = self._pending, set()
        self._client.cancel(list(pending))


def count_cluster_workers(address: str) -> int:
    """Refuse a cluster that cannot be reached, or whose workers would compute something else."""
    with _connect(address) as client:
        try:
            versions = client.run(version, "memdlib")
        except PackageNotFoundError:
            raise ValueError(f"memdlib is not installed on every worker of {address}.") from None
    for worker, theirs in versions.items():
        if theirs != version("memdlib"):
            raise ValueError(
                f"The worker {worker} has memdlib {theirs}, and this is {version('memdlib')}. "
                "Install the same version everywhere."
            )
    return len(versions)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask. Install memdlib's `dask` extra, or: pip install distributed"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"--scheduler must be the address of a running Dask scheduler, as in tcp://host:8786; "
            f"got {address!r} ({error})."
        ) from error


_client = cache(_connect)  # one connection, however often a notebook's first cell is run
