"""A turning force in its laser's own frame, its crests, and the strong-field saddles of those."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..orbits.starts import Level
from ..pulses.force import evaluate
from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .orbits import Launch
from .waves import SharedForce, shared

SAMPLES_PER_PERIOD = 64
WEAKEST_FORCE = 1e-3  # 3.5e10 W/cm²
ROUNDING = 1e-9  # of |f|: all that a circular field's size changes by
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
SADDLE_STEPS = 14
LONGEST_SADDLE_STEP = 0.06  # of a period
LAST_SADDLE_STEP = 1e-3  # of a period: what is left after it is of the second order
ON_SADDLE = 1e-3  # of κ²
TO_COME = (1 - NODES) / 2  # the share of a flight that is still to come, at each node

# The tunnel points along the force at a time inside it. These two were chosen by comparing with
# the solver. The force at the crest would put a caustic among the returns of crossed colours.
INSIDE_DELAY = 1.5  # times the real part of the level's head start, after t₀
INSIDE_DEPTH = 0.6  # of the tunnelling time, below t₀


@dataclass(frozen=True)
class Plane:
    """The trajectories that start on `level` in a `laser` that turns.

    All vectors are in the laser's own frame: along the fundamental's major axis, and across it.
    """

    level: Level
    laser: Laser

    @property
    def kappa(self) -> float:
        """√(2 Ip)."""
        return math.sqrt(2 * self.level.ip)

    def force(self, t: Array) -> Array:
        """Return f(t), with its two components first."""
        return np.array([evaluate(component, t)[0] for component in self.laser.forces])

    def slope(self, t: Array) -> Array:
        """Return df/dt, with its two components first."""
        return np.array([evaluate(component, t)[1] for component in self.laser.forces])

    def launch(self, crest: "Crest") -> Launch:
        """Return what the trajectories of a crest need."""
        level = self.level
        period, softening = self.laser.period, float(level.softening)
        depth = float(self.tunnelling_time(np.array(crest.force)))
        inside = complex(INSIDE_DELAY * level.head_start.real, -INSIDE_DEPTH * depth)
        return Launch(self._shared, period, self.kappa, level.orbit, softening, inside)

    @cached_property
    def _shared(self) -> SharedForce:
        return shared(*self.laser.forces)

    def tunnelling_time(self, force: Array) -> Array:
        """Return Keldysh's time arsinh(κω/f)/ω, for the crest of a steady wave."""
        return np.arcsinh(self.kappa * self.laser.omega / force) / self.laser.omega


@dataclass(frozen=True)
class Crest:
    """A maximum of |f|: its `time`, its `force`, and the unit vector `axis` of its pull."""

    time: float
    force: float
    axis: tuple[float, float]


@remembered
def crests(plane: Plane) -> tuple[Crest, ...]:
    """Return the maxima of |f|, in order of time."""
    laser = plane.laser
    step = laser.period / SAMPLES_PER_PERIOD
    t = np.arange(laser.period / 8 - step / 2, laser.duration + step, step)
    size = np.hypot(*plane.force(t))
    before, here, after = size[:-2], size[1:-1], size[2:]
    rising = np.diff(size) > ROUNDING * size.max(initial=0)
    tops = rising[:-1] & ~rising[1:] & (here > WEAKEST_FORCE)
    curvature = (2 * here - before - after)[tops]
    times = t[1:-1][tops] + step * (after - before)[tops] / (2 * curvature)
    vectors = plane.force(times).T
    return tuple(
        Crest(float(time), math.hypot(*f), (f[0] / math.hypot(*f), f[1] / math.hypot(*f)))
        for time, f in zip(times, vectors.tolist(), strict=True)
    )


@dataclass(frozen=True, eq=False)
class Saddles:
    """Returns with no Coulomb force: their `birth` and `energy`.

    The returning wave is about exp(−`exponent`), and that is infinite where none was found.
    """

    birth: Array
    energy: Array
    exponent: Array


@np.errstate(all="ignore")
def saddles(plane: Plane, crest_times: Array, forces: Array, returns: Array) -> Saddles:
    """Return the saddles for electrons that leave near some crests, and are back at `returns`.

    To be back at t, one leaves with v = −∫ (t − s) f(s) ds / (t − t₀), and v · v must be −κ².
    """
    kappa, laser = plane.kappa, plane.laser
    birth = crest_times + 1j * plane.tunnelling_time(forces) + 0 * returns
    moving = np.ones(birth.shape, bool)
    for _ in range(SADDLE_STEPS):
        t0, t = birth[moving], returns[moving]
        v = _leaving_velocity(plane, t0, t)
        slope = -2 * (v * (plane.force(t0) + v / (t - t0))).sum(axis=0)
        change = ((v * v).sum(axis=0) + kappa**2) / slope
        birth[moving] += change * np.minimum(1, LONGEST_SADDLE_STEP * laser.period / abs(change))
        moving[moving] = abs(change) > LAST_SADDLE_STEP * laser.period

    forces = _on_the_way(plane, birth, returns)
    flight = returns - birth
    v = -flight * (forces @ (TO_COME * WEIGHTS / 2))
    excess = (v * v).sum(axis=0) + kappa**2
    speeds = v[..., None] + flight[..., None] * (forces @ _RUNNING_INTEGRAL.T)
    action = flight * ((speeds * speeds).sum(axis=0) @ WEIGHTS / 4 + kappa**2 / 2)
    final = v + flight * (forces @ WEIGHTS / 2)
    found = (abs(excess) < ON_SADDLE * kappa**2) & (birth.imag > 0) & (flight.real > 0)
    energy = (final * final).sum(axis=0).real / 2
    return Saddles(birth, energy, np.where(found, -action.imag, np.inf))


def leaving_angle(plane: Plane, birth: complex, time: float) -> complex:
    """Return the direction θ in which a free electron leaves at `birth`, to be back at `time`."""
    v_z, v_x = _leaving_velocity(plane, np.array(birth), np.array(time))
    speed = 1j * np.sqrt(-(v_z**2) - v_x**2)  # it is iκ on a saddle
    return complex(-1j * np.log((v_z + 1j * v_x) / speed))


def _on_the_way(plane: Plane, birth: Array, returns: Array) -> Array:
    """Return the force at the nodes of a straight line from each birth to its return."""
    return plane.force(returns[..., None] - (returns - birth)[..., None] * TO_COME)


def _leaving_velocity(plane: Plane, birth: Array, returns: Array) -> Array:
    """Return v = −∫ (t − s) f(s) ds / (t − t₀), with which a free electron is back in time."""
    return (birth - returns) * (_on_the_way(plane, birth, returns) @ (TO_COME * WEIGHTS / 2))


def _running_integral() -> Array:
    """Return the matrix from values at the nodes to their mean's integral up to each node."""
    legendre = np.polynomial.legendre
    series = np.linalg.inv(legendre.legvander(NODES, len(NODES) - 1))
    return legendre.legval(NODES, legendre.legint(series, lbnd=-1)).T / 2


_RUNNING_INTEGRAL = _running_integral()
