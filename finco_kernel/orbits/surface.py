"""The Riemann surface of p(t), round the singularity times of one trajectory.

Three sheets meet at each. They are counted from the one on which the path arrives, anticlockwise
above the real axis, and the cut lies a quarter turn behind the arrival. So a path that only passes
stays on sheet 0, and one that also circles once ends on sheet 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..definitions.system import Singularity, Trace
from ..runtime.arrays import Array

APPROACH = 2.8  # in τ: most of the way from a collision to the turning point before it
RINGS = np.array([0.08, 0.14, 0.22, 0.33, 0.47, 0.63, 0.81, 1.0])  # one for each lane
STEPS_PER_TURN = 24  # tiles in each ring of one sheet
CUT = 1 / 4  # of a turn, by which the cut lies behind the arrival
SHEET_NUMBERS = (0, 1, 2), (1, 3, 4)  # round each singularity; the second is on the first's sheet 1
WIDEST = 4.0  # half the side of the square of times round one singularity
NEIGHBOURS = 14.0  # two singularity times that are farther apart are not shown together

Sweep = Callable[[Array, Array], Array]
"""Given the points in τ that lead somewhere, and rings of times to go on round, it returns p."""


@dataclass(frozen=True, repr=False)
class Surface:
    """Tiles with the corner `times` and `heights` Re p, shaped (tiles, 4), and the sheet of each.

    `contour` is the path over them, NaN where it is outside, and `contour_heights` is its Re p.
    `turns` and `contour_turns` count the way round from the first cut, so sheet k has those from k
    to k + 1. `last` is the index of the last of the `singularities` that is looped.
    """

    times: Array
    heights: Array
    sheets: Array
    contour: Array
    contour_heights: Array
    singularities: Array
    turns: Array
    contour_turns: Array
    last: int


def arrival(trace: Trace, singularity: Singularity) -> int:
    """Return the index of the point from which a path closes in on a singularity."""
    away = np.nan_to_num(abs(trace.tau - singularity.tau), nan=np.inf)
    close = np.flatnonzero(away < APPROACH)
    return int(close[0] if len(close) else away.argmin())


def sheet_borders(trace: Trace, singularity: Singularity) -> Array:
    """Return the four angles in τ, about a singularity, between which its three sheets lie."""
    start = np.angle(trace.tau[arrival(trace, singularity)] - singularity.tau)
    in_time = 2 * np.pi * (np.arange(4) - CUT)
    return start + singularity.sense * in_time / 3


def riemann_surface(trace: Trace, sweep: Sweep, neighbour: bool) -> Surface:
    """Return the surface round a path's last looped singularity, and perhaps its `neighbour`."""
    known = [s for s in trace.singularities if np.isfinite(s.tau)]
    if not known:
        raise ValueError("This trajectory meets no singularity time. Pick another probe.")
    last = next((s for s in reversed(known) if s.looped), known[0])
    shown = _close_pair(known)
    if not neighbour or last not in shown:
        shown = [last]
    back = _back(trace, shown)

    # Each ring is a square, which starts at the cut and makes three turns. It is entered from the
    # side of the arrival, by going a quarter turn backward.
    angles = 2 * np.pi * (np.arange(3 * STEPS_PER_TURN + 1) / STEPS_PER_TURN - CUT)
    square = np.exp(1j * angles) / np.maximum(abs(np.cos(angles)), abs(np.sin(angles)))
    lead_in = square[round(CUT * STEPS_PER_TURN) : 0 : -1]
    way = np.r_[lead_in, square]
    turns_from_cut = np.outer(CUT + angles / (2 * np.pi), np.ones(len(RINGS)))

    times, heights, sheets, turns = [], [], [], []
    contour_turns = np.full(len(trace.t), np.nan)
    for number, singularity in enumerate(shown):
        outermost = back * (way.real + 1j * singularity.sense * way.imag)
        rings = singularity.time + outermost[:, None] * RINGS
        p = sweep(trace.tau[: arrival(trace, singularity) + 1], rings).real
        times.append(_tiles(rings[len(lead_in) :]))
        heights.append(_tiles(p[len(lead_in) :]))
        sheets.append(np.repeat(SHEET_NUMBERS[number], STEPS_PER_TURN * (len(RINGS) - 1)))
        turns.append(_tiles(number + turns_from_cut))
        own = _turns(trace, singularity, back)
        contour_turns = np.where(np.isnan(own), contour_turns, number + own)
    whole = np.isfinite(np.concatenate(heights)).all(axis=1)
    return Surface(
        times=np.concatenate(times)[whole],
        heights=np.concatenate(heights)[whole],
        sheets=np.concatenate(sheets)[whole],
        contour=np.where(np.isnan(contour_turns), np.nan, trace.t),
        contour_heights=trace.p.real,
        singularities=np.array([s.time for s in shown]),
        turns=np.concatenate(turns)[whole],
        contour_turns=contour_turns,
        last=shown.index(last),
    )


def _close_pair(known: list[Singularity]) -> list[Singularity]:
    """Return the latest two neighbours that are both looped, or else of which the first is."""
    pairs = [
        [first, second]
        for first, second in pairwise(known)
        if first.looped and abs(second.time - first.time) < NEIGHBOURS
    ]
    both_looped = [[first, second] for first, second in pairs if second.looped]
    if both_looped:
        return both_looped[-1]
    return pairs[-1] if pairs else []


def _back(trace: Trace, shown: list[Singularity]) -> complex:
    """Return the step in t from a singularity to the side of its square where the path comes in.

    The squares of two singularities meet half way between them.
    """
    first = shown[0]
    apart = shown[-1].time - first.time
    forward = apart if apart != 0 else first.time - trace.t[arrival(trace, first)]
    half_side = abs(forward) / 2 if len(shown) > 1 else WIDEST
    return -forward / abs(forward) * half_side


def _turns(trace: Trace, singularity: Singularity, back: complex) -> Array:
    """Return a path's turns from the cut, for as long as it is over one singularity's square."""
    local = (trace.t - singularity.time) / back
    start = arrival(trace, singularity)
    angle = np.unwrap(singularity.sense * np.angle(np.nan_to_num(local)))
    angle -= 2 * np.pi * np.round(angle[start] / (2 * np.pi))
    inside = np.maximum(abs(local.real), abs(local.imag)) <= 1
    return np.where(inside, (angle / (2 * np.pi) + CUT) % 3, np.nan)


def _tiles(grid: Array) -> Array:
    """Return the values at the four corners of each cell of a grid, shaped (cells, 4)."""
    corners = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return np.stack(corners, axis=-1).reshape(-1, 4)
