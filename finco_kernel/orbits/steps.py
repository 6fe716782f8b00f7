"""The moves that routes and contours are made of. All lanes make each move together.

A singularity time is a zero of u, near which t − t* = (τ − τ*)³/6. So a loop in t is a straight
line through that zero in τ. Bound motion is harmonic in τ, with frequency Ω = √(−h/2).
"""

import cmath
import math

import numpy as np

from ..definitions.endpoints import Status
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import LANES, get, inverse, norm
from .batch import Batch
from .taylor import OK, fail, stride

MAX_STRIDES = 400  # of one move, plus STRIDES_PER_TIME for each a.u. that it spans
STRIDES_PER_TIME = 20
LONGEST_NEWTON_STEP = 1.5  # in τ: half a quarter orbit, so that a step cannot reach the next root
NEWTON_STEPS = 12
NEAR_TURN = 0.1  # in τ: a turning point is only a waypoint
NEAR_COLLISION = 0.01  # in τ, which puts t within 2e-7 of t*
TOUCHING = 1e-6  # |q| at which a contour is within 1e-9 of a singularity time
APPROACH = 0.3  # the share of the distance in τ to a collision that one stride in t may take
CAPTURE = 4.0  # |q| from which an incoming trajectory is steered onto its collision
GLANCE = 8.0  # a minimum of |q| with Re q below this is a recollision; above it, a soft turn
WIDEST_MISS = 40.0  # in Im q
SEEK_STEP = 8.0  # the longest step in t when looking for one
STEERING_TIME = 2.0  # how long before its expected collision a trajectory is steered onto it
OVERREACH = 1.5  # times the series' radius: a step that is cut at its edge uses all of it
BOUNCE = 2.3  # in τ: past a recollision and the zeros of ξ′ round it
LONGEST_SPAN = 1e5  # in t: a longer move is allowed no more strides than this one
ARRIVAL = 0.1  # times the tolerance: the relative error in t at which a lane is at its goal
ROUNDING = 1e-15  # added to that, as no less can be reached
SEEK_SHARE, SEEK_LEAST = 0.25, 0.1  # a step in t toward a collision is this share of |q|, plus this
DETOUR = 1.5  # a stride that also returns to its line may be this many times as long
# The way to a closest approach in the plane.
SOFTENING = 3.0  # bohr, added to r = dt/dτ when a step is chosen, as t hardly moves by the nucleus
STEEPEST = 8.0  # the largest |Im dτ| / Re dτ. Where Re τ rises, a path keeps to the physical sheet
LAST_LEG = 1.0  # in Re τ: from this far before its expected end, an orbit goes straight there
ON_TIME = 0.5  # how near it comes to its time, if nothing is known of its end
PLANE_STRIDES = 30  # that it may take to leave, and then in each period. It needs about half
LONGEST_LEG = 4.0  # in τ: an orbit that is then farther from its expected end is another one
CORNER = 0.25  # the share of its way in Re τ that a path by τ makes while it descends
SMALL_SQUARE = 0.01  # the |x²|² below which three terms of the series give arctan(x) / x


@compiled
def shift(b: Batch) -> None:
    """Take each lane's `remaining` step, straight in τ."""
    for _ in range(MAX_STRIDES):
        if not _moving(b):
            return
        stride(b, True)
    _give_up(b)


@entry
def visit(b: Batch, taus: Array) -> None:
    """Take every lane through the points `taus`, in straight steps."""
    for tau in taus:
        for lane in range(LANES):
            b.remaining[lane] = tau - b.tau[lane]
        shift(b)


@compiled
def quarter_orbit(b: Batch) -> None:
    """Step π/2Ω: from a turning point to about the next collision, or from there to the next."""
    for lane in range(LANES):
        b.remaining[lane] = math.pi / 2 * inverse(cmath.sqrt(-0.5 * get(b.h, lane)))
    shift(b)


@compiled
def settle_on_turning_point(b: Batch) -> None:
    """Go near the closest point where v = 0."""
    for _ in range(NEWTON_STEPS):
        for lane in range(LANES):
            h = get(b.h, lane)
            newton = get(b.v, lane) * inverse(-0.5 * h * get(b.u, lane))  # −v/v′, with no field
            step = _harmonic_step(newton, h)
            b.remaining[lane] = step if norm(step) > NEAR_TURN**2 else 0j
        if not _moving(b):
            return
        shift(b)


@entry
def settle_on_collision(b: Batch, within: float) -> None:
    """Go to the closest point where u = 0, or off the axis r′ = 0, to `within` in τ."""
    for attempt in range(NEWTON_STEPS + 1):
        for lane in range(LANES):
            step = _harmonic_step(-_past_nucleus(b, lane), get(b.h, lane))
            b.remaining[lane] = 0j if norm(step) < within**2 else step
            hopeless = attempt == NEWTON_STEPS or math.isnan(norm(step))
            if b.remaining[lane] != 0 and hopeless:
                fail(b, lane, Status.NO_SINGULARITY)
        if not _moving(b):
            return
        shift(b)


@entry
def go_to_time(b: Batch) -> None:
    """Go along the straight line in t to each lane's `goal`."""
    go_near_time(b, 0.0)


@compiled
def go_near_time(b: Batch, within: float) -> None:
    """Do the same, but stop `within` this distance of the goal."""
    span = 0.0
    for lane in range(LANES):
        line = b.goal[lane] - get(b.t, lane)
        length = math.sqrt(norm(line))
        b.heading[lane] = line * (1 / length) if length > 0 else 0j
        if b.status[lane] == OK:
            span = max(span, min(length, LONGEST_SPAN))
    for _ in range(MAX_STRIDES + int(STRIDES_PER_TIME * span)):
        for lane in range(LANES):
            gap = b.goal[lane] - get(b.t, lane)
            precision_squared = (ARRIVAL * b.tol + ROUNDING) ** 2 * (1 + norm(b.goal[lane]))
            arrived = norm(gap) <= max(precision_squared, within**2)
            b.remaining[lane] = 0j if arrived else _step_along(b, lane, gap, b.heading[lane])
        if not _moving(b):
            return
        stride(b, False)
    _give_up(b)


@compiled
def descend(b: Batch, lead: float) -> None:
    """Go straight to the real axis of time, meeting it `lead` later than now."""
    for lane in range(LANES):
        b.goal[lane] = b.t[0, lane] + lead
    go_to_time(b)
    for lane in range(LANES):
        b.crossed[lane] = math.inf


@entry
def seek_collision(b: Batch) -> None:
    """Go along real time until the next return to the nucleus is close enough to settle on."""
    searching = np.ones(LANES, np.bool_)
    was_falling = np.zeros(LANES, np.bool_)
    for _ in range(MAX_STRIDES + int(STRIDES_PER_TIME * b.horizon)):
        for lane in range(LANES):
            u, t = get(b.u, lane), get(b.t, lane)
            falling = _outward_rate(u, get(b.v, lane)) < 0
            captured = falling and norm(u) < CAPTURE
            just_turned = was_falling[lane] and not falling
            if captured or (just_turned and _glancing(u * u)):
                searching[lane] = False
            was_falling[lane] = falling
            b.remaining[lane] = 0j
            if searching[lane]:
                reach = min(SEEK_STEP, SEEK_SHARE * norm(u) + SEEK_LEAST)
                b.remaining[lane] = _step_along(b, lane, complex(reach, -t.imag), 1 + 0j)
                if t.real > b.horizon:
                    fail(b, lane, Status.NO_SINGULARITY)
        if not _moving(b):
            return
        stride(b, False)
    _give_up(b)


@compiled
def approach(b: Batch, taus: Array) -> None:
    """Go near the closest approach in the plane, which is expected at each lane's `goal` in time.

    It is at about `taus`, unless that is NaN. As all is regular in τ, the path need not be exact.
    It only keeps near real time, away from which the force grows.

    A lane whose goal is −∞ takes another path: down through the barrier in τ, and then along.
    """
    span = min(b.goal.real.max() - b.t[0].min(), LONGEST_SPAN)
    for _ in range(PLANE_STRIDES + int(PLANE_STRIDES * span / b.period if span > 0 else 0)):
        for lane in range(LANES):
            gap = b.goal[lane] - get(b.t, lane)
            arrived = gap.real < ON_TIME or (taus[lane] - b.tau[lane]).real < LAST_LEG
            r, _ = _distance(b, lane)
            reach = OVERREACH * b.radius[lane] * math.sqrt(norm(r + SOFTENING))
            ahead = min(gap.real, max(reach, abs(gap.imag)))
            step = complex(ahead, gap.imag) * inverse(r + SOFTENING)
            forward = max(step.real, abs(step.imag) / STEEPEST)
            b.remaining[lane] = 0j if arrived else complex(forward, step.imag)
        if not _moving(b):
            break
        stride(b, False)
    _give_up(b)

    for lane in range(LANES):
        way = taus[lane] - b.tau[lane]
        if b.goal[lane].real == -math.inf:
            b.remaining[lane] = complex(CORNER * way.real, way.imag)
        elif norm(way) > LONGEST_LEG**2:
            fail(b, lane, Status.NO_SINGULARITY)
    shift(b)
    for lane in range(LANES):
        b.remaining[lane] = taus[lane] - b.tau[lane] if cmath.isfinite(taus[lane]) else 0j
    shift(b)


@compiled
def bounce(b: Batch, turns: int) -> None:
    """Leave a collision on the sheet reached by passing it and circling it `turns` more times."""
    # Straight on in τ is the first turn in t, and each further one is a third of a turn in τ.
    angle = math.copysign(2 * math.pi / 3 * (abs(turns) - 1), turns)
    for lane in range(LANES):
        b.remaining[lane] = BOUNCE * complex(math.cos(angle), math.sin(angle))
    shift(b)


@compiled
def _distance(b: Batch, lane: int) -> tuple[complex, complex]:
    """Return r, and r′/2."""
    u, v = get(b.u, lane), get(b.v, lane)
    if not b.off_axis:
        return u * u, u * v
    w, y = get(b.w, lane), get(b.y, lane)
    return u * u + w * w, u * v + w * y


@compiled
def _past_nucleus(b: Batch, lane: int) -> complex:
    """Return the τ since the collision or the closest approach, to first order."""
    u, v, w, y = get(b.u, lane), get(b.v, lane), get(b.w, lane), get(b.y, lane)
    if not b.off_axis:
        return u * inverse(v)
    # This is r′/r″, for r = u² + w². The energy may not lower r″, or it would seek the apocentre.
    bending = get(b.h, lane) * (u * u + w * w) / 2
    return (u * v + w * y) * inverse(v * v + y * y + bending - min(bending.real, 0.0))


@compiled
def _outward_rate(u: complex, v: complex) -> float:
    """Return half of d ln|q| / dt, along real time."""
    return (v * inverse(u * u * u)).real


@compiled
def _glancing(q: complex) -> bool:
    """Return whether a minimum of |q| at this position is a recollision."""
    return q.real < GLANCE and abs(q.imag) < WIDEST_MISS


@compiled
def _step_along(b: Batch, lane: int, gap: complex, heading: complex) -> complex:
    """Return a step in τ toward the time `gap` away, which returns to the line of `heading`.

    A lane fails here if it touches a singularity, or has gone through the nucleus too long ago.
    """
    if b.status[lane] != OK:
        return 0j
    r, outward = _distance(b, lane)
    over = inverse(r)
    growth = outward * over  # half of d ln r / dτ
    if norm(r) < TOUCHING**2:
        fail(b, lane, Status.HIT_SINGULARITY)
    if r.real < 0 and (growth * over).real > 0 and heading.real > 0:
        b.crossed[lane] = min(b.crossed[lane], b.t[0, lane])  # it is leaving, behind the nucleus
    if b.goal[lane].real > b.crossed[lane] + b.overlap:
        fail(b, lane, Status.PASSED)

    # The longest stride in τ, times dt/dτ = r, is how far it can go in t.
    to_collision = 1 / math.sqrt(norm(growth))
    longest = min(b.max_stride, OVERREACH * b.radius[lane], APPROACH * to_collision)
    reach = math.sqrt(norm(r)) * longest
    ahead = (gap * heading.conjugate()).real
    if ahead > reach:
        gap -= (ahead - reach) * heading
    step = gap * over * min(1.0, DETOUR * reach / math.sqrt(norm(gap)))
    return step - growth * step * step  # t(τ), inverted to second order


@compiled
def _harmonic_step(linear: complex, h: complex) -> complex:
    """Return arctan(Ω · linear) / Ω: Newton's step, made exact for harmonic motion, and bounded."""
    square = -0.5 * h * linear * linear  # x², for x = Ω · linear
    if norm(square) < SMALL_SQUARE:
        step = linear * (1 - square * (1 / 3 - square * (1 / 5)))
    else:
        tangent = cmath.sqrt(square)
        step = linear * cmath.atan(tangent) * inverse(tangent)
    return step * min(1.0, LONGEST_NEWTON_STEP / math.sqrt(norm(step)))


@compiled
def _moving(b: Batch) -> bool:
    """Return whether any live lane has a step to take. One whose step is not finite fails."""
    found = False
    for lane in range(LANES):
        if not norm(b.remaining[lane]) < math.inf:
            fail(b, lane, Status.DIVERGED)
        found |= b.status[lane] == OK and b.remaining[lane] != 0
    return found


@compiled
def _give_up(b: Batch) -> None:
    """Fail the lanes that have not finished their move."""
    for lane in range(LANES):
        if b.remaining[lane] != 0:
            fail(b, lane, Status.TOO_MANY_STEPS)
