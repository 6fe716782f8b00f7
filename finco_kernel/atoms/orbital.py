"""A real atom with no field and in a static one, from its radial equations."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from ..definitions.species import Species
from ..runtime.arrays import Array
from ..runtime.elements import Elements, graded
from ..runtime.memory import remembered

RADIUS = 45.0  # bohr, of the box
IP_RANGE = 0.25, 2.0  # hartree: a shallower orbital reaches the box, a deeper one is an inner one
MATCH = 12.0  # κr at which the orbital has become Whittaker's function, but is not lost in error
OUTER_LOBE = 6  # κr at which the orbital is made positive
FIRST_WIDTH, WIDEST_FIRST = 5, 2.0  # of the element at the nucleus: over Z, and at most in bohr
GROWTH = 2.2  # of each element over the one before
WIDEST = 5.0  # bohr, of any element of the orbital's own grid
LEAST_Z = 1e-6  # bohr: it stands in for the nucleus, where u/r is finite but reads 0/0


def cosine(ell: Array | int, m: int = 0) -> Array:
    """Return ⟨ℓ + 1, m|cos θ|ℓ, m⟩."""
    return np.sqrt((ell + 1) ** 2 - m**2) / np.sqrt((2 * ell + 1) * (2 * ell + 3))


def require_s_or_p(species: Species, what: str = "a field that turns") -> None:
    """Refuse an orbital that no method can follow out of the axis."""
    if species.angular > 1:
        raise ValueError(f"{what} needs an s or a p orbital, got {species.orbital}")


def orbitals_in_plane(species: Species) -> int:
    """Return how many orbitals lie in the plane of a field that turns: 1 for s, and 2 for p."""
    return 1 + species.angular


def radial_grid(species: Species, widest: float, length: float, unit: int = 1) -> Elements:
    """Return elements that resolve the atom's innermost shell."""
    first = min(FIRST_WIDTH / species.charge, WIDEST_FIRST, widest)
    return graded(first, GROWTH, widest, length, unit)


@dataclass(frozen=True, eq=False)
class Orbital:
    """The bound state in a static force f, by Rayleigh-Schrödinger perturbation theory.

    Its energy is Σ `energy`[n] fⁿ, and its state Σ `states`[n] fⁿ, not normalised. A state is
    shaped (partial waves, elements, nodes), and is positive far out along +z.
    """

    species: Species
    elements: Elements
    energy: tuple[float, ...]
    states: Array

    @property
    def ip(self) -> float:
        """The ionisation potential, in hartree."""
        return -self.energy[0]

    @property
    def kappa(self) -> float:
        """√(2 Ip)."""
        return math.sqrt(2 * self.ip)

    def radial(self, r: Array) -> Array:
        """Return u₀(r), which is r times the radial function with no field."""
        return self.elements.interpolate(self.states[0, self.species.angular], r)

    @property
    def thinning(self) -> float:
        """N₂, where a force f leaves the share 1 + N₂f² of the orbital next to the nucleus."""
        plain, _, second = self.states[:, self.species.angular, 0, 0]
        return float(second / plain - np.sum(self.states[1] ** 2) / 2)

    @property
    def tail(self) -> float:
        """C, where the orbital on the axis tends to C z^(ν−1) e^(−κz), with ν = 1/κ."""
        ell, nu = self.species.angular, 1 / self.kappa
        # Far out, u₀ is a multiple of Whittaker's W_{ν, ℓ+½}(x), which tends to x^ν e^(−x/2).
        x = 2 * MATCH  # 2κr
        whittaker = math.exp(-x / 2) * x ** (ell + 1) * special.hyperu(ell + 1 - nu, 2 * ell + 2, x)
        radial = self.radial(np.array(MATCH * nu)) / whittaker * (2 / nu) ** nu
        return float(radial) * math.sqrt((2 * ell + 1) / (4 * math.pi))


def on_axis(elements: Elements, waves: Array, z: Array) -> Array:
    """Return Ψ at z ≥ 0, from partial waves shaped (ℓ, elements, nodes)."""
    harmonics = np.sqrt((2 * np.arange(len(waves)) + 1) / (4 * np.pi))
    z = np.maximum(z, LEAST_Z)
    return elements.interpolate(np.tensordot(harmonics, waves, 1), z) / z


@remembered
def orbital_of(species: Species) -> Orbital:
    """Return the atom's orbital, or raise ValueError if it is not bound as an outer one is."""
    return orbital_on(species, radial_grid(species, WIDEST, RADIUS))


def orbital_on(species: Species, grid: Elements) -> Orbital:
    """Return the orbital on the part of a grid that lies within RADIUS.

    The force adds −f z to H₀. The odd orders of the energy vanish by parity, and the rest are

        (H₀ − E₀) ψ₁ = z ψ₀,               E₂ = −⟨ψ₀|z|ψ₁⟩,
        (H₀ − E₀) ψ₂ = z ψ₁ + E₂ ψ₀,       E₄ = −⟨ψ₂|z|ψ₁⟩ − E₂ ⟨ψ₁|ψ₁⟩.
    """
    elements = Elements(grid.edges[: np.searchsorted(grid.edges, RADIUS) + 1])
    r = elements.x.ravel()[:-1]  # the last node is the wall
    own = species.angular
    waves = own + 3  # each order in f reaches one ℓ higher
    matrices = [elements.matrix(species.potential(elements.x, ell)) for ell in range(waves)]
    (e0,), vector = linalg.eigh(matrices[own], subset_by_index=(species.nodes, species.nodes))
    least, most = IP_RANGE
    if not least < -e0 < most:
        raise ValueError(
            f"the {species.orbital} level of this potential lies at {e0:.3g} hartree, but Ip must "
            f"be from {least:g} to {most:g}. The method is for the outer electron of a neutral "
            "atom near its ground state, and not for excited states, inner shells or ions"
        )
    far_out = np.searchsorted(r, OUTER_LOBE / math.sqrt(-2 * e0))
    u = vector[:, 0] * np.sign(vector[far_out, 0])
    # H₀ − E₀ is singular along u. This mends that, and leaves the solutions orthogonal to u alone.
    matrices[own] += np.outer(u, u)
    shifted = np.array(matrices) - e0 * np.eye(len(r))
    above = np.diag(cosine(np.arange(waves - 1)), 1)
    cos_theta = above + above.T

    def solve(source: Array) -> Array:
        return np.linalg.solve(shifted, source[..., None])[..., 0]

    psi0 = np.zeros((waves, len(r)))
    psi0[own] = u
    psi1 = solve(cos_theta @ psi0 * r)
    z_psi1 = cos_theta @ psi1 * r
    e2 = -np.vdot(psi0, z_psi1)
    psi2 = solve(z_psi1 + e2 * psi0)
    e4 = -np.vdot(psi2, z_psi1) - e2 * np.vdot(psi1, psi1)
    energy = float(e0), 0.0, float(e2), 0.0, float(e4)
    return Orbital(species, elements, energy, on_elements(elements, np.array([psi0, psi1, psi2])))


def on_elements(elements: Elements, values: Array) -> Array:
    """Return values on the nodes, shaped (…, elements, nodes), with a zero added at the wall."""
    others = values.shape[:-1]
    return np.concatenate([values, np.zeros((*others, 1))], -1).reshape(*others, *elements.x.shape)
