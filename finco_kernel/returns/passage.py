"""The wavefunction next to the nucleus at every time: all that a(t) needs of it.

It is the same integral as on a mesh of labels, in other coordinates. On the mesh the collision is a
pole that sweeps across the cells, and the flicker buries the cutoff. Here each trajectory is named
by its distance τ from its own collision, where all is regular and the nodes move with the packet.
The half Re τ < 0 is the wave coming in, and the other half the wave that has recollided.
"""

import math

import numpy as np

from ..coulomb.batch import Batch
from ..coulomb.starts import Manifold
from ..coulomb.steps import go_to_time, settle_on_collision, shift
from ..coulomb.taylor import OK, fail, inverse_root, load
from ..coulomb.travel import follow_route
from ..definitions.emitter import Curve, Passage
from ..definitions.endpoints import Status
from ..definitions.route import Route
from ..runtime.arrays import Array
from ..runtime.compiled import entry
from ..runtime.lanes import LANES, get, inverse
from ..runtime.memory import remembered
from ..runtime.work import in_chunks
from .edge import in_front, stokes_edge

KNOTS_PER_PERIOD = 44  # the times that are computed; Ψ / b changes slowly
NODE_SPACING = 1.4  # in ξ, in units of √γ
WIDEST = 0.22  # the same, in τ
INNER_TAU = 0.11  # where p = 18
OUTER_Q = 12.5  # bohr: the nodes end three Gaussians' widths past the join with the mesh
FOLD = 0.35  # the |dt/dt* − 1| at which nodes fade out; at 1 their coordinates fold over
ROWS = 5  # on each side of the real axis, at resolution 1
LAGRANGE_KNOTS = 4  # knots through which values are continued to real time
TOL = 1e-8

_TIME, _LABEL, _Q, _P, _ACTION, _DXI, _ROOT, _PACE, _STRETCH = _FIELDS = range(9)


@remembered
def passage(
    curve: Curve,
    manifold: Manifold,
    route: Route,
    half: int,
    gamma: float,
    resolution: float,
    stokes: bool,
) -> Passage:
    """Return the wave that comes in to a curve's collision (`half` −1), or goes out (1)."""
    last = len(curve.label) - 1
    count = 2 + int(last * curve.step / manifold.laser.period * KNOTS_PER_PERIOD)
    knots = np.unique(np.rint(np.linspace(0, last, count))).astype(int)
    labels, times = curve.label[knots], curve.times[knots]
    z, area = _nodes(gamma, resolution)
    z = half * z.real + 1j * z.imag
    starts = manifold.starts(labels, gamma)
    axis = z.shape[1] // 2
    visits = np.r_[axis:-1:-1, axis : 2 * axis + 1, axis]  # each column's rows: down, then up
    swept = np.empty((len(knots), *z.shape, len(_FIELDS)), complex)

    def sweep(part: slice) -> None:
        recipe = route.loops, route.recollisions
        _sweep(
            manifold.batch(gamma, TOL), starts[part], *recipe, times[part], z, visits, swept[part]
        )

    in_chunks(sweep, len(knots), 4 * LANES, LANES)
    swept = swept.reshape(len(knots), z.size, -1)
    swept[..., _LABEL] = labels[:, None]
    swept[..., _ROOT] *= curve.prefactor[knots, None]
    values = _at_real_times(swept, times, half)
    _, label, q, p, action, dxi, root, pace, stretch = np.moveaxis(values, -1, 0)
    xi = 2 * gamma * q - 1j * p
    with np.errstate(all="ignore"):
        size = np.exp(1j * action + (p * p - xi.imag**2) / (4 * gamma)) / curve.wave[knots, None]
        weight = area.ravel() * in_front(q, p, gamma) * abs(pace) ** 2 / (4 * np.pi * gamma)
        weight *= _single_valued(q.reshape(-1, *z.shape), stretch).reshape(weight.shape)
        if stokes:
            weight *= stokes_edge(q, p, gamma)
        coefficients = weight * (8 * np.pi * gamma) ** 0.25 * dxi.conj() * root * size
        # The others were lost, or diverge so far as to overflow the spectrum, or add nothing.
        kept = (abs(size * curve.prefactor[knots, None]) < 1e3) & (abs(coefficients) > 1e-7)
    knot = np.nonzero(kept)[0].astype(np.int32)
    return Passage(knots, knot, label[kept], coefficients[kept], xi[kept])


def _single_valued(q: Array, stretch: Array) -> Array:
    """Return a weight, shaped (knots, columns, rows), that ends each row where τ stops being apt.

    A slow electron takes ever longer to reach a given τ, until two of them reach it at once: there
    dt/dt* = 0. A bound one turns, and heads for its next collision.
    """
    axis = abs(q[..., q.shape[2] // 2, None])
    fallen = 1 - axis / np.maximum.accumulate(axis, axis=1)
    worst = np.maximum(abs(stretch.reshape(q.shape) - 1), 2 * fallen)
    return np.exp(-((np.maximum.accumulate(worst, axis=1) / FOLD) ** 8))


@remembered
def _nodes(gamma: float, resolution: float) -> tuple[Array, Array]:
    """Return nodes in Re τ > 0, shaped (columns, rows) and evenly spaced in ξ, and their areas."""
    outer = math.sqrt(2 * OUTER_Q)
    tau = np.geomspace(INNER_TAU, outer, 400)
    q = tau**2 / 2
    stretch = abs(2 * gamma * tau * (1 + q / 4) + 1j / q)  # |dξ/dτ| at a typical energy
    density = np.hypot(stretch / (NODE_SPACING * np.sqrt(gamma)), 1 / WIDEST) * np.sqrt(resolution)
    count = np.r_[0, np.cumsum(np.diff(tau) * (density[1:] + density[:-1]) / 2)]
    columns = np.interp(np.arange(0.5, count[-1]), count, tau)[:, None]
    spacing = 1 / np.interp(columns, tau, density)
    reach = int(np.ceil(ROWS * np.sqrt(resolution)))
    rows = np.arange(-reach, reach + 1)
    ends = -np.expm1(-((columns / (1.5 * INNER_TAU)) ** 6)) * np.exp(
        -((1.1 * columns / outer) ** 20)
    )
    return columns + 1j * spacing * rows, spacing**2 * ends * np.ones(len(rows))


@entry
def _sweep(
    b: Batch,
    starts: Array,
    loops: int,
    recollisions: int,
    times: Array,
    z: Array,
    visits: Array,
    out: Array,
) -> None:
    """Take each trajectory to its collision at `times`, and from there to τ = z / √(1 + h).

    The root makes up for fast electrons, which are far away sooner. Each column is entered along
    the real axis, so that the branch cut of each caustic points down, into the divergence.
    """
    origin, scale, drift, growth, unit, on_axis, own_rate = np.empty((7, LANES), np.complex128)
    for first in range(0, len(starts), LANES):
        load(b, starts, first)
        follow_route(b, loops, recollisions, 1)
        for lane in range(LANES):
            b.goal[lane] = times[min(first + lane, len(times) - 1)] - 2.0
        go_to_time(b)
        settle_on_collision(b, 1e-6)
        for lane in range(LANES):
            if abs(get(b.t, lane) - times[min(first + lane, len(times) - 1)]) > 1:
                fail(b, lane, Status.NO_SINGULARITY)  # it has found another collision
            origin[lane], scale[lane] = b.tau[lane], inverse(np.sqrt(1 + get(b.h, lane)))
            drift[lane] = -get(b.du, lane) * inverse(get(b.v, lane))  # dτ*/dlabel
            growth[lane] = -0.5 * scale[lane] ** 3 * get(b.dh, lane)  # dscale/dlabel
            unit[lane], own_rate[lane] = inverse(inverse_root(b, lane)), get(b.dt, lane)
        for column in range(z.shape[0]):
            for k, row in enumerate(visits):
                here = z[column, row]
                for lane in range(LANES):
                    b.remaining[lane] = origin[lane] + here * scale[lane] - b.tau[lane]
                shift(b)
                for lane in range(min(LANES, len(starts) - first)):
                    if k == 0:
                        on_axis[lane] = inverse_root(b, lane)
                    elif (
                        row == visits[0]
                        and (inverse_root(b, lane) * inverse(on_axis[lane])).real < 0
                    ):
                        b.sign[lane] *= -1  # the way back passed a caustic on its other side
                    u, node = get(b.u, lane), out[first + lane, column, row]
                    q = u * u
                    node[_TIME], node[_ACTION] = get(b.t, lane), get(b.action, lane)
                    node[_Q], node[_P] = q, 2 * get(b.v, lane) * inverse(u)
                    node[_DXI] = get(b.regular, lane) * inverse(q * q)
                    node[_ROOT] = node[_DXI] * q * inverse_root(b, lane) * unit[lane]  # √ξ′
                    rate = get(b.dt, lane) + q * (drift[lane] + here * growth[lane])
                    node[_PACE] = q * scale[lane] * inverse(rate)  # −dlabel/dz at fixed t
                    node[_STRETCH] = rate * inverse(own_rate[lane])
                    if b.status[lane] != OK:
                        node[:] = np.nan


@entry
def _at_real_times(swept: Array, times: Array, half: int) -> Array:
    """Continue each node's values, which are analytic in its own complex time, to the `times`."""
    knots, nodes, fields = swept.shape
    values = np.zeros_like(swept)
    for node in range(nodes):
        for k in range(knots):
            later = k  # the collision lies after a node that comes in, and before one that goes out
            while 0 <= later < knots and (swept[later, node, _TIME].real - times[k]) * half > 0:
                later -= half
            later += half > 0
            if not 0 < later < knots or knots < LAGRANGE_KNOTS:
                values[k, node] = np.nan
                continue
            low = min(max(later - LAGRANGE_KNOTS // 2, 0), knots - LAGRANGE_KNOTS)
            for j in range(low, low + LAGRANGE_KNOTS):
                above, below = 1 + 0j, 1 + 0j
                for i in range(low, low + LAGRANGE_KNOTS):
                    if i != j:
                        above *= times[k] - swept[i, node, _TIME]
                        below *= swept[j, node, _TIME] - swept[i, node, _TIME]
                weight = above * inverse(below)
                for field in range(fields):
                    values[k, node, field] += weight * swept[j, node, field]
    return values
