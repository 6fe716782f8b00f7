"""One process at one time: its mesh, its caustics, and what the Stokes treatment keeps."""

from dataclasses import dataclass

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
ROUGH_MARGIN = 1  # in ln |K|: a rough cell counts from this far below half way up to the ceiling
BESIDE = 0.05  # of a caustic's scale: the distance at which its height is taken, as K has a spike
BESIDE_IN_CELL = 10  # that distance is at most the cell's side over this
SAME_CAUSTIC = 0.05  # of its scale, within which a second zero of ξ′ is the same one
UNTOUCHED = 0.999  # the Stokes weight above which a vertex lies outside a sector
NO_HEIGHT = -1e300  # of a trajectory that failed or has no weight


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
        weight = np.where(self.lost[cells], 0.0, 1.0)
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
    mesh = sampled.mesh
    vertices = sampled.at_vertices()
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
        heights = np.fmax(vertices.height + np.log(taper), NO_HEIGHT)
        divergent = below_divergence(mesh, vertices, heights + np.log(kept) - sampler.impossible)
    if sampler.rules.connected:
        divergent |= disconnected(mesh, sampled.smooth, vertices, np.where(divergent, 0.0, kept))
    if any(caustic.removed is None for caustic in caustics):
        divergent[:] = False  # whoever leaves a caustic untreated wants to see its divergence

    return Treatment(
        sampled=sampled,
        vertices=vertices,
        caustics=tuple(caustics),
        reaches=reaches,
        lost=np.asarray(divergent[mesh.corners].any(axis=1)),
        seen=_seen(sampler, sampled, vertices.centre, heights, window),
        vertex_kept=np.where(divergent, 0.0, kept),
        vertex_taper=taper,
    )


def _seen(
    sampler: Sampler, sampled: Sampled, centres: Array, heights: Array, window: tuple[float, float]
) -> Array:
    """Return the cells that are worth summing, given q̄ and ln |K| at the vertices."""
    corners = sampled.mesh.corners
    left, right = in_sight(sampler, window)
    hidden = (centres < left) | (centres > right)
    seen = np.asarray(~hidden[corners].all(axis=1))

    # A rough cell costs a trajectory for each node, which a faint one is not worth.
    rough = np.flatnonzero(seen & ~sampled.smooth)
    top = heights[corners[rough]].max(axis=1)
    faintest = (sampler.floor + sampler.ceiling) / 2 - ROUGH_MARGIN
    seen[rough[top <= faintest]] = False
    brightest_first = rough[np.argsort(-top)]
    most = int(MOST_ROUGH * max(sampler.resolution, 1))
    seen[brightest_first[most:]] = False
    return seen


def _caustics(sampler: Sampler, t: float, sampled: Sampled) -> list[Caustic]:
    """Return the caustics that carry weight, heaviest first."""
    folds = sampled.folds()
    if not len(folds.cells):
        return []
    xi = Endpoints.unpack(sampled.ends(folds.cells, folds.labels), sampler.gamma).xi
    cubic = 1j * folds.dp * folds.curvature / (3 * sampler.gamma)  # F / q̃³ = i p′ ξ″ / 3γ
    scale = abs(cubic) ** (-1 / 3)
    offset = np.minimum(BESIDE * scale, sampled.mesh.sizes[folds.cells] / BESIDE_IN_CELL)
    beside = Endpoints.unpack(sampled.ends(folds.cells, folds.labels + offset), sampler.gamma)
    heights = np.where(sampler.rules.has_sector(beside, t), beside.height, -np.inf)
    found: list[Caustic] = []
    for k in np.argsort(-heights):
        new = Caustic(
            label=folds.labels[k].item(),
            xi=xi[k].item(),
            curvature=folds.curvature[k].item(),
            cubic=cubic[k].item(),
            extent=sampler.rules.sector_extent,
            height=float(heights[k]),
        )
        is_new = all(abs(new.label - old.label) > SAME_CAUSTIC * new.scale for old in found)
        if sampler.floor < new.height < DIVERGING and is_new and len(found) < MOST_CAUSTICS:
            found.append(new)
    return found


def _reach(caustic: Caustic, mesh: Mesh, weight: Array) -> Array:
    """Return which cells a caustic's sector covers without a break, given its vertices' weights.

    Unbounded, the sector would also cut through any unrelated ridge that lies in its direction.
    """
    at_caustic = abs(mesh.centres - caustic.label) < mesh.sizes
    inside = weight < UNTOUCHED
    inside[mesh.corners[at_caustic]] = True
    edges = mesh.edges()
    pieces = mesh.pieces(edges[inside[edges].all(axis=1)])
    joined = np.isin(pieces, pieces[mesh.corners[at_caustic]])
    return np.asarray(joined[mesh.corners].any(axis=1))
