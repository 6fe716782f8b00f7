"""Orbits in the plane that fly away: out of the tunnel, and then along real time past the nucleus.

Here an orbit is given in ordinary variables, as a `STATE`. Its two tangents are taken at a fixed
time, and hold the changes of z, x, v_z and v_x.
"""

import cmath
import math
from typing import Any

import numpy as np

from ..definitions.endpoints import Status
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import LANES, get, inverse, norm, put
from .batch import BY_ANGLE, BY_LABEL, NORMAL, Batch, H, T, U, V, W, Y
from .series import start_waves
from .shooting import Target, set_out
from .starts import Drive
from .steps import CORNER, approach, go_near_time, shift
from .taylor import OK, fail, restart, stride

MAX_PASSES = 4  # closest approaches that are kept: those with the least angular momentum
LOOKS = 3  # for caustics, within the radius of one series
ON_TIME = 0.02  # how near a flight comes to its end
PAST = 1e-3  # in τ: how far beyond a closest approach a stride is aimed
COAST_STEP, COAST_STEPS = 0.5, 40  # in τ, and how many may be taken
STRIDES_PER_PERIOD = 300  # that a flight may take. One that escapes needs about a tenth

STATE = np.dtype(
    [
        ("t", complex),
        ("place", complex, 2),
        ("velocity", complex, 2),
        ("action", complex),
        ("tangents", complex, (2, 4)),
        ("normal", complex, 2),  # y and v_y of a neighbour out of the plane
    ]
)
PASS = np.dtype([(name, float) for name in ("time", "energy", "momentum")])
"""A closest approach: t, h and L there."""
HISTORY = np.dtype([("caustics", int), ("foci", int), ("count", int), ("passes", PASS, MAX_PASSES)])
"""What a flight has met: `caustics` in the plane, `foci` out of it, and `count` `passes`."""

State = Any  # a record of the type STATE


@entry
def tunnel(b: Batch, drive: Drive, shots: Array, end: float, states: Array) -> None:
    """Take each shot from the nucleus to the real time of its state, and fill that in.

    The laser stops at its `end`. Each shot gets the τ at which it has reached either time.
    """
    taus, times = np.empty(LANES, np.complex128), np.empty(LANES)
    for first in range(0, len(shots), LANES):
        own, ends = shots[first : first + LANES], states[first : first + LANES]
        set_out(b, drive, Target(0, 0, 1, math.nan, False, 0.0), own)
        for lane in range(LANES):
            k = min(lane, len(own) - 1)
            taus[lane], times[lane] = own[k].tau, ends[k].t.real
            b.goal[lane] = -math.inf if own[k].by_tau else min(times[lane], end)
        approach(b, taus)
        for lane in range(LANES):
            b.goal[lane] = min(times[lane], end)
        go_near_time(b, 0.0)
        for lane in range(len(own)):
            own[lane].tau = b.tau[lane]
        if times.max() > end:
            _coast(b, times)
        for lane in range(len(own)):
            _record(b, lane, ends[lane])


@entry
def trail(b: Batch, drive: Drive, shots: Array, states: Array) -> None:
    """Fill `states` along the way of one shot: out of the nucleus, and then by τ to its end."""
    set_out(b, drive, Target(0, 0, 1, math.nan, False, 0.0), shots)
    turning, end = b.tau[0], shots[0].tau
    corner = complex(turning.real + CORNER * (end - turning).real, end.imag)
    vertices, steps = np.array([0j, turning, corner, end]), len(states) // 3
    for k in range(3 * steps):
        leg, share = k // steps, (k % steps + 1) / steps
        b.remaining[:] = vertices[leg] + share * (vertices[leg + 1] - vertices[leg]) - b.tau[0]
        shift(b)
        _record(b, 0, states[k])


@compiled
def _coast(b: Batch, times: Array) -> None:
    """Go on to some times with no laser. A real step in τ passes the nucleus on the true sheet."""
    waves, series = b.wave_count.copy(), b.series_count.copy()
    b.wave_count[:], b.series_count[:] = 0, 0
    restart(b)
    for _ in range(COAST_STEPS):
        for lane in range(LANES):
            b.remaining[lane] = COAST_STEP if b.t[0, lane] < times[lane] - 1 else 0.0
        shift(b)
    for lane in range(LANES):
        b.goal[lane] = times[lane]
    go_near_time(b, 0.0)
    b.wave_count[:], b.series_count[:] = waves, series


@entry
def fly(b: Batch, states: Array, ends: Array, histories: Array) -> None:
    """Take real `states` to about the times `ends`, in place. One that fails gets the time NaN."""
    spread, height, outward = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for first in range(0, len(states), LANES):
        count, span = min(LANES, len(states) - first), 0.0
        for lane in range(LANES):
            own = first + min(lane, count - 1)
            _place(b, lane, states[own])
            b.goal[lane] = max(ends[own], b.t[0, lane])
            span = max(span, ends[own] - b.t[0, lane])
            spread[lane], height[lane], outward[lane] = _signs(b, lane)
        if not span > ON_TIME:
            continue
        restart(b)
        for _ in range(int(STRIDES_PER_PERIOD * (1 + span / b.period))):
            moving = False
            for lane in range(LANES):
                b.remaining[lane] = step = _real_step(b, lane)
                moving |= step != 0
            if not moving:
                break
            before = b.tau.real.copy()
            stride(b, False)
            for lane in range(count):
                history, now = histories[first + lane], _signs(b, lane)
                onward = 1 if b.tau[lane].real > before[lane] else -1
                history.caustics += onward * (now[0] * spread[lane] < 0)
                history.foci += onward * (now[1] * height[lane] < 0)
                if onward > 0 and outward[lane] < 0 <= now[2]:
                    _note_pass(b, lane, history)
                spread[lane], height[lane], outward[lane] = now
        for lane in range(count):
            if not abs(b.goal[lane].real - b.t[0, lane]) < ON_TIME:
                fail(b, lane, Status.TOO_MANY_STEPS)
            _record(b, lane, states[first + lane])


@compiled
def _real_step(b: Batch, lane: int) -> float:
    """Return the next step in τ towards the goal. It ends just past any closest approach."""
    gap = b.goal[lane].real - b.t[0, lane]
    if b.status[lane] != OK or abs(gap) < ON_TIME:
        return 0.0
    u, v, w, y = b.u[0, lane], b.v[0, lane], b.w[0, lane], b.y[0, lane]
    r, outward = u * u + w * w, u * v + w * y
    step = min(abs(gap) / r, 1.01 * b.radius[lane] / LOOKS)
    if gap > 0 and outward < 0:
        step = min(step, PAST - 1.05 * outward / (v * v + y * y))
    return math.copysign(step, gap)


@compiled
def _signs(b: Batch, lane: int) -> tuple[float, float, float]:
    """Return three numbers, whose zeros are a caustic, a focus on the plane, and a turn of r.

    The first is ∂(u, w, t) / ∂(start, τ). In a linear field the foci are the crossings of the axis.
    """
    u, v, w, y = b.u[0, lane], b.v[0, lane], b.w[0, lane], b.y[0, lane]
    one, two = b.tangents[BY_LABEL, :, 0, lane], b.tangents[BY_ANGLE, :, 0, lane]
    spread = v * (one[W] * two[T] - one[T] * two[W]) + y * (one[T] * two[U] - one[U] * two[T])
    spread += (u * u + w * w) * (one[U] * two[W] - one[W] * two[U])
    normal = b.tangents[NORMAL, :, 0, lane]
    height = u * normal[U] + w * normal[W] if b.components > 1 else u * w
    return spread, height, u * v + w * y


@compiled
def _note_pass(b: Batch, lane: int, history: Any) -> None:
    """Keep a closest approach, if need be in place of the widest one so far."""
    momentum = 2 * (b.u[0, lane] * b.y[0, lane] - b.w[0, lane] * b.v[0, lane])
    slot = history.count
    if slot < MAX_PASSES:
        history.count += 1
    else:
        slot = 0
        for k in range(MAX_PASSES):
            if abs(history.passes[k].momentum) > abs(history.passes[slot].momentum):
                slot = k
        if abs(history.passes[slot].momentum) < abs(momentum):
            return
    kept = history.passes[slot]
    kept.time, kept.energy, kept.momentum = b.t[0, lane], b.h[0, lane], momentum


@compiled
def _place(b: Batch, lane: int, state: State) -> None:
    """Put a real state into a lane. With ζ = u + iw, it has z + ix = ζ² and v = 2ζ′ / ζ̄."""
    place = complex(state.place[0].real, state.place[1].real)
    velocity = complex(state.velocity[0].real, state.velocity[1].real)
    root, r = cmath.sqrt(place), abs(place)
    rate = velocity * root.conjugate() / 2
    put(b.u, lane, root.real + 0j)
    put(b.w, lane, root.imag + 0j)
    put(b.v, lane, rate.real + 0j)
    put(b.y, lane, rate.imag + 0j)
    put(b.h, lane, norm(velocity) / 2 - 1 / r + 0j)
    put(b.t, lane, state.t)
    put(b.action, lane, state.action)
    b.tangents[:, :, :, lane] = 0
    for by in BY_LABEL, BY_ANGLE:
        given, own = state.tangents[by].real, b.tangents[by, :, 0, lane]
        move, push = complex(given[0], given[1]), complex(given[2], given[3])
        d_root = move * inverse(2 * root)
        d_rate = (push * root.conjugate() + velocity * d_root.conjugate()) / 2
        own[U], own[W], own[V], own[Y] = d_root.real, d_root.imag, d_rate.real, d_rate.imag
        own[H] = (push * velocity.conjugate() + move * place.conjugate() * (1 / r**3)).real

    # The normal is y = u y₁ + w y₂, and its rates are those of Kustaanheimo and Stiefel.
    height, climb, own = state.normal[0].real, state.normal[1].real, b.tangents[NORMAL, :, 0, lane]
    own[U], own[W] = height * root.real / r, height * root.imag / r
    own[V] = climb * root.real - (own[U] * velocity.real + own[W] * velocity.imag) / 2
    own[Y] = climb * root.imag + (own[W] * velocity.real - own[U] * velocity.imag) / 2
    b.status[lane], b.tau[lane], b.remaining[lane] = OK, 0.0, 0.0
    start_waves(b, lane)


@compiled
def _record(b: Batch, lane: int, state: State) -> None:
    """Write a lane into a state. The tangents go from a fixed τ to a fixed time."""
    u, v, w, y = get(b.u, lane), get(b.v, lane), get(b.w, lane), get(b.y, lane)
    over = inverse(u * u + w * w)
    z, x = u * u - w * w, 2 * u * w
    v_z, v_x = 2 * (u * v - w * y) * over, 2 * (u * y + w * v) * over
    state.t = get(b.t, lane) if b.status[lane] == OK else math.nan
    state.action = get(b.action, lane)
    state.place[0], state.place[1], state.velocity[0], state.velocity[1] = z, x, v_z, v_x

    a_z, a_x = _force(b, 0, lane) - z * over**3, _force(b, 1, lane) - x * over**3
    for by in BY_LABEL, BY_ANGLE:
        own, out = b.tangents[by], state.tangents[by]
        du, dv, dw, dy = get(own[U], lane), get(own[V], lane), get(own[W], lane), get(own[Y], lane)
        dt, dr = get(own[T], lane), 2 * (u * du + w * dw)
        out[0], out[1] = 2 * (u * du - w * dw) - v_z * dt, 2 * (u * dw + w * du) - v_x * dt
        out[2] = (2 * (du * v + u * dv - dw * y - w * dy) - v_z * dr) * over - a_z * dt
        out[3] = (2 * (du * y + u * dy + dw * v + w * dv) - v_x * dr) * over - a_x * dt
    own = b.tangents[NORMAL]
    y1, y2 = get(own[U], lane), get(own[W], lane)
    state.normal[0] = u * y1 + w * y2
    state.normal[1] = (v * y1 + y * y2 + u * get(own[V], lane) + w * get(own[Y], lane)) * over


@compiled
def _force(b: Batch, component: int, lane: int) -> complex:
    """Return one component of the laser's force, from its series."""
    total = 0j
    for k in range(b.f_k.shape[1] - 2 if component < b.components else -1, -1, -1):
        total = total * get(b.offset, lane) + get(b.f_k[component, k], lane)
    return total
