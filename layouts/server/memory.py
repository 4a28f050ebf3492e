"""Keep the memory that a redraw frees for the next one, and give back what a job frees.

By default glibc hands large arrays back to the system as they are freed. Each redraw then has the same few
megabytes mapped and zeroed again, page by page.
"""

import ctypes
import platform
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from .settings import MEGABYTE

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from malloc.h
_LARGEST_KEPT = 4 * MEGABYTE
_MOST_KEPT = 8 * MEGABYTE

Result = TypeVar("Result")


def keep_freed_memory() -> None:
    """Call this before any thread starts. It does nothing with another C library."""
    if not (library := _glibc()):
        return
    mallopt = library.mallopt
    mallopt(_M_MMAP_THRESHOLD, _LARGEST_KEPT)
    mallopt(_M_TRIM_THRESHOLD, _MOST_KEPT)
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
