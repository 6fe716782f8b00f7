"""A particle of unit mass in a potential, with its initial state, both given as formulas."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..definitions.emitter import Emitter
from ..definitions.endpoints import Endpoints
from ..definitions.geometry import LINE, Geometry
from ..definitions.process import Process
from ..definitions.region import Box, Region
from ..definitions.route import Contour, Route
from ..definitions.sampling import SamplingRules
from ..definitions.system import INTERNAL, Trace
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..runtime.values import Value
from . import tracing
from .detours import Router
from .formula import parse
from .initial import check_potential, exponential, moments, reach
from .motion import Motion, endpoints
from .singular import not_analytic
from .splitting import split
from .tape import Op
from .taylor import MAX_LOGS

if TYPE_CHECKING:
    from ..studies.study import Study

MAX_DURATION = 1e4
FARTHEST_X = 1e6  # bohr, of each end of `x_range`
DRAWING_TOL = 1e-10  # of a trajectory that is traced
ANALYTIC_WIDTHS = 6  # on each side of the packet, within which Ψ₀ must be analytic
TERM_WIDTHS = 5.0  # of the region of one term of Ψ₀: its weight is below 1e-4 farther out
NODES_PER_WIDTH = 3  # of the lattice over which singularity times are continued


@dataclass(frozen=True)
class Model(Value):
    """A particle of unit mass in any analytic potential, from any analytic initial state.

    In atomic units, from t = 0 to `duration`::

        i ∂Ψ/∂t = −½ ∂²Ψ/∂x² + V(x) Ψ,   Ψ(x, 0) = Ψ₀(x)

    Formulas are written as in Python, from numbers, `x`, `i`, `pi`, `e`, `+ - * / ** ^` and exp,
    log or ln, sqrt, sin, cos, tan, atan, sinh, cosh, tanh and sech. They are parsed and never run.
    A model has no laser, so it has no spectrum.

    Parameters
    ----------
    potential : str, default `"x**2/2"`
        V(x) in hartree, with x in bohr. It must be real, finite and analytic over `x_range`.
    initial : str, default `"exp(-x**2/2)"`
        Ψ₀(x). It must die away on both sides, and is normalised for you.
    duration : float, default 1
        The last time, in atomic units.
    bounds : (complex, complex), optional
        Two corners in the plane of the labels q₀, in bohr. They are the first view, and the region
        of the automatic study. By default they are fitted round the packet.
    x_range : (float, float), optional
        The positions of the first view, in bohr. By default, all that the packet could reach.

    Raises
    ------
    ValueError
        If a formula cannot be read, or does not meet these conditions.

    Examples
    --------
    Half a period takes a packet to the other side of a harmonic well.

    >>> import numpy as np
    >>> import finco_kernel as fk
    >>> well = fk.Model("x**2/2", "exp(-(x - 1)**2/2)", duration=6.0)
    >>> well.potential_at([0.0, 2.0]).tolist()
    [0.0, 2.0]
    >>> psi = well.automatic().run().psi([-1.0, 1.0], t=np.pi)
    >>> abs(psi).round(2).tolist()
    [0.75, 0.1]
    """

    potential: str = "x**2/2"
    initial: str = "exp(-x**2/2)"
    _: KW_ONLY
    duration: float = 1.0
    bounds: Box = None  # type: ignore[assignment]
    x_range: tuple[float, float] = None  # type: ignore[assignment]

    _unlisted = (*INTERNAL, "laser", "on_side")

    def __post_init__(self) -> None:
        tape = parse("potential", checks.instance("potential", self.potential, str))
        logs = int(np.count_nonzero(tape.rows["op"] == Op.LOG))
        checks.at_most("logarithms and fractional powers in the potential", logs, MAX_LOGS)
        packet = moments(checks.instance("initial", self.initial, str))
        duration = checks.positive("duration", self.duration, MAX_DURATION)
        bounds, x_range = self.bounds, self.x_range
        checks.store(
            self,
            duration=duration,
            bounds=checks.box("bounds", packet.bounds() if bounds is None else bounds),
            x_range=_range(reach(packet, tape, duration) if x_range is None else x_range),
        )
        check_potential(self.potential, tape, self.x_range)
        checks.refuse_unless_saved("; ".join(self.doubts()))

    @property
    def laser(self) -> None:
        """None, as a model has no field."""

    @property
    def label_name(self) -> str:
        """The symbol q₀, as a trajectory is labelled by where it starts."""
        return "q₀"

    def automatic(self) -> Study:
        """Return the study that `Study.automatic` makes of this model.

        Returns
        -------
        Study
            It follows all labels along real time, and its `time` is the `duration`.
        """
        from ..studies.study import Study

        return Study.automatic(self)

    def potential_at(self, x: ArrayLike) -> Array:
        """Return V at real `x`.

        Parameters
        ----------
        x : array_like
            Positions in bohr, in any shape.

        Returns
        -------
        ndarray
            V in hartree, shaped like `x`.
        """
        return parse("potential", self.potential)(checks.grid("x", x)).value.real

    def initial_at(self, x: ArrayLike) -> Array:
        """Return the normalised Ψ₀ at real `x`.

        Parameters
        ----------
        x : array_like
            Positions in bohr, in any shape.

        Returns
        -------
        ndarray of complex
            Ψ₀ in bohr^(−1/2), shaped like `x`.
        """
        log = parse("initial", self.initial, logarithm=True)(checks.grid("x", x)).value
        return exponential(log + moments(self.initial).log_norm)

    @property
    def geometry(self) -> Geometry:
        """The space that it lives in, which is the line."""
        return LINE

    @property
    def axial(self) -> bool:
        """False, as a model has one dimension."""
        return False

    @property
    def half_line(self) -> bool:
        """False, as a model lives on the whole line."""
        return False

    def on_side(self, side: int) -> Model:
        """Return the model, which has only the side 1.

        Parameters
        ----------
        side : {1}
            Only an atom has the side −1.

        Returns
        -------
        Model
            This model.
        """
        checks.choice("the side of a model", side, (1,))
        return self

    def source_of(self, process: Process) -> tuple[Model, float]:
        """Return the model that starts in a process's own term of Ψ₀, and the norm of that term.

        Parameters
        ----------
        process : Process
            Its `initial` is the term, or None for the whole of Ψ₀.

        Returns
        -------
        model : Model
            The same potential, with that term normalised.
        norm : float
            The factor on that model's wavefunction in the sum.
        """
        if process.initial is None:
            return self, 1.0
        share = moments(self.initial).log_norm - moments(process.initial).log_norm
        return _starting_in(self, process.initial), math.exp(share)

    def same_problem(self, other: object) -> bool:
        """Return whether `other` has the same Schrödinger equation and initial state.

        Parameters
        ----------
        other : object
            Another system.

        Returns
        -------
        bool
            True for a model whose two formulas have the same text.
        """
        formulas = self.potential, self.initial
        return isinstance(other, Model) and (other.potential, other.initial) == formulas

    def sampling(self, box: Box | None) -> SamplingRules:
        """Return the rules for sampling the labels, whose weights form one broad peak.

        Parameters
        ----------
        box : (complex, complex) or None
            The corners of the labels of a process. A model does not use them.

        Returns
        -------
        SamplingRules
            The default rules.
        """
        return SamplingRules()

    def core(self, kind: str) -> None:
        """Return None, as a model has no bound state to add.

        Parameters
        ----------
        kind : {"bare", "dressed"}
            The state that an atom would give.
        """

    def emitter(self, resolution: float = 1.0) -> Emitter:
        """Refuse, as only an atom emits.

        Parameters
        ----------
        resolution : float, default 1
            The density of samples, for an atom.

        Returns
        -------
        Emitter
            A model never returns one.

        Raises
        ------
        ValueError
            Always.
        """
        raise ValueError("a(t) needs an atom in a laser; a model has only its wavefunction")

    def automatic_settings(self) -> dict[str, Any]:
        """Return the fields of a study of all labels in real time, with Gaussians like Ψ₀.

        Where one manifold would fail, Ψ₀ is split, and each term has a process.

        Returns
        -------
        dict
            The arguments `system`, `gamma`, `processes` and `time` of `Study`. γ is the variance
            of the initial momentum.
        """
        parts = split(self.potential, self.initial)
        processes = [Process("real time", Route(), (Region.box(*self.bounds),))]
        if len(parts) > 1:
            processes = [_process_of(part, number) for number, part in enumerate(parts, 1)]
        variance = max(moments(part).spread for part in parts) ** 2
        gamma = np.clip(float(f"{variance:.3g}"), 1e-3, 1e3)
        return {"system": self, "gamma": gamma, "processes": processes, "time": self.duration}

    def doubts(self) -> tuple[str, ...]:
        """Return why a formula is not analytic, which only one from a file can fail to be.

        Returns
        -------
        tuple of str
            One text for each such formula.
        """
        start = moments(self.initial)
        half = ANALYTIC_WIDTHS * start.width
        near = start.centre - half, start.centre + half
        complaints = (
            not_analytic("potential", self.potential, *self.x_range),
            not_analytic("initial", self.initial, *near),
        )
        return tuple(complaint for complaint in complaints if complaint)

    def travel(
        self,
        labels: Array,
        route: Route,
        times: Array,
        gamma: float,
        tol: float,
        prune: bool = True,
    ) -> Endpoints:
        """Follow a route to some real times. `propagate` does this with checks of its input.

        Parameters
        ----------
        labels : ndarray of complex, shape (n,)
            The initial positions q₀, in bohr.
        route : Route
            Real time, or detours round singularity times.
        times : ndarray, shape (m,)
            Ascending real times, in atomic units.
        gamma : float
            The Gaussians' width parameter γ, in 1/bohr².
        tol : float
            The bound on the relative error of each step.
        prune : bool, default True
            Whether trajectories that add nothing may stop early. Those of a model never do.

        Returns
        -------
        Endpoints
            Arrays of shape (n, m), in atomic units.
        """
        return endpoints(self._router(route, tol).travel(labels, route, times, gamma), gamma)

    def follow(
        self, labels: Array, contour: Contour, gamma: float, tol: float, signed: bool = True
    ) -> Endpoints:
        """Follow a contour to its end. `propagate` does this with checks of its input.

        Parameters
        ----------
        labels : ndarray of complex, shape (n,)
            The initial positions q₀, in bohr.
        contour : Contour
            A polyline in complex time, from t = 0.
        gamma : float
            The Gaussians' width parameter γ, in 1/bohr².
        tol : float
            The bound on the relative error of each step.
        signed : bool, default True
            Whether the sign of the prefactor is needed. A model always follows it.

        Returns
        -------
        Endpoints
            Arrays of shape (n,), in atomic units.
        """
        motion = self._router(contour, tol).motion
        vertices = np.array(contour.vertices)
        states = motion.start(labels, mix=0.0 if vertices.imag.any() else 0.5 / gamma)
        return endpoints(motion.finish(states, vertices), gamma)

    def trace(self, label: complex, path: Route | Contour, t: float) -> Trace:
        """Record one trajectory, with the singularity times beside its path.

        Parameters
        ----------
        label : complex
            The initial position q₀, in bohr.
        path : Route or Contour
            The path through complex time.
        t : float
            The real time at which a route ends, in atomic units.

        Returns
        -------
        Trace
            `t`, `q` and `p` along the path, in atomic units, and its `singularities`. Each of
            those has its `time`, and in `toggled` the route that circles it, or no longer does.

        Examples
        --------
        A loop round one singularity time turns a packet back from a barrier.

        >>> import finco_kernel as fk
        >>> barrier = fk.preset("eckart").system
        >>> route = barrier.trace(-16, fk.Route(), t=3.5).singularities[2].toggled
        >>> print(f"{fk.propagate(-16, route, t=3.5, system=barrier).p.real:.1f}")
        -10.5
        """
        return tracing.trace(self._router(path, DRAWING_TOL), label, path, t, self.duration)

    def sheet(self, label: complex, path: Route | Contour, t: float, times: Array) -> Array:
        """Return the momentum over complex time, on the Riemann sheet where a path ends.

        Parameters
        ----------
        label : complex
            The initial position q₀, in bohr.
        path : Route or Contour
            The path through complex time.
        t : float
            The real time at which a route ends, in atomic units.
        times : ndarray of complex
            The times at which p is wanted, in atomic units, in any shape.

        Returns
        -------
        ndarray of complex
            p in atomic units, shaped like `times`. Its jumps are branch cuts.
        """
        return tracing.sheet(self._router(path, DRAWING_TOL), label, path, t, times)

    def singular_times(self, label: complex, contour: Contour, aims: Array) -> Array:
        """Return singularity times on the Riemann sheet where a contour ends.

        They are those that a straight line from its end runs into.

        Parameters
        ----------
        label : complex
            The initial position q₀, in bohr.
        contour : Contour
            The way through complex time.
        aims : ndarray of complex
            Times in a.u., from each of which the nearest singularity time is sought.

        Returns
        -------
        ndarray of complex
            The distinct times that were found, in a.u., as a flat array.
        """
        return tracing.singular_times(self._router(contour, DRAWING_TOL), label, contour, aims)

    def _router(self, path: Route | Contour, tol: float) -> Router:
        if isinstance(path, Contour):
            if path.vertices[0] != 0:
                raise ValueError(f"a contour must start at t = 0, got {path.vertices[0]}")
        elif path.loops or path.recollisions:
            raise ValueError(
                "loops and recollisions count the atom's collisions; for a model, click a "
                "singularity time, or take one from model.trace(label, Route(), t).singularities"
            )
        packet = moments(self.initial)
        motion = Motion(self.potential, self.initial, packet.log_norm, tol)
        return Router(motion, packet.width / NODES_PER_WIDTH)


def _process_of(term: str, number: int) -> Process:
    """Return the process that follows one term of Ψ₀ along real time."""
    name = "real time" if number == 1 else f"real time {number}"
    region = Region.box(*moments(term).bounds(TERM_WIDTHS))
    return Process(name, Route(), (region,), initial=term)


@remembered
def _starting_in(model: Model, initial: str) -> Model:
    with checks.opening_a_file():  # its potential has been accepted already
        return Model(model.potential, initial, duration=model.duration, x_range=model.x_range)


def _range(ends: tuple[float, float]) -> tuple[float, float]:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError(f"x_range must be two positions, got {ends!r}")
    low, high = (checks.number("each end of x_range", end, -FARTHEST_X, FARTHEST_X) for end in ends)
    if not low < high:
        raise ValueError(f"x_range must go from left to right, got {ends!r}")
    return low, high
