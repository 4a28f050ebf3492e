"""Where jobs run: in this process, on this machine's cores, or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from itertools import islice
from typing import Any, TypeVar

from loky import ProcessPoolExecutor, cpu_count

from ..model.errors import InputError

Result = TypeVar("Result")
Job = tuple[Any, ...]

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_WORTH_A_POOL_S = 3.0
_JOBS_PER_WORKER = 8
_MAX_DEATHS = 3


class ClusterError(InputError):
    """The processes or machines that were to do the work could not."""


def local_pool(processes: int, niceness: int = 0) -> ProcessPoolExecutor:
    """Fresh interpreters that never import the caller's script, and that end when the caller does."""
    return ProcessPoolExecutor(
        processes, initializer=_settle, initargs=(os.getpid(), niceness), env=ONE_THREAD
    )


def _settle(parent: int, niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if not hasattr(os, "nice"):
        return
    os.nice(niceness)

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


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


def run_jobs(
    function: Callable[..., Result],
    jobs: Iterator[Job],
    count: int,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[tuple[Job, Result], None, None]:
    """Each of `count` jobs with `function(*job)`, in order.

    Unless told how many workers to use, this starts here and now, and takes to all the cores once what
    remains is long enough to pay for starting them.
    """
    if scheduler is not None:
        yield from _on_cluster(function, jobs, scheduler)
        return
    processes = 1 if multiprocessing.current_process().daemon else min(workers or cpu_count(), count)
    if workers is None or processes < 2:
        start = time.monotonic()
        for done, job in enumerate(jobs, 1):
            yield job, function(*job)
            spent = time.monotonic() - start
            if (
                processes > 1
                and spent > 0.2
                and done < count - 1
                and spent * (count / done - 1) > _WORTH_A_POOL_S
            ):
                processes = min(processes, count - done)
                break
        else:
            return
    yield from _on_pool(function, jobs, processes)


def _on_pool(
    function: Callable[..., Result], jobs: Iterator[Job], processes: int
) -> Iterator[tuple[Job, Result]]:
    waiting: deque[Job] = deque()
    deaths = 0
    while deaths < _MAX_DEATHS:
        pool, futures = local_pool(processes), deque[Any]()
        try:
            while True:
                waiting.extend(islice(jobs, _JOBS_PER_WORKER * processes - len(waiting)))
                if not waiting:
                    return
                futures.extend([pool.submit(function, *job) for job in islice(waiting, len(futures), None)])
                result = futures.popleft().result()
                deaths = 0
                yield waiting.popleft(), result
        except BrokenExecutor:
            deaths += 1
        finally:
            pool.shutdown(kill_workers=bool(waiting))
    raise ClusterError("the worker processes keep dying, perhaps for want of memory; use fewer workers")


def _on_cluster(
    function: Callable[..., Result], jobs: Iterator[Job], address: str
) -> Iterator[tuple[Job, Result]]:
    pending: deque[tuple[Job, Any]] = deque()
    with contextlib.closing(Cluster(address)) as cluster:
        window, counted = 0, float("-inf")
        while True:
            if time.monotonic() - counted > 1:  # Workers may join at any time.
                window, counted = _JOBS_PER_WORKER * max(cluster.threads(), 1), time.monotonic()
            room = max(window - len(pending), 0)
            pending.extend((job, cluster.submit(function, job)) for job in islice(jobs, room))
            if not pending:
                return
            job, future = pending.popleft()
            yield job, cluster.result(future)
