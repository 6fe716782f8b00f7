"""The integral of `lewenstein`, for a force that turns in a plane.

Velocities are then vectors. For an s orbital d(v) = n d(|v|), with n = v/|v|. The two orbitals of a
p shell in the plane make it a matrix, d₋ · 1 + d₊ (3 n nᵀ − 1) / 2, from the waves ℓ = 0 and 2.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry


class Motion(NamedTuple):
    """A free electron that starts at rest, at even times. In a plane, each vector is z + ix."""

    force: Array
    speed: Array  # v = ∫ f dt
    place: Array  # ∫ v dt
    square: Array  # ∫ v² dt


@entry
def integrate(
    motion: Motion,
    weights: Array,
    step: float,
    waves: Array,
    speed_step: float,
    is_p: bool,
    first: int,
    last: int,
) -> Array:
    """Return the vector X at the times from `first` to before `last`.

    `waves` has a row (d₋, d₊) for each multiple of `speed_step`.
    """
    force, speed, place, square = motion.force, motion.speed, motion.place, motion.square
    total = np.zeros((last - first, 2), np.complex128)
    for i in range(first, last):
        for j in range(min(len(weights), i + 1)):
            # Born j steps before the time i, with the drift that brings it back to its start.
            drift = (place[i - j] - place[i]) / (j * step) if j else -speed[i]
            action = (square[i] - square[i - j] - _dot(drift, drift) * j * step) / 2
            leaving, lower, upper = _element(waves, speed_step, drift + speed[i - j])
            back, back_lower, back_upper = _element(waves, speed_step, drift + speed[i])
            if is_p:
                freed = _applied(leaving, lower, upper, force[i - j])
                vector = _applied(back, back_lower, back_upper, freed)
            else:
                vector = back * (back_upper * upper * _dot(leaving, force[i - j]))
            wave = weights[j] * cmath.rect(1.0, -action)
            total[i - first, 0] += wave * vector.real
            total[i - first, 1] += wave * vector.imag
    return total


@compiled
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@compiled
def _element(waves: Array, speed_step: float, v: complex) -> tuple[complex, float, float]:
    """Return n, d₋ and d₊."""
    size = math.sqrt(_dot(v, v))
    place = min(size / speed_step, len(waves) - 2)
    k, share = int(place), place - int(place)
    lower = waves[k, 0] + share * (waves[k + 1, 0] - waves[k, 0])
    upper = waves[k, 1] + share * (waves[k + 1, 1] - waves[k, 1])
    return v * (1 / size) if size else 1 + 0j, lower, upper


@compiled
def _applied(n: complex, lower: float, upper: float, vector: complex) -> complex:
    """Return a p shell's matrix times a vector."""
    return (lower - upper / 2) * vector + 1.5 * upper * _dot(n, vector) * n
