"""What one trajectory does between its birth and its return."""

import math

import numpy as np

from ..coulomb.starts import Manifold, drive_of
from ..definitions.emitter import Excursion
from ..definitions.route import Route
from ..runtime import checks
from ..runtime.arrays import Array
from .curves import FIRST_RETURN
from .shooting import MAX_BOUNCES, SHOT, Target, aiming_batch, seek, tunnel_exits


def excursion(manifold: Manifold, label: complex, route: Route) -> Excursion:
    """Return one label's way out and back, up to the collision that follows its route."""
    checks.instance("route", route, Route)
    shot, batch = np.zeros(1, SHOT), aiming_batch(manifold)
    shot["label"] = checks.points("label", [label], 1)
    target = Target(route.loops, min(route.recollisions, MAX_BOUNCES), route.turns, math.nan)
    seek(batch, drive_of(manifold), target, shot)
    birth, time, energy = complex(shot["birth"][0]), shot["s"][0].real, -shot["rate"][0].real
    if math.isnan(time) or route.recollisions > MAX_BOUNCES:
        time, energy, kind = math.nan, math.nan, ""
    elif route.recollisions or time > birth.real + FIRST_RETURN * manifold.laser.period:
        kind = "later"
    else:
        rise = complex(*batch["dh"][:, 0]) * complex(*batch["dt"][:, 0]).conjugate()
        kind = "short" if rise.real > 0 else "long"
    exit_ = float(exits(manifold, route, shot["label"])[0])
    if math.isnan(exit_) and not kind:
        birth = complex(math.nan, math.nan)
    return Excursion(birth, exit_, birth.imag, float(time), float(energy), kind)


def exits(manifold: Manifold, route: Route, labels: Array) -> Array:
    """Return the tunnel exit of each label."""
    batch = aiming_batch(manifold)
    return tunnel_exits(batch, manifold.starts(labels, batch["gamma"]), route.loops)
