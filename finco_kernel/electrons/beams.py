"""The sum of Gaussian beams, which is uniform at every ring and fold.

An orbit with the elements h₀, L, t and Θ adds to the wave of energy h and angular momentum λ

    amplitude · exp[it (h − h₀) − (y − y₀)² / 2σ²] · exp[−iλΘ − (λ − L)² / 2w²],

where y is the `speed`. In a linear field the last factor is summed round the axis. It then becomes
Legendre's function of the complex angle Θ + iL/w², as it would Bessel's for a plane.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..atoms.orbital import cosine
from ..runtime.arrays import Array
from ..runtime.compiled import entry
from ..runtime.work import in_chunks
from .kepler import common_phase

SPEED_WIDTH = 0.035  # σ
# Below the first k, beams are equally wide in energy. Above the second they grow wider in k, as
# the fold at the plateau's end does.
SLOW, FAST = 0.3, 0.5
MOMENTUM_WIDTHS = 8.0, 18.0  # w: in a linear field, and in one that turns
REACH = 4.5  # widths, beyond which a beam is left out
LOWEST_ENERGY = -0.3 * SLOW**2  # a beam below it reaches no free electron
CHUNK = 2000  # beams
MOST_SHARES = 6  # into which they are split among the threads: each holds a whole sum
HUGE = 1e100


def speed(energy: Array) -> Array:
    """Return the variable y in which all beams are equally wide."""
    return FAST * np.arcsinh(_root(energy) / FAST)


def energy_width(energy: Array) -> Array:
    """Return σ dh/dy."""
    return SPEED_WIDTH * _root(energy) * np.hypot(1, _root(energy) / FAST)


def _root(energy: Array) -> Array:
    return np.sqrt(2 * np.maximum(energy, LOWEST_ENERGY) + SLOW**2)


@dataclass(frozen=True, eq=False)
class Beams:
    """Those of some `orbits`, which have the fields of Kepler's elements.

    `m` is the wave's quantum number about the axis of a linear field, and None in one that turns.
    """

    orbits: Array
    m: int | None

    @property
    def width(self) -> float:
        """w."""
        return MOMENTUM_WIDTHS[self.m is None]

    @cached_property
    def orders(self) -> Array:
        """Each λ that they reach: whole numbers in a plane, and ℓ + ½ round an axis."""
        largest = math.ceil(abs(self.orbits["momentum"]).max(initial=0) + REACH * self.width)
        return np.arange(-largest, largest + 1.0) if self.m is None else np.arange(largest) + 0.5

    def summed(self, amplitudes: Array, k: Array, angle: Array) -> Array:
        """Return b(k), shaped (k, angle), for beams with these `amplitudes` and ascending `k`."""
        energies, reach = k**2 / 2, REACH * np.array([-1, 1])
        speeds = speed(energies)

        def of_share(share: slice) -> Array:
            waves = np.zeros((len(k), len(self.orders)), complex)
            for first in range(share.start, share.stop, CHUNK):
                own = slice(first, min(first + CHUNK, share.stop))
                some = self.orbits[own]
                middle = some["momentum"] if self.m is None else abs(some["momentum"])
                centres = speed(some["energy"])
                rows = np.searchsorted(speeds, centres[:, None] + SPEED_WIDTH * reach)
                columns = np.searchsorted(self.orders, middle[:, None] + self.width * reach)
                places = np.column_stack([some["energy"], some["time"], centres])
                angular = self._angular(some, amplitudes[own])
                _add(places, rows, columns, angular, energies, speeds, waves)
            return waves

        count = len(self.orbits)
        parts = in_chunks(of_share, count, max(count // MOST_SHARES, CHUNK))
        waves = sum(parts, np.zeros((len(k), len(self.orders)), complex))
        return self._outward(k)[:, None] * (waves @ self._harmonics(angle))

    def each(self, amplitudes: Array, k: float, angle: float) -> Array:
        """Return what each beam adds to b at one point."""
        energy, orbits = np.array(k * k / 2), self.orbits
        apart = (speed(energy) - speed(orbits["energy"])) / SPEED_WIDTH
        near = np.flatnonzero(abs(apart) <= REACH)
        some = orbits[near]
        radial = np.exp(1j * some["time"] * (energy - some["energy"]) - apart[near] ** 2 / 2)
        terms = np.zeros(len(orbits), complex)
        angular = self._angular(some, amplitudes[near] * radial)
        terms[near] = angular @ self._harmonics(np.array([angle]))[:, 0]
        return terms * self._outward(np.array(k))

    def _outward(self, k: Array) -> Array:
        return np.exp(1j * common_phase(k)) / (1 if self.m is None else np.sqrt(k))

    def _angular(self, orbits: Array, amplitudes: Array) -> Array:
        """Return the beams' second factors times their amplitudes, shaped (orbits, λ)."""
        momentum, direction = orbits["momentum"].copy(), orbits["direction"].copy()
        if self.m is None:
            return _in_plane(amplitudes, momentum, direction, self.orders, self.width)
        angle = direction + 1j * momentum / self.width**2
        # The root of its sine is continued along Θ, from the side x > 0.
        way = np.where(momentum > 0, 1j, -1j)
        root = np.exp(way * (np.pi / 4 - angle / 2)) * np.sqrt((1 - np.exp(2 * way * angle)) / 2)
        sizes = amplitudes * math.sqrt(2 * np.pi) * root
        return _legendre(angle, sizes, self.m, self._couplings(self.m), self.width)

    def _harmonics(self, angle: Array) -> Array:
        """Return the angular function of each λ, shaped (λ, angle)."""
        if self.m is None:
            return np.exp(1j * np.outer(self.orders, angle)) / math.sqrt(2 * np.pi)
        sizes = np.ones(len(angle), complex)
        return _legendre(angle + 0j, sizes, self.m, self._couplings(self.m), math.inf).T

    def _couplings(self, m: int) -> Array:
        return cosine(np.arange(m, len(self.orders)), m)


@entry
def _add(
    places: Array,
    rows: Array,
    columns: Array,
    angular: Array,
    energies: Array,
    speeds: Array,
    total: Array,
) -> None:
    """Add beams to a grid of energies and λ. Each of `places` is a beam's h₀, t and y₀."""
    for n in range(len(places)):
        energy, time, centre = places[n, 0], places[n, 1], places[n, 2]
        own = angular[n, columns[n, 0] : columns[n, 1]]
        for i in range(rows[n, 0], rows[n, 1]):
            size = math.exp(-(((speeds[i] - centre) / SPEED_WIDTH) ** 2) / 2)
            radial = cmath.rect(size, time * (energies[i] - energy))
            row = total[i, columns[n, 0] : columns[n, 1]]
            for j in range(len(own)):
                row[j] += radial * own[j]


@entry
def _in_plane(
    sizes: Array, momentum: Array, direction: Array, orders: Array, width: float
) -> Array:
    """Return size · exp[−iλΘ − (λ − L)² / 2w²] within REACH, each term from the one before."""
    values = np.zeros((len(sizes), len(orders)), np.complex128)
    shrinking = math.exp(-1 / width**2)
    for n in range(len(sizes)):
        first = max(int(momentum[n] - REACH * width - orders[0]), 0)
        apart = (orders[first] - momentum[n]) / width
        value = sizes[n] * cmath.rect(math.exp(-apart * apart / 2), -orders[first] * direction[n])
        ratio = cmath.rect(math.exp(-apart / width - 0.5 / width**2), -direction[n])
        for j in range(first, min(first + int(2 * REACH * width) + 2, len(orders))):
            values[n, j] = value
            value, ratio = value * ratio, ratio * shrinking
    return values


@entry
def _legendre(angle: Array, sizes: Array, m: int, couplings: Array, width: float) -> Array:
    """Return Legendre's functions of unit norm for m = 0 or 1, shaped (angle, ℓ), within REACH.

    They are multiplied by `sizes`, and by exp[−(λ² + L²) / 2w²] for L = w² |Im angle|. Each factor
    alone may leave the range of floats, so its logarithm is kept apart.
    """
    values = np.zeros((len(angle), m + len(couplings)), np.complex128)
    for n in range(len(angle)):
        momentum = width**2 * abs(angle[n].imag) if angle[n].imag else 0.0
        x, before, logarithm = cmath.cos(angle[n]), 0j, 0.0
        value = math.sqrt(0.75) * cmath.sin(angle[n]) if m else math.sqrt(0.5) + 0j
        for j in range(len(couplings)):
            order = m + j + 0.5
            if order > momentum + REACH * width:
                break
            if order > momentum - REACH * width:
                weight = math.exp(logarithm - (order**2 + momentum**2) / (2 * width**2))
                values[n, m + j] = sizes[n] * (value * weight)
            value, before = (x * value - couplings[j - 1] * before) * (1 / couplings[j]), value
            if abs(value.real) + abs(value.imag) > HUGE:
                value, before, logarithm = value / HUGE, before / HUGE, logarithm + math.log(HUGE)
    return values
