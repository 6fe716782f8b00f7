"""The way of a returning electron: through complex time, and at real times in the plane."""

from collections.abc import Sequence

import numpy as np

from ..definitions.emitter import PATH, Curve
from ..definitions.route import Route
from ..orbits.batch import BY_LABEL, lane_values
from ..orbits.flight import STATE, trail
from ..orbits.shooting import SIGN_GAMMA, Target, aiming_batch, fire, places, set_out
from ..orbits.starts import Manifold, drive_of
from ..orbits.steps import visit
from ..orbits.tracing import STOP_SHORT, Tracer
from ..pulses.polarisation import turned
from ..runtime.arrays import Array
from ..runtime.lanes import LANES
from .turning import PlaneCurve, shots_of

PATH_POINTS = 96  # of an orbit that is drawn
PATH_TOLERANCE = 1e-9
CLEAR = 0.8  # in τ: from this long before its return, an orbit can be steered by time


def tunnel_exits(manifold: Manifold, curve: PlaneCurve, rows: Sequence[int]) -> tuple[Array, Array]:
    """Return the real times straight below some returns' turning points, and their distances."""
    batch, shots = aiming_batch(manifold), _shots(manifold, curve, rows)
    times, exits = np.empty((1, len(shots))), np.empty((1, len(shots)), complex)
    for first in range(0, len(shots), LANES):
        some = slice(first, first + LANES)
        set_out(batch, drive_of(manifold), Target(), shots[some])
        times[0, some] = lane_values(batch, "t").real[: len(shots[some])]
        exits[:, some] = places(batch, times[:, some].copy())
    return times[0], abs(exits[0])


def path(manifold: Manifold, curve: PlaneCurve, row: int) -> tuple[Array, Array]:
    """Return real times from a return's exit to its end, and Re z + i Re x at those.

    It is traced backwards, so that it ends on the nucleus whatever branch points lie by the tunnel.
    """
    (out,), _ = tunnel_exits(manifold, curve, [row])
    batch, shots = aiming_batch(manifold), _shots(manifold, curve, [row])
    fire(batch, drive_of(manifold), Target(), shots, True)
    visit(batch, shots["tau"] - CLEAR)
    times = np.linspace(out, curve.times[row], PATH_POINTS + 1)
    way = np.r_[places(batch, times[-2::-1, None].copy())[::-1, 0], 0]
    return times[np.isfinite(way)], way[np.isfinite(way)]


def way_on_axis(manifold: Manifold, route: Route, curve: Curve, row: int) -> dict[str, Array]:
    """Return the PATH of a return in a linear field."""
    start = manifold.starts(curve.label[row : row + 1], SIGN_GAMMA)
    tracer = Tracer(manifold.batch(SIGN_GAMMA, PATH_TOLERANCE), start)
    trace = tracer.trace(route, curve.times[row] - STOP_SHORT)
    return {name: getattr(trace, name) for name in PATH}


def way_in_plane(manifold: Manifold, curve: PlaneCurve, row: int) -> dict[str, Array]:
    """Return the PATH of a return in a field that turns. A vector's z and x come first."""
    states = np.zeros(3 * PATH_POINTS, STATE)
    trail(aiming_batch(manifold), drive_of(manifold), _shots(manifold, curve, [row]), states)
    states = states[:-1]  # the last is on the nucleus
    by_label = states["tangents"][:, BY_LABEL]
    vectors = states["place"], states["velocity"], by_label[:, :2], by_label[:, 2:]
    q, p, dq, dp = (turned(vector.T, manifold.laser.angle) for vector in vectors)
    return dict(zip(PATH, (states["t"], q, p, states["action"], dq, dp), strict=True))


def _shots(manifold: Manifold, curve: PlaneCurve, rows: Sequence[int]) -> Array:
    shots = shots_of(manifold, curve.crest, len(rows))
    shots["label"], shots["angle"] = curve.label[rows], curve.angle[rows]
    shots["tau"], shots["s"] = curve.tau[rows], curve.times[rows]
    return shots
