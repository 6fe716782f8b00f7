"""The dressed manifold: trajectories that leave the nucleus at the complex time t₀, their label.

They start on the ground state as the field has dressed it, so that no loops need be counted, and
each carries the depletion of the core up to its birth.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..laser import Laser
from ..runtime.memory import remembered
from .batch import START
from .birth import dressed_values, drive_of
from .bursts import bursts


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
    """Return the initial values of the trajectories with these flat labels."""
    laser = laser or Laser(0.0, 1.0)
    starts = np.empty(len(labels), START)
    amplitude = dressed_values(drive_of(laser), np.array(labels, complex), starts)
    amplitude *= inherited(laser, labels)
    return DressedStart(starts["t"], starts["h"], starts["action"], starts["dh"], amplitude)


def inherited(laser: Laser, labels: Array) -> Array:
    """Return the depletion that each label carries. It is constant from one trough to the next."""
    borders, factors = _inheritance(laser)
    return factors[np.searchsorted(borders, np.real(labels))]


@remembered
def _inheritance(laser: Laser) -> tuple[Array, Array]:
    """Return the times that part the bursts, and the factors that give each the norm it takes."""
    times = np.array([burst.crest.time for burst in bursts(laser)] or [0.0])
    loss = np.array([burst.loss for burst in bursts(laser)] or [0.0]) + 1e-300
    left = np.exp(loss - np.cumsum(loss))
    return (times[1:] + times[:-1]) / 2, np.sqrt(left * -np.expm1(-loss) / loss)
