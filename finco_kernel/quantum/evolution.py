"""A discrete problem, stepped through its whole duration."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.elements import MAX_POINTS, Elements
from ..runtime.work import checkpoint
from .stepper import Stepper
from .waves import WaveStepper

Steps = Stepper | WaveStepper

MAX_WORK = 30_000_000_000  # points times steps: about ten minutes
CHUNK_WORK = 400_000  # points times steps between checkpoints: about 10 ms
SNAPSHOT_POINTS = 1_500_000  # in all the snapshots of one problem: 24 MB
ROUNDING = 1e-9  # of a step: times that differ by less are the same
RECENT_STATES, RECENT_STEPPERS = 6, 2  # that are kept for the next frames of a film


def check_size(points: int, steps: int) -> None:
    """Refuse a problem that is too large, before anything is allocated for it."""
    checks.at_most("grid points for the quantum solution", points, MAX_POINTS)
    checks.at_most("time steps for the quantum solution", steps, checks.MAX_GRID)
    checks.at_most("grid points times steps for the quantum solution", points * steps, MAX_WORK)


def absorber(depth: Array, length: float, momentum: float) -> Array:
    """Return an imaginary potential that takes e^(−8) from a wave of `momentum`, in and out.

    Each way the amplitude falls by exp(−∫|V| dx / k), and that integral is 20/5.
    """
    return -20j * momentum / length * (np.maximum(depth, 0) / length) ** 4


@dataclass(frozen=True)
class Problem:
    """A grid, the complex `potential` and `initial` state on it, and the `steps` to take.

    The steps are most accurate for states near `energy`.
    """

    elements: Elements
    potential: Array
    initial: Array
    duration: float
    steps: int
    laser: Laser | None = None
    energy: float = 0.0

    @property
    def step(self) -> float:
        """The length of a time step."""
        return self.duration / self.steps

    @property
    def stride(self) -> int:
        """The number of steps between snapshots."""
        points = self.initial.size
        quick = CHUNK_WORK // (4 * points)  # so few steps take no time worth saving
        fitting = math.ceil(self.steps * points / SNAPSHOT_POINTS)
        return max(quick, fitting)

    def measure(self) -> Array:
        """Return what the stepper measures, in a row for the start and one for each step."""
        _, measured = self._advance(self._usual_stepper, self.initial, 0, self.steps)
        return measured

    def snapshots(self) -> Array:
        """Return the state at the start and after every `stride` steps."""
        stepper, states = self._usual_stepper, [self.initial]
        for done in range(0, self.steps - self.stride + 1, self.stride):
            state, _ = self._advance(stepper, states[-1], done * self.step, self.stride)
            states.append(state)
        return np.array(states)

    def psi(self, snapshots: Array, x: Array, t: float) -> Array:
        """Return Ψ(x, t) at any time: after whole steps, and then a shorter one."""
        whole = math.floor(t / self.step + ROUNDING)
        state = self._state_after(whole, snapshots)
        share = round((t / self.step - whole) / ROUNDING) * ROUNDING  # a film's few shares recur
        if share > 0:
            state, _ = self._advance(self._short_stepper(share), state, whole * self.step, 1)
        return self.values(state, x) * np.exp(-1j * self.energy * t)

    def _state_after(self, steps: int, snapshots: Array) -> Array:
        """Step on from the snapshot before or, as in a film, from a later state that is at hand."""
        index = min(steps // self.stride, len(snapshots) - 1)
        known = {index * self.stride: snapshots[index]} | dict(self._recent.copy())
        done = max(count for count in known if count <= steps)
        if done == steps:
            return known[done]
        state, _ = self._advance(self._usual_stepper, known[done], done * self.step, steps - done)
        self._recent.append((steps, state))
        return state

    def values(self, state: Array, x: Array) -> Array:
        """Return a state's Ψ at `x`."""
        return self.elements.interpolate(state, x)

    def new_stepper(self, step: float) -> Steps:
        """Return what takes steps of this length."""
        return Stepper(self.elements, self.potential - self.energy, step)

    @cached_property
    def _short_stepper(self) -> Callable[[float], Steps]:
        return lru_cache(RECENT_STEPPERS)(lambda share: self.new_stepper(share * self.step))

    @cached_property
    def _recent(self) -> deque[tuple[int, Array]]:
        """The states that were last asked for, each after its number of steps."""
        return deque(maxlen=RECENT_STATES)

    @cached_property
    def _usual_stepper(self) -> Steps:
        return self.new_stepper(self.step)

    def _advance(self, stepper: Steps, state: Array, t: float, count: int) -> tuple[Array, Array]:
        """Take `count` steps from time `t`, in chunks between which the work can be cancelled."""
        chunk = max(CHUNK_WORK // state.size, 1)
        measured: list[Array] = []
        for done in range(0, count, chunk):
            start = t + done * stepper.step
            checkpoint(start / self.duration)
            state, values = stepper.advance(state, start, min(chunk, count - done), self.laser)
            measured.append(values[1:] if done else values)  # a chunk starts where the last ended
        return state, np.concatenate(measured)
