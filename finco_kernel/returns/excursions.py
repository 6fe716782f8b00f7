"""What one trajectory does between its birth and its return."""

import math

import numpy as np

from ..definitions.emitter import Excursion
from ..definitions.route import Route
from ..orbits.batch import Batch, lane_values
from ..orbits.shooting import MAX_BOUNCES, SHOT, Target, aiming_batch, seek, tunnel_exits
from ..orbits.starts import Manifold, drive_of
from ..runtime import checks
from ..runtime.arrays import Array
from .curves import FIRST_RETURN
from .relabelling import relabelled, stark_manifold


def excursion(manifold: Manifold, label: complex, route: Route) -> Excursion:
    """Return one label's way out and back, up to the collision that follows its route."""
    checks.instance("route", route, Route)
    shots = np.zeros(1, SHOT)
    shots["label"] = checks.points("label", [label], 1)
    batch = aiming_batch(manifold)
    target = Target(route.loops, min(route.recollisions, MAX_BOUNCES), route.turns, math.nan)
    seek(batch, drive_of(manifold), target, shots)

    shot = shots[0]
    birth = complex(shot["birth"])
    time = float(shot["s"].real)
    energy = float(-shot["rate"].real)
    returns = not math.isnan(time) and route.recollisions <= MAX_BOUNCES
    if not returns:
        time, energy, kind = math.nan, math.nan, ""
    elif route.recollisions or time > birth.real + FIRST_RETURN * manifold.laser.period:
        kind = "later"
    else:
        kind = "short" if _energy_rises(batch) else "long"

    shifts, exits = departures(manifold, route, shots["label"])
    birth += complex(shifts[0])
    tunnel_exit = float(exits[0])
    if math.isnan(tunnel_exit) and not returns:
        birth = complex(math.nan, math.nan)
    return Excursion(
        birth=birth,
        exit=tunnel_exit,
        tunnelling_time=birth.imag,
        time=time,
        energy=energy,
        kind=kind,
    )


def _energy_rises(batch: Batch) -> bool:
    """Return whether Re dh/dt > 0 along the return curve, for a first lane at its collision."""
    dh, dt = lane_values(batch, "dh")[0], lane_values(batch, "dt")[0]
    return bool((dh * dt.conjugate()).real > 0)


def departures(manifold: Manifold, route: Route, labels: Array) -> tuple[Array, Array]:
    """Return how far each electron's birth lies from its trajectory's, and its tunnel exit.

    The 1D atom's dressed orbits start deeper than the level lies, and so cross too wide a barrier.
    The electron's way out is that of the orbit with the true Stark shift that ends alike.
    """
    own = labels
    if manifold.dressed and not manifold.level.axial and not route.loops:
        stark = stark_manifold(manifold)
        own = relabelled(labels, manifold, stark)
        manifold = stark
    batch = aiming_batch(manifold)
    exits = tunnel_exits(batch, manifold.starts(own, batch["gamma"]), route.loops)
    return own - labels, exits
