"""Keep the memory that one estimate frees for the next, and give it back before a process idles.

By default glibc hands large arrays back to the system as they are freed. Each redraw or batch of trials
then has the same few megabytes mapped and zeroed again, page by page.
"""

import ctypes
import platform
from collections.abc import Callable
from functools import cache
from typing import Any

from .jobs import Result

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from malloc.h


def keep_freed_memory(megabytes: int) -> None:
    """Keep this much, 64 at most. Call it before any thread starts. It does nothing without glibc."""
    if not (library := _glibc()):
        return
    mallopt = library.mallopt
    mallopt(_M_MMAP_THRESHOLD, megabytes * 2**20 // 2)
    mallopt(_M_TRIM_THRESHOLD, megabytes * 2**20)
    # Threads take turns anyway. With a heap each, every one of them would keep that much.
    mallopt(_M_ARENA_MAX, 1)


def releasing_memory(function: Callable[..., Result], *args: Any) -> Result:
    """Run a job, and then give back its scratch space, which glibc may hold while the process idles."""
    try:
        return function(*args)
    finally:
        if library := _glibc():
            library.malloc_trim(0)


@cache
def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
