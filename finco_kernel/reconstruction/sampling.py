"""Where the mesh must be fine, and where it need not be at all."""

import numpy as np

from ..arrays import Array
from ..coulomb.atom import Atom
from ..endpoints import Endpoints
from ..region import Region
from .mesh import Mesh, build_mesh
from .patches import Patches
from .source import Source

STEEPEST = 5.0  # |q − q̄| √γ, beyond which a true |K| is below e^(−25)
UNSEEN = 6.0  # how much wider a cell may be far outside the positions asked for
ROUGH_SHRINK = 4.0  # a cell that no polynomial fits is split until it is this much narrower,
ROUGH_DEPTH = 3.0  # if its ln |K| is this near the ceiling


def sample(
    source: Source, t: float, regions: tuple[Region, ...], window: tuple[float, float]
) -> Mesh:
    """Return a mesh over `regions` that resolves the Gaussians which reach `window` at time `t`."""
    # Without a field, an atom's outer caustics lie right by the poles of its collisions.
    shrink = ROUGH_SHRINK ** (2 if isinstance(source.system, Atom) and not source.driven else 1)

    @np.errstate(all="ignore")
    def ask(cells: Mesh) -> tuple[Array, Array]:
        def least(values: Array) -> Array:
            return np.fmin.reduce(values[cells.corners], axis=1, initial=np.inf)

        ends = source.recall(cells.vertices, t)
        # Out of sight, cells need only be fine enough to show the caustics.
        unseen = np.clip(beyond(source, ends, window) * np.sqrt(source.gamma) / 2, 1, UNSEEN)
        behind, width = source.limits(ends, source.cell_width * unseen)
        reach = _reach(ends, source.floor, behind)
        size = least(
            np.where(source.diverging(ends), np.inf, np.maximum(width / abs(ends.dxi), reach))
        )
        top = ends.height[cells.corners].max(axis=1)
        heavy = (
            (top > source.ceiling - ROUGH_DEPTH) & (top < source.impossible) & (least(unseen) == 1)
        )
        size[heavy & ~Patches.fit(cells, ends, source.resolution).smooth] /= shrink
        return least(reach) < cells.sizes, size < cells.sizes

    return build_mesh(ask, regions, source.system.bounds, source.resolution)


def beyond(source: Source, ends: Endpoints, window: tuple[float, float]) -> Array:
    """Return how far each Gaussian's tail falls short of the positions in `window`."""
    tail = np.sqrt((source.ceiling - source.floor) / source.gamma)
    return np.maximum(window[0] - ends.centre, ends.centre - window[1]) - tail


def _reach(ends: Endpoints, floor: float, behind: Array | float) -> Array:
    """Return the smallest cell that could touch anything of note from each of these corners.

    Re σ is concave across a ridge, so its slope |q − q̄| in ξ bounds how soon `floor` is reached.
    """
    stretch, slope = abs(ends.dxi), abs(ends.q - ends.centre)
    gap = np.maximum(np.maximum((floor - ends.height) / slope, 2 * ends.gamma * behind), 0)
    steep = (slope - STEEPEST / np.sqrt(ends.gamma)) / (abs(ends.dq) + stretch / (2 * ends.gamma))
    return np.maximum(gap / stretch, steep) * np.sqrt(2)
