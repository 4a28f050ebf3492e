"""Jobs on this machine's cores."""

import contextlib
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from itertools import islice
from typing import Any

import psutil
from loky import ProcessPoolExecutor

from .jobs import JOBS_PER_WORKER, ClusterError, Job, Result
from .memory import keep_freed_memory

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_MAX_DEATHS = 3
_MEGABYTES_KEPT = 64


def local_pool(processes: int, niceness: int = 0) -> ProcessPoolExecutor:
    """Fresh interpreters that never import the caller's script, and that end when the caller does."""
    return ProcessPoolExecutor(
        processes, initializer=_settle, initargs=(os.getpid(), niceness), env=ONE_THREAD
    )


def _settle(parent: int, niceness: int) -> None:
    keep_freed_memory(_MEGABYTES_KEPT)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(niceness)
    elif niceness:
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)


def _follow(parent: int) -> None:
    """End with the parent. `os.getppid` cannot tell: on Windows it goes on naming a dead process."""
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)


def run_on_pool(
    function: Callable[..., Result], jobs: Iterator[Job], processes: int
) -> Iterator[tuple[Job, Result]]:
    waiting: deque[Job] = deque()
    deaths = 0
    while deaths < _MAX_DEATHS:
        pool, futures = local_pool(processes), deque[Any]()
        try:
            while True:
                waiting.extend(islice(jobs, JOBS_PER_WORKER * processes - len(waiting)))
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
