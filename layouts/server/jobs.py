"""Long computations, kept out of the way of redraws.

A job holds one of `max_jobs` places that all workers share, waits its turn in order of arrival, and
runs in a process of low priority. Each worker has more threads than there are places, so jobs can take
neither the threads nor the processor from a redraw.
"""

import logging
import random
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from filelock import FileLock, Timeout
from loky.process_executor import ProcessPoolExecutor, ShutdownExecutorError

from passat import InputError, Scenario
from passat.parallel.dask_cluster import Cluster
from passat.parallel.jobs import ClusterError
from passat.parallel.processes import local_pool
from passat.performance.cost import trial_work

from .queue import FairSemaphore, visitor_has_left
from .settings import get_settings

Result = TypeVar("Result")

PROCESSES_PER_WORKER = 2
MAX_WAIT_S = 10.0
INLINE_WORK = 2_500_000
_RECONNECT_AFTER_S = 30.0

_log = logging.getLogger("passat.jobs")
_processes = FairSemaphore(PROCESSES_PER_WORKER)
_pool_lock = threading.Lock()
_pool: ProcessPoolExecutor | None = None
_cluster_lock = threading.Lock()
_cluster: Cluster | None = None
_next_connection = 0.0


class Busy(Exception):
    """There is no room for this job now. The same request may be sent again shortly."""

    def __init__(self, message: str = "The server is busy. Please try again in a moment.") -> None:
        super().__init__(message)


def run_heavy(function: Callable[..., Result], *args: Any) -> Result:
    """The result of a picklable job, run on this machine. Raises `Busy` at once when every place is taken."""
    with _place():
        return _run_here(function, args)


def run_anywhere(function: Callable[..., Result], *args: Any) -> Result:
    """As `run_heavy`, but on the cluster where one is set and answers. The job may use no local files."""
    with _place():
        try:
            return _run_on_cluster(function, args)
        except ClusterError:
            return _run_here(function, args)


def run_for_scene(scenario: Scenario, function: Callable[..., Result], *args: Any) -> Result:
    """Work for a redraw: in this thread if the scene is small, and else as a job that goes first."""
    if trial_work(scenario) <= INLINE_WORK:
        return function(*args)
    with _place():
        return _run_here(function, args, urgent=True)


def waiting_jobs() -> int:
    """How many jobs a new one would queue behind."""
    return _processes.waiting


def stop_jobs() -> None:
    """End this worker's jobs, as it stops. Their pages are told `Busy`, and ask again."""
    if _pool is not None:
        _pool.shutdown(kill_workers=True)
    if _cluster is not None:
        _cluster.close()


@contextmanager
def _place() -> Iterator[None]:
    # The system frees a dead worker's locks, so no place is ever lost.
    settings = get_settings()
    folder = settings.folder("jobs")
    for number in random.sample(range(settings.max_jobs), settings.max_jobs):
        lock = FileLock(folder / f"{settings.port}-{number}.lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            continue
        try:
            yield
        finally:
            lock.release()
        return
    raise Busy


def _run_here(function: Callable[..., Result], args: tuple[Any, ...], urgent: bool = False) -> Result:
    if not _processes.acquire(MAX_WAIT_S, visitor_has_left, urgent):
        raise Busy
    try:
        broken = None
        for _ in range(2):
            pool = _working_pool(broken)
            try:
                return pool.submit(_timed, get_settings().max_job_seconds, function, args).result()
            except BrokenExecutor:
                _log.warning("A job's process died; starting another")
                broken = pool
            except ShutdownExecutorError:
                break
        raise Busy
    finally:
        _processes.release()


def _working_pool(broken: ProcessPoolExecutor | None) -> ProcessPoolExecutor:
    global _pool
    with _pool_lock:
        if _pool is None or _pool is broken:
            _pool = local_pool(PROCESSES_PER_WORKER, get_settings().job_niceness)
        return _pool


def _timed(seconds: float, function: Callable[..., Result], args: tuple[Any, ...]) -> Result:
    """Run in the job's process, and give up after this much processor time."""
    if not hasattr(signal, "setitimer"):
        return function(*args)

    def give_up(*_: object) -> None:
        raise InputError(f"this needs more than the {seconds:g} s of computing that this server allows")

    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        return function(*args)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _run_on_cluster(function: Callable[..., Result], args: tuple[Any, ...]) -> Result:
    global _cluster, _next_connection
    settings = get_settings()
    with _cluster_lock:
        if settings.scheduler is None or time.monotonic() < _next_connection:
            raise ClusterError("there is no cluster")
        try:
            cluster = _cluster = _cluster or Cluster(settings.scheduler, patience_s=3)
        except ClusterError as error:
            _log.warning("%s; running trials here for now", error)
            _next_connection = time.monotonic() + _RECONNECT_AFTER_S
            raise
    try:
        return cluster.result(cluster.submit(function, args), settings.max_job_seconds)
    except ClusterError as error:
        with _cluster_lock:
            if _cluster is cluster:
                _log.warning("%s; running trials here for now", error)
                _cluster, _next_connection = None, time.monotonic() + _RECONNECT_AFTER_S
                cluster.close()
        raise
