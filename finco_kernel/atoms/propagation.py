"""Many trajectories of an atom at once, in chunks on all threads."""

import numpy as np

from ..definitions.endpoints import END, Endpoints, Status
from ..definitions.route import Contour, Route
from ..orbits.batch import START
from ..orbits.starts import Manifold
from ..orbits.tracing import Tracer
from ..orbits.travel import reach_real_time, travel_contour, travel_on
from ..returns.depletion import depletion
from ..runtime.arrays import Array
from ..runtime.lanes import LANES
from ..runtime.memory import look_up
from ..runtime.work import checkpoint, in_chunks

CHUNK = 5000  # loops and output times, summed over trajectories, that take a few milliseconds
# Rough costs of a trajectory's parts, in loops. They set only the size of a chunk.
START_COST, RECOLLISION_COST = 2, 3
TIME_PER_LOOP, OUTPUTS_PER_LOOP = 100, 10  # a.u. along real time, and times at which it is read
VERTICES_PER_LOOP = 10


def depleted_starts(manifold: Manifold, labels: Array, gamma: float) -> Array:
    """Return a START record for each label, with the depletion up to its birth."""
    starts = manifold.starts(labels, gamma)
    with np.errstate(all="ignore"):
        starts["amplitude"] *= depletion(manifold, labels)
    return starts


def along_route(
    manifold: Manifold,
    labels: Array,
    route: Route,
    times: Array,
    gamma: float,
    tol: float,
    prune: bool,
) -> Endpoints:
    """Return the ends at ascending real `times`, as `System.travel` does."""

    def arrive(labels: Array) -> Array:
        return _at_real_time(manifold, labels, route, gamma, tol)

    if prune:  # the pipeline asks for the same labels at many times
        arrived = look_up((manifold, route, gamma, tol), labels, START, arrive)
    else:
        arrived = arrive(labels)
    ends = np.empty((len(labels), len(times)), END)
    stops_early = prune and manifold.laser.field > 0

    def work(chunk: slice) -> None:
        batch = manifold.reused_batch(gamma, tol)
        travel_on(batch, arrived[chunk], times, stops_early, ends[chunk])

    effort = 1 + times.max(initial=0) / TIME_PER_LOOP + len(times) / OUTPUTS_PER_LOOP
    in_chunks(work, len(labels), int(CHUNK / effort), LANES)
    return Endpoints.unpack(ends, gamma)


def _at_real_time(
    manifold: Manifold, labels: Array, route: Route, gamma: float, tol: float
) -> Array:
    """Return the trajectories where their route meets the real axis of time."""
    starts = depleted_starts(manifold, labels, gamma)

    def work(chunk: slice) -> None:
        batch = manifold.reused_batch(gamma, tol)
        reach_real_time(batch, starts[chunk], route.loops, route.recollisions, route.turns)

    effort = START_COST + route.loops + RECOLLISION_COST * route.recollisions
    in_chunks(work, len(labels), CHUNK // effort, LANES)
    return starts


def along_contour(
    manifold: Manifold, labels: Array, contour: Contour, gamma: float, tol: float, signed: bool
) -> Endpoints:
    """Return the ends of a contour, as `System.follow` does."""
    starts = depleted_starts(manifold, labels, gamma)
    # On the dressed manifold each label is its own first vertex.
    vertices = np.array(contour.vertices[1:] if manifold.dressed else contour.vertices)
    ends = np.empty(len(labels), END)

    def work(chunk: slice) -> None:
        travel_contour(manifold.batch(gamma, tol), starts[chunk], vertices, ends[chunk])

    effort = START_COST + len(vertices) / VERTICES_PER_LOOP
    in_chunks(work, len(labels), int(CHUNK / effort), LANES)
    for k in np.flatnonzero(ends["status"] == Status.OK) if signed else ():
        checkpoint(k / len(labels))
        through = Tracer(manifold.batch(gamma, tol), starts[k : k + 1]).prefactor(vertices)
        if (through / ends["prefactor"][k]).real < 0:
            ends["prefactor"][k] *= -1
    with np.errstate(all="ignore"):
        ends["prefactor"] *= starts["amplitude"]
    return Endpoints.unpack(ends, gamma)
