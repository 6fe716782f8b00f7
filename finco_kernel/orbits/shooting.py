"""Trajectories that are aimed: at a real time of return, or at a real position.

Both are analytic functions s(label), and Newton's method moves a label by (aim − s) / s′. This
is the shooting method, and one such trajectory is a *shot*.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .batch import START, Batch
from .starts import Drive, Manifold, leave
from .steps import (
    STEERING_TIME,
    bounce,
    descend,
    go_near_time,
    quarter_orbit,
    seek_collision,
    settle_on_collision,
    settle_on_turning_point,
)
from .taylor import OK, fail, inverse_root, load
from .travel import RECOLLISION_LEAD, orbit
from ..definitions.endpoints import Status
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import LANES, get, inverse, norm
from ..runtime.work import checkpoint

MAX_BOUNCES = 6  # each bounce spreads a packet so thinly that later ones emit nothing of note
SHORTEST_FLIGHT = 3.0  # half the ground state's orbit: any sooner, it is the same collision again
SETTLED = 1e-3  # in τ: how exactly a return is found; the rest of the way is added to first order
ROUGHLY_SETTLED = 0.05  # the same for a time of birth, which serves only as a guess
WAYPOINT = 0.2  # in t: how near a shot must come to a time that is not its target
MOST_CORRECTIONS = 12  # of Newton's method
LONGEST_LABEL_STEP = 3.0  # of Newton's method: small beside a tunnelling time
ON_TARGET = 0.2  # in s
TOLERANCE = 1e-6  # of each step: ten times as much leaves 1% of noise in the lowest harmonics
SIGN_GAMMA = 0.3  # it only carries the sign of the prefactor along; at a collision u⁴ξ′ = −i δt

SHOT = np.dtype(
    [
        ("label", complex),
        ("s", complex),  # the aim before it is fired, and then the result, or NaN if it fails
        ("slope", complex),  # ds/dlabel
        ("action", complex),
        ("rate", complex),  # dS/ds: −h for a return, and p for a position
        ("prefactor", complex),  # A₀ (u⁴ξ′)^(−½) for a return, and A₀ for a position
        ("birth", complex),  # the time at which it last leaves the nucleus
        ("exponent", complex),  # A₀ holds the factor exp(exponent)
        ("across", complex, 2),  # the sideways spread, and its rate
        ("bounces", complex, MAX_BOUNCES),  # the times of the route's recollisions
        ("bounce_slopes", complex, MAX_BOUNCES),  # their derivatives by the label
    ]
)
"""One aimed trajectory.

`across` is set in three dimensions. For a position it holds uw and its rate in t. For a return it
holds w and w′, with the sign that they have where u falls through zero.
"""
SPREAD, SPREAD_RATE = 0, 1  # the two components of `across`

Shot = Any  # a record of the type SHOT


class Target(NamedTuple):
    """A route, and what s is: the position at `time` or, if that is NaN, the time of return."""

    loops: int
    recollisions: int
    turns: int
    time: float


def aiming_batch(manifold: Manifold) -> Batch:
    """Return working memory for shots."""
    return manifold.batch(SIGN_GAMMA, TOLERANCE)


@entry
def retarget(shot: Shot, source: Shot, aim: float, stretch: complex, longest: float) -> None:
    """Aim `shot` by a Newton step from `source`, times `stretch`, and `longest` at most."""
    step = (aim - source.s) * inverse(source.slope) * stretch
    step *= min(1.0, longest / math.sqrt(norm(step)))
    shot.label, shot.s = source.label + step, aim
    for k in range(MAX_BOUNCES):
        shot.bounces[k] = source.bounces[k] + source.bounce_slopes[k] * step


@entry
def fire(b: Batch, drive: Drive, target: Target, shots: Array, guided: bool) -> None:
    """Run up to LANES shots. Unless `guided` by their aims, they look for their collisions."""
    starts = np.empty(len(shots), START)
    for k in range(len(shots)):
        shots[k].exponent = leave(drive, b.dressed, shots[k].label, b.gamma, starts[k])
        shots[k].prefactor = starts[k].amplitude
    load(b, starts, 0)
    orbit(b, target.loops, 1 if target.recollisions else target.turns)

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
        shot = shots[lane]
        shot.birth = b.birth[lane]
        if returning:
            _record_return(b, lane, shot)
        else:
            _record_position(b, lane, shot)
        if b.status[lane] != OK:
            shot.s = math.nan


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
    shot.slope = get(b.dt, lane)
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
    shot.slope = 2 * u * get(b.du, lane) - p * get(b.dt, lane)  # at fixed t, and not at fixed τ
    shot.action = get(b.action, lane)
    shot.rate = p
    shot.across[SPREAD] = u * w
    shot.across[SPREAD_RATE] = (v * w + u * y) * inverse(u * u)


def seek(b: Batch, drive: Drive, target: Target, shots: Array) -> None:
    """Follow the labels of `shots` to whichever collisions they meet along real time."""
    for first in range(0, len(shots), LANES):
        checkpoint(first / len(shots))
        fire(b, drive, target, shots[first : first + LANES], False)


def hit(b: Batch, drive: Drive, target: Target, shots: Array) -> Array:
    """Move up to LANES shots toward Re s of the first. Return the first to land, or nothing."""
    aim = float(shots["s"][0].real)
    for _ in range(MOST_CORRECTIONS):
        fire(b, drive, target, shots, True)
        landed = np.flatnonzero(abs(shots["s"] - aim) < ON_TARGET)
        if len(landed):
            return shots[landed[:1]]
        for shot in shots:
            retarget(shot, shot, aim, 1 + 0j, LONGEST_LABEL_STEP)
    return shots[:0]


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
