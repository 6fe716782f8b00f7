"""A real atom in three dimensions: the radial grid and the partial waves that a laser needs."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import erfc

from ..atoms.orbital import on_axis, orbital_of, orbital_on, radial_grid
from ..definitions.species import Species
from ..pulses.laser import Laser
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.elements import DEGREE, Elements
from ..runtime.lanes import LANES
from .atom_grid import quiver_in, steps_for, whole_frames
from .evolution import Problem, absorber
from .waves import WaveStepper, whole_units

MAX_POINTS = 1_500_000  # radial nodes times waves: the steppers take about 4 kB for each
MAX_WORK = 400_000_000_000  # points times steps: half a day
ABSORBING_WAVES = 0.3  # the share of them, at the top
HEAVY = 30  # the nuclear charge whose inner shells need steps half as long
WEAK_FORCE, RISE = 2e-3, 250.0  # a force that rises in this time is steady, to the atom
WAVE_ABSORPTION = 1.0  # hartree, in the highest
FEWEST_WAVES = 16
LEAST_REACH = 1 / 4  # of the quiver's excursion: how far out Ψ is right, even for a(t) alone
RISE_EDGE = 4  # that force rises as erfc, whose argument goes from this to minus this
SECONDS_PER_POINT, SECONDS_PER_WAVE = 6e-8, 8e-10  # and per step; and more for each partial wave


@dataclass(frozen=True)
class Fineness:
    """How finely to solve. The grid carries momenta up to k = `slowest` · κ + `fastest` · F/ω.

    An electron that comes back to the nucleus, or stays on the axis, keeps within a Fresnel zone of
    it, √T wide. So `waves` · k √T partial waves serve, and what goes higher is absorbed.
    """

    slowest: float
    fastest: float
    longest_step: float  # for a light atom
    phase_per_step: float  # k²/2 times the step
    waves: float
    margin: float  # bohr past the quiver motion
    absorber: float  # its length, in bohr


ACCURACIES = {
    "full": Fineness(
        slowest=1.6,
        fastest=2.0,
        longest_step=0.4,
        phase_per_step=5,
        waves=1.15,
        margin=20,
        absorber=30,
    ),
    "plateau": Fineness(
        slowest=1.4,
        fastest=2.0,
        longest_step=0.5,
        phase_per_step=7,
        waves=0.85,
        margin=5,
        absorber=25,
    ),
}


@dataclass(frozen=True)
class Size:
    """The radial `elements`, which absorb beyond `clear`, and the numbers of waves and steps."""

    elements: Elements
    clear: float
    momentum: float
    waves: int
    steps: int

    @property
    def seconds(self) -> float:
        """About how long it takes, on one core of 2 GHz."""
        per_point = SECONDS_PER_POINT + SECONDS_PER_WAVE * self.waves
        return self.elements.x.size * self.waves * self.steps * per_point


def wave_size(species: Species, laser: Laser, accuracy: str, reach: float) -> Size:
    """Return the size of the problem whose wavefunction is right on the axis, out to `reach`."""
    fineness, kappa = ACCURACIES[accuracy], orbital_of(species).kappa
    quiver = quiver_in(laser)
    slowest = fineness.slowest * kappa * math.sqrt(quiver.high_frequency)
    momentum = slowest + fineness.fastest * quiver.speed
    clear = max(reach, LEAST_REACH * quiver.excursion) + quiver.excursion + fineness.margin
    widest = 2 * DEGREE / momentum  # π nodes to a wavelength
    elements = radial_grid(species, widest, clear + fineness.absorber, LANES)
    length = elements.edges[-1]
    waves = max(fineness.waves * momentum * math.sqrt(laser.period), FEWEST_WAVES)
    steps = steps_for(
        laser,
        length,
        quiver.high_frequency * (1 + species.charge / HEAVY) / fineness.longest_step,
        momentum**2 / 2 / fineness.phase_per_step,
    )
    if reach:
        steps = whole_frames(laser, steps)
    return Size(elements, length - fineness.absorber, momentum, whole_units(waves), steps)


@dataclass(frozen=True)
class WaveProblem(Problem):
    """States are partial waves. It measures ⟨∂V/∂z⟩, and overlaps with an `Orbital`'s states.

    `pull` is dV/dr on the grid, and `probes` holds those states, one for each order in the force.
    """

    pull: Array = field(kw_only=True)
    probes: Array = field(kw_only=True)

    def values(self, state: Array, x: Array) -> Array:
        """Return Ψ on the axis, at z = `x` of either sign."""
        opposite = state * (-1) ** np.arange(len(state))[:, None, None]
        return np.where(
            x < 0, on_axis(self.elements, opposite, -x), on_axis(self.elements, state, x)
        )

    def new_stepper(self, step: float) -> WaveStepper:
        return WaveStepper(
            self.elements, self.potential - self.energy, step, self.pull, self.probes
        )


def wave_problem(species: Species, laser: Laser, accuracy: str, reach: float) -> WaveProblem:
    """Return the discrete problem of `wave_size`."""
    size = wave_size(species, laser, accuracy, reach)
    elements = size.elements
    points = elements.x.size * size.waves
    checks.at_most("grid points for the quantum solution", points, MAX_POINTS)
    checks.at_most(
        "grid points times steps for the quantum solution", points * size.steps, MAX_WORK
    )
    ell = np.arange(size.waves)[:, None, None]
    # This rises from 0 to 1 across the waves that absorb.
    high = np.maximum(1 + ((ell + 1) / size.waves - 1) / ABSORBING_WAVES, 0)
    potential = species.potential(elements.x, ell) - 1j * WAVE_ABSORPTION * high**3
    potential += absorber(elements.x - size.clear, elements.edges[-1] - size.clear, size.momentum)

    orbital = orbital_on(species, elements)  # the grid's own, which radiates nothing on it
    orders, count, inner, _ = orbital.states.shape
    probes = np.zeros((orders, count, *elements.x.shape))
    probes[:, :, :inner] = orbital.states
    initial = np.zeros(potential.shape, complex)
    initial[:count] = probes[0]
    return WaveProblem(
        elements,
        potential,
        initial,
        duration=laser.duration,
        steps=size.steps,
        laser=laser,
        energy=-orbital.ip,
        pull=species.pull(elements.x),
        probes=probes,
    )


def population(problem: WaveProblem, overlaps: Array, f: Array) -> Array:
    """Return |⟨φ|Ψ⟩|² / ⟨φ|φ⟩ for the polarised orbital φ = Σ fⁿ ψₙ, from the overlaps ⟨ψₙ|Ψ⟩."""
    orders = len(problem.probes)
    powers = f[:, None] ** np.arange(orders)
    probes = problem.probes.reshape(orders, -1)
    norm = (powers @ (probes @ probes.T) * powers).sum(axis=1)
    return abs((powers * overlaps).sum(axis=1)) ** 2 / norm


class StepErrors(NamedTuple):
    """The two errors that the kicks make in the innermost shells."""

    deficit: float  # the share of f by which ⟨∂V/∂z⟩ falls short, which would swamp the fundamental
    leak: float  # the rate at which the orbital empties, over f²


def step_errors(species: Species, problem: WaveProblem) -> StepErrors:
    """Return them as read off a weak, steady force, where ⟨∂V/∂z⟩ = f and nothing is ionised."""
    orbital_waves = problem.probes.shape[1]
    ell = np.arange(whole_units(orbital_waves))[:, None, None]
    few = replace(problem, potential=species.potential(problem.elements.x, ell) + 0j)

    def force(t: Array) -> Array:
        return WEAK_FORCE * erfc(RISE_EDGE - 2 * RISE_EDGE * t / RISE) / 2

    f = force(problem.step * np.arange(math.ceil(RISE / problem.step) + 1))
    stepper = few.new_stepper(problem.step)
    _, measured = stepper.advance(problem.initial[: len(ell)], 0.0, len(f) - 1, force)
    pull, overlaps = measured[-1, 0].real, measured[-1:, 1:]
    (lost,) = 1 - population(problem, overlaps, f[-1:])
    return StepErrors(deficit=1 - pull / f[-1], leak=lost / (problem.step * f @ f))
