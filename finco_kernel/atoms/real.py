"""A real atom, for the trajectories along its axis.

docs/method/real-atoms.md derives each formula. M(k) is the element of `scattering`. Its three rows
are the partial wave ℓ₀ − 1, the derivative dM/df, and the partial wave ℓ₀ + 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import eval_legendre, loggamma

from ..definitions.emitter import Core, Curve
from ..definitions.geometry import AXIS
from ..definitions.smoothing import switch, without_spikes
from ..definitions.species import Species
from ..orbits.starts import Level, Manifold
from ..pulses.laser import Laser
from ..returns.glory import rings
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .nature import NaturalAtom
from .orbital import on_axis, orbital_of
from .scattering import BY_FORCE, ROWS
from .statics import FASTEST, SLOWEST, element_rows
from .tunnelling import level_of

CORE_PHOTONS = -0.2, 1.05  # in Ip: over these photons, a wave ceases to be part of the core
SOFTNESS = 0.05  # hartree, over which the energy of a return is held above zero
BRIEFEST = 1.0  # a.u.: the half-width of the sharpest focus that the atom is taken to follow
COMPLEX_STEP = 1e-6  # in t. A wave takes its sinh as a difference, so less would lose digits
MEMORY = 200.0  # a.u.: far more than the time for which M(k) delays or spreads the light


@dataclass(frozen=True)
class RealElectron:
    """A `BoundElectron`: the active one of a `species`."""

    species: Species
    geometry = AXIS

    @property
    def level(self) -> Level:
        """Its energy, and the start of its trajectories."""
        return level_of(self.species)

    def whole_atom(self) -> NaturalAtom:
        """Return the atom that it stands for."""
        return NaturalAtom(self.species)

    def shape(self, x: Array, f: Array) -> Array:
        """Return the polarised orbital on the axis."""
        orbital, x = orbital_of(self.species), np.asarray(x, float)
        plain, first, second = _states_on_axis(self.species, x.tobytes(), x.shape)
        norm = np.sqrt(1 + f**2 * np.sum(orbital.states[1] ** 2))
        return (plain + f * first + f**2 * second) / norm

    @remembered
    @np.errstate(all="ignore")
    def recombination(self, curve: Curve) -> Array:
        """Return the returning wave at the nucleus, in one column for each row of M.

        With b the wave of one dimension, and w the spread of its neighbours across the axis,

            Ψ(0) = (i b / √2) (1 − ik/κ) / (w − 2iw′/κ).
        """
        kappa = math.sqrt(2 * self.level.ip)
        w, w_slope = curve.across.T
        blurred = w - 2j * w_slope / kappa
        # For a real orbit its size is at least |2w′/κ|. A complex one is held to that, or the
        # fraction would have a pole.
        least = abs(2 * w_slope / kappa)
        # Where w and w′ vanish together, that still leaves a focus too brief for the steps in time.
        least = np.maximum(least, BRIEFEST * abs(np.gradient(blurred, curve.step)))
        overlap = 1 - 1j * _momentum(curve.energy.real) / kappa
        focusing = overlap * blurred.conj() / np.maximum(abs(blurred), least) ** 2
        wave = 1j / math.sqrt(2) * curve.wave * without_spikes(focusing, curve.step)
        return np.column_stack([wave] * ROWS)

    def glory(self, manifold: Manifold, curve: Curve, longest_flight: int) -> Array:
        """Return what a curve's rings add to those columns. They begin with it, and may outlast it.

        A ring comes back from an angle θ, so each partial wave gets P_ℓ(cos θ).
        """
        own = rings(manifold, curve, longest_flight)
        length = max((ring.first + len(ring.phase) - curve.first for ring in own), default=0)
        terms = np.zeros((ROWS, length), complex)
        ell = self.species.angular + np.array([[-1], [0], [1]])  # of each row of M
        for ring in own:
            begin, cones = ring.first - curve.first, eval_legendre(ell, ring.cosine)
            times = slice(begin, begin + len(ring.phase))
            terms[:, times] += without_spikes(cones * ring.saddle, curve.step) * ring.phase
            if count := len(ring.share):
                times = slice(begin, begin + count)
                phase = (curve.wave / curve.prefactor)[times] / -math.sqrt(8 * math.pi)  # e^(iS₀)
                change = ring.share * (ring.end - self.recombination(curve)[times, 0] / phase)
                terms[:, times] += without_spikes(cones[:, :count] * change, curve.step) * phase
        return terms.T

    def forces(
        self, t: Array, laser: Laser, terms: Array, core: Core | None
    ) -> tuple[Array, Array]:
        """Return this side's recombination, with half of what the core and the free electrons add.

        With c the core's amplitude and α its polarisability, the two sides add up to

            d²⟨z⟩/dt² = −2 Re Σ side · c̄ (M + f dM/df) Ψ(0) + |c|² α d²f/dt² + (1 − |c|²) f.

        Each energy in the wave recombines with its own M(k).
        """
        if core is None:
            return np.zeros(len(t)), np.zeros(len(t))
        c, f = core.amplitude(t), laser(t)
        bound = abs(c) ** 2
        alpha = polarisability(self.level, core)
        own = bound * alpha * derivative(laser.slope, t) + (1 - bound) * f
        waves = terms.T.copy()
        waves[BY_FORCE] *= f
        returning = recombined(self.species, waves, f, step=t[1])
        acceleration = own / 2 - 2 * (c.conj() * returning).real
        return -acceleration, acceleration


def polarisability(level: Level, core: Core) -> float:
    """Return α, from the Stark shift −α f²/2. A bare core has none."""
    return -2 * level.energy[2] if core.dressed else 0.0


def derivative(function: Callable[[Array], Array], t: Array) -> Array:
    """Return the derivative of a real, analytic function, by the complex-step method."""
    return function(t + 1j * COMPLEX_STEP).imag / COMPLEX_STEP


def recombined(species: Species, waves: Array, force: Array, step: float) -> Array:
    """Return the sum of waves shaped (…, 3, times), with each energy times its own rows of M.

    To second order, the `force` draws the orbital away from the nucleus, where M is made.
    """
    length = waves.shape[-1]
    count = fft.next_fast_len(length + math.ceil(MEMORY / step))
    weighted = fft.fft(waves, count) * _elements(species, count, step)
    thinned = np.exp(orbital_of(species).thinning * force**2)
    return thinned * fft.ifft(weighted.sum(axis=-2))[..., :length]


@remembered
def _elements(species: Species, count: int, step: float) -> Array:
    """Return M's rows for each energy in a wave's Fourier transform, with Stirling's correction.

    That makes up what the trajectories' Coulomb phase lacks. For a slow electron it is k/12.
    The slowest part of a wave is the core's own, and is left out.
    """
    energy = -2 * np.pi * fft.fftfreq(count, step)  # a wave goes as e^(−iEt)
    k = _momentum(energy)
    # The phase by which Stirling's formula misses Γ(1 + i/k).
    stirling = np.pi / 4 - (1 + np.log(k)) / k - loggamma(1 + 1j / k).imag
    low, high = CORE_PHOTONS
    photon = 1 + energy / orbital_of(species).ip  # in Ip
    beyond_core = switch((photon - low) / (high - low))
    return element_rows(species, k) * np.exp(1j * stirling) * beyond_core


def _momentum(energy: Array) -> Array:
    """Return k, for an energy that is held smoothly above the threshold."""
    held = 2 * SOFTNESS * np.logaddexp(0, energy / SOFTNESS) + SLOWEST**2
    return np.minimum(np.sqrt(held), FASTEST)


@remembered
def _states_on_axis(species: Species, grid: bytes, shape: tuple[int, ...]) -> list[Array]:
    """Return the orbital and its two corrections at the positions in `grid`, as a film asks."""
    orbital, x = orbital_of(species), np.frombuffer(grid).reshape(shape)
    return [on_axis(orbital.elements, state, x) for state in orbital.states]
