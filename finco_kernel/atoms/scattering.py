"""The element M(k) = ⟨Ψ₀|∂V/∂z|ψₖ⟩, for the scattering state that comes in along −z."""

import numpy as np

from ..runtime.arrays import Array
from .orbital import Orbital, cosine
from .species import SPECIES, Species

STEPS = 5000  # of Numerov's method, even in √r
REACH = 26.0  # κr, past both the orbital and the short-range part of V
FRACTION_TERMS = 300


def recombination_element(orbital: Orbital, k: Array) -> Array:
    """Return M at the real momenta `k`. With no short-range part, ψₖ is 1 at the nucleus."""
    species, own = orbital.species, orbital.species.angular
    x, step = np.linspace(0, np.sqrt(REACH / orbital.kappa), STEPS + 1, retstep=True)
    x, r = x[1:], x[1:] ** 2
    weight = orbital.radial(r) * species.pull(r) * 2 * x * step
    total = np.zeros(len(k), complex)
    for ell in {abs(own - 1), own + 1}:
        # u e^(iδ) has the incoming part of the Coulomb wave F, whose size the Wronskian fixes.
        (wave, incoming), (_, coulomb) = (_regular(s, ell, k, x) for s in (species, SPECIES["H"]))
        size = np.sqrt(k * _outgoing(ell, k, r[-3]).imag) * coulomb / abs(coulomb) / incoming
        n = np.arange(1, ell + 1)[:, None]
        phase = np.prod((-1 - 1j * n * k) / np.hypot(1, n * k), axis=0)
        angular = np.sqrt(4 * np.pi * (2 * ell + 1)) * cosine(min(ell, own))
        total += angular * phase * size * (weight @ wave)
    return total / np.sqrt(2 * np.pi * k)


def _regular(species: Species, ell: int, k: Array, x: Array) -> tuple[Array, Array]:
    """Return the regular solution u(x²), shaped (x, k), and its incoming part far out.

    That part is u′ − u H⁺′/H⁺. With u = √x y, the equation in x is y″ = g y.
    """
    r, step = x[:, None] ** 2, x[1] - x[0]
    g = 0.75 / r + 8 * r * (species.potential(r, ell) - k**2 / 2)
    factor = 1 - step**2 / 12 * g
    first = 2 * ell + 2  # up to here g is too steep, and the series in r serves
    y = np.zeros(g.shape)
    near = r[: first + 2]
    y[: first + 2] = near ** (ell + 0.75) * (1 - species.charge * near / (ell + 1))
    scaled, growth = factor * y, 12 / factor - 10
    for j in range(first + 1, len(x) - 1):
        scaled[j + 1] = growth[j] * scaled[j] - scaled[j - 1]
    u = scaled / factor * r**0.25
    slope = (u[-5] - 8 * u[-4] + 8 * u[-2] - u[-1]) / (12 * step) / (2 * x[-3])
    return u, slope - _outgoing(ell, k, r[-3, 0]) * u[-3]


def _outgoing(ell: int, k: Array, r: float) -> Array:
    """Return H⁺′/H⁺ for the outgoing Coulomb wave, by Steed's continued fraction."""
    eta, rho, tail = -1 / k, k * r, np.zeros(len(k), complex)
    for n in range(FRACTION_TERMS, 0, -1):
        tail = (1j * eta + ell + n) * (1j * eta - ell + n - 1) / (2 * (rho - eta + 1j * n) + tail)
    return 1j * k * (1 - eta / rho + tail / rho)
