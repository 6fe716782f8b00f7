"""One process at one time: its mesh, its caustics, and what the Stokes treatment keeps."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..coulomb.atom import Atom
from ..endpoints import Endpoints
from ..region import Region
from ..study import Overrule
from .divergence import below_divergence, on_islands
from .mesh import Mesh
from .patches import Patches
from .sampling import beyond, sample
from .source import DIVERGING, Source
from .stokes import Caustic, judge, overrule

MOST_CAUSTICS = 24  # the heaviest; more than these means a chaotic patch that no treatment mends
EXTENT = 2.0  # of a sector on a broad hill, in its caustic's scale; thin ridges need no such limit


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
        sliding = below_divergence(mesh, vertices, heights + np.log(kept) - source.impossible)
    if not isinstance(source.system, Atom):  # whose separate ridges are the user's to choose
        sliding |= on_islands(patches, vertices, kept * ~sliding)
    sliding &= all(caustic.removed is not None for caustic in caustics)  # show what was asked for
    lost = np.asarray(sliding[mesh.corners].any(axis=1))
    in_sight = ~(beyond(source, vertices, window) > 0)
    # A cell that no polynomial fits costs a trajectory a node, which a faint one is not worth.
    bright = heights > (source.floor + source.ceiling) / 2 - 1
    seen = np.asarray(
        in_sight[mesh.corners].any(1) & (patches.smooth | bright[mesh.corners].any(1))
    )
    return Survey(mesh, vertices, patches, tuple(caustics), reaches, lost, seen, kept * ~sliding)


def _caustics(source: Source, t: float, patches: Patches) -> list[Caustic]:
    """Return the caustics that carry weight, heaviest first."""
    labels, xi, curvature, dp = patches.folds()
    cubic = 1j * dp * curvature / (3 * source.gamma)
    ends = source.recall(labels + 0.05 * abs(cubic) ** (-1 / 3), t)
    heights = np.where(source.tapered(ends), -np.inf, ends.height)
    extent = np.inf if source.driven else EXTENT
    found: list[Caustic] = []
    for k in np.argsort(-heights):
        new = Caustic(labels[k].item(), xi[k].item(), curvature[k].item(), cubic[k].item(), extent)
        fresh = all(abs(new.label - old.label) > 0.05 * new.scale for old in found)
        if source.floor < heights[k] < DIVERGING and fresh and len(found) < MOST_CAUSTICS:
            found.append(replace(new, height=float(heights[k])))
    return found


def _reach(caustic: Caustic, mesh: Mesh, weight: Array) -> Array:
    """Return which cells a caustic's sector covers without a break, given its vertices' weights.

    Unbounded, the sector would also cut through any unrelated ridge that lies in its direction.
    """
    holds = abs(mesh.centres - caustic.label) < mesh.sizes
    inside = weight < 0.999
    inside[mesh.corners[holds]] = True
    edges = mesh.edges()
    pieces = mesh.pieces(edges[inside[edges].all(axis=1)])
    return np.asarray(np.isin(pieces, pieces[mesh.corners[holds]])[mesh.corners].any(axis=1))
