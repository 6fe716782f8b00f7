"""A contour that was drawn for one trajectory, as a route for them all.

Like every route, a contour is taken to go on from its end straight to the real axis, and along
that. It amounts to the route that ends at the same q and p, and so on the same Riemann sheet.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from ..definitions.region import box_round
from ..definitions.route import MAX_TURNS, Contour, Route
from ..definitions.system import Singularity, System
from ..reconstruction.chart import pixels
from ..runtime.arrays import Array
from ..runtime.work import checkpoint
from .propagate import propagate

TURNS = (1, -1, 2, -2)  # that are tried round a route's last singularity time
MOST_ROUTES = 120  # after which the search takes on no more
MOST_UNWOUND = 1  # loops of a route that is tried, round times that the contour seems not to circle
SAME_END = 1e-5  # the difference in q and p, relative or absolute, below which two ends agree
AIMS = (3, 8)  # rows and columns of the times from which an obstacle is sought


class Mismatch(NamedTuple):
    """A singularity time that the contour winds round otherwise than its route does.

    Windings count anticlockwise, against a path along the real axis. It is `on_sheet` if the
    contour has met it, and not only its place as seen from another sheet.
    """

    time: complex
    drawn: int
    taken: int
    on_sheet: bool


@dataclass(frozen=True)
class Verdict:
    """The `route` that a contour amounts to, and where the two look different.

    If there is none, the `obstacle` is the singularity time to blame: one that the contour `hits`,
    or else one that it circles as no route does.
    """

    route: Route | None
    mismatches: tuple[Mismatch, ...] = ()
    obstacle: complex | None = None
    hits: bool = False


def winding(contour: Contour, time: complex) -> int:
    """Return a contour's anticlockwise turns round a time, when closed along the real axis."""
    first, *_, last = vertices = contour.vertices
    offsets = np.array([*vertices, last.real, first.real, first]) - time
    return round(np.angle(offsets[1:] * offsets[:-1].conj()).sum() / (2 * np.pi))


def judge(system: System, label: complex, contour: Contour, former: Route) -> Verdict:
    """Return what a contour amounts to, for a label that has followed the `former` route."""
    t = max(0.0, *(vertex.real for vertex in contour.vertices))
    goal = _end(system, label, _closed(contour.vertices, t), t)
    if np.isnan(goal).any():
        reached = system.trace(label, _closed(contour.vertices, t), t).t
        return Verdict(None, obstacle=complex(reached[-1]) if len(reached) else None, hits=True)
    ends = []
    for route in _candidates(system, label, contour, t):
        ends.append(_end(system, label, route, t))
        if _agree(ends[-1], goal):
            only_passes = former.turns == 0 and _agree(_end(system, label, former, t), goal)
            route = former if only_passes else _as_drawn(system, label, contour, route, t)
            return Verdict(route, _mismatches(system, label, contour, route, former, t))
    return Verdict(None, obstacle=_obstacle(system, label, contour, ends, t))


def _closed(vertices: tuple[complex, ...], t: float) -> Contour:
    return Contour((*vertices, vertices[-1].real, t))


def _end(system: System, label: complex, path: Route | Contour, t: float) -> Array:
    end = propagate(label, path, t, system=system)
    return np.array([end.q, end.p])


def _agree(end: Array, goal: Array) -> bool:
    return bool(np.allclose(end, goal, rtol=SAME_END, atol=SAME_END))


def _candidates(system: System, label: complex, contour: Contour, t: float) -> Iterator[Route]:
    """Yield routes, each with one loop more than an earlier one. The likeliest come first."""
    order, known = count(), {Route()}
    queue = [(0, next(order), Route())]
    while queue:
        checkpoint()
        unwound, _, route = heappop(queue)
        yield route
        if route != Route():
            yield from (replace(route, turns=turns) for turns in TURNS if turns != route.turns)
        for offered in system.trace(label, route, t).singularities:
            more = unwound + (winding(contour, offered.time) == 0)
            is_new = not offered.looped and offered.toggled not in known
            in_reach = offered.time.real < t and more <= MOST_UNWOUND
            if is_new and in_reach and len(known) < MOST_ROUTES:
                known.add(offered.toggled)
                heappush(queue, (more, next(order), offered.toggled))


def _looped(system: System, label: complex, route: Route, t: float) -> list[Singularity]:
    return [each for each in system.trace(label, route, t).singularities if each.looped]


def _winding_of(route: Route, turns: int, time: complex) -> int:
    """Return the `winding` of so many of a route's turns round a singularity time.

    A model's detour comes back to where it left. An atom's loop passes on the side that it turns
    to, which is one turn more if that is the far side from the real axis.
    """
    on_far_side = not route.detours and turns * time.imag < 0
    return turns + int(np.sign(turns)) * on_far_side


def _as_drawn(system: System, label: complex, contour: Contour, route: Route, t: float) -> Route:
    """Return the route with the contour's own turns round its last loop, if that ends the same."""
    for last in _looped(system, label, route, t)[-1:]:
        for turns in (*range(-MAX_TURNS, 0), *range(1, MAX_TURNS + 1)):
            if _winding_of(route, turns, last.time) == winding(contour, last.time):
                literal = replace(route, turns=turns)
                if _agree(*(_end(system, label, each, t) for each in (literal, route))):
                    return literal
    return route


def _mismatches(
    system: System, label: complex, contour: Contour, route: Route, former: Route, t: float
) -> tuple[Mismatch, ...]:
    """Return the times, of those on show before or after, where contour and route differ."""
    found = []
    looped = _looped(system, label, route, t)
    for each in looped:
        drawn = winding(contour, each.time)
        choices = (route.turns,) if each is looped[-1] else (1, -1)  # both lead to the same sheet
        taken = [_winding_of(route, turns, each.time) for turns in choices]
        if drawn not in taken:
            found.append(Mismatch(each.time, drawn, taken[0], on_sheet=True))

    known = [each.time for each in looped]
    ahead, before = (system.trace(label, each, t).singularities for each in (route, former))
    for each in (*ahead, *before):
        drawn = winding(contour, each.time)
        if drawn and not np.isclose(known, each.time, rtol=1e-3).any():
            known.append(each.time)
            found.append(Mismatch(each.time, drawn, 0, _meets(system, label, contour, each.time)))
    return tuple(sorted(found, key=lambda mismatch: mismatch.time.real))


def _meets(system: System, label: complex, contour: Contour, time: complex) -> bool:
    """Return whether a singularity time is on the contour's sheet as that first draws level."""
    level = next(k for k, vertex in enumerate(contour.vertices) if vertex.real >= time.real)
    so_far = Contour(contour.vertices[: max(level + 1, 2)])
    seen = system.singular_times(label, so_far, np.array([time]))
    return bool(np.isclose(seen, time, rtol=1e-3).any())


def _obstacle(
    system: System, label: complex, contour: Contour, ends: list[Array], t: float
) -> complex | None:
    """Return the singularity time past which a contour no longer has any of the routes' `ends`.

    The end changes only as the contour passes over a singularity time, so that the way down to the
    real axis goes by on its other side.
    """
    vertices = contour.vertices
    kept = len(vertices) - 1  # the vertices of the longest beginning that is a route
    while kept > 1:
        checkpoint()
        end = _end(system, label, _closed(vertices[:kept], t), t)
        if any(_agree(end, other) for other in ends):
            break
        kept -= 1
    start, stop = vertices[kept - 1], vertices[kept]
    swept = box_round([start, stop, start.real, stop.real], margin=0, least=0)
    aims = pixels(swept, AIMS).ravel()
    halfway = Contour((*vertices[:kept], (start + stop) / 2))
    seen = system.singular_times(label, halfway, aims)
    return complex(seen[abs(seen[:, None] - aims).min(axis=1).argmin()]) if len(seen) else None
