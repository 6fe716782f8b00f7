"""The equations of an orbit in the plane of z and x, in the Coulomb force and the laser's.

In Levi-Civita's variables, z = u² − w², x = 2uw and r = u² + w². With ′ = d/dτ, v = u′ and y = w′,

    v′ = ((h + r f_z) u + r f_x w) / 2        h′ = f_z z′ + f_x x′        t′ = r
    y′ = ((h − r f_z) w + r f_x u) / 2        S′ = 2 + r (h + f_z z + f_x x).

They are regular at the nucleus. Two *tangents* hold the derivatives by the start, t₀ and θ. A
neighbour that left the plane at a small angle lies at that angle times u y₁ + w y₂, where

    y₁″ = ((h − r f_z) y₁ − r f_x y₂) / 2     y₂″ = ((h + r f_z) y₂ − r f_x y₁) / 2.

The tangents and that *normal* only set the size of a wave, so their series are shorter.
"""

from ..runtime.compiled import compiled
from ..runtime.lanes import LANES, Lanes, get, inverse, norm, put, rows, zero
from .batch import (
    ACROSS,
    ALONG,
    BY_ANGLE,
    BY_LABEL,
    NORMAL,
    ORDER,
    TANGENT_ORDER,
    Batch,
    H,
    T,
    U,
    V,
    W,
    Y,
)
from .series import advance_force, convolve, horner, square, with_work

FAR = 4.0  # bohr, beyond which the velocity gives h more exactly than its own equation does


@compiled
def start_in_plane(b: Batch) -> None:
    """Set the tangents and the normal of orbits that are leaving the nucleus."""
    v, y = rows(b.v)[0], rows(b.y)[0]  # cos(θ/2) / √2 and sin(θ/2) / √2
    b.tangents[:] = 0
    by_label, by_angle = rows(b.tangents[BY_LABEL]), rows(b.tangents[BY_ANGLE])
    normal = rows(b.tangents[NORMAL])
    by_label[H], by_label[T] = rows(b.dh)[0], rows(b.dt)[0]
    by_angle[V], by_angle[Y] = -0.5 * y, 0.5 * v
    by_angle[H] = rows(b.du)[0]
    normal[V], normal[Y] = v, y


@compiled
def restore_energy(b: Batch) -> None:
    """Set h and its derivatives from the velocity, by the invariant 2 (v² + y²) − h r = 1.

    That 1 is the nuclear charge. Far out it is the small difference of two large terms, so the
    error of each step would change it, and with it all that the nucleus does later.
    """
    for lane in range(LANES):
        u, v, w, y = get(b.u, lane), get(b.v, lane), get(b.w, lane), get(b.y, lane)
        r = u * u + w * w
        if norm(r) < FAR**2:
            continue
        h = (2 * (v * v + y * y) - 1) * inverse(r)
        put(b.h, lane, h)
        for by in BY_LABEL, BY_ANGLE:
            own = b.tangents[by]
            dr = 2 * (u * get(own[U], lane) + w * get(own[W], lane))
            dspeed = 2 * (v * get(own[V], lane) + y * get(own[Y], lane))
            put(own[H], lane, (2 * dspeed - h * dr) * inverse(r))


@compiled
def expand_in_plane(b: Batch) -> None:
    """Find the Taylor coefficients from the lowest ones."""
    u, v, w, y, h, t = rows(b.u_k), rows(b.v_k), rows(b.w_k), rows(b.y_k), rows(b.h_k), rows(b.t_k)
    r, action, m_action = rows(b.q_k), rows(b.action_k), rows(b.m_action_k)
    m_u, m_w, m_x = rows(b.m_k), rows(b.m_w_k), rows(b.m_x_k)  # h + r f_z, h − r f_z and r f_x
    z, x = rows(b.place_k[ALONG]), rows(b.place_k[ACROSS])
    turning = b.components > 1
    for k in range(ORDER):
        uu, ww = square(u, k), square(w, k)
        r[k], z[k] = uu + ww, uu - ww

        rf, _ = advance_force(b, ALONG, k)
        potential, work = with_work(rows(b.f_k[ALONG]), z, k)
        if turning:
            x[k] = 2.0 * convolve(u, w, k)
            m_x[k], _ = advance_force(b, ACROSS, k)
            fx, work_across = with_work(rows(b.f_k[ACROSS]), x, k)
            potential, work = potential + fx, work + work_across
        if k > 0:
            h[k] = work * (1 / k)
        m_u[k], m_w[k], m_action[k] = h[k] + rf, h[k] - rf, h[k] + potential

        pull_u, pull_w = _pulls(m_u, m_w, m_x, u, w, k, 1.0 if turning else 0.0)
        over = 1 / (k + 1)
        u[k + 1], v[k + 1] = v[k] * over, pull_u * (over / 2)
        w[k + 1], y[k + 1] = y[k] * over, pull_w * (over / 2)
        t[k + 1], action[k + 1] = r[k] * over, convolve(m_action, r, k) * over

    for by in range(len(b.tangents)):
        for variable in range(b.tangents.shape[1]):
            rows(b.tangents_k[by, variable])[0] = rows(b.tangents[by])[variable]
    _expand_tangent(b, BY_LABEL)
    _expand_tangent(b, BY_ANGLE)

    normal = b.tangents_k[NORMAL]
    y1, y1_rate, y2, y2_rate = rows(normal[U]), rows(normal[V]), rows(normal[W]), rows(normal[Y])
    for k in range(TANGENT_ORDER if turning else 0):  # a ring knows its neighbours by symmetry
        pull_1, pull_2 = _pulls(m_w, m_u, m_x, y1, y2, k, -1.0)
        over = 1 / (k + 1)
        y1[k + 1], y1_rate[k + 1] = y1_rate[k] * over, pull_1 * (over / 2)
        y2[k + 1], y2_rate[k + 1] = y2_rate[k] * over, pull_2 * (over / 2)


@compiled
def _expand_tangent(b: Batch, by: int) -> None:
    """Differentiate each line of `expand_in_plane` by the product rule. A d marks a derivative."""
    u, w, r = rows(b.u_k), rows(b.w_k), rows(b.q_k)
    m_u, m_w, m_x = rows(b.m_k), rows(b.m_w_k), rows(b.m_x_k)
    dm_u, dm_w, dm_x = rows(b.dm_k), rows(b.dm_w_k), rows(b.dm_x_k)
    own = b.tangents_k[by]
    du, dv, dw, dy = rows(own[U]), rows(own[V]), rows(own[W]), rows(own[Y])
    dh, dt, dr = rows(own[H]), rows(own[T]), rows(b.dq_k)
    coupling = 1.0 if b.components > 1 else 0.0
    for k in range(TANGENT_ORDER):
        udu, wdw = zero(), zero()
        for j in range(k + 1):
            udu += u[j] * du[k - j]
            wdw += w[j] * dw[k - j]
        dr[k], rows(b.dplace_k[ALONG])[k] = 2.0 * (udu + wdw), 2.0 * (udu - wdw)

        drf, dwork = _varied_force(b, ALONG, r, dr, dt, k)
        if coupling:
            rows(b.dplace_k[ACROSS])[k] = 2.0 * (convolve(u, dw, k) + convolve(w, du, k))
            dm_x[k], dwork_across = _varied_force(b, ACROSS, r, dr, dt, k)
            dwork += dwork_across
        if k > 0:
            dh[k] = dwork * (1 / k)
        dm_u[k], dm_w[k] = dh[k] + drf, dh[k] - drf

        pull_u, pull_w = _pulls(m_u, m_w, m_x, du, dw, k, coupling)
        more_u, more_w = _pulls(dm_u, dm_w, dm_x, u, w, k, coupling)
        over = 1 / (k + 1)
        du[k + 1], dv[k + 1] = dv[k] * over, (pull_u + more_u) * (over / 2)
        dw[k + 1], dy[k + 1] = dy[k] * over, (pull_w + more_w) * (over / 2)
        dt[k + 1] = dr[k] * over


@compiled
def _varied_force(b: Batch, c: int, r: Lanes, dr: Lanes, dt: Lanes, k: int) -> tuple[Lanes, Lanes]:
    """Return order k of d(r f), and k times that of the work's derivative, for one component."""
    f, df = rows(b.f_k[c]), rows(b.df_k[c])
    place, dplace = rows(b.place_k[c]), rows(b.dplace_k[c])
    df[k] = convolve(rows(b.slope_k[c]), dt, k)
    drf, dpotential, dwork = zero(), zero(), zero()
    for j in range(k + 1):
        drf += df[j] * r[k - j] + f[j] * dr[k - j]
        dwork += dpotential
        dpotential += df[j] * place[k - j] + f[j] * dplace[k - j]
    return drf, dwork


@compiled
def _pulls(
    m_u: Lanes, m_w: Lanes, m_x: Lanes, u: Lanes, w: Lanes, k: int, coupling: float
) -> tuple[Lanes, Lanes]:
    """Return order k of m_u u + `coupling` m_x w, and of m_w w + `coupling` m_x u."""
    on_u, on_w, from_w, from_u = zero(), zero(), zero(), zero()
    for j in range(k + 1):
        on_u += m_u[j] * u[k - j]
        on_w += m_w[j] * w[k - j]
    for j in range(k + 1 if coupling else 0):
        from_w += m_x[j] * w[k - j]
        from_u += m_x[j] * u[k - j]
    return on_u + coupling * from_w, on_w + coupling * from_u


@compiled
def sum_tangents(b: Batch) -> None:
    """Set the tangents and the normal from their series."""
    z = rows(b.offset)[0]
    for by in range(NORMAL + 1 if b.components > 1 else NORMAL):
        for variable in range(H if by == NORMAL else T + 1):
            terms = rows(b.tangents_k[by, variable])
            rows(b.tangents[by])[variable] = horner(terms, z, TANGENT_ORDER)
