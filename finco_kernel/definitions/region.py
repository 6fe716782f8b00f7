"""Polygons in the plane of trajectory labels."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.compiled import entry
from ..runtime.values import Value

Box = tuple[complex, complex]
"""A rectangle of the complex plane: its lower left and upper right corners."""

SUBSTEPS = 32  # of a path's step that an edge crosses


@dataclass(frozen=True)
class Region(Value):
    """A polygon that adds labels to a process, or takes them away. It is immutable.

    Among the regions of a process, later ones overrule earlier ones.

    Parameters
    ----------
    vertices : sequence of complex
        Three or more corners in the label plane, in atomic units. Each may also be a pair (real,
        imaginary). The polygon may cross itself: whatever it winds round is inside.
    subtract : bool, default False
        Whether it takes away labels that earlier regions selected.

    Examples
    --------
    >>> import numpy as np
    >>> import finco_kernel as fk
    >>> fk.Region([0, 2, 2j]).contains(np.array([0.5 + 0.5j, 2 + 2j])).tolist()
    [True, False]
    """

    vertices: tuple[complex, ...]
    subtract: bool = False

    def __post_init__(self) -> None:
        checks.store(
            self,
            vertices=checks.points("a region's vertices", self.vertices, 3),
            subtract=checks.flag("subtract", self.subtract),
        )

    @classmethod
    def box(cls, low: complex, high: complex) -> Region:
        """Return a rectangle of labels, with its sides along the real and imaginary axes.

        Parameters
        ----------
        low : complex
            One corner, in atomic units.
        high : complex
            The opposite corner.

        Returns
        -------
        Region
            It adds its labels.
        """
        return cls((low, complex(high.real, low.imag), high, complex(low.real, high.imag)))

    def contains(self, labels: Array) -> Array:
        """Return which labels lie inside the polygon, whether it adds or subtracts them.

        Parameters
        ----------
        labels : array_like of complex
            Points of the label plane, in atomic units, of any shape.

        Returns
        -------
        ndarray of bool
            True where the polygon winds round the label, shaped like `labels`.
        """
        return covered([Region(self.vertices)], labels)


def covered(regions: Iterable[Region], labels: Array, margin: Array | float = 0.0) -> Array:
    """Return which `labels` the regions select, each overruling those before it.

    With a `margin` (one, or one for each of flat labels), return those that may lie within that
    distance of the selection.
    """
    flat = np.array(labels, complex).ravel()
    selected = np.zeros(flat.shape, bool)
    margins = np.full(flat.shape, margin, float)
    for region in regions:
        inside, near = _locate(np.array(region.vertices), flat, margins)
        if region.subtract:
            selected &= near | ~inside
        else:
            selected |= inside | near
    return selected.reshape(np.shape(labels))


def covered_share(regions: Iterable[Region], path: Array) -> Array:
    """Return how much of each step along a `path` of labels the regions select, from 0 to 1."""
    share = covered(regions, path).astype(float)
    edges = np.flatnonzero(np.diff(share))
    if len(edges):
        beside = np.union1d(edges, edges + 1)
        places = beside[:, None] + (np.arange(SUBSTEPS) + 0.5) / SUBSTEPS - 0.5
        share[beside] = covered(regions, np.interp(places, np.arange(len(path)), path)).mean(axis=1)
    return share


def bounding_box(regions: Iterable[Region]) -> Box | None:
    """Return the box round all that the regions add, or None if they add nothing."""
    z = np.array([v for region in regions if not region.subtract for v in region.vertices])
    if not z.size:
        return None
    return _corners(z)


def box_round(points: Iterable[complex] | Array, margin: float = 0.08, least: float = 1.0) -> Box:
    """Return a box round the finite points, at least `least` wide and high.

    The `margin` is added on each side, as a share of the width or the height.
    """
    z = np.array(points if isinstance(points, np.ndarray) else list(points), complex)
    z = z[np.isfinite(z)] if np.isfinite(z).any() else np.zeros(1, complex)
    low, high = _corners(z)
    size = complex(max((high - low).real, least), max((high - low).imag, least))
    half = (0.5 + margin) * size
    middle = (low + high) / 2
    return middle - half, middle + half


def _corners(z: Array) -> Box:
    return complex(z.real.min(), z.imag.min()), complex(z.real.max(), z.imag.max())


@entry
def _locate(vertices: Array, labels: Array, margins: Array) -> tuple[Array, Array]:
    """Return which labels are inside the polygon, and which are within `margins` of its edge.

    The winding number counts the edges that cross the horizontal line to the right of a label:
    +1 for each that goes up, and −1 for each that goes down.
    """
    winding = np.zeros(len(labels), np.int64)
    near = np.zeros(len(labels), np.bool_)
    for k in range(len(vertices)):
        start, edge = vertices[k - 1], vertices[k] - vertices[k - 1]
        scale = 1 / (edge.real**2 + edge.imag**2 + 1e-300)  # an edge may have no length
        for i in range(len(labels)):
            z = labels[i] - start
            local = z * edge.conjugate()  # along the edge, and to its left
            above_start = z.imag >= 0
            above_end = labels[i].imag >= vertices[k].imag
            crosses_up = above_start & (not above_end) & (local.imag > 0)
            crosses_down = above_end & (not above_start) & (local.imag < 0)
            winding[i] += (1 if crosses_up else 0) - (1 if crosses_down else 0)
            nearest = min(max(local.real * scale, 0.0), 1.0)  # as a share of the edge
            gap = z - nearest * edge
            near[i] |= gap.real**2 + gap.imag**2 < margins[i] ** 2
    return winding != 0, near
