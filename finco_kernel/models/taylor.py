"""Stepping a model's trajectories through complex time, LANES at once.

Each Taylor expansion holds in a disc of the time plane, so points within it come almost free, and
its last coefficients point at the nearest singularity time.
"""

import cmath
from typing import Any

import numpy as np

from ..definitions.endpoints import Status
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import LANES, inverse, norm
from .series import ACTION, DP, DQ, P, Q, expand, radius, term, workspace

MAX_LOGS = 8  # logarithms and fractional powers in a potential: a state remembers each one's branch

# `root` is √(δq − i `mix` δp), with its sign followed along the path.
STATE = np.dtype(
    [(name, complex) for name in ("t", "q", "p", "action", "dq", "dp", "root")]
    + [("mix", float), ("status", np.int64), ("angles", np.float32, MAX_LOGS)]
)

MAX_STEPS = 20_000  # in one call: hundreds of times what the presets need
# Among poles, or where a potential explodes, a trajectory can crawl for ever and add nothing.
LEAST_STEPS = 400  # it may always take so many steps,
SLOWDOWN = 15.0  # and so many more for each that it would need at the length of its first
LONGEST_STRIDE = 0.5  # the share of a move over which the root's sign is followed at once
SHORTEST_STRIDE = 1e-9
SURE_TURN = 0.5  # the sign is sure while the square turns by an angle whose cotangent exceeds this
MAX_LOCATING_STEPS = 100
MAX_EXPONENT = 4.0  # of p near a singularity time: 2 at a quartic wall, and less at steeper ones
CLEAR = 0.01  # a singularity stands clear once a step moves its estimate by this share of the way
PINNED = 1e-3  # a precise search ends at this share of the distance at which it stood clear


@compiled
def _move(y: Array, lane: int, centre: complex, state: Any, t: complex) -> None:
    """Move `state` straight to `t`, within the disc of its series about `centre`.

    It goes in strides that are short enough to follow the sign of `root`.
    """
    start = state.t - centre
    way = t - state.t
    done, stride = 0.0, LONGEST_STRIDE  # shares of the way
    while done < 1:
        s = start + min(done + stride, 1.0) * way
        q = p = action = dq = dp = 0j
        for k in range(y.shape[1] - 1, -1, -1):  # Horner's rule
            q, p = q * s + term(y, Q, k, lane), p * s + term(y, P, k, lane)
            dq, dp = dq * s + term(y, DQ, k, lane), dp * s + term(y, DP, k, lane)
            action = action * s + term(y, ACTION, k, lane)
        ratio = (dq - 1j * state.mix * dp) * inverse(state.root * state.root)
        if ratio.real < SURE_TURN * abs(ratio.imag) and stride > SHORTEST_STRIDE:
            stride /= 2
        else:
            state.q, state.p, state.action, state.dq, state.dp = q, p, action, dq, dp
            state.root *= cmath.sqrt(ratio)
            done += stride
            stride = min(2 * stride, LONGEST_STRIDE)
    state.t = t


@entry
def walk(
    tape: Array, outputs: Array, states: Array, vertices: Array, tol: float, out: Array
) -> None:
    """Take each state along its row of `vertices`, writing it to `out` at every one."""
    f, y = workspace(tape, tol)
    count = vertices.shape[1]
    for first in range(0, len(states), LANES):
        batch = states[first : first + LANES]
        reached = np.zeros(LANES, np.int64)  # the vertices that each lane has passed
        # For `_crawling`: each lane's whole path, its steps so far, and its first step, in length.
        way, covered, opening = np.zeros((3, LANES))
        steps = 0
        while reached[: len(batch)].min() < count:
            expand(tape, outputs, f, y, batch)
            steps += 1
            for lane in range(len(batch)):
                state, i, j = batch[lane], first + lane, reached[lane]
                centre, reach = state.t, 0.0
                if j < count and state.status == Status.OK:
                    reach = radius(tape, f, y, state, lane, tol)
                    if steps == 1:
                        way[lane], opening[lane] = _length(centre, vertices[i]), reach
                    covered[lane] += reach
                    if _crawling(steps, way[lane], covered[lane], opening[lane]):
                        state.status = Status.TOO_MANY_STEPS.value
                while j < count:
                    target = vertices[i, j]
                    if state.status == Status.OK:
                        if not norm(target - centre) <= reach**2:
                            _move(y, lane, centre, state, _edge(centre, reach, state.t, target))
                            break
                        _move(y, lane, centre, state, target)
                    out[i, j] = state
                    j += 1
                reached[lane] = j


@compiled
def _length(start: complex, vertices: Array) -> float:
    total = abs(vertices[0] - start)
    for k in range(1, len(vertices)):
        total += abs(vertices[k] - vertices[k - 1])
    return total


@compiled
def _crawling(steps: int, way: float, covered: float, opening: float) -> bool:
    """Return whether a trajectory is far slower than its `opening` step, or too slow to arrive."""
    allowed = min(LEAST_STEPS + SLOWDOWN * way / opening, MAX_STEPS)
    return steps > allowed or covered < (steps - LEAST_STEPS / 4) * way / MAX_STEPS


@compiled
def _edge(centre: complex, reach: float, inside: complex, outside: complex) -> complex:
    """Return where the line from `inside` to `outside` leaves a disc."""
    way, offset = outside - inside, inside - centre
    # The share s of the way solves |offset + s way|² = reach².
    along = (offset * way.conjugate()).real
    room = max(reach**2 - norm(offset), 0.0)
    return inside + way * ((np.sqrt(along**2 + norm(way) * room) - along) / norm(way))


@compiled
def _to_singularity(y: Array, lane: int) -> complex:
    """Return the way d to the nearest singularity time.

    If p goes as (d − s)^β, its coefficients obey k cₖ / cₖ₋₁ = (k − 1 − β) / d, whatever β is.
    Where the β that they give is absurd, no single singularity rules them, and d is NaN.
    """
    k = y.shape[1] - 1
    last = k * term(y, P, k, lane) * inverse(term(y, P, k - 1, lane))
    way = inverse(last - (k - 1) * term(y, P, k - 1, lane) * inverse(term(y, P, k - 2, lane)))
    return way if abs(k - 1 - way * last) < MAX_EXPONENT else complex(np.nan, np.nan)


@entry
def locate(
    tape: Array, outputs: Array, states: Array, aims: Array, precise: bool, tol: float
) -> tuple[Array, Array]:
    """Walk each state toward its aim, and then onto the singularity time that it finds there.

    Return those times, NaN where none was found, and a radius round each that holds no other.
    """
    f, y = workspace(tape, tol)
    times = np.full(len(states), complex(np.nan, np.nan))
    radii = np.zeros(len(states))  # each stays 0 until its singularity stands clear
    estimates = times.copy()
    searching = np.ones(len(states), np.bool_)
    for first in range(0, len(states), LANES):
        batch = states[first : first + LANES]
        for _ in range(MAX_LOCATING_STEPS):
            if not searching[first : first + LANES].any():
                break
            expand(tape, outputs, f, y, batch)
            for lane in range(len(batch)):
                state, i = batch[lane], first + lane
                searching[i] &= state.status == Status.OK
                if not searching[i]:
                    continue
                step = radius(tape, f, y, state, lane, tol)
                way = _to_singularity(y, lane)
                moved = abs(state.t + way - estimates[i])
                estimates[i] = state.t + way
                left = abs(aims[i] - state.t)
                plausible = abs(estimates[i] - aims[i]) < left / 2 or left < step
                if radii[i] == 0 and plausible and moved < CLEAR * abs(way):
                    radii[i] = abs(way)
                clear = radii[i] != 0
                if clear and (not precise or abs(way) < PINNED * radii[i]):
                    times[i] = estimates[i]
                if clear or left < step:
                    aims[i] = estimates[i]
                heading = aims[i] - state.t
                searching[i] = np.isnan(times[i]) and abs(heading) > 0 and step > 0
                if searching[i]:
                    share = min(step / abs(heading), 0.5)  # never as far as the singularity
                    _move(y, lane, state.t, state, state.t + heading * share)
    return times, radii
