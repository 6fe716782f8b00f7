"""Routes of a model: which singularity time of each label answers to the one that was clicked.

A singularity time t* is an analytic function of the label. It is continued from the probe, ring by
ring, over a lattice of labels, and each label then locates its own from the nearest node. The
contour moves with t*, so a process stays on its sheet even where t* crosses the real axis.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..definitions.endpoints import Status
from ..definitions.route import Detour, Route
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .motion import Located, Motion, fail

MAX_RINGS = 100  # farther from the probe than this, a label has no singularity time of its own
NEAR = 2.5  # spacings over which t* is extrapolated, which lets it spread round a failed node
SEARCH_TOL = 1e-7  # a loop has only to enclose its singularity time, which needs few digits
SEARCH_POINTS = 32  # of a path, from which both sides are searched for singularity times
# How far to the side each search aims, as shares of the path's length. There is one aim for each
# scale, as nothing says how far away the singularity times lie.
SEARCH_SCALES = 0.01, 0.05, 0.25
BESIDE = 1e-3  # the share of a line within which a singularity time is level with its start
CLEARANCE = 0.2  # the share of its clear radius by which the way to a singularity must miss others

Stop = tuple[Detour, int]
"""A singularity time on the way, and the turns to make round it: 0 to pass it by."""


class Circled(NamedTuple):
    """Trajectories that have made a route's detours. Each array has a row for each label."""

    states: Array
    vertices: Array  # of the polyline that led there
    times: Array  # t* of each detour


class _Nodes(NamedTuple):
    """Labels of the lattice, each with its t* and dt*/dlabel. Those are NaN if it has none."""

    labels: Array
    times: Array
    slopes: Array


@dataclass(frozen=True)
class Router:
    """Takes labels round their singularity times.

    `spacing` is that of the lattice of labels. A circle is a polygon with so many `corners`.
    """

    motion: Motion
    spacing: float
    corners: int = 6

    def travel(self, labels: Array, route: Route, times: Array, gamma: float) -> Array:
        """Return the states at real `times`, shaped (labels, times)."""
        if not route.detours:
            return self.motion.walk(self.motion.start(labels, 0.5 / gamma), times)
        circled = self.circle(labels, route)
        early = times < circled.times[:, -1:].real
        ends = fail(np.repeat(circled.states[:, None], len(times), axis=1), early, Status.NOT_YET)
        ends = self.motion.go(ends.ravel(), np.tile(times, len(labels))).reshape(ends.shape)
        if not route.turns:  # until it comes by, there is no singularity time to keep clear of
            some = early.any(axis=1)
            before = self.travel(labels[some], through(route.detours[:-1]), times, np.inf)
            ends[early] = before[early[some]]
        return ends

    def circle(self, labels: Array, route: Route) -> Circled:
        """Take each label from t = 0 through the route's detours."""
        stops: list[Stop] = []
        for k, detour in enumerate(route.detours, 1):
            if detour.passed is not None:
                beside = complex(detour.passed.real, detour.start.imag)
                stops.append((Detour(detour.label, detour.passed, beside), 0))
            stops.append((detour, route.turns if k == len(route.detours) else far_side(detour)))
        return self._visit(labels, tuple(stops))

    def search(self, state: Array, label: complex, end: float) -> list[Detour]:
        """Return a detour to each singularity time in sight of the line from `state` to `end`."""
        start = complex(state["t"][0])
        line = end - start
        if line.real <= 0:
            return []
        on_line = self.motion.walk(state, start + line * np.linspace(0, 1, SEARCH_POINTS))[0]
        origins = np.repeat(on_line, 2)  # one for each side
        sides = np.tile([1j, -1j], SEARCH_POINTS) * line
        aims = [origins["t"] + sides * share for share in SEARCH_SCALES]
        times = self.motion.locate(np.tile(origins, len(aims)), np.concatenate(aims)).time
        along = ((times - start) / line).real
        seen = (along > BESIDE) & (along < 1) & (abs(times.imag) < 2 * end)
        # Keep those that are found again from straight below or above, as a detour will go.
        origins = self.motion.go(
            np.repeat(state, np.count_nonzero(seen)), start + line * along[seen]
        )
        located = self.motion.locate(origins, times[seen], precise=True)
        places = (located.time - start) / line  # along the line, and to its left
        found: list[Detour] = []
        for k in np.argsort(abs(places.imag)):  # the nearest to the line first
            if not np.isfinite(located.time[k]):
                continue
            detour = Detour(label, located.time[k], start + line * places[k].real)
            if not any(_hides(nearer, detour, CLEARANCE * located.radius[k]) for nearer in found):
                found.append(detour)
        found.sort(key=lambda detour: (round(detour.start.real, 4), far_side(detour)))
        latest: dict[int, complex] = {}  # on each side of the line
        for k, detour in enumerate(found):
            found[k] = replace(detour, passed=latest.get(far_side(detour)))
            latest[far_side(detour)] = detour.time
        return found

    def _visit(self, labels: Array, stops: tuple[Stop, ...]) -> Circled:
        states = self.motion.start(labels)
        polylines = np.zeros((len(labels), 1), complex)
        times = np.zeros((len(labels), 0))
        for k, (detour, turns) in enumerate(stops):
            guess = self._predict(labels, stops[:k], detour)
            states, found = self._approach(states, detour, guess)
            polylines = np.column_stack([polylines, states["t"]])
            if turns:
                vertices = loop(states["t"], found.time, found.radius, turns, self.corners)
                states = self.motion.finish(states, vertices)
                polylines = np.column_stack([polylines, vertices])
            if turns or k == len(stops) - 1:
                times = np.column_stack([times, found.time])
        return Circled(states, polylines, times)

    def _approach(self, states: Array, detour: Detour, guess: Array) -> tuple[Array, Located]:
        """Go to the detour's start, which keeps its place beside t*, and find t* from there."""
        states = fail(states, np.isnan(guess), Status.NO_SINGULARITY)
        states = self.motion.go(states, guess + (detour.start - detour.time))
        found = self.motion.locate(states, guess)
        lost = ~(abs(found.time - guess) < found.radius)  # which includes a time that is NaN
        kept = Located(*(np.where(lost, np.nan, values) for values in found))
        return fail(states, lost, Status.NO_SINGULARITY), kept

    def _predict(self, labels: Array, before: tuple[Stop, ...], detour: Detour) -> Array:
        """Return each label's singularity time, to first order from the nearest node."""
        z = (labels - detour.label) / self.spacing
        ring = np.rint(np.maximum(abs(z.real), abs(z.imag)))
        guess = np.full(len(labels), np.nan, complex)
        coarse = Router(replace(self.motion, tol=SEARCH_TOL), self.spacing)
        for n in range(int(ring[ring <= MAX_RINGS].max(initial=-1)) + 1):
            nodes = _ring(coarse, before, detour, n)
            if np.isnan(nodes.times).all():
                break
            guess[ring == n] = _extrapolate(nodes, labels[ring == n], self.spacing)
        return guess


@remembered
def _ring(router: Router, before: tuple[Stop, ...], detour: Detour, n: int) -> _Nodes:
    """Return the nodes on the n-th square round the probe, from those on the square within it."""
    edge = n + 1j * np.arange(-n, n)
    square = np.concatenate([edge * 1j**k for k in range(4)]) if n else np.zeros(1)
    labels = detour.label + router.spacing * square
    if n:
        guess = _extrapolate(_ring(router, before, detour, n - 1), labels, router.spacing)
    else:
        guess = np.array([detour.time])
    _, found = router._approach(router._visit(labels, before).states, detour, guess)
    return _Nodes(labels, found.time, found.slope)


def _extrapolate(nodes: _Nodes, labels: Array, spacing: float) -> Array:
    """Return t* to first order from the nearest node that has one, if any is near."""
    distances = np.where(np.isnan(nodes.times), np.inf, abs(labels[:, None] - nodes.labels))
    nearest = distances.argmin(axis=1)
    times = nodes.times[nearest] + nodes.slopes[nearest] * (labels - nodes.labels[nearest])
    return np.where(distances.min(axis=1) < NEAR * spacing, times, np.nan)


def _hides(nearer: Detour, farther: Detour, margin: float) -> bool:
    """Return whether the way to the farther singularity time runs into the nearer one."""
    return abs(nearer.start - farther.start) < margin and far_side(nearer) == far_side(farther)


def through(detours: tuple[Detour, ...]) -> Route:
    """Return the route that passes on the far side of each of these singularity times."""
    return Route(detours=detours, turns=far_side(detours[-1]) if detours else 1)


def far_side(detour: Detour) -> int:
    """Return the sense of a path that bulges over the singularity time: clockwise if above it."""
    return -1 if detour.time.imag > detour.start.imag else 1


def loop(starts: Array, times: Array, radii: Array, turns: int, corners: int) -> Array:
    """Return polylines from `starts` to `times`, `turns` times round them, and back."""
    angles = np.sign(turns) * np.arange(corners * abs(turns) + 1) * 2 * np.pi / corners
    arms = np.minimum(radii, abs(starts - times)) * np.exp(1j * np.angle(starts - times))
    circles = times[:, None] + arms[:, None] * np.exp(1j * angles)
    return np.column_stack([circles, starts])
