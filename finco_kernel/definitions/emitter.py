"""What emission asks of an atom in a laser, and the values that pass between them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array
from .region import Box
from .ridge import Ridge
from .route import Route

RETURNS = ("short", "long", "later")
ORBITS = ("direct", "indirect", "forward-scattered", "backscattered")  # of a photoelectron
PATH = "t", "q", "p", "action", "dq", "dp"  # what is known along an orbit
PLATEAU_START = 0.1  # hartree above Ip; below that, bound resonances dominate
PLATEAU_END = 4  # orders past the cutoff
FEWEST_STEPS = 256  # of a(t), in a period
STEPS_AT_CUTOFF = 3  # the fewest in a period of the cutoff harmonic
SAME_RETURN = 3  # a.u. either side of a return, within which a curve may hold it


def time_step(laser: Laser, ip: float) -> float:
    """Return the step at which a(t) is sampled: 256 a period, or more if the cutoff needs it."""
    per_period = FEWEST_STEPS
    while per_period < STEPS_AT_CUTOFF * laser.cutoff_for(ip):
        per_period *= 2
    checks.at_most("time steps for this laser's cutoff", per_period, checks.MAX_GRID)
    return laser.period / per_period


@dataclass(frozen=True, eq=False)
class Curve:
    """A return curve: the labels that are back at the nucleus at the times (`first` + k) · `step`.

    The wave there is b φ(x), where φ is the regular Coulomb wave of the complex `energy`, with
    φ′(0) = 1. `wave` holds b, and `prefactor` its factor (u⁴ξ′)^(−½), times A₀ in no field.
    `action` is S there. In three dimensions, the columns of `across` are w and w′ at the collision.
    The curve is known over the times `span`, which reach up to a step past its first and last
    points. It begins as part of the core, and comes in as its energy passes `emerging`.
    """

    first: int
    step: float
    label: Array
    birth: Array
    energy: Array
    prefactor: Array
    wave: Array
    action: Array
    across: Array
    span: tuple[float, float]
    emerging: float

    @property
    def times(self) -> Array:
        """The real time of each return."""
        return self.step * (self.first + np.arange(len(self.label)))

    def passes(self, label: complex, time: float) -> bool:
        """Return whether this return lies within a few a.u. of the curve."""
        k = round(time / self.step) - self.first
        reach = math.ceil(SAME_RETURN / self.step)
        near = self.label[max(k - reach, 0) : max(k + reach, 0)]
        if len(near) < 2:
            return False
        half_length = abs(near[-1] - near[0]) / 2
        return abs(near - label).min() < half_length


@dataclass(frozen=True, eq=False)
class Passage:
    """The Gaussians of a curve's wave next to the nucleus, in flat arrays.

    They stand at some of its times, whose indices are `knots`, and `knot` says at which of those.
    The `coefficients` are divided by the curve's wave b.
    """

    knots: Array
    knot: Array
    labels: Array
    coefficients: Array
    xi: Array


@dataclass(frozen=True)
class Excursion:
    """One trajectory's way out and back, in atomic units. What it does not do is NaN.

    `birth` is the complex time at which it last leaves the nucleus, and `tunnelling_time` is its
    imaginary part. `exit` is Re q on the real axis of time, straight below the last turning point.
    `time` and `energy` are the real parts at the return. `kind` is "short", "long", "later" or "".
    """

    birth: complex
    exit: float
    tunnelling_time: float
    time: float
    energy: float
    kind: str


class Core(Protocol):
    """The part of the wavefunction that stays bound: c(t) · shape(x, t)."""

    @property
    def dressed(self) -> bool:
        """Whether it feels the field."""

    def amplitude(self, t: ArrayLike) -> Array:
        """Return c(t)."""

    def shape(self, x: ArrayLike, t: ArrayLike) -> Array:
        """Return the real, normalised shape."""

    def force(self, t: ArrayLike) -> Array:
        """Return the force that its shape follows."""


class WholeAtom(Protocol):
    """An atom as nature has it, against the one electron that is computed."""

    @property
    def electrons(self) -> int:
        """The electrons that share the active orbital."""

    def gain(self, photon: Array) -> Array:
        """Return its amplitude over the one electron's, at photon energies in hartree."""

    def notes(self, highest: float) -> tuple[str, ...]:
        """Return where that is not right, in a spectrum up to the photon energy `highest`."""


class Emitter(Protocol):
    """One half-line of an atom in a laser, mirrored onto x > 0. It is immutable."""

    def __hash__(self) -> int:
        """What is computed from it is cached on it."""

    @property
    def laser(self) -> Laser:
        """The field that this half-line feels."""

    @property
    def ip(self) -> float:
        """The ionisation potential, in hartree."""

    @property
    def first_crest(self) -> float:
        """The time of the first crest of the force that ionises this half-line."""

    def whole_atom(self) -> WholeAtom:
        """Return the atom of nature that it stands for, or raise ValueError."""

    def curves(self, route: Route, box: Box, density: float = 1.0) -> list[Curve]:
        """Return the curves of the collision after `route` that may pass through `box`."""

    def ridges(self, loops: int | None = None, near: float | None = None) -> list[Ridge]:
        """Return the ridges of the crest nearest the time `near`, by default of the strongest.

        They are those after `loops`, or else after every likely count, with the best first.
        """

    def recombination(self, curve: Curve) -> Array:
        """Return the terms of a(t) that are linear in a curve's wave, shaped (times, terms)."""

    def glory(self, curve: Curve, longest_flight: int = 2) -> Array:
        """Return the same terms for the orbits that return after passing beside the nucleus.

        They begin with the curve, and go on for up to `longest_flight` periods after its birth.
        """

    def forces(self, t: Array, terms: Array, core: Core | None) -> tuple[Array, Array]:
        """Return ⟨∂V/∂x⟩ and the true acceleration, from the summed `recombination` terms."""

    def passage(
        self, curve: Curve, route: Route, half: int, gamma: float, resolution: float, stokes: bool
    ) -> Passage:
        """Return the wave that comes in to a curve's collision (`half` −1), or goes out (1)."""

    def wavefunction_doubts(self, t: float, outside: float) -> tuple[str, ...]:
        """Return why even the best selection may miss Ψ, given its norm `outside` the core."""

    def departures(self, route: Route, labels: Array) -> tuple[Array, Array]:
        """Return how far each electron's birth lies from its trajectory's, and its tunnel exit."""

    def exits(self, route: Route, labels: Array) -> Array:
        """Return the tunnel exit of each label."""

    def way(self, route: Route, curve: Curve, row: int) -> dict[str, Array]:
        """Return the PATH of one return, from its start to just before the nucleus."""

    def excursion(self, label: complex, route: Route) -> Excursion:
        """Return one label's way out and back, up to the collision that follows `route`."""
