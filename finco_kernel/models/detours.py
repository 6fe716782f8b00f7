"""Routes of a model: which singularity time of each label answers to the one that was clicked.

A singularity time t* is an analytic function of the label. It is continued from the probe, ring by
ring, over a lattice of labels, and each label then homes in on its own from the nearest node. The
contour moves with t*, so a process stays on its sheet even where t* crosses the real axis.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..endpoints import Status
from ..route import Detour, Route
from ..runtime.memory import remembered
from .motion import Motion, fail

MAX_RINGS = 100  # farther from the probe than this, a label has no singularity time of its own
SEARCH_TOL = 1e-7  # a loop has only to enclose its singularity time, which needs few digits
CORNERS = 6  # of the polygon that stands for a circle
FEET = 32  # points of a path from which it is searched for singularity times, on both sides
SAME = 1e-3  # two singularity times are one if they differ by this share of their clear radius


@dataclass(frozen=True)
class Navigator:
    """Takes labels round their singularity times. `spacing` is that of the lattice of labels."""

    motion: Motion
    spacing: float

    def circle(self, labels: Array, route: Route) -> tuple[Array, Array, Array]:
        """Return the states after the route's detours, their polylines, and the times circled."""
        states = self.motion.start(labels)
        polylines, circled = [np.zeros((len(labels), 1), complex)], []
        for k, detour in enumerate(route.detours):
            guess = self._predict(labels, through(route.detours[:k]), detour)
            states, (time, _, radius) = self._approach(states, detour, guess)
            turns = route.turns if k + 1 == len(route.detours) else far_side(detour)
            polylines.append(loop(states["t"], time, radius.real, turns))
            circled.append(time)
            states = self.motion.walk(states, polylines[-1])[:, -1]
        return states, np.hstack(polylines), np.reshape(circled, (len(circled), len(labels))).T

    def search(self, state: Array, label: complex, end: float) -> list[Detour]:
        """Return a detour to each singularity time in sight of the line from `state` to `end`."""
        start = complex(state["t"][0])
        line = end - start
        if line.real <= 0:
            return []
        feet = np.repeat(self.motion.walk(state, start + line * np.linspace(0, 1, FEET))[0], 2)
        sides = np.tile([1j, -1j], FEET) * line
        # One short aim for each scale, as nothing says how far away the singularity times lie.
        aims = [feet["t"] + sides * share for share in (0.01, 0.05, 0.25)]
        times = self.motion.home(np.tile(feet, len(aims)), np.concatenate(aims))[0]
        along = ((times - start) / line).real
        seen = (along > 0) & (along < 1) & (abs(times.imag) < 2 * end)
        # Keep those that are found again from straight below or above, as a detour will go.
        feet = self.motion.go(np.repeat(state, seen.sum()), start + line * along[seen])
        times, _, radii = self.motion.home(feet, times[seen], precise=True)
        found: list[Detour] = []
        for time, radius in zip(times[~np.isnan(times)], radii[~np.isnan(times)], strict=True):
            foot = start + line * ((time - start) / line).real
            if all(abs(time - other.time) > SAME * radius.real for other in found):
                found.append(Detour(label, time, foot))
        return sorted(found, key=lambda d: (round(d.start.real, 4), -d.time.imag))

    def _approach(self, states: Array, detour: Detour, guess: Array) -> tuple[Array, Array]:
        """Go to the detour's start, which keeps its place beside t*, and find t* from there."""
        states = fail(states, np.isnan(guess), Status.NO_SINGULARITY)
        states = self.motion.go(states, guess + (detour.start - detour.time))
        found = self.motion.home(states, guess)
        lost = ~(abs(found[0] - guess) < found[2].real)
        return fail(states, lost, Status.NO_SINGULARITY), np.where(lost, np.nan, found)

    def _predict(self, labels: Array, before: Route, detour: Detour) -> Array:
        """Return each label's singularity time, to first order from the nearest node."""
        z = (labels - detour.label) / self.spacing
        ring = np.rint(np.maximum(abs(z.real), abs(z.imag)))
        guess = np.full(len(labels), np.nan, complex)
        coarse = replace(self, motion=replace(self.motion, tol=SEARCH_TOL))
        for n in range(int(ring[ring <= MAX_RINGS].max(initial=-1)) + 1):
            nodes = _ring(coarse, before, detour, n)
            if np.isnan(nodes[1]).all():
                break
            guess[ring == n] = _extrapolate(nodes, labels[ring == n])
        return guess


@remembered
def _ring(navigator: Navigator, before: Route, detour: Detour, n: int) -> Array:
    """Return the labels of the n-th square round the probe, with t* and dt*/dlabel: three rows."""
    edge = n + 1j * np.arange(-n, n)
    square = np.concatenate([edge * 1j**k for k in range(4)]) if n else np.zeros(1)
    labels = detour.label + navigator.spacing * square
    if n:
        guess = _extrapolate(_ring(navigator, before, detour, n - 1), labels)
    else:
        guess = np.array([detour.time])
    _, found = navigator._approach(navigator.circle(labels, before)[0], detour, guess)
    return np.array([labels, *found[:2]])


def _extrapolate(nodes: Array, labels: Array) -> Array:
    label, time, slope = nodes[:, abs(labels[:, None] - nodes[0]).argmin(1)]
    return time + slope * (labels - label)


def through(detours: tuple[Detour, ...]) -> Route:
    """Return the route that passes on the far side of each of these singularity times."""
    return Route(detours=detours, turns=far_side(detours[-1]) if detours else 1)


def far_side(detour: Detour) -> int:
    """Return the sense of a path that bulges over the singularity time: clockwise if above it."""
    return -1 if detour.time.imag > detour.start.imag else 1


def loop(starts: Array, times: Array, radii: Array, turns: int) -> Array:
    """Return polylines from `starts` to `times`, `turns` times round them, and back."""
    angles = np.sign(turns) * np.arange(CORNERS * abs(turns) + 1) * 2 * np.pi / CORNERS
    arms = np.minimum(radii, abs(starts - times)) * np.exp(1j * np.angle(starts - times))
    circles = times[:, None] + arms[:, None] * np.exp(1j * angles)
    return np.column_stack([starts, circles, starts])
