"""Both components of a force at one complex time, with the sines that they share taken once.

That is most of the cost of a trajectory in the plane.
"""

from typing import NamedTuple

import numpy as np

from ..pulses.force import Force, force_at, wave_at
from ..runtime.arrays import Array
from ..runtime.compiled import entry


class SharedForce(NamedTuple):
    """A component c is Σₖ (`weights`[k, c, 0] sin wₖt + `weights`[k, c, 1] cos wₖt), or a series.

    `waves` has a row (1, wₖ, 0) for each frequency. `along` and `across` hold all but their waves.
    """

    along: Force
    across: Force
    waves: Array
    weights: Array


def shared(along: Force, across: Force) -> SharedForce:
    """Return two components of one pulse, by A sin(wt + φ) = A cos φ sin wt + A sin φ cos wt."""
    frequencies = np.union1d(along.waves[:, 1], across.waves[:, 1])
    weights = np.zeros((len(frequencies), 2, 2))
    for component, force in enumerate((along, across)):
        for size, frequency, phase in force.waves:
            row = np.searchsorted(frequencies, frequency)
            weights[row, component] += size * np.cos(phase), size * np.sin(phase)
    waves = np.column_stack([np.ones_like(frequencies), frequencies, np.zeros_like(frequencies)])
    along, across = (force._replace(waves=force.waves[:0]) for force in (along, across))
    return SharedForce(along, across, waves, weights)


@entry
def forces_at(force: SharedForce, t: complex) -> tuple[complex, complex, complex, complex]:
    """Return f_z, df_z/dt, f_x and df_x/dt."""
    if not len(force.waves):
        return force_at(force.along, t) + force_at(force.across, t)
    decay, middle, weights = force.along.decay, force.along.middle, force.weights
    f_z = slope_z = f_x = slope_x = 0j
    for k in range(len(force.waves)):
        sin, cos = wave_at(force.waves[k], decay, middle, t)
        frequency = force.waves[k, 1]
        f_z += weights[k, 0, 0] * sin + weights[k, 0, 1] * cos
        f_x += weights[k, 1, 0] * sin + weights[k, 1, 1] * cos
        slope_z += frequency * (weights[k, 0, 0] * cos - weights[k, 0, 1] * sin)
        slope_x += frequency * (weights[k, 1, 0] * cos - weights[k, 1, 1] * sin)
    fading = 2 * decay * (t - middle)  # of the Gaussian envelope
    return f_z, slope_z - fading * f_z, f_x, slope_x - fading * f_x
