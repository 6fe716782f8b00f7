"""A Taylor integrator for the regularised equations, with m = h + f u²:

    u′ = v    v′ = u m / 2    h′ = f (u²)′    t′ = u²    S′ = 2 + u² m    w″ = (h − f u²) w / 2

(S′ = 2v² + 1 + f u⁴ in full; the invariant 2v² − hu² = 1 shortens it.) The force is a series in t,
or a sum of waves whose sines and cosines are variables too. So every right side is a polynomial,
and each Taylor coefficient is a convolution of lower ones. One expansion serves every point within
its radius, so Newton's method and output frames cost only an evaluation each.

In the code, `u[k]` is the coefficient of τᵏ in u, for all lanes at once, and `rows(b.u)[0]` is the
present u. An equation x′ = g gives x[k + 1] = g[k] / (k + 1). A name that begins with d is a
derivative by the label, whose equation follows from the product rule.
"""

import math

from ..definitions.endpoints import Status
from ..pulses.force import TERMS, nearest_series, wave_at
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import (
    LANES,
    Lanes,
    floats_at,
    get,
    inverse,
    norm,
    put,
    rows,
    square_root,
    zero,
)
from .batch import LOG_LENGTH, NOT_LOGGING, ORDER, Batch

OK = Status.OK.value
FREQUENCY = 1  # the column of ω in the `waves` of a `Force`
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
        for w in range(b.wave_count):
            sin, cos = wave_at(b.waves[w], b.decay, b.middle, start.t)
            put(b.sin_k[w, 0], lane, sin)
            put(b.cos_k[w, 0], lane, cos)
    b.overlap = math.inf
    _expand(b)
    rows(b.f)[0] = rows(b.f_k)[0]
    _log(b)


@compiled
def stride(b: Batch, passing: bool) -> None:
    """Move each lane as far along its `remaining` step as its series reach, and deduct that.

    A `passing` stride that more will follow finds only what the sign of √(u⁴ξ′) needs.
    """
    if b.stale:
        z = rows(b.offset)[0]
        for w in range(b.wave_count):
            rows(b.sin_k[w])[0] = _horner(b.sin_k[w], z)
            rows(b.cos_k[w])[0] = _horner(b.cos_k[w], z)
        _expand(b)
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
    rows(b.u)[0], rows(b.v)[0] = _horner(b.u_k, z), _horner(b.v_k, z)
    if not b.off_axis:
        _follow_root(b)
    if b.stale or b.logged != NOT_LOGGING or not (passing and more):
        rows(b.h)[0], rows(b.dh)[0] = _horner(b.h_k, z), _horner(b.dh_k, z)
        rows(b.t)[0], rows(b.action)[0] = _horner(b.t_k, z), _horner(b.action_k, z)
        if b.axial:
            rows(b.w)[0], rows(b.y)[0] = _horner(b.w_k, z), _horner(b.y_k, z)
    _log(b)


@compiled
def fail(b: Batch, lane: int, status: Status) -> None:
    """Stop one lane, keeping the first reason."""
    if b.status[lane] == OK:
        b.status[lane] = status.value


@compiled
def inverse_root(b: Batch, lane: int) -> complex:
    """Return (u⁴ξ′)^(−½), with the sign that has been followed along the path."""
    return b.sign[lane] * inverse(square_root(get(b.regular, lane)))


@compiled
def _expand(b: Batch) -> None:
    """Find the Taylor coefficients round the present state."""
    u, v, h, t, action = rows(b.u_k), rows(b.v_k), rows(b.h_k), rows(b.t_k), rows(b.action_k)
    du, dv, dh, dt = rows(b.du_k), rows(b.dv_k), rows(b.dh_k), rows(b.dt_k)
    q, dq, m, dm = rows(b.q_k), rows(b.dq_k), rows(b.m_k), rows(b.dm_k)
    f, slope, df = rows(b.f_k), rows(b.slope_k), rows(b.df_k)
    u[0], v[0], h[0], t[0] = rows(b.u)[0], rows(b.v)[0], rows(b.h)[0], rows(b.t)[0]
    du[0], dv[0], dh[0], dt[0] = rows(b.du)[0], rows(b.dv)[0], rows(b.dh)[0], rows(b.dt)[0]
    action[0] = rows(b.action)[0]
    rows(b.offset)[0] = zero()
    if b.series_count:
        _centre_series(b)
    if b.off_axis:
        _expand_off_axis(b)
        return

    for k in range(ORDER):
        # q = u² and dq = 2 u du. The terms of a square come in equal pairs, so half are summed.
        square = u[k // 2] * u[k // 2] * _middle_weight(k)
        mixed = zero()
        for j in range((k + 1) // 2):
            square += u[j] * u[k - j]
            mixed += u[j] * du[k - j] + du[j] * u[k - j]
        if k % 2 == 0:
            mixed += u[k // 2] * du[k // 2]
        q[k], dq[k] = 2.0 * square, 2.0 * mixed

        # (f q)ₖ = Σ fⱼ qₖ₋ⱼ and k hₖ = Σ (k − j) fⱼ qₖ₋ⱼ: the second is the sum of the first's
        # partial sums, so it costs no multiplication. The same holds for their variations.
        fq, work, dfq, dwork = zero(), zero(), zero(), zero()
        if b.driven:
            fq, work = _advance_series(b, k) if b.series_count else _advance_waves(b, k)
            df[k] = _convolve(slope, dt, k)
            for j in range(k + 1):
                dwork += dfq
                dfq += df[j] * q[k - j] + f[j] * dq[k - j]
        if k > 0:
            h[k], dh[k] = work * (1 / k), dwork * (1 / k)
        m[k], dm[k] = h[k] + fq, dh[k] + dfq

        # The products u m, d(u m) and q m, which are the right sides for v, dv and S.
        um, dum, qm = zero(), zero(), zero()
        for j in range(k + 1):
            um += u[j] * m[k - j]
            qm += q[j] * m[k - j]
            dum += du[j] * m[k - j] + u[j] * dm[k - j]
        over = 1 / (k + 1)
        u[k + 1], v[k + 1], t[k + 1] = v[k] * over, um * (over / 2), q[k] * over
        du[k + 1], dv[k + 1], dt[k + 1] = dv[k] * over, dum * (over / 2), dq[k] * over
        action[k + 1] = qm * over
    action[1] = action[1] + 2.0  # the constant term of S′
    if b.axial:
        _expand_across(b)
    _choose_radius(b)


@compiled
def _middle_weight(k: int) -> float:
    """Return the weight of the term that has no partner, in half of order k of a square."""
    return 0.5 if k % 2 == 0 else 0.0


@compiled
def _expand_across(b: Batch) -> None:
    """Find the coefficients of w and y, on which nothing else depends."""
    w, y, m_w = rows(b.w_k), rows(b.y_k), rows(b.m_w_k)
    w[0], y[0] = rows(b.w)[0], rows(b.y)[0]
    for k in range(ORDER):
        m_w[k] = 2.0 * rows(b.h_k)[k] - rows(b.m_k)[k]  # h − f u²
        w[k + 1] = y[k] * (1 / (k + 1))
        y[k + 1] = _convolve(m_w, w, k) * (0.5 / (k + 1))


@compiled
def _expand_off_axis(b: Batch) -> None:
    """Find the coefficients for a finite w, with r = u² + w² in place of q, and z = u² − w².

    u″ = (h + f r) u / 2    w″ = (h − f r) w / 2    h′ = f z′    t′ = r    S′ = 2 + (h + f z) r
    """
    u, v, w, y, h, t = rows(b.u_k), rows(b.v_k), rows(b.w_k), rows(b.y_k), rows(b.h_k), rows(b.t_k)
    r, z, f, action = rows(b.q_k), rows(b.z_k), rows(b.f_k), rows(b.action_k)
    m_u, m_w, m_action = rows(b.m_k), rows(b.m_w_k), rows(b.m_action_k)  # the three brackets
    w[0], y[0] = rows(b.w)[0], rows(b.y)[0]
    for k in range(ORDER):
        # Sums that share a loop overlap in the processor. A square needs only half its terms.
        half_uu = u[k // 2] * u[k // 2] * _middle_weight(k)
        half_ww = w[k // 2] * w[k // 2] * _middle_weight(k)
        for j in range((k + 1) // 2):
            half_uu += u[j] * u[k - j]
            half_ww += w[j] * w[k - j]
        r[k] = 2.0 * (half_uu + half_ww)
        z[k] = 2.0 * (half_uu - half_ww)

        fr, _ = _advance_series(b, k) if b.series_count else _advance_waves(b, k)
        fz, work = _with_work(f, z, k)
        if k > 0:
            h[k] = work * (1 / k)
        m_u[k] = h[k] + fr
        m_w[k] = h[k] - fr
        m_action[k] = h[k] + fz

        um, wm, rm = zero(), zero(), zero()
        for j in range(k + 1):
            um += m_u[j] * u[k - j]
            wm += m_w[j] * w[k - j]
            rm += m_action[j] * r[k - j]
        over = 1 / (k + 1)
        u[k + 1], v[k + 1] = v[k] * over, um * (over / 2)
        w[k + 1], y[k + 1] = y[k] * over, wm * (over / 2)
        t[k + 1] = r[k] * over
        action[k + 1] = rm * over
    action[1] = action[1] + 2.0  # the constant term of S′
    _choose_radius(b)
    # Lanes that take like steps make like errors, which then cancel in their differences.
    shortest = b.radius[0]
    for lane in range(LANES):
        shortest = min(shortest, b.radius[lane])
    b.radius[:] = shortest


@compiled
def _centre_series(b: Batch) -> None:
    """Set `in_time` to the nearest series of the force's table, moved to each lane's own time."""
    table, terms = floats_at(b.series), rows(b.in_time)
    for lane in range(LANES):
        row = nearest_series(b.t[0, lane], b.first, b.spacing, b.series_count)
        put(b.powers[0, 0], lane, get(b.t, lane) - (b.first + row * b.spacing))
        for n in range(TERMS):
            put(b.in_time[n], lane, complex(table[row * TERMS + n]))
    offset = rows(b.powers)[0]
    for done in range(ORDER + 1):  # Horner's shift
        for n in range(TERMS - 2, done - 1, -1):
            terms[n] += offset * terms[n + 1]


@compiled
def _advance_series(b: Batch, k: int) -> tuple[Lanes, Lanes]:
    """Find order k of f and df/dt, by putting t(τ) into `in_time`. Return (f q)ₖ and k hₖ.

    With Δ = t(τ) − t(0), the force is Σ termsₙ Δⁿ, and `powers[n]` is the series of Δⁿ.
    """
    q, t, f, terms = rows(b.q_k), rows(b.t_k), rows(b.f_k), rows(b.in_time)
    force = terms[0] if k == 0 else zero()
    slope = terms[1] if k == 0 else zero()
    for n in range(1, k + 1):
        if n == 1:
            power = t[k]
        else:  # Δⁿ is Δ times Δⁿ⁻¹, whose series begins at order n − 1
            lower = rows(b.powers[n - 1])
            power = zero()
            for j in range(1, k - n + 2):
                power += t[j] * lower[k - j]
        rows(b.powers[n])[k] = power
        force += terms[n] * power
        slope += (n + 1.0) * terms[n + 1] * power
    f[k] = force
    rows(b.slope_k)[k] = slope
    return _with_work(f, q, k)


@compiled
def _with_work(f: Lanes, q: Lanes, k: int) -> tuple[Lanes, Lanes]:
    """Return order k of f q, and k times that of ∫f dq."""
    fq, work = zero(), zero()
    for j in range(k + 1):
        work += fq
        fq += f[j] * q[k - j]
    return fq, work


@compiled
def _advance_waves(b: Batch, k: int) -> tuple[Lanes, Lanes]:
    """Find order k of f and df/dt, and order k + 1 of each wave. Return (f q)ₖ and k hₖ.

    The force is the sum of the sines. As t′ = q, a wave obeys sin′ = ω q cos and cos′ = −ω q sin.
    """
    q, t = rows(b.q_k), rows(b.t_k)
    force, slope, fq, work = zero(), zero(), zero(), zero()
    over = 1 / (k + 1)
    for w in range(b.wave_count):
        sin, cos = rows(b.sin_k[w]), rows(b.cos_k[w])
        omega = b.waves[w, FREQUENCY]
        sin_q, cos_q = zero(), zero()
        for j in range(k + 1):
            work += sin_q
            sin_q += sin[j] * q[k - j]
            cos_q += cos[j] * q[k - j]
        sin[k + 1], cos[k + 1] = cos_q * (omega * over), sin_q * (-omega * over)
        force += sin[k]
        slope += omega * cos[k]
        fq += sin_q
        if b.decay:  # a Gaussian envelope adds −2 decay (t − middle) times itself to each rate
            rows(b.sin_q_k[w])[k], rows(b.cos_q_k[w])[k] = sin_q, cos_q
            rate = -2 * b.decay
            slope += rate * (_convolve(t, sin, k) - b.middle * sin[k])
            sin[k + 1] += rate * over * (_convolve(t, rows(b.sin_q_k[w]), k) - b.middle * sin_q)
            cos[k + 1] += rate * over * (_convolve(t, rows(b.cos_q_k[w]), k) - b.middle * cos_q)
    rows(b.f_k)[k], rows(b.slope_k)[k] = force, slope
    return fq, work


@compiled
def _convolve(a: Lanes, b: Lanes, k: int) -> Lanes:
    """Return order k of the product of two series."""
    total = zero()
    for j in range(k + 1):
        total += a[j] * b[k - j]
    return total


@compiled
def _choose_radius(b: Batch) -> None:
    """Set each lane's radius so that the last term of every series stays below the tolerance."""
    for lane in range(LANES):
        # Each last term is taken relative to the size of its kind. All of these are squares.
        tangent = norm(get(b.du, lane)) + norm(get(b.dv, lane)) + norm(get(b.dt, lane))
        error = (
            (_last(b.u_k, lane) + _last(b.v_k, lane)) / (1 + norm(get(b.u, lane)))
            + (_last(b.t_k, lane) + _last(b.action_k, lane)) / (1 + norm(get(b.u, lane)) ** 2)
            + (_last(b.du_k, lane) + _last(b.dv_k, lane) + _last(b.dt_k, lane)) / tangent
        )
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
def _horner(series: Array, z: Lanes) -> Lanes:
    """Return the sum of a series at z. Even and odd terms are summed apart, so they overlap."""
    terms, square = rows(series), z * z
    even, odd = terms[ORDER], zero()
    for k in range(ORDER - 2, -1, -2):
        even, odd = even * square + terms[k], odd * square + terms[k + 1]
    return even + odd * z


@compiled
def _follow_root(b: Batch) -> None:
    """Set the rest of what u⁴ξ′ depends on from the series, and follow the sign of its root."""
    z = rows(b.offset)[0]
    u, v, f = rows(b.u)[0], rows(b.v)[0], _horner(b.f_k, z)
    du, dv, dt = _horner(b.du_k, z), _horner(b.dv_k, z), _horner(b.dt_k, z)
    rows(b.f)[0] = f
    rows(b.du)[0], rows(b.dv)[0], rows(b.dt)[0] = du, dv, dt

    # ξ = 2γq − ip. Here dq and dp are u⁴ times the derivatives by the label at fixed t, and so
    # both are regular at a collision.
    q = u * u
    dq = 2.0 * q * u * (q * du - v * dt)
    dp = 2.0 * q * (u * dv - v * du) + (1.0 - f * q * q) * dt
    rows(b.before)[0] = rows(b.regular)[0]
    rows(b.regular)[0] = 2 * b.gamma * dq - 1j * dp
    for lane in range(LANES):
        if _crosses_cut(get(b.before, lane), get(b.regular, lane)):
            b.sign[lane] = -b.sign[lane]


@compiled
def _crosses_cut(old: complex, new: complex) -> bool:
    """Return whether a chord crosses the negative real axis, where the principal root jumps."""
    was_below = math.copysign(1.0, old.imag) < 0
    is_below = math.copysign(1.0, new.imag) < 0
    if was_below == is_below:
        return False
    clockwise = (new * old.conjugate()).imag < 0
    return clockwise == was_below  # on that side of the origin, clockwise is upward


@compiled
def _log(b: Batch) -> None:
    """Add the first lane's state to the log, if one is kept."""
    if 0 <= b.logged < LOG_LENGTH and b.status[0] == OK:
        point = b.log[b.logged]
        point.stage = b.stage
        point.tau, point.t = b.tau[0], get(b.t, 0)
        point.u, point.v, point.h = get(b.u, 0), get(b.v, 0), get(b.h, 0)
        point.collision = False
        b.logged += 1
