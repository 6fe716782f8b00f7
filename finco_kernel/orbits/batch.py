"""The working memory of LANES trajectories that travel together.

The variables are those of `plane.py`, and h = p²/2 − 1/r is the energy without the laser's term.
On the axis q = u², and the variables that begin with d are derivatives by the label, at fixed τ.
There a neighbour that left at the small angle θ lies θuw off the axis, and y = dw/dτ.

Each trajectory has one *lane* of the processor's vector instructions. A value is held as floats
shaped (2, LANES), so that `b.t[0, lane]` is Re t, and `get(b.t, lane)` is t. A *stride* is one
evaluation of the Taylor series. Compiled functions call the batch `b`.
"""

import threading
from typing import Any

import numpy as np

from ..pulses.force import TERMS
from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..runtime.lanes import LANES, aligned

ORDER = 16  # of the Taylor series: near the best for any tolerance from 1e-6 to 1e-14
TANGENT_ORDER = 14  # in the plane. It leaves a few times the tolerance
MAX_WAVES = 6  # two colours under a sin² envelope
MAX_STRIDE = 0.5  # in τ: the phase of u⁴ξ′ must turn by well under π between looks at it
LOG_LENGTH = 30_000  # points of one drawn path
NOT_LOGGING = -1  # the value of `logged` when no path is kept
FIELD_FREE_HORIZON = 1e3  # the time up to which a recollision is sought if there is no laser
# In t, how much later than its last turning point a route meets real time. Descending vertically
# would pass a zero of ξ′ on the wrong side, and flip the sign of K.
LEAD = 20.0

ALONG, ACROSS = 0, 1  # the components of the force, on the laser's own axes
BY_LABEL, BY_ANGLE, NORMAL = range(3)  # the rows of `tangents`
U, V, W, Y, H, T = range(6)  # and its columns. The normal has y₁, y₁′, y₂ and y₂′ in the first four

VARIABLES = ("u", "v", "h", "t", "action", "du", "dv", "dh", "dt", "w", "y")
START = np.dtype(
    [(name, complex) for name in (*VARIABLES, "root", "birth", "amplitude")]
    + [("earliest", float), ("status", int)]
)
"""A trajectory at rest. `root` is √(u⁴ξ′) on its own branch, and `amplitude` multiplies K. The rest
are set only for one that has made its route's loops, and waits on the real axis of time. In the
plane, `du` holds ∂h/∂θ."""

LOG_ENTRY = np.dtype(
    [(name, complex) for name in ("tau", "t", "u", "v", "h", "action", "du", "dv", "dt", "f")]
    + [("stage", int), ("collision", bool)],
    align=True,
)
"""One entry of the log. `collision` marks where a route has settled on one that it loops."""

_VALUE = (2, LANES)
_SERIES = (ORDER + 1, *_VALUE)
_BATCH = np.dtype(
    [
        # The state, with the force f. `regular` is u⁴ξ′, and `before` is that one stride earlier.
        *((name, float, _VALUE) for name in (*VARIABLES, "f", "regular", "before")),
        ("offset", float, _VALUE),  # τ, from the centre of the series
        # Taylor coefficients of the state, and of the products in its equations.
        *((f"{name}_k", float, _SERIES) for name in VARIABLES),
        *((f"{name}_k", float, _SERIES) for name in ("q", "dq", "m", "dm", "m_w", "dm_w")),
        *((f"{name}_k", float, _SERIES) for name in ("m_x", "dm_x", "m_action")),
        ("tangents", float, (3, 6, *_VALUE)),
        ("tangents_k", float, (3, 6, TANGENT_ORDER + 1, *_VALUE)),
        # The same for each component of the force, and of the position in the plane.
        *((f"{name}_k", float, (2, *_SERIES)) for name in ("f", "slope", "df", "place", "dplace")),
        *((f"{name}_k", float, (2, MAX_WAVES, *_SERIES)) for name in ("sin", "cos")),
        *((f"{name}_k", float, (2, MAX_WAVES, *_SERIES)) for name in ("sin_q", "cos_q")),
        # For a table of series: f in powers of the time since the centre, and those powers.
        ("in_time", float, (2, TERMS, *_VALUE)),
        ("powers", float, (ORDER + 1, *_SERIES)),
        # One number for each lane.
        ("radius", float, LANES),  # in τ, within which the series meet the tolerance
        ("remaining", complex, LANES),  # the step in τ that is still to be taken
        ("goal", complex, LANES),  # the time that `go_to_time` heads for
        ("heading", complex, LANES),  # and its direction
        ("tau", complex, LANES),
        ("sign", float, LANES),  # √(u⁴ξ′) over its principal value
        ("crossed", float, LANES),  # the real time at which it was first seen leaving at Re q < 0
        ("birth", complex, LANES),  # the singularity time of the last bound loop
        ("earliest", float, LANES),  # the real time from which the route applies
        ("status", int, LANES),
        # Settings, shared by the lanes.
        ("components", int),  # of the force: none with no field, and two in one that turns
        ("waves", float, (2, MAX_WAVES, 3)),  # from here to `spacing`, the `Force` of each
        ("wave_count", int, 2),
        ("decay", float),
        ("middle", float),
        ("series", int, 2),  # the address of the force's table, which its laser keeps alive
        ("series_count", int, 2),
        ("first", float, 2),
        ("spacing", float, 2),
        ("axial", bool),  # the atom has three dimensions, so w is needed
        ("off_axis", bool),  # the equations are those of the plane
        ("lead", float),  # how much later than its last turning point a route meets real time
        ("period", float),
        ("horizon", float),  # the time beyond which no recollision is sought
        ("overlap", float),  # how long after `crossed` a lane is stopped as PASSED
        ("dressed", bool),  # trajectories start at the nucleus
        ("gamma", float),
        ("tol", float),
        ("max_stride", float),
        ("stale", bool),  # some lane has reached the edge of its series
        # The path of lane 0, of which `logged` points are filled, unless that is NOT_LOGGING.
        ("logged", int),
        ("stage", int),
        ("log", LOG_ENTRY, LOG_LENGTH),
    ],
    align=True,
)

Batch = Any  # a record of the type above

_thread = threading.local()


def reused_batch(laser: Laser, dressed: bool, axial: bool, gamma: float, tol: float) -> Batch:
    """Return this thread's working memory for one call, whose settings must be left as they are."""
    settings = laser, dressed, axial, gamma, tol
    if getattr(_thread, "settings", None) != settings:
        _thread.batch, _thread.settings = new_batch(*settings), settings
    return _thread.batch


def new_batch(laser: Laser, dressed: bool, axial: bool, gamma: float, tol: float) -> Batch:
    """Return working memory for trajectories in this field."""
    batch = aligned(_BATCH, zeroed=_BATCH.itemsize - _BATCH["log"].itemsize)
    batch["dressed"] = dressed
    batch["axial"] = axial
    batch["gamma"] = gamma
    batch["tol"] = tol
    batch["max_stride"] = MAX_STRIDE
    batch["logged"] = NOT_LOGGING
    batch["horizon"] = FIELD_FREE_HORIZON
    if laser.field:
        forces = laser.forces if laser.planar else [laser.force]
        batch["components"] = len(forces)
        batch["off_axis"] = laser.planar
        for c, force in enumerate(forces):
            batch["waves"][c, : len(force.waves)] = force.waves
            batch["wave_count"][c] = len(force.waves)
            batch["series"][c] = force.series.ctypes.data
            batch["series_count"][c] = len(force.series)
            batch["first"][c], batch["spacing"][c] = force.first, force.spacing
        batch["decay"], batch["middle"] = forces[ALONG].decay, forces[ALONG].middle
        batch["lead"] = min(LEAD, laser.period / 4)
        batch["period"] = laser.period
        batch["horizon"] = laser.duration + laser.period
    return batch


def lane_values(batch: Batch, name: str) -> Array:
    """Return one variable of the state as a complex number for each lane."""
    real, imag = batch[name]
    return real + 1j * imag
