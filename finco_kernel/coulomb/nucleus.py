"""Smooth weights for trajectories close to the nucleus, in a field.

Each collision has a pole of ξ′ and three caustics that sweep along the ridge as time goes on. Found
afresh in each frame, their sectors make a(t) flicker, and the noise buries the cutoff. These
factors stand in for them, and are smooth in time.
"""

import numpy as np
from scipy.special import expit

from ..arrays import Array
from ..endpoints import Endpoints

P = dict(
    pole=0.4,
    off=2.5,
    behind=-2.5,
    steep=3.0,
    near=8.0,
    young=0.3,
    grow=0.1,
    sig=-0.8,
    old=1.1,
    fade=0.1,
)


def taper(ends: Endpoints, t: Array | float, period: float) -> Array:
    """Return a weight from 0 to 1 for each end."""
    centre = ends.centre
    with np.errstate(all="ignore"):
        weight = -np.expm1(-((abs(ends.q) / P["pole"]) ** 4))
        weight *= np.exp(-((abs(ends.q - centre) / P["off"]) ** 6))
        weight *= expit(P["steep"] * (centre - P["behind"]))
        weight *= expit(-6 * (ends.sigma.real - P["sig"]))
        weight *= expit(((t - ends.birth.real) / period - P["young"]) * 4 / P["grow"])
        return np.nan_to_num(1 - (1 - weight) * expit(2 * (P["near"] - centre)))


def limits(ends: Endpoints, width: Array | float) -> tuple[Array, Array]:
    """Return `outside` and `width` of `mesh.needs`, relaxed where the taper will cut."""
    with np.errstate(all="ignore"):
        behind = P["behind"] - 6 / P["steep"] - ends.centre
        return behind, width * np.maximum(1, (P["pole"] / abs(ends.q)) ** 2)


def crowded(ends: Endpoints) -> Array:
    """Return which ends are among the caustics of a collision, or behind the nucleus."""
    return (abs(ends.q) < 3) | (ends.centre < 0)


def emitting(ends: Endpoints, t: Array, period: float) -> Array:
    """Return a weight that fades out the late, faint and ever more finely folded returns."""
    age = (t - ends.birth.real) / period
    return expit((P["old"] - age) * 4 / P["fade"]) * (age > P["young"] - 2 * P["grow"])
