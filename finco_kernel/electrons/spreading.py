"""The factors that a real orbit's neighbours give its beam: their spread, and Maslov's phases.

Slopes have the two parts of the start first: the time of birth, and the place across the packet.
"""

import numpy as np

from ..runtime.arrays import Array
from .kepler import Elements, final_momentum

RING = 2.5  # times the period: the square of the distance at which a glory passes, in bohr²


def determinant(a: Array, b: Array) -> Array:
    """Return ∂(a, b)/∂(start)."""
    return a[0] * b[1] - a[1] * b[0]


def signature(a: Array, b: Array) -> Array:
    """Return that of the symmetric matrix ∂a/∂b, from slopes shaped (start, component, …)."""
    (a1, a2), (b1, b2) = a.swapaxes(0, 1), b.swapaxes(0, 1)
    by_start = determinant(b1, b2)
    trace = determinant(a1, b2) + determinant(b1, a2)
    return np.where(determinant(a1, a2) * by_start > 0, 2 * np.sign(trace * by_start), 0)


def in_plane(state: Array, tangents: Array, slopes: Array, scaled: Array) -> Array:
    """Return √det(∂q + i∂P) / 2π, for q = (h, L) and P = (t, −Θ) that are `scaled` to a beam.

    The wave at a position is an integral over q. Its Hessian is ∂(t, −φ)/∂q at a fixed r, whose
    signature sets the root's phase.
    """
    z, x, v_z, v_x = state
    outward = z * v_z + x * v_x
    later = -(z * tangents[:, 0] + x * tangents[:, 1]) / outward
    swept = z * tangents[:, 1] - x * tangents[:, 0] + (z * v_x - x * v_z) * later
    hessian = signature(np.stack([later, -swept / (z * z + x * x)], axis=1), slopes[:, :2])
    energy, momentum, time, direction = scaled.swapaxes(0, 1)
    square = determinant(energy + 1j * time, momentum - 1j * direction)
    root = np.sqrt(square * np.sign(determinant(energy, momentum)))
    return root * np.exp(-1j * np.pi / 4 * (hessian + 2 * (outward < 0))) / (2 * np.pi)


def out_of_plane(
    state: Array, normal: Array, orbit: Elements, age: Array, period: float
) -> tuple[Array, Array]:
    """Return 1/√Y for Y = ∂k_y/∂p_y, and whether one more focus lies ahead.

    A neighbour is the same orbit, tilted: y = c·r and v_y = c·v. So Y = c·k. Where that is zero,
    diffraction bounds the wave as it does for the glory of a linear field.
    """
    (z, x, v_z, v_x), (height, climb) = state, normal
    c_z, c_x = np.array([v_x * height - x * climb, z * climb - v_z * height]) / orbit.momentum
    final = c_z * np.cos(orbit.direction) + c_x * np.sin(orbit.direction)
    spread = np.sign(height) * final_momentum(orbit.energy) * final
    least = abs(height - climb * age) / (RING * period)
    blurred = spread + 1j * least * np.exp(-((spread / least / 2) ** 2))
    return 1 / np.sqrt(blurred), spread < 0
