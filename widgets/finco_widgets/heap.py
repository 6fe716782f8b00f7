"""glibc's heap: it keeps freed memory while there is work, and hands it back afterwards."""

import ctypes
import sys
import threading

from cachetools import TTLCache, cached

INTERVAL_S = 2.0
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # of malloc.h
KEPT_BYTES = 32 * 2**20  # of each thread's freed memory
MAPPED_BYTES = 8 * 2**20  # from which an array has pages of its own


def keep_freed_memory() -> None:
    """Have freed arrays reused. Mapping their pages anew takes a quarter of a picture's time."""
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "mallopt"):
        library.mallopt(M_TRIM_THRESHOLD, KEPT_BYTES)
        library.mallopt(M_MMAP_THRESHOLD, MAPPED_BYTES)


@cached(TTLCache(maxsize=1, ttl=INTERVAL_S), lock=threading.Lock())
def trim() -> None:
    """Release what glibc hoards for each thread: hundreds of megabytes, in a long session.

    A call soon after another does nothing, and so does one with any other C library.
    """
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)
