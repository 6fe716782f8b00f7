"""`solve_quantum`, and the solution that it returns."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..atoms.atom import AnyAtom, Atom, system_of
from ..definitions.species import Species
from ..definitions.system import System, brief
from ..electrons.ionising import Ionising
from ..electrons.line import OnLine, farthest
from ..electrons.source import Source
from ..emission.solution import Solution
from ..models.model import Model
from ..pulses.laser import Laser
from ..pulses.polarisation import tilted
from ..runtime import checks, disk
from ..runtime.arrays import Array, doubled_to_hold, read_only
from ..runtime.deprecation import WHOLE_ATOM, also_takes
from ..runtime.memory import remembered
from ..runtime.work import progress_if_slow, tell_estimate
from . import turning
from .atom_grid import ACCURACIES, atom_problem
from .escape import Escape
from .evolution import Problem
from .model_grid import Levels, model_problem, settled_levels
from .wave_grid import population, step_errors, wave_problem, wave_size

LEAST_REACH = 256.0  # bohr. A wavefunction that is asked for farther out gets a box twice as long
SPLINE_ORDER = 7  # of the interpolation between time steps
LONG_S = 90.0  # a solution that takes longer says so at once
SECONDS_PER_POINT = 4e-8  # and per step, in one dimension


def solve_quantum(
    system: Laser | System, *, atom: AnyAtom = None, accuracy: str = "full", cache: bool = True
) -> QuantumSolution:
    """Solve the time-dependent Schrödinger equation on a grid, to compare trajectories with.

    From the system's initial state, and in the laser's force f(t), it solves::

        i ∂Ψ/∂t = (−∇²/2 + V − f(t) · r) Ψ.

    It chooses the grid and the time step itself. A real atom is solved in three dimensions, in
    partial waves. Each part is computed when it is first asked for. If a(t) will take minutes, the
    estimate is printed at once. docs/method/solvers.md describes the method.

    Parameters
    ----------
    system : Laser, Atom or Model
        What to solve. A laser stands for an atom in it.
    atom : str, Species or sequence of six floats, optional
        The real atom to put in a laser: "H", "He", "Ne", "Ar", "Kr", "Xe", "Ar-Tong-Lin", a
        `Species`, or the coefficients of one. By default it is the 1D atom.
    accuracy : {"full", "plateau"}, default "full"
        "full" is for wavefunctions, the cutoff and the true acceleration. "plateau" is quicker, and
        only as fine as a plateau error of 0.02 decades needs: its noise floor is higher, and the
        fundamental of the true acceleration is not accurate. It changes nothing for a model.
    cache : bool, default True
        With False, it neither uses nor leaves results in the shared memory or on disk.

    Returns
    -------
    QuantumSolution
        It has `psi`, `potential_gradient`, `acceleration`, `spectrum` and `photoelectrons`, as a
        `Result` does, and for a real atom `ionised_fraction`.

    Raises
    ------
    ValueError
        If `atom` is given with anything but a laser. A problem that is too large raises only when a
        part of it is asked for.

    Examples
    --------
    At t = 0 the 1D atom has Ψ₀(1) = 2/e, and ⟨1/x²⟩ = 2.

    >>> import finco_kernel as fk
    >>> quantum = fk.solve_quantum(fk.Laser(field=0.0735, omega=0.0735, cycles=1))
    >>> print(f"{abs(quantum.psi(1.0, t=0.0)):.5f} {quantum.potential_gradient(0.0):.5f}")
    0.73576 2.00000
    """
    solution = quantum_solution(system_of(system, atom), accuracy, cache)
    with suppress(ValueError):  # a problem that is too large says so when it is asked for
        if (seconds := solution.seconds()) > LONG_S:
            advice = ' accuracy="plateau" is quicker.' if accuracy == "full" else ""
            tell_estimate("The quantum spectrum", seconds, advice)
    return solution


def quantum_solution(system: System, accuracy: str = "full", cache: bool = True) -> QuantumSolution:
    """Return what `solve_quantum` does, for a caller who asks for the estimate of time itself."""
    if type(system) not in SOLUTIONS:
        raise ValueError(f"system must be a Laser, an Atom or a Model, got {system!r}")
    accuracy = checks.choice("accuracy", accuracy, ACCURACIES)
    cached = checks.flag("cache", cache)
    if system.laser and system.laser.turns:
        return TurningSolution(system, accuracy, cached)
    if system.axial:
        return RealAtomSolution(system, accuracy, cached)
    return SOLUTIONS[type(system)](system, accuracy, cached)


class QuantumSolution(Solution, Ionising):
    """The solution of the Schrödinger equation on a grid, as `solve_quantum` returns it.

    Each part is computed when it is first asked for. What there is depends on the system:

    - The 1D atom has `psi`, `potential_gradient`, `acceleration`, `spectrum` and `photoelectrons`.
    - A real atom also has `ionised_fraction(times, *, whole_atom=False)`. Its x lies along the axis
      of the field, and its a(t) is that of one electron, on both sides of the nucleus.
    - In a field that turns, a(t) has two components, and there is no `psi`.
    - A model has only `psi`.

    Attributes
    ----------
    system : Atom or Model
        What was solved.
    accuracy : {"full", "plateau"}
        How finely it is solved.
    """

    def __init__(self, system: System, accuracy: str, cached: bool) -> None:
        self.system, self.accuracy = system, accuracy
        # Without the cache, results are still kept for as long as this solution lives.
        self._recall = _stored if cached else cache(lambda function, *args: function(*args))

    def _get(self, function: Callable[..., Array], *args: Any) -> Array:
        """Return `function(*args)`, computed only once, and show its progress if that is slow."""
        with progress_if_slow("The quantum solution"):
            return self._recall(function, *args)

    def __repr__(self) -> str:
        return f"QuantumSolution({brief(self.system)}, accuracy={self.accuracy!r})"

    def psi(self, x: ArrayLike, t: float, *, side: int = 1) -> Array:
        """Return the wavefunction Ψ(x, t) at one time.

        Parameters
        ----------
        x : array_like of float
            Positions in bohr, of any shape. For a real atom they lie along the axis of the field.
        t : float
            The time in a.u., from 0 to the system's duration.
        side : {1, -1}, default 1
            With −1 it is that of the negative half-line, mirrored onto x > 0.

        Returns
        -------
        ndarray of complex
            Shaped like `x`, in bohr^(−1/2), or for a real atom in bohr^(−3/2).

        Raises
        ------
        ValueError
            In a field that turns, or if the grid that holds `x` would be too large.
        """
        x = checks.grid("x", x)
        t = float(checks.times("t", checks.number("t", t), self.system.duration))
        recipe = self._recipe(x, side)
        return _problem(*recipe).psi(self._get(_snapshots, *recipe), x, t)

    def potential_gradient(self, times: ArrayLike, *, side: int = 1) -> Array:
        """Return ⟨∂V/∂x⟩, which is the paper's a(t).

        For the 1D atom it is ⟨1/x²⟩ − f on one half-line, and is not symmetrised. For a real atom
        it is minus the acceleration.

        Parameters
        ----------
        times : array_like of float
            Times in a.u., from 0 to the system's duration, of any shape.
        side : {1, -1}, default 1
            With −1 it is that of the negative half-line, mirrored onto x > 0.

        Returns
        -------
        ndarray of float
            In a.u., shaped like `times`. In a field that turns, the components z and x come first.

        Raises
        ------
        ValueError
            For a model, which has no a(t).
        """
        return self._forces(times, side)[0]

    def acceleration(self, times: ArrayLike, *, side: int = 1) -> Array:
        """Return the true acceleration d²⟨x⟩/dt².

        For the 1D atom it is that of one half-line, where the wall at x = 0 pushes too::

            d²⟨x⟩/dt² = |Ψ′(0)|²/2 − ⟨∂V/∂x⟩.

        A real atom has no wall, and so only the second term.

        Parameters
        ----------
        times : array_like of float
            Times in a.u., from 0 to the system's duration, of any shape.
        side : {1, -1}, default 1
            With −1 it is that of the negative half-line, mirrored onto x > 0.

        Returns
        -------
        ndarray of float
            In a.u., shaped like `times`. In a field that turns, the components z and x come first.

        Raises
        ------
        ValueError
            For a model, which has no a(t).
        """
        gradient, wall = self._forces(times, side)
        return wall - gradient

    def seconds(self, *, psi: bool = False) -> float:
        """Estimate how long the solution takes, without solving anything.

        Parameters
        ----------
        psi : bool, default False
            Whether to estimate the first call of `psi`, in place of a(t).

        Returns
        -------
        float
            Seconds on a core of 2 GHz, if nothing is in the cache. It is 0 for a model, whose grid
            is not known beforehand.
        """
        return 0.0

    @abstractmethod
    def _recipe(self, x: Array, side: int) -> tuple[Any, ...]:
        """Return a function that makes a `Problem` whose grid holds `x`, and its arguments."""

    @abstractmethod
    def _forces(self, times: ArrayLike, side: int) -> tuple[Array, Array]:
        """Return ⟨∂V/∂x⟩, and the wall's push |Ψ′(0)|²/2."""


class AtomSolution(QuantumSolution):
    """The atom's wavefunction, which is zero at x ≤ 0."""

    def _recipe(self, x: Array, side: int) -> tuple[Any, ...]:
        _, reach = doubled_to_hold((-LEAST_REACH, LEAST_REACH), np.maximum(x, 0))
        return atom_problem, self._field(side), self.accuracy, reach

    def _forces(self, times: ArrayLike, side: int) -> tuple[Array, Array]:
        times = checks.times("times", times, self.system.duration)
        field = self._field(side)
        inverse_square, wall = _splined(self._get(_half_line_table, field, self.accuracy), times)
        return inverse_square - field(times), wall

    def seconds(self, *, psi: bool = False) -> float:
        reach = LEAST_REACH if psi else 0.0
        problem = atom_problem(self._field(1), self.accuracy, reach)
        return problem.initial.size * problem.steps * SECONDS_PER_POINT

    def _electron_source(self, whole: bool) -> Source:
        def psi_in(atom: Atom) -> Callable[..., Array]:
            return quantum_solution(atom, self.accuracy).psi

        def seconds(atom: Atom) -> float:
            problem = _problem(*self._recipe(np.array(farthest(atom)), 1))
            return 2 * problem.initial.size * problem.steps * SECONDS_PER_POINT

        return OnLine(self.system, "quantum", self.psi, psi_in, seconds)

    def _field(self, side: int) -> Laser:
        """Return the field on this half-line: one of no strength, if the atom has none."""
        laser = self.system.on_side(side).laser
        return laser or Laser(field=0.0, omega=2 * math.pi / self.system.duration, cycles=1)


class Case(NamedTuple):
    """The arguments that set a real atom's solution, and under which it is cached."""

    species: Species
    laser: Laser
    accuracy: str


class RealAtomSolution(QuantumSolution):
    """An atom in three dimensions. `psi` is on the axis, and a(t) is that of one electron."""

    system: Atom

    @property
    def _case(self) -> Case:
        atom = self.system.upright()
        assert atom.species and atom.laser
        return Case(atom.species, atom.laser, self.accuracy)

    def psi(self, x: ArrayLike, t: float, *, side: int = 1) -> Array:
        mirror = checks.choice("side", side, (1, -1))
        parity = mirror**self._case.species.angular  # so that both sides start in the same orbital
        return parity * super().psi(mirror * checks.grid("x", x), t)

    @also_takes(WHOLE_ATOM)
    def ionised_fraction(self, times: ArrayLike, *, whole_atom: bool = False) -> Array:
        """Return 1 − the population of the orbital, as the force at each time has polarised it.

        Parameters
        ----------
        times : array_like of float
            Times in a.u., from 0 to the system's duration, of any shape.
        whole_atom : bool, default False
            Whether to give the share of whole real atoms that have lost an electron, in place of
            the share of one electron that has left.

        Returns
        -------
        ndarray of float
            A share from 0 to 1, shaped like `times`.
        """
        _, bound = self._observed(times)
        return self._ionised(1 - bound, whole_atom)

    def seconds(self, *, psi: bool = False) -> float:
        reach = self.system.x_range[1] if psi else 0.0
        return wave_size(*self._case, reach).seconds

    def _recipe(self, x: Array, side: int) -> tuple[Any, ...]:
        reach = self.system.x_range[1]
        return wave_problem, *self._case, doubled_to_hold((-reach, reach), x)[1]

    def _electron_source(self, whole: bool) -> Source:
        return Escape(self.system, whole, self._get)

    def _forces(self, times: ArrayLike, side: int) -> tuple[Array, Array]:
        mirror = checks.choice("side", side, (1, -1))
        gradient, _ = self._observed(times)
        return mirror * gradient, np.zeros(gradient.shape)

    def _observed(self, times: ArrayLike) -> tuple[Array, Array]:
        """Return ⟨∂V/∂z⟩ − f, and the orbital's population."""
        times = checks.times("times", times, self.system.duration)
        gradient, population = _splined(self._get(_real_atom_table, *self._case), times)
        laser = self.system.emitter().laser
        return tilted(gradient, laser.angle) if laser.planar else gradient, population


class TurningSolution(RealAtomSolution):
    """An atom in a field that turns. a(t) has two components, and there is no `psi`."""

    def seconds(self, *, psi: bool = False) -> float:
        if psi:
            return 0.0
        return turning.seconds(self._case.species, wave_size(*self._case, reach=0.0))

    def psi(self, x: ArrayLike, t: float, *, side: int = 1) -> Array:
        self._case.laser.upright("the wavefunction")
        return super().psi(x, t, side=side)

    def _observed(self, times: ArrayLike) -> tuple[Array, Array]:
        times = checks.times("times", times, self.system.duration)
        columns = _splined(self._get(_turning_table, *self._case), times)
        gradient, bound = columns[:2], columns[2]
        return gradient, bound


class ModelSolution(QuantumSolution):
    """A model's wavefunction."""

    def _recipe(self, x: Array, side: int) -> tuple[Any, ...]:
        model = self.system.on_side(side)
        window = doubled_to_hold(model.x_range, x)
        levels = Levels(*self._get(settled_levels, model, window).tolist())
        return model_problem, model, window, levels

    def _forces(self, times: ArrayLike, side: int) -> tuple[Array, Array]:
        raise ValueError("a(t) belongs to the atom; a model has only its wavefunction")


SOLUTIONS: dict[type, Callable[..., QuantumSolution]] = {Atom: AtomSolution, Model: ModelSolution}


@remembered
def _stored(function: Callable[..., Array], *args: Any) -> Array:
    """Return `function(*args)` from memory or from disk, where it is there."""
    key = repr([getattr(part, "__name__", part) for part in (function, *args)])
    kept = disk.recall(key)
    if kept is None:
        disk.keep(key, kept := {"array": function(*args)})
    return read_only(kept["array"])


@remembered
def _problem(make: Callable[..., Problem], *args: Any) -> Problem:
    return make(*args)


def _snapshots(*recipe: Any) -> Array:
    return _problem(*recipe).snapshots()


def _half_line_table(laser: Laser, accuracy: str) -> Array:
    """Return the splines of ⟨1/x²⟩ and of |Ψ′(0)|²/2."""
    return _spline_table(laser, atom_problem(laser, accuracy, reach=0.0).measure())


def _real_atom_table(species: Species, laser: Laser, accuracy: str) -> Array:
    """Return the splines of ⟨∂V/∂z⟩ − f, and of the polarised orbital's population."""
    problem = wave_problem(species, laser, accuracy, reach=0.0)
    measured = problem.measure()
    pull, overlaps = measured[:, 0].real, measured[:, 1:]
    f = laser(np.linspace(0, laser.duration, len(measured)))
    # Take out the two errors that the kicks make in the innermost shells.
    deficit, leak = step_errors(species, problem)
    left = population(problem, overlaps, f) * np.exp(leak * problem.step * np.cumsum(f**2))
    gradient = pull - f * (1 - deficit * left)
    return _spline_table(laser, np.column_stack([gradient, left]))


def _turning_table(species: Species, laser: Laser, accuracy: str) -> Array:
    """Return the same with both components."""
    return _spline_table(laser, turning.observed(species, laser, accuracy))


def _spline_table(laser: Laser, measured: Array) -> Array:
    """Return rows of a knot and the B-spline coefficients of what was `measured` at even times."""
    from scipy.interpolate import make_interp_spline

    times = np.linspace(0, laser.duration, len(measured))
    spline = make_interp_spline(times, measured, SPLINE_ORDER)
    spare_knots = SPLINE_ORDER + 1
    return np.column_stack([spline.t, np.pad(spline.c, ((0, spare_knots), (0, 0)))])


def _splined(table: Array, times: Array) -> Array:
    """Return a table's values at `times`, with its columns first."""
    from scipy.interpolate import BSpline

    knots, coefficients = table[:, 0], table[:, 1:]
    return np.moveaxis(BSpline(knots, coefficients, SPLINE_ORDER)(times), -1, 0)
