"""The element M(k) = ⟨Ψ₀|∂V/∂z|ψₖ⟩, for the scattering state that comes in along −z.

A static force f changes both states, and docs/method/real-atoms.md derives its first order.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import erfc

from ..definitions.species import SPECIES, Species
from ..runtime.arrays import Array
from .orbital import Orbital, cosine

STEPS = 6000  # of Numerov's method, even in √r
REACH = 40.0  # κr, far past both the orbital and the short-range part of V
# Shares of that reach: where the force ends, and over what width. It is too soft to reflect.
TAPER_MIDDLE, TAPER_WIDTH = 0.62, 0.13
SLOW = 0.1  # a k² near f^(2/3), below which an expansion in f fails and is held
FORCE_STEP = 1e-6  # of a central difference in f
FRACTION_TERMS = 300  # of Steed's continued fraction
COULOMB = SPECIES["H"]
ROWS = 3  # of M: its partial wave ℓ₀ − 1, dM/df, and its partial wave ℓ₀ + 1
BY_FORCE = 1  # the row of dM/df


class Radial(NamedTuple):
    """A solution of a radial equation, for each momentum k."""

    u: Array  # shaped (radii, k)
    incoming: Array  # u′ − u H⁺′/H⁺ far out, which is zero for a wave that only goes out


def row_of(own: int, ell: int) -> int:
    """Return the row of M that holds the partial wave `ell`, for an orbital with ℓ₀ = `own`."""
    return 0 if ell < own else 2


def recombination_elements(orbital: Orbital, k: Array) -> Array:
    """Return three rows at the real momenta `k`: M's partial wave ℓ₀ − 1, dM/df, and ℓ₀ + 1.

    With no short-range part, ψₖ is 1 at the nucleus as trajectories count it, or else larger by
    Sommerfeld's 1 / √(1 − e^(−2π/k)).
    """
    species, own = orbital.species, orbital.species.angular
    x, step = np.linspace(0, np.sqrt(REACH / orbital.kappa), STEPS + 1, retstep=True)
    x = x[1:]
    r = x**2
    weight = species.pull(r) * 2 * x * step  # dV/dr dr
    tapered_r = (r * erfc((r / r[-1] - TAPER_MIDDLE) / TAPER_WIDTH) / 2)[:, None]
    waves = range(own + 3)  # M reaches ℓ₀ + 1, and the force one higher
    atomic = [_radial(species, ell, k, x) for ell in waves]
    coulomb = [_radial(COULOMB, ell, k, x) for ell in waves]
    sizes = [_leading(ell, k, 0.0) for ell in waves]

    def coulomb_wave(ell: int) -> Array:
        return sizes[ell] * coulomb[ell].u

    def atomic_wave(ell: int) -> Array:
        """It has the incoming part of the Coulomb wave."""
        return sizes[ell] * coulomb[ell].incoming / atomic[ell].incoming * atomic[ell].u

    rows = np.zeros((ROWS, len(k)), complex)
    for ell in {abs(own - 1), own + 1}:
        bra = weight * orbital.radial(r) * cosine(min(ell, own))
        rows[row_of(own, ell)] = bra @ atomic_wave(ell)

        # The force changes the scattering state by a solution of (H − E) δψ = z ψₖ.
        mixed = _times_cosine(atomic_wave, ell)
        driven = _radial(species, ell, k, x, tapered_r * mixed)
        # That must keep the incoming part of the Coulomb wave in the same force.
        coulomb_driven = _radial(COULOMB, ell, k, x, tapered_r * _times_cosine(coulomb_wave, ell))
        growth = (_leading(ell, k, FORCE_STEP) - _leading(ell, k, -FORCE_STEP)) / (2 * FORCE_STEP)
        wanted = coulomb_driven.incoming + growth * coulomb[ell].incoming
        change = driven.u + (wanted - driven.incoming) / atomic[ell].incoming * atomic[ell].u
        rows[BY_FORCE] += bra @ change

        # The force also polarises the orbital.
        polarised = orbital.elements.interpolate(orbital.states[1, ell], r)
        rows[BY_FORCE] += weight * polarised @ mixed
    return rows / np.sqrt(-np.expm1(-2 * np.pi / k))


def _times_cosine(waves: Callable[[int], Array], ell: int) -> Array:
    """Return one partial wave of cos θ times a state."""
    return cosine(ell) * waves(ell + 1) + (cosine(ell - 1) * waves(ell - 1) if ell else 0)


def _leading(ell: int, k: Array, f: float) -> Array:
    """Return the coefficient of r^ℓ Y_ℓ0 in the Coulomb wave that is 1 at the nucleus.

    The wave is a product of series in (r + z)/2 and (r − z)/2, which share the nuclear charge. The
    second holds the charge −ik/2 − f/2k².
    """
    charge = -0.5j * k - f / (2 * (k**2 + SLOW))
    first = _parabolic_series(ell, k, 1 - charge, f)
    second = _parabolic_series(ell, k, charge, -f)
    highest = sum((-1) ** n * first[ell - n] * second[n] for n in range(ell + 1))
    return np.asarray(highest) / math.comb(2 * ell, ell) * math.sqrt(4 * math.pi / (2 * ell + 1))


def _parabolic_series(order: int, k: Array, charge: Array, f: float) -> list[Array]:
    """Return c₀ = 1 and the terms up to `order`, of one such series g = Σ cₙ sⁿ.

    It solves (s g′)′ + 2 (`charge` + k² s / 2 + f s²) g = 0.
    """
    c = [0 * k, 0 * k, 1 + 0 * k]  # c₋₂, c₋₁ and c₀
    for n in range(1, order + 1):
        c.append(-2 * (charge * c[-1] + k**2 / 2 * c[-2] + f * c[-3]) / n**2)
    return c[2:]


def _radial(species: Species, ell: int, k: Array, x: Array, source: Array | None = None) -> Radial:
    """Return a regular solution u at the radii r = x², by Numerov's method.

    It begins as r^(ℓ+1), or else it solves (H − E) u = `source` and has no such term. With
    u = √x y, the equation in x is y″ = g y + s, where

        g = 3/4r + 8r (V − k²/2),      s = −8 r^(3/4) `source`.
    """
    r = x[:, None] ** 2
    step = x[1] - x[0]
    g = 0.75 / r + 8 * r * (species.potential(r, ell) - k**2 / 2)
    s = 0 * g if source is None else -8 * step**2 * r**0.75 * source  # times the step squared
    factor = 1 - step**2 / 12 * g
    scaled = np.zeros_like(s)  # Numerov's variable: factor · y − s/12
    first = 2 * ell + 2  # up to here g is too steep, and the series in r serves
    if source is None:
        near = slice(first + 2)
        series = r[near] ** (ell + 0.75) * (1 - species.charge * r[near] / (ell + 1))
        scaled[near] = factor[near] * series
    growth, push = 12 / factor - 10, s / factor
    for j in range(first + 1, len(x) - 1):
        scaled[j + 1] = growth[j] * scaled[j] - scaled[j - 1] + push[j]
    u = (scaled + s / 12) / factor * r**0.25
    # du/dr at the third point from the end, by a central difference of fourth order in x.
    slope = (u[-5] - 8 * u[-4] + 8 * u[-2] - u[-1]) / (12 * step) / (2 * x[-3])
    return Radial(u, incoming=slope - outgoing_slope(ell, k, r[-3, 0]) * u[-3])


def outgoing_slope(ell: int, k: Array, r: float) -> Array:
    """Return H⁺′/H⁺ for the outgoing Coulomb wave, by Steed's continued fraction."""
    eta = -1 / k  # Sommerfeld's parameter
    rho = k * r
    tail = np.zeros(len(k), complex)
    for n in range(FRACTION_TERMS, 0, -1):
        tail = (1j * eta + ell + n) * (1j * eta - ell + n - 1) / (2 * (rho - eta + 1j * n) + tail)
    return 1j * k * (1 - eta / rho + tail / rho)
