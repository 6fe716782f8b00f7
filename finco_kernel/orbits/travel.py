"""Whole journeys: along a route to real times, or along a contour."""

import math
from typing import Any

from ..definitions.endpoints import Status
from ..definitions.route import stays_bound
from ..definitions.system import Stage
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry, shared
from ..runtime.lanes import LANES, get, inverse, norm
from .axis import inverse_root
from .batch import Batch
from .steps import (
    NEAR_COLLISION,
    bounce,
    descend,
    go_to_time,
    quarter_orbit,
    seek_collision,
    settle_on_collision,
    settle_on_turning_point,
)
from .taylor import OK, fail, load

# At the nucleus a trajectory counts both looped and not. This long before its recollision the
# looped one is still behind the nucleus, and this long after it the other has gone there.
OVERLAP = 2.0
RUNAWAY_FORCE = 30.0  # far from real time the field explodes, and there is no orbit left to loop
RECOLLISION_LEAD = 3.0  # how much later than its bounce a route is back on the real axis


@compiled
def _collide(b: Batch) -> None:
    """Settle on the collision that is to be looped, and mark it in the log."""
    settle_on_collision(b, NEAR_COLLISION)
    if b.logged > 0 and b.status[0] == OK:
        b.log[b.logged - 1].collision = True


@entry
def orbit(b: Batch, loops: int, turns: int) -> None:
    """Loop the first singularity times, and end at the turning point after the last."""
    b.stage = Stage.BOUND.value
    for lane in range(LANES):
        b.birth[lane] = get(b.t, lane)
    if b.dressed:  # it starts at the nucleus, a quarter orbit before its first turning point
        quarter_orbit(b)
    elif loops:
        settle_on_turning_point(b)
    for loop in range(loops):
        quarter_orbit(b)
        _collide(b)
        for lane in range(LANES):
            b.birth[lane] = get(b.t, lane)
            if norm(get(b.f, lane)) > RUNAWAY_FORCE**2:
                fail(b, lane, Status.DIVERGED)
        if loop == loops - 1 and not stays_bound(turns):
            bounce(b, turns)
        else:
            quarter_orbit(b)
            settle_on_turning_point(b)


@entry
def follow_route(b: Batch, loops: int, recollisions: int, turns: int) -> None:
    """Make a route's loops and recollisions, and end on the real axis of time."""
    orbit(b, loops, 1 if recollisions else turns)
    b.stage = Stage.IONISING.value
    if b.dressed or loops:
        descend(b, b.lead)
    for lane in range(LANES):
        b.earliest[lane] = b.birth[lane].real
    for recollision in range(recollisions):
        seek_collision(b)
        b.stage = Stage.RECOLLIDING.value
        _collide(b)
        for lane in range(LANES):
            b.earliest[lane] = b.t[0, lane] - OVERLAP
        bounce(b, turns if recollision == recollisions - 1 else 1)
        descend(b, RECOLLISION_LEAD)


@entry
def reach_real_time(b: Batch, starts: Array, loops: int, recollisions: int, turns: int) -> None:
    """Move `starts` along a route as far as the real axis of time, in place."""
    for first in range(0, len(starts), LANES):
        load(b, starts, first)
        follow_route(b, loops, recollisions, turns)
        for lane in range(min(LANES, len(starts) - first)):
            _store(b, lane, starts[first + lane])


@compiled
def _store(b: Batch, lane: int, start: Any) -> None:
    """Write one lane's state into a START record, from which `load` can take it up again."""
    start.u, start.du = get(b.u, lane), get(b.du, lane)
    start.v, start.dv = get(b.v, lane), get(b.dv, lane)
    start.h, start.dh = get(b.h, lane), get(b.dh, lane)
    start.t, start.dt = get(b.t, lane), get(b.dt, lane)
    start.w, start.y = get(b.w, lane), get(b.y, lane)
    start.action = get(b.action, lane)
    start.root = inverse(inverse_root(b, lane))
    start.birth = b.birth[lane]
    start.earliest = b.earliest[lane]
    start.status = b.status[lane]


@entry
def travel_on(b: Batch, arrived: Array, times: Array, prune: bool, ends: Array) -> None:
    """Fill `ends`, shaped (arrived, times). With `prune`, skip what another process covers."""
    for first in range(0, len(arrived), LANES):
        load(b, arrived, first)
        b.overlap = OVERLAP if prune else math.inf
        for lane in range(LANES):
            start = arrived[min(first + lane, len(arrived) - 1)]
            b.status[lane] = start.status
            b.birth[lane] = start.birth
            b.earliest[lane] = start.earliest if prune else -math.inf
        for k, t in enumerate(times):
            for lane in range(LANES):  # a lane whose route does not yet apply waits where it is
                b.goal[lane] = get(b.t, lane) if t < b.earliest[lane] else t
            go_to_time(b)
            for lane in range(min(LANES, len(arrived) - first)):
                early = b.status[lane] == OK and t < b.earliest[lane]
                end = ends[first + lane, k]
                record(b, lane, Status.NOT_YET.value if early else b.status[lane], end)
                end.prefactor *= arrived[first + lane].amplitude


@entry
def travel_contour(b: Batch, starts: Array, vertices: Array, ends: Array) -> None:
    """Fill `ends`, shaped like `starts`, by going straight in t from vertex to vertex."""
    for first in range(0, len(starts), LANES):
        load(b, starts, first)
        orbit(b, 0, 1)
        for vertex in vertices:
            b.goal[:] = vertex
            go_to_time(b)
        for lane in range(min(LANES, len(starts) - first)):
            record(b, lane, b.status[lane], ends[first + lane])


@shared
def ordinary(u: Any, v: Any, du: Any, dv: Any, dt: Any, f: Any) -> tuple[Any, Any, Any, Any]:
    """Return q and p, and their derivatives by the label at fixed time.

    From fixed τ to fixed t, take away dt times the rates dq/dt = p and dp/dt = f − 1/q².
    """
    over = u.conjugate() * (1 / (u.real**2 + u.imag**2))
    p = 2 * v * over
    dp = 2 * over * (dv - v * over * du) + (over * over * over * over - f) * dt
    return u * u, p, 2 * u * du - p * dt, dp


@entry
def record(b: Batch, lane: int, status: int, end: Any) -> None:
    """Write one lane's state in the ordinary variables, with derivatives at fixed time."""
    u, v, f = get(b.u, lane), get(b.v, lane), get(b.f, lane)
    du, dv, dt = get(b.du, lane), get(b.dv, lane), get(b.dt, lane)
    end.status = status
    end.birth = b.birth[lane]
    end.spread = u * get(b.w, lane) if b.axial else 1 + 0j
    if status != OK:
        end.q = end.p = end.action = end.dq = end.dp = end.prefactor = complex(math.nan, math.nan)
        return
    end.q, end.p, end.dq, end.dp = ordinary(u, v, du, dv, dt, f)
    end.action = get(b.action, lane)
    end.prefactor = end.q * inverse_root(b, lane)  # ξ′^(−½)
