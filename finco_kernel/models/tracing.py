"""One trajectory of a model in detail: its path, its singularity times and its Riemann sheet."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..definitions.endpoints import Status
from ..definitions.route import Contour, Detour, Route
from ..definitions.system import Singularity, Stage, Trace
from ..runtime.arrays import Array, distinct
from .detours import BESIDE, Router, loop, through

POINTS = 600  # along a drawn path, besides those that each segment gets however short it is
POINTS_PER_SEGMENT = 4
CORNERS = 32  # of a drawn circle
MAX_SHEETS = 6  # a branch point of higher order is counted as logarithmic
SAME_SHEET = 1e-5  # the relative difference in q and p that a full set of turns may leave


class _Polyline(NamedTuple):
    """A path's `vertices`, the part of its `route` that a label can follow, and why not all."""

    vertices: Array
    route: Route
    status: Status


def trace(
    router: Router, label: complex, path: Route | Contour, t: float, duration: float
) -> Trace:
    """Record `label` along `path`, with the singularity times that it passes up to `duration`."""
    motion, labels = router.motion, np.array([label], complex)
    drawn = _polyline(replace(router, corners=CORNERS), labels, path, t)
    states = motion.walk(motion.start(labels), _subdivide(drawn.vertices))[0]
    status = Status(states["status"][-1])
    if status == Status.OK:
        status = drawn.status
    states = states[states["status"] == Status.OK]

    route = drawn.route
    if not route.turns:  # it is passed by, so it is offered again with those ahead
        route = through(route.detours[:-1])
    circled = router.circle(labels, route)
    times = circled.times[0]
    ahead = router.search(circled.states, label, duration)
    if isinstance(path, Contour):
        windings = [_winding(drawn.vertices, detour.time) for detour in ahead]
        wound = [(d, turns) for d, turns in zip(ahead, windings, strict=True) if turns]
        turns = 0
        if wound:
            last, turns = wound[-1]
            route = Route(detours=(last,))
    else:
        windings, turns = [0] * len(ahead), route.turns
    done = [
        Singularity(complex(time), True, Stage.RECOLLIDING, through(route.detours[:k]))
        for k, time in enumerate(times)
    ]
    taken = route.detours[: len(done)]
    following = [
        Singularity(detour.time, bool(winding), Stage.RECOLLIDING, through((*taken, detour)))
        for detour, winding in zip(ahead, windings, strict=True)
    ]
    return Trace(
        t=states["t"],
        q=states["q"],
        p=states["p"],
        action=states["action"],
        dq=states["dq"],
        dp=states["dp"],
        tau=np.full(len(states), np.nan, complex),
        stage=np.full(len(states), Stage.BOUND),
        singularities=(*done, *_passed(router, labels, taken, times, duration), *following),
        sheet=_sheet_number(router, labels, route, turns) if route.detours else 0,
        status=status,
    )


def sheet(router: Router, label: complex, path: Route | Contour, t: float, times: Array) -> Array:
    """Return p at `times`, reached from the path's end sideways and then vertically."""
    motion, labels = router.motion, np.array([label], complex)
    end = motion.finish(motion.start(labels), _polyline(router, labels, path, t).vertices)
    times = np.asarray(times, complex)
    flat, p = times.ravel(), np.full(times.size, np.nan, complex)
    level = end["t"][0].imag
    # Each column has one real part and lies on one side of that level, in order away from it.
    order = np.lexsort((abs(flat.imag - level), flat.imag > level, flat.real))
    breaks = (np.diff(flat.real[order]) != 0) | np.diff(flat.imag[order] > level)
    for column in np.split(order, np.flatnonzero(breaks) + 1) if flat.size else []:
        states = motion.walk(end, np.r_[flat[column[0]].real + 1j * level, flat[column]])[0, 1:]
        p[column] = np.where(states["status"] == Status.OK, states["p"], np.nan)
    return p.reshape(times.shape)


def singular_times(router: Router, label: complex, contour: Contour, aims: Array) -> Array:
    """Return the singularity times near `aims` that a straight line from a contour's end meets."""
    motion = router.motion
    end = motion.finish(motion.start(np.array([label], complex)), np.array([contour.vertices]))

    def located(times: Array) -> Array:
        return motion.locate(np.repeat(end, len(times)), times, precise=True).time

    times = distinct(located(np.ravel(aims)), BESIDE)
    return times[np.isclose(located(times), times, rtol=BESIDE)]  # the search may leave the sheet


def _passed(
    router: Router, labels: Array, taken: tuple[Detour, ...], times: Array, duration: float
) -> list[Singularity]:
    """Return those passed on the way to the last loop. To loop one is to give up that loop."""
    if not taken:
        return []
    before, last, margin = taken[:-1], times[-1], BESIDE * duration
    found = router.search(router.circle(labels, through(before)).states, labels[0], duration)
    return [
        Singularity(detour.time, False, Stage.RECOLLIDING, through((*before, detour)))
        for detour in found
        if detour.time.real < last.real + margin and abs(detour.time - last) > margin
    ]


def _polyline(router: Router, labels: Array, path: Route | Contour, t: float) -> _Polyline:
    """Return the polyline of `path`, without the last detours if this label cannot make them."""
    if isinstance(path, Contour):
        return _Polyline(np.array(path.vertices), Route(), Status.OK)
    route, status = path, Status.OK
    while True:
        circled = router.circle(labels, route)
        outcome = Status(circled.states["status"][0])
        if outcome == Status.OK or not route.detours:
            break
        route, status = through(route.detours[:-1]), outcome
    if route.detours and t < circled.times[0, -1].real:
        if not route.turns:
            return _polyline(router, labels, through(route.detours[:-1]), t)
        if status == Status.OK:
            status = Status.NOT_YET
    return _Polyline(np.r_[circled.vertices[0], t], route, status)


def _subdivide(vertices: Array) -> Array:
    lengths = abs(np.diff(vertices))
    counts = (POINTS * lengths / (lengths.sum() or 1)).astype(int) + POINTS_PER_SEGMENT
    segments = map(np.linspace, vertices[:-1], vertices[1:], counts)
    return np.concatenate([vertices[:1], *(segment[1:] for segment in segments)])


def _winding(vertices: Array, time: complex) -> int:
    """Count a contour's turns round `time`, closing it down to the real axis and back along it."""
    closed = np.r_[vertices, vertices[-1].real, 0] - time
    return round(np.angle(closed[1:] * closed[:-1].conj()).sum() / (2 * np.pi))


def _sheet_number(router: Router, labels: Array, route: Route, turns: int) -> int:
    """Return `turns` modulo the number of sheets that meet at the last singularity time."""
    motion = router.motion
    circled = router.circle(labels, route)
    state = circled.states
    found = motion.locate(state, circled.times[:, -1])
    once = loop(state["t"], found.time, found.radius, turns=1, corners=router.corners)
    again = state
    for sheets in range(1, MAX_SHEETS + 1):
        again = motion.walk(again, once)[:, -1]
        pairs = [(again[name], state[name]) for name in ("q", "p")]
        if all(np.allclose(a, b, rtol=SAME_SHEET, atol=SAME_SHEET) for a, b in pairs):
            return turns % sheets
    return turns
