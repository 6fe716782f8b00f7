"""The photoelectrons of the strong-field approximation: those that feel only the laser.

With v = k + A(t), and the dipole element d(v) = ⟨v|r|Ψ₀⟩ of the atom's own orbital,

    b(k) = i ∫ c(t) f·d(v) exp[i ∫ (v²/2 + Ip) dt] dt,

where c is the amplitude that the ground state has left. The integral is done in full.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

import numpy as np

from ..atoms.atom import Atom
from ..electrons.doubts import abrupt_end
from ..electrons.line import half_lines
from ..electrons.source import Shares, Source, fastest_momentum
from ..pulses.drift import drift_in, force_in_plane
from ..runtime.arrays import Array
from ..runtime.compiled import entry
from ..runtime.work import in_chunks
from .elements import SPEED_STEP, SPEEDS, dipole_waves, elements_on_axis

PHASE_PER_STEP = 3.0  # of the fastest electron. The trapezoid rule holds up to 2π
CHUNK_WORK = 2_000_000  # momenta times steps


class Direct(Source):
    """Those of an `atom`, of which `ionised(atom, times)` has left."""

    name = "SFA"

    def __init__(self, atom: Atom, whole: bool, ionised: Callable[[Atom, Array], Array]) -> None:
        super().__init__(atom, whole)
        self._ionised = ionised

    def amplitude(self, m: int, k: Array, angle: Array) -> Array:
        if self.atom.species is None:
            sides = [self._on_half_line(self.atom.on_side(side), k) for side in (1, -1)]
            return np.array(sides)[half_lines(angle)].T
        force, potential, place, weights, t = self._motion(self.atom.upright(), k)
        waves = np.ascontiguousarray(dipole_waves(self.atom.species)[SPEEDS >= 0])
        own = self.atom.species.angular
        axis = 1j**m if own else 0j
        momenta = np.outer(k, np.exp(1j * angle)).ravel()

        def of_some(some: slice) -> Array:
            return _integrate(momenta[some], t, force, potential, place, weights, waves, axis)

        parts = in_chunks(of_some, len(momenta), CHUNK_WORK // len(t) + 1)
        return 1j * (-1j) ** (own + 1) * np.concatenate(parts).reshape(len(k), len(angle))

    def _motion(self, atom: Atom, k: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Return f, A and α as z + ix, the factors that do not depend on k, and their times."""
        assert atom.laser
        laser, quiver = atom.laser, drift_in(atom.laser)
        highest = (max(k.max(), fastest_momentum(laser)) + quiver.speed) ** 2 / 2 + atom.ip
        count = math.ceil(laser.duration * highest / PHASE_PER_STEP)
        t = (np.arange(count) + 0.5) * (step := laser.duration / count)
        left = np.sqrt(1 - self._ionised(atom, t).clip(max=1))
        weights = step * left * np.exp(1j * (quiver.phase(t) + atom.ip * t))
        vectors = force_in_plane(laser, t), quiver.potential(t), quiver.place(t)
        force, potential, place = ([1, 1j] @ each for each in vectors)
        return force, potential, place, weights, t

    def _on_half_line(self, atom: Atom, k: Array) -> Array:
        """Return b for the 1D atom. The wall at x = 0 turns round those that leave with −k."""
        force, potential, place, weights, t = self._motion(atom, k)

        def leaving(p: float) -> complex:
            d = np.interp(p + potential.real, SPEEDS, elements_on_axis(None)[:, 0]).conj()
            return complex((force.real * d * np.exp(1j * p * (p * t / 2 + place.real))) @ weights)

        return np.array([1j * (leaving(p) - leaving(-p)) for p in k.tolist()])

    def shares(self, m: int) -> Shares:
        if self.atom.species is None:
            return super().shares(m)
        lost = float(self._ionised(self.atom, np.array(self.laser.duration))) if m == 0 else 0.0
        return Shares(free=lost, bound=0.0, unresolved=0.0, core_loss=lost)

    def driven_by(self, atom: Atom) -> Direct:
        return Direct(atom, self.whole, self._ionised)

    def notes(self) -> tuple[str, ...]:
        return abrupt_end(self.laser)


@entry
def _integrate(
    momenta: Array,
    t: Array,
    force: Array,
    potential: Array,
    place: Array,
    weights: Array,
    waves: Array,
    axis: complex,
) -> Array:
    """Return the integral for each momentum. `axis` is that of a p orbital, or 0 for an s orbital.

    With the two `waves` d₋ and d₊ and the direction n of v, an s orbital has d = d₊ n. A p orbital
    along e has d = d₋ e + d₊ (3 (n·e) n − e) / 2.
    """
    total = np.zeros(len(momenta), np.complex128)
    for i, k in enumerate(momenta):
        energy = (k.real**2 + k.imag**2) / 2
        for j in range(len(t)):
            v = k + potential[j]
            speed = math.sqrt(v.real**2 + v.imag**2) + 1e-30
            where = min(speed / SPEED_STEP, len(waves) - 2.0)
            row = int(where)
            lower = waves[row, 0] + (where - row) * (waves[row + 1, 0] - waves[row, 0])
            upper = waves[row, 1] + (where - row) * (waves[row + 1, 1] - waves[row, 1])
            along = (force[j] * v.conjugate()).real / speed  # f·n
            element = upper * along
            if axis != 0:
                pull, cosine = (
                    (force[j] * axis.conjugate()).real,
                    (v * axis.conjugate()).real / speed,
                )
                element = lower * pull + upper * (3 * cosine * along - pull) / 2
            phase = energy * t[j] + (k * place[j].conjugate()).real
            total[i] += weights[j] * cmath.rect(element, phase)
    return total
