"""The trajectories of one route, with what the sampling needs to know about them."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..coulomb import nucleus
from ..coulomb.atom import Atom
from ..coulomb.bursts import bursts
from ..endpoints import END, Endpoints
from ..region import Box, bounding_box
from ..route import Route
from ..runtime.memory import look_up
from ..study import Process, Study
from ..system import System

TOL = 1e-6  # of each step; the integrator's own safety factor leaves errors near 1e-6
CELL_WIDTH = 4.0  # in ξ, in units of √γ
FAINTEST = 1e-8  # the |K| below which a model's trajectories are dropped
FAINTEST_ATOM = 1e-3  # the same, relative to the largest: the method's own error is far above it
SPREAD = 1.0  # by which ln |K| stays below ln ‖Ψ‖ for a packet spread along a ridge
DIVERGING = 2.0  # in ln |K| above the ceiling
OVERSHOOT = 0.55  # by which a true summit's ln |K| may pass ln ‖Ψ‖, as K is approximate


@dataclass(frozen=True)
class Source:
    """A system and a route, sampled with Gaussians of width parameter `gamma`.

    `ceiling` is about the largest true ln |K| of the process, and a trajectory below `floor` does
    not matter to the study.
    """

    system: System
    route: Route
    gamma: float
    resolution: float
    ceiling: float
    floor: float

    @classmethod
    def of(cls, study: Study, process: Process) -> "Source":
        """Return the source of one process, on its own half-line."""
        system, faintest, own, highest = study.system, FAINTEST, 0.0, 0.0
        if isinstance(system, Atom):
            system, faintest = system.mirrored() if process.side == -1 else system, FAINTEST_ATOM
            highest = _ceiling(system, None)
            own = _ceiling(system, bounding_box(process.regions) if system.dressed else None)
        floor = highest + math.log(faintest / study.resolution)
        return cls(system, process.route, study.gamma, study.resolution, max(own, floor + 2), floor)

    @property
    def driven(self) -> bool:
        """Whether this is an atom in a field."""
        return isinstance(self.system, Atom) and self.system.driven

    @property
    def impossible(self) -> float:
        """The ln |K| that no true summit reaches."""
        return self.ceiling + SPREAD * self.driven + OVERSHOOT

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

    def taper(self, ends: Endpoints, t: float) -> Array:
        """Return a weight from 0 to 1 for each end, which is 1 except near a driven nucleus."""
        laser = self.system.laser
        if laser is None or not self.driven:
            return np.ones(ends.q.shape)
        return nucleus.taper(ends, t, laser.period, self.ceiling)

    def tapered(self, ends: Endpoints) -> Array:
        """Return where the taper stands in for the Stokes treatment."""
        return self.driven & nucleus.crowded(ends)

    def limits(self, ends: Endpoints, width: Array) -> tuple[Array | float, Array]:
        """Return how far behind the nucleus each end is, and `width` relaxed at the pole."""
        return nucleus.limits(ends, width) if self.driven else (0.0, width)


def _ceiling(atom: Atom, born: Box | None) -> float:
    """Return the ceiling from the norm that a crest frees: any crest, or those of labels `born`."""
    if atom.laser is None or not atom.driven:
        return 0.0
    every, reach = bursts(atom.laser), atom.laser.period / 4
    near = [
        b for b in every if born and born[0].real - reach < b.crest.time < born[1].real + 2 * reach
    ]
    freed = max((burst.loss for burst in near or every), default=0.0)
    return math.log(min(freed, 1) or 1e-6) / 2 - SPREAD
