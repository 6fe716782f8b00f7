"""The Kepler orbit on which an electron is left, once the laser has no more hold on it."""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array

STEP = 1e-6  # of a central difference, relative to the distance from the nucleus
SLOWEST = 0.05  # the k that stands for a slower orbit, or a bound one, in its direction


class Elements(NamedTuple):
    """Two pairs of conjugate variables, with which an orbit's phase obeys dΦ = t dh + L dΘ."""

    energy: Array  # h
    momentum: Array  # L
    time: Array  # t, which is about that of the closest approach
    direction: Array  # Θ, in which it leaves


def final_momentum(energy: Array) -> Array:
    """Return k."""
    return np.sqrt(np.maximum(2 * energy, SLOWEST**2))


def elements(t: Array, state: Array) -> tuple[Elements, Array]:
    """Return those of states (z, x, v_z, v_x), and Φ − S. Θ goes on from the present angle.

    With the τ since the closest approach at t_c, the virial theorem gives r·v = 2h (t − t_c) + τ.
    The action since then is r·v + τ. So, but for `common_phase`,

        Φ = S + ht − r·v − τ − ln(1 + k²L²) / 2k.
    """
    z, x, v_z, v_x = state
    r, outward, momentum = np.hypot(z, x), z * v_z + x * v_x, z * v_x - x * v_z
    energy = (v_z**2 + v_x**2) / 2 - 1 / r
    root = np.sqrt(2 * abs(energy))
    eccentricity = np.sqrt(abs(1 + 2 * energy * momentum**2))
    free = np.arcsinh(root * outward / eccentricity)
    bound = np.arctan2(root * outward, 1 + 2 * energy * r)
    tau = np.where(energy > 0, free, bound) / root
    closest = t - (outward - tau) / (2 * energy)

    k = final_momentum(energy)
    anomaly = np.arctan2(abs(momentum) * outward, momentum**2 - r)
    turn = np.sign(momentum) * (np.pi - anomaly) - np.arctan(k * momentum)
    coulomb = np.log1p((k * momentum) ** 2) / (2 * k)
    orbit = Elements(energy, momentum, closest + coulomb / k**2, np.arctan2(x, z) + turn)
    return orbit, energy * t - outward - tau - coulomb


def common_phase(k: Array) -> Array:
    """Return the part of Coulomb's phase that all orbits with one k share."""
    return (np.log(k) + 1) / k


def slopes(t: Array, state: Array, tangent: Array) -> Array:
    """Return the elements' derivatives along a tangent of the states."""
    step = STEP * np.hypot(*state[:2]) / np.sqrt((tangent**2).sum(axis=0))
    after, before = (elements(t, state + way * step * tangent)[0] for way in (1, -1))
    change = np.subtract(after, before)
    change[-1] = (change[-1] + np.pi) % (2 * np.pi) - np.pi
    return change / (2 * step)
