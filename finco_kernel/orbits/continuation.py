"""Continuation: a curve of orbits, followed step by step along the real axis of s.

A shot need not land exactly on that axis, as `interpolation.py` continues its values there. The
shots that are kept are the *nodes*. Each end of a growing curve is a *front*. On the axis a front
takes all the lanes, and aims them at successive steps ahead. Off the axis such guesses would miss,
and so each front has one lane.
"""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry, shared
from ..runtime.lanes import LANES, norm
from .batch import Batch
from .shooting import (
    ANGLE,
    LABEL,
    LONGEST_LABEL_STEP,
    MAX_BOUNCES,
    SHOT,
    Shot,
    Target,
    bare_root,
    change_of_pace,
    fire,
    overlap,
    retarget,
)
from .starts import Drive

MAX_NODES = 400  # each way from the seed
MAX_ROUNDS = 300
SHORTEST = 1 / 32  # of the longest step: needing less means that the curve has met a caustic
SLOW_PACE = 0.3  # off the axis, a slower pace allows steps that are shorter in proportion
MISS = 0.3  # of a step: the most that a node may lie off the axis, and the least between two
OVERSHOOT = 0.4  # of a step: the farthest that a shot is aimed past the end
BEND = 0.7  # the most that the logarithm of the pace may change between nodes
TURN = 0.7  # the same for the direction of return
STRAY = 0.08  # the share of a step by which a node may differ from what the paces predict
PLAUSIBLE = 4.0  # a shot that breaks these two limits by no more than this still improves the aim
EASY = 0.5  # the mismatch below which the step is doubled
SURE = 0.3  # and off the axis, the `miss` below which
GRADING = 5  # off the axis, the most by which a step may be shorter than the one before
PATIENCE = 2  # rounds with no new node that are borne before the step is halved
DRESSED_REACH = 0.15  # of a period: the farthest that a label t₀ is aimed from a known one


class Limits(NamedTuple):
    """Where to stop: at `end`, or at the first node that passes one of the other limits."""

    end: float  # in s
    faintness: float = math.inf  # the largest −ln |amplitude|
    pace: float = math.inf  # the largest |dlabel/ds|
    rate: float = math.inf  # the largest Re dS/ds, for a return within `flight` of its departure
    flight: float = 0.0
    angle: complex = 0j  # Re(θ² times this) must not fall below −1, for a ring
    imaginary: float = math.inf  # the largest |Im dS/ds|
    youngest: float = -math.inf  # the least time since its departure
    lead: float = 0.0  # a later time than the batch's own at which to meet the real axis


class Seed(NamedTuple):
    """An array of one `shot`, whose curve has nodes at most `longest` apart, within two limits."""

    shot: Array
    longest: float
    low: Limits
    high: Limits


FRONT = np.dtype(
    [*Limits.__annotations__.items(), ("longest", float), ("step", float)]
    + [(name, int) for name in ("count", "known", "stalls", "rounds", "done")]
)
"""Its limits and its progress: `count` nodes are accepted, and the rest up to `known` plausible."""

Front = Any  # a record of that type


def continued(b: Batch, drive: Drive, target: Target, seeds: Sequence[Seed]) -> list[Array]:
    """Return the ascending nodes on either side of each seed."""
    fronts = np.zeros((2, len(seeds)), FRONT)
    nodes = np.empty((2, len(seeds), MAX_NODES + 2 * LANES), SHOT)
    for k, seed in enumerate(seeds):
        for way, limits, step in (0, seed.high, seed.longest), (1, seed.low, -seed.longest):
            fronts[way, k] = (*limits, step, step, 1, 1, 0, 0, False)
            nodes[way, k, :1] = seed.shot
    usual_stride, usual_lead = b["max_stride"], b["lead"]
    b["max_stride"] = math.inf  # short strides served only the sign of a seed's prefactor
    if b["off_axis"]:
        _follow(b, drive, target, fronts.ravel(), nodes.reshape(-1, nodes.shape[-1]))
    else:
        for way in range(2):
            b["lead"] = fronts[way]["lead"].max(initial=usual_lead)
            _follow(b, drive, target, fronts[way], nodes[way])
    b["max_stride"], b["lead"] = usual_stride, usual_lead
    return [
        np.concatenate((nodes[1, k, below - 1 : 0 : -1], nodes[0, k, :above]), dtype=SHOT)
        for k, (above, below) in enumerate(fronts["count"].T)
    ]


@entry
def _follow(b: Batch, drive: Drive, target: Target, fronts: Array, nodes: Array) -> None:
    """Advance each front, which has a row of `nodes`, until it is done."""
    shots = np.zeros(LANES, SHOT)
    edges = np.zeros(LANES + 1, np.int64)  # of each front's shots
    reach = DRESSED_REACH * b.period if b.dressed else LONGEST_LABEL_STEP
    active = np.zeros(LANES, np.int64)
    lanes = 1 if b.off_axis else LANES  # of each front
    two_paths = b.off_axis and not target.ring
    while True:
        count = 0
        for k in range(len(fronts)):
            if count * lanes < LANES and not fronts[k].done:
                active[count] = k
                count += 1
        if count == 0:
            return
        for j in range(count):
            own = shots[edges[j] : edges[j] + lanes]
            edges[j + 1] = edges[j] + _aim(own, fronts[active[j]], nodes[active[j]], reach)
        fire(b, drive, target, shots[: edges[count]], True)
        for j in range(count):
            own = shots[edges[j] : edges[j + 1]]
            _advance(fronts[active[j]], nodes[active[j]], own, target.head_on, two_paths)


@compiled
def _advance(front: Front, nodes: Array, shots: Array, head_on: float, two_paths: bool) -> None:
    """Take in a round's shots. Those that join on become nodes, and the next ones guide the aim."""
    before, step = front.count, front.step
    front.known = before  # the last round's plausible shots have done their work
    too_long, sure = False, True
    head_on *= math.sqrt(step / front.longest)  # a node's error goes as the square of its miss
    for shot in shots:
        last = nodes[front.known - 1]
        mismatch = _mismatch(last, shot)
        gap = (shot.s - last.s).real / step
        sure &= shot.miss < SURE
        if not mismatch < PLAUSIBLE:
            break
        if gap < MISS:
            continue
        if (bare_root(shot) * bare_root(last).conjugate()).real < 0:  # keep the sign continuous
            shot.prefactor = -shot.prefactor
        follows_a_node = front.known == front.count
        nodes[front.known] = shot
        front.known += 1
        on_target = abs(shot.s.imag / step) < MISS and gap < 1 + 2 * MISS and shot.miss < head_on
        if follows_a_node and on_target:
            too_long = mismatch > 1
            if not too_long:
                front.count += 1
                if _beyond(shot, front) or front.count > MAX_NODES:
                    front.done = True
                    return

    front.stalls = front.stalls + 1 if front.count == before else 0
    lost, newest = front.known == before, nodes[front.count - 1]
    if lost and two_paths:  # a singularity may have crossed the path, so the other is tried first
        newest.by_tau = not newest.by_tau
        lost = front.stalls > 1
    if too_long or lost or front.stalls > PATIENCE:
        front.step /= 2
        front.stalls = 0
        if front.count > 1 and _too_coarse(newest, nodes[front.count - 2], abs(front.step)):
            front.count = front.known = front.count - 1
    elif sure and front.count > before and _mismatch(nodes[front.count - 2], newest) < EASY:
        front.step = front.longest if abs(2 * step) > abs(front.longest) else 2 * step
    front.rounds += 1
    # At a caustic the pace grows. Where it passes by zero, short steps are needed too, but few.
    pace = math.sqrt(overlap(newest.pace, newest.pace, newest.lever).real)
    shortest = SHORTEST * (min(pace / SLOW_PACE, 1.0) if newest.lever else 1.0)
    front.done = abs(front.step) < shortest * abs(front.longest) or front.rounds == MAX_ROUNDS


@compiled
def _too_coarse(node: Shot, before: Shot, step: float) -> bool:
    """Return whether a node is too far from the axis of s, or from the last, for a new step."""
    return abs(node.s.imag) > step or (node.lever > 0 and abs(node.s - before.s) > GRADING * step)


@compiled
def _aim(shots: Array, front: Front, nodes: Array, reach: float) -> int:
    """Aim shots at the steps after a front's last node, to just past its end. Return how many."""
    nearest = front.count - 1
    for lane in range(len(shots)):
        aim = nodes[front.count - 1].s.real + (lane + 1) * front.step
        for k in range(nearest + 1, front.known):
            if norm(nodes[k].s - aim) < norm(nodes[nearest].s - aim):
                nearest = k
        steps_past_end = (aim - front.end) / front.step
        if lane > 0 and steps_past_end > 1:
            return lane
        if lane > 0 and steps_past_end > OVERSHOOT:
            aim = front.end + OVERSHOOT * front.step
        retarget(shots[lane], nodes[nearest], nodes[max(nearest - 1, 0)], aim, reach)
    return len(shots)


@shared
def faintness(action: complex, rate: complex, s: complex, exponent: complex) -> float:
    """Return −ln |exp(iS + exponent)| on the real axis of s, to first order in a shot's Im s."""
    return action.imag - rate.real * s.imag - exponent.real


@compiled
def _mismatch(a: Shot, b: Shot) -> float:
    """Return below 1 if two shots are neighbours on one smooth curve.

    Their paces must be alike, and the geometric mean of those must lead from one to the other.
    """
    ratio, turn = change_of_pace(a, b)
    lever = a.lever
    expected = (b.s - a.s) * (cmath.sqrt(ratio) * a.pace + turn / 2)
    error = norm(b.label - a.label - expected[LABEL])
    error += norm(lever * (b.angle - a.angle - expected[ANGLE]))
    stray = error / overlap(expected, expected, lever).real
    if not stray < math.inf:
        return math.inf
    bend = (
        norm(cmath.log(ratio)) + (overlap(turn, turn, lever) / overlap(b.pace, b.pace, lever)).real
    )
    swing = norm(b.heading[0] - a.heading[0])
    return math.sqrt(max(stray / STRAY**2, bend / BEND**2, swing / TURN**2))


@compiled
def _beyond(shot: Shot, limits: Front) -> bool:
    """Return whether a node has passed one of the limits."""
    departure = shot.birth.real
    for k in range(MAX_BOUNCES):
        departure = max(departure, shot.bounces[k].real)
    return (
        (shot.s.real - limits.end) * limits.step >= 0
        or faintness(shot.action, shot.rate, shot.s, shot.exponent) > limits.faintness
        or norm(shot.pace[LABEL]) > limits.pace**2
        or (shot.angle * limits.angle).real < -1
        or shot.s.real < departure + limits.youngest
        or abs(shot.rate.imag) > limits.imaginary
        or (shot.rate.real > limits.rate and shot.s.real < departure + limits.flight)
    )
