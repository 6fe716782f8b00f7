"""One trajectory of a model in detail: its path, its singularity times and its Riemann sheet."""

from dataclasses import replace

import numpy as np

from ..definitions.endpoints import Status
from ..definitions.route import Contour, Detour, Route
from ..definitions.system import Singularity, Stage, Trace
from ..runtime.arrays import Array
from .detours import BESIDE, Router, loop, through

POINTS = 600  # along a drawn path, besides those that each segment gets however short it is
POINTS_PER_SEGMENT = 4
CORNERS = 32  # of a drawn circle
MAX_SHEETS = 6  # a branch point of higher order is counted as logarithmic
SAME_SHEET = 1e-5  # the relative difference in q and p that a full set of turns may leave


def trace(
    router: Router, label: complex, path: Route | Contour, t: float, duration: float
) -> Trace:
    """Record `label` along `path`, with the singularity times that it passes up to `duration`."""
    motion, labels = router.motion, np.array([label], complex)
    route = path if isinstance(path, Route) else Route()
    vertices, route, status = _polyline(replace(router, corners=CORNERS), labels, path, t)
    points = _subdivide(vertices)
    states = motion.walk(motion.start(labels), points)[0]
    status = Status(states["status"][-1]) or status
    states = states[states["status"] == Status.OK]

    if not route.turns:  # it is passed by, so it is offered again with those ahead
        route = through(route.detours[:-1])
    last, _, circled = router.circle(labels, route)
    ahead = router.search(last, label, duration)
    if isinstance(path, Contour):
        windings = [_winding(vertices, detour.time) for detour in ahead]
        wound = [(d, turns) for d, turns in zip(ahead, windings, strict=True) if turns]
        if wound:
            route = Route(detours=(wound[-1][0],))
        turns = wound[-1][1] if wound else 0
    else:
        windings, turns = [0] * len(ahead), route.turns
    done = [
        Singularity(complex(time), True, Stage.RECOLLIDING, through(route.detours[:k]))
        for k, time in enumerate(circled[0])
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
        tau=np.full(len(states), np.nan, complex),
        stage=np.full(len(states), Stage.BOUND),
        singularities=(*done, *_passed(router, labels, taken, circled[0], duration), *following),
        sheet=_sheet_number(router, labels, route, turns) if route.detours else 0,
        status=status,
    )


def sheet(router: Router, label: complex, path: Route | Contour, t: float, times: Array) -> Array:
    """Return p at `times`, reached from the path's end sideways and then vertically."""
    motion, labels = router.motion, np.array([label], complex)
    end = motion.finish(motion.start(labels), _polyline(router, labels, path, t)[0])
    times = np.asarray(times, complex)
    flat, p = times.ravel(), np.full(times.size, np.nan, complex)
    level = end["t"][0].imag
    order = np.lexsort((abs(flat.imag - level), flat.imag > level, flat.real))
    breaks = (np.diff(flat.real[order]) != 0) | np.diff(flat.imag[order] > level)
    for column in np.split(order, np.flatnonzero(breaks) + 1) if flat.size else []:
        states = motion.walk(end, np.r_[flat[column[0]].real + 1j * level, flat[column]])[0, 1:]
        p[column] = np.where(states["status"] == Status.OK, states["p"], np.nan)
    return p.reshape(times.shape)


def _passed(
    router: Router, labels: Array, taken: tuple[Detour, ...], times: Array, duration: float
) -> list[Singularity]:
    """Return those passed on the way to the last loop. To loop one is to give up that loop."""
    if not taken:
        return []
    before, last, margin = taken[:-1], times[-1], BESIDE * duration
    found = router.search(router.circle(labels, through(before))[0], labels[0], duration)
    return [
        Singularity(detour.time, False, Stage.RECOLLIDING, through((*before, detour)))
        for detour in found
        if detour.time.real < last.real + margin and abs(detour.time - last) > margin
    ]


def _polyline(
    router: Router, labels: Array, path: Route | Contour, t: float
) -> tuple[Array, Route, Status]:
    """Return the vertices of `path`, the part of it that this label can follow, and why not all."""
    if isinstance(path, Contour):
        return np.array(path.vertices), Route(), Status.OK
    route, status = path, Status.OK
    while True:
        states, vertices, circled = router.circle(labels, route)
        if states["status"][0] == Status.OK or not route.detours:
            break
        route, status = through(route.detours[:-1]), Status(states["status"][0])
    if route.detours and t < circled[0, -1].real:
        if not route.turns:
            return _polyline(router, labels, through(route.detours[:-1]), t)
        status = status or Status.NOT_YET
    return np.r_[vertices[0], t], route, status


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
    state, _, circled = router.circle(labels, route)
    time, _, radius = motion.locate(state, circled[:, -1])
    once, again = loop(state["t"], time, radius.real, 1, router.corners), state
    for sheets in range(1, MAX_SHEETS + 1):
        again = motion.walk(again, once)[:, -1]
        pairs = [(again[name], state[name]) for name in ("q", "p")]
        if all(np.allclose(a, b, SAME_SHEET, SAME_SHEET) for a, b in pairs):
            return turns % sheets
    return turns
