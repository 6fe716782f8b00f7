"""What the pipeline asks of a physical system, and the record of one trajectory."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Protocol, runtime_checkable

from ..pulses.laser import Laser
from ..runtime.arrays import Array
from .emitter import Core, Emitter
from .endpoints import Endpoints, Status
from .geometry import Geometry
from .process import Process
from .region import Box
from .route import Contour, Route
from .sampling import SamplingRules

# Members of every system that only the pipeline needs. They are left out of help and completion.
INTERNAL = (
    *("automatic_settings", "axial", "core", "emitter", "follow", "geometry", "half_line"),
    *("same_problem", "sampling", "source_of", "travel"),
)


class Stage(IntEnum):
    """The parts of a contour, as the paper's Fig. 4 tells them apart."""

    BOUND = 0
    IONISING = 1
    RECOLLIDING = 2


@dataclass(frozen=True)
class Singularity:
    """A singularity time, whether the path loops it, and the route with that choice reversed."""

    time: complex
    looped: bool
    stage: Stage
    toggled: Route
    tau: complex = complex("nan")

    @property
    def sense(self) -> int:
        """The way in which the real axis passes it, and its sheets count: 1 is anticlockwise."""
        return 1 if self.time.imag >= 0 else -1


@dataclass(frozen=True)
class Trace:
    """One trajectory, sampled densely enough to draw, as far as it got.

    Attributes
    ----------
    t, q, p : ndarray of complex
        The time, the position and the momentum along the path, in atomic units.
    action : ndarray of complex
        The action S along the path, which includes the initial S₀.
    dq, dp : ndarray of complex
        The stability: the derivatives of `q` and `p` by the label, at a fixed time.
    tau : ndarray of complex
        The regularised time, or NaN for a system that has none.
    stage : ndarray of int
        0 while it is bound, 1 on its way out, and 2 from a recollision on.
    singularities : tuple
        Those that it loops and the next that it could, each with its `time` and `looped`.
    sheet : int
        The Riemann sheet reached round the last one: 0 where a path that passes it would end.
    status : Status
        How it ended.
    """

    t: Array
    q: Array
    p: Array
    tau: Array
    stage: Array
    singularities: tuple[Singularity, ...]
    sheet: int
    status: Status
    action: Array
    dq: Array
    dp: Array


@runtime_checkable
class System(Protocol):
    """A potential with an initial manifold of complex labels. It is immutable."""

    def __hash__(self) -> int:
        """Each stage of the pipeline is cached on its system."""

    @property
    def laser(self) -> Laser | None:
        """The field, if there is one."""

    @property
    def duration(self) -> float:
        """The last time of a study; the first is 0."""

    @property
    def label_name(self) -> str:
        """The symbol of the labels, such as q₀."""

    @property
    def bounds(self) -> Box:
        """The part of the label plane that is worth a first look."""

    @property
    def x_range(self) -> tuple[float, float]:
        """The positions that are worth a first look."""

    @property
    def half_line(self) -> bool:
        """Whether trajectories cover x > 0 alone."""

    @property
    def geometry(self) -> Geometry:
        """The space that it lives in."""

    @property
    def axial(self) -> bool:
        """Whether x > 0 is half the axis of an atom in three dimensions, which has one a(t)."""

    def on_side(self, side: int) -> System:
        """Return the system itself for `side` 1, and for −1 its other half-line, mirrored."""

    def source_of(self, process: Process) -> tuple[System, float]:
        """Return the system that a process's trajectories move in, and the factor that they get."""

    def same_problem(self, other: object) -> bool:
        """Return whether `other` has the same Schrödinger equation and initial state."""

    def sampling(self, box: Box | None) -> SamplingRules:
        """Return the rules for sampling a process whose regions lie in `box`."""

    def core(self, kind: str) -> Core | None:
        """Return the "bare" or the "dressed" bound state, if there is one to add."""

    def emitter(self, resolution: float = 1.0) -> Emitter:
        """Return what emits harmonics, or raise ValueError if nothing does."""

    def automatic_settings(self) -> dict[str, Any]:
        """Return the fields of a study of it that needs no manual selection."""

    def doubts(self) -> tuple[str, ...]:
        """Return the reasons for which the method may fail on this system, whatever the study."""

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

        With `prune`, a trajectory may stop at times when it adds nothing to the wavefunction.
        """

    def follow(
        self, labels: Array, contour: Contour, gamma: float, tol: float, signed: bool = True
    ) -> Endpoints:
        """Follow `contour` from flat `labels` to its end: shape (labels,).

        Without `signed`, the sign of each prefactor may be wrong, which can save much time.
        """

    def trace(self, label: complex, path: Route | Contour, t: float) -> Trace:
        """Record one trajectory along a route to the real time `t`, or along a contour."""

    def sheet(self, label: complex, path: Route | Contour, t: float, times: Array) -> Array:
        """Return p at complex `times` on the sheet where `path` ends; jumps are branch cuts."""

    def singular_times(self, label: complex, contour: Contour, aims: Array) -> Array:
        """Return the singularity times near the complex `aims`, on the sheet where it ends."""


def atom_name(system: System) -> str:
    """Return a system's atom as `atom=` names it, or nothing for a model."""
    return getattr(system, "name", "")


def brief(system: System) -> str:
    """Return an atom and its laser in a few words, or a model's formulas, as results print them."""
    if not (name := atom_name(system)):
        return repr(system)
    return f"atom {name} in {system.laser.brief}" if system.laser else f"atom {name} with no laser"
