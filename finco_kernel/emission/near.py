"""The near wave: the wavefunction next to the nucleus, which both Ψ and a(t) are made from.

On a fixed mesh of labels a collision is a pole that sweeps across the cells, and the noise of that
would bury the cutoff. So here the same integral is taken over nodes that move with each return
curve. Ψ is this wave out to the start of JOIN, and that of the mesh beyond its end.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from ..definitions.emitter import Curve, Emitter
from ..definitions.process import Process
from ..definitions.region import Region, covered
from ..definitions.route import Route
from ..definitions.smoothing import faded
from ..reconstruction.gaussians import sum_frames
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from ..runtime.work import in_parallel
from .selection import HalfLine

JOIN = 3.0, 7.0  # bohr; at the outer end the core has fallen to 2% of its peak
X_STEP = 0.125  # bohr, or less for narrow Gaussians
WIDEST_STEP = 0.5  # in units of a Gaussian's width 1/√γ
LAGRANGE_POINTS = 8  # through which the wave is interpolated, in time and in position
NODE_MARGIN = 0.1  # in the label plane: a curve this near a region may have nodes inside it
EDGE_BLUR = 1.0  # in knots: the width over which a region's edge is smoothed in time
INCOMING, OUTGOING = -1, 1  # the halves of a collision, as `Emitter.passage` takes them


class Encounter(NamedTuple):
    """One `half` of the collision that follows `route`, along one of its return curves."""

    curve: Curve
    route: Route
    half: int


def near_share(x: Array) -> Array:
    """Return the share of Ψ(x) that is the near wave: 1 at the nucleus, and 0 far from it."""
    inner, outer = JOIN
    across = np.clip((x - inner) / (outer - inner), 0, 1)
    return np.where(x < outer, np.cos(np.pi / 2 * across) ** 2, 0.0)


def near_grid(gamma: float) -> Array:
    """Return the middles of even steps from the nucleus to the end of the join."""
    _, outer = JOIN
    step = min(X_STEP, WIDEST_STEP / math.sqrt(gamma))
    return step * (np.arange(math.ceil(outer / step)) + 0.5)


def near_wave(line: HalfLine) -> Array:
    """Return the sum over a half-line's processes, shaped (its times, `near_grid`)."""
    total = np.zeros((len(line.t), len(near_grid(line.study.gamma))), complex)
    pieces = [(p, encounter) for p in line.processes for encounter in _encounters(line, p)]
    waves = in_parallel(lambda piece: _wave(line, *piece), pieces)
    for (process, encounter), wave in zip(pieces, waves, strict=True):
        line.add(total, process, encounter.curve, wave)
    return total


def near_part(line: HalfLine, process: Process, x: Array, t: float) -> Array:
    """Return one process's near wave at the flat positions `x`, and at any time `t`."""
    grid = near_grid(line.study.gamma)

    # Interpolate in time. The arrays are shaped (repeats, LAGRANGE_POINTS).
    steps, time_weights = _lagrange(np.array(t / line.step))
    delays, amplitudes = map(np.array, zip(*line.repeats(process), strict=True))
    weights = amplitudes[:, None] * time_weights
    on_grid = np.zeros(len(grid), complex)
    for encounter in _encounters(line, process):
        rows = steps - encounter.curve.first - delays[:, None]
        inside = (rows >= 0) & (rows < len(encounter.curve.label))
        if inside.any():
            on_grid += weights[inside] @ _wave(line, process, encounter)[rows[inside]]

    # Interpolate in position. The wave is odd, which continues it to x < 0.
    both_sides = np.r_[-on_grid[::-1], on_grid]
    x_step = 2 * grid[0]
    columns, x_weights = _lagrange((x + grid[-1]) / x_step)
    return (both_sides.take(columns, mode="clip") * x_weights).sum(axis=-1)


def _lagrange(places: Array) -> tuple[Array, Array]:
    """Return the whole numbers round each place, and the weights that interpolate from them."""
    steps = np.arange(LAGRANGE_POINTS)
    nodes = np.floor(places[..., None]).astype(int) + steps - LAGRANGE_POINTS // 2 + 1
    # The weight of node j is the product over k ≠ j of (place − node k) / (j − k).
    same = np.eye(LAGRANGE_POINTS, dtype=bool)
    gaps = np.where(same, 1, steps[:, None] - steps)
    factors = (places[..., None] - nodes)[..., None, :] / gaps
    return nodes, np.where(same, 1, factors).prod(axis=-1)


def _encounters(line: HalfLine, process: Process) -> Iterator[Encounter]:
    """Yield each passage of a process by the nucleus.

    It comes in to the collision after its route, and goes out from its last recollision, if any.
    """
    loops, recollisions = process.route.loops, process.route.recollisions
    halves = [(Route(loops, recollisions), INCOMING)]
    if recollisions:
        halves.append((Route(loops, recollisions - 1), OUTGOING))
    for route, half in halves:
        for curve in line.curves(process, route):
            if _touches(curve, process.regions):
                yield Encounter(curve, route, half)


@remembered
def _touches(curve: Curve, regions: tuple[Region, ...]) -> bool:
    """Return whether any of a curve's nodes may lie in the regions."""
    return bool(covered(regions, curve.label, margin=NODE_MARGIN).any())


def _wave(line: HalfLine, process: Process, encounter: Encounter) -> Array:
    """Return Ψ(x) − Ψ(−x) at the curve's times and on the grid, for the returns that count."""
    study = line.study
    counted = line.counted(encounter.curve, encounter.route).tobytes()  # so that it can be hashed
    return _summed(
        line.source,
        encounter,
        process.regions,
        counted,
        study.gamma,
        study.resolution,
        study.stokes,
    )


@remembered
def _summed(
    atom: Emitter,
    encounter: Encounter,
    regions: tuple[Region, ...],
    counted: bytes,
    gamma: float,
    resolution: float,
    stokes: bool,
) -> Array:
    """Return the same, from only the values that it depends on, which are the key of its cache."""
    curve = encounter.curve
    passage = atom.passage(curve, encounter.route, encounter.half, gamma, resolution, stokes)
    x = near_grid(gamma)
    chosen = covered(regions, passage.labels)
    both_sides = sum_frames(
        np.r_[-x[::-1], x],
        frames=passage.knot[chosen],
        count=len(passage.knots),
        coefficients=passage.coefficients[chosen],
        xi=passage.xi[chosen],
        gamma=gamma,
    )
    psi = both_sides[:, len(x) :] - both_sides[:, len(x) - 1 :: -1]  # Ψ(x) − Ψ(−x)
    # Nodes cross a region's edge one by one, in steps whose own spectrum would bury the cutoff.
    psi = gaussian_filter1d(psi, EDGE_BLUR, axis=0, mode="nearest")
    # The coefficients lack the fast factor b, so their sum can be interpolated between the knots.
    envelope = CubicSpline(passage.knots, psi)(np.arange(len(curve.label)))
    weight = faded(np.frombuffer(counted, bool), curve)
    return envelope * (weight * curve.wave)[:, None]
