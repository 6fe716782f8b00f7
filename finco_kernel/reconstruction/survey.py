"""One process at one time: its mesh, its caustics, and what the Stokes treatment keeps."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Array
from ..coulomb.atom import Atom
from ..endpoints import Endpoints
from ..region import Region
from ..runtime.memory import remembered
from ..study import Overrule
from .mesh import Mesh
from .patches import Patches
from .sampling import beyond, sample
from .source import DIVERGING, IMPOSSIBLE, Source
from .stokes import Caustic, judge, overrule

MOST_CAUSTICS = 24  # the heaviest; more than these means a chaotic patch that no treatment mends
EXTENT = 2.0  # of a sector on a broad hill, in its caustic's scale; thin ridges need no such limit
FAIR_SHARE = 0.05  # of the largest hill's norm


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
    mesh = sample(source, t, regions, window)
    vertices = source.recall(mesh.vertices, t)
    patches = Patches.fit(mesh, vertices, source.resolution)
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
        heights = np.nan_to_num(vertices.height + np.log(source.taper(vertices, t)), nan=-np.inf)
        excess = heights - _spikes(mesh, vertices) + np.log(kept) - source.ceiling
    sliding = _below_divergence(mesh.corners[~_torn(mesh, vertices)], excess)
    if not isinstance(source.system, Atom):  # whose separate ridges are the user's to choose
        sliding |= _on_islands(patches, vertices, kept * ~sliding)
    sliding &= all(caustic.removed is not None for caustic in caustics)  # show what was asked for
    lost = sliding[mesh.corners].any(axis=1)
    seen = ~(beyond(source, vertices, window)[mesh.corners] > 0).all(axis=1)
    # A cell that no polynomial fits costs a trajectory a node, which a faint one is not worth.
    seen &= patches.smooth | (heights[mesh.corners] > (source.floor + source.ceiling) / 2 - 1).any(
        axis=1
    )
    return Survey(mesh, vertices, patches, tuple(caustics), reaches, lost, seen, kept * ~sliding)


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
    extent = np.inf if source.driven else EXTENT
    found: list[Caustic] = []
    for k in np.argsort(-heights):
        new = Caustic(*(complex(array[k]) for array in (labels, xi, curvature, cubic)), extent)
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


def _below_divergence(corners: Array, heights: Array) -> Array:
    """Return the vertices from which the steepest way up ends impossibly high.

    They lie beyond the Stokes lines of a caustic that is too faint or too far away to be found.
    """
    order = np.argsort(heights)
    rank = np.argsort(order)
    above = rank.copy()
    np.maximum.at(above, corners.ravel(), np.repeat(rank[corners].max(axis=1), 4))
    summit = order[above]
    while (summit != summit[summit]).any():
        summit = summit[summit]
    return heights[summit] > IMPOSSIBLE


def _on_islands(patches: Patches, vertices: Endpoints, kept: Array) -> Array:
    """Return the vertices cut off from every hill that holds a fair share of real trajectories."""
    mesh = patches.mesh
    sound = patches.smooth & (kept[mesh.corners].min(axis=1) > 0.01)
    pieces = _pieces(len(kept), mesh.edges(sound))
    real = abs(vertices.q - vertices.centre) * np.sqrt(vertices.gamma) < 1
    density = np.nan_to_num(
        real * kept**2 * np.exp(2 * np.minimum(vertices.height, 0)) * abs(vertices.dxi) ** 2
    )
    norms = density[mesh.corners].min(axis=1) * mesh.sizes**2 * sound
    shares = np.bincount(pieces[mesh.corners[:, 0]], norms, len(kept))
    mainland = shares[pieces] >= FAIR_SHARE * shares.max(initial=0)
    cut_off = np.ones(len(kept), bool)
    cut_off[mesh.corners[mainland[mesh.corners].any(axis=1)]] = False
    return cut_off


def _spikes(mesh: Mesh, vertices: Endpoints) -> Array:
    """Return how much of each vertex's height is due to ξ′ being smaller than nearby."""
    own = np.fmax(abs(vertices.dxi), 1)
    around = own.copy()
    np.maximum.at(around, mesh.corners.ravel(), np.repeat(own[mesh.corners].mean(axis=1), 4))
    return np.log(around / own) / 2


def _torn(mesh: Mesh, vertices: Endpoints) -> Array:
    """Return the cells that a branch cut runs through: ξ jumps by more than their size."""
    label, xi, slope = (a[mesh.corners] for a in (mesh.vertices, vertices.xi, vertices.dxi))
    along = (slope + np.roll(slope, 1, 1)) / 2 * (np.roll(label, 1, 1) - label)
    return abs(np.roll(xi, 1, 1) - xi - along).max(axis=1) > mesh.sizes * abs(slope).max(axis=1)
