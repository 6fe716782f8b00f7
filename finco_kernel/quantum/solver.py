"""`solve_quantum`, and the solution that it returns."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..atoms.atom import Atom
from ..definitions.laser import Laser
from ..definitions.system import System
from ..emission.solution import Solution
from ..models.model import Model
from ..runtime import checks, disk
from ..runtime.arrays import Array, doubled_to_hold, read_only
from ..runtime.memory import remembered
from .atom_grid import ACCURACIES, atom_problem
from .evolution import Problem
from .model_grid import model_problem, settled_levels

LEAST_REACH = 256.0  # bohr. A wavefunction that is asked for farther out gets a box twice as long
SPLINE_ORDER = 7


def solve_quantum(
    system: Laser | System, *, accuracy: str = "full", cache: bool = True
) -> QuantumSolution:
    """Return the solution of the Schrödinger equation, on a grid of its own choosing.

    Each part is computed when it is first asked for. `accuracy="plateau"` solves the atom only as
    finely as a plateau error of 0.02 needs. With `cache=False` it neither uses nor leaves results
    in memory or on disk.

    >>> quantum = solve_quantum(Laser(field=0.0735, omega=0.0735, cycles=1))
    >>> print(f"{abs(quantum.psi(1.0, 0.0)):.5f} {quantum.potential_gradient(0.0):.5f}")
    0.73576 2.00000
    """
    system = Atom(system) if isinstance(system, Laser) else system
    if type(system) not in SOLUTIONS:
        raise ValueError(f"system must be a Laser, an Atom or a Model, got {system!r}")
    accuracy = checks.choice("accuracy", accuracy, ACCURACIES)
    return SOLUTIONS[type(system)](system, accuracy, checks.flag("cache", cache))


class QuantumSolution(Solution):
    """The wavefunction of `system` on a grid. Each kind of system has a subclass."""

    def __init__(self, system: System, accuracy: str, cached: bool) -> None:
        self.system, self.accuracy = system, accuracy
        self._get = _stored if cached else cache(lambda function, *args: function(*args))

    def __repr__(self) -> str:
        return f"QuantumSolution({self.system!r}, accuracy={self.accuracy!r})"

    def psi(self, x: ArrayLike, t: float, *, side: int = 1) -> Array:
        x = checks.grid("x", x)
        t = float(checks.times("t", checks.number("t", t), self.system.duration))
        recipe = self._recipe(x, side)
        return _problem(*recipe).psi(self._get(_snapshots, *recipe), x, t)

    def potential_gradient(self, times: ArrayLike, *, side: int = 1) -> Array:
        return self._forces(times, side)[0]

    def acceleration(self, times: ArrayLike, *, side: int = 1) -> Array:
        gradient, wall = self._forces(times, side)
        return wall - gradient

    @abstractmethod
    def _recipe(self, x: Array, side: int) -> tuple[Any, ...]:
        """Return a function that makes a `Problem` whose grid holds `x`, and its arguments."""

    @abstractmethod
    def _forces(self, times: ArrayLike, side: int) -> tuple[Array, Array]:
        """Return ⟨∂V/∂x⟩, and the wall's push |Ψ′(0)|²/2."""


class AtomSolution(QuantumSolution):
    """The atom's wavefunction, which is zero at x ≤ 0."""

    def _recipe(self, x: Array, side: int) -> tuple[Any, ...]:
        reach = doubled_to_hold((-LEAST_REACH, LEAST_REACH), np.maximum(x, 0))[1]
        return atom_problem, self._field(side), self.accuracy, reach

    def _forces(self, times: ArrayLike, side: int) -> tuple[Array, Array]:
        from scipy.interpolate import BSpline

        times, field = checks.times("times", times, self.system.duration), self._field(side)
        table = self._get(_spline_table, field, self.accuracy)
        values = BSpline(table[:, 0], table[:, 1:], SPLINE_ORDER)(times)
        return values[..., 0] - field(times), values[..., 1]

    def _field(self, side: int) -> Laser:
        """Return the field on this half-line: one of no strength, if the atom has none."""
        return self.system.on_side(side).laser or Laser(0.0, 2 * math.pi / self.system.duration, 1)


class ModelSolution(QuantumSolution):
    """A model's wavefunction."""

    def _recipe(self, x: Array, side: int) -> tuple[Any, ...]:
        model = self.system.on_side(side)
        window = doubled_to_hold(model.x_range, x)
        return (
            model_problem,
            model,
            window,
            tuple(self._get(settled_levels, model, window).tolist()),
        )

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


def _spline_table(laser: Laser, accuracy: str) -> Array:
    """Return rows of a knot and the B-spline coefficients of ⟨1/x²⟩ and of |Ψ′(0)|²/2."""
    from scipy.interpolate import make_interp_spline

    measured = atom_problem(laser, accuracy, reach=0.0).measure()
    times = np.linspace(0, laser.duration, len(measured))
    spline = make_interp_spline(times, measured, SPLINE_ORDER)
    return np.column_stack([spline.t, np.pad(spline.c, ((0, SPLINE_ORDER + 1), (0, 0)))])
