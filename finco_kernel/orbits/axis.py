"""The equations of `plane.py` for θ = 0 in a linear field, which are several times cheaper.

There r = q = u². With m = h + f q, and with w now the derivative of a neighbour's 2w by its θ,

    u′ = v    v′ = u m / 2    h′ = f q′    t′ = q    S′ = 2 + q m    w″ = (h − f q) w / 2.

The atom in one dimension needs no w. A name that begins with d is a derivative by the label, whose
equation follows from the product rule.
"""

import math

from ..runtime.compiled import compiled
from ..runtime.lanes import LANES, get, inverse, rows, square_root, zero
from .batch import ALONG, ORDER, Batch
from .series import advance_force, convolve, horner, square


@compiled
def expand_on_axis(b: Batch) -> None:
    """Find the Taylor coefficients from the lowest ones."""
    u, v, h, t, action = rows(b.u_k), rows(b.v_k), rows(b.h_k), rows(b.t_k), rows(b.action_k)
    du, dv, dh, dt = rows(b.du_k), rows(b.dv_k), rows(b.dh_k), rows(b.dt_k)
    q, dq, m, dm = rows(b.q_k), rows(b.dq_k), rows(b.m_k), rows(b.dm_k)
    f, slope, df = rows(b.f_k[ALONG]), rows(b.slope_k[ALONG]), rows(b.df_k[ALONG])
    du[0], dv[0], dh[0], dt[0] = rows(b.du)[0], rows(b.dv)[0], rows(b.dh)[0], rows(b.dt)[0]
    for k in range(ORDER):
        q[k], dq[k] = square(u, k), 2.0 * convolve(u, du, k)

        fq, work, dfq, dwork = zero(), zero(), zero(), zero()
        if b.components:
            fq, work = advance_force(b, ALONG, k)
            df[k] = convolve(slope, dt, k)
            for j in range(k + 1):  # the variation of `with_work`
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

    w, y, m_w = rows(b.w_k), rows(b.y_k), rows(b.m_w_k)
    for k in range(ORDER if b.axial else 0):
        m_w[k] = 2.0 * h[k] - m[k]  # h − f q
        w[k + 1] = y[k] * (1 / (k + 1))
        y[k + 1] = convolve(m_w, w, k) * (0.5 / (k + 1))


@compiled
def follow_root(b: Batch) -> None:
    """Set the rest of what u⁴ξ′ depends on from the series, and follow the sign of its root."""
    z = rows(b.offset)[0]
    u, v, f = rows(b.u)[0], rows(b.v)[0], horner(rows(b.f_k[ALONG]), z, ORDER)
    du, dv = horner(rows(b.du_k), z, ORDER), horner(rows(b.dv_k), z, ORDER)
    dt = horner(rows(b.dt_k), z, ORDER)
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
def inverse_root(b: Batch, lane: int) -> complex:
    """Return (u⁴ξ′)^(−½), with the sign that has been followed along the path."""
    return b.sign[lane] * inverse(square_root(get(b.regular, lane)))


@compiled
def _crosses_cut(old: complex, new: complex) -> bool:
    """Return whether a chord crosses the negative real axis, where the principal root jumps."""
    was_below = math.copysign(1.0, old.imag) < 0
    is_below = math.copysign(1.0, new.imag) < 0
    if was_below == is_below:
        return False
    clockwise = (new * old.conjugate()).imag < 0
    return clockwise == was_below  # on that side of the origin, clockwise is upward
