"""How a system wants its plane of labels sampled."""

import math
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array
from .endpoints import Endpoints


@dataclass(frozen=True)
class SamplingRules:
    """These rules suit a packet in a smooth potential, whose ln |K| is one broad hill below 0.

    A system with other needs changes the numbers, or overrides the methods.
    """

    ceiling: float = 0.0  # about the largest true ln |K| of the process
    highest: float = 0.0  # the same, of any process
    faintest: float = 1e-8  # the |K|, relative to that, below which trajectories are dropped
    spread: float = 0.0  # by which `ceiling` lies below ln ‖Ψ‖
    rough_shrink: float = 4.0  # by which a bright cell that no polynomial fits is narrowed
    rough_splits: int = 5  # of a first cell, while no polynomial fits
    sector_extent: float = 2.0  # of a Stokes sector, in units of the distance at which |F| = 1
    connected: bool = True  # whether all that is true joins on to one hill
    behind: float = -math.inf  # the q̄ below which no trajectory counts
    earliest: float = -math.inf  # the time before which none of the trajectories has started
    pole: float = 0.0  # the |q| within which cells need not follow ξ′
    outline_depth: float = math.inf  # in ln |K| below a ridge's top, where its outline runs

    def weight(self, ends: Endpoints, t: float) -> Array:
        """Return the weight of each end in the wavefunction, from 0 to 1."""
        return np.ones(ends.q.shape)

    def crowded(self, ends: Endpoints) -> Array:
        """Return where `weight` stands in for the Stokes treatment."""
        return np.zeros(ends.q.shape, bool)

    def has_sector(self, ends: Endpoints, t: float) -> Array:
        """Return which ends, were they caustics, would need a sector removed."""
        return ~self.crowded(ends)

    def ridge_view(self, birth: complex, t: float, half: complex) -> tuple[float, complex]:
        """Return the time, and half the box of labels, in which a whole ridge shows.

        `birth` is that of one of its trajectories, and `t` and `half` are the defaults.
        """
        return t, half
