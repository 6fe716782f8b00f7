"""The grid for a model. Nothing is known of its potential, so it is refined until it settles."""

import math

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

Window = tuple[float, float]
Levels = tuple[int, ...]  # how often the elements, the time step and the margin have been refined


def model_problem(model: Model, window: Window, levels: Levels) -> Problem:
    """Return a discrete problem round `window`."""
    packet = moments(model.initial)
    low = min(window[0], packet.centre - 2 * SPREADS * packet.width)
    high = max(window[1], packet.centre + 2 * SPREADS * packet.width)
    margin = 2 ** levels[2] * (high - low) / 8
    momentum = 1.5 ** levels[0] * (abs(packet.momentum) + SPREADS * packet.spread)
    count = LANES * math.ceil((high - low + 4 * margin) * momentum / (DEGREE * LANES))
    check_size(count * DEGREE, 1)

    elements = Elements(np.linspace(low - 2 * margin, high + 2 * margin, count + 1))
    x = elements.x
    with np.errstate(all="ignore"):
        potential = np.nan_to_num(model.potential_at(x.ravel()), nan=WALL).reshape(x.shape)
    potential = np.clip(potential, -WALL, WALL)
    initial = model.initial_at(x.ravel()).reshape(x.shape) * np.sqrt(elements.weights)
    energy, spread = elements.energy(potential, initial)
    steps = 2 ** levels[1] * math.ceil(max(8 * model.duration * spread, 16))
    check_size(x.size, steps)
    potential = potential + absorber(np.maximum(low - x, x - high) - margin, margin, momentum)
    return Problem(elements, potential, initial, model.duration, steps, energy=energy)


def settled_levels(model: Model, window: Window) -> Array:
    """Return levels at which no further refinement moves the wavefunction in `window`."""
    levels, changes = np.zeros(3, int), np.full(3, np.inf)
    problem = model_problem(model, window, tuple(levels))
    looks, untried = _looks(problem, window), [0, 1, 2]
    while untried:
        points = problem.initial.size
        if points * problem.steps > REFINING_WORK or 2 * points > MAX_POINTS:
            break
        kind = untried.pop(0)
        trial = levels + (np.arange(3) == kind)
        finer = model_problem(model, window, tuple(trial))
        finer_looks = _looks(finer, window)
        changes[kind] = np.linalg.norm(finer_looks - looks, axis=1).max()
        if changes[kind] > SETTLED:
            levels, problem, looks = trial, finer, finer_looks
            untried = sorted(range(3), key=lambda k: -changes[k])
    if changes.max() > TOLERABLE:
        raise ValueError(
            "the quantum solution does not settle on any grid of reasonable size. Is the potential "
            "singular, or very steep? Try a shorter duration or a narrower x_range"
        )
    return levels


def _looks(problem: Problem, window: Window) -> Array:
    """Return Ψ √dx across `window`, at a few times."""
    x, spacing = np.linspace(*window, 4000, retstep=True)
    snapshots = problem.snapshots()
    looks = [problem.psi(snapshots, x, share * problem.duration) for share in LOOKS]
    return np.array(looks) * math.sqrt(spacing)
