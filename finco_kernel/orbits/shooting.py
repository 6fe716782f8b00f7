"""The shooting method: orbits that are aimed, and Newton's method for their start.

An orbit starts at a *label* and an angle θ, and must meet two conditions. The first is that s has a
given real value. s is the time of its closest approach, or its position at a given time. The second
is that its angular momentum L is zero there. On the axis, θ = 0 meets that by symmetry.

Both are analytic in the start. So the orbits with L = 0 form a curve, along which the start moves
with s at a known *pace*. One orbit that has been run is a *shot*.
"""

import cmath
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..definitions.endpoints import Status
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import LANES, get, inverse, norm
from ..runtime.work import checkpoint
from .axis import inverse_root
from .batch import BY_ANGLE, BY_LABEL, NORMAL, START, Batch, H, T, U, V, W, Y
from .starts import Drive, Manifold, leave, leave_at_angle
from .steps import (
    STEERING_TIME,
    approach,
    bounce,
    descend,
    go_near_time,
    quarter_orbit,
    seek_collision,
    settle_on_collision,
    settle_on_turning_point,
)
from .taylor import OK, fail, load
from .travel import RECOLLISION_LEAD, orbit

MAX_BOUNCES = 6  # each bounce spreads a packet so thinly that later ones emit nothing of note
SHORTEST_FLIGHT = 3.0  # half the ground state's orbit: any sooner, it is the same collision again
SETTLED = 1e-3  # in τ: how exactly a return is found; the rest of the way is added to first order
CLOSEST = 1e-5  # the same in the plane, where nothing is added
ROUGHLY_SETTLED = 0.05  # the same for a time of birth, which serves only as a guess
WAYPOINT = 0.2  # in t: how near a shot must come to a time that is not its target
TRACED = 1e-3  # the same, for a path that is drawn
MOST_CORRECTIONS = 12  # of Newton's method
LONGEST_LABEL_STEP = 3.0  # of Newton's method: small beside a tunnelling time
LEAST_CHANGE = -0.5  # relative, of 1/√pace on the way to an aim: at −1 the label would be infinite
ON_TARGET = 0.2  # in s
WIDE_TIME, WIDE_MOMENTUM = 4.0, 3.0  # beyond either, the nucleus hardly bends a shot's last stretch
HEAD_ON = 0.05  # the `miss` below which a shot's first order in L is good enough
TOLERANCE = 1e-6  # of each step: ten times as much leaves 1% of noise in the lowest harmonics
ROUGHER = 30  # times that, off the axis, where the nodes' spacing sets the error
LEAST_TOLERANCE = 1e-10
SIGN_GAMMA = 0.3  # it only carries the sign of the prefactor along; at a collision u⁴ξ′ = −i δt

LABEL, ANGLE, TAU = range(3)  # the components of a pace
TIME, MOMENTUM, HEADING, ENERGY, END = range(5)  # those of `_slopes`: t, L, θ_f, h and τ
SPREAD, SPREAD_RATE = 0, 1  # those of `across`
SHOT = np.dtype(
    [
        ("label", complex),
        ("angle", complex),  # θ, or θ² for a ring, which is even in θ
        ("tau", complex),  # at the end of an orbit in the plane. As a guess it may be NaN
        ("by_tau", bool),  # it is steered to that τ, and not along real time
        ("lever", float),  # the change of the label that weighs as much as a unit of `angle`
        ("axis", complex),  # with `inside`, its crest's tunnel in a field that turns
        ("inside", complex),
        ("pace", complex, 3),  # the derivatives of these three by s
        ("s", complex),  # the aim before it is fired, and then the result, or NaN if it fails
        ("miss", float),  # |L| before the shot was moved to L = 0, or half that move if more
        ("action", complex),
        ("rate", complex),  # dS/ds for a fixed start: −h for a return, and p for a position
        ("start_rate", complex),  # what the moving start adds to that
        ("prefactor", complex),  # B = A₀ (−i ds/dlabel)^(−½) for a return, and A₀ for a position
        ("birth", complex),  # the time at which it last leaves the nucleus
        ("exponent", complex),  # A₀ holds the factor exp(exponent)
        ("across", complex, 2),  # the sideways spread, and its rate
        ("heading", complex, 2),  # cos θ_f and sin θ_f, for the angle θ_f from which it returns
        ("bounces", complex, MAX_BOUNCES),  # the times of the route's recollisions
        ("bounce_slopes", complex, MAX_BOUNCES),  # their derivatives by the label
    ]
)
"""One aimed orbit. `_record_approach` says what the prefactor is off the axis.

`across` is set in three dimensions. For a position it holds uw and its rate in t. For a return it
holds w and w′, with the sign that they have where u falls through zero.
"""

Shot = Any  # a record of the type SHOT


class Target(NamedTuple):
    """The conditions on an orbit.

    After its route, s is the position at `time` or, if that is NaN, the time of return. A `ring` is
    an orbit with θ ≠ 0 in a linear field, and its second condition is L/θ = 0. A shot meets that
    condition if its `miss` is below `head_on`.
    """

    loops: int = 0
    recollisions: int = 0
    turns: int = 1
    time: float = math.nan
    ring: bool = False
    head_on: float = HEAD_ON


def aiming_batch(manifold: Manifold, ring: bool = False) -> Batch:
    """Return working memory for shots."""
    batch = manifold.batch(SIGN_GAMMA, max(TOLERANCE / manifold.fineness**2, LEAST_TOLERANCE))
    if ring or batch["off_axis"]:
        batch["off_axis"] = True
        batch["tol"] *= ROUGHER
        batch["max_stride"] = math.inf  # short strides serve only to follow the sign of a root
    return batch


@compiled
def bare_root(shot: Shot) -> complex:
    """Return the prefactor without its exponential: a square root, whose sign must be followed."""
    return shot.prefactor * cmath.exp(-shot.exponent)


@compiled
def overlap(a: Array, b: Array, lever: float) -> complex:
    """Return the scalar product of two changes of the start."""
    return a[LABEL].conjugate() * b[LABEL] + lever**2 * a[ANGLE].conjugate() * b[ANGLE]


@entry
def retarget(shot: Shot, source: Shot, other: Shot, aim: float, reach: float) -> None:
    """Aim `shot` by a step from `source`, of at most `reach`.

    The step is Newton's, unless an `other` shot on the curve tells how that bends.
    """
    apart = other.s - source.s
    step = (aim - source.s) * source.pace
    if apart != 0:
        share = (aim - source.s) * inverse(apart)
        step = _extrapolated(source, other, share)
        if source.lever:  # off the axis L is so sensitive that the other's place is needed too
            way = np.array(
                [other.label - source.label, other.angle - source.angle, other.tau - source.tau]
            )
            step += (way - _extrapolated(source, other, 1 + 0j)) * (share * share * (3 - 2 * share))
    step *= min(1.0, reach / math.sqrt(overlap(step, step, source.lever).real))

    shot.s, shot.lever, shot.axis, shot.inside = aim, source.lever, source.axis, source.inside
    shot.label, shot.angle = source.label + step[LABEL], source.angle + step[ANGLE]
    shot.tau, shot.by_tau = source.tau + step[TAU], source.by_tau
    shot.heading[:] = source.heading
    for k in range(MAX_BOUNCES):
        shot.bounces[k] = source.bounces[k] + source.bounce_slopes[k] * step[LABEL]


@compiled
def change_of_pace(a: Shot, b: Shot) -> tuple[complex, Array]:
    """Return b's pace as a multiple of a's, and what is left of it."""
    ratio = overlap(a.pace, b.pace, a.lever) * inverse(overlap(a.pace, a.pace, a.lever))
    return ratio, b.pace - ratio * a.pace


@compiled
def _extrapolated(source: Shot, other: Shot, share: complex) -> Array:
    """Return the change of the start, from the two paces, at a `share` of the way to the other's s.

    Late in a curve the label goes as 1/s, so the pace's inverse root is taken as linear in s.
    """
    ratio, turn = change_of_pace(source, other)
    change = (inverse(cmath.sqrt(ratio)) - 1) * share
    stretch = inverse(1 + change) if change.real > LEAST_CHANGE else 1 + 0j
    return share * (other.s - source.s) * (stretch * source.pace + share / 2 * turn)


@entry
def fire(b: Batch, drive: Drive, target: Target, shots: Array, guided: bool) -> None:
    """Run up to LANES shots. Unless `guided` by their aims, they look for their collisions."""
    set_out(b, drive, target, shots)
    if b.off_axis:
        _fire_in_plane(b, drive, target, shots)
    else:
        _fire_on_axis(b, target, shots, guided)


@entry
def set_out(b: Batch, drive: Drive, target: Target, shots: Array) -> None:
    """Take up to LANES shots from their starts to their last turning points."""
    starts = np.empty(len(shots), START)
    for k in range(len(shots)):
        shot, start = shots[k], starts[k]
        if b.off_axis:
            angle = cmath.sqrt(shot.angle) if target.ring else shot.angle
            shot.exponent, shot.start_rate = leave_at_angle(
                drive, shot.label, angle, shot.axis, shot.inside, start
            )
        else:
            shot.exponent = leave(drive, b.dressed, shot.label, b.gamma, start)
        shot.prefactor = start.amplitude
    load(b, starts, 0)
    orbit(b, target.loops, 1 if target.recollisions else target.turns)


@compiled
def _fire_in_plane(b: Batch, drive: Drive, target: Target, shots: Array) -> None:
    taus = np.empty(LANES, np.complex128)
    for lane in range(LANES):
        shot = shots[min(lane, len(shots) - 1)]
        b.goal[lane], taus[lane] = shot.s.real, shot.tau
        if shot.by_tau and cmath.isfinite(shot.tau):
            b.goal[lane] = -math.inf
    approach(b, taus)
    for lane in range(len(shots)):
        shots[lane].s = math.nan
        if b.status[lane] == OK and _is_wide(b, lane):
            _record_wide(b, lane, target, shots[lane])
            fail(b, lane, Status.NO_SINGULARITY)
    for lane in range(len(shots), LANES):
        fail(b, lane, Status.NO_SINGULARITY)
    settle_on_collision(b, CLOSEST)
    for lane in range(len(shots)):
        if b.status[lane] == OK:
            _record_approach(b, lane, drive.kappa, target, shots[lane])


@compiled
def _fire_on_axis(b: Batch, target: Target, shots: Array, guided: bool) -> None:
    # A leg is one flight, which ends at a recollision or at the target.
    returning = math.isnan(target.time)
    for leg in range(target.recollisions + 1):
        # Come down to the real axis of time, and then go along it.
        lead = b.lead if leg == 0 else RECOLLISION_LEAD
        for lane in range(LANES):
            end = _end_of_leg(target, shots, lane, leg) if guided else math.inf
            b.goal[lane] = min(end, b.t[0, lane] + lead)
        go_near_time(b, WAYPOINT)
        if guided:
            for lane in range(LANES):
                b.goal[lane] = _end_of_leg(target, shots, lane, leg)
            go_near_time(b, WAYPOINT if returning else 0.0)
        else:
            seek_collision(b)

        if returning:
            settle_on_collision(b, SETTLED)
            for lane in range(len(shots)):
                departure = b.birth[lane] if leg == 0 else shots[lane].bounces[leg - 1]
                if b.t[0, lane] < departure.real + SHORTEST_FLIGHT:
                    fail(b, lane, Status.NO_SINGULARITY)
        if leg < target.recollisions:
            for lane in range(len(shots)):
                shots[lane].bounces[leg] = get(b.t, lane)
                shots[lane].bounce_slopes[leg] = get(b.dt, lane)
            bounce(b, target.turns if leg == target.recollisions - 1 else 1)

    for lane in range(len(shots)):
        if returning:
            _record_return(b, lane, shots[lane])
        else:
            _record_position(b, lane, shots[lane])
        shots[lane].birth = b.birth[lane]
        if b.status[lane] != OK:
            shots[lane].s = math.nan


@compiled
def _end_of_leg(target: Target, shots: Array, lane: int, leg: int) -> float:
    """Return the real time to which a guided lane goes. Spare lanes repeat the last shot."""
    if not math.isnan(target.time):
        return target.time
    shot = shots[min(lane, len(shots) - 1)]
    collision = shot.s if leg == target.recollisions else shot.bounces[leg]
    return collision.real - STEERING_TIME


@compiled
def _record_return(b: Batch, lane: int, shot: Shot) -> None:
    """Fill a shot whose s is the time of its collision, from a lane that is almost there."""
    u, v, w, y = get(b.u, lane), get(b.v, lane), get(b.w, lane), get(b.y, lane)
    shot.s = get(b.t, lane)
    shot.pace[LABEL] = inverse(get(b.dt, lane))
    shot.rate = -get(b.h, lane)
    shot.prefactor *= inverse_root(b, lane)

    # Go the rest of the way in τ to first order. At the nucleus S′ = 2, w′ = y and y′ = h w / 2.
    rest = -u * inverse(v)
    sign = -math.sqrt(2) * v  # ±1, as v = ∓1/√2 there
    shot.action = get(b.action, lane) + 2 * rest
    shot.across[SPREAD] = sign * (w + y * rest)
    shot.across[SPREAD_RATE] = sign * (y - shot.rate / 2 * w * rest)


@compiled
def _record_position(b: Batch, lane: int, shot: Shot) -> None:
    """Fill a shot whose s is its position q = u²."""
    u, v, w, y = get(b.u, lane), get(b.v, lane), get(b.w, lane), get(b.y, lane)
    p = 2 * v * inverse(u)
    shot.s = u * u
    shot.pace[LABEL] = inverse(2 * u * get(b.du, lane) - p * get(b.dt, lane))  # at fixed t
    shot.action = get(b.action, lane)
    shot.rate = p
    shot.across[SPREAD] = u * w
    shot.across[SPREAD_RATE] = (v * w + u * y) * inverse(u * u)


@compiled
def _record_approach(b: Batch, lane: int, kappa: float, target: Target, shot: Shot) -> None:
    """Fill a shot at its closest approach in the plane, and move it to L = 0 at the same time.

    Its neighbours have spread out of the plane as on the axis, by W = w − 2iw′/κ. Within the plane

        B = A₀ √(W / −i√2 D),      D = ∂(t, L + iθ_f/κ) / ∂(t₀, θ),

    which on the axis is the B of one dimension. The terms in 1/κ are the orbital's width. A ring's
    prefactor is G = A₀ √(sin θ sin θ_f / D), without those terms. Neither root has its sign yet.
    """
    u, v, w, y = get(b.u, lane), get(b.v, lane), get(b.w, lane), get(b.y, lane)
    over_speed = inverse(v * v + y * y)
    cosine, sine = (v * v - y * y) * over_speed, 2 * v * y * over_speed
    momentum = 2 * (u * y - w * v)  # L
    by_label, by_angle = _slopes(b, lane, BY_LABEL), _slopes(b, lane, BY_ANGLE)

    jacobian, angle = _jacobian(by_label, by_angle), shot.angle
    if not target.ring:
        normal = b.tangents[NORMAL]
        spread = -math.sqrt(2) * (v * get(normal[U], lane) + y * get(normal[W], lane))
        spread_rate = -math.sqrt(2) * (v * get(normal[V], lane) + y * get(normal[Y], lane))
        turning = by_label[TIME] * by_angle[HEADING] - by_angle[TIME] * by_label[HEADING]
        in_plane = jacobian + 1j / kappa * turning
        out_of_plane = spread - 2j / kappa * spread_rate
        shot.prefactor *= cmath.sqrt(out_of_plane * inverse(-1j * math.sqrt(2) * in_plane))
        shot.across[SPREAD], shot.across[SPREAD_RATE] = spread, spread_rate

    label = shot.label
    shot.s, shot.tau = get(b.t, lane), b.tau[lane]
    change = _correct(target, momentum, by_label, by_angle, shot)
    # The direction θ_f + arctan kL, from which it comes in far away, is nearly linear in L.
    bent = cmath.sqrt(2 * get(b.h, lane)) * momentum
    change[HEADING] += cmath.atan(bent) - bent * inverse(1 + bent * bent)
    shot.rate = -get(b.h, lane) - change[ENERGY]
    cos_turn, sin_turn = cmath.cos(change[HEADING]), cmath.sin(change[HEADING])
    shot.heading[0] = cosine * cos_turn - sine * sin_turn
    shot.heading[1] = sine * cos_turn + cosine * sin_turn
    if target.ring:  # the root of θ² may have changed its sign
        sine = shot.heading[1] * cmath.sin(
            cmath.sqrt(angle) * cmath.sqrt(shot.angle * inverse(angle))
        )
        shot.prefactor *= cmath.sqrt(sine * inverse(jacobian))
    # dS = L dθ_f, while L falls to zero, and what the start adds.
    shot.action = get(b.action, lane) + momentum * change[HEADING] / 2
    shot.action += shot.start_rate * (shot.label - label)
    shot.start_rate *= shot.pace[LABEL]


@compiled
def _is_wide(b: Batch, lane: int) -> bool:
    """Return whether an orbit is still far from any head-on return."""
    _, _, since, momentum = _free_flight(b, lane)
    return norm(since) > WIDE_TIME**2 or norm(momentum) > WIDE_MOMENTUM**2


@compiled
def _free_flight(b: Batch, lane: int) -> tuple[complex, complex, complex, complex]:
    """Return the velocity's z and x, the time since a straight line's closest approach, and L."""
    u, v, w, y = get(b.u, lane), get(b.v, lane), get(b.w, lane), get(b.y, lane)
    over = 2 * inverse(u * u + w * w)
    v_z, v_x = (u * v - w * y) * over, (u * y + w * v) * over
    return v_z, v_x, 2 * (u * v + w * y) * inverse(v_z * v_z + v_x * v_x), 2 * (u * y - w * v)


@compiled
def _record_wide(b: Batch, lane: int, target: Target, shot: Shot) -> None:
    """Fill only what aims a wide shot better. It is taken to fly on with a fixed velocity."""
    u, w = get(b.u, lane), get(b.w, lane)
    v_z, v_x, since, momentum = _free_flight(b, lane)
    slopes = np.zeros((2, END + 1), np.complex128)
    for by in BY_LABEL, BY_ANGLE:
        tangent = b.tangents[by]
        du, dw, dt = get(tangent[U], lane), get(tangent[W], lane), get(tangent[T], lane)
        dz, dx = 2 * (u * du - w * dw) - v_z * dt, 2 * (u * dw + w * du) - v_x * dt  # at fixed t
        slopes[by, TIME] = -(dz * v_z + dx * v_x) * inverse(v_z * v_z + v_x * v_x)
        slopes[by, MOMENTUM] = dz * v_x - dx * v_z
    shot.s, shot.tau = get(b.t, lane) - since, math.nan
    _correct(target, momentum, slopes[BY_LABEL], slopes[BY_ANGLE], shot)
    shot.miss = math.inf


@compiled
def _correct(
    target: Target, momentum: complex, by_label: Array, by_angle: Array, shot: Shot
) -> Array:
    """Set a shot's pace, and move it by Newton's step to L = 0. Return how its end then changes."""
    if target.ring:
        over_angle = inverse(cmath.sqrt(shot.angle))
        by_angle[MOMENTUM] -= momentum * over_angle  # θ times the derivative of L/θ
        by_angle *= over_angle / 2  # by θ²

    # The columns of the Jacobian's inverse: one changes t alone, and the other L alone.
    over = inverse(_jacobian(by_label, by_angle))
    shot.pace[LABEL], shot.pace[ANGLE] = by_angle[MOMENTUM] * over, -by_label[MOMENTUM] * over
    shot.pace[TAU] = shot.pace[LABEL] * by_label[END] + shot.pace[ANGLE] * by_angle[END]
    label, angle = by_angle[TIME] * over * momentum, -by_label[TIME] * over * momentum

    size = math.sqrt(norm(label) + norm(shot.lever * angle))
    share = min(1.0, LONGEST_LABEL_STEP / size)
    change = share * (label * by_label + angle * by_angle)
    shot.miss = max(math.sqrt(norm(momentum)), size / 2)
    shot.birth = shot.label = shot.label + share * label
    shot.angle += share * angle
    shot.tau += change[END]
    return change


@compiled
def _slopes(b: Batch, lane: int, by: int) -> Array:
    """Return the derivatives of a closest approach by one part of the start."""
    u, v, w, y = get(b.u, lane), get(b.v, lane), get(b.w, lane), get(b.y, lane)
    tangent, h = b.tangents[by], get(b.h, lane)
    du, dv = get(tangent[U], lane), get(tangent[V], lane)
    dw, dy = get(tangent[W], lane), get(tangent[Y], lane)
    r, speed = u * u + w * w, v * v + y * y
    momentum = 2 * (u * y - w * v)
    # A neighbour has r′ = 0 at a slightly different τ. So near the nucleus the laser is left out.
    later = -(du * v + dw * y + u * dv + w * dy) * inverse(speed + r * h / 2)

    slopes = np.empty(END + 1, np.complex128)
    slopes[TIME] = get(tangent[T], lane) + r * later
    slopes[MOMENTUM] = 2 * (du * y + u * dy - dw * v - w * dv)
    slopes[HEADING] = (2 * (v * dy - y * dv) - h * momentum / 2 * later) * inverse(speed)
    slopes[ENERGY] = get(tangent[H], lane)
    slopes[END] = later
    return slopes


@compiled
def _jacobian(by_label: Array, by_angle: Array) -> complex:
    """Return ∂(t, L) / ∂(t₀, θ)."""
    return by_label[TIME] * by_angle[MOMENTUM] - by_angle[TIME] * by_label[MOMENTUM]


def seek(b: Batch, drive: Drive, target: Target, shots: Array) -> None:
    """Follow the labels of `shots` to whichever collisions they meet along real time."""
    for first in range(0, len(shots), LANES):
        checkpoint(first / len(shots))
        fire(b, drive, target, shots[first : first + LANES], False)


def landings(b: Batch, drive: Drive, target: Target, shots: Array) -> Iterator[tuple[int, Array]]:
    """Move shots to their aims. As each lands, yield its index and an array of it."""
    aims, indices = shots["s"].real.copy(), np.arange(len(shots))
    for _ in range(MOST_CORRECTIONS):
        for first in range(0, len(shots), LANES):
            fire(b, drive, target, shots[first : first + LANES], True)
        landed = (abs(shots["s"] - aims[indices]) < ON_TARGET) & (shots["miss"] < target.head_on)
        yield from ((int(indices[k]), shots[k : k + 1]) for k in np.flatnonzero(landed))
        flying = ~landed & np.isfinite(shots["s"])
        shots, indices = shots[flying], indices[flying]
        if not len(shots):
            return
        for shot, aim in zip(shots, aims[indices].tolist(), strict=True):
            retarget(shot, shot, shot, aim, LONGEST_LABEL_STEP)


def hit(b: Batch, drive: Drive, target: Target, shots: Array) -> Array:
    """Return the first of those to land, or nothing."""
    return next((shot for _, shot in landings(b, drive, target, shots)), shots[:0])


@entry
def tunnel_exits(b: Batch, starts: Array, loops: int) -> Array:
    """Return Re q on the real axis of time, straight below each last turning point."""
    exits = np.empty(len(starts))
    for first in range(0, len(starts), LANES):
        load(b, starts, first)
        orbit(b, loops, 1)
        settle_on_turning_point(b)
        descend(b, 0.0)
        for lane in range(min(LANES, len(starts) - first)):
            u = get(b.u, lane)
            exits[first + lane] = (u * u).real if b.status[lane] == OK else math.nan
    return exits


@entry
def places(b: Batch, times: Array) -> Array:
    """Take orbits in the plane to each row of real `times` in turn, and return Re z + i Re x."""
    out = np.empty(times.shape, np.complex128)
    for row in range(len(times)):
        for lane in range(LANES):
            b.goal[lane] = times[row, min(lane, times.shape[1] - 1)]
        go_near_time(b, TRACED)
        for lane in range(times.shape[1]):
            u, w = get(b.u, lane), get(b.w, lane)
            place = complex((u * u - w * w).real, (2 * u * w).real)
            out[row, lane] = place if b.status[lane] == OK else math.nan
    return out


@entry
def birth_times(b: Batch, starts: Array, loops: int) -> tuple[Array, Array]:
    """Return the time of each trajectory's last loop, and its derivative by the label."""
    times, slopes = np.empty((2, len(starts)), np.complex128)
    for first in range(0, len(starts), LANES):
        load(b, starts, first)
        settle_on_turning_point(b)
        orbit(b, loops - 1, 1)
        quarter_orbit(b)
        settle_on_collision(b, ROUGHLY_SETTLED)
        for lane in range(min(LANES, len(starts) - first)):
            times[first + lane] = get(b.t, lane) if b.status[lane] == OK else math.nan
            slopes[first + lane] = get(b.dt, lane)
    return times, slopes
