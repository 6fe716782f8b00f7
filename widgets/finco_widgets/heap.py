"""Handing freed memory back to the system."""

import ctypes
import sys
import threading

from cachetools import TTLCache, cached

INTERVAL_S = 2.0


@cached(TTLCache(maxsize=1, ttl=INTERVAL_S), lock=threading.Lock())
def trim() -> None:
    """Release what glibc hoards for each thread: hundreds of megabytes, in a long session.

    A call soon after another does nothing, and so does one with any other C library.
    """
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)
