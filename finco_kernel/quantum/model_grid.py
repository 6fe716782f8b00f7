"""The grid for a model. Nothing is known of its potential, so it is refined until it settles."""

import math
from typing import NamedTuple

import numpy as np

from ..models.initial import moments
from ..models.model import Model
from ..runtime.arrays import Array
from ..runtime.elements import DEGREE, MAX_POINTS, Elements
from ..runtime.lanes import LANES
from .evolution import Problem, absorber, check_size

SETTLED = 1e-7  # the L2 change that one more level of any kind may make
TOLERABLE = 1e-3  # the same, where a finer level would be too much work
REFINING_WORK = 200_000_000  # points times steps, past which no finer level is begun: 4 s
SPREADS = 6  # standard deviations of the initial state that the first level carries
WALL = 1e8  # hartree: stands in for a potential that overflows, or is not defined
LOOKS = (0.03, 0.2, 0.45, 0.7, 1.0)  # shares of the duration at which two levels are compared
LOOK_POINTS = 4000  # positions at which they are compared
FIRST_MARGIN = 1 / 8  # of the range: the room on each side of it, and the length of each absorber
MOMENTUM_GROWTH = 1.5  # for each level of the elements. The steps and the margin double
STEPS_PER_RADIAN, FEWEST_STEPS = 8, 16  # at the first level; the phase is the energy's spread × t

Window = tuple[float, float]


class Levels(NamedTuple):
    """How often each part of the problem has been refined."""

    elements: int = 0
    step: int = 0
    margin: int = 0

    def refined(self, part: str) -> "Levels":
        """Return these levels, with that of one part raised."""
        return self._replace(**{part: getattr(self, part) + 1})


def model_problem(model: Model, window: Window, levels: Levels) -> Problem:
    """Return a discrete problem round `window`."""
    packet = moments(model.initial)
    low = min(window[0], packet.centre - 2 * SPREADS * packet.width)
    high = max(window[1], packet.centre + 2 * SPREADS * packet.width)
    margin = 2**levels.margin * (high - low) * FIRST_MARGIN
    momentum = MOMENTUM_GROWTH**levels.elements * (abs(packet.momentum) + SPREADS * packet.spread)
    length = high - low + 4 * margin  # with a margin and an absorber on each side
    count = LANES * math.ceil(length * momentum / (DEGREE * LANES))
    check_size(count * DEGREE, 1)

    elements = Elements(np.linspace(low - 2 * margin, high + 2 * margin, count + 1))
    x = elements.x
    with np.errstate(all="ignore"):
        potential = np.nan_to_num(model.potential_at(x.ravel()), nan=WALL).reshape(x.shape)
    potential = np.clip(potential, -WALL, WALL)
    initial = model.initial_at(x.ravel()).reshape(x.shape) * np.sqrt(elements.weights)
    energy, spread = elements.energy(potential, initial)
    first_steps = math.ceil(max(STEPS_PER_RADIAN * model.duration * spread, FEWEST_STEPS))
    steps = 2**levels.step * first_steps
    check_size(x.size, steps)
    depth = np.maximum(low - x, x - high) - margin
    potential = potential + absorber(depth, margin, momentum)
    return Problem(elements, potential, initial, model.duration, steps, energy=energy)


def settled_levels(model: Model, window: Window) -> Array:
    """Return the `Levels` at which no further refinement moves the wavefunction in `window`.

    They come as an array, which can be kept on disk.
    """
    levels = Levels()
    problem = model_problem(model, window, levels)
    looks = _looks(problem, window)
    changes = dict.fromkeys(Levels._fields, math.inf)  # that refining each part last made
    untried = list(changes)
    while untried:
        points = problem.initial.size
        if points * problem.steps > REFINING_WORK or 2 * points > MAX_POINTS:
            break
        part = untried.pop(0)
        trial = levels.refined(part)
        finer = model_problem(model, window, trial)
        finer_looks = _looks(finer, window)
        changes[part] = np.linalg.norm(finer_looks - looks, axis=1).max()
        if changes[part] > SETTLED:
            levels, problem, looks = trial, finer, finer_looks
            untried = sorted(changes, key=lambda name: -changes[name])
    if np.max(list(changes.values())) > TOLERABLE:
        raise ValueError(
            "the quantum solution does not settle on any grid of reasonable size. Is the potential "
            "singular, or very steep? Try a shorter duration or a narrower x_range"
        )
    return np.array(levels)


def _looks(problem: Problem, window: Window) -> Array:
    """Return Ψ √dx across `window`, at a few times."""
    x, spacing = np.linspace(*window, LOOK_POINTS, retstep=True)
    snapshots = problem.snapshots()
    looks = [problem.psi(snapshots, x, share * problem.duration) for share in LOOKS]
    return np.array(looks) * math.sqrt(spacing)
