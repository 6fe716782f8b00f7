"""The grid for a model. Nothing is known of its potential, so it is refined until it settles."""

import math

import numpy as np

from ..arrays import Array
from ..models import survey
from ..models.model import Model
from ..runtime.lanes import LANES
from .elements import DEGREE, Elements
from .evolution import Problem, absorber, check_size

SETTLED = 1e-6  # the L2 change between two levels; the finer is some thirty times better still
TOLERABLE = 1e-3  # the same, where the next level would be too much work
REFINING_WORK = 300_000_000  # points times steps, past which no finer level is begun
SPREADS = 6  # standard deviations of the initial position and momentum that level 0 carries
WALL = 1e8  # hartree: stands in for a potential that overflows, or is not defined
LOOKS = 5  # times at which two levels are compared


def model_problem(model: Model, window: tuple[float, float], level: int) -> Problem:
    """Return a discrete problem round `window`. Each level is finer, and has a wider margin."""
    packet, scale = survey.packet(model.initial), 1.5**level
    low = min(window[0], packet.centre - 2 * SPREADS * packet.width)
    high = max(window[1], packet.centre + 2 * SPREADS * packet.width)
    margin = scale * (high - low) / 8
    momentum = abs(packet.momentum) + SPREADS * packet.spread
    count = LANES * math.ceil((high - low + 4 * margin) * scale * momentum / (1.5 * DEGREE * LANES))
    steps = math.ceil(2**level * max(model.duration * momentum * packet.spread, 8))
    check_size(count * DEGREE, steps)
    elements = Elements(np.linspace(low - 2 * margin, high + 2 * margin, count + 1))
    x = elements.x.ravel()
    with np.errstate(all="ignore"):
        potential = np.clip(np.nan_to_num(model.potential_at(x), nan=WALL), -WALL, WALL)
    initial = model.initial_at(x) * np.sqrt(elements.weights.ravel())
    energy = float(abs(initial) ** 2 @ potential) + (packet.momentum**2 + packet.spread**2) / 2
    depth = np.maximum(low - x, x - high) - margin
    potential = potential + absorber(depth, margin, scale * momentum)
    potential, initial = (array.reshape(count, DEGREE) for array in (potential, initial))
    return Problem(elements, potential, initial, model.duration, steps, energy=energy)


def settled_level(model: Model, window: tuple[float, float]) -> Array:
    """Return the first level whose wavefunction in `window` agrees with that of the one before."""
    level, problem = 0, model_problem(model, window, 0)
    looks = _looks(problem, window)
    while True:
        level += 1
        problem = model_problem(model, window, level)
        before, looks = looks, _looks(problem, window)
        change = np.linalg.norm(looks - before, axis=1).max()
        exhausted = problem.initial.size * problem.steps > REFINING_WORK
        if change < (TOLERABLE if exhausted else SETTLED):
            return np.array(level)
        if exhausted:
            raise ValueError(
                f"the quantum solution does not settle: a finer grid still moves it by "
                f"{change:.1g}. Is the potential singular? Try a shorter duration or x_range"
            )


def _looks(problem: Problem, window: tuple[float, float]) -> Array:
    """Return Ψ √dx across `window`, at a few times."""
    x, spacing = np.linspace(*window, 4000, retstep=True)
    snapshots = problem.snapshots()
    times = np.linspace(0, problem.duration, LOOKS + 1)[1:]
    return np.array([problem.psi(snapshots, x, t) for t in times]) * math.sqrt(spacing)
