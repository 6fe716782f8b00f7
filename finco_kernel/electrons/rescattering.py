"""What a real atom's core adds to each pass: its scattering amplitude over Coulomb's.

With the phases σ and δ of `atoms/continuum.py`, and s = sin(θ/2), the two are

    f_C = exp[2iσ₀ + (2i/k) ln s] / 2k²s²,
    f = f_C + Σ (2ℓ + 1) e^(2iσ) (e^(2iδ) − 1) P_ℓ(cos θ) / 2ik.

An orbit with the angular momentum L is turned by the angle θ = 2 arctan(1/kL).
"""

import math
from typing import Any

import numpy as np
from scipy.special import eval_legendre

from ..atoms.continuum import coulomb_phase, standing_waves
from ..atoms.orbital import radial_grid
from ..atoms.scattering import COULOMB
from ..definitions.species import Species
from ..runtime.arrays import Array, smooth_step
from ..runtime.elements import DEGREE
from ..runtime.memory import remembered

FREE = 0.15, 0.42  # the k over which an electron escapes the laser's hold for the time of its pass
FASTEST = 4.0  # the table reaches this k, or a power of two times it
MOMENTA, ANGLES = 96, np.linspace(0, np.pi, 121)[1:]  # of the table
RADIUS = 40.0  # bohr, far past the short-range part
FEWEST_WAVES, WAVES_PER_MOMENTUM = 6, 3
WIDE = 4.0, 8.0  # the L over which a pass ceases to be a collision with the atom alone


def core_factors(species: Species, passes: Array) -> Array:
    """Return the product of f/f_C over each row of `passes`. Those that are all zero are none."""
    factors = np.ones(passes.shape, complex)
    close = (2 * passes["energy"] > FREE[0] ** 2) & (abs(passes["momentum"]) < WIDE[1])
    if close.any() and species.coefficients != COULOMB.coefficients:
        k, momentum = np.sqrt(2 * passes["energy"][close]), abs(passes["momentum"][close])
        fastest = FASTEST * 2 ** max(math.ceil(math.log2(k.max() / FASTEST)), 0)
        ratio = _ratios(species, fastest)((k, 2 * np.arctan2(1, k * momentum)))
        factors[close] += (ratio - 1) * smooth_step(k, *FREE) * (1 - smooth_step(momentum, *WIDE))
    return factors.prod(axis=1)


@remembered
def _ratios(species: Species, fastest: float) -> Any:
    """Return f/f_C as a function of (k, θ)."""
    from scipy.interpolate import RegularGridInterpolator

    k = np.geomspace(FREE[0], fastest, MOMENTA)
    elements = radial_grid(species, 1.5 * DEGREE / fastest, RADIUS)
    added = np.zeros((len(k), len(ANGLES)), complex)
    for ell in range(FEWEST_WAVES + math.ceil(WAVES_PER_MOMENTUM * fastest)):
        _, shift = standing_waves(species, elements, ell, k)
        wave = (2 * ell + 1) * np.exp(2j * coulomb_phase(ell, k)) * (shift - 1) / (2j * k)
        added += np.outer(wave, eval_legendre(ell, np.cos(ANGLES)))
    s, k_ = np.sin(ANGLES / 2), k[:, None]
    coulomb = np.exp(2j * (coulomb_phase(0, k_) + np.log(s) / k_)) / (2 * (k_ * s) ** 2)
    return RegularGridInterpolator(
        (k, ANGLES), 1 + added / coulomb, bounds_error=False, fill_value=None
    )
