"""One process at one time, as a sum of Gaussians:

    Ψ = ∫ d²label |ξ′|² K g / 4πγ,        K = (8γπ)^¼ ξ′^(−½) e^σ.

`treatment.py` gives the mesh and the Stokes weights. Here the integral is taken with Gauss-Legendre
nodes in each cell. See docs/method/three-steps.md.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..definitions.endpoints import Endpoints
from ..definitions.process import Overrule
from ..definitions.region import Region, covered
from ..runtime.arrays import Array, read_only
from ..runtime.memory import remembered
from .gaussians import sum_gaussians
from .mesh import CORNERS, gauss_nodes
from .sampler import DIVERGING, Sampler
from .sampling import Sampled
from .signs import continuous_signs
from .stokes import Caustic
from .treatment import Treatment, treat

UNRESOLVED = 3.0  # a node whose cell is this much too wide lies by a pole, and would be a spike
HIGHEST = 100.0  # ln |K| is cut here, so that a diverging sum stays finite
BELOW_FLOOR = 2  # in ln |K|: nodes are kept down to this far below the sampler's floor
NODES, NODE_WEIGHTS = gauss_nodes(5)
NEAREST_CORNER = abs(NODES[:, None] - CORNERS).argmin(axis=1)


class Selection(NamedTuple):
    """What a packet is made of."""

    regions: tuple[Region, ...]
    overrules: tuple[Overrule, ...]
    window: tuple[float, float]  # the positions that its Gaussians must reach
    stokes: bool  # whether diverging sectors are removed


class Nodes(NamedTuple):
    """The nodes of the quadrature, in flat arrays."""

    cells: Array  # the cell that each lies in
    places: Array  # its index in NODES
    labels: Array
    ends: Endpoints


@dataclass(frozen=True, repr=False)
class Packet:
    """One process at one time as a sum of Gaussians, from `Result.packet`.

    Each trajectory gives one Gaussian, and the process's wave is ::

        Ψ(x) = Σ coefficient · (2γ/π)^¼ exp(−γ(x − q̄)² + i p̄ (x − q̄)).

    `Result.parts` starts from this sum. For an atom it adds the mirror image, the repeats and the
    wave next to the nucleus, where those apply. The arrays are flat, and have one length.

    Attributes
    ----------
    labels : ndarray of complex
        The label of each trajectory.
    coefficients : ndarray of complex
        The coefficient of its Gaussian, with the weight of the quadrature, in atomic units.
    xi : ndarray of complex
        ξ = 2γq̄ − ip̄ in atomic units, which gives the Gaussian's centre q̄ and momentum p̄.
    weights : ndarray
        The modulus of the overlap K, times any Stokes weight. It is at most about 1 unless the
        selection diverges.
    caustics : tuple of Caustic
        The zeros of ξ′ that carry weight, heaviest first. Each has its `label`, the `directions` of
        its three Stokes lines in radians, the one that is `removed` (or None), and whether that
        choice was `ambiguous`.
    resolved : bool
        False if the limit on samples was met.
    """

    labels: Array
    coefficients: Array
    xi: Array
    weights: Array
    caustics: tuple[Caustic, ...]
    resolved: bool

    def __repr__(self) -> str:
        return f"Packet({len(self.labels)} samples, {len(self.caustics)} caustics)"


def _packet(sampler: Sampler, t: float, selection: Selection) -> Packet:
    """Return the Gaussians of a selection at time `t`."""
    found = treat(sampler, t, selection.regions, selection.overrules, selection.window)
    mesh = found.mesh
    nodes = _nodes(sampler, t, found, selection.stokes)
    ends = nodes.ends

    # The share of each node that counts. That of each vertex guides the choice of signs.
    kept = np.where(covered(selection.regions, nodes.labels), sampler.rules.weight(ends, t), 0.0)
    vertex_kept = np.where(covered(selection.regions, mesh.vertices), found.vertex_taper, 0.0)
    if selection.stokes:
        kept *= found.kept(nodes.cells, nodes.labels, ends.xi)
        vertex_kept *= found.vertex_kept
        if found.treated:
            kept[_unsound(sampler, found.sampled, nodes, kept)] = 0

    gamma = sampler.gamma
    jacobian = ends.dxi.real**2 + ends.dxi.imag**2  # |ξ′|²
    area = mesh.sizes[nodes.cells] ** 2 * NODE_WEIGHTS[nodes.places] * jacobian  # d²ξ
    area *= sampler.factor * _signs(sampler, t, found, nodes, vertex_kept)
    height = np.minimum(ends.height, HIGHEST)
    # K / (8γπ)^¼, cut at HIGHEST. In three dimensions the wave also spreads off the axis.
    kernel = ends.prefactor * np.exp(ends.sigma + (height - ends.height)) / ends.spread
    coefficients = kept * area * (8 * np.pi * gamma) ** 0.25 / (4 * np.pi * gamma) * kernel

    weights = kept * np.exp(height)
    matters = weights > np.exp(sampler.floor - BELOW_FLOOR)
    return Packet(
        labels=read_only(nodes.labels[matters]),
        coefficients=read_only(coefficients[matters]),
        xi=read_only(ends.xi[matters]),
        weights=read_only(weights[matters]),
        caustics=found.caustics,
        resolved=mesh.resolved,
    )


packet = remembered(_packet)


@remembered
def packet_wave(grid: bytes, sampler: Sampler, t: float, selection: Selection) -> Array:
    """Return a packet's Ψ at the positions in `grid`: on a half-line, Ψ(x) − Ψ(−x).

    The sum is kept and the packet is not, as it is forty times larger.
    """
    x = np.frombuffer(grid)
    found = _packet(sampler, t, selection) if t > sampler.rules.earliest else None
    if not (found and len(found.xi)):
        return read_only(np.zeros(len(x), complex))
    psi = sum_gaussians(x, found.coefficients, found.xi, sampler.gamma)
    if sampler.system.geometry.wall:
        psi -= sum_gaussians(-x, found.coefficients, found.xi, sampler.gamma)
    return read_only(psi)


def _nodes(sampler: Sampler, t: float, found: Treatment, stokes: bool) -> Nodes:
    """Return the nodes that have any weight.

    Their trajectories are interpolated where that is safe, and else propagated.
    """
    mesh = found.mesh
    wanted = np.flatnonzero(found.seen & ~found.lost if stokes else found.seen)
    labels = (mesh.centres[wanted, None] + mesh.sizes[wanted, None] * NODES).ravel()
    cells = np.repeat(wanted, len(NODES))
    records = found.sampled.ends(cells, labels)
    if (rough := ~found.sampled.smooth[cells]).any():
        records[rough] = sampler.records(labels[rough], t)
    ends = Endpoints.unpack(records, sampler.gamma)
    bright = np.flatnonzero(ends.height > sampler.floor - BELOW_FLOOR)
    return Nodes(cells[bright], bright % len(NODES), labels[bright], ends[bright])


def _unsound(sampler: Sampler, sampled: Sampled, nodes: Nodes, kept: Array) -> Array:
    """Return the nodes that diverge, or lie by a pole, unseen from the corners of their cell."""
    cells, ends = nodes.cells, nodes.ends
    diverging = sampler.diverging(ends) & (kept > 0)
    unresolved = abs(ends.dxi) * sampled.mesh.sizes[cells] > UNRESOLVED * sampler.cell_width
    # A rough cell goes as a whole if one of its nodes diverges above the ceiling.
    too_high = np.zeros(len(sampled.owners), bool)
    too_high[cells[diverging & (ends.height > sampler.ceiling)]] = True
    return diverging | unresolved | (too_high & ~sampled.smooth)[cells]


def _signs(sampler: Sampler, t: float, found: Treatment, nodes: Nodes, vertex_kept: Array) -> Array:
    """Return the sign that makes each node's prefactor continuous with its neighbours'."""
    signs = _vertex_signs(sampler, t, found, vertex_kept)
    corners, cells = found.mesh.corners, nodes.cells
    # In a smooth cell a node follows its nearest corner, and in a rough one most of the four.
    nearest = corners[cells, NEAREST_CORNER[nodes.places]]
    guide = (signs * found.vertices.prefactor).conj()[nearest]
    with_nearest = (nodes.ends.prefactor * guide).real
    majority = signs[corners].sum(axis=1)[cells]
    agreement = np.where(found.sampled.smooth[cells], with_nearest, majority)
    return np.where(agreement < 0, -1, 1)


def _vertex_signs(sampler: Sampler, t: float, found: Treatment, kept: Array) -> Array:
    """Return the signs that make the prefactor continuous over the mesh's vertices."""
    mesh, vertices = found.mesh, found.vertices
    smooth = found.sampled.smooth
    corners = mesh.corners[smooth]
    weight = np.fmax(kept * np.exp(np.minimum(vertices.height, DIVERGING)), 0)
    cell_area = (mesh.sizes[smooth, None] * abs(vertices.dxi)[corners]) ** 2  # in ξ
    area = np.bincount(corners.ravel(), cell_area.ravel(), len(weight))
    area[sampler.rules.crowded(vertices)] = 0  # by a collision, a path's own sign is least sure

    def own(voters: Array) -> Array:
        return sampler.records(mesh.vertices[voters], t)["prefactor"]

    return continuous_signs(vertices.prefactor, weight, area, mesh.edges(smooth), own)
