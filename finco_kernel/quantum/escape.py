"""The solver's photoelectrons: the whole wave stays in a box, and is projected on the continuum."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, lpmv

from ..atoms.atom import Atom
from ..atoms.continuum import outgoing_parts
from ..atoms.orbital import orbital_of, orbital_on, radial_grid
from ..definitions.species import Species
from ..electrons.doubts import abrupt_end
from ..electrons.source import SPREAD, Shares, Source, fastest_momentum
from ..pulses.drift import drift_in
from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..runtime.elements import DEGREE, Elements
from ..runtime.lanes import LANES
from ..runtime.memory import remembered
from ..runtime.work import in_parallel, side_by_side, thread_count
from .atom_grid import FEWEST_STEPS, quiver_in
from .evolution import absorber
from .mixed_gauge import propagated
from .wave_grid import ABSORBING_WAVES, HEAVY

ABSORBER = 40.0  # bohr
RADIANS_PER_NODE = 2.0  # of the fastest wave
LONGEST_STEP = 0.4  # for a light atom
PHASE_PER_STEP = 1.3  # the highest energy times the step
WAVES_PER_EXCURSION, FEWEST_WAVES = 0.3, 18  # a sideways momentum k has L up to k times the quiver
WAVES_PER_PHOTON = 1.4
WAVE_ABSORPTION = 0.3  # hartree, in the highest
MOMENTA_PER_BOHR = 0.7  # of the box, for each a.u. of k: so many give the norm of what is free
MAX_POINTS = 6_000_000  # radial nodes times waves
MAX_SECONDS = 4 * 3600
SECONDS_PER_POINT = 1e-7, 1.1e-7  # and per step: in a linear field, and in one that turns


@dataclass(frozen=True)
class Box:
    """The `elements`, which hold momenta up to `momentum`, and the numbers of ℓ and of `steps`."""

    elements: Elements
    momentum: float
    count: int
    steps: int
    turning: bool
    seconds: float  # about how long one orbital takes

    def waves(self, m: int) -> list[tuple[int, int]]:
        """Return each (ℓ, m) that an orbital with this m reaches."""
        if self.turning:
            return [(ell, any_m) for ell in range(self.count) for any_m in range(ell + 1)]
        return [(ell, m) for ell in range(m, self.count)]


@remembered
def box_for(species: Species, laser: Laser) -> Box:
    """Return the grid that holds the electrons until the pulse ends, or refuse one too large."""
    drift, kappa = drift_in(laser), orbital_of(species).kappa
    (first, _), fastest = drift.births(kappa), fastest_momentum(laser)
    momentum = max(fastest + drift.speed / 2, 2 * kappa)
    length = (fastest - SPREAD / 2) * (laser.duration - first) + drift.excursion + 2 * ABSORBER
    photons = (kappa**2 / 2 + drift.speed**2) / laser.omega  # in a circular field each adds to L
    count = math.ceil(
        FEWEST_WAVES
        + WAVES_PER_EXCURSION * drift.excursion * fastest
        + WAVES_PER_PHOTON * photons * math.sqrt(drift.roundness)
    )
    rate = max(
        quiver_in(laser).high_frequency * (1 + species.charge / HEAVY) / LONGEST_STEP,
        (fastest**2 + kappa**2) / 2 / PHASE_PER_STEP,
    )
    steps = max(math.ceil(laser.duration * rate), FEWEST_STEPS)
    waves = count * (count + 1) // 2 if laser.turns else count
    points = math.ceil(length * momentum / RADIANS_PER_NODE) * waves
    seconds = points * steps * SECONDS_PER_POINT[laser.turns]
    if points > MAX_POINTS or seconds > MAX_SECONDS:
        smaller = "fewer cycles, a shorter wavelength or a lower intensity"
        remedy = smaller if drift.gentle else "a pulse that ends gently"
        raise ValueError(
            f"the quantum photoelectrons need {points:,} grid points and "
            f"{seconds / 3600:.1f} hours, and the limits are {MAX_POINTS:,} and "
            f"{MAX_SECONDS / 3600:.0f}: take {remedy}"
        )
    elements = radial_grid(species, RADIANS_PER_NODE * DEGREE / momentum, length, LANES)
    return Box(elements, momentum, count, steps, laser.turns, seconds)


def final_state(species: Species, laser: Laser, m: int) -> Array:
    """Return Ψ at the end of the pulse, for the orbital with this m about the major axis."""
    box = box_for(species, laser)
    elements, waves = box.elements, box.waves(m)
    orbital = orbital_on(species, elements)
    ell = np.arange(box.count)[:, None, None]
    high = np.maximum(1 + ((ell + 1) / box.count - 1) / ABSORBING_WAVES, 0)
    potentials = species.potential(elements.x, ell) + orbital.ip - 1j * WAVE_ABSORPTION * high**3
    potentials += absorber(elements.x - elements.edges[-1] + ABSORBER, ABSORBER, box.momentum)

    bound = orbital.states[0, species.angular]
    initial = np.zeros((len(waves), *elements.x.shape), complex)
    initial[waves.index((species.angular, m)), : len(bound)] = bound
    final = propagated(elements, potentials, waves, initial, laser, box.steps)
    return final * np.exp(1j * orbital.ip * laser.duration)


class Escape(Source):
    """Those of a real `atom`. `stored(function, *arguments)` computes something only once."""

    name = "quantum"

    def __init__(self, atom: Atom, whole: bool, stored: Callable[..., Array]) -> None:
        super().__init__(atom, whole)
        assert atom.species
        self._species, self._stored = atom.species, stored
        self._box = box_for(atom.species, self.laser)

    @cached_property
    def _states(self) -> list[Array]:
        return side_by_side(
            lambda m: self._stored(final_state, self._species, self.laser, m), self.orbitals
        )

    def _parts(self, m: int, k: Array, then: Callable[[int, Array, Array], Array]) -> Array:
        """Return the sum over ℓ of `then(ℓ, its values of m, their outgoing parts)`."""
        elements, state = self._box.elements, self._states[m]
        ell, all_m = np.transpose(self._box.waves(m))

        def of_one(own: int) -> Array:
            parts = outgoing_parts(self._species, elements, own, k, state[ell == own])
            return then(own, all_m[ell == own, None], parts)

        return np.sum(in_parallel(of_one, range(ell.min(), self._box.count)), axis=0)

    def amplitude(self, m: int, k: Array, angle: Array) -> Array:
        total = self._parts(m, k, lambda ell, own, parts: parts.T @ _harmonics(ell, own, angle))
        resolved = k < self._box.momentum
        return total * (resolved * np.exp(0.5j * k**2 * self.laser.duration) / k)[:, None]

    def shares(self, m: int) -> Shares:
        box, state, own = self._box, self._states[m], self._species.angular
        fastest = fastest_momentum(self.laser)
        count = math.ceil(MOMENTA_PER_BOHR * box.elements.edges[-1] * fastest)
        k = (np.arange(count) + 0.5) * fastest / count
        free = self._parts(m, k, lambda _ell, _m, parts: (abs(parts) ** 2).sum()) * fastest / count
        orbital = orbital_on(self._species, box.elements).states[0, own]
        rows = [row for row, (ell, _) in enumerate(box.waves(m)) if ell == own]
        left = (abs(np.tensordot(state[rows, : len(orbital)], orbital)) ** 2).sum()
        norm = (abs(state) ** 2).sum()
        alike = 2 if m and not box.turning else 1  # round an axis, p_y ionises as p_x does
        return Shares(*(alike * float(s) for s in (free, norm - left - free, 1 - norm, 1 - left)))

    def driven_by(self, atom: Atom) -> Escape:
        return Escape(atom, self.whole, self._stored)

    def seconds(self) -> float:
        return self._box.seconds * math.ceil(len(self.orbitals) / thread_count())

    def notes(self) -> tuple[str, ...]:
        return abrupt_end(self.laser)


def _harmonics(ell: int, m: Array, angle: Array) -> Array:
    """Return the real harmonics with cos mφ, in the plane of z and x."""
    ratio = np.exp(gammaln(ell - m + 1) - gammaln(ell + m + 1))
    size = np.sqrt((2 * ell + 1) / (4 * np.pi) * ratio * np.where(m > 0, 2, 1))
    return size * lpmv(m, ell, np.cos(angle)) * np.where(np.sin(angle) < 0, 1, -1) ** m
