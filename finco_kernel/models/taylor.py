"""A Taylor integrator in complex time, for any potential on a tape.

    q̇ = p      ṗ = −V′      Ṡ = p²/2 − V      δq̇ = δp      δṗ = −V″ δq

Each expansion holds in a disc of the time plane, so points within it come almost free, and its
last coefficients point at the nearest singularity time.
"""

import cmath
import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..endpoints import Status
from ..runtime.compiled import compiled, entry
from .tape import Op

MAX_LOGS = 8  # logarithms and fractional powers in a potential: a state remembers each one's branch

# `root` is √(δq − i `mix` δp), with its sign followed along the path.
STATE = np.dtype(
    [(name, complex) for name in ("t", "q", "p", "action", "dq", "dp", "root")]
    + [("mix", float), ("status", np.int64), ("angles", np.float32, MAX_LOGS)]
)
Q, P, ACTION, DQ, DP = range(5)  # the rows of a motion's series

MAX_STEPS = 20_000  # in one call: a hundred times what the presets need
SHORTEST_STEP = 1e-9  # nearer than this to a singularity time, rounding has spoilt the trajectory
LARGEST = 1e60  # a value past this has run away, and the next few squares would overflow
SMALLEST_EXPONENT = -300.0  # keeps the far tail of a barrier above zero, so that steps can feel it
MAX_HOMING_STEPS = 120
MAX_EXPONENT = 4.0  # |β| is 2 at a quartic wall, and less for all steeper ones
CLEAR = 0.01  # a singularity stands clear once a step moves its estimate by this share of the way
PINNED = 1e-3  # homing ends at this share of the distance at which it stood clear


@compiled
def _size(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@compiled
def _product(a: Array, i: int, b: Array, j: int, k: int, first: int) -> complex:
    """Return the sum of a[i, m] b[j, k − m] over m from `first` to k."""
    total = 0j
    for m in range(first, k + 1):
        total += a[i, np.uint64(m)] * b[j, np.uint64(k - m)]
    return total


@compiled
def _values(rows: Array, f: Array, state: Any) -> None:
    """Evaluate the tape at the state's position, keeping each logarithm on its branch."""
    f[0, 0] = state.q
    logs = 0
    for r in range(1, len(rows)):
        op, a, b, c = rows[r].op, f[rows[r].a, 0], f[rows[r].b, 0], rows[r].c
        if op == Op.SHIFT:
            f[r, 0] = a + c
        elif op == Op.SCALE:
            f[r, 0] = a * c
        elif op == Op.ADD:
            f[r, 0] = a + b
        elif op == Op.MULTIPLY:
            f[r, 0] = a * b
        elif op == Op.INVERT:
            f[r, 0] = _inverse(a)
        elif op == Op.EXP:
            f[r, 0] = cmath.exp(complex(max(a.real, SMALLEST_EXPONENT), a.imag))
        else:
            angle = math.atan2(a.imag + 0.0, a.real)
            angle += math.tau * np.rint((state.angles[logs] - angle) / math.tau)
            f[r, 0] = complex(math.log(abs(a)), angle)
            state.angles[logs] = angle
            logs += 1


@compiled
def _inverse(z: complex) -> complex:
    """Return 1/z. Unlike a division, it gives NaN at zero and never raises."""
    scale = 1 / _size(z)
    z = z * scale
    return z.conjugate() * (scale / (z.real**2 + z.imag**2))


@compiled
def _coefficients(rows: Array, f: Array, k: int) -> None:
    """Fill in order k > 0 of every row, from the lower orders and order k of the position."""
    for r in range(1, len(rows)):
        op, a, b = rows[r].op, rows[r].a, rows[r].b
        if op == Op.SHIFT:
            f[r, k] = f[a, k]
        elif op == Op.SCALE:
            f[r, k] = f[a, k] * rows[r].c
        elif op == Op.ADD:
            f[r, k] = f[a, k] + f[b, k]
        elif op == Op.MULTIPLY:
            f[r, k] = _product(f, a, f, b, k, 0)
        elif op == Op.INVERT:
            f[r, k] = -f[r, 0] * _product(f, a, f, r, k, 1)
        elif op == Op.EXP:  # from ḟ = ȧ f
            total = 0j
            for m in range(1, k + 1):
                term = f[a, np.uint64(m)] * f[r, np.uint64(k - m)]
                total += complex(m * term.real, m * term.imag)
            f[r, k] = total * (1 / k)
        else:  # from a ḟ = ȧ
            total = 0j
            for m in range(1, k):
                total += m * f[r, m] * f[a, k - m]
            f[r, k] = (f[a, k] - total * (1 / k)) * _inverse(f[a, 0])


@compiled
def _expand(rows: Array, outputs: Array, f: Array, y: Array, state: Any, tol: float) -> float:
    """Write the series of the motion about `state` to `y`. Return the radius where it meets `tol`.

    If there is none, the state gets the status that says why.
    """
    order = y.shape[1] - 1
    value, slope, curvature = outputs[0], outputs[1], outputs[2]
    y[Q, 0], y[P, 0], y[ACTION, 0] = state.q, state.p, state.action
    y[DQ, 0], y[DP, 0] = state.dq, state.dp
    _values(rows, f, state)
    for k in range(order):
        if k:
            f[0, k] = y[Q, k]
            _coefficients(rows, f, k)
        share = 1 / (k + 1)
        y[Q, k + 1] = y[P, k] * share
        y[P, k + 1] = -f[slope, k] * share
        y[ACTION, k + 1] = (0.5 * _product(y, P, y, P, k, 0) - f[value, k]) * share
        y[DQ, k + 1] = y[DP, k] * share
        y[DP, k + 1] = -_product(f, curvature, y, DQ, k, 0) * share

    motion, tangent = 1 + _size(state.p), _size(state.dq) + _size(state.dp)
    rate = 1e-9
    for k in (order - 1, order):  # two orders, as symmetry can make every other one vanish
        error = (_size(y[Q, k]) + _size(y[P, k])) / motion + _size(y[ACTION, k]) / motion**2
        error = (error + (_size(y[DQ, k]) + _size(y[DP, k])) / tangent) / tol
        # Far from a barrier the force is below the tolerance, and a step could leap over it. So
        # stay within half the reach of each exponential's and each reciprocal's own series.
        reach = 0.0
        for r in range(len(rows)):
            if rows[r].op == Op.EXP or rows[r].op == Op.INVERT:
                reach += _size(f[r, k - 1]) / _size(f[r, 0])
        if not error + reach < math.inf or motion + _size(state.q) > LARGEST:
            state.status = Status.DIVERGED.value
        rate = max(rate, error ** (1 / k), 2 * reach ** (1 / (k - 1)))
    if rate * SHORTEST_STEP > 1 and state.status == Status.OK:
        state.status = Status.HIT_SINGULARITY.value
    return 1 / rate


@compiled
def _sum(y: Array, row: int, s: complex) -> complex:
    total = 0j
    for k in range(y.shape[1] - 1, -1, -1):
        total = total * s + y[row, k]
    return total


@compiled
def _move(y: Array, centre: complex, state: Any, t: complex) -> None:
    """Move `state` straight to `t`, within the disc of the series `y` about `centre`."""
    start, done, stride = state.t - centre, 0.0, 0.5
    while done < 1:
        s = start + min(done + stride, 1.0) * (t - state.t)
        dq, dp = _sum(y, DQ, s), _sum(y, DP, s)
        ratio = (dq - 1j * state.mix * dp) * _inverse(state.root * state.root)
        if ratio.real < 0.5 * abs(ratio.imag) and stride > 1e-9:  # it turned too far to be sure
            stride /= 2
        else:
            state.root *= cmath.sqrt(ratio)
            state.dq, state.dp = dq, dp
            done, stride = done + stride, min(2 * stride, 0.5)
    s = t - centre
    state.t, state.q, state.p, state.action = t, _sum(y, Q, s), _sum(y, P, s), _sum(y, ACTION, s)


@compiled
def _workspace(rows: Array, tol: float) -> tuple[Array, Array]:
    """Return room for the series of the tape and of the motion, at the cheapest order for `tol`."""
    order = max(10, int(4 - math.log(tol) / 2))
    return np.zeros((len(rows), order), np.complex128), np.zeros((5, order + 1), np.complex128)


@entry
def walk(
    rows: Array, outputs: Array, states: Array, vertices: Array, tol: float, out: Array
) -> None:
    """Take each state along its row of `vertices`, writing it to `out` at every one."""
    f, y = _workspace(rows, tol)
    for i in range(len(states)):
        state = states[i]
        centre, radius, steps = state.t, 0.0, 0
        for j in range(vertices.shape[1]):
            target = vertices[i, j]
            while state.status == Status.OK and state.t != target:
                if abs(target - centre) <= radius:
                    _move(y, centre, state, target)
                elif steps == MAX_STEPS:
                    state.status = Status.TOO_MANY_STEPS.value
                else:
                    centre, radius = state.t, _expand(rows, outputs, f, y, state, tol)
                    steps += 1
                    distance = abs(target - centre)
                    if state.status == Status.OK and distance > radius:
                        _move(y, centre, state, centre + (target - centre) * (radius / distance))
            out[i, j] = state


@compiled
def _to_singularity(y: Array) -> complex:
    """Return the way d to the nearest singularity time.

    If p goes as (d − s)^β, its coefficients obey k cₖ / cₖ₋₁ = (k − 1 − β) / d, whatever β is.
    Where the β that they give is absurd, no single singularity rules them, and d is NaN.
    """
    k = y.shape[1] - 1
    last = k * y[P, k] * _inverse(y[P, k - 1])
    way = _inverse(last - (k - 1) * y[P, k - 1] * _inverse(y[P, k - 2]))
    return way if abs(k - 1 - way * last) < MAX_EXPONENT else complex(np.nan, np.nan)


@entry
def home(
    rows: Array, outputs: Array, states: Array, aims: Array, precise: bool, tol: float
) -> tuple[Array, Array]:
    """Walk each state toward its aim, and then onto the singularity time that it finds there.

    Return those times, NaN where none was found, and a radius round each that holds no other.
    """
    f, y = _workspace(rows, tol)
    times, radii = np.full(len(states), complex(np.nan, np.nan)), np.zeros(len(states))
    for i in range(len(states)):
        state, aim, estimate = states[i], aims[i], times[i]
        for _ in range(MAX_HOMING_STEPS):
            if state.status != Status.OK:
                break
            step = _expand(rows, outputs, f, y, state, tol)
            way = _to_singularity(y)
            moved, estimate = abs(state.t + way - estimate), state.t + way
            plausible = abs(estimate - aim) < 0.5 * abs(aim - state.t) or abs(aim - state.t) < step
            if not radii[i] and plausible and moved < CLEAR * abs(way):
                radii[i] = abs(way)
            if radii[i] and (not precise or abs(way) < PINNED * radii[i]):
                times[i] = estimate
                break
            aim = estimate if radii[i] or abs(aim - state.t) < step else aim
            heading = aim - state.t
            if state.status != Status.OK or not abs(heading) > 0:
                break
            _move(y, state.t, state, state.t + heading * min(step / abs(heading), 0.5))
    return times, radii
