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


def below_divergence(mesh: Mesh, vertices: Endpoints, heights: Array) -> Array:
    """Return the vertices whose steepest way up ends above 0, a height that no true summit has."""
    return _climb(mesh.corners, mesh.sizes, mesh.vertices, vertices.xi, vertices.dxi, heights)


def disconnected(mesh: Mesh, smooth: Array, vertices: Endpoints, kept: Array) -> Array:
    """Return the vertices cut off from every hill whose real trajectories hold LEAST_NORM."""
    sound = smooth & (kept[mesh.corners].min(axis=1) > 0.01)
    pieces = mesh.pieces(mesh.edges(sound))
    real = abs(vertices.q - vertices.centre) * np.sqrt(vertices.gamma) < 1
    density = np.nan_to_num(
        real * kept**2 * np.exp(2 * np.minimum(vertices.height, 0)) * abs(vertices.dxi) ** 2
    )
    norms = density[mesh.corners].min(axis=1) * mesh.sizes**2 * sound
    shares = np.bincount(pieces[mesh.corners[:, 0]], norms, len(kept))
    main = shares[pieces] >= LEAST_NORM * shares.max(initial=0)
    cut_off = np.ones(len(kept), bool)
    cut_off[mesh.corners[main[mesh.corners].any(axis=1)]] = False
    return cut_off


@entry
def _climb(
    corners: Array, sizes: Array, labels: Array, xi: Array, dxi: Array, heights: Array
) -> Array:
    heights, above = _without_spikes(corners, dxi, heights), np.arange(len(heights))
    for cell in range(len(corners)):
        top, steepest, jump = corners[cell, 0], 0.0, 0.0
        for k in range(4):
            a, b = corners[cell, k], corners[cell, k - 1]
            top = a if heights[a] > heights[top] else top
            along = (dxi[a] + dxi[b]) / 2 * (labels[b] - labels[a])
            steepest, jump = max(steepest, norm(dxi[a])), max(jump, norm(xi[b] - xi[a] - along))
        if not jump > sizes[cell] ** 2 * steepest:  # or else a branch cut runs through the cell
            for vertex in corners[cell]:
                above[vertex] = top if heights[top] > heights[above[vertex]] else above[vertex]
    found = np.empty(len(heights), np.bool_)
    for vertex in range(len(heights)):
        top = vertex
        while above[top] != top:
            top = above[top]
        above[vertex], found[vertex] = top, heights[top] > 0
    return found


@compiled
def _without_spikes(corners: Array, dxi: Array, heights: Array) -> Array:
    """Return the heights, less what is due to ξ′ being smaller than nearby."""
    own, around = np.empty(len(dxi)), np.empty(len(dxi))
    for vertex in range(len(dxi)):
        own[vertex] = around[vertex] = (
            math.sqrt(norm(dxi[vertex])) if norm(dxi[vertex]) > 1 else 1.0
        )
    for cell in corners:
        mean = (own[cell[0]] + own[cell[1]] + own[cell[2]] + own[cell[3]]) / 4
        for vertex in cell:
            around[vertex] = max(around[vertex], mean)
    for vertex in range(len(dxi)):
        around[vertex] = heights[vertex] - math.log(around[vertex] / own[vertex]) / 2
    return around
