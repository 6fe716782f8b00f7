"""Smooth weights for trajectories close to the nucleus, in a field.

In the τ plane round a collision, two caustics lie just below the real axis, and everything beneath
them diverges. They are always there and always in the same place, so a fixed smooth edge does the
work of their Stokes sectors, and does not flicker in time. Its two constants were chosen on
field-free Coulomb waves, which are known in closed form.
"""

import numpy as np
from scipy.special import erfc, expit

from ..arrays import Array
from ..endpoints import Endpoints

EDGE, EDGE_WIDTH = 0.7, 0.3  # in Im τ, for γ = 0.3 and zero energy
BEHIND = -3.0  # the q̄ beyond which a trajectory has gone through the nucleus
NEAR = 4.0  # the Re q within which the edge applies
POLE = 0.25  # the |q| within which a mesh of labels cannot follow ξ′ ∝ 1/q²
YOUNG, YOUNG_WIDTH = 0.3, 0.025  # periods after its birth until which a packet is the core, here


@np.errstate(all="ignore")
def edge(q: Array, p: Array, gamma: float) -> Array:
    """Return a weight from 0 to 1 that cuts off the divergence and all behind the nucleus."""
    k = np.sqrt(p * p - 2 / q)
    tau = 2 / k * np.arctanh(k / p)
    unit = (0.3 / gamma) ** (1 / 3)
    depth = tau.imag * np.hypot(1 / unit, abs(k) / 1.8)  # the caustics close in as k grows
    diverging = erfc((depth + EDGE) / EDGE_WIDTH) / 2 * expit(2 * (NEAR - q.real))
    return np.nan_to_num((1 - diverging) * expit(3 * (q.real + p.imag / (2 * gamma) - BEHIND)))


@np.errstate(all="ignore")
def taper(ends: Endpoints, t: float, period: float, ceiling: float) -> Array:
    """Return the weight of each end in the wavefunction. `ceiling` is the largest true ln |K|.

    An electron that creeps back over the barrier has further caustics, whose divergence is faded
    out by its height.
    """
    weight = np.ones(ends.q.shape)
    near = ends.q.real < 4 * NEAR
    ends = ends[near]
    young = expit((YOUNG - (t - ends.birth.real) / period) / YOUNG_WIDTH)
    weight[near] = (
        edge(ends.q, ends.p, ends.gamma)
        * -np.expm1(-((abs(ends.q) / POLE) ** 4))
        * (1 - young * expit(2 * (1.5 * NEAR - ends.centre)))
        * (1 - expit(6 * (ends.height - ceiling)) * expit(2 * (NEAR - ends.centre)))
    )
    return np.nan_to_num(weight)


@np.errstate(all="ignore")
def limits(ends: Endpoints, width: Array) -> tuple[Array, Array]:
    """Return how far behind the nucleus each end is, and `width` relaxed at the pole."""
    return BEHIND - 1 - ends.centre, width * np.maximum(1, (1.5 * POLE / abs(ends.q)) ** 2)


def crowded(ends: Endpoints) -> Array:
    """Return which ends are among the caustics of a collision, or behind the nucleus."""
    return (abs(ends.q) < NEAR) | (ends.centre < 0)
