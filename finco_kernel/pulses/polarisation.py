"""The polarisation of one colour, in the plane of z and x.

An ellipse has its major axis at an `angle` from z towards x. Its `ellipticity` ε is the minor axis
over the major, and is positive if the vector turns from z towards x. The mean of |f|², and so the
intensity, does not depend on ε:

    f = F (sin θ · major − ε cos θ · minor) / √(1 + ε²).
"""

import math
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array


class Jones(NamedTuple):
    """A Jones vector: its components `along` the axis from which angles count, and `across` it."""

    along: complex
    across: complex


def jones(ellipticity: float, angle: float) -> Jones:
    """Return the unit vector J for which f = F Im(J e^(iθ))."""
    along, across = turned(np.array([1, -1j * ellipticity]), angle) / math.hypot(1, ellipticity)
    return Jones(complex(along), complex(across))


def turned(vectors: Array, angle: float) -> Array:
    """Return vectors, with their two components first, turned by `angle` from z towards x."""
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([cos * vectors[0] - sin * vectors[1], sin * vectors[0] + cos * vectors[1]])


def stokes(amplitude: Array) -> Array:
    """Return Stokes's S₀ to S₃ of the waves Re(amplitude · e^(−iΩt)), with z and x first."""
    z, x = amplitude
    cross = 2 * z.conj() * x
    return np.array([abs(z) ** 2 + abs(x) ** 2, abs(z) ** 2 - abs(x) ** 2, cross.real, cross.imag])


def ellipse(parameters: Array) -> tuple[Array, Array]:
    """Return the ellipticity and the angle of the polarised part of light, from S₀ to S₃."""
    _, s1, s2, s3 = parameters
    ellipticity = np.tan(np.arctan2(s3, np.hypot(s1, s2)) / 2)
    angle = np.arctan2(s2, s1) / 2
    return ellipticity, angle


def tilted(signal: Array, angle: float) -> Array:
    """Return the components z and x, first, of a signal that lies along an `angle`."""
    return np.multiply.outer([math.cos(angle), math.sin(angle)], signal)
