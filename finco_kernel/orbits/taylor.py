"""The integrator: Taylor's method in the regularised time τ, with control of its error.

The equations are those of `plane.py`, or their special case in `axis.py`. One expansion serves
every point within its radius, so Newton's method and output frames cost only an evaluation each.
"""

import math

from ..definitions.endpoints import Status
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import LANES, Lanes, get, norm, put, rows, square_root, zero
from .axis import expand_on_axis, follow_root
from .batch import ALONG, LOG_LENGTH, NOT_LOGGING, ORDER, Batch
from .plane import expand_in_plane, restore_energy, start_in_plane, sum_tangents
from .series import centre_force, horner, start_waves

OK = Status.OK.value
SMALLEST_RADIUS = 1e-6  # below it a trajectory is about to reach infinity
LARGEST_Q = 1e6  # in |q|
SAFETY = 0.1  # errors grow along an orbit, so each step aims below the tolerance
LEAST_ERROR = 1e-200  # added to the square of an error, which is then safe to divide by


@entry
def load(b: Batch, starts: Array, first: int) -> None:
    """Fill the lanes from `starts[first:]`. Spare lanes repeat the last trajectory."""
    for lane in range(LANES):
        start = starts[min(first + lane, len(starts) - 1)]
        put(b.u, lane, start.u)
        put(b.v, lane, start.v)
        put(b.h, lane, start.h)
        put(b.t, lane, start.t)
        put(b.action, lane, start.action)
        put(b.du, lane, start.du)
        put(b.dv, lane, start.dv)
        put(b.dh, lane, start.dh)
        put(b.dt, lane, start.dt)
        put(b.w, lane, start.w)
        put(b.y, lane, start.y)
        put(b.regular, lane, start.root * start.root)
        principal = square_root(start.root * start.root)
        b.sign[lane] = 1.0 if (principal * start.root.conjugate()).real > 0 else -1.0
        b.status[lane] = OK if norm(start.root) < math.inf else Status.SINGULAR_START.value
        b.tau[lane] = 0.0
        b.remaining[lane] = 0.0
        b.crossed[lane] = math.inf
        start_waves(b, lane)
    if b.off_axis:
        start_in_plane(b)
    restart(b)


@compiled
def restart(b: Batch) -> None:
    """Find the first series, once every lane holds its start."""
    b.overlap = math.inf
    _expand(b, False)
    rows(b.f)[0] = rows(b.f_k[ALONG])[0]
    _log(b)


@compiled
def stride(b: Batch, passing: bool) -> None:
    """Move each lane as far along its `remaining` step as its series reach, and deduct that.

    A `passing` stride that more will follow finds only what the sign of √(u⁴ξ′) needs.
    """
    if b.stale:
        _expand(b, True)
    more = False
    for lane in range(LANES):
        remaining, offset = b.remaining[lane], get(b.offset, lane)
        size = norm(remaining)
        if b.status[lane] != OK or size == 0:
            continue
        step = remaining if size < b.max_stride**2 else remaining * (b.max_stride / math.sqrt(size))
        if norm(offset + step) > b.radius[lane] ** 2:
            # Stop at the edge: solve |offset + share · remaining| = radius for the share.
            along = (offset * remaining.conjugate()).real
            room = max(b.radius[lane] ** 2 - norm(offset), 0.0)
            step = remaining * ((math.sqrt(along * along + size * room) - along) / size)
            b.stale = True
        put(b.offset, lane, offset + step)
        b.tau[lane] += step
        b.remaining[lane] = remaining - step
        more |= step != remaining
    z = rows(b.offset)[0]
    rows(b.u)[0], rows(b.v)[0] = _sum(b.u_k, z), _sum(b.v_k, z)
    if not b.off_axis:
        follow_root(b)
    if b.stale or b.logged != NOT_LOGGING or not (passing and more):
        rows(b.h)[0], rows(b.t)[0] = _sum(b.h_k, z), _sum(b.t_k, z)
        rows(b.action)[0] = _sum(b.action_k, z)
        if b.axial:
            rows(b.w)[0], rows(b.y)[0] = _sum(b.w_k, z), _sum(b.y_k, z)
        if b.off_axis:
            sum_tangents(b)
        else:
            rows(b.dh)[0] = _sum(b.dh_k, z)
    _log(b)


@compiled
def fail(b: Batch, lane: int, status: Status) -> None:
    """Stop one lane, keeping the first reason."""
    if b.status[lane] == OK:
        b.status[lane] = status.value


@compiled
def _expand(b: Batch, moved: bool) -> None:
    """Find the Taylor coefficients round the present state, which may have `moved` since."""
    if b.off_axis:
        restore_energy(b)
    centre_force(b, moved)
    rows(b.offset)[0] = zero()
    rows(b.u_k)[0], rows(b.v_k)[0] = rows(b.u)[0], rows(b.v)[0]
    rows(b.w_k)[0], rows(b.y_k)[0] = rows(b.w)[0], rows(b.y)[0]
    rows(b.h_k)[0], rows(b.t_k)[0] = rows(b.h)[0], rows(b.t)[0]
    action = rows(b.action_k)
    action[0] = rows(b.action)[0]
    if b.off_axis:
        expand_in_plane(b)
    else:
        expand_on_axis(b)
    action[1] = action[1] + 2.0  # the constant term of S′
    _choose_radius(b)


@compiled
def _choose_radius(b: Batch) -> None:
    """Set each lane's radius so that the last term of every series stays below the tolerance.

    The tangents in the plane obey the same equations, linearised, and so need no say of their own.
    """
    for lane in range(LANES):
        # Each last term is taken relative to the size of its kind. All of these are squares.
        size = norm(get(b.u, lane))
        motion, derivatives = _last(b.u_k, lane) + _last(b.v_k, lane), 0.0
        if b.off_axis:
            size += norm(get(b.w, lane))
            motion += _last(b.w_k, lane) + _last(b.y_k, lane)
        else:
            tangent = norm(get(b.du, lane)) + norm(get(b.dv, lane)) + norm(get(b.dt, lane))
            derivatives = (
                _last(b.du_k, lane) + _last(b.dv_k, lane) + _last(b.dt_k, lane)
            ) / tangent
        integrals = _last(b.t_k, lane) + _last(b.action_k, lane)
        error = motion / (1 + size) + integrals / (1 + size**2) + derivatives
        # This is the radius to the power 2 ORDER = 2⁵.
        power = (SAFETY * b.tol) ** 2 / (error + LEAST_ERROR)
        b.radius[lane] = math.sqrt(math.sqrt(math.sqrt(math.sqrt(math.sqrt(power)))))
    for lane in range(LANES):
        if not (b.radius[lane] > SMALLEST_RADIUS and norm(get(b.u, lane)) < LARGEST_Q):
            fail(b, lane, Status.DIVERGED)
    b.stale = False


@compiled
def _last(series: Array, lane: int) -> float:
    """Return the squared modulus of a series' last coefficient."""
    return series[ORDER, 0, lane] ** 2 + series[ORDER, 1, lane] ** 2


@compiled
def _sum(series: Array, z: Lanes) -> Lanes:
    return horner(rows(series), z, ORDER)


@compiled
def _log(b: Batch) -> None:
    """Add the first lane's state to the log, if one is kept."""
    if 0 <= b.logged < LOG_LENGTH and b.status[0] == OK:
        point = b.log[b.logged]
        point.stage = b.stage
        point.tau, point.t = b.tau[0], get(b.t, 0)
        point.u, point.v, point.h = get(b.u, 0), get(b.v, 0), get(b.h, 0)
        point.du, point.dv, point.dt = get(b.du, 0), get(b.dv, 0), get(b.dt, 0)
        point.action, point.f = get(b.action, 0), get(b.f, 0)
        point.collision = False
        b.logged += 1
