"""Adaptive square cells over the label plane, with Gauss-Legendre nodes in each.

Contributions lie on thin ridges. A cell is split until its image in ξ is about as wide as one
Gaussian, and dropped once no ridge can reach it. All cells belong to one fixed lattice, so the
same labels recur after a region is edited, and are not propagated again.
"""

from dataclasses import dataclass

import numpy as np

from ..definitions.region import Region, bounding_box
from ..runtime.arrays import Array
from ..runtime.compiled import entry
from .signs import join_edges

CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2  # of a unit cell, anticlockwise
SIDES = np.array([[0, 3], [1, 0], [2, 1], [3, 2]])  # as pairs of those corners
HALF_DIAGONAL = 0.5**0.5  # of a unit cell
MOST_FIRST_CELLS = 20_000  # over a region far larger than the system's bounds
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
            # The lattice place of a cell, as one complex number that can be sorted.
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
        return np.ascontiguousarray(self.corners[cells][:, SIDES].reshape(-1, 2))

    def pieces(self, edges: Array) -> Array:
        """Return the number of the piece that each vertex belongs to, when joined by `edges`."""
        return join_edges(len(self.vertices), edges, np.ones(len(edges)))[0]


def gauss_nodes(order: int) -> tuple[Array, Array]:
    """Return the nodes and weights of a square of side 1 round the origin."""
    x, w = np.polynomial.legendre.leggauss(order)
    return (x[:, None] + 1j * x).ravel() / 2, np.outer(w, w).ravel() / 4


def join_cells(centres: Array, sizes: Array, unit: float, resolved: bool) -> Mesh:
    """Return the mesh of cells that are given in units of the lattice, sharing their corners."""
    vertices, corners = shared_corners(centres, sizes)
    return Mesh(centres * unit, sizes * unit, vertices * unit, corners, resolved)


@entry
def shared_corners(centres: Array, sizes: Array) -> tuple[Array, Array]:
    """Return the distinct corners of cells, and the index of each cell's four among them."""
    vertices = np.empty(4 * len(sizes), np.complex128)
    corners = np.empty((len(sizes), 4), np.int64)
    slots = np.full(8 * len(sizes) + 1, -1)  # a hash table of the vertices, at most half full
    count = 0
    for cell in range(len(sizes)):
        for k in range(4):
            z = centres[cell] + sizes[cell] * CORNERS[k]
            # The large odd factors only scatter the corners over the table.
            slot = int(abs(z.real * 1_234_577 + z.imag * 7_654_337) * 65_537 % len(slots))
            while slots[slot] >= 0 and vertices[slots[slot]] != z:
                slot = (slot + 1) % len(slots)
            if slots[slot] < 0:
                slots[slot], vertices[count] = count, z
                count += 1
            corners[cell, k] = slots[slot]
    return vertices[:count], corners


def first_cells(regions: tuple[Region, ...], unit: float, fewest: float) -> tuple[Array, float]:
    """Return the centres and the size of lattice cells that cover the regions' bounding box.

    Both are in units of the lattice. The size is a power of two, chosen to give at least `fewest`
    cells and at most MOST_FIRST_CELLS.
    """
    box = bounding_box(regions)
    size = 1.0
    if box is None:
        return np.empty(0, complex), size
    low, high = box[0] / unit, box[1] / unit
    width, height = (high - low).real, (high - low).imag
    while width * height < fewest * size**2 and size > 2.0**-DEEPEST:
        size /= 2
    while (width / size + 2) * (height / size + 2) > MOST_FIRST_CELLS:
        size *= 2
    x = np.arange(np.floor(low.real / size), np.ceil(high.real / size)) + 0.5
    y = np.arange(np.floor(low.imag / size), np.ceil(high.imag / size)) + 0.5
    return size * (x[:, None] + 1j * y).ravel(), size
