"""One trajectory in the plane, from the nucleus and back to it.

In Levi-Civita's variables z = u² − w², x = 2uw and r = u² + w². With ′ = d/dτ and t′ = r,

    u″ = (h u + r (u f_z + w f_x)) / 2        h′ = f_z z′ + f_x x′
    w″ = (h w + r (u f_x − w f_z)) / 2        S′ = 2 (u′² + w′²) + 1 + r (f_z z + f_x x).

A neighbour that left the plane at a small angle lies at that angle times u y₁ + w y₂, where

    y₁″ = (h y₁ − r (y₁ f_z + y₂ f_x)) / 2    y₂″ = (h y₂ + r (y₂ f_z − y₁ f_x)) / 2.

The trajectory leaves at the complex time t₀ and the complex angle θ.

There are two contours to its return. The one "by time" is straight in t, and needs no guess of τ.
But t(τ) has a branch point wherever r = 0, which for a large Im θ lies close to that contour. The
one "by τ" is straight in τ, where those points are regular.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853

from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from .waves import SharedForce, forces_at

# The places in a state. A capital D stands for d/dτ.
U, W, DU, DW, H, T, ACTION, Y1, Y2, DY1, DY2 = range(11)
BY_TIME, BY_ANGLE = 11, 17  # where the derivatives of U to T by t₀, and by θ, begin
TAU = 23
SIZE = 24

STAGES, WEIGHTS = DOP853.A.copy(), DOP853.B.copy()  # of Dormand and Prince's rule of order 8
LONGEST_STEP = 0.8  # in τ: an eighth of a bound orbit
LONGEST_TIME = 1 / 8  # of a period, in one step
MOST_STEPS = 80
DESCENT = 0.35  # periods after it leaves, at which a trajectory meets the real axis of time
CORNER = 0.25  # of Re τ from the turning point to the return, at which Im τ has its last value
WAYPOINT = 2.0  # a.u.: how near a step must come to a time on its way
TRACED = 1e-3  # a.u.: the same, for a path that is drawn
CAPTURE = 4.0  # bohr, from which an incoming trajectory is steered to its closest approach
SETTLED = 1e-4  # in τ
MOST_SETTLING = 16
LEAST_CURVATURE = 0.25  # of r/2 in τ: half of what it is at the nucleus

SHOT = np.dtype(
    [(name, complex) for name in ("birth", "angle", "time", "miss", "action", "energy", "heading")]
    + [("jacobian", complex, (2, 2)), ("in_plane", complex), ("out_of_plane", complex)]
    + [("tau", complex), ("tau_slopes", complex, 2)]
)
"""A trajectory from its `birth` t₀ and its `angle` θ, at its closest approach.

That is at `time`, with the angular momentum `miss`, from the direction at the angle `heading`.
`jacobian` is ∂(time, miss)/∂(t₀, θ). `tau` is its τ, and `tau_slopes` is ∂τ/∂(t₀, θ). `in_plane`
and `out_of_plane` are how far its neighbours have spread, over the width of the orbital:

    D = ∂(time, miss − i heading/κ)/∂(t₀, θ)      Y = u′ (y₁ − 2i y₁′/κ) + w′ (y₂ − 2i y₂′/κ).
"""


class Launch(NamedTuple):
    """A force with two components, and how a crest of it sets electrons free.

    They leave with h = (`orbit`[0] + `orbit`[1] f∥) / √(1 + `softening` f∥). Here f∥ is the force
    along the tunnel, whose direction is that of the force at the time t₀ + `inside`.
    """

    force: SharedForce
    period: float
    kappa: float
    orbit: tuple[float, float]
    softening: float
    inside: complex


@entry
def fire(launch: Launch, shot: Any, aim: float, by_tau: bool) -> bool:
    """Fill a shot from its birth and its angle, and return whether it has a closest approach.

    That is the one near the time `aim`, or if `by_tau` the one near the shot's own τ.
    """
    work = _workspace()
    state = _turning_point(launch, shot, work)
    if by_tau:
        arrived = _return_by_tau(launch, state, work, shot.tau)
    else:
        landing = min(shot.birth.real + DESCENT * launch.period, aim)
        arrived = _go_to(launch, state, work, landing, WAYPOINT, landing == aim)
        arrived = arrived and _go_to(launch, state, work, aim, WAYPOINT, True)
    if not (arrived and _settle(launch, state, work)):
        return False
    _record(state, launch.kappa, shot)
    return cmath.isfinite(shot.in_plane + shot.out_of_plane + shot.action)


@entry
def tunnel_exit(launch: Launch, shot: Any) -> tuple[float, float]:
    """Return the real time straight below a shot's turning point, and its distance there."""
    work = _workspace()
    state = _turning_point(launch, shot, work)
    time = state[T].real
    if not _go_to(launch, state, work, time, TRACED, False):
        return time, math.nan
    return time, abs(_position(state))


@entry
def trace(launch: Launch, shot: Any, times: Array) -> Array:
    """Return Re z + i Re x of a shot at rising real times before its return, or else NaN.

    It is traced backwards from the return, so that it ends on the nucleus whatever branch points
    lie beside the tunnel.
    """
    work = _workspace()
    state = _turning_point(launch, shot, work)
    places = np.full(len(times), complex(math.nan, math.nan))
    if _return_by_tau(launch, state, work, shot.tau - LONGEST_STEP):
        for k in range(len(times) - 1, -1, -1):
            if not _go_to(launch, state, work, times[k], TRACED, False):
                break
            places[k] = _position(state)
    return places


@entry
def along_tunnel(launch: Launch, birth: complex) -> tuple[complex, complex]:
    """Return the force along the tunnel, f∥ = f · n, and its derivative by t₀.

    The unit vector n may depend on t₀, but not on θ.
    """
    f_z, slope_z, f_x, slope_x = forces_at(launch.force, birth)
    inner_z, inner_slope_z, inner_x, inner_slope_x = forces_at(launch.force, birth + launch.inside)
    size = cmath.sqrt(inner_z**2 + inner_x**2)
    n_z, n_x = inner_z / size, inner_x / size
    angular_speed = (n_z * inner_slope_x - n_x * inner_slope_z) / size  # of n
    force = n_z * f_z + n_x * f_x
    slope = n_z * slope_z + n_x * slope_x + angular_speed * (n_z * f_x - n_x * f_z)
    return force, slope


@compiled
def _workspace() -> Array:
    """Return room for the stages of one step."""
    return np.empty((len(WEIGHTS) + 1, SIZE), np.complex128)


@compiled
def _position(state: Array) -> complex:
    """Return Re z + i Re x."""
    u, w = state[U], state[W]
    return complex((u * u - w * w).real, (2 * u * w).real)


@compiled
def _turning_point(launch: Launch, shot: Any, work: Array) -> Array:
    """Return a shot's state after half a bound orbit, where it enters the barrier."""
    state = _start(launch, shot.birth, shot.angle)
    _step_by(launch, state, work, math.pi / 2 / cmath.sqrt(-state[H] / 2))
    return state


@compiled
def _return_by_tau(launch: Launch, state: Array, work: Array, tau: complex) -> bool:
    """Go from the turning point down through the barrier, and then along to `tau`."""
    begin = state[TAU].real
    corner = complex(begin + CORNER * (tau.real - begin), tau.imag)
    return _go_to_tau(launch, state, work, corner) and _go_to_tau(launch, state, work, tau)


@compiled
def _go_to_tau(launch: Launch, state: Array, work: Array, goal: complex) -> bool:
    """Go straight in τ to `goal`, in steps that are short in both τ and t."""
    for _ in range(MOST_STEPS):
        gap = goal - state[TAU]
        distance = abs(state[U]) ** 2 + abs(state[W]) ** 2  # at least |r|, and never zero here
        if not cmath.isfinite(gap + distance):
            return False
        longest = min(LONGEST_STEP, LONGEST_TIME * launch.period / distance)
        if abs(gap) <= longest:
            _step(launch, state, work, gap)
            return True
        _step(launch, state, work, gap * longest / abs(gap))
    return False


@compiled
def _start(launch: Launch, birth: complex, angle: complex) -> Array:
    force, slope = along_tunnel(launch, birth)
    root = cmath.sqrt(1 + launch.softening * force)
    energy = (launch.orbit[0] + launch.orbit[1] * force) / root
    energy_by_force = (launch.orbit[1] - energy * launch.softening / (2 * root)) / root

    state = np.zeros(SIZE, np.complex128)
    state[DU] = state[DY1] = cmath.cos(angle / 2) / math.sqrt(2)
    state[DW] = state[DY2] = cmath.sin(angle / 2) / math.sqrt(2)
    state[H], state[T] = energy, birth
    state[BY_TIME + H], state[BY_TIME + T] = energy_by_force * slope, 1
    state[BY_ANGLE + DU], state[BY_ANGLE + DW] = -state[DW] / 2, state[DU] / 2
    return state


@compiled
def _rates(launch: Launch, state: Array, out: Array) -> None:
    """Set `out` to the derivative of a state by τ."""
    u, w, du, dw, h = state[U], state[W], state[DU], state[DW], state[H]
    f_z, slope_z, f_x, slope_x = forces_at(launch.force, state[T])
    r = u * u + w * w
    pull_u, pull_w = u * f_z + w * f_x, u * f_x - w * f_z
    out[U], out[W], out[T], out[TAU] = du, dw, r, 1
    out[DU] = (h * u + r * pull_u) * 0.5
    out[DW] = (h * w + r * pull_w) * 0.5
    out[H] = 2 * (du * pull_u + dw * pull_w)
    out[ACTION] = 2 * (du * du + dw * dw) + 1 + r * (u * pull_u + w * pull_w)

    y1, y2 = state[Y1], state[Y2]
    out[Y1], out[Y2] = state[DY1], state[DY2]
    out[DY1] = (h * y1 - r * (y1 * f_z + y2 * f_x)) * 0.5
    out[DY2] = (h * y2 + r * (y2 * f_z - y1 * f_x)) * 0.5

    rate_u, rate_w = u * slope_z + w * slope_x, u * slope_x - w * slope_z  # of the pulls, in t
    for by in BY_TIME, BY_ANGLE:
        d_u, d_w, d_h, d_t = state[by + U], state[by + W], state[by + H], state[by + T]
        d_r = 2 * (u * d_u + w * d_w)
        d_pull_u = d_u * f_z + d_w * f_x + rate_u * d_t
        d_pull_w = d_u * f_x - d_w * f_z + rate_w * d_t
        d_du, d_dw = state[by + DU], state[by + DW]
        out[by + U], out[by + W], out[by + T] = d_du, d_dw, d_r
        out[by + DU] = (d_h * u + h * d_u + d_r * pull_u + r * d_pull_u) * 0.5
        out[by + DW] = (d_h * w + h * d_w + d_r * pull_w + r * d_pull_w) * 0.5
        out[by + H] = 2 * (d_du * pull_u + d_dw * pull_w + du * d_pull_u + dw * d_pull_w)


@compiled
def _step(launch: Launch, state: Array, work: Array, length: complex) -> None:
    """Take one step in τ. `work` holds each stage's change, and then the trial state."""
    trial, stages = work[-1], len(WEIGHTS)
    floats, trial_floats = work.view(np.float64), trial.view(np.float64)
    for stage in range(stages + 1):
        trial[:] = state
        for earlier in range(stage):
            weight = STAGES[stage, earlier] if stage < stages else WEIGHTS[earlier]
            if weight:
                for k in range(2 * SIZE):
                    trial_floats[k] += weight * floats[earlier, k]
        if stage < stages:
            _rates(launch, trial, work[stage])
            for k in range(SIZE):
                work[stage, k] *= length
    state[:] = trial


@compiled
def _step_by(launch: Launch, state: Array, work: Array, length: complex) -> None:
    """Go straight in τ, in as many steps as that needs."""
    count = math.ceil(abs(length) / LONGEST_STEP) if abs(length) < MOST_STEPS else 1
    for _ in range(count):
        _step(launch, state, work, length / count)


@compiled
def _go_to(
    launch: Launch, state: Array, work: Array, goal: float, within: float, returning: bool
) -> bool:
    """Go straight in t to `within` of `goal`. If `returning`, stop once the nucleus is near."""
    longest = LONGEST_TIME * launch.period
    for _ in range(MOST_STEPS):
        gap, r = goal - state[T], state[U] ** 2 + state[W] ** 2
        growth = 2 * (state[U] * state[DU] + state[W] * state[DW]) / r  # of ln r, in τ
        if not cmath.isfinite(gap + growth):
            return False
        near = abs(r) < CAPTURE and (growth / r).real < 0 and abs(gap) < longest
        if abs(gap) < within or (returning and near):
            return True
        plain = gap / r * min(1.0, longest / abs(gap), LONGEST_STEP * abs(r / gap))
        plain *= min(1.0, 1 / abs(growth * plain))
        _step(launch, state, work, plain * (1 - growth * plain / 2))  # t(τ), to second order
    return False


@compiled
def _settle(launch: Launch, state: Array, work: Array) -> bool:
    """Go to where r′ = 0, by Newton's method."""
    for _ in range(MOST_SETTLING):
        u, w, du, dw = state[U], state[W], state[DU], state[DW]
        _rates(launch, state, work[0])
        curvature = du * du + dw * dw + u * work[0, DU] + w * work[0, DW]  # r″/2
        if curvature.real < LEAST_CURVATURE:  # it would head for the farthest point
            curvature += LEAST_CURVATURE - curvature.real
        length = -(u * du + w * dw) / curvature
        if abs(length) < SETTLED:
            return True
        _step(launch, state, work, length * min(1.0, LONGEST_STEP / abs(length)))
    return False


@compiled
def _record(state: Array, kappa: float, shot: Any) -> None:
    u, w, du, dw = state[U], state[W], state[DU], state[DW]
    speed = du * du + dw * dw
    shot.time, shot.miss = state[T], 2 * (w * du - u * dw)
    shot.action, shot.energy, shot.tau = state[ACTION], state[H], state[TAU]
    shot.heading = -1j * cmath.log((du + 1j * dw) ** 2 / speed)
    blurred = np.empty(2, np.complex128)
    curvature = speed + (u * u + w * w) * state[H] / 2  # r″/2, but for the force
    for column, by in enumerate((BY_TIME, BY_ANGLE)):
        d_u, d_w, d_du, d_dw = state[by + U], state[by + W], state[by + DU], state[by + DW]
        d_tau = -(d_u * du + d_w * dw + u * d_du + w * d_dw) / curvature  # of the closest approach
        d_miss = 2 * (d_w * du + w * d_du - d_u * dw - u * d_dw)
        d_heading = 2 * (du * d_dw - dw * d_du) / speed
        shot.jacobian[0, column] = state[by + T] + (u * u + w * w) * d_tau
        shot.jacobian[1, column] = d_miss
        shot.tau_slopes[column] = d_tau
        blurred[column] = d_miss - 1j * d_heading / kappa
    shot.in_plane = shot.jacobian[0, 0] * blurred[1] - shot.jacobian[0, 1] * blurred[0]
    first, second = state[Y1] - 2j * state[DY1] / kappa, state[Y2] - 2j * state[DY2] / kappa
    shot.out_of_plane = du * first + dw * second
