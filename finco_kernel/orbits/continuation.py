"""Curves of labels along which s is real, followed step by step and then interpolated.

A shot need not land exactly on the real axis of s. All is analytic in s, so polynomials through
the complex points where shots do land give the values on the axis. The shots that are kept for
those polynomials are the *nodes*.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from .batch import Batch
from .starts import KNOTS_PER_PERIOD, Drive
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry, shared
from ..runtime.lanes import LANES, inverse, norm
from .shooting import (
    LONGEST_LABEL_STEP,
    MAX_BOUNCES,
    SHOT,
    SPREAD,
    SPREAD_RATE,
    Shot,
    Target,
    fire,
    retarget,
)

MAX_NODES = 400  # each way from the seed
MAX_ROUNDS = 300
SHORTEST = 1 / 32  # of the longest step: needing less means that the curve has met a caustic
MISS = 0.3  # of a step: the most that a node may lie off the axis, and the least between two
OVERSHOOT = 0.4  # of a step: the farthest that a shot is aimed past the end
BEND = 0.7  # the most that ln s′ may change between nodes
STRAY = 0.08  # the share of a step by which a node may differ from what the slopes predict
PLAUSIBLE = 4.0  # a shot that breaks these two limits by no more than this still improves the aim
EASY = 0.5  # the mismatch below which the step is doubled
PATIENCE = 2  # rounds with no new node that are borne before the step is halved
LEAST_CHANGE = -0.5  # relative, of √s′ on the way to an aim: at −1 the label would be infinite
DRESSED_REACH = 0.15  # of a period: the farthest that a label t₀ is aimed from a known one
HERMITE_NODES = 4  # nodes, each with a derivative: polynomials of degree 7

POINT = np.dtype(
    [(name, complex) for name in ("label", "action", "rate", "prefactor", "birth")]
    + [("across", complex, 2)]
)
"""As in a SHOT, but the amplitude's exponent is part of `action`, and not of `prefactor`."""


class Limits(NamedTuple):
    """Where to stop: at `end`, or at the first node that passes one of the other limits."""

    end: float  # in s
    faintness: float = math.inf  # the largest −ln |amplitude|
    slope: float = 0.0  # the least |s′|
    rate: float = math.inf  # the largest Re dS/ds, for a return within `flight` of its departure
    flight: float = 0.0
    lead: float = 0.0  # a later time than the batch's own at which to meet the real axis


def both_ways(
    b: Batch, drive: Drive, target: Target, seed: Array, longest: float, low: Limits, high: Limits
) -> Array:
    """Return ascending nodes on either side of `seed[0]`, at most `longest` apart."""
    usual_stride, usual_lead = b["max_stride"], b["lead"]
    b["max_stride"] = math.inf  # short strides served only the sign of the seed's prefactor
    b["lead"] = max(usual_lead, low.lead)
    below = _follow(b, drive, target, seed, -longest, low)
    b["lead"] = usual_lead
    above = _follow(b, drive, target, seed, longest, high)
    b["max_stride"] = usual_stride
    return np.concatenate((below[:0:-1], above), dtype=SHOT)  # both begin with the seed


@entry
def _follow(
    b: Batch, drive: Drive, target: Target, seed: Array, longest: float, limits: Limits
) -> Array:
    """Return the nodes from `seed[0]` on, in the direction of the sign of `longest`.

    Each round aims its lanes at successive steps ahead. The shots that join on become nodes, and
    those beyond them tell the next round where to aim.
    """
    nodes = np.empty(MAX_NODES + 2 * LANES, SHOT)
    shots = np.zeros(LANES, SHOT)
    nodes[0] = seed[0]
    count = 1  # nodes[:count] are accepted
    known = 1  # nodes[count:known] are only plausible
    step = longest
    stalls = 0
    period = KNOTS_PER_PERIOD * drive.spacing
    reach = DRESSED_REACH * period if b.dressed else LONGEST_LABEL_STEP
    for _ in range(MAX_ROUNDS):
        aimed = _aim(shots, nodes[:known], count, step, limits.end, reach)
        fire(b, drive, target, shots[:aimed], True)

        before = count
        known = count  # the last round's plausible shots have done their work
        too_long = False
        for shot in shots[:aimed]:
            last = nodes[known - 1]
            mismatch = _mismatch(last, shot)
            gap = (shot.s - last.s).real / step
            if not mismatch < PLAUSIBLE:
                break
            if gap < MISS:
                continue
            if (_root(shot) * _root(last).conjugate()).real < 0:  # keep the sign continuous
                shot.prefactor = -shot.prefactor
            follows_a_node = known == count
            nodes[known] = shot
            known += 1
            on_target = abs(shot.s.imag / step) < MISS and gap < 1 + 2 * MISS
            if follows_a_node and on_target:
                too_long = mismatch > 1
                if not too_long:
                    count += 1
                    if _beyond(shot, step, limits) or count > MAX_NODES:
                        return nodes[:count]

        stalls = stalls + 1 if count == before else 0
        none_plausible = known == before
        if too_long or stalls > PATIENCE or none_plausible:
            step /= 2
            stalls = 0
            if abs(step) < SHORTEST * abs(longest):
                break
        elif count > before and _mismatch(nodes[count - 2], nodes[count - 1]) < EASY:
            step = longest if abs(2 * step) > abs(longest) else 2 * step
    return nodes[:count]


@compiled
def _aim(shots: Array, known: Array, count: int, step: float, end: float, reach: float) -> int:
    """Aim shots at the steps after node `count`, up to just past `end`. Return how many."""
    nearest = count - 1
    for lane in range(LANES):
        aim = known[count - 1].s.real + (lane + 1) * step
        for k in range(nearest + 1, len(known)):
            if norm(known[k].s - aim) < norm(known[nearest].s - aim):
                nearest = k
        source, other = known[nearest], known[max(nearest - 1, 0)]
        steps_past_end = (aim - end) / step
        if lane > 0 and steps_past_end > 1:
            return lane
        if lane > 0 and steps_past_end > OVERSHOOT:
            aim = end + OVERSHOOT * step
        # Late in a curve the label goes as 1/s, so √s′ is nearly linear in s. If it changes by the
        # share `change` on the way, the label moves by Newton's step over 1 + `change`.
        growth = (1 - cmath.sqrt(other.slope * inverse(source.slope))) * inverse(source.s - other.s)
        change = growth * (aim - source.s)
        stretch = inverse(1 + change) if change.real > LEAST_CHANGE else 1 + 0j
        retarget(shots[lane], source, aim, stretch, reach)
    return LANES


@shared
def faintness(action: complex, rate: complex, s: complex, exponent: complex) -> float:
    """Return −ln |exp(iS + exponent)| on the real axis of s, to first order in a shot's Im s."""
    return action.imag - rate.real * s.imag - exponent.real


@compiled
def _root(shot: Shot) -> complex:
    """Return the prefactor without its exponential: a square root, whose sign must be followed."""
    return shot.prefactor * cmath.exp(-shot.exponent)


@compiled
def _mismatch(a: Shot, b: Shot) -> float:
    """Return below 1 if two shots are neighbours on one smooth curve.

    Their slopes must be alike, and the geometric mean of those must be near Δs / Δlabel.
    """
    ratio = b.slope * inverse(a.slope)
    stray = (b.label - a.label) * a.slope * cmath.sqrt(ratio) * inverse(b.s - a.s) - 1
    if not norm(stray) < math.inf:
        return math.inf
    return math.sqrt(max(norm(stray) / STRAY**2, norm(cmath.log(ratio)) / BEND**2))


@compiled
def _beyond(shot: Shot, step: float, limits: Limits) -> bool:
    """Return whether a node has passed one of the limits."""
    departure = shot.birth.real
    for k in range(MAX_BOUNCES):
        departure = max(departure, shot.bounces[k].real)
    return (
        (shot.s.real - limits.end) * step >= 0
        or faintness(shot.action, shot.rate, shot.s, shot.exponent) > limits.faintness
        or norm(shot.slope) < limits.slope**2
        or (shot.rate.real > limits.rate and shot.s.real < departure + limits.flight)
    )


@entry
def interpolate(nodes: Array, first: float, spacing: float, points: Array) -> None:
    """Fill `points` with the values at s = first, first + spacing, … among ascending `nodes`.

    The action and the label come with their derivatives, and get Hermite's polynomials through the
    nearest nodes. The rest get Lagrange's. All are held as the coefficients of Newton's form.
    """
    size = min(HERMITE_NODES, len(nodes))
    doubled = np.empty(2 * size, np.complex128)  # each node's s, for its value and its derivative
    action, label = np.empty_like(doubled), np.empty_like(doubled)
    roots = np.array([_root(node) for node in nodes])
    left = 0  # the node before the point
    begin = -1  # the first node of the present polynomials
    for k in range(len(points)):
        here = first + k * spacing
        while left + 2 < len(nodes) and nodes[left + 1].s.real < here:
            left += 1
        wanted = min(max(left - 1, 0), len(nodes) - size)
        if begin != wanted:
            begin = wanted
            near = nodes[begin : begin + size]
            for j in range(size):
                node = near[j]
                doubled[2 * j] = doubled[2 * j + 1] = node.s
                action[2 * j], action[2 * j + 1] = node.action, node.rate
                label[2 * j], label[2 * j + 1] = node.label, inverse(node.slope)
            _divide_differences(doubled, action)
            _divide_differences(doubled, label)
            places, labels = near["s"].copy(), near["label"].copy()
            # The root is √(dlabel/ds) times a factor that changes slowly. This is its square.
            slow = _through(places, roots[begin : begin + size] ** 2 * near["slope"])
            birth = _through(places, near["birth"])
            exponent = _through(labels, near["exponent"])  # as a function of the label
            spread = _through(places, near["across"][:, SPREAD])
            spread_rate = _through(places, near["across"][:, SPREAD_RATE])

        point = points[k]
        point.action, point.rate = _value_and_slope(doubled, action, here)
        point.label, dlabel_ds = _value_and_slope(doubled, label, here)
        point.action -= 1j * _value(labels, exponent, point.label)
        point.birth = _value(places, birth, here)
        point.across[SPREAD] = _value(places, spread, here)
        point.across[SPREAD_RATE] = _value(places, spread_rate, here)
        root = cmath.sqrt(_value(places, slow, here) * dlabel_ds)
        neighbours = roots[left] + roots[left + 1]  # whose sign it takes
        point.prefactor = root if (root * neighbours.conjugate()).real > 0 else -root


@compiled
def _through(places: Array, values: Array) -> Array:
    """Return the coefficients of Newton's form of the polynomial through these values."""
    coefficients = np.empty(len(places), np.complex128)
    for j in range(len(places)):
        coefficients[j] = values[j]
    _divide_from(1, places, coefficients)
    return coefficients


@compiled
def _divide_differences(s: Array, values: Array) -> None:
    """Turn values and derivatives, in turn, into the coefficients of Newton's form."""
    for j in range(len(s) - 2, 0, -2):
        values[j] = (values[j] - values[j - 2]) * inverse(s[j] - s[j - 1])
    _divide_from(2, s, values)


@compiled
def _divide_from(lowest: int, s: Array, values: Array) -> None:
    """Take the divided differences of the order `lowest` and of all above it, in place."""
    for order in range(lowest, len(s)):
        for j in range(len(s) - 1, order - 1, -1):
            values[j] = (values[j] - values[j - 1]) * inverse(s[j] - s[j - order])


@compiled
def _value(s: Array, coefficients: Array, here: complex) -> complex:
    """Return a polynomial in Newton's form."""
    value, _ = _value_and_slope(s, coefficients, here)
    return value


@compiled
def _value_and_slope(s: Array, coefficients: Array, here: complex) -> tuple[complex, complex]:
    """Return a polynomial in Newton's form, and its derivative."""
    value, slope = 0j, 0j
    for j in range(len(s) - 1, -1, -1):
        slope = slope * (here - s[j]) + value
        value = value * (here - s[j]) + coefficients[j]
    return value, slope
