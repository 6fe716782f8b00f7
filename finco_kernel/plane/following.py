"""Newton's method for the trajectory that is back at a real time, and its curve through time."""

import math
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from .orbits import SHOT, Launch, fire

ON_TIME, ON_AXIS = 2e-2, 2e-3  # a.u. of time, and of angular momentum
LONGEST_CORRECTION = 0.15  # of ωt₀, and of θ, in one step of Newton's method
SEED_CORRECTIONS, NODE_CORRECTIONS = 14, 4
NODES_PER_PERIOD = 20
SHORTEST = 1 / 32  # of the longest step: needing less means that the curve has met a caustic
STRAY = 0.3  # of its step: a node that lies farther from where it was expected is on another curve
EASY = 1 / 8  # of that, below which the step is doubled
MOST_NODES = 200
CORE_ENERGY = -0.42  # at which a trajectory that has only just left is still part of the core
BIRTH, ANGLE, TAU = range(3)  # the places in a change of t₀, θ and τ


@compiled
def _change(shot: Any, time: complex, miss: complex) -> Array:
    """Return the change of t₀, θ and τ that changes the time and the miss by so much."""
    j = shot.jacobian
    determinant = j[0, 0] * j[1, 1] - j[0, 1] * j[1, 0]
    birth = (j[1, 1] * time - j[0, 1] * miss) / determinant
    angle = (j[0, 0] * miss - j[1, 0] * time) / determinant
    return np.array([birth, angle, shot.tau_slopes[0] * birth + shot.tau_slopes[1] * angle])


@compiled
def _size(launch: Launch, birth: complex, angle: complex) -> float:
    """Return the size of a change of t₀ and θ, as a phase."""
    return math.hypot(2 * math.pi * abs(birth) / launch.period, abs(angle))


@compiled
def _place(shot: Any, origin: Any, change: Array) -> None:
    """Put a shot at another one's t₀, θ and τ, plus a change."""
    shot.birth = origin.birth + change[BIRTH]
    shot.angle = origin.angle + change[ANGLE]
    shot.tau = origin.tau + change[TAU]


@entry
def hit(launch: Launch, shot: Any, aim: float, corrections: int, by_tau: bool) -> bool:
    """Move a shot until it is back at the time `aim`. Return whether that took few enough tries."""
    correction = np.zeros(3, np.complex128)
    for _ in range(corrections):
        if not fire(launch, shot, aim, by_tau):
            if correction[BIRTH] == 0:
                return False
            correction /= 2  # it went too far, so take half of it back
            _place(shot, shot, -correction)
            continue
        if abs(shot.time - aim) < ON_TIME and abs(shot.miss) < ON_AXIS:
            return True
        correction = _change(shot, aim - shot.time, -shot.miss)
        size = _size(launch, correction[BIRTH], correction[ANGLE])
        correction *= min(1.0, LONGEST_CORRECTION / size)
        _place(shot, shot, correction)
    return False


@entry
def follow(launch: Launch, seed: Array, end: float) -> Array:
    """Return the nodes from `seed[0]` towards the time `end`, as far as the curve can be followed.

    Each node is sought on the contour that found the last one, and then on the other. Going back
    in time, the curve stops where the electron has not yet left the core.
    """
    nodes = np.zeros(MOST_NODES, SHOT)
    nodes[0], count = seed[0], 1
    longest = math.copysign(launch.period / NODES_PER_PERIOD, end - seed[0].time.real)
    step, by_tau = longest, False
    while count < MOST_NODES and abs(step) >= SHORTEST * abs(longest):
        last, before, shot = nodes[count - 1], nodes[max(count - 2, 0)], nodes[count]
        if (end - last.time.real) / longest <= 0 or (step < 0 and last.energy.real < CORE_ENERGY):
            break
        change = _change(last, complex(step), 0j)
        if count > 1:  # the second order, from the change of the slopes
            bend = step / (last.time.real - before.time.real) / 2
            change += bend * (change - _change(before, complex(step), 0j))

        allowed = STRAY * _size(launch, change[BIRTH], change[ANGLE])
        for _ in range(2):
            stray = _next_node(launch, shot, last, change, step, by_tau)
            if stray < allowed:
                break
            by_tau = not by_tau
        if not stray < allowed:
            step /= 2
            continue
        count += 1
        if stray < EASY * allowed:
            step = longest if abs(2 * step) > abs(longest) else 2 * step
    return nodes[:count]


@compiled
def _next_node(
    launch: Launch, shot: Any, last: Any, change: Array, step: float, by_tau: bool
) -> float:
    """Find the node one `step` after the `last`. Return how far it is from the expected place."""
    _place(shot, last, change)
    birth, angle = shot.birth, shot.angle
    if not hit(launch, shot, last.time.real + step, NODE_CORRECTIONS, by_tau):
        return math.inf
    return _size(launch, shot.birth - birth, shot.angle - angle)
