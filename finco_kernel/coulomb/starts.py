"""Initial values in the regularised variables, for each manifold.

A label of the paper's manifold is the position q₀ at t = 0. One of the dressed manifold is the time
t₀ at which the trajectory last leaves the nucleus, on the ground state as the field has dressed it.
"""

import numpy as np

from ..arrays import Array
from ..laser import Laser
from ..runtime.compiled import entry
from .batch import START
from .birth import Drive, drive_of, leave_nucleus, leave_position
from .bursts import inherited


def position_starts(labels: Array, gamma: float) -> Array:
    """Return the trajectories that start at the positions `labels`."""
    starts = np.empty(len(labels), START)
    _fill_position(np.array(labels, complex), float(gamma), starts)
    return starts


def dressed_starts(labels: Array, laser: Laser | None) -> tuple[Array, Array]:
    """Return the trajectories that leave at the times `labels`, and A₀ with its depletion."""
    laser = laser or Laser(0.0, 1.0)
    starts, amplitudes = np.empty(len(labels), START), np.empty(len(labels), complex)
    _fill_dressed(drive_of(laser), np.array(labels, complex), starts, amplitudes)
    with np.errstate(all="ignore"):
        return starts, amplitudes * inherited(laser, labels)


@entry
def _fill_position(labels: Array, gamma: float, starts: Array) -> None:
    for k in range(len(labels)):
        leave_position(labels[k], gamma, starts[k])


@entry
def _fill_dressed(drive: Drive, labels: Array, starts: Array, amplitudes: Array) -> None:
    for k in range(len(labels)):
        amplitudes[k] = leave_nucleus(drive, labels[k], starts[k])
