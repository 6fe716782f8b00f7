"""Trajectories that leave a real atom at the angle θ to the axis, and pass beside its nucleus.

With z = u² − w² and ρ = 2uw they are regular everywhere, so their path in τ need not be exact.
"""

import cmath
import math

import numpy as np

from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import LANES, get, inverse, norm
from .batch import START, Batch
from .starts import Drive, leave
from .steps import OVERREACH, STEERING_TIME, settle_on_collision
from .taylor import OK, load, stride
from .travel import orbit

MOST_STRIDES = 2000  # each about 20 a.u. long, far from the nucleus
SOFTENING = 3.0  # bohr, added to r = dt/dτ when a step is chosen, as t hardly moves by the nucleus
NEAR = 3.0  # bohr, from where Newton's method finds the closest approach
FALL, MOST_FALLS = 0.25, 30  # the steps in τ that bring it there, if it is early or late
TURNING = 1.0  # the |dr/dτ| / 2 below which it is near its closest approach, even if that is far
WAYPOINT = 1.0  # in t: how near it must come to a time on its way
SETTLED = 1e-5  # in τ: how exactly the closest approach is found

PASS = np.dtype(
    [
        ("time", complex),  # NaN if the trajectory has failed
        ("miss", complex),  # L/2θ, where L is the angular momentum
        ("action", complex),
        ("energy", complex),
        ("cosine", complex),  # cos θ_f, where θ_f is the angle from which it comes
        ("tilt", complex),  # sin θ sin θ_f / θ²
        ("exponent", complex),  # A₀ holds the factor exp(exponent)
    ]
)
"""A closest approach. Each field is even in θ, and so is an analytic function of θ²."""


@entry
def closest_approaches(b: Batch, drive: Drive, labels: Array, squares: Array, aim: float) -> Array:
    """Return the approach near the time `aim` of up to LANES trajectories. `squares` are θ²."""
    starts = np.empty(len(labels), START)
    ends = np.empty(len(labels), PASS)
    angles = np.sqrt(squares)
    for k in range(len(labels)):
        ends[k].exponent = leave(drive, True, labels[k], b.gamma, starts[k])
        # An angle in the plane of (z, ρ) is half that angle in the plane of (u, w).
        starts[k].v *= cmath.cos(angles[k] / 2)
        starts[k].y *= cmath.sin(angles[k] / 2)
    load(b, starts, 0)
    orbit(b, 0, 1)
    _go_toward(b, b.t[0, 0] + b.lead)
    _go_toward(b, aim - STEERING_TIME)
    _fall(b)
    settle_on_collision(b, SETTLED)
    for k in range(len(labels)):
        u, v, w, y = get(b.u, k), get(b.v, k), get(b.w, k), get(b.y, k)
        over_angle = inverse(angles[k])
        over_speed_squared = inverse(v * v + y * y)
        end = ends[k]
        end.time = get(b.t, k) if b.status[k] == OK else math.nan
        end.action = get(b.action, k)
        end.energy = get(b.h, k)
        end.miss = (u * y - w * v) * over_angle
        end.cosine = (v * v - y * y) * over_speed_squared
        sine = 2 * v * y * over_speed_squared
        end.tilt = sine * cmath.sin(angles[k]) * over_angle * over_angle
    return ends


@compiled
def _go_toward(b: Batch, goal: float) -> None:
    """Go forward to about the real time `goal`, in the longest strides that the series allow."""
    for _ in range(MOST_STRIDES):
        moving = False
        for lane in range(LANES):
            u, w = get(b.u, lane), get(b.w, lane)
            gap = goal - get(b.t, lane)
            going = b.status[lane] == OK and gap.real > WAYPOINT
            pace = u * u + w * w + SOFTENING  # dt/dτ
            reach = OVERREACH * b.radius[lane] * math.sqrt(norm(pace))
            if abs(gap.imag) < reach:  # by the real axis, come straight back to it
                gap = complex(min(gap.real, reach), gap.imag)
            b.remaining[lane] = gap * inverse(pace) if going else 0j
            moving |= going
        if not moving:
            return
        stride(b, False)


@compiled
def _fall(b: Batch) -> None:
    """Go on or back in real time, to near the closest approach."""
    for _ in range(MOST_FALLS):
        moving = False
        for lane in range(LANES):
            u, v, w, y = get(b.u, lane), get(b.v, lane), get(b.w, lane), get(b.y, lane)
            r = u * u + w * w
            outward = (u * v + w * y).real  # half of dr/dτ
            far = b.status[lane] == OK and r.real > NEAR and abs(outward) > TURNING
            b.remaining[lane] = -math.copysign(FALL, outward) if far else 0.0
            moving |= far
        if not moving:
            return
        stride(b, False)
