"""One process at one time: its mesh, its caustics, and what the Stokes treatment keeps."""

from dataclasses import dataclass, replace

import numpy as np

from ..definitions.endpoints import Endpoints
from ..definitions.process import Overrule
from ..definitions.region import Region
from ..runtime.arrays import Array
from .divergence import below_divergence, disconnected
from .mesh import Mesh
from .sampler import DIVERGING, Sampler
from .sampling import Sampled, in_sight, sample
from .stokes import Caustic, judge, overrule

MOST_ROUGH = 300  # cells whose nodes are all propagated, at resolution 1
MOST_CAUSTICS = 24  # the heaviest; more than these means a chaotic patch that no treatment mends


@dataclass(frozen=True)
class Treatment:
    """A mesh with the trajectories at its vertices, and its caustics.

    `reaches`, shaped (caustics, cells), says which cells each sector covers. `lost` marks the cells
    on the slopes of a divergence that no sector covers, and `vertex_kept` is the resulting weight.
    `seen` marks the cells that reach the positions asked for. `vertex_taper` is the weight that the
    system's own rules give.
    """

    sampled: Sampled
    vertices: Endpoints
    caustics: tuple[Caustic, ...]
    reaches: Array
    lost: Array
    seen: Array
    vertex_kept: Array
    vertex_taper: Array

    @property
    def mesh(self) -> Mesh:
        """The cells."""
        return self.sampled.mesh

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


def treat(
    sampler: Sampler,
    t: float,
    regions: tuple[Region, ...],
    overrules: tuple[Overrule, ...],
    window: tuple[float, float],
) -> Treatment:
    """Mesh the `regions` for the positions in `window`, and find and judge their caustics."""
    sampled = sample(sampler, t, regions, window)
    mesh, vertices = sampled.mesh, sampled.at_vertices()
    caustics = judge(_caustics(sampler, t, sampled), lambda z: sampled.anywhere(z, sampler, t))
    caustics = overrule(caustics, overrules)

    kept = np.ones(len(mesh.vertices))
    reaches = np.zeros((len(caustics), len(mesh.sizes)), bool)
    for caustic, reach in zip(caustics, reaches, strict=True):
        weight = caustic.weight(mesh.vertices, vertices.xi)
        reach[:] = _reach(caustic, mesh, weight)
        touched = np.unique(mesh.corners[reach])
        kept[touched] *= weight[touched]
    taper = sampler.rules.weight(vertices, t)
    with np.errstate(divide="ignore"):
        heights = np.fmax(vertices.height + np.log(taper), -1e300)
        divergent = below_divergence(mesh, vertices, heights + np.log(kept) - sampler.impossible)
    if sampler.rules.connected:
        divergent |= disconnected(mesh, sampled.smooth, vertices, kept * ~divergent)
    divergent &= all(caustic.removed is not None for caustic in caustics)  # show what was asked for
    lost = np.asarray(divergent[mesh.corners].any(axis=1))
    left, right = in_sight(sampler, window)
    visible = ~((vertices.centre < left) | (vertices.centre > right))
    # A cell that no polynomial fits costs a trajectory a node, which a faint one is not worth.
    seen, top = np.asarray(visible[mesh.corners].any(axis=1)), heights[mesh.corners].max(axis=1)
    rough = np.flatnonzero(seen & ~sampled.smooth)
    seen[rough[top[rough] <= (sampler.floor + sampler.ceiling) / 2 - 1]] = False
    seen[rough[np.argsort(-top[rough])[int(MOST_ROUGH * max(sampler.resolution, 1)) :]]] = False
    return Treatment(
        sampled, vertices, tuple(caustics), reaches, lost, seen, kept * ~divergent, taper
    )


def _caustics(sampler: Sampler, t: float, sampled: Sampled) -> list[Caustic]:
    """Return the caustics that carry weight, heaviest first."""
    cells, labels, curvature, dp = sampled.folds()
    if not len(cells):
        return []
    xi = Endpoints.unpack(sampled.ends(cells, labels), sampler.gamma).xi
    cubic = 1j * dp * curvature / (3 * sampler.gamma)
    beside = labels + np.minimum(0.05 * abs(cubic) ** (-1 / 3), sampled.mesh.sizes[cells] / 10)
    ends = Endpoints.unpack(sampled.ends(cells, beside), sampler.gamma)
    heights = np.where(sampler.rules.has_sector(ends, t), ends.height, -np.inf)
    extent = sampler.rules.sector_extent
    found: list[Caustic] = []
    for k in np.argsort(-heights):
        new = Caustic(labels[k].item(), xi[k].item(), curvature[k].item(), cubic[k].item(), extent)
        fresh = all(abs(new.label - old.label) > 0.05 * new.scale for old in found)
        if sampler.floor < heights[k] < DIVERGING and fresh and len(found) < MOST_CAUSTICS:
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
