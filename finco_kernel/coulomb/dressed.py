"""The dressed manifold: trajectories that leave the nucleus at the complex time t₀, their label."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from ..arrays import Array
from ..laser import Laser

ENERGY = Polynomial([-1 / 2, -3 / 2, -7 / 8, -33 / 16, -465 / 64])


@dataclass(frozen=True)
class DressedStart:
    """Initial values, shaped like the labels. The rest are u = δu = δv = 0, v = 1/√2 and δt = 1.

    K gains the factor `amplitude`, and the phase of u⁴ξ′ starts at −π/2.
    """

    t: Array
    h: Array
    action: Array
    dh: Array
    amplitude: Array


def dressed_start(laser: Laser | None, labels: Array) -> DressedStart:
    """Return the initial values of the trajectories with these labels."""
    laser = laser or Laser(0.0, 1.0)
    t = np.asarray(labels, complex)
    f = laser(t)
    h, slope = ENERGY(f), ENERGY.deriv()(f)
    grid = np.linspace(0, laser.duration, int(64 * laser.cycles) + 2)
    nodes, weights = np.polynomial.legendre.leggauss(12)

    def integral(start: Array, end: Array) -> Array:
        half = (end - start) / 2
        return half * (ENERGY(laser(start[..., None] + half[..., None] * (nodes + 1))) @ weights)

    so_far = np.r_[0, np.cumsum(integral(grid[:-1], grid[1:]))]
    near = np.clip(np.searchsorted(grid, t.real), 0, len(grid) - 1)
    action = -so_far[near] - integral(grid[near], t)
    amplitude = np.exp(0.75j * np.pi - 1) * np.sqrt(4 * f * slope - 2 * h)
    return DressedStart(t, h, action, slope * laser.slope(t), amplitude)
