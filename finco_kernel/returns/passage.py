"""The wavefunction next to the nucleus at every time: all that a(t) needs of it.

It is the same integral as on a mesh of labels, in other coordinates. On the mesh the collision is a
pole that sweeps across the cells, and the flicker buries the cutoff. Here each trajectory is named
by its distance τ from its own collision, where all is regular and the nodes move with the packet.
The half Re τ < 0 is the wave coming in, and the other half the wave that has recollided.

The nodes are fixed values of z = τ √(1 + h). With ξ = 2γq − ip and p̄ = −Im ξ, each one gives a
Gaussian the coefficient

    d²z |dlabel/dz|² |ξ′|² K / 4πγ,      K = (8γπ)^¼ ξ′^(−½) e^σ,      σ = iS + (p² − p̄²) / 4γ.

The manual calls their sum the near wave.
"""

import math
from typing import Any

import numpy as np

from ..definitions.emitter import Curve, Passage
from ..definitions.endpoints import Status
from ..definitions.route import Route
from ..orbits.axis import inverse_root
from ..orbits.batch import Batch
from ..orbits.starts import Manifold
from ..orbits.steps import STEERING_TIME, go_to_time, settle_on_collision, shift
from ..orbits.taylor import OK, fail, load
from ..orbits.travel import follow_route
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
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
TOL = 1e-8  # of the integrator
SETTLED = 1e-6  # in τ: how exactly a collision is found
SAME_COLLISION = 1.0  # in t: one that is farther from the curve's time is another collision
LARGEST_WAVE = 1e3  # of |e^σ|, relative to the curve's wave: more would overflow the spectrum
LEAST_COEFFICIENT = 1e-7  # a smaller one adds nothing
CHUNK = 4 * LANES  # knots in one job of a thread

# The weights that end the nodes are exp(−xⁿ), which is flat until x nears 1. These are the n.
FOLD_POWER, INNER_POWER, OUTER_POWER = 8, 6, 20
FADE_IN = 1.5  # times INNER_TAU, where the nodes come in
FADE_OUT = 1.1  # the outermost τ over the one where they go out
TURNED_BACK = 2  # a relative fall of |q| counts this many times as much as |dt/dt* − 1|
TYPICAL_GROWTH = 1 / 4  # |dq/dτ| is τ (1 + this · q) at a typical energy of return
DENSITY_SAMPLES = 400  # of τ, from which the places of the nodes are interpolated

_NODE = np.dtype(
    [
        ("time", complex),
        ("label", complex),
        ("q", complex),
        ("p", complex),
        ("action", complex),
        ("dxi", complex),  # ξ′
        ("root", complex),  # √ξ′, with the sign and the factor A₀ of the curve's prefactor
        ("pace", complex),  # −dlabel/dz at fixed t
        ("stretch", complex),  # dt/dt* at fixed z, where t* is the time of the collision
    ]
)
"""One trajectory at one node. Every field is analytic in its `time`."""

_COLLISION = np.dtype(
    [(name, complex) for name in ("tau", "dtau", "scale", "dscale", "dt", "root")]
)
"""One trajectory at its collision. `scale` is 1/√(1 + h), and `root` is √(u⁴ξ′). The fields that
begin with d are the derivatives by the label of τ*, of the scale and of t*."""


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
    per_period = KNOTS_PER_PERIOD * math.sqrt(min(resolution, 1))
    count = 2 + int(last * curve.step / manifold.laser.period * per_period)
    knots = np.unique(np.rint(np.linspace(0, last, count))).astype(int)
    z, area = _nodes(gamma, resolution)
    z = half * z.real + 1j * z.imag

    swept = _swept(curve, knots, manifold, route, gamma, z)
    as_numbers = swept.view(complex).reshape(len(knots), z.size, -1)
    nodes = _at_real_times(swept["time"].copy(), as_numbers, curve.times[knots], half)
    nodes = nodes.view(_NODE).reshape(swept.shape)

    q, p = nodes["q"], nodes["p"]
    xi = 2 * gamma * q - 1j * p
    with np.errstate(all="ignore"):
        sigma = 1j * nodes["action"] + (p * p - xi.imag**2) / (4 * gamma)
        size = np.exp(sigma) / curve.wave[knots, None]
        weight = (
            area.ravel() * in_front(q, p, gamma) * abs(nodes["pace"]) ** 2 / (4 * np.pi * gamma)
        )
        grid = nodes.reshape(len(knots), *z.shape)
        weight *= _single_valued(grid["q"], grid["stretch"]).reshape(weight.shape)
        if stokes:
            weight *= stokes_edge(q, p, gamma)
        # |ξ′|² ξ′^(−½) is the conjugate of ξ′, times √ξ′.
        normalisation = (8 * np.pi * gamma) ** 0.25
        coefficients = weight * normalisation * nodes["dxi"].conj() * nodes["root"] * size
        # A node that was lost is NaN, and so fails both of these tests.
        bounded = abs(size * curve.prefactor[knots, None]) < LARGEST_WAVE
        kept = bounded & (abs(coefficients) > LEAST_COEFFICIENT)
    knot, _ = np.nonzero(kept)
    return Passage(knots, knot.astype(np.int32), nodes["label"][kept], coefficients[kept], xi[kept])


def _swept(
    curve: Curve, knots: Array, manifold: Manifold, route: Route, gamma: float, z: Array
) -> Array:
    """Return a `_NODE` for each knot's trajectory at each of `z`, shaped (knots, nodes)."""
    labels, times = curve.label[knots], curve.times[knots]
    starts = manifold.starts(labels, gamma)
    axis = z.shape[1] // 2
    # The rows of a column: down from the real axis, up from it, and back to it.
    visits = np.r_[axis:-1:-1, axis : 2 * axis + 1, axis]
    swept = np.empty((len(knots), *z.shape), _NODE)

    def sweep(part: slice) -> None:
        batch = manifold.batch(gamma, TOL)
        loops, recollisions = route.loops, route.recollisions
        _sweep(batch, starts[part], loops, recollisions, times[part], z, visits, swept[part])

    in_chunks(sweep, len(knots), CHUNK, LANES)
    swept = swept.reshape(len(knots), z.size)
    swept["label"] = labels[:, None]
    swept["root"] *= curve.prefactor[knots, None]
    return swept


def _single_valued(q: Array, stretch: Array) -> Array:
    """Return a weight, shaped (knots, columns, rows), that ends each row before τ is ambiguous.

    A slow electron takes ever longer to reach a given τ, until two of them reach it at once: there
    dt/dt* = 0. A bound one turns, and heads for its next collision.
    """
    distance = abs(q[..., q.shape[2] // 2, None])  # in the row on the real axis
    fallen = 1 - distance / np.maximum.accumulate(distance, axis=1)
    trouble = np.maximum(abs(stretch - 1), TURNED_BACK * fallen)
    worst_so_far = np.maximum.accumulate(trouble, axis=1)
    return np.exp(-((worst_so_far / FOLD) ** FOLD_POWER))


@remembered
def _nodes(gamma: float, resolution: float) -> tuple[Array, Array]:
    """Return nodes in Re τ > 0, shaped (columns, rows) and evenly spaced in ξ, and their areas."""
    # Near a collision q = τ²/2 and p = 2/τ, which gives |dξ/dτ|, and so the nodes per unit of τ.
    outer = math.sqrt(2 * OUTER_Q)
    tau = np.geomspace(INNER_TAU, outer, DENSITY_SAMPLES)
    q = tau**2 / 2
    dxi_dtau = abs(2 * gamma * tau * (1 + TYPICAL_GROWTH * q) + 1j / q)
    density = np.hypot(dxi_dtau / (NODE_SPACING * np.sqrt(gamma)), 1 / WIDEST) * np.sqrt(resolution)

    # A column stands wherever the integral of that density is a whole number and a half.
    count = np.r_[0, np.cumsum(np.diff(tau) * (density[1:] + density[:-1]) / 2)]
    columns = np.interp(np.arange(0.5, count[-1]), count, tau)[:, None]
    spacing = 1 / np.interp(columns, tau, density)
    reach = int(np.ceil(ROWS * np.sqrt(resolution)))
    rows = np.arange(-reach, reach + 1)

    fade_in = -np.expm1(-((columns / (FADE_IN * INNER_TAU)) ** INNER_POWER))
    fade_out = np.exp(-((FADE_OUT * columns / outer) ** OUTER_POWER))
    areas = spacing**2 * (fade_in * fade_out) * np.ones(len(rows))
    return columns + 1j * spacing * rows, areas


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
    collisions = np.empty(LANES, _COLLISION)
    on_axis = np.empty(LANES, np.complex128)  # (u⁴ξ′)^(−½) where a column was entered
    axis = visits[0]
    for first in range(0, len(starts), LANES):
        load(b, starts, first)
        follow_route(b, loops, recollisions, 1)
        for lane in range(LANES):
            b.goal[lane] = times[min(first + lane, len(times) - 1)] - STEERING_TIME
        go_to_time(b)
        settle_on_collision(b, SETTLED)
        for lane in range(LANES):
            if abs(get(b.t, lane) - times[min(first + lane, len(times) - 1)]) > SAME_COLLISION:
                fail(b, lane, Status.NO_SINGULARITY)
            _record_collision(b, lane, collisions[lane])

        for column in range(z.shape[0]):
            for visit, row in enumerate(visits):
                here = z[column, row]
                for lane in range(LANES):
                    collision = collisions[lane]
                    b.remaining[lane] = collision.tau + here * collision.scale - b.tau[lane]
                shift(b)
                for lane in range(min(LANES, len(starts) - first)):
                    if visit == 0:
                        on_axis[lane] = inverse_root(b, lane)
                    elif row == axis and (inverse_root(b, lane) * inverse(on_axis[lane])).real < 0:
                        b.sign[lane] *= -1  # the way back passed a caustic on its other side
                    _record_node(b, lane, collisions[lane], here, out[first + lane, column, row])


@compiled
def _record_collision(b: Batch, lane: int, collision: Any) -> None:
    """Fill a `_COLLISION` from a lane that is at u = 0."""
    collision.tau = b.tau[lane]
    collision.dtau = -get(b.du, lane) * inverse(get(b.v, lane))
    collision.scale = inverse(np.sqrt(1 + get(b.h, lane)))
    collision.dscale = -0.5 * collision.scale**3 * get(b.dh, lane)
    collision.dt = get(b.dt, lane)
    collision.root = inverse(inverse_root(b, lane))


@compiled
def _record_node(b: Batch, lane: int, collision: Any, z: complex, node: Any) -> None:
    """Fill a `_NODE`, all but its label, from a lane that is at `z`."""
    if b.status[lane] != OK:
        node.time = node.q = node.p = node.action = math.nan
        node.dxi = node.root = node.pace = node.stretch = math.nan
        return
    u = get(b.u, lane)
    q = u * u
    node.time = get(b.t, lane)
    node.q = q
    node.p = 2 * get(b.v, lane) * inverse(u)
    node.action = get(b.action, lane)
    node.dxi = get(b.regular, lane) * inverse(q * q)
    node.root = node.dxi * q * inverse_root(b, lane) * collision.root
    # At fixed z, a change of the label also moves τ, and dt = q dτ.
    dt = get(b.dt, lane) + q * (collision.dtau + z * collision.dscale)
    node.pace = q * collision.scale * inverse(dt)
    node.stretch = dt * inverse(collision.dt)


@entry
def _at_real_times(own_times: Array, swept: Array, times: Array, half: int) -> Array:
    """Continue each node's values from its `own_times`, which are complex, to the real `times`.

    `swept` is shaped (knots, nodes, fields). Lagrange's polynomials go through the nearest knots.
    """
    knots, nodes, fields = swept.shape
    values = np.zeros_like(swept)
    for node in range(nodes):
        for k in range(knots):
            # Find the first knot at which this node's own time is later than times[k]. The
            # collision lies after a node that comes in, and before one that goes out.
            later = k
            while 0 <= later < knots and (own_times[later, node].real - times[k]) * half > 0:
                later -= half
            if half > 0:
                later += 1  # that search went backward, and ended one knot before it
            if not 0 < later < knots or knots < LAGRANGE_KNOTS:
                values[k, node] = np.nan
                continue
            low = min(max(later - LAGRANGE_KNOTS // 2, 0), knots - LAGRANGE_KNOTS)
            for j in range(low, low + LAGRANGE_KNOTS):
                numerator, denominator = 1 + 0j, 1 + 0j
                for i in range(low, low + LAGRANGE_KNOTS):
                    if i != j:
                        numerator *= times[k] - own_times[i, node]
                        denominator *= own_times[j, node] - own_times[i, node]
                weight = numerator * inverse(denominator)
                for field in range(fields):
                    values[k, node, field] += weight * swept[j, node, field]
    return values
