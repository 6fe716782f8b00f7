"""An atom's stationary waves of positive energy, on finite elements.

Far out, the radial wave of momentum k is sin(kr + ln(2kr)/k − ℓπ/2 + σ + δ). Here σ is Coulomb's
phase, and δ is what the short-range part of the potential adds.
"""

import numpy as np
from scipy.special import loggamma

from ..definitions.species import Species
from ..runtime.arrays import Array
from ..runtime.elements import DEGREE, Elements
from .scattering import COULOMB, outgoing_slope

MOST_VALUES = 500_000  # momenta times nodes, that are held at once
FIRST_LOBE = 1e-3  # of a wave's largest value: where it first exceeds this, it has had no node


def coulomb_phase(ell: Array | float, k: Array) -> Array:
    """Return σ = arg Γ(ℓ + 1 − i/k)."""
    return loggamma(ell + 1 - 1j / k).imag


def standing_waves(species: Species, elements: Elements, ell: int, k: Array) -> tuple[Array, Array]:
    """Return the radial waves times e^(iδ), shaped (k, elements, nodes) as states are, and e^(2iδ).

    With the outgoing Coulomb wave H⁺, a wave that is N Im(e^(iδ) H⁺) far out has

        u′ − u H⁺′/H⁺ = N e^(−iδ) k / H⁺.

    The Coulomb wave that rises from the nucleus has δ = 0, and so gives the phase of H⁺.
    """
    wall = elements.edges[-1]
    slope = outgoing_slope(ell, k, wall)

    def solved(of: Species) -> tuple[Array, Array]:
        u, value, rise = _regular(elements, of.potential(elements.x, ell), k**2 / 2)
        return u, rise - slope * value

    u, incoming = coulomb, coulomb_incoming = solved(COULOMB)
    if species.coefficients != COULOMB.coefficients:
        u, incoming = solved(species)
    flat = coulomb.reshape(len(k), -1)
    lobe = (abs(flat) > FIRST_LOBE * abs(flat).max(axis=1, keepdims=True)).argmax(axis=1)
    phase = np.sign(flat[np.arange(len(k)), lobe]) * coulomb_incoming / abs(coulomb_incoming)
    factor = phase * np.sqrt(k * abs(slope.imag)) / incoming  # Im(H⁺′/H⁺) = k / |H⁺|²
    return u * factor[:, None, None], (phase * abs(incoming) / incoming) ** 2


def outgoing_parts(
    species: Species, elements: Elements, ell: int, k: Array, states: Array
) -> Array:
    """Return b = (−i)^ℓ e^(i(σ + δ)) √(2/π) ∫ u state dr, shaped (states, k).

    So ∫|b|² dk is the part of a state that is free.
    """
    flat, size = states.reshape(len(states), -1), max(MOST_VALUES // elements.x.size, 1)
    overlaps = np.hstack(
        [
            flat @ standing_waves(species, elements, ell, some)[0].reshape(len(some), -1).T
            for some in np.split(k, range(size, len(k), size))
        ]
    )
    return (-1j) ** ell * np.exp(1j * coulomb_phase(ell, k)) * np.sqrt(2 / np.pi) * overlaps


def _regular(elements: Elements, potential: Array, energy: Array) -> tuple[Array, Array, Array]:
    """Return the solutions that vanish at r = 0, as states, and their u and u′ at the far wall.

    Eliminating each element's inner nodes leaves a recurrence of three terms for the bridges.
    """
    blocks = elements.hamiltonian(potential)
    inner, ends = slice(1, -1), slice(None, None, DEGREE)
    levels, modes = np.linalg.eigh(blocks[:, inner, inner])
    couplings = blocks[:, ends, inner] @ modes  # of each mode to the two bridges
    left, right = couplings[:, 0], couplings[:, 1]
    green = 1 / (energy[:, None] - levels[:, None])  # shaped (elements, energies, modes)

    def reduced(a: Array, b: Array, direct: Array) -> Array:
        return direct[:, None] + (green @ (a * b)[..., None])[..., 0]

    on_left = reduced(left, left, blocks[:, 0, 0])
    across = reduced(left, right, blocks[:, 0, -1])
    on_right = reduced(right, right, blocks[:, -1, -1]) - energy

    bridges = np.zeros((len(blocks) + 1, len(energy)))
    bridges[1] = 1e-150  # a high ℓ grows by about as much
    for e in range(1, len(blocks)):
        pushed = across[e - 1] * bridges[e - 1] + (on_right[e - 1] + on_left[e]) * bridges[e]
        bridges[e + 1] = -pushed / across[e]
    bridges /= abs(bridges).max(axis=0)

    sources = bridges[:-1, :, None] * left[:, None] + bridges[1:, :, None] * right[:, None]
    states = np.dstack([(green * sources) @ modes.swapaxes(1, 2), bridges[1:]]).swapaxes(0, 1)
    # The wall's own equation is not met. What it lacks is the surface term u′/2.
    root_weight = np.sqrt(elements.weights[-1, -1])
    lacking = across[-1] * bridges[-2] + on_right[-1] * bridges[-1]
    return states, bridges[-1] / root_weight, 2 * lacking * root_weight
