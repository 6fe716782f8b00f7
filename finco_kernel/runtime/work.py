"""Threads, progress and cancellation.

Compiled functions release the GIL and run in chunks on one pool. Unlike numba's `parallel=True`,
that is safe from any number of calling threads, and it can stop between chunks.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from .compiled import last_compilation

T = TypeVar("T")
A = TypeVar("A")
SLOW_S = 5.0
LONG_S = 10.0  # work that takes longer says so first
MINUTE_S, HOUR_S = 60, 3600
POLL_S = 0.02

Watcher = Callable[[float], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_telling: ContextVar[bool] = ContextVar("telling", default=True)
_thread = threading.local()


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


@contextmanager
def part_of(done: float, size: float) -> Iterator[None]:
    """Report the work inside as a share `size` of the whole, of which `done` came before."""
    outer = _watcher.get()
    with watching(lambda share: outer(done + size * share)) if outer else nullcontext():
        yield


@contextmanager
def progress_if_slow(activity: str) -> Iterator[None]:
    """Show a bar once the work inside has taken SLOW_S, unless someone is watching already."""
    if _watcher.get():
        yield
        return
    began = time.monotonic()
    bars: list[Any] = []

    def show(share: float) -> None:
        if not bars and time.monotonic() > max(began, last_compilation()) + SLOW_S:
            from tqdm import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
            pace = {"miniters": 0, "mininterval": 1}
            bars.append(tqdm(desc=activity, total=1, bar_format=layout, leave=False, **pace))
        for bar in bars:
            bar.update(max(share - bar.n, 0))

    try:
        with watching(show):
            yield
    finally:
        for bar in bars:
            bar.close()


def tell_estimate(work: str, seconds: float, advice: str = "") -> None:
    """Print how long some work will take."""
    if seconds < 1.5 * MINUTE_S:
        time = f"{seconds:.0f} seconds"
    elif seconds < 2 * HOUR_S:
        time = f"{seconds / MINUTE_S:.0f} minutes"
    else:
        time = f"{seconds / HOUR_S:.0f} hours"
    text = f"{work} will take about {time}, unless it is in the cache.{advice}"
    print(text, file=sys.stderr, flush=True)


def tell_if_long(work: str, seconds: float) -> bool:
    """Print how long some work will take if that is over LONG_S, and return whether it is."""
    if seconds > LONG_S and _telling.get():
        tell_estimate(work, seconds)
    return seconds > LONG_S


@contextmanager
def untold() -> Iterator[None]:
    """Leave out `tell_if_long`'s lines, for a caller who shows the progress in its own way."""
    token = _telling.set(False)
    try:
        yield
    finally:
        _telling.reset(token)


def thread_count() -> int:
    """Return the number of threads to use: FINCO_THREADS, or else one for each core."""
    if setting := os.environ.get("FINCO_THREADS"):
        if not setting.isdigit() or not int(setting):
            raise ValueError(f"FINCO_THREADS must be a positive whole number, got {setting!r}")
        return int(setting)
    return _cores()


@cache
def _cores() -> int:
    """Return the cores that this process may use, within any quota of its container."""
    import loky

    return int(loky.cpu_count())


@cache
def _pool(threads: int, _process: int) -> ThreadPoolExecutor:
    """Return the pool. A forked process has none of its parent's threads, so it gets its own."""
    return ThreadPoolExecutor(
        threads, thread_name_prefix="finco", initializer=setattr, initargs=(_thread, "pooled", True)
    )


def in_chunks(work: Callable[[slice], T], count: int, largest: int, unit: int = 1) -> list[T]:
    """Return `work(chunk)` for slices that cover range(count), in order, using all threads.

    A chunk is a multiple of `unit` items, and `largest` items should take a few milliseconds.
    Called from within such work, it stays on that thread.
    """
    threads = thread_count()
    share = max(-(-count // threads), largest // 4)  # less is not worth waking a thread for
    size = unit * max(1, -(-min(largest, share) // unit))
    chunks = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    parallel = threads > 1 and len(chunks) > 1 and not getattr(_thread, "pooled", False)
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


def in_parallel(function: Callable[[A], T], items: Sequence[A]) -> list[T]:
    """Return `function` of each item, using all threads. Each should take a millisecond or more."""
    return in_chunks(lambda one: function(items[one.start]), len(items), 1)


def side_by_side(function: Callable[[A], T], items: Sequence[A]) -> list[T]:
    """Return `function` of each item, each on a thread of its own.

    This is for items that take long. They leave the pool free, report their progress, and pause
    or stop when this thread does.
    """
    shares = [0.0] * len(items)
    abandoned, reporting = threading.Event(), threading.Lock()

    def work(index: int) -> T:
        def report(share: float) -> None:
            with reporting:
                shares[index] = share
            if abandoned.is_set():
                raise Cancelled

        with watching(report):
            return function(items[index])

    with ThreadPoolExecutor(len(items), thread_name_prefix="finco") as threads:
        try:
            futures = [threads.submit(work, index) for index in range(len(items))]
            while wait(futures, POLL_S).not_done:
                with reporting:  # the watcher may sleep, and they then wait for it
                    checkpoint(sum(shares) / len(shares))
            return [future.result() for future in futures]
        finally:
            abandoned.set()
