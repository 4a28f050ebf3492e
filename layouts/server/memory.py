"""Keep the memory that a redraw frees, for the next one.

By default glibc hands large arrays back to the system as they are freed. Each redraw then has the same few
megabytes mapped and zeroed again, page by page.
"""

import ctypes
import platform

from .settings import MEGABYTE

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from malloc.h
_LARGEST_KEPT = 4 * MEGABYTE
_MOST_KEPT = 8 * MEGABYTE


def keep_freed_memory() -> None:
    """Call this before any thread starts. It does nothing with another C library."""
    if platform.libc_ver()[0] != "glibc":
        return
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(_M_MMAP_THRESHOLD, _LARGEST_KEPT)
    mallopt(_M_TRIM_THRESHOLD, _MOST_KEPT)
    # Threads take turns anyway. With a heap each, every one of them would keep that much.
    mallopt(_M_ARENA_MAX, 1)
