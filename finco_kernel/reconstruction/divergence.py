"""Divergences that no sector covers, found from the shape of ln |K| over the mesh.

They lie beyond the Stokes lines of caustics that are too faint or too far away to be found.
"""

import numpy as np

from ..definitions.endpoints import Endpoints
from ..runtime.arrays import Array
from .mesh import Mesh
from .patches import Patches

LEAST_NORM = 0.05  # of the largest hill's norm


def below_divergence(mesh: Mesh, vertices: Endpoints, heights: Array) -> Array:
    """Return the vertices whose steepest way up ends above 0, a height that no true summit has."""
    corners, heights = mesh.corners[~_torn(mesh, vertices)], heights - _spikes(mesh, vertices)
    order = np.argsort(heights)
    rank = np.argsort(order)
    above = rank.copy()
    np.maximum.at(above, corners.ravel(), np.repeat(rank[corners].max(axis=1), 4))
    summit = order[above]
    while (summit != summit[summit]).any():
        summit = summit[summit]
    return heights[summit] > 0


def disconnected(patches: Patches, vertices: Endpoints, kept: Array) -> Array:
    """Return the vertices cut off from every hill whose real trajectories hold LEAST_NORM."""
    mesh = patches.mesh
    sound = patches.smooth & (kept[mesh.corners].min(axis=1) > 0.01)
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
