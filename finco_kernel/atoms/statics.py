"""An atom's tables that no laser changes. They take a second, and so are kept on disk."""

import math

import numpy as np
from numpy.polynomial import chebyshev

from ..definitions.species import Species
from ..runtime import disk
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .orbital import orbital_of
from .scattering import recombination_elements

SLOWEST, FASTEST = 0.12, 25.0  # momenta between which M is tabulated in ln k: up to 300 hartree
M_TERMS = 48  # of its Chebyshev series


def element_rows(species: Species, k: Array) -> Array:
    """Return M's partial wave ℓ₀ − 1, dM/df, and its wave ℓ₀ + 1, at momenta in that range."""
    place = 2 * np.log(k / SLOWEST) / math.log(FASTEST / SLOWEST) - 1  # from −1 to 1
    return chebyshev.chebval(place, _element_series(species))


@remembered
def _element_series(species: Species) -> Array:
    key = f"elements {species.coefficients} {species.orbital}"
    if (kept := disk.recall(key)) is None:
        nodes = chebyshev.chebpts1(M_TERMS)
        k = SLOWEST * (FASTEST / SLOWEST) ** ((nodes + 1) / 2)
        values = recombination_elements(orbital_of(species), k)
        kept = {"series": chebyshev.chebfit(nodes, values.T, M_TERMS - 1)}
        disk.keep(key, kept)
    return kept["series"]
