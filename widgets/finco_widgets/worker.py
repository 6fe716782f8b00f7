"""A thread that works towards the latest list of jobs, and drops what is no longer wanted."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from numba.core import event

from finco_kernel.explorer_api import Cancelled, untold, watching

from . import heap

COURTESY_S = 0.04  # a job may run this long before it has to make way for more urgent work
REST_S = 0.15  # after this long with nothing new to draw, a hand that drags has stopped
PAINTING_S = 0.03  # for which the cores are left to the browser, once it has new pictures
FILM_AFTER_S = 0.15  # of quiet, so that a film never competes with a repaint
PROGRESS_INTERVAL_S = 0.15
NAP_S = 0.02


class Priority(IntEnum):
    """The order in which jobs run."""

    COMMAND = 0  # it will change the study, which would make all the rest stale
    PROBE = 1  # one trajectory, which is quick
    PICTURE = 2  # a drag goes on to its next step once these are drawn
    MAP = 3  # from here on, jobs wait for the hand to rest
    REFINEMENT = 4
    EXTRA = 5  # the other workers do not wait for it
    BACKGROUND = 6  # the quantum solution, which has a worker of its own
    FILM = 7  # nobody waits for it, and it too has its own worker
    SPARE = 8


COMMAND, PROBE, PICTURE, MAP, REFINEMENT, EXTRA, BACKGROUND, FILM, SPARE = Priority


@dataclass(frozen=True)
class Job:
    """`show(compute(*args))`, to fill one `slot`: a panel's name, and that of a part of it.

    Only `compute` may be slow. Jobs that share a slot are passes from coarse to fine. A job is done
    once, until its `args` change. If it fails, any `give_up` takes back what asked for it.
    """

    slot: tuple[str, str]
    compute: Callable[..., Any]
    args: tuple[Any, ...]
    show: Callable[[Any], None] = field(compare=False)
    priority: Priority = field(compare=False)
    activity: str = field(compare=False)
    give_up: Callable[[], None] | None = field(default=None, compare=False)


class Worker:
    """Its thread lives only while there is work. All but `wait` is called with `lock` held.

    `finished(job, outcome)` is called under the lock, with a value or an exception, and
    `progress(activity, done)` without it. Long jobs pause while the worker `ahead` is busy.
    """

    def __init__(
        self,
        lock: threading.RLock,
        finished: Callable[[Job, Any], None],
        progress: Callable[[str, float], None],
        ahead: Worker | None = None,
    ) -> None:
        self._lock, self._finished, self._progress, self._ahead = lock, finished, progress, ahead
        self._jobs: list[Job] = []
        self._shown: dict[tuple[str, str], Job] = {}
        self._news = threading.Condition(lock)
        self._rest = 0.0  # when a drag will count as stopped, or 0 if there is none
        self._running: Job | None = None
        self._began = self._reported = 0.0
        self._pressed = False  # whether the user is waiting for a first picture
        self._calm_since = 0.0  # when it last had no more than extras to do; infinite until then
        self._deadline = math.inf
        self._idle = threading.Event()
        self._idle.set()

    def want(self, jobs: Iterable[Job], held: bool = False) -> None:
        """Replace the list of jobs. While something is `held` and dragged, refinements wait."""
        self._jobs = list(jobs)
        self._rest = time.monotonic() + REST_S if held else 0.0
        self._news.notify()
        slots = {job.slot for job in self._jobs}
        self._shown = {slot: job for slot, job in self._shown.items() if slot in slots}
        pending = self._take_stock()
        if running := self._running:
            urgent = any(job.priority < running.priority for job in pending)
            courtesy = self._began + COURTESY_S if urgent else math.inf
            self._deadline = courtesy if running in pending else 0.0
        if self._idle.is_set() and pending:
            self._idle.clear()
            threading.Thread(target=self._work, name="finco-explorer", daemon=True).start()

    def pending(self) -> list[Job]:
        """Return the next pass of each slot that is not finished."""
        waiting: dict[tuple[str, str], Job] = {}
        for job in self._jobs:
            if job == self._shown.get(job.slot):
                waiting.pop(job.slot, None)
            else:
                waiting.setdefault(job.slot, job)
        return list(waiting.values())

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until the thread has nothing to do, and return whether that happened in time."""
        return self._idle.wait(timeout)

    def _take_stock(self) -> list[Job]:
        """Return what is pending, having noted for the workers behind how urgent that is."""
        pending = self.pending()
        first = min((job.priority for job in pending), default=SPARE)
        self._pressed = first <= MAP
        self._calm_since = math.inf if first < EXTRA else min(self._calm_since, time.monotonic())
        return pending

    def _work(self) -> None:
        with (
            watching(self._watch),
            untold(),
            event.install_listener("numba:compile", _Compiling(self)),
        ):
            job = None
            while job := self._take(job):
                try:
                    self._give_way(lambda ahead: ahead._pressed)
                    outcome = job.compute(*job.args)
                except Cancelled:
                    continue
                except Exception as error:
                    outcome = error
                with self._lock:
                    self._running = None
                    if self._rest and job.priority <= PICTURE:
                        self._rest = time.monotonic() + REST_S
                    if job in self.pending():
                        self._shown[job.slot] = job
                        with _surviving():
                            self._finished(job, outcome)
        heap.trim()

    def _take(self, last: Job | None) -> Job | None:
        """Return the job to do after the `last`, once it is due, or None if there is none."""
        ended = time.monotonic()
        with self._lock:
            self._running = None
            while pending := self._take_stock():
                job, now = min(pending, key=lambda job: job.priority), time.monotonic()
                due = self._rest if job.priority > PICTURE else 0.0
                if last and PROBE <= last.priority < job.priority:
                    due = max(due, ended + PAINTING_S)
                if now >= due:
                    self._running, self._began, self._deadline = job, now, math.inf
                    return job
                self._news.wait(due - now)
            self._idle.set()
            return None

    def _give_way(self, needed: Callable[[Worker], bool]) -> None:
        """Sleep while the worker ahead needs the machine. Then go on, if that is still wanted."""
        while self._ahead and needed(self._ahead) and time.monotonic() < self._deadline:
            time.sleep(NAP_S)
        if time.monotonic() > self._deadline:
            raise Cancelled

    def _watch(self, done: float) -> None:
        quiet = FILM_AFTER_S if self._running and self._running.priority >= FILM else 0.0
        brief = not quiet and time.monotonic() < self._began + COURTESY_S
        self._give_way(lambda ahead: not brief and time.monotonic() < ahead._calm_since + quiet)
        now = time.monotonic()
        if self._running and now > max(self._began, self._reported) + PROGRESS_INTERVAL_S:
            self._reported = now
            if not self._ahead or self._ahead.wait(0):
                with _surviving():
                    self._progress(self._running.activity, done)


@contextmanager
def _surviving() -> Iterator[None]:
    """Log a failure to reach the page. It must not end the thread, or no job would run again."""
    try:
        yield
    except Exception:
        logging.getLogger("finco").exception("The explorer could not update its page")


class _Compiling(event.Listener):
    """Explains the long silence of the first run, when numba reaches no checkpoint."""

    def __init__(self, worker: Worker) -> None:
        self._worker, self._count = worker, 0

    def on_start(self, started: event.Event) -> None:
        self._count += 1
        with _surviving():
            self._worker._progress(f"Compiling, this once: step {self._count}", 0.0)

    def on_end(self, ended: event.Event) -> None:
        """Say nothing: the next checkpoint will."""
