"""The saddles of the strong-field approximation, which are first guesses in a field that turns."""

from dataclasses import dataclass

import numpy as np

from ..orbits.starts import Manifold
from ..runtime.arrays import Array

NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
SADDLE_STEPS = 14
LONGEST_SADDLE_STEP = 0.06  # of a period
LAST_SADDLE_STEP = 1e-3  # of a period: what is left after it is of the second order
ON_SADDLE = 1e-3  # of κ²
TO_COME = (1 - NODES) / 2  # the share of a flight that is still to come, at each node


def tunnelling_time(manifold: Manifold, force: Array) -> Array:
    """Return Keldysh's time arsinh(κω/f)/ω, for the crest of a steady wave."""
    omega = manifold.laser.omega
    return np.arcsinh(manifold.level.kappa * omega / force) / omega


@dataclass(frozen=True, eq=False)
class Saddles:
    """Returns with no Coulomb force: their `birth` and `energy`.

    The returning wave is about exp(−`exponent`), and that is infinite where none was found.
    """

    birth: Array
    energy: Array
    exponent: Array


@np.errstate(all="ignore")
def saddles(manifold: Manifold, crest_times: Array, forces: Array, returns: Array) -> Saddles:
    """Return the saddles for electrons that leave near some crests, and are back at `returns`.

    To be back at t, one leaves with v = −∫ (t − s) f(s) ds / (t − t₀), and v · v must be −κ².
    """
    kappa, laser = manifold.level.kappa, manifold.laser
    birth = crest_times + 1j * tunnelling_time(manifold, forces) + 0 * returns
    moving = np.ones(birth.shape, bool)
    for _ in range(SADDLE_STEPS):
        t0, t = birth[moving], returns[moving]
        v = _leaving_velocity(manifold, t0, t)
        slope = -2 * (v * (manifold.force(t0) + v / (t - t0))).sum(axis=0)
        change = ((v * v).sum(axis=0) + kappa**2) / slope
        birth[moving] += change * np.minimum(1, LONGEST_SADDLE_STEP * laser.period / abs(change))
        moving[moving] = abs(change) > LAST_SADDLE_STEP * laser.period

    forces = _on_the_way(manifold, birth, returns)
    flight = returns - birth
    v = -flight * (forces @ (TO_COME * WEIGHTS / 2))
    excess = (v * v).sum(axis=0) + kappa**2
    speeds = v[..., None] + flight[..., None] * (forces @ RUNNING_INTEGRAL.T)
    action = flight * ((speeds * speeds).sum(axis=0) @ WEIGHTS / 4 + kappa**2 / 2)
    final = v + flight * (forces @ WEIGHTS / 2)
    found = (abs(excess) < ON_SADDLE * kappa**2) & (birth.imag > 0) & (flight.real > 0)
    energy = (final * final).sum(axis=0).real / 2
    return Saddles(birth, energy, np.where(found, -action.imag, np.inf))


def leaving_angle(manifold: Manifold, births: Array, time: float) -> Array:
    """Return the angle θ at which a free electron leaves at each birth, to be back at `time`."""
    v_z, v_x = _leaving_velocity(manifold, births, np.array(time))
    speed = 1j * np.sqrt(-(v_z**2) - v_x**2)  # it is iκ on a saddle
    return -1j * np.log((v_z + 1j * v_x) / speed)


def _on_the_way(manifold: Manifold, birth: Array, returns: Array) -> Array:
    """Return the force at the nodes of a straight line from each birth to its return."""
    return manifold.force(returns[..., None] - (returns - birth)[..., None] * TO_COME)


def _leaving_velocity(manifold: Manifold, birth: Array, returns: Array) -> Array:
    """Return v = −∫ (t − s) f(s) ds / (t − t₀), with which a free electron is back in time."""
    return (birth - returns) * (_on_the_way(manifold, birth, returns) @ (TO_COME * WEIGHTS / 2))


def _running_integral() -> Array:
    """Return the matrix from values at the nodes to their mean's integral up to each node."""
    legendre = np.polynomial.legendre
    series = np.linalg.inv(legendre.legvander(NODES, len(NODES) - 1))
    return legendre.legval(NODES, legendre.legint(series, lbnd=-1)).T / 2


RUNNING_INTEGRAL = _running_integral()
