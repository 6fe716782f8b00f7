"""The paper's atom: hydrogen on the half-line x > 0, with Ψ₀ = 2x e^(−x).

docs/method/returning-wave.md derives each formula.
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from ..definitions.emitter import Core, Curve, WholeAtom
from ..definitions.geometry import HALF_LINE
from ..orbits.starts import Level, Manifold
from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..runtime.memory import remembered

STARK = (-1 / 2, -3 / 2, -3 / 2, -27 / 4, -795 / 16)
"""The ground state's energy E(f) in a static field, by Rayleigh-Schrödinger perturbation theory."""

TAIL = cmath.exp(0.75j * math.pi - 1)  # A₀ with no field: it matches 2x e^(−x) far from the nucleus
# χ and δ of the factor exp(χ (f + δ df/dt)) in A₀, which stands for the next order in ħ. They were
# chosen by comparing with the quantum solver.
GAIN, DELAY = -3.8 + 2.2j, -2.0

TUNNEL_TERMS = 4  # of STARK, up to f³
LEVEL = replace(Level.bare(STARK, TUNNEL_TERMS, TAIL, axial=False), gain=GAIN, delay=DELAY)


@dataclass(frozen=True)
class Hydrogen1D:
    """A `BoundElectron`. In a force f its state is Ψ₀ (1 + f (x² − 3)/2), normalised."""

    level = LEVEL
    geometry = HALF_LINE

    def whole_atom(self) -> WholeAtom:
        """Refuse: nature has no such atom."""
        raise ValueError(
            'whole_atom=True needs a real atom, such as atom="Ar", but this is the 1D atom'
        )

    def shape(self, x: Array, f: Array) -> Array:
        """Return the real, normalised bound state."""
        return 2 * x * np.exp(-x) * (1 + f * (x**2 - 3) / 2) / _norm(f)

    def slope(self, f: Array) -> Array:
        """Return its slope at the nucleus."""
        return (2 - 3 * f) / _norm(f)

    def gradient(self, f: Array) -> Array:
        """Return its ⟨1/x²⟩, which balances the wall's push and the field's."""
        return self.slope(f) ** 2 / 2 + f

    @remembered
    @np.errstate(all="ignore")
    def recombination(self, curve: Curve) -> Array:
        """Return the columns b, b ⟨Ψ₀|1/x²|φ⟩ and b ⟨φ|1/x²|φ⟩^½.

        The returning wave is b φ, where φ is the regular Coulomb wave of momentum k, and

            ⟨Ψ₀|1/x²|φ⟩ = 1 − exp(−2 arctan(k) / k),
            ⟨φ|1/x²|φ⟩ = 1/2 − k (1 − e^(−2π/k)) / 4π.
        """
        k = np.sqrt(2 * curve.energy)
        with_core = 1 - np.exp(-2 * np.arctan(k) / k)
        with_itself = np.sqrt(0.5 + k.real * np.expm1(-2 * np.pi / k.real) / (4 * np.pi))
        return np.column_stack([curve.wave, curve.wave * with_core, curve.wave * with_itself])

    def glory(self, manifold: Manifold, curve: Curve, longest_flight: int) -> Array:
        """Return no terms: on a line, nothing passes beside the nucleus."""
        return np.zeros((0, 3))

    def forces(
        self, t: Array, laser: Laser, terms: Array, core: Core | None
    ) -> tuple[Array, Array]:
        """Return ⟨∂V/∂x⟩ and the true acceleration.

        With c the core's amplitude, s its slope at the nucleus, and sums over the packets,

            ⟨∂V/∂x⟩ = |c|² ⟨1/x²⟩ + s Re(c̄ Σ b ⟨Ψ₀|1/x²|φ⟩) + |Σ b ⟨φ|1/x²|φ⟩^½|² − f,
            acceleration = |s c + Σ b|² / 2 − ⟨∂V/∂x⟩.

        The dressed core's matrix element is the bare one times the ratio of their slopes at the
        nucleus, to within 1%.
        """
        slope, with_core, with_itself = terms.T
        f = laser(t)
        gradient = abs(with_itself) ** 2 - f
        if core:
            c, felt = core.amplitude(t), core.force(t)
            core_slope = c * self.slope(felt)
            slope = slope + core_slope
            gradient += abs(c) ** 2 * self.gradient(felt) + (core_slope.conj() * with_core).real
        return gradient, abs(slope) ** 2 / 2 - gradient


def _norm(f: Array) -> Array:
    """Return the norm of Ψ₀ (1 + f (x² − 3)/2). In Ψ₀, ⟨x²⟩ = 3 and ⟨x⁴⟩ = 45/2."""
    return np.sqrt(1 + 27 / 8 * f**2)
