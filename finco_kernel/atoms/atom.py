"""The atom as a system of the pipeline."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..definitions.emitter import Core, Emitter
from ..definitions.endpoints import Endpoints
from ..definitions.geometry import PLANE, Geometry
from ..definitions.process import Process
from ..definitions.region import Box
from ..definitions.route import Contour, Route
from ..definitions.sampling import SamplingRules
from ..definitions.species import Species
from ..definitions.system import INTERNAL, Trace
from ..orbits.batch import Batch
from ..orbits.starts import Manifold
from ..orbits.surface import Surface, riemann_surface
from ..orbits.tracing import Tracer
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.deprecation import ATOM, renamed
from ..runtime.values import Value
from . import propagation, views
from .automatic import select_automatically, select_in_plane
from .core import BoundState
from .electron import BoundElectron
from .emitter import DrivenAtom, require_time_for
from .hydrogen import Hydrogen1D
from .nucleus import FIELD_FREE, driven_rules
from .orbital import orbital_of
from .real import RealElectron
from .turning import TurningAtom
from .validity import all_warnings

MANIFOLDS = ("position", "dressed")
FIELD_FREE_DURATION = 24 * math.pi  # six turns of the ground state's phase
DRAWING_TOL = 1e-10  # the integrator's tolerance for a trajectory that is drawn
ONE_DIMENSION = "1D"
HYDROGEN_1D = Hydrogen1D()
NO_FIELD = Laser(0.0, 1.0)

T = TypeVar("T")
AnyAtom = Species | str | Sequence[float] | None


@renamed(ATOM)
@dataclass(frozen=True)
class Atom(Value):
    """One electron in an atom, with or without a laser.

    By default it is the paper's atom in one dimension, which starts in its ground state::

        V(x, t) = −1/x − f(t) x    on x > 0,        Ψ₀ = 2x e^(−x),

    where f is the laser's force. With `atom` it is a real atom in three dimensions, and x is
    the distance along the axis of the field. Only a real atom takes a field that turns. Its a(t)
    then has two components, and it has no wavefunction.

    An atom is immutable. Give it to `Study`, `solve_quantum` or `solve_sfa`.

    Parameters
    ----------
    laser : Laser, optional
        The field. By default there is none, which only the "position" manifold allows.
    manifold : {"position", "dressed"}, optional
        What labels a trajectory. On the paper's "position" manifold it is the complex position q₀
        at t = 0. On the "dressed" manifold it is the birth time t₀, the complex time at which the
        trajectory last leaves the nucleus. The default is "position" for the 1D atom. A real atom
        has only "dressed".
    atom : str, Species or sequence of six floats, default "1D"
        The paper's "1D" atom, or a real one: "H", "He", "Ne", "Ar", "Kr", "Xe", "Ar-Tong-Lin", a
        `Species`, or the coefficients of one.

    Raises
    ------
    ValueError
        If the dressed manifold has no laser, the 1D atom has a field that turns, a real atom is
        given the "position" manifold, or its potential does not bind the orbital as an outer one.

    Examples
    --------
    >>> import finco_kernel as fk
    >>> laser = fk.Laser.from_lab(wavelength_nm=800, intensity_w_cm2=1e14)
    >>> atom = fk.Atom(laser, atom="1D")
    >>> print(atom.name, atom.manifold, atom.label_name, atom.ip)
    1D position q₀ 0.5
    >>> hydrogen = fk.Atom(laser, atom="H")
    >>> print(hydrogen.name, hydrogen.manifold, hydrogen.label_name, round(hydrogen.ip, 4))
    H dressed t₀ 0.5
    """

    laser: Laser | None = None
    manifold: str = ""
    _: KW_ONLY
    atom: Species | str = ONE_DIMENSION

    _unlisted = (*INTERNAL, "batch", "driven", "electron", "starts", "trajectories", "upright")

    def __post_init__(self) -> None:
        real = self.atom is not None and not _is_one_dimensional(self.atom)
        checks.store(self, atom=Species.of(self.atom) if real else ONE_DIMENSION)
        default = "dressed" if real else "position"
        manifold = default if self.manifold == "" else self.manifold
        checks.store(self, manifold=checks.choice("manifold", manifold, MANIFOLDS))
        if self.laser is not None:
            checks.instance("laser", self.laser, Laser)
        elif self.dressed:
            subject = "a real atom" if real else "the dressed manifold"
            raise ValueError(f"{subject} needs a laser, got None")
        if self.laser and not real:
            self.laser.require_linear("the one-dimensional atom")
        if real:
            if not self.dressed:
                raise ValueError('a real atom has only the "dressed" manifold, got "position"')
            _ = self.ip  # which refuses a potential that holds no such orbital

    def replace(self, **changes: Any) -> Atom:
        """Return a copy with some fields changed.

        Parameters
        ----------
        **changes
            New values, by the names that `Atom` takes. A real `atom` brings its own manifold.

        Returns
        -------
        Atom
            The changed copy.
        """
        if not _is_one_dimensional(changes.get("atom", ONE_DIMENSION)):
            changes = {"manifold": "dressed"} | changes
        return replace(self, **changes)

    @property
    def species(self) -> Species | None:
        """A real atom's potential and orbital, or None for the 1D atom."""
        return self.atom if isinstance(self.atom, Species) else None

    @property
    def keldysh(self) -> float:
        """The Keldysh parameter √(Ip / 2Up) in its laser. Below 1 the electron tunnels."""
        return self._laser_for("keldysh").keldysh_for(self.ip)

    @property
    def cutoff_order(self) -> float:
        """The harmonic order of the classical cutoff in its laser, (Ip + 3.17 Up) / ω."""
        return self._laser_for("cutoff_order").cutoff_for(self.ip)

    @property
    def ip(self) -> float:
        """The ionisation potential, in hartree."""
        return orbital_of(self.species).ip if self.species else HYDROGEN_1D.level.ip

    @property
    def name(self) -> str:
        """The species' name, or "1D"."""
        return self.species.name if self.species else ONE_DIMENSION

    @property
    def axial(self) -> bool:
        """Whether it is a real atom, in three dimensions."""
        return self.species is not None

    @property
    def geometry(self) -> Geometry:
        """The space that it lives in: a half-line, the field's axis, or the field's plane."""
        return PLANE if self.laser and self.laser.planar else self.electron.geometry

    @property
    def dressed(self) -> bool:
        """Whether it is on the dressed manifold, where labels are times."""
        return self.manifold == "dressed"

    @property
    def driven(self) -> bool:
        """Whether there is a field that is not zero."""
        return self.laser is not None and self.laser.field > 0

    @property
    def duration(self) -> float:
        """The last time of a study, in a.u.: the laser's duration, or 24π with no laser."""
        return self.laser.duration if self.laser else FIELD_FREE_DURATION

    @property
    def label_name(self) -> str:
        """The symbol of the labels, "q₀" or "t₀"."""
        return "t₀" if self.dressed else "q₀"

    @property
    def bounds(self) -> Box:
        """Two complex corners of the labels to show at first: q₀ in bohr, or t₀ in a.u."""
        if self.laser is None or not self.driven:
            return views.FIELD_FREE_LABELS
        return views.dressed_labels(self.laser, self.ip) if self.dressed else views.POSITION_LABELS

    @property
    def x_range(self) -> tuple[float, float]:
        """The least and the greatest position to show at first, in bohr."""
        if self.laser is None or not self.driven:
            return 0.0, views.CORE_REACH
        return 0.0, views.packet_reach(self.laser, self.geometry.dimensions)

    @property
    def half_line(self) -> bool:
        """Whether trajectories cover x > 0 alone, which is true of every atom."""
        return True

    @property
    def electron(self) -> BoundElectron:
        """The electron that the laser sets free."""
        return RealElectron(self.species) if self.species else HYDROGEN_1D

    @property
    def trajectories(self) -> Manifold:
        """The initial values of its trajectories, and the field that they feel."""
        return Manifold(self.electron.level, self.laser or NO_FIELD, self.dressed)

    def on_side(self, side: int) -> Atom:
        """Return the atom of one half-line, mirrored onto x > 0.

        Parameters
        ----------
        side : {1, -1}
            The sign of x on that half-line.

        Returns
        -------
        Atom
            This atom for 1, and for −1 the same atom in the force −f(t).
        """
        mirror = checks.choice("side", side, (1, -1)) == -1
        return replace(self, laser=self.laser.mirrored()) if mirror and self.laser else self

    def upright(self) -> Atom:
        """Return the atom with a linear laser at any angle put along z.

        Returns
        -------
        Atom
            This atom, unless its laser is linear and at an angle.
        """
        laser = self.laser
        return replace(self, laser=laser.along) if laser and not laser.turns else self

    def mirrored(self) -> Atom:
        """Return the negative half-line, mirrored onto x > 0.

        Returns
        -------
        Atom
            The same atom in the force −f(t).
        """
        return self.on_side(-1)

    def source_of(self, process: Process) -> tuple[Atom, float]:
        """Return the system that a process's trajectories move in, and the factor that they get.

        Parameters
        ----------
        process : Process
            A process with no `initial` state of its own, which only a model's may have.

        Returns
        -------
        atom : Atom
            The half-line of the process.
        factor : float
            The factor on its wavefunction, which for an atom is 1.
        """
        if process.initial is not None:
            raise ValueError(
                "a process's initial is for models: an atom starts in its ground state"
            )
        return self.on_side(process.side), 1.0

    def same_problem(self, other: object) -> bool:
        """Return whether another system has the same Schrödinger equation and initial state.

        Parameters
        ----------
        other : object
            What to compare with.

        Returns
        -------
        bool
            True for the same atom in the same field, on either manifold.
        """
        if not isinstance(other, Atom) or other.species != self.species:
            return False
        return (self.laser or NO_FIELD).matches(other.laser or NO_FIELD)

    def sampling(self, box: Box | None) -> SamplingRules:
        """Return the rules by which the labels of a process are sampled.

        Parameters
        ----------
        box : tuple of two complex, or None
            Two corners of the labels that the process's regions cover. None stands for all labels.

        Returns
        -------
        SamplingRules
            Which trajectories are too faint to count, which diverge, and where to refine.
        """
        return driven_rules(self.trajectories, box) if self.driven else FIELD_FREE

    def core(self, kind: str) -> Core:
        """Return the core: the part c(t) · shape(x, t) of the wavefunction that stays bound.

        Parameters
        ----------
        kind : {"bare", "dressed"}
            The bare core is Ψ₀ e^(i Ip t). The dressed one is shifted, polarised and depleted by
            the laser.

        Returns
        -------
        Core
            Its `amplitude(t)` is c(t), and its `shape(x, t)` is real and normalised.
        """
        dressed = checks.choice("kind", kind, ("bare", "dressed")) == "dressed"
        return BoundState(self.electron, self.laser if dressed else None)

    def emitter(self, resolution: float = 1.0) -> Emitter:
        """Return the atom as the calculation of its harmonics sees it.

        Parameters
        ----------
        resolution : float, default 1
            Above 1, a real atom's orbits are more exact, and lie closer together.

        Returns
        -------
        Emitter
            It finds the trajectories that return, and turns their wave into a(t).

        Raises
        ------
        ValueError
            If there is no laser.
        """
        if self.laser is None:
            raise ValueError("a(t) needs a laser, and this atom has none")
        fineness = max(resolution, 1.0) if self.axial else 1.0
        manifold = replace(self.trajectories, fineness=fineness)
        if self.species and self.geometry.turning:
            return TurningAtom(self.species, manifold)
        return DrivenAtom(self.electron, manifold, self.bounds)

    def automatic_settings(self) -> dict[str, Any]:
        """Return the settings that `Study.automatic` gives a study of this atom.

        Returns
        -------
        dict
            Arguments of `Study`. Its system is this atom on the dressed manifold, and its processes
            cover each burst of ionisation.

        Raises
        ------
        ValueError
            If there is no laser.
        """
        if self.laser is None:
            raise ValueError(f"an automatic study needs a Laser or a Model, got {self!r}")
        atom = replace(self, manifold="dressed")
        if self.geometry.turning:
            chosen = select_in_plane(atom.trajectories)
        else:
            chosen = select_automatically(atom.trajectories)
        return {"system": atom, "form": self.geometry.form} | chosen

    def doubts(self) -> tuple[str, ...]:
        """Return the reasons for which trajectories may fail in this laser, whatever the study.

        Returns
        -------
        tuple of str
            One note for each reason, such as barrier suppression. It is empty if none is known.
        """
        if self.species and self.laser and self.laser.turns:
            return TurningAtom(self.species, self.trajectories).doubts()
        return all_warnings(self.upright().trajectories.as_dressed) if self.laser else ()

    def starts(self, labels: Array, gamma: float) -> Array:
        """Return the initial values of some trajectories.

        Parameters
        ----------
        labels : ndarray of complex, shape (n,)
            Positions q₀ in bohr or, on the dressed manifold, times t₀ in a.u.
        gamma : float
            The width parameter γ of the Gaussians exp(−γ(x − q̄)²), in bohr⁻².

        Returns
        -------
        ndarray, shape (n,)
            A record of the type `orbits.batch.START` for each label. Its amplitude includes the
            depletion up to its birth.
        """
        return propagation.depleted_starts(self.trajectories, labels, gamma)

    def batch(self, gamma: float, tol: float) -> Batch:
        """Return working memory for the integrator of this atom's trajectories.

        Parameters
        ----------
        gamma : float
            The width parameter γ of the Gaussians exp(−γ(x − q̄)²), in bohr⁻².
        tol : float
            The integrator's tolerance for the error of one step.

        Returns
        -------
        Batch
            New memory, which holds the laser and these two settings.
        """
        return self.trajectories.batch(gamma, tol)

    def travel(
        self,
        labels: Array,
        route: Route,
        times: Array,
        gamma: float,
        tol: float,
        prune: bool = True,
    ) -> Endpoints:
        """Follow trajectories along a route, and then on through real times.

        `propagate` does this for labels of any shape, and checks its input.

        Parameters
        ----------
        labels : ndarray of complex, shape (n,)
            Positions q₀ in bohr or, on the dressed manifold, times t₀ in a.u.
        route : Route
            The loops and recollisions to make. It must have no detours.
        times : ndarray of float, shape (m,)
            Ascending real times, in a.u.
        gamma : float
            The width parameter γ of the Gaussians exp(−γ(x − q̄)²), in bohr⁻².
        tol : float
            The integrator's tolerance for the error of one step.
        prune : bool, default True
            Whether a trajectory in a field has the status `NOT_YET` or `PASSED` at times when it is
            far behind the nucleus, where it adds nothing to the wavefunction.

        Returns
        -------
        Endpoints
            Each trajectory at each time, in atomic units, as arrays of shape (n, m).
        """
        _require_loops(route)
        if prune and self.laser and self.driven:
            require_time_for(route, self.laser)
        times = np.array(times, float)
        return propagation.along_route(self.trajectories, labels, route, times, gamma, tol, prune)

    def follow(
        self, labels: Array, contour: Contour, gamma: float, tol: float, signed: bool = True
    ) -> Endpoints:
        """Follow trajectories along one contour in complex time, to its end.

        Parameters
        ----------
        labels : ndarray of complex, shape (n,)
            Positions q₀ in bohr or, on the dressed manifold, times t₀ in a.u.
        contour : Contour
            The polyline to follow. On the dressed manifold each label replaces its first vertex.
        gamma : float
            The width parameter γ of the Gaussians exp(−γ(x − q̄)²), in bohr⁻².
        tol : float
            The integrator's tolerance for the error of one step.
        signed : bool, default True
            Whether each prefactor takes its sign from the path straight through the collisions that
            the contour circles, however wide its loops. That is much slower.

        Returns
        -------
        Endpoints
            The end of each trajectory, in atomic units, as arrays of shape (n,).
        """
        return propagation.along_contour(self.trajectories, labels, contour, gamma, tol, signed)

    def trace(self, label: complex, path: Route | Contour, t: float) -> Trace:
        """Record one trajectory densely enough to draw it.

        Parameters
        ----------
        label : complex
            The position q₀ in bohr or, on the dressed manifold, the time t₀ in a.u.
        path : Route or Contour
            The way through complex time. A route must have no detours.
        t : float
            The real time at which a route ends, in a.u. A contour ends at its last vertex.

        Returns
        -------
        Trace
            The complex `t`, `q`, `p`, `action`, `dq` and `dp` along the path, in atomic units, and
            its `singularities`.
        """
        _require_loops(path)
        return self._tracer(label).trace(path, t)

    def sheet(self, label: complex, path: Route | Contour, t: float, times: Array) -> Array:
        """Return one trajectory's momentum on the Riemann sheet where its path ends.

        Parameters
        ----------
        label : complex
            The position q₀ in bohr or, on the dressed manifold, the time t₀ in a.u.
        path : Route or Contour
            The way through complex time. A route must have no detours.
        t : float
            The real time at which a route ends, in a.u. A contour ends at its last vertex.
        times : ndarray of complex
            Times in a.u. Each is reached by a straight line from the end of the path.

        Returns
        -------
        ndarray of complex
            The momentum p in a.u., shaped like `times`. Its jumps are branch cuts.
        """
        return self._tracer(label).sheet(path, t, np.asarray(times, complex))

    def singular_times(self, label: complex, contour: Contour, aims: Array) -> Array:
        """Return singularity times on the Riemann sheet where a contour ends.

        They are those that a straight line from its end runs into.

        Parameters
        ----------
        label : complex
            The position q₀ in bohr or, on the dressed manifold, the time t₀ in a.u.
        contour : Contour
            The way through complex time.
        aims : ndarray of complex
            Times in a.u., from each of which the nearest singularity time is sought.

        Returns
        -------
        ndarray of complex
            The distinct times that were found, in a.u., as a flat array.
        """
        return self._tracer(label).singular_times(contour, np.ravel(aims).astype(complex))

    def surface(
        self, label: complex, path: Route | Contour, t: float, neighbour: bool = True
    ) -> Surface:
        """Return the Riemann surface of the momentum, round the last singularity that is looped.

        Parameters
        ----------
        label : complex
            The position q₀ in bohr or, on the dressed manifold, the time t₀ in a.u.
        path : Route or Contour
            The way through complex time. A route must have no detours.
        t : float
            The real time at which a route ends, in a.u. A contour ends at its last vertex.
        neighbour : bool, default True
            Whether to include the neighbouring singularity time, if one is near.

        Returns
        -------
        Surface
            Re p in a.u. over complex time, on the sheets that meet there.

        Raises
        ------
        ValueError
            If the trajectory meets no singularity time.
        """
        return riemann_surface(self.trace(label, path, t), self._tracer(label).sweep, neighbour)

    def _laser_for(self, what: str) -> Laser:
        if self.laser is None:
            raise ValueError(f"{what} needs a laser, and this atom has none")
        return self.laser

    def _tracer(self, label: complex) -> Tracer:
        gamma = 1.0  # a drawing does not depend on it
        starts = self.starts(np.array([label], complex), gamma)
        return Tracer(self.batch(gamma, DRAWING_TOL), starts)


def _is_one_dimensional(atom: AnyAtom) -> bool:
    return isinstance(atom, str) and atom.strip().upper() == ONE_DIMENSION


def _require_loops(path: Route | Contour) -> None:
    if isinstance(path, Route) and path.detours:
        raise ValueError("an atom's route counts loops and recollisions; detours are for models")


def system_of(source: T | Laser, atom: AnyAtom) -> T | Atom:
    """Return a laser as an atom in it, and a system as it is."""
    if isinstance(source, Laser):
        return Atom(source, atom=ONE_DIMENSION if atom is None else atom)  # type: ignore[arg-type]
    if atom is not None:
        raise ValueError(
            f"atom={atom!r} goes with a Laser, but the first argument is a {type(source).__name__}"
        )
    return source
