"""Adaptive square cells over the label plane, with Gauss-Legendre nodes in each.

Contributions lie on thin ridges. A cell is split until its image in ξ is about as wide as one
Gaussian, and dropped once no ridge can reach it. All cells belong to one fixed lattice, so the
same labels recur after a region is edited, and are not propagated again.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..definitions.region import Box, Region, bounding_box, covered
from ..runtime.arrays import Array
from ..runtime.work import checkpoint

CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2
FIRST_CELLS = 1000  # over a system's bounds: fine enough to sense every ridge
FEWEST_FIRST_CELLS = 200  # over a small region, whose trajectories may fail on all sides of it
MOST_FIRST_CELLS = 20_000  # over a region far larger than those bounds
MOST_CELLS = 20_000  # in all, at resolution 1
DEEPEST = 8  # splits of a first cell


@dataclass(frozen=True)
class Mesh:
    """Cells with `centres` and `sizes`. `corners`, shaped (cells, 4), indexes `vertices`."""

    centres: Array
    sizes: Array
    vertices: Array
    corners: Array
    resolved: bool  # false if the limit on cells was met

    def locate(self, labels: Array) -> Array:
        """Return the cell that holds each label, or −1."""
        cells = np.full(labels.shape, -1)
        for size in np.unique(self.sizes):
            level = np.flatnonzero(self.sizes == size)
            keys, wanted = (
                np.floor(z.real / size) + 1j * np.floor(z.imag / size)
                for z in (self.centres[level], labels)
            )
            order = np.argsort(keys)
            nearest = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
            cells = np.where(keys[nearest] == wanted, level[nearest], cells)
        return cells

    def edges(self, cells: Array | slice = slice(None)) -> Array:
        """Return the sides of the `cells`, as pairs of vertices."""
        corners = self.corners[cells]
        return np.stack([corners, np.roll(corners, 1, axis=1)], axis=-1).reshape(-1, 2)

    def pieces(self, edges: Array) -> Array:
        """Return the number of the piece that each vertex belongs to, when joined by `edges`."""
        graph = coo_array((np.ones(len(edges)), edges.T), shape=(len(self.vertices),) * 2)
        return connected_components(graph, directed=False)[1]


def gauss_nodes(order: int) -> tuple[Array, Array]:
    """Return the nodes and weights of a square of side 1 round the origin."""
    x, w = np.polynomial.legendre.leggauss(order)
    return (x[:, None] + 1j * x).ravel() / 2, np.outer(w, w).ravel() / 4


def build_mesh(
    classify: Callable[[Mesh], tuple[Array, Array]],
    regions: tuple[Region, ...],
    bounds: Box,
    resolution: float,
) -> Mesh:
    """Return the cells that cover what matters in `regions`.

    `classify` is given each generation of cells. It returns which of them matter, and which of
    those are too coarse.
    """
    span = bounds[1] - bounds[0]
    unit = np.sqrt(span.real * span.imag / FIRST_CELLS / resolution)
    cells, size = _first_cells(regions, unit, FEWEST_FIRST_CELLS * resolution)
    finest = size * 2.0**-DEEPEST  # all in units, so that the arithmetic is exact
    centres, sizes, resolved = [np.empty(0, complex)], [np.empty(0)], True
    while len(cells):
        checkpoint()
        cells = cells[covered(regions, cells * unit, margin=size * unit * np.sqrt(0.5))]
        wanted, coarse = classify(_join(cells, np.full(len(cells), size), unit, True))
        split = wanted & coarse & (size > finest)
        if sum(map(len, centres)) + 4 * split.sum() > MOST_CELLS * max(resolution, 1):
            split[:], resolved = False, False
        centres.append(cells[wanted & ~split])
        sizes.append(np.full(len(centres[-1]), size))
        size /= 2
        cells = (cells[split, None] + size * CORNERS).ravel()
    return _join(np.concatenate(centres), np.concatenate(sizes), unit, resolved)


def _join(centres: Array, sizes: Array, unit: float, resolved: bool) -> Mesh:
    """Return the mesh of these cells, which share their corners."""
    vertices, corners = np.unique(centres[:, None] + sizes[:, None] * CORNERS, return_inverse=True)
    return Mesh(centres * unit, sizes * unit, vertices * unit, corners.reshape(-1, 4), resolved)


def _first_cells(regions: tuple[Region, ...], unit: float, fewest: float) -> tuple[Array, float]:
    """Return the centres and the size of lattice cells that cover the regions' bounding box."""
    box = bounding_box(regions)
    size = 1.0
    if box is None:
        return np.empty(0, complex), size
    low, high = box[0] / unit, box[1] / unit
    while (high - low).real * (high - low).imag < fewest * size**2 and size > 2.0**-DEEPEST:
        size /= 2
    while ((high - low).real / size + 2) * ((high - low).imag / size + 2) > MOST_FIRST_CELLS:
        size *= 2
    x = np.arange(np.floor(low.real / size), np.ceil(high.real / size)) + 0.5
    y = np.arange(np.floor(low.imag / size), np.ceil(high.imag / size)) + 0.5
    return size * (x[:, None] + 1j * y).ravel(), size
