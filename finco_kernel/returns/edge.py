"""The Stokes treatment of a collision.

In the τ plane round a collision, two caustics lie just below the real axis, and everything beneath
them diverges. They are always there and always in the same place, so a fixed smooth edge does the
work of their Stokes sectors, and does not flicker in time. Its two constants were chosen on
field-free Coulomb waves, which are known in closed form.
"""

import numpy as np
from scipy.special import erfc, expit

from ..runtime.arrays import Array

EDGE, EDGE_WIDTH = 0.7, 0.3  # in Im τ, for γ = 0.3 and zero energy
FAST = 1.8  # the momentum from which the caustics close in as 1/k
BEHIND = -3.0  # the q̄ beyond which a trajectory has gone through the nucleus
NEAR = 4.0  # the Re q within which the edge applies
EDGE_GAMMA = 0.3  # the γ for which EDGE is given; the caustics' distance goes as γ^(−1/3)
NEAR_STEEPNESS, BEHIND_STEEPNESS = 2, 3  # per bohr, of the logistic switches at those two places


@np.errstate(all="ignore")
def stokes_edge(q: Array, p: Array, gamma: float) -> Array:
    """Return a weight from 0 to 1 that cuts off the divergence below a collision."""
    # With no field, and the energy k²/2, the momentum is p = k coth(kτ/2) at τ from the collision.
    k = np.sqrt(p * p - 2 / q)
    tau = 2 / k * np.arctanh(k / p)
    unit = (EDGE_GAMMA / gamma) ** (1 / 3)
    height = tau.imag * np.hypot(1 / unit, abs(k) / FAST)
    below_edge = erfc((height + EDGE) / EDGE_WIDTH) / 2
    near_nucleus = expit(NEAR_STEEPNESS * (NEAR - q.real))
    return np.fmax(1 - below_edge * near_nucleus, 0)  # which also turns NaN into 0


def in_front(q: Array, p: Array, gamma: float) -> Array:
    """Return a weight that falls to 0 for the trajectories which have gone through the nucleus."""
    centre = q.real + p.imag / (2 * gamma)  # q̄, of the trajectory's Gaussian
    return expit(BEHIND_STEEPNESS * (centre - BEHIND))
