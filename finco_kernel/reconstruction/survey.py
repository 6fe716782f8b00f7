"""The lie of the land for one process at one time: its mesh, and what the Stokes treatment keeps."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Array
from ..endpoints import Endpoints
from ..region import Region
from ..runtime.memory import remembered
from ..study import Overrule
from .mesh import DIVERGING, Mesh, build_mesh, needs
from .patches import Patches
from .source import Source
from .stokes import Caustic, judge, overrule

CELL_WIDTH = 4.0  # the widest cell in ξ, in units of √γ
ROUGH_SHRINK = 4.0  # a cell that no polynomial fits is split until it is this much narrower,
ROUGH_DEPTH = 3.0  # if its ln |K| is this near the top of what matters
MOST_CAUSTICS = 24  # the heaviest; more than these means a chaotic patch that no treatment mends
UNSEEN = 6.0  # how much wider a cell may be far outside the positions asked for
IMPOSSIBLE = 1.0  # ln |K| of a summit that no normalised state can have


@dataclass(frozen=True)
class Survey:
    """A mesh with the trajectories at its vertices, and its caustics.

    `reaches`, shaped (caustics, cells), says which cells each sector covers. `lost` marks the cells
    on the slopes of a divergence that no sector covers, and `vertex_kept` is the resulting weight.
    `seen` marks the cells that reach the positions asked for.
    """

    mesh: Mesh
    vertices: Endpoints
    patches: Patches
    caustics: tuple[Caustic, ...]
    reaches: Array
    lost: Array
    seen: Array
    vertex_kept: Array

    @property
    def treated(self) -> bool:
        """Whether the user has left no caustic untreated."""
        return all(caustic.removed is not None for caustic in self.caustics)

    def kept(self, cells: Array, labels: Array, xi: Array) -> Array:
        """Return the Stokes weight of `labels`, which lie in `cells`."""
        cells = np.broadcast_to(cells, labels.shape)
        weight = 1.0 - self.lost[cells]
        for caustic, reach in zip(self.caustics, self.reaches, strict=True):
            inside = reach[cells]
            weight[inside] *= caustic.weight(labels[inside], xi[inside])
        return weight


@remembered
def survey(
    source: Source,
    t: float,
    regions: tuple[Region, ...],
    overrules: tuple[Overrule, ...],
    window: tuple[float, float],
) -> Survey:
    """Mesh the `regions` for the positions in `window`, and find and judge their caustics."""
    mesh = _mesh(source, t, regions, window)
    vertices = source.recall(mesh.vertices, t)
    patches = Patches.fit(mesh, vertices)
    caustics = judge(_caustics(source, t, patches), lambda labels: source.recall(labels, t))
    caustics = overrule(caustics, overrules)

    kept = np.ones(len(mesh.vertices))
    reaches = np.zeros((len(caustics), len(mesh.sizes)), bool)
    for caustic, reach in zip(caustics, reaches, strict=True):
        weight = caustic.weight(mesh.vertices, vertices.xi)
        reach[:] = _reach(caustic, mesh, weight)
        touched = np.unique(mesh.corners[reach])
        kept[touched] *= weight[touched]
    with np.errstate(divide="ignore"):
        heights = vertices.height + np.log(kept * source.taper(vertices, t))
    sliding = _below_divergence(mesh, np.nan_to_num(heights, nan=-np.inf))
    sliding &= all(caustic.removed is not None for caustic in caustics)  # show what was asked for
    lost = sliding[mesh.corners].any(axis=1)
    seen = ~(_beyond(source, vertices, window)[mesh.corners] > 0).all(axis=1)
    return Survey(mesh, vertices, patches, tuple(caustics), reaches, lost, seen, kept * ~sliding)


def _mesh(
    source: Source, t: float, regions: tuple[Region, ...], window: tuple[float, float]
) -> Mesh:
    width = CELL_WIDTH * np.sqrt(source.gamma / source.resolution)

    def ask(cells: Mesh) -> Array:
        ends = source.recall(cells.vertices, t)
        column = ends[:, None]
        # Out of sight, cells need only be fine enough to show the caustics.
        coarse = np.clip(_beyond(source, column, window) * np.sqrt(source.gamma) / 2, 1, UNSEEN)
        asked = needs(column, column.height - source.floor, *source.limits(column, width * coarse))
        heights = ends.height[cells.corners].max(axis=1)
        heavy = (heights > source.ceiling - ROUGH_DEPTH) & (heights < IMPOSSIBLE)
        heavy &= (coarse[cells.corners, 0] == 1).any(axis=1)
        asked = asked[cells.corners]
        asked["size"][heavy & ~Patches.fit(cells, ends).smooth] /= ROUGH_SHRINK
        return asked

    return build_mesh(ask, regions, source.system.bounds, source.resolution)


def _beyond(source: Source, ends: Endpoints, window: tuple[float, float]) -> Array:
    """Return how far each Gaussian's tail falls short of the positions in `window`."""
    tail = np.sqrt((source.ceiling - source.floor) / source.gamma)
    return np.maximum(window[0] - ends.centre, ends.centre - window[1]) - tail


def _pieces(count: int, edges: Array) -> Array:
    """Return the number of the connected piece that each vertex belongs to."""
    graph = coo_array((np.ones(len(edges)), edges.T), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def _caustics(source: Source, t: float, patches: Patches) -> list[Caustic]:
    """Return the caustics that carry weight, heaviest first."""
    labels, xi, curvature, dp = patches.folds()
    cubic = 1j * dp * curvature / (3 * source.gamma)
    ends = source.recall(labels + 0.05 * abs(cubic) ** (-1 / 3), t)
    with np.errstate(all="ignore"):
        heights = np.where(source.tapered(ends), -np.inf, ends.height)
    found: list[Caustic] = []
    for k in np.argsort(-heights):
        new = Caustic(*(complex(array[k]) for array in (labels, xi, curvature, cubic)))
        fresh = all(abs(new.label - old.label) > 0.05 * new.scale for old in found)
        if source.floor < heights[k] < DIVERGING and fresh and len(found) < MOST_CAUSTICS:
            found.append(new)
    return found


def _reach(caustic: Caustic, mesh: Mesh, weight: Array) -> Array:
    """Return which cells a caustic's sector covers without a break, given its vertices' weights.

    Unbounded, the sector would also cut through any unrelated ridge that lies in its direction.
    """
    holds = abs(mesh.centres - caustic.label) < mesh.sizes
    inside = weight < 0.999
    inside[mesh.corners[holds]] = True
    edges = mesh.edges()
    pieces = _pieces(len(weight), edges[inside[edges].all(axis=1)])
    return np.isin(pieces, pieces[mesh.corners[holds]])[mesh.corners].any(axis=1)


def _below_divergence(mesh: Mesh, heights: Array) -> Array:
    """Return the vertices from which the steepest way up ends impossibly high.

    They lie beyond the Stokes lines of a caustic that is too faint or too far away to be found.
    """
    order = np.argsort(heights)
    rank = np.argsort(order)
    above = rank.copy()
    np.maximum.at(above, mesh.corners.ravel(), np.repeat(rank[mesh.corners].max(axis=1), 4))
    summit = order[above]
    while (summit != summit[summit]).any():
        summit = summit[summit]
    return heights[summit] > IMPOSSIBLE
