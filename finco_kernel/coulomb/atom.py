"""The atom as a system of the pipeline."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .. import checks
from ..arrays import Array
from ..endpoints import END, Endpoints, Status
from ..laser import Laser
from ..region import Box
from ..route import Contour, Route
from ..runtime.lanes import LANES
from ..runtime.memory import look_up
from ..runtime.work import checkpoint, in_chunks
from ..system import Trace
from .batch import START, Batch, new_batch
from .starts import dressed_starts, position_starts
from .tracing import Probe
from .travel import land, travel_contour, travel_on

MANIFOLDS = ("position", "dressed")
FIELD_FREE_DURATION = 16 * math.pi  # four turns of the ground state's phase
CHUNK = 5000  # loops and output times, summed over trajectories, that take a few milliseconds
DRAWING_TOL = 1e-10


@dataclass(frozen=True)
class Atom:
    """V = −1/x − f(t) x on x > 0, starting in the ground state Ψ₀ = 2x e^(−x).

    The "position" manifold is the paper's: a label is the complex position q₀ at t = 0. On the
    "dressed" manifold it is the complex time t₀ at which the trajectory last leaves the nucleus.
    """

    laser: Laser | None = None
    manifold: str = "position"

    def __post_init__(self) -> None:
        checks.choice("manifold", self.manifold, MANIFOLDS)
        if self.laser is not None:
            checks.instance("laser", self.laser, Laser)
        elif self.dressed:
            raise ValueError("the dressed manifold needs a laser, got None")

    @property
    def dressed(self) -> bool:
        """Whether labels are times."""
        return self.manifold == "dressed"

    @property
    def driven(self) -> bool:
        """Whether there is a field."""
        return self.laser is not None and self.laser.field > 0

    @property
    def duration(self) -> float:
        """The last time of a study."""
        return self.laser.duration if self.laser else FIELD_FREE_DURATION

    @property
    def label_name(self) -> str:
        """The symbol of the labels."""
        return "t₀" if self.dressed else "q₀"

    @property
    def bounds(self) -> Box:
        """The part of the label plane that is worth a first look."""
        if self.laser is None or not self.driven:
            return -8 - 30j, 18 + 0j
        if not self.dressed:
            return -1 + 1j, 7 + 10j
        tunnelling = math.asinh(self.laser.omega / self.laser.field) / self.laser.omega
        span = self.laser.period if self.laser.periodic else self.duration
        return complex(-self.laser.period / 8, 0), complex(span, 2.2 * tunnelling)

    @property
    def x_range(self) -> tuple[float, float]:
        """The positions that are worth a first look: out to a dozen quiver amplitudes."""
        if self.laser is None or not self.driven:
            return 0.0, 12.0
        return 0.0, float(np.clip(12 * self.laser.field / self.laser.omega**2, 200, 1000))

    def mirrored(self) -> Atom:
        """Return the negative half-line, mirrored onto x > 0."""
        return replace(self, laser=self.laser.mirrored()) if self.laser else self

    def starts(self, labels: Array, gamma: float) -> tuple[Array, Array]:
        """Return the initial values at `labels`, and the amplitude that each adds to K."""
        if self.dressed:
            return dressed_starts(labels, self.laser)
        return position_starts(labels, gamma), np.ones(len(labels))

    def batch(self, gamma: float, tol: float) -> Batch:
        """Return working memory for this atom's trajectories."""
        return new_batch(self.laser, self.dressed, gamma, tol)

    def travel(
        self,
        labels: Array,
        route: Route,
        times: Array,
        gamma: float,
        tol: float,
        prune: bool = True,
    ) -> Endpoints:
        """Follow `route` from flat `labels` to ascending real `times`: shape (labels, times).

        With `prune`, a trajectory in a field is NOT_YET or PASSED at times when it is far behind
        the nucleus, where it adds nothing to the wavefunction.
        """
        _require_loops(route)
        times = np.array(times, float)
        ends = np.empty((len(labels), len(times)), END)
        if prune:  # the pipeline asks for the same labels at many times
            key = self, route, gamma, tol
            landed = look_up(key, labels, START, lambda new: self._land(new, route, gamma, tol))
        else:
            landed = self._land(labels, route, gamma, tol)

        def work(chunk: slice) -> None:
            travel_on(
                self.batch(gamma, tol), landed[chunk], times, prune and self.driven, ends[chunk]
            )

        effort = 1 + times.max(initial=0) / 100 + len(times) / 10
        in_chunks(work, len(labels), int(CHUNK / effort), LANES)
        return Endpoints.unpack(ends, gamma)

    def _land(self, labels: Array, route: Route, gamma: float, tol: float) -> Array:
        """Return the trajectories where their route meets the real axis of time."""
        starts, amplitude = self.starts(labels, gamma)
        starts["amplitude"] = amplitude

        def work(chunk: slice) -> None:
            land(
                self.batch(gamma, tol), starts[chunk], route.loops, route.recollisions, route.turns
            )

        in_chunks(work, len(labels), CHUNK // (2 + route.loops + 3 * route.recollisions), LANES)
        return starts

    def follow(
        self, labels: Array, contour: Contour, gamma: float, tol: float, signed: bool = True
    ) -> Endpoints:
        """Follow `contour` from flat `labels` to its end: shape (labels,).

        With `signed`, each prefactor takes its sign from the path straight through the collisions
        that the contour circles, however wide its loops. That is much slower.
        """
        starts, amplitude = self.starts(labels, gamma)
        vertices = np.array(contour.vertices[self.dressed :])
        ends = np.empty(len(labels), END)

        def work(chunk: slice) -> None:
            travel_contour(self.batch(gamma, tol), starts[chunk], vertices, ends[chunk])

        in_chunks(work, len(labels), 10 * CHUNK // (len(vertices) + 20), LANES)
        for k in np.flatnonzero(signed & (ends["status"] == Status.OK)):
            checkpoint(k / len(labels))
            through = Probe(self.batch(gamma, tol), starts[k : k + 1]).prefactor(vertices)
            if (through / ends["prefactor"][k]).real < 0:
                ends["prefactor"][k] *= -1
        with np.errstate(all="ignore"):
            ends["prefactor"] *= amplitude
        return Endpoints.unpack(ends, gamma)

    def trace(self, label: complex, path: Route | Contour, t: float) -> Trace:
        """Record one trajectory along a route to the real time `t`, or along a contour."""
        _require_loops(path)
        return self._probe(label).trace(path, t)

    def sheet(self, label: complex, path: Route | Contour, t: float, times: Array) -> Array:
        """Return p at complex `times` on the sheet where `path` ends; jumps are branch cuts."""
        return self._probe(label).sheet(path, t, np.asarray(times, complex))

    def _probe(self, label: complex) -> Probe:
        gamma = 1.0  # a drawing does not depend on it
        starts, _ = self.starts(np.array([label], complex), gamma)
        return Probe(self.batch(gamma, DRAWING_TOL), starts)


def _require_loops(path: Route | Contour) -> None:
    if isinstance(path, Route) and path.detours:
        raise ValueError("an atom's route counts loops and recollisions; detours are for models")
