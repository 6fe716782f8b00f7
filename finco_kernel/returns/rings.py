"""The orbits of a glory, followed from one time of return to the next.

A glory is a ring of orbits that leave at an angle to the axis, and that the nucleus bends back
onto itself. `glory.py` adds it to the wave along the axis. As in `orbits/`, h is the energy.

An orbit's *place* is the pair of its label t₀ and θ², the square of the angle at which it leaves.
Two conditions fix it: it is back at the real time t, and its angular momentum L is zero. Seven
trajectories on a stencil round a guess give every quantity to second order. That corrects the
guess, and predicts the next. The wave that the ring of such orbits brings to the nucleus is

    Ψ(0) = 2πi G e^(iS),      G² = A₀² sin θ sin θ_f / (4 θ² D),      D = ∂(t, L/2θ) / ∂(t₀, θ²),

where θ_f is the angle from which it comes back. See docs/method/real-atoms.md.
"""

import cmath
import math
from typing import Any

import numpy as np

from ..orbits.batch import Batch
from ..orbits.passing import closest_approaches
from ..orbits.starts import Drive
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import inverse
from .quadratics import (
    STENCIL_X,
    STENCIL_Y,
    Pair,
    Quadratic,
    derivative,
    fit,
    jacobian,
    second_derivative,
    solve,
    value,
)

LABEL, SQUARE = 0, 1  # the two components of a place: t₀ and θ²

# The limits within which a guess may be corrected. A guess at one of them has the error 1.
TIME_LIMIT = 1.0  # of its miss in time
MOMENTUM_LIMIT = 0.13  # of its k L, where k is the speed of return
ANGLE_LIMIT = 0.07  # of the relative change that its θ² needs
SLOWEST, NARROWEST = 0.5, 2e-4  # added to k and to θ² there, which both pass through zero
NUDGE = 0.25  # of those limits, between the trajectories of the stencil
QUADRATIC = 9.0  # the error up to which the second order helps Newton's method
NEWTON_STEPS = 4  # on the quadratics

# The search for the first orbit.
FIRST_NUDGE = 1e-3  # of the label, and relative for θ², before anything is known
SEED_CORRECTIONS = 12
SEED_ERROR = 0.3  # stricter than a node's, as the seed's stencil comes from a rough guess
SEED_ANGLE_STEP = 0.5  # the most that one correction changes θ², relative to the first guess
NARROWING = 4  # the factor by which a stencil shrinks if it has lost a trajectory

# The control of the step in time from one orbit, or node, to the next.
COSINE_STEP = 0.8  # the most that cos θ_f may change
LOGARITHM_STEP = 1.5  # the most that ln G² may change
CAUTION = 0.7  # of the step that would just meet the limits, as the error goes as its cube
LEAST_GROWTH, MOST_GROWTH = 0.3, 1.4  # of the step, from one to the next
LEAST_ERROR = 1e-9  # added to the error, which is then safe to divide by
SHORTEST_STEP = 1 / 128  # of the longest
PATIENCE = 3  # failed steps from one node, after which that node is doubted and dropped
MOST_RETREATS = 4  # such nodes, each way from the seed
MOST_NODES = 120  # each way from the seed

LARGEST_IMAGINARY_ENERGY = 0.2  # the largest |Im h| of a true return
LAST_RETURN_COSINE = 0.5  # the cos θ_f above which the ring is on its last return
SIMPSON = (0.0, 1 / 6), (0.5, 4 / 6), (1.0, 1 / 6)  # the points and weights of Simpson's rule

ORBIT = np.dtype(
    [
        ("time", float),  # of the return
        ("error", float),  # of the guess that it was corrected from; 1 is just acceptable
        ("place", complex, 2),
        ("pace", complex, 2),  # d place / dt
        ("bend", complex, 2),  # d² place / dt²
        ("sideways", complex, 2),  # a nudge of the place that changes L, and not the time
        ("action", complex),
        # Each of the rest comes with its derivative by the time of return.
        ("energy", complex),
        ("energy_rate", complex),
        ("cosine", complex),  # cos θ_f
        ("cosine_rate", complex),
        ("exponent", complex),  # of A₀
        ("exponent_rate", complex),
        ("logarithm", complex),  # of G², without the factor that this exponent gives
        ("logarithm_rate", complex),
    ]
)
"""One orbit of the ring."""

POINT = np.dtype([(name, complex) for name in ("label", "action", "energy", "cosine", "size")])
"""An orbit between those that were run. A₀'s exponent is part of `action`, and `size` is ±G."""

Orbit = Any  # a record of the type ORBIT


@entry
def first_orbit(b: Batch, drive: Drive, label: complex, square: complex, time: float) -> Array:
    """Return the orbit that Newton's method finds from a guess of t₀ and θ², or nothing."""
    orbits = np.zeros(1, ORBIT)
    orbit = orbits[0]
    place = np.array([label, square])
    along = np.array([FIRST_NUDGE, 0j])
    sideways = np.array([0j, FIRST_NUDGE * square])
    for attempt in range(SEED_CORRECTIONS):
        _correct(b, drive, place, along, sideways, time, orbit)
        if attempt > 0 and math.isnan(orbit.energy.real):  # a wide stencil may lose a trajectory
            along, sideways = along / NARROWING, sideways / NARROWING
            continue
        if not orbit.energy.real > 0:
            break
        if orbit.error < SEED_ERROR and attempt > 0:
            return orbits
        # Newton's step is shortened, so that the label moves by 1 a.u. at most.
        change = orbit.place - place
        place += change / max(
            1.0, abs(change[LABEL]), abs(change[SQUARE] / square) / SEED_ANGLE_STEP
        )
        along = NUDGE * TIME_LIMIT * orbit.pace
        sideways = orbit.sideways.copy()
    return orbits[:0]


@entry
def follow_orbits(
    b: Batch, drive: Drive, seed: Array, longest: float, end: float, earliest: float
) -> Array:
    """Return the orbits from `seed[0]` toward the time `end`, while any return may yet be free.

    It also ends when the last return's label has come down to the real part `earliest`. The sign of
    the `longest` step gives the direction.
    """
    orbits = np.zeros(MOST_NODES + 1, ORBIT)
    orbits[0] = seed[0]
    count, failures, retreats = 1, 0, 0
    step = longest
    shortest = SHORTEST_STEP * abs(longest)
    while abs(step) > shortest and count < MOST_NODES:
        last, new = orbits[count - 1], orbits[count]
        if (end - last.time) * step <= 0:
            break
        guess = last.place + step * (last.pace + step / 2 * last.bend)
        along = NUDGE * TIME_LIMIT * (last.pace + step * last.bend)
        _correct(b, drive, guess, along, last.sideways, last.time + step, new)

        log_change = cmath.log(cmath.exp(new.logarithm - last.logarithm))  # on the nearest branch
        error = _step_error(last, new, log_change, step)
        growth = min(max(CAUTION * (error + LEAST_ERROR) ** (-1 / 3), LEAST_GROWTH), MOST_GROWTH)
        step = math.copysign(min(abs(step) * growth, abs(longest)), step)

        if error < 1:
            new.logarithm = last.logarithm + log_change
            count += 1
            failures = 0
            joined_axis = new.cosine.real > 0 and new.place[LABEL].real < earliest
            if _is_last(last, new) or joined_axis:
                break
        else:
            failures += 1
            stuck = failures == PATIENCE or abs(step) <= shortest
            if stuck and count > 1 and retreats < MOST_RETREATS:  # drop the last node
                count -= 1
                retreats += 1
                failures = 0
                step = (last.time - orbits[count - 1].time) / 2
    return orbits[:count]


@compiled
def _step_error(last: Orbit, new: Orbit, log_change: complex, step: float) -> float:
    """Return below 1 if the guess was good, and the two orbits are near enough to interpolate."""
    in_logarithm = max(abs(log_change), abs(new.logarithm_rate * step) / 2) / LOGARITHM_STEP
    in_cosine = abs(new.cosine - last.cosine) / COSINE_STEP
    change = max(in_cosine, in_logarithm)
    if not math.isfinite(new.error + change):
        return math.inf
    return max(new.error, change**3)  # so that both go as the cube of the step


@compiled
def _is_last(before: Orbit, orbit: Orbit) -> bool:
    """Return whether no free return lies beyond. Between its two returns the ring is bound."""
    sinking = orbit.energy.real < min(before.energy.real, 0.0)
    past_both_returns = orbit.time < before.time or before.cosine.real > LAST_RETURN_COSINE
    return (sinking and past_both_returns) or abs(orbit.energy.imag) > LARGEST_IMAGINARY_ENERGY


@compiled
def _correct(
    b: Batch, drive: Drive, guess: Array, along: Array, sideways: Array, time: float, orbit: Orbit
) -> None:
    """Set `orbit` to the one that meets the nucleus at `time`, near the `guess`.

    The point (x, y) of the stencil stands for the place `guess` + x `along` + y `sideways`.
    """
    labels = guess[LABEL] + STENCIL_X * along[LABEL] + STENCIL_Y * sideways[LABEL]
    squares = guess[SQUARE] + STENCIL_X * along[SQUARE] + STENCIL_Y * sideways[SQUARE]
    ends = closest_approaches(b, drive, labels, squares, time)
    late = fit(ends["time"] - time)
    miss = fit(ends["miss"])  # L/2θ
    energy = fit(ends["energy"])
    cosine = fit(ends["cosine"])
    tilt = fit(ends["tilt"])  # sin θ sin θ_f / θ²
    exponent = fit(ends["exponent"])
    centre = Pair(0j, 0j)

    # The miss that may be corrected for is limited by k L, and by the change of θ² that it needs.
    speed = math.sqrt(SLOWEST**2 + 2 * abs(energy.centre))
    square = abs(guess[SQUARE]) + NARROWEST
    per_miss = solve(late, miss, centre, 0j, 1 + 0j)
    by_momentum = MOMENTUM_LIMIT / (2 * speed * math.sqrt(square))
    by_angle = (
        ANGLE_LIMIT * square / abs(per_miss.x * along[SQUARE] + per_miss.y * sideways[SQUARE])
    )
    miss_limit = min(by_momentum, by_angle)
    orbit.time = time
    orbit.error = math.hypot(abs(late.centre) / TIME_LIMIT, abs(miss.centre) / miss_limit)

    # Newton's method finds the point where `late` and `miss` both vanish.
    near = orbit.error < QUADRATIC
    root = centre
    for _ in range(NEWTON_STEPS if near else 1):
        step = solve(late, miss, root, -value(late, root), -value(miss, root))
        root = Pair(root.x + step.x, root.y + step.y)

    # From there the ring goes on so that `late` grows as the time does, and `miss` stays zero.
    trusted = root if near else centre
    pace = solve(late, miss, trusted, 1 + 0j, 0j)
    bend = solve(
        late, miss, trusted, -second_derivative(late, pace), -second_derivative(miss, pace)
    )
    aside = solve(late, miss, trusted, 0j, NUDGE * miss_limit + 0j)
    for k in range(len(guess)):
        orbit.place[k] = guess[k] + root.x * along[k] + root.y * sideways[k]
        orbit.pace[k] = pace.x * along[k] + pace.y * sideways[k]
        orbit.bend[k] = bend.x * along[k] + bend.y * sideways[k]
        orbit.sideways[k] = aside.x * along[k] + aside.y * sideways[k]
    orbit.exponent, orbit.exponent_rate = value(exponent, root), derivative(exponent, root, pace)
    orbit.energy, orbit.energy_rate = value(energy, root), derivative(energy, root, pace)
    orbit.cosine, orbit.cosine_rate = value(cosine, root), derivative(cosine, root, pace)

    # dS = −h dt + L dθ_f, and L dθ_f = −2 miss d(cos θ_f) / tilt as sin θ nears θ. Simpson's rule
    # takes that from the guess to the orbit.
    orbit.action = ends[0].action
    for share, weight in SIMPSON:
        at = Pair(share * root.x, share * root.y)
        turned = 2 * value(miss, at) * derivative(cosine, at, root) * inverse(value(tilt, at))
        orbit.action -= weight * (value(energy, at) * derivative(late, at, root) + turned)

    # G² = A₀² tilt / 4D, where D is the Jacobian on the stencil over the area of its unit cell.
    area = along[LABEL] * sideways[SQUARE] - along[SQUARE] * sideways[LABEL]
    determinant = jacobian(late, miss, root)
    orbit.logarithm = cmath.log(drive.tail**2 * value(tilt, root) * area * inverse(4 * determinant))
    log_tilt_rate = derivative(tilt, root, pace) * inverse(value(tilt, root))
    log_determinant_rate = _jacobian_rate(late, miss, root, pace) * inverse(determinant)
    orbit.logarithm_rate = log_tilt_rate - log_determinant_rate


@compiled
def _jacobian_rate(p: Quadratic, q: Quadratic, at: Pair, pace: Pair) -> complex:
    """Return the Jacobian's derivative along `pace`. A central difference is exact for it."""
    ahead = Pair(at.x + pace.x, at.y + pace.y)
    behind = Pair(at.x - pace.x, at.y - pace.y)
    return (jacobian(p, q, ahead) - jacobian(p, q, behind)) / 2


@entry
def interpolate_orbits(orbits: Array, times: Array) -> Array:
    """Return a POINT at each of the ascending `times`, by Hermite's polynomials. Ends are held."""
    points = np.empty(len(times), POINT)
    left = 0
    for k in range(len(times)):
        t = min(max(times[k], orbits[0].time), orbits[-1].time)
        while orbits[left + 1].time < t:
            left += 1
        a, c = orbits[left], orbits[left + 1]
        width = c.time - a.time
        s = (t - a.time) / width
        point = points[k]
        point.label = _cubic(a.place[LABEL], a.pace[LABEL], c.place[LABEL], c.pace[LABEL], s, width)
        point.energy = _cubic(a.energy, a.energy_rate, c.energy, c.energy_rate, s, width)
        point.cosine = _cubic(a.cosine, a.cosine_rate, c.cosine, c.cosine_rate, s, width)
        logarithm = _cubic(a.logarithm, a.logarithm_rate, c.logarithm, c.logarithm_rate, s, width)
        point.size = cmath.exp(logarithm / 2)
        exponent = _cubic(a.exponent, a.exponent_rate, c.exponent, c.exponent_rate, s, width)
        action = _quintic(a, s, width) + _quintic(c, 1 - s, -width)
        point.action = action - 1j * exponent
    return points


@compiled
def _cubic(
    first: complex, first_rate: complex, last: complex, last_rate: complex, s: float, width: float
) -> complex:
    """Return the cubic with given values and rates at s = 0 and 1, which are `width` apart in t."""
    slopes = width * s * (1 - s) * (first_rate * (1 - s) - last_rate * s)
    return first + (last - first) * s * s * (3 - 2 * s) + slopes


@compiled
def _quintic(end: Orbit, s: float, width: float) -> complex:
    """Return one end's share of the quintic with S, S′ = −h and S″ = −h′ at both ends."""
    height = end.action * (1 + 3 * s + 6 * s * s)
    slope = -end.energy * width * s * (1 + 3 * s)
    curvature = -end.energy_rate * (width * s) ** 2 / 2
    return (1 - s) ** 3 * (height + slope + curvature)
