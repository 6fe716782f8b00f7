"""A picture's frames through the run, which the kernel pushes to the browser unasked."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any

from finco_kernel.explorer_api import (
    FRAMES_AT_ONCE,
    Packer,
    System,
    checkpoint,
    side_by_side,
    thread_count,
)
from finco_kernel.pictures.scene import frame_count, frame_step
from finco_kernel.pictures.sketch import Sketch

MOST_FRAMES = 1025  # of one film, round the present time
MOST_BYTES = 10_000_000  # the same, as they are sent. The browser holds a wave in twice its bytes
BATCH_S = 0.1  # frames made within this time share a message
EFFORT_S = 30.0  # of processor time, after which the others wait until the time is moved
RUN = 4 * FRAMES_AT_ONCE  # frames in a row, which share trajectories and the solver's steps
BACKWARD = 3  # times as far away as a run of later frames, an earlier one counts
_numbers = count()

Args = tuple[Any, ...]


@dataclass(frozen=True)
class Film:
    """`draw(*args, t)` at each frame's time. One that `leads` holds a wave, and sets the pace.

    Any `passes` take the place of `args`, in turn. They show the same study, beside more.
    """

    system: System
    draw: Callable[..., Sketch]
    args: Args
    leads: bool = False
    passes: tuple[Args, ...] = field(default=(), compare=False)

    @property
    def in_runs(self) -> bool:
        """Whether it holds a real atom's wave, which is made in runs of frames and on all cores."""
        return self.leads and self.system.axial and not self.system.geometry.turning


class Reel:
    """The frames of one film that the browser holds. Each reel has its own number."""

    def __init__(self, film: Film, send: Callable[[Reel, dict[str, Any], Packer], None]) -> None:
        self.film, self.number, self._send = film, next(_numbers), send
        self._sent: dict[Args, set[int]] = {}
        self._reach = MOST_FRAMES // 2
        self._delivering = threading.Lock()

    def holds(self, t: float) -> bool:
        """Return whether the frame nearest a time has been sent."""
        nearest = round(t / frame_step(self.film.system))
        return any(nearest in sent for sent in list(self._sent.values()))

    def fill(self, args: Args, t: float) -> Args:
        """Send the frames that the browser lacks, from the time `t` outwards. Return `args`."""
        system = self.film.system
        present = round(t / frame_step(system))
        first, last = (
            max(present - self._reach, 0),
            min(present + self._reach, frame_count(system) - 1),
        )
        if self.film.in_runs:
            runs = iter(_runs(present, first, last))
            side_by_side(lambda _: self._make(args, runs, present), range(thread_count()))
        else:
            self._make(args, iter([_by_urgency(present, first, last)]), present)
        return args

    def _make(self, args: Args, runs: Iterator[Sequence[int]], present: int) -> None:
        """Send the frames of some `runs`. Other threads may take from those too."""
        system, began = self.film.system, time.thread_time()
        step, sent = frame_step(system), self._sent.setdefault(args, set())
        frames: dict[int, Any] = {}
        packer, due = Packer(), 0.0
        for number in chain.from_iterable(runs):
            if number in sent or abs(number - present) > self._reach:
                continue
            checkpoint()
            frames[number] = packer.frame(
                self.film.draw(*args, min(number * step, system.duration))
            )
            if time.monotonic() > due:
                self._deliver(frames, packer, sent, present)
                frames, packer, due = {}, Packer(), time.monotonic() + BATCH_S
            if time.thread_time() > began + EFFORT_S:
                break
        if frames:
            self._deliver(frames, packer, sent, present)

    def _deliver(
        self, frames: dict[int, Any], packer: Packer, sent: set[int], present: int
    ) -> None:
        """Send some frames, and have the browser drop those that are now too far away."""
        with self._delivering:
            size = max(len(packer.data) // len(frames), 1)
            self._reach = min(self._reach, MOST_BYTES // size // 2)
            first, last = present - self._reach, present + self._reach
            self._send(self, {"frames": frames, "kept": [first, last]}, packer)
            sent.update(frames)
            for each in list(self._sent.values()):
                each.intersection_update(range(first, last + 1))


def _by_urgency(present: int, first: int, last: int) -> list[int]:
    """Return the frames from `first` to `last`, the nearest first.

    Every fourth one counts as nearer, and every second one a little, so that a drag soon has
    something to show all along the slider.
    """
    lateness = 1, 16, 4, 16  # by the frame's number, modulo 4
    return sorted(range(first, last + 1), key=lambda n: abs(n - present) * lateness[n % 4])


def _runs(present: int, first: int, last: int) -> list[range]:
    """Return the same in runs. Play needs the later ones."""
    starts = range(first - first % RUN, last + 1, RUN)
    runs = [range(max(start, first), min(start + RUN, last + 1)) for start in starts]
    return sorted(runs, key=lambda run: max(run[0] - present, BACKWARD * (present - run[-1])))
