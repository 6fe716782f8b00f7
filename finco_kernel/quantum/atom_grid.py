"""The Coulomb atom on x > 0: the grid that a laser needs, and the solution on it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..runtime.elements import DEGREE, Elements, graded
from ..runtime.lanes import LANES
from .evolution import Problem, absorber, check_size
from .stepper import MAX_KICK

GROWTH = 1.6  # of each element over the one before, out from the nucleus
SHORT_WAVE = 0.2  # above this frequency, photons rather than the quiver set the speeds and the step
FRAMES_PER_PERIOD = 32  # times that fall on whole steps, and so need no stepper of their own
CORE_RADIUS = 25.0  # bohr; the ground state is below 1e-9 there
MIDDLE_KICK = 2 / 3  # of f Δt: Simpson's weight for the largest kick of a step
FEWEST_STEPS = 8


@dataclass(frozen=True)
class Fineness:
    """How finely to solve. The grid carries momenta up to k = `slowest` + `fastest` · F/ω.

    An electron that leaves directly reaches 2 F/ω, and one that has bounced 3.2 F/ω.
    """

    slowest: float
    fastest: float
    first_width: float  # of the element at the nucleus
    longest_step: float
    phase_per_step: float  # k²/2 times the step
    margin: float  # bohr past the quiver motion, for slow electrons that the nucleus pulls back
    absorber: float  # its length, in bohr


# Found by varying each number against much finer solutions, from 500 to 1600 nm and from 3e13 to
# 2e14 W/cm². benchmarks/quantum.py checks them.
ACCURACIES = {
    "full": Fineness(
        slowest=4.0,
        fastest=3.0,
        first_width=1.0,
        longest_step=0.04,
        phase_per_step=3,
        margin=100,
        absorber=80,
    ),
    "plateau": Fineness(
        slowest=1.5,
        fastest=2.6,
        first_width=4.0,
        longest_step=0.7,
        phase_per_step=15,
        margin=20,
        absorber=35,
    ),
}


class Quiver(NamedTuple):
    """The scales of a free electron's motion in a laser, which set a grid."""

    force: float  # the largest
    speed: float  # F/ω, for one colour
    excursion: float  # from one turning point to the other: 2F/ω², for one colour
    high_frequency: float  # the highest frequency over SHORT_WAVE, and at least 1


def quiver_in(laser: Laser) -> Quiver:
    """Return those scales. All other colours are counted as if they were at 2ω."""
    field, second, omega = laser.peak_field, laser.other_colours, laser.omega
    highest = 2 * omega if second else omega
    if laser.planar:  # each colour's circle is smaller than its line
        first_axis = 1 / math.hypot(1, laser.ellipticity)
        second_axis = 1 / math.hypot(1, laser.second_ellipticity)
        field = field * first_axis
        second = second * second_axis / first_axis
    return Quiver(
        force=field * (1 + second),
        speed=field * (1 + second / 2) / omega,
        excursion=2 * field * (1 + second / 4) / omega**2,
        high_frequency=max(1, highest / SHORT_WAVE),
    )


def steps_for(laser: Laser, length: float, *rates: float) -> int:
    """Return enough time steps for each of these `rates`, and for the kicks in a box so long."""
    for_kicks = MIDDLE_KICK * quiver_in(laser).force * length / MAX_KICK
    return max(math.ceil(laser.duration * max(*rates, for_kicks)), FEWEST_STEPS)


def whole_frames(laser: Laser, steps: int) -> int:
    """Return at least so many steps, such that the slider's times fall on them."""
    frames = max(round(FRAMES_PER_PERIOD * laser.periods), 1)
    return frames * math.ceil(steps / frames)


def atom_problem(laser: Laser, accuracy: str, reach: float) -> Problem:
    """Return the discrete problem whose wavefunction is right from 0 to `reach`."""
    fineness = ACCURACIES[accuracy]
    quiver = quiver_in(laser)
    momentum = fineness.slowest * math.sqrt(quiver.high_frequency) + fineness.fastest * quiver.speed
    clear = reach + quiver.excursion + fineness.margin  # from farther out nothing comes back

    widest = 2 * DEGREE / momentum  # π nodes to a wavelength
    elements = graded(fineness.first_width, GROWTH, widest, clear + fineness.absorber, LANES)
    length = elements.edges[-1]
    steps = steps_for(
        laser,
        length,
        quiver.high_frequency / fineness.longest_step,
        momentum**2 / 2 / fineness.phase_per_step,
    )
    if accuracy == "full":
        steps = whole_frames(laser, steps)
    check_size(elements.x.size, steps)
    potential = -1 / elements.x + absorber(elements.x - clear, length - clear, momentum)
    return Problem(elements, potential, _ground_state(elements), laser.duration, steps, laser)


def _ground_state(elements: Elements) -> Array:
    """Return the grid's own ground state, which unlike 2x e^(−x) radiates nothing on it."""
    from scipy import linalg

    core = Elements(elements.edges[: np.searchsorted(elements.edges, CORE_RADIUS) + 1])
    _, vectors = linalg.eigh(core.matrix(-1 / core.x), subset_by_index=(0, 0))
    vector = vectors[:, 0]
    state = np.zeros(elements.x.shape, complex)
    state.flat[: len(vector)] = vector * np.sign(vector.sum())
    return state
