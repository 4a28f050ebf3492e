"""Jobs on a Dask cluster."""

import contextlib
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from ..model.errors import InputError
from .jobs import JOBS_PER_WORKER, ClusterError, Job, Result


class Cluster:
    """A connection to a Dask scheduler, which itself reruns the jobs of a worker that dies.

    It gives up with `ClusterError` after `patience_s` without a scheduler or without any worker.
    """

    def __init__(self, address: str, patience_s: float = 30.0) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise ClusterError('a cluster needs Dask: install PASSAT with its "cluster" extra') from None
        self._address, self._patience_s = address, patience_s
        self._faults = (OSError, CancelledError, KilledWorker, ImportError, RuntimeError)
        try:
            self._client = Client(address, timeout=min(patience_s, 10), set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise ClusterError(f"no Dask scheduler answers at {address}") from None

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        if self._client.status != "running":
            raise ClusterError(f"the Dask scheduler at {self._address} has gone")
        try:
            yield
        except self._faults as error:
            cause = str(error).strip().partition("\n")[0] or type(error).__name__
            raise ClusterError(f"the cluster at {self._address} failed: {cause}") from None

    def threads(self) -> int:
        with self._explained():
            return sum(self._client.nthreads().values())

    def submit(self, function: Callable[..., Any], job: Job) -> Any:
        with self._explained():
            return self._client.submit(_call, function, _Opaque(job), pure=False)

    def result(self, future: Any, timeout_s: float = float("inf")) -> Any:
        start = staffed = time.monotonic()
        while True:
            with self._explained(), contextlib.suppress(TimeoutError):
                value = future.result(timeout=1)
                break
            now = time.monotonic()
            staffed = now if self.threads() else staffed
            if now - staffed > self._patience_s:
                raise ClusterError(f"the Dask scheduler at {self._address} has no workers")
            if now - start > timeout_s:
                raise ClusterError(f"the cluster at {self._address} took over {timeout_s:g} s")
        if isinstance(value, InputError):
            raise value
        return value

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close(timeout=2)


class _Opaque:
    """Arguments that Dask is to pass on as they are, and not search for keys of its own."""

    def __init__(self, job: Job) -> None:
        self.job = job


def _call(function: Callable[..., Any], arguments: _Opaque) -> Any:
    try:
        return function(*arguments.job)
    except InputError as error:  # Returned, since a worker logs whatever is raised as a fault of its own.
        return error


def run_on_cluster(
    function: Callable[..., Result], jobs: Iterator[Job], address: str
) -> Iterator[tuple[Job, Result]]:
    pending: deque[tuple[Job, Any]] = deque()
    with contextlib.closing(Cluster(address)) as cluster:
        window, counted = 0, float("-inf")
        while True:
            if time.monotonic() - counted > 1:  # Workers may join at any time.
                window, counted = JOBS_PER_WORKER * max(cluster.threads(), 1), time.monotonic()
            room = max(window - len(pending), 0)
            pending.extend((job, cluster.submit(function, job)) for job in islice(jobs, room))
            if not pending:
                return
            job, future = pending.popleft()
            yield job, cluster.result(future)
