"""Threads, progress and cancellation.

Compiled functions release the GIL and run in chunks on one pool. Unlike numba's `parallel=True`,
that is safe from any number of calling threads, and it can stop between chunks.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

T = TypeVar("T")

Watcher = Callable[[float], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class Cancelled(Exception):
    """Raised by a watcher to abandon work that nobody waits for any more."""


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Call `watcher` every few milliseconds of this thread's work, with the share that is done.

    The share belongs to the current step of the work. The watcher may raise `Cancelled`.
    """
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def checkpoint(done: float = 0.0) -> None:
    """Report progress from a long loop, and give the watcher its chance to cancel."""
    if watcher := _watcher.get():
        watcher(done)


def thread_count() -> int:
    """Return the number of threads to use: FINCO_THREADS, or else one for each core."""
    if setting := os.environ.get("FINCO_THREADS"):
        if not setting.isdigit() or not int(setting):
            raise ValueError(f"FINCO_THREADS must be a positive whole number, got {setting!r}")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(threads: int, _process: int) -> ThreadPoolExecutor:
    """Return the pool. A forked process has none of its parent's threads, so it gets its own."""
    return ThreadPoolExecutor(threads, thread_name_prefix="finco")


def in_chunks(work: Callable[[slice], T], count: int, largest: int, unit: int = 1) -> list[T]:
    """Return `work(chunk)` for slices that cover range(count), in order, using all threads.

    A chunk is a multiple of `unit` items, and `largest` items should take a few milliseconds.
    `work` must not itself call `in_chunks`.
    """
    threads = thread_count()
    share = max(-(-count // threads), largest // 4)  # less is not worth waking a thread for
    size = unit * max(1, -(-min(largest, share) // unit))
    chunks = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    parallel = threads > 1 and len(chunks) > 1
    futures = [_pool(threads, os.getpid()).submit(work, c) for c in chunks] if parallel else []
    results = []
    try:
        for k, chunk in enumerate(chunks):
            checkpoint(k / len(chunks))
            results.append(futures[k].result() if parallel else work(chunk))
    finally:
        for future in futures:
            future.cancel()
    return results
