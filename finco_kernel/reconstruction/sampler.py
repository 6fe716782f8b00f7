"""The trajectories of one route, with what the sampling needs to know about them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..definitions.endpoints import END, Endpoints
from ..definitions.process import Process
from ..definitions.region import bounding_box
from ..definitions.route import Route
from ..definitions.sampling import SamplingRules
from ..definitions.settings import Settings
from ..definitions.system import System
from ..runtime.arrays import Array
from ..runtime.compiled import shared
from ..runtime.memory import look_up

TOL = 1e-6  # of each step; the integrator's own safety factor leaves errors near 1e-6
FRAMES_AT_ONCE = 12  # of a film, at which one trajectory is read
ON_FRAME = 1e-8  # a.u.
CELL_WIDTH = 4.0  # in ξ, in units of √γ
FAINTEST_OF_TERM = 1e-4  # the |K| that matters where Ψ₀ is a sum, whose many terms all cost time
DIVERGING = 2.0  # in ln |K| above the ceiling, from which a trajectory is taken to diverge
LEAST_RANGE = 2  # in ln |K|, by which the ceiling is held above the floor
OVERSHOOT = 0.55  # by which a true summit's ln |K| may pass ln ‖Ψ‖, as K is approximate


@shared
def summit(height: Any, slope: Any, gamma: float) -> Any:
    """Return at least how high a true ridge stands, beside where Re σ has this `slope` in ξ.

    The slope is |q − q̄|. This is half of the rise γ · slope² that one Gaussian would have.
    """
    return height + gamma * slope**2 / 2


@dataclass(frozen=True)
class Sampler:
    """A system and a route, sampled with Gaussians of width parameter `gamma`.

    A trajectory whose ln |K| is below `floor` does not matter to the study. `factor` multiplies
    the wavefunction. For a film, each trajectory is read at several frames that lie `frame_step`
    apart, which costs little more than reading it at one.
    """

    system: System
    route: Route
    gamma: float
    resolution: float
    rules: SamplingRules
    floor: float
    factor: float
    frame_step: float = 0.0

    @classmethod
    def of(cls, study: Settings, process: Process, frame_step: float = 0.0) -> "Sampler":
        """Return the sampler of one process, on its own half-line."""
        system, factor = study.system.source_of(process)
        rules = system.sampling(bounding_box(process.regions))
        faintest = rules.faintest if process.initial is None else FAINTEST_OF_TERM / factor**0.5
        floor = rules.highest + math.log(faintest / study.resolution)
        rules = replace(rules, ceiling=max(rules.ceiling, floor + LEAST_RANGE))
        gamma, resolution = study.gamma, study.resolution
        return cls(system, process.route, gamma, resolution, rules, floor, factor, frame_step)

    @property
    def ceiling(self) -> float:
        """About the largest true ln |K| of the process."""
        return self.rules.ceiling

    @property
    def impossible(self) -> float:
        """The ln |K| that no true summit reaches."""
        return self.ceiling + self.rules.spread + OVERSHOOT

    def diverging(self, ends: Endpoints) -> Array:
        """Return which ends are too high, or too steep for their height, to be true."""
        return summit(ends.height, abs(ends.q - ends.centre), self.gamma) > self.ceiling + DIVERGING

    @property
    def cell_width(self) -> float:
        """The widest that a cell's image in ξ should be."""
        return CELL_WIDTH * math.sqrt(self.gamma / self.resolution)

    def travel(self, labels: Array, times: Array) -> Endpoints:
        """Return the ends, shaped (labels, times)."""
        return self.system.travel(labels, self.route, times, self.gamma, TOL)

    def records(self, labels: Array, t: float) -> Array:
        """Return END records at time `t`, propagating only the labels that are new."""
        times, own = self._read_together(t)

        def compute(new: Array) -> Array:
            return self.travel(new, np.array(times)).pack()

        key = self.system, self.route, self.gamma, times
        return look_up(key, labels, END, compute, len(times), own)

    def _read_together(self, t: float) -> tuple[tuple[float, ...], int]:
        """Return the times at which a trajectory is read along with `t`, and the index of that."""
        frame = round(t / self.frame_step) if self.frame_step else 0
        if not self.frame_step or abs(frame * self.frame_step - t) > ON_FRAME:
            return (t,), 0
        own = frame % FRAMES_AT_ONCE
        frames = frame - own + np.arange(FRAMES_AT_ONCE)
        return tuple((self.frame_step * frames).tolist()), own

    def recall(self, labels: Array, t: float) -> Endpoints:
        """Return the same as `Endpoints`."""
        return Endpoints.unpack(self.records(labels, t), self.gamma)
