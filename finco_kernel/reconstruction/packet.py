"""One process at one time, as a sum of Gaussians: Ψ = ∫ d²label |ξ′|² K g / 4πγ."""

from dataclasses import dataclass, replace

import numpy as np

from ..definitions.endpoints import Endpoints
from ..definitions.process import Overrule
from ..definitions.region import Region, covered
from ..runtime.arrays import Array, read_only
from ..runtime.memory import remembered
from .mesh import CORNERS, gauss_nodes
from .sampler import DIVERGING, Sampler
from .signs import continuous_signs
from .stokes import Caustic
from .treatment import Treatment, treat

UNRESOLVED = 3.0  # a node whose cell is this much too wide lies by a pole, and would be a spike
HIGHEST = 100.0  # ln |K| is cut here, so that a diverging sum stays finite
NODES, NODE_WEIGHTS = gauss_nodes(5)
NEAREST_CORNER = abs(NODES[:, None] - CORNERS).argmin(axis=1)
BILINEAR = (0.5 + 2 * np.outer(CORNERS.real, NODES.real)) * (
    0.5 + 2 * np.outer(CORNERS.imag, NODES.imag)
)


@dataclass(frozen=True, repr=False)
class Packet:
    """The Gaussians at `xi`, with their `coefficients`, that the trajectories at `labels` give.

    `weights` is |K| times any Stokes weight, which is at most 1 unless the selection diverges.
    `resolved` is false if the limit on samples was met.
    """

    labels: Array
    coefficients: Array
    xi: Array
    weights: Array
    caustics: tuple[Caustic, ...]
    resolved: bool

    def __repr__(self) -> str:
        return f"Packet({len(self.labels)} samples, {len(self.caustics)} caustics)"


@remembered
def packet(
    sampler: Sampler,
    t: float,
    regions: tuple[Region, ...],
    overrules: tuple[Overrule, ...],
    window: tuple[float, float],
    stokes: bool,
) -> Packet:
    """Return the Gaussians of the `regions` that reach the positions in `window` at time `t`."""
    found = treat(sampler, t, regions, overrules, window)
    mesh = found.mesh
    labels = mesh.centres[:, None] + mesh.sizes[:, None] * NODES
    wanted = found.seen & ~(found.lost & stokes)
    ends = _fill(sampler, t, found, labels, wanted)
    kept, corner_kept = np.ones(labels.shape), np.ones(len(mesh.vertices))
    if stokes:
        cells = np.arange(len(labels))[:, None]
        kept, corner_kept = found.kept(cells, labels, ends.xi), found.vertex_kept.copy()
    kept *= wanted[:, None] * covered(regions, labels) * sampler.rules.weight(ends, t)
    corner_kept *= covered(regions, mesh.vertices) * sampler.rules.weight(found.vertices, t)
    ends = _signed(sampler, found, ends, corner_kept)
    if stokes and found.treated:
        kept[_unsound(sampler, found, ends, kept)] = 0

    weights = kept * np.exp(np.minimum(ends.height, HIGHEST))
    counts = weights > np.exp(sampler.floor - 2)
    ends, share = ends[counts], (kept * mesh.sizes[:, None] ** 2 * NODE_WEIGHTS)[counts]
    ends = replace(ends, action=ends.action + 1j * np.maximum(ends.height - HIGHEST, 0))
    coefficients = share * abs(ends.dxi) ** 2 * ends.kernel / (4 * np.pi * sampler.gamma)
    labels, xi, weights = map(read_only, (labels[counts], ends.xi, weights[counts]))
    return Packet(labels, read_only(coefficients), xi, weights, found.caustics, mesh.resolved)


def _unsound(sampler: Sampler, found: Treatment, ends: Endpoints, kept: Array) -> Array:
    """Return the nodes that diverge, or lie by a pole, unseen from the corners of their cell."""
    diverging = sampler.diverging(ends) & (kept > 0)
    too_high = (diverging & (ends.height > sampler.ceiling)).any(axis=1, keepdims=True)
    unresolved = abs(ends.dxi) * found.mesh.sizes[:, None] > UNRESOLVED * sampler.cell_width
    return diverging | unresolved | (too_high & ~found.patches.smooth[:, None])


def _fill(sampler: Sampler, t: float, found: Treatment, labels: Array, wanted: Array) -> Endpoints:
    """Return the trajectories at the nodes: interpolated where that is safe, else propagated."""
    at_corners = found.vertices[found.mesh.corners]
    q, p, action, dq, dp = found.patches.at(NODES)
    with np.errstate(all="ignore"):
        amplitude_squared = (at_corners.prefactor**2 * at_corners.dxi) @ BILINEAR
        prefactor = np.sqrt(amplitude_squared / (2 * sampler.gamma * dq - 1j * dp))
    status = np.zeros(q.shape, np.int8)
    ends = Endpoints(
        sampler.gamma, q, p, action, dq, dp, prefactor, at_corners.birth @ BILINEAR, status
    )
    rough = wanted & ~found.patches.smooth
    direct = sampler.recall(labels[rough].ravel(), t).reshape((-1, len(NODES)))
    for name in ("q", "p", "action", "dq", "dp", "prefactor", "birth", "status"):
        getattr(ends, name)[rough] = getattr(direct, name)
    return ends


def _signed(sampler: Sampler, found: Treatment, ends: Endpoints, kept: Array) -> Endpoints:
    """Return `ends` with the sign of each prefactor continuous with its neighbours'."""
    vertices, corners = found.vertices, found.mesh.corners
    weight = np.nan_to_num(kept * np.exp(np.minimum(vertices.height, DIVERGING)))
    smooth = found.patches.smooth
    cell_area = (found.mesh.sizes[smooth, None] * abs(vertices.dxi[corners[smooth]])) ** 2
    area = np.bincount(corners[smooth].ravel(), cell_area.ravel(), len(weight))
    area[sampler.rules.crowded(vertices)] = 0  # by a collision, a path's own sign is least sure
    signs = continuous_signs(vertices.prefactor, weight, area, found.mesh.edges(smooth))
    guide = (signs * vertices.prefactor)[corners[:, NEAREST_CORNER]]
    flip = ((ends.prefactor * guide.conj()).real < 0) & smooth[:, None]
    rough = ~smooth[:, None] & (signs[corners].sum(axis=1) < 0)[:, None]
    return replace(ends, prefactor=np.where(flip | rough, -ends.prefactor, ends.prefactor))
