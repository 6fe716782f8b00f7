"""Taylor series in complex time of several trajectories at once, for any potential on a tape.

    q̇ = p      ṗ = −V′      Ṡ = p²/2 − V      δq̇ = δp      δṗ = −V″ δq

`f` holds the series of each row of the tape and `y` those of the motion, both as floats shaped
(series, order, 2, LANES).
"""

import cmath
import math
from typing import Any

import numpy as np

from ..definitions.endpoints import Status
from ..runtime.arrays import Array
from ..runtime.compiled import compiled
from ..runtime.lanes import LANES, Lanes, get, inverse, put, rows, zero
from .tape import Op

Q, P, ACTION, DQ, DP = range(5)  # the series in `y`

SHORTEST_STEP = 1e-9  # nearer than this to a singularity time, rounding has spoilt the trajectory
LARGEST = 1e60  # a value past this has run away, and the next few squares would overflow
SMALLEST_EXPONENT = -300.0  # keeps the far tail of a barrier above zero, so that steps can feel it
LOWEST_ORDER = 12  # of the series, however loose the tolerance
LONGEST_RADIUS = 1e9  # of a series that ends, such as a free particle's


@compiled
def workspace(tape: Array, tol: float) -> tuple[Array, Array]:
    """Return `f` and `y`, at about the cheapest order for `tol`."""
    order = max(LOWEST_ORDER, int(8 - math.log(tol) / 2))
    return np.zeros((len(tape), order, 2, LANES)), np.zeros((5, order + 1, 2, LANES))


@compiled
def expand(tape: Array, outputs: Array, f: Array, y: Array, states: Array) -> None:
    """Find the series about `states`, one for each lane."""
    for lane in range(len(states)):
        state = states[lane]
        for row, value in enumerate((state.q, state.p, state.action, state.dq, state.dp)):
            y[row, 0, 0, lane], y[row, 0, 1, lane] = value.real, value.imag
    q, p, action, dq, dp = rows(y[Q]), rows(y[P]), rows(y[ACTION]), rows(y[DQ]), rows(y[DP])
    potential, slope, curvature = rows(f[outputs[0]]), rows(f[outputs[1]]), rows(f[outputs[2]])
    order, series = f.shape[1], rows(f)
    for k in range(order):
        series[k] = q[k]  # row 0 of the tape is x
        logs = 0  # the logarithms met so far
        for r in range(1, len(tape)):
            op = tape[r].op
            if k > 0 or op < Op.INVERT.value:  # only order 0 needs the function itself
                series[r * order + k] = _coefficient(tape[r], series, r * order, order, k)
            else:
                _evaluate(op, f[tape[r].a, 0], f[r, 0], states, logs)
                if op == Op.LOG:
                    logs += 1
        kinetic, pull = zero(), zero()  # order k of p² and of V″ δq
        for m in range(k + 1):
            kinetic += p[m] * p[k - m]
            pull += curvature[m] * dq[k - m]
        over = 1 / (k + 1)  # order k + 1 of a series is order k of its derivative, over k + 1
        q[k + 1], p[k + 1] = p[k] * over, slope[k] * -over
        dq[k + 1], dp[k + 1] = dp[k] * over, pull * -over
        action[k + 1] = (kinetic * 0.5 - potential[k]) * over


@compiled
def _evaluate(op: int, argument: Array, result: Array, states: Array, log: int) -> None:
    """Apply 1/a, exp or the tape's `log`-th logarithm, which stays on each state's branch."""
    for lane in range(len(states)):
        a = get(argument, lane)
        if op == Op.INVERT:
            scale = 1 / (abs(a.real) + abs(a.imag))  # so that |a|² cannot overflow
            put(result, lane, inverse(a * scale) * scale)
        elif op == Op.EXP:
            put(result, lane, cmath.exp(complex(max(a.real, SMALLEST_EXPONENT), a.imag)))
        else:
            angles = states[lane].angles
            angle = math.atan2(a.imag + 0.0, a.real)  # adding zero turns −0 into +0
            angle += math.tau * np.rint((angles[log] - angle) / math.tau)
            angles[log] = angle
            put(result, lane, complex(math.log(abs(a)), angle))


@compiled
def _coefficient(row: Any, f: Any, own: int, order: int, k: int) -> Lanes:
    """Return order k of a row, whose series starts at f[own], from all that comes before it."""
    a, b, total = row.a * order, row.b * order, zero()
    if row.op == Op.SHIFT:
        return f[a + k] + (0j if k else row.c)
    if row.op == Op.SCALE:
        return f[a + k] * row.c
    if row.op == Op.ADD:
        return f[a + k] + f[b + k]
    if row.op == Op.MULTIPLY:
        for m in range(k + 1):
            total += f[a + m] * f[b + k - m]
        return total
    if row.op == Op.INVERT:  # from a f = 1
        for m in range(1, k + 1):
            total += f[a + m] * f[own + k - m]
        return total * f[own] * -1.0
    factor = own if row.op == Op.EXP else b  # ḟ = ȧ f, or for a logarithm ḟ = ȧ b with b = 1/a
    for m in range(1, k + 1):
        total += f[a + m] * float(m) * f[factor + k - m]
    return total * (1 / k)


@compiled
def _size(series: Array, row: int, k: int, lane: int) -> float:
    return abs(series[row, k, 0, lane]) + abs(series[row, k, 1, lane])


@compiled
def radius(tape: Array, f: Array, y: Array, state: Any, lane: int, tol: float) -> float:
    """Return the radius within which a lane's series meet `tol`, or fail its state."""
    order = f.shape[1]
    motion = 1 + _size(y, P, 0, lane)
    tangent = _size(y, DQ, 0, lane) + _size(y, DP, 0, lane)
    # Far from a barrier the force is below the tolerance, and a step could leap over it. So steps
    # also stay within half the reach of each exponential's and each reciprocal's own series.
    reach = 0.0
    for r in range(len(tape)):
        if tape[r].op == Op.EXP or tape[r].op == Op.INVERT:
            reach += _size(f, r, order - 1, lane) / _size(f, r, 0, lane)
    rate = 1 / LONGEST_RADIUS  # the reciprocal of the radius
    for k in (order - 1, order):  # two orders, as symmetry can make every other one vanish
        error = (_size(y, Q, k, lane) + _size(y, P, k, lane)) / motion
        error += (_size(y, DQ, k, lane) + _size(y, DP, k, lane)) / tangent
        error += _size(y, ACTION, k, lane) / motion**2
        error = error / tol + (reach * 2.0**k if k < order else 0.0)
        if not error < math.inf or motion + _size(y, Q, 0, lane) > LARGEST:
            state.status = Status.DIVERGED.value
        rate = max(rate, error ** (1 / k))
    if rate * SHORTEST_STEP > 1 and state.status == Status.OK:
        state.status = Status.HIT_SINGULARITY.value
    return 1 / rate


@compiled
def term(y: Array, row: int, k: int, lane: int) -> complex:
    """Return one coefficient of one lane."""
    return complex(y[row, k, 0, lane], y[row, k, 1, lane])
