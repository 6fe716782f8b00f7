"""The laser's force as an analytic function of time. All other code evaluates it from here.

A new kind of pulse has only to say, in `Laser.force`, which waves make it up.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry


class Force(NamedTuple):
    """f(t) = exp(−decay (t − middle)²) Σ A sin(wt + φ), with a row (A, w, φ) for each wave."""

    waves: Array
    decay: float
    middle: float


@compiled
def wave_at(force: Force, k: int, t: complex) -> tuple[complex, complex]:
    """Return wave `k` with its envelope, and the same with a cosine for the sine."""
    size, omega = force.waves[k, 0], force.waves[k, 1]
    angle, grow = omega * t.real + force.waves[k, 2], math.exp(omega * t.imag)
    sin, cos = size * math.sin(angle), size * math.cos(angle)
    cosh, sinh = (grow + 1 / grow) / 2, (grow - 1 / grow) / 2
    offset = t - force.middle
    envelope = cmath.exp(-force.decay * offset * offset) if force.decay else 1 + 0j
    return envelope * complex(sin * cosh, cos * sinh), envelope * complex(cos * cosh, -sin * sinh)


@compiled
def force_at(force: Force, t: complex) -> tuple[complex, complex]:
    """Return f and df/dt."""
    f, slope = 0j, 0j
    for k in range(len(force.waves)):
        sin, cos = wave_at(force, k, t)
        f, slope = f + sin, slope + force.waves[k, 1] * cos
    return f, slope - 2 * force.decay * (t - force.middle) * f


def evaluate(force: Force, t: ArrayLike) -> Array:
    """Return f and df/dt, stacked before the shape of `t`. They are real if `t` is."""
    values = _evaluate(force, np.array(t, complex).ravel()).reshape(2, *np.shape(t))
    return values if np.iscomplexobj(t) else values.real.copy()


@entry
def _evaluate(force: Force, times: Array) -> Array:
    values = np.empty((2, len(times)), np.complex128)
    for k in range(len(times)):
        values[0, k], values[1, k] = force_at(force, times[k])
    return values
