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

from finco_kernel.explorer_api import Cancelled, watching

from . import heap

COURTESY_S = 0.04  # a job may run this long before it has to make way for more urgent work
REST_S = 0.12  # after this long with no new frame to draw, the slider has stopped
SPARE_AFTER_S = 0.6  # of quiet, so that spare work never competes with a repaint
PROGRESS_INTERVAL_S = 0.15
NAP_S = 0.02


class Priority(IntEnum):
    """The order in which jobs run."""

    COMMAND = 0  # it will change the study, which would make all the rest stale
    FRAME = 1  # it follows the time slider
    PICTURE = 2
    FOLLOWING = 3  # it changes the study for a slider, once the last change has been drawn
    REFINEMENT = 4
    EXTRA = 5
    BACKGROUND = 6  # the quantum solution, which has a worker of its own
    SPARE = 7  # nobody waits for it, and it too has its own worker


COMMAND, FRAME, PICTURE, FOLLOWING, REFINEMENT, EXTRA, BACKGROUND, SPARE = Priority


@dataclass(frozen=True)
class Job:
    """`show(compute(*args))`, to fill one `slot` of the page. Only `compute` may be slow.

    Jobs that share a slot are passes from coarse to fine. A job is done once, until its `args`
    change. With a `time`, or a slider's other value, that is passed to `compute` as well.
    """

    slot: str
    compute: Callable[..., Any]
    args: tuple[Any, ...]
    show: Callable[[Any], None] = field(compare=False)
    priority: Priority = field(compare=False)
    activity: str = field(compare=False)
    time: Any = None
    lag: float = field(default=0.0, compare=False)  # least seconds between its frames in a drag

    @property
    def leads(self) -> bool:
        """Whether this is the frame that sets the pace of a drag."""
        return self.priority == FRAME and not self.lag

    def run(self) -> Any:
        """Return what is to be shown."""
        return self.compute(*self.args, *([] if self.time is None else [self.time]))

    def stands_in_for(self, other: Job) -> bool:
        """Whether this is worth finishing for `other`. A late frame is, or a drag draws nothing."""
        if self.priority in (FRAME, FOLLOWING, BACKGROUND) and self.slot == other.slot:
            return (self.compute, self.args) == (other.compute, other.args)
        return self == other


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
        self._shown: dict[str, Job] = {}
        self._news = threading.Condition(lock)
        self._last_run: dict[str, float] = {}
        self._rest = 0.0  # when the slider will count as stopped, or 0 if it has not moved
        self._running: Job | None = None
        self._began = self._reported = self._idle_since = 0.0
        self._pressed = False  # whether the user is waiting for a first picture
        self._deadline = math.inf
        self._idle = threading.Event()
        self._idle.set()

    def want(self, jobs: Iterable[Job], sliding: bool = False) -> None:
        """Replace the list of jobs. While the time is `sliding`, all but the frames wait."""
        self._jobs = list(jobs)
        self._rest = time.monotonic() + REST_S if sliding else 0.0
        self._news.notify()
        slots = {job.slot for job in self._jobs}
        self._shown = {slot: job for slot, job in self._shown.items() if slot in slots}
        self._pressed = not sliding and any(job.priority <= PICTURE for job in self.pending())
        if running := self._running:
            urgent = any(job.priority < running.priority for job in self.pending())
            courtesy = self._began + COURTESY_S if urgent else math.inf
            self._deadline = courtesy if self._wanted(running) else 0.0
        if self._idle.is_set() and self.pending():
            self._idle.clear()
            threading.Thread(target=self._work, name="finco-explorer", daemon=True).start()

    def pending(self) -> list[Job]:
        """Return the next pass of each slot that is not finished."""
        waiting: dict[str, Job] = {}
        for job in self._jobs:
            if job == self._shown.get(job.slot):
                waiting.pop(job.slot, None)
            else:
                waiting.setdefault(job.slot, job)
        return list(waiting.values())

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until the thread has nothing to do, and return whether that happened in time."""
        return self._idle.wait(timeout)

    def _wanted(self, job: Job) -> bool:
        return any(job.stands_in_for(other) for other in self.pending())

    def _work(self) -> None:
        with watching(self._watch), event.install_listener("numba:compile", _Compiling(self)):
            while job := self._take():
                try:
                    self._give_way(lambda ahead: ahead._pressed)
                    outcome = job.run()
                except Cancelled:
                    continue
                except Exception as error:
                    outcome = error
                with self._lock:
                    self._running = None
                    if self._rest and job.leads:
                        self._rest = time.monotonic() + REST_S
                    if self._wanted(job):
                        self._shown[job.slot] = job
                        with _surviving():
                            self._finished(job, outcome)
        heap.trim()

    def _take(self) -> Job | None:
        with self._lock:
            self._running = None
            while pending := self.pending():
                now = time.monotonic()
                if ready := [job for job in pending if self._due(job) <= now]:
                    job = self._running = min(ready, key=lambda job: job.priority)
                    self._began = self._last_run[job.slot] = now
                    self._deadline = math.inf
                    self._pressed = job.priority <= PICTURE and not self._rest
                    return job
                self._news.wait(min(map(self._due, pending)) - now)
            self._pressed, self._idle_since = False, time.monotonic()
            self._idle.set()
            return None

    def _due(self, job: Job) -> float:
        if job.priority == FRAME:
            return min(self._rest, self._last_run.get(job.slot, 0.0) + job.lag)
        return self._rest if job.priority > FRAME else 0.0

    def _active_within(self, seconds: float) -> bool:
        return not self._idle.is_set() or time.monotonic() < self._idle_since + seconds

    def _give_way(self, needed: Callable[[Worker], bool]) -> None:
        """Sleep while the worker ahead needs the machine. Then go on, if that is still wanted."""
        while self._ahead and needed(self._ahead) and time.monotonic() < self._deadline:
            time.sleep(NAP_S)
        if time.monotonic() > self._deadline:
            raise Cancelled

    def _watch(self, done: float) -> None:
        quiet = SPARE_AFTER_S if self._running and self._running.priority == SPARE else 0.0
        brief = not quiet and time.monotonic() < self._began + COURTESY_S
        self._give_way(lambda ahead: not brief and ahead._active_within(quiet))
        now = time.monotonic()
        if self._running and now > self._reported + PROGRESS_INTERVAL_S:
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
