"""The dipole elements of the strong-field approximation, between an orbital and a plane wave."""

import math

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import spherical_jn

from ..atoms.orbital import cosine, orbital_of
from ..definitions.species import Species
from ..runtime.arrays import Array
from ..runtime.memory import remembered

FASTEST, SPEED_STEP = 30.0, 0.0005  # of the tables of matrix elements
SPEEDS = SPEED_STEP * np.arange(-round(FASTEST / SPEED_STEP), round(FASTEST / SPEED_STEP) + 1)
ORBITAL_REACH, RADII = 25, 1500  # κr out to which d(v) is integrated, and the steps, even in √r
KNOTS, KNOT_SCALE = 250, 0.3  # d(v) is computed at so many speeds, even in asinh(v / KNOT_SCALE)


@remembered
def elements_on_axis(species: Species | None) -> Array:
    """Return, for each of SPEEDS, d*(v) and the elements with which the electron recombines.

    In one dimension the wall at x = 0 reflects the returning wave, and they are those of x and
    1/x².
    """
    if species is None:
        plain = 4 / (1 - 1j * SPEEDS) ** 3
        position = 2j * plain.imag
        inverse_square = 4j * np.arctan(SPEEDS)
        return np.column_stack([plain, position, inverse_square]) / math.sqrt(2 * np.pi)
    return dipole_waves(species).sum(axis=1, keepdims=True) + 0j


@remembered
def dipole_waves(species: Species) -> Array:
    """Return the parts of d(v) from the partial waves ℓ₀ − 1 and ℓ₀ + 1, for each of SPEEDS."""
    orbital, own = orbital_of(species), species.angular
    # Each part is ∫ u₀(r) r² j_ℓ(vr) dr times an angular factor, integrated over √r.
    root, step = np.linspace(0, math.sqrt(ORBITAL_REACH / orbital.kappa), RADII, retstep=True)
    weights = orbital.radial(root**2) * 2 * root**5 * step
    v = np.sinh(np.linspace(0, math.asinh(FASTEST / KNOT_SCALE), KNOTS)) * KNOT_SCALE
    table = np.zeros((len(v), 2))
    for column, ell in enumerate((own - 1, own + 1)):
        if ell >= 0:
            angular = (ell - own) * math.sqrt(2 * ell + 1) * cosine(min(ell, own))
            table[:, column] = angular * spherical_jn(ell, v[:, None] * root**2) @ weights
    parity = np.where(SPEEDS < 0, -1, 1) ** (own + 1)
    return CubicSpline(v, table)(abs(SPEEDS)) * parity[:, None] / (math.sqrt(2) * np.pi)
