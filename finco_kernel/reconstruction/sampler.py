"""The trajectories of one route, with what the sampling needs to know about them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..definitions.endpoints import END, Endpoints
from ..definitions.process import Process
from ..definitions.region import bounding_box
from ..definitions.route import Route
from ..definitions.sampling import SamplingRules
from ..definitions.settings import Settings
from ..definitions.system import System
from ..runtime.arrays import Array
from ..runtime.memory import look_up

TOL = 1e-6  # of each step; the integrator's own safety factor leaves errors near 1e-6
CELL_WIDTH = 4.0  # in ξ, in units of √γ
DIVERGING = 2.0  # in ln |K| above the ceiling
OVERSHOOT = 0.55  # by which a true summit's ln |K| may pass ln ‖Ψ‖, as K is approximate


@dataclass(frozen=True)
class Sampler:
    """A system and a route, sampled with Gaussians of width parameter `gamma`.

    A trajectory whose ln |K| is below `floor` does not matter to the study.
    """

    system: System
    route: Route
    gamma: float
    resolution: float
    rules: SamplingRules
    floor: float

    @classmethod
    def of(cls, study: Settings, process: Process) -> "Sampler":
        """Return the sampler of one process, on its own half-line."""
        system = study.system.on_side(process.side)
        rules = system.sampling(bounding_box(process.regions))
        floor = rules.highest + math.log(rules.faintest / study.resolution)
        rules = replace(rules, ceiling=max(rules.ceiling, floor + 2))
        return cls(system, process.route, study.gamma, study.resolution, rules, floor)

    @property
    def ceiling(self) -> float:
        """About the largest true ln |K| of the process."""
        return self.rules.ceiling

    @property
    def impossible(self) -> float:
        """The ln |K| that no true summit reaches."""
        return self.ceiling + self.rules.spread + OVERSHOOT

    def diverging(self, ends: Endpoints) -> Array:
        """Return which ends are too high, or too steep for their height, to be true.

        Where Re σ has the slope s = |q − q̄| in ξ, a true ridge nearby stands about γs² higher.
        """
        rise = self.gamma * abs(ends.q - ends.centre) ** 2 / 2
        return ends.height + rise > self.ceiling + DIVERGING

    @property
    def cell_width(self) -> float:
        """The widest that a cell's image in ξ should be."""
        return CELL_WIDTH * math.sqrt(self.gamma / self.resolution)

    def travel(self, labels: Array, times: Array) -> Endpoints:
        """Return the ends, shaped (labels, times)."""
        return self.system.travel(labels, self.route, times, self.gamma, TOL)

    def recall(self, labels: Array, t: float) -> Endpoints:
        """Return the ends at time `t`, propagating only the labels that are new."""
        key = self.system, self.route, self.gamma, t
        records = look_up(
            key, labels, END, lambda new: self.travel(new, np.array([t])).pack()[:, 0]
        )
        return Endpoints.unpack(records, self.gamma)
