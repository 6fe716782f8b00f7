"""Divergences that no sector covers, found from the shape of ln |K| over the mesh.

They lie beyond the Stokes lines of caustics that are too faint or too far away to be found.
"""

import math

import numpy as np

from ..definitions.endpoints import Endpoints
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.lanes import norm
from .mesh import Mesh

LEAST_NORM = 0.05  # of the largest hill's norm
LEAST_KEPT = 0.01  # the Stokes weight below which a cell does not join its neighbours


def below_divergence(mesh: Mesh, vertices: Endpoints, heights: Array) -> Array:
    """Return the vertices whose steepest way up ends at a summit that is too high to be true.

    The `heights` are measured from the highest that a true summit may be.
    """
    return _climb(mesh.corners, mesh.sizes, mesh.vertices, vertices.xi, vertices.dxi, heights)


def disconnected(mesh: Mesh, smooth: Array, vertices: Endpoints, kept: Array) -> Array:
    """Return the vertices cut off from every hill whose real trajectories hold LEAST_NORM."""
    sound = smooth & (kept[mesh.corners].min(axis=1) > LEAST_KEPT)
    hills = mesh.pieces(mesh.edges(sound))

    # A hill's norm is ∫ |K|² |ξ′|² d²label, over the trajectories that end within a Gaussian's
    # width of its real centre, and with |K| held to 1.
    nearly_real = abs(vertices.q - vertices.centre) * np.sqrt(vertices.gamma) < 1
    density = kept**2 * np.exp(2 * np.minimum(vertices.height, 0)) * abs(vertices.dxi) ** 2
    density = np.nan_to_num(np.where(nearly_real, density, 0))
    cell_norms = np.where(sound, density[mesh.corners].min(axis=1) * mesh.sizes**2, 0)
    norms = np.bincount(hills[mesh.corners[:, 0]], cell_norms, len(kept))

    on_main_hill = norms[hills] >= LEAST_NORM * norms.max(initial=0)
    cut_off = np.ones(len(kept), bool)
    cut_off[mesh.corners[on_main_hill[mesh.corners].any(axis=1)]] = False
    return cut_off


@entry
def _climb(
    corners: Array, sizes: Array, labels: Array, xi: Array, dxi: Array, heights: Array
) -> Array:
    """Return whether each vertex, going from cell to cell by their top corners, ends above 0."""
    heights = _without_spikes(corners, dxi, heights)
    above = np.arange(len(heights))  # the next vertex on the way up
    for cell in range(len(corners)):
        top = corners[cell, 0]
        steepest = 0.0  # the largest |ξ′|²
        jump = 0.0  # the largest squared change of ξ along a side that ξ′ does not account for
        for k in range(4):
            a, b = corners[cell, k], corners[cell, k - 1]
            top = a if heights[a] > heights[top] else top
            along = (dxi[a] + dxi[b]) / 2 * (labels[b] - labels[a])
            steepest = max(steepest, norm(dxi[a]))
            jump = max(jump, norm(xi[b] - xi[a] - along))
        on_branch_cut = jump > sizes[cell] ** 2 * steepest
        if not on_branch_cut:
            for vertex in corners[cell]:
                above[vertex] = top if heights[top] > heights[above[vertex]] else above[vertex]
    found = np.empty(len(heights), np.bool_)
    for vertex in range(len(heights)):
        top = vertex
        while above[top] != top:
            top = above[top]
        above[vertex] = top  # a short cut for the vertices below it
        found[vertex] = heights[top] > 0
    return found


@compiled
def _without_spikes(corners: Array, dxi: Array, heights: Array) -> Array:
    """Return the heights, less what is due to ξ′ being smaller than nearby.

    K goes as ξ′^(−½), so a vertex beside a caustic would else look like a summit.
    """
    own = np.empty(len(dxi))  # |ξ′|, or 1 if that is more
    around = np.empty(len(dxi))  # the largest mean of that over a cell that the vertex belongs to
    for vertex in range(len(dxi)):
        square = norm(dxi[vertex])
        own[vertex] = around[vertex] = math.sqrt(square) if square > 1 else 1.0
    for cell in corners:
        mean = (own[cell[0]] + own[cell[1]] + own[cell[2]] + own[cell[3]]) / 4
        for vertex in cell:
            around[vertex] = max(around[vertex], mean)
    lowered = np.empty(len(dxi))
    for vertex in range(len(dxi)):
        lowered[vertex] = heights[vertex] - math.log(around[vertex] / own[vertex]) / 2
    return lowered
