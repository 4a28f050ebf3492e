"""Long computations, kept out of the way of redraws.

A job holds one of `max_jobs` places that all workers share, waits its turn in order of arrival, and
runs in a process of low priority. Each worker has more threads than there are places, so jobs can take
neither the threads nor the processor from a redraw. Jobs on the cluster have places of their own, so that
a cluster in trouble keeps no local job out.
"""

import logging
import math
import random
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from typing import Any

from filelock import FileLock, Timeout
from loky.process_executor import ProcessPoolExecutor, ShutdownExecutorError

from passat import Scenario
from passat.parallel.jobs import ClusterError, Result
from passat.parallel.memory import releasing_memory
from passat.parallel.processes import local_pool
from passat.parallel.time_limit import within_limit
from passat.performance.cost import trial_work

from .cluster import ClusterLink
from .queue import FairSemaphore, visitor_has_left
from .settings import get_settings
from .spare_time import spare_time
from .turns import redraws

PROCESSES_PER_WORKER = 2
MAX_WAIT_S = 10.0
INLINE_WORK = 2_500_000

_log = logging.getLogger("passat.jobs")
_processes = FairSemaphore(PROCESSES_PER_WORKER)
_live_turns = threading.Semaphore(PROCESSES_PER_WORKER)
_pool_lock = threading.Lock()
_pool: ProcessPoolExecutor | None = None
_cluster = ClusterLink()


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
    if get_settings().scheduler:
        with suppress(ClusterError), _place("cluster"):
            return _cluster.run(function, args)
    return run_heavy(function, *args)


def run_for_scene(scenario: Scenario, function: Callable[..., Result], *args: Any) -> Result:
    """Work for a redraw: in this thread if the scene is small, and else ahead of every job.

    It needs no place, and waits for as long as its visitor does.
    """
    if trial_work(scenario) <= INLINE_WORK:
        return function(*args)
    with spare_time.using_a_core():
        return _run_here(function, args, urgent=True)


@contextmanager
def live_turn() -> Iterator[None]:
    """Room for a batch of live trials, out of spare time. Raises `Busy` at once when there is none."""
    if spare_time.is_short:
        raise Busy
    if _cluster.is_up:
        yield
        return
    if not _live_turns.acquire(blocking=False):
        raise Busy
    try:
        with spare_time.using_a_core():
            yield
    finally:
        _live_turns.release()


def waiting_jobs() -> int:
    """How many others want a turn: in this worker's queue, and its share of the pages told to wait."""
    return _processes.waiting + spare_time.waiting_per_core


def stop_jobs() -> None:
    """End this worker's jobs, as it stops. Their pages are told `Busy`, and ask again."""
    if _pool is not None:
        _pool.shutdown(kill_workers=True)
    _cluster.close()


@contextmanager
def _place(kind: str = "local") -> Iterator[None]:
    # The system frees a dead worker's locks, so no place is ever lost.
    settings = get_settings()
    folder = settings.folder("jobs")
    for number in random.sample(range(settings.max_jobs), settings.max_jobs):
        lock = FileLock(folder / f"{settings.port}-{kind}-{number}.lock")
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
    redraws.give_way()
    if not _processes.acquire(math.inf if urgent else MAX_WAIT_S, visitor_has_left, urgent):
        raise Busy
    try:
        broken = None
        for _ in range(2):
            pool = _working_pool(broken)
            try:
                limit_s = get_settings().max_job_seconds
                return pool.submit(releasing_memory, within_limit, limit_s, function, *args).result()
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
