"""The trajectories of one route, with what the sampling needs to know about them."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..coulomb import nucleus
from ..coulomb.atom import Atom
from ..endpoints import END, Endpoints
from ..route import Route
from ..runtime.memory import look_up
from ..study import Process, Study
from ..system import System

TOL = 1e-6  # of each step; the integrator's own safety factor leaves errors near 1e-6
CELL_WIDTH = 4.0  # in ξ, in units of √γ
FAINTEST = 1e-8  # the |K| below which a model's trajectories are dropped
FAINTEST_ATOM = 1e-3  # the same, relative to the largest: the method's own error is far above it
COULOMB_GAIN = 2.0  # roughly what the Coulomb tail adds to Keldysh's exponent


@dataclass(frozen=True)
class Source:
    """A system and a route, sampled with Gaussians of width parameter `gamma`."""

    system: System
    route: Route
    gamma: float
    resolution: float

    @classmethod
    def of(cls, study: Study, process: Process) -> "Source":
        """Return the source of one process, on its own half-line."""
        system = study.system
        if process.side == -1 and isinstance(system, Atom):
            system = system.mirrored()
        return cls(system, process.route, study.gamma, study.resolution)

    @property
    def driven(self) -> bool:
        """Whether this is an atom in a field."""
        return isinstance(self.system, Atom) and self.system.driven

    @property
    def ceiling(self) -> float:
        """About the largest ln |K| to expect: 0, or in a field Keldysh's tunnelling exponent."""
        laser = self.system.laser
        if laser is None or not self.driven:
            return 0.0
        k = min(laser.keldysh, 1e6)
        shape = (1 + 0.5 / k**2) * math.asinh(k) - math.hypot(1, k) / (2 * k)
        return COULOMB_GAIN - min(shape / (2 * laser.omega), 100)

    @property
    def floor(self) -> float:
        """The ln |K| below which a trajectory does not matter."""
        faintest = FAINTEST_ATOM if isinstance(self.system, Atom) else FAINTEST
        return self.ceiling + math.log(faintest / self.resolution)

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
        return nucleus.taper(ends, t, laser.period)

    def tapered(self, ends: Endpoints) -> Array:
        """Return where the taper stands in for the Stokes treatment."""
        return self.driven & nucleus.crowded(ends)

    def limits(self, ends: Endpoints, width: Array) -> tuple[Array | float, Array]:
        """Return `outside` and `width` for `mesh.needs`, relaxed where the taper will cut."""
        return nucleus.limits(ends, width) if self.driven else (0.0, width)
