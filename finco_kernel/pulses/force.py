"""The laser's force as an analytic function of time. All other code evaluates it from here.

A simple pulse is a few waves. Any other is a table of Taylor series, round real times a fraction of
a period apart, so that its cost at one time does not grow with its length.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry

TERMS = 32  # of each series: good to 1e-9 as far as ω |Im t| = 6


class Force(NamedTuple):
    """f(t) = exp(−decay (t − middle)²) Σ A sin(wt + φ), with a row (A, w, φ) for each wave.

    With no waves, row k of `series` is f in powers of t − `first` − k · `spacing`. Its first and
    last rows stand for all earlier and later times.
    """

    waves: Array
    decay: float = 0.0
    middle: float = 0.0
    series: Array = np.empty((0, TERMS))
    first: float = 0.0
    spacing: float = 1.0


@compiled
def nearest_series(t: float, first: float, spacing: float, count: int) -> int:
    """Return the row of a table of `count` series that serves the times with this real part."""
    place = (t - first) / spacing + 0.5
    return int(min(place, count - 1)) if place > 0 else 0


@compiled
def wave_at(wave: Array, decay: float, middle: float, t: complex) -> tuple[complex, complex]:
    """Return one wave with its envelope, and the same with a cosine for the sine.

    The wave is a row (A, w, φ) of `Force.waves`, and sin(x + iy) = sin x cosh y + i cos x sinh y.
    """
    size, omega, phase = wave[0], wave[1], wave[2]
    angle = omega * t.real + phase
    grow = math.exp(omega * t.imag) if t.imag else 1.0
    sin, cos = size * math.sin(angle), size * math.cos(angle)
    cosh, sinh = (grow + 1 / grow) / 2, (grow - 1 / grow) / 2
    envelope = cmath.exp(-decay * (t - middle) * (t - middle)) if decay else 1 + 0j
    return envelope * complex(sin * cosh, cos * sinh), envelope * complex(cos * cosh, -sin * sinh)


@compiled
def force_at(force: Force, t: complex) -> tuple[complex, complex]:
    """Return f and df/dt."""
    f, slope = 0j, 0j
    if len(force.series):
        row = nearest_series(t.real, force.first, force.spacing, len(force.series))
        offset = t - (force.first + row * force.spacing)
        for n in range(TERMS - 1, -1, -1):  # Horner's rule, for the series and its derivative
            f, slope = f * offset + force.series[row, n], slope * offset + f
    for k in range(len(force.waves)):
        sin, cos = wave_at(force.waves[k], force.decay, force.middle, t)
        omega = force.waves[k, 1]
        f, slope = f + sin, slope + omega * cos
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
