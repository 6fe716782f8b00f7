"""One process next to the nucleus at every time step: all that a(t) needs of its wavefunction.

One mesh serves all times, so that its errors are smooth in time. Each cell's share of Ψ(x, t) is
kept, and so editing a region only adds up other cells.
"""

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array, read_only
from ..coulomb import nucleus
from ..laser import Laser
from ..region import Region, covered
from ..runtime.memory import look_up, remembered
from ..runtime.work import checkpoint
from ..spectrum import frame_times
from .gaussians import sum_frames
from .mesh import NEED, Mesh, build_mesh, diverging, gauss_nodes, needs
from .source import Source

STEP = 0.25
X = STEP * (np.arange(32) + 0.5)  # to 8 bohr, where the core has fallen to 1% of its peak
NODES, NODE_WEIGHTS = gauss_nodes(3)
CELL_WIDTH = 3.0  # the widest cell in ξ, in units of √γ
LOOK_EVERY = 2.5  # a.u. between the times at which the mesh is checked
DEPTH = 6.0  # in ln |K| below the ceiling
BATCH = 60_000  # trajectories times frames that take some tens of milliseconds

_VERTEX = np.dtype([*NEED.descr, ("first", int), ("last", int)])
_ROW = np.dtype([("opens_cell", bool), ("frame", np.int32), ("psi", np.complex64, len(X))], True)


def times(laser: Laser) -> Array:
    """Return the spectrum's time steps, and one more, so that they span the whole laser."""
    steps = frame_times(laser)
    return np.arange(len(steps) + 1) * steps[1]


@remembered
def frames(source: Source, laser: Laser, regions: tuple[Region, ...]) -> Array:
    """Return Ψ(x) − Ψ(−x) at `times(laser)` and `X`."""

    def vertices(labels: Array) -> Array:
        return look_up((source, "vertices"), labels, _VERTEX, lambda new: _look(source, laser, new))

    def ask(cells: Mesh) -> Array:
        return vertices(cells.vertices)[cells.corners]

    mesh = build_mesh(ask, regions, source.system.bounds, source.resolution)
    share = covered(regions, mesh.centres[:, None] + mesh.sizes[:, None] * NODES) @ NODE_WEIGHTS
    corners = ask(mesh)
    first, last = corners["first"].min(axis=1), corners["last"].max(axis=1)
    cells = np.flatnonzero((share > 0) & (first <= last))
    cells = cells[np.argsort(first[cells] + last[cells])]  # so that a batch shares its frames
    keys = np.rec.fromarrays([mesh.centres, mesh.sizes, first, last], names="at,size,first,last")
    rows = look_up((source, "cells"), keys[cells], _ROW, lambda new: _shares(source, laser, new))
    weights = share[cells][np.cumsum(rows["opens_cell"]) - 1].astype(np.float32)
    shape = len(times(laser)), len(rows)
    gather = csr_array((weights, (rows["frame"], np.arange(len(rows)))), shape=shape)
    return read_only(gather @ rows["psi"])


def _look(source: Source, laser: Laser, labels: Array) -> Array:
    """Return what each label asks of the mesh, and the frames in which it is near the nucleus."""
    t = times(laser)
    stride = max(1, round(LOOK_EVERY / t[1]))
    looks = np.unique(np.r_[0 : len(t) : stride, len(t) - 1])
    width = CELL_WIDTH * np.sqrt(source.gamma / source.resolution)
    found = np.empty(len(labels), _VERTEX)
    for part in np.array_split(np.arange(len(labels)), 1 + len(labels) * len(looks) // BATCH):
        ends = source.travel(labels[part], t[looks])
        live = nucleus.emitting(ends, t[looks], laser.period) > 1e-3
        label, look = np.nonzero(live & (ends.centre < 4 * X[-1]))
        ends = ends[label, look][:, None]
        behind, widths = nucleus.limits(ends, width)
        outside = np.maximum(behind, ends.centre - X[-1] - 2 / np.sqrt(source.gamma))
        asked = needs(ends, ends.height - source.ceiling + DEPTH, outside, widths)
        for name in ("reach", "size"):
            least = np.full(len(part), np.inf)
            np.minimum.at(least, label, asked[name])
            found[name][part] = least
        near = np.zeros(live.shape, bool)
        near[label, look] = outside[:, 0] < 0
        found["first"][part] = np.where(near, np.maximum(looks - stride, 0), len(t)).min(axis=1)
        found["last"][part] = np.where(near, np.minimum(looks + stride, len(t) - 1), -1).max(axis=1)
    return found


def _shares(source: Source, laser: Laser, cells: Array) -> list[Array]:
    """Return the rows of each cell: its share of Ψ(x) − Ψ(−x) in each frame that it touches."""
    t, rows = times(laser), []
    effort = np.cumsum((cells["last"] - cells["first"] + 100) * len(NODES))
    for part in np.split(cells, np.flatnonzero(np.diff(effort // BATCH)) + 1):
        checkpoint(len(rows) / len(cells))
        span = np.arange(part["first"].min(), part["last"].max() + 1)
        labels = part["at"][:, None] + part["size"][:, None] * NODES
        area = (part["size"][:, None] ** 2 * NODE_WEIGHTS).ravel()
        ends = source.travel(labels.ravel(), t[span])
        node, frame = np.nonzero(abs(ends.centre) < X[-1] + 3 / np.sqrt(source.gamma))
        ends, now = ends[node, frame], t[span[frame]]
        weight = nucleus.taper(ends, now, laser.period) * nucleus.emitting(ends, now, laser.period)
        coefficients = area[node] * weight * abs(ends.dxi) ** 2 * ends.kernel
        coefficients = np.where(diverging(ends), 0, coefficients) / (4 * np.pi * source.gamma)
        slot = (node // len(NODES) * len(span) + frame).astype(np.int32)
        count, x = len(part) * len(span), np.r_[-X[::-1], X]
        psi = sum_frames(x, slot, count, coefficients, ends.xi, source.gamma)
        block = np.zeros((len(part), len(span)), _ROW)
        block["psi"] = (psi[:, len(X) :] - psi[:, len(X) - 1 :: -1]).reshape(*block.shape, -1)
        block["frame"], block["opens_cell"] = span, span == part["first"][:, None]
        own = (span >= part["first"][:, None]) & (span <= part["last"][:, None])
        rows += [row[keep] for row, keep in zip(block, own, strict=True)]
    return rows
