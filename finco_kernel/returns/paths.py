"""Where a returning electron is at real times, in a field that turns."""

from collections.abc import Sequence

import numpy as np

from ..orbits.batch import lane_values
from ..orbits.shooting import Target, aiming_batch, fire, places, set_out
from ..orbits.starts import Manifold, drive_of
from ..orbits.steps import visit
from ..runtime.arrays import Array
from ..runtime.lanes import LANES
from .turning import PlaneCurve, shots_of

PATH_POINTS = 96  # of an orbit that is drawn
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


def _shots(manifold: Manifold, curve: PlaneCurve, rows: Sequence[int]) -> Array:
    shots = shots_of(manifold, curve.crest, len(rows))
    shots["label"], shots["angle"] = curve.label[rows], curve.angle[rows]
    shots["tau"], shots["s"] = curve.tau[rows], curve.times[rows]
    return shots
