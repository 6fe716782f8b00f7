"""Where the mesh must be fine, and where it need not be at all.

Each corner of a cell makes two demands. Its *reach* is the size below which the cell cannot touch
anything that matters, and is dropped. Its *width* is the size above which the cell is too coarse
for the quadrature, and is split in four.

Trajectories are propagated, a generation of cells at a time, only until a cell is a smooth patch.
From there on it is split in compiled code, by interpolation.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..definitions.endpoints import END, Endpoints, centre_of, height_of
from ..definitions.region import Region, covered
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import norm
from ..runtime.work import checkpoint
from .mesh import CORNERS, DEEPEST, HALF_DIAGONAL, Mesh, first_cells, join_cells, shared_corners
from .patches import PATCH, end_in_patch, ends_in_patches, find_folds, find_patches, fit_patches
from .sampler import DIVERGING, Sampler, summit

FIRST_CELLS = 1000  # over a system's bounds: fine enough to sense every ridge
FEWEST_FIRST_CELLS = 200  # over a small region, whose trajectories may fail on all sides of it
MOST_CELLS = 20_000  # in all, at resolution 1
MOST_PATCHES = 8000  # the same, for the cells whose corners are propagated
SMOOTH = 2e-3  # a patch's last two terms at a corner; the error inside is far smaller
CHAOTIC = 1200  # rough cells in one generation, beyond which the plane may be chaotic
CHAOTIC_GROWTH = 2  # it is so if a generation has this many times the cells of the last,
CHAOTIC_ROUGHNESS = 10  # and under one in this many of those was smooth
STEEPEST = 5.0  # |q − q̄| √γ, beyond which a true |K| is below e^(−25)
UNSEEN = 6.0  # how much wider a cell may be far outside the positions asked for
ROUGH_DEPTH = 3.0  # a cell that no polynomial fits is split further if this near the ceiling

DROP, KEEP, SPLIT = range(3)

CELL = np.dtype([("patch", int), ("centre", complex), ("size", float), ("demands", float, (4, 4))])
"""A cell in units of the lattice, with what `_demand` says at each corner."""

_REACH, _WIDTH, _HEIGHT, _UNSEEN = range(4)  # the columns of `demands`
_CENTRE = 4  # the row after those of the four sides, in the demands inside a cell


class Criteria(NamedTuple):
    """The numbers of a `Sampler` and its rules, for compiled code."""

    gamma: float
    unit: float  # of the lattice
    finest: float  # the smallest cell, in those units
    finest_rough: float  # the same, for one that costs trajectories
    width: float  # the widest that a cell's image in ξ should be
    floor: float  # the ln |K| below which nothing matters
    bright: float  # the ln |K| from which a rough cell is split further
    impossible: float  # the ln |K| that no true summit reaches
    highest: float  # the summit above which a trajectory diverges
    left: float  # the q̄ beyond which a Gaussian is out of sight
    right: float
    margin: float  # by which it may be, before it is dropped
    behind: float  # the q̄ below which no trajectory counts
    pole: float  # the |q| within which cells need not follow ξ′
    rough_shrink: float  # by which a bright, rough cell is narrowed
    steepest: float  # STEEPEST, in bohr
    unseen: float  # UNSEEN


class Folds(NamedTuple):
    """The zeros of ξ′ in a mesh, in flat arrays."""

    cells: Array
    labels: Array
    curvature: Array  # ξ″
    dp: Array  # p′


@dataclass(frozen=True)
class Sampled:
    """A mesh, the `patches` that its cells lie in, and the index of each cell's patch."""

    mesh: Mesh
    patches: Array
    owners: Array
    gamma: float

    @property
    def smooth(self) -> Array:
        """Whether each cell lies in a smooth patch."""
        return self.patches["smooth"][self.owners]

    def ends(self, cells: Array, labels: Array) -> Array:
        """Return END records for flat `labels`, each inside its one of `cells`."""
        return ends_in_patches(self.patches, self.owners[cells], labels, self.gamma)

    def anywhere(self, labels: Array, sampler: Sampler, t: float) -> Endpoints:
        """Return the trajectories at flat `labels`, propagating those that no patch holds."""
        owners = find_patches(self.patches, labels)
        records = ends_in_patches(self.patches, owners, labels, self.gamma)
        if (outside := owners < 0).any():
            records[outside] = sampler.records(labels[outside], t)
        return Endpoints.unpack(records, self.gamma)

    def at_vertices(self) -> Endpoints:
        """Return the trajectories at the mesh's vertices."""
        cells = np.empty(len(self.mesh.vertices), int)
        cells[self.mesh.corners] = np.arange(len(self.owners))[:, None]
        return Endpoints.unpack(self.ends(cells, self.mesh.vertices), self.gamma)

    def folds(self) -> Folds:
        """Return the zeros of ξ′. One on the edge of a cell may come twice."""
        mesh = self.mesh
        labels, curvature, dp = find_folds(
            self.patches, self.owners, mesh.centres, mesh.sizes, self.gamma
        )
        cells = np.flatnonzero(np.isfinite(labels))
        return Folds(cells, labels[cells], curvature[cells], dp[cells])


def in_sight(sampler: Sampler, window: tuple[float, float]) -> tuple[float, float]:
    """Return the range of q̄ whose Gaussians reach the positions in `window`."""
    # At this distance exp(−γ tail²) takes the ceiling down to the floor.
    tail = math.sqrt((sampler.ceiling - sampler.floor) / sampler.gamma)
    return window[0] - tail, window[1] + tail


def sample(
    sampler: Sampler, t: float, regions: tuple[Region, ...], window: tuple[float, float]
) -> Sampled:
    """Return a mesh over `regions` that resolves the Gaussians which reach `window` at time `t`."""
    resolution = sampler.resolution
    span = sampler.system.bounds[1] - sampler.system.bounds[0]
    unit = math.sqrt(span.real * span.imag / FIRST_CELLS / resolution)
    regions = regions if t > sampler.rules.earliest else ()
    centres, size = first_cells(regions, unit, FEWEST_FIRST_CELLS * resolution)
    criteria = _criteria(sampler, window, unit, size)
    tolerance = SMOOTH / min(resolution, 1) ** 3
    most_patches = MOST_PATCHES * max(resolution, 1)
    room = int(MOST_CELLS * max(resolution, 1))  # for more cells

    patches, cells = [np.empty(0, PATCH)], [np.empty(0, CELL)]
    count = 0  # of the patches so far
    resolved = True
    while True:  # each generation holds the quarters of the last one's rough cells
        centres = centres[covered(regions, centres * unit, size * unit * HALF_DIAGONAL)]
        if not len(centres):
            break
        checkpoint()
        vertices, corners = shared_corners(centres, np.full(len(centres), size))
        new = np.empty(len(centres), PATCH)
        _lay_out(new, centres, size, unit, sampler.records(vertices * unit, t), corners)
        fit_patches(new, sampler.gamma, tolerance)
        kept, centres, had_room = _refine(new, count, centres, size, criteria, room)
        patches.append(new)
        cells.append(kept)
        count += len(new)
        room -= len(kept)
        size /= 2
        resolved &= had_room
        if count + len(centres) > most_patches or _chaotic(new, centres):
            resolved = False
            break

    every = _joined(cells)
    near = covered(regions, every["centre"] * unit, every["size"] * unit * HALF_DIAGONAL)
    mesh = join_cells(every["centre"][near], every["size"][near], unit, resolved)
    return Sampled(mesh, _joined(patches), every["patch"][near], sampler.gamma)


def _chaotic(patches: Array, quarters: Array) -> bool:
    """Return whether rough cells that matter fill the plane, so that splitting them is in vain."""
    return (
        len(quarters) > CHAOTIC
        and len(quarters) > CHAOTIC_GROWTH * len(patches)
        and len(patches) > CHAOTIC_ROUGHNESS * patches["smooth"].sum()
    )


def _joined(parts: list[Array]) -> Array:
    """Concatenate records as plain bytes, which is far faster."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def _criteria(sampler: Sampler, window: tuple[float, float], unit: float, size: float) -> Criteria:
    rules = sampler.rules
    left, right = in_sight(sampler, window)
    return Criteria(
        gamma=sampler.gamma,
        unit=unit,
        finest=size * 2.0**-DEEPEST,
        finest_rough=size * 2.0**-rules.rough_splits / min(sampler.resolution, 1) ** 3,
        width=sampler.cell_width,
        floor=sampler.floor,
        bright=sampler.ceiling - ROUGH_DEPTH,
        impossible=sampler.impossible,
        highest=sampler.ceiling + DIVERGING,
        left=left,
        right=right,
        margin=(right - left) / 2,
        behind=rules.behind,
        pole=rules.pole,
        rough_shrink=rules.rough_shrink,
        steepest=STEEPEST / math.sqrt(sampler.gamma),
        unseen=UNSEEN,
    )


@entry
def _lay_out(
    patches: Array, centres: Array, size: float, unit: float, ends: Array, corners: Array
) -> None:
    """Give each patch its place in the label plane, and the `ends` at its corners."""
    for n in range(len(patches)):
        patches[n].centre, patches[n].size = centres[n] * unit, size * unit
        for k in range(4):
            patches[n].corners[k] = ends[corners[n, k]]


@entry
def _refine(
    patches: Array, first: int, centres: Array, size: float, c: Criteria, room: int
) -> tuple[Array, Array, bool]:
    """Split smooth patches, numbered from `first`, as far as they need, into at most `room` cells.

    Return those cells, the centres of the quarters of rough ones, and whether there was room.
    """
    # The cells from `at` to `count` wait in the queue. Those that are kept overwrite its start.
    queue = np.empty(4 * len(patches), CELL)
    for n in range(len(patches)):
        queue[n].patch, queue[n].centre, queue[n].size = n, centres[n], size
        for k in range(4):
            _demand(patches[n].corners[k], c, queue[n].demands, k)
    at, count = 0, len(patches)
    kept = 0
    rough = np.empty(4 * len(patches), np.complex128)
    quarters = 0  # in `rough`
    had_room = True
    ends, inner = np.empty(1, END), np.empty((5, 4))  # scratch space for a split
    while at < count:
        if count + 4 > len(queue):
            old = queue
            queue = np.empty(2 * count + 4, CELL)
            for n in range(count):
                queue[n] = old[n]
        cell = queue[at]
        patch = patches[cell.patch]
        verdict = _judge(cell, patch.smooth, c)
        if verdict == SPLIT and kept + count - at + quarters > room:
            verdict = KEEP
            had_room = False
        if verdict == KEEP:
            cell.patch += first
            queue[kept] = cell
            kept += 1
        elif verdict == SPLIT and not patch.smooth:
            for k in range(4):
                rough[quarters + k] = cell.centre + cell.size / 2 * CORNERS[k]
            quarters += 4
        elif verdict == SPLIT:
            for k in range(5):  # the middle of the side after each corner, and the centre
                way = 0j if k == _CENTRE else (CORNERS[k] + CORNERS[(k + 1) % 4]) / 2
                end_in_patch(patch, (cell.centre + cell.size * way) * c.unit, c.gamma, ends, 0)
                _demand(ends[0], c, inner, k)
            for k in range(4):
                child = queue[count + k]
                child.patch, child.size = cell.patch, cell.size / 2
                child.centre = cell.centre + child.size * CORNERS[k]
                # Its corners are its parent's, the side after that, the centre, the side before.
                for j in range(4):
                    child.demands[k, j] = cell.demands[k, j]
                    child.demands[(k + 1) % 4, j] = inner[k, j]
                    child.demands[(k + 2) % 4, j] = inner[_CENTRE, j]
                    child.demands[(k + 3) % 4, j] = inner[(k + 3) % 4, j]
            count += 4
        at += 1
    return queue[:kept], rough[:quarters], had_room


@compiled
def _demand(end: Any, c: Criteria, out: Array, k: int) -> None:
    """Say, in row `k`, what one corner asks of its cell.

    Its reach is the smallest cell that could touch anything of note from here: Re σ is concave
    across a ridge, so its slope |q − q̄| in ξ bounds how soon the floor is reached. Its width is
    that of a cell whose image in ξ is as wide as a Gaussian.
    """
    centre = centre_of(end, c.gamma)  # q̄
    height = height_of(end, c.gamma)
    stretch = math.sqrt(norm(2 * c.gamma * end.dq - 1j * end.dp))  # |ξ′|
    slope = math.sqrt(norm(end.q - centre))

    # The distance in ξ to the floor, or to a Gaussian that counts, as q̄ = Re ξ / 2γ.
    astray = max(c.behind - centre, c.left - centre - c.margin, centre - c.right - c.margin)
    gap = max((c.floor - height) / slope, 2 * c.gamma * astray, 0.0)
    # The distance in the label to a slope that a true ridge may have.
    steep = (slope - c.steepest) / (math.sqrt(norm(end.dq)) + stretch / (2 * c.gamma))
    # No point of a cell is farther than its side over √2 from a corner.
    reach = math.sqrt(2) * max(gap / stretch, steep)

    # Out of sight, cells need only be fine enough to show the caustics.
    beyond = max(c.left - centre, centre - c.right) * math.sqrt(c.gamma) / 2
    unseen = min(max(beyond, 1.0), c.unseen)
    # By a collision ξ′ has a pole, which the mesh leaves to the near wave.
    by_pole = max(1.0, c.pole**2 / norm(end.q))
    width = max(c.width * unseen * by_pole / stretch, reach)

    failed = math.isnan(height)
    diverges = summit(height, slope, c.gamma) > c.highest
    out[k, _REACH] = math.inf if failed else reach
    out[k, _WIDTH] = math.inf if failed or diverges else width
    out[k, _HEIGHT] = math.inf if failed else height
    out[k, _UNSEEN] = unseen


@compiled
def _judge(cell: Any, smooth: bool, c: Criteria) -> int:
    """Return whether to DROP, KEEP or SPLIT a cell."""
    reach = width = unseen = math.inf
    top = -math.inf
    for k in range(4):
        reach = min(reach, cell.demands[k, _REACH])
        width = min(width, cell.demands[k, _WIDTH])
        top = max(top, cell.demands[k, _HEIGHT])
        unseen = min(unseen, cell.demands[k, _UNSEEN])
    side = cell.size * c.unit
    if not reach < side:
        return DROP
    is_in_sight = unseen == 1
    if not smooth and c.bright < top < c.impossible and is_in_sight:
        width /= c.rough_shrink
    divisible = cell.size > (c.finest if smooth else c.finest_rough)
    return SPLIT if width < side and divisible else KEEP
