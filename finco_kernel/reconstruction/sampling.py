"""Where the mesh must be fine, and where it need not be at all."""

import numpy as np

from ..definitions.endpoints import Endpoints
from ..definitions.region import Region
from ..runtime.arrays import Array
from .mesh import Mesh, build_mesh
from .patches import Patches
from .sampler import Sampler

STEEPEST = 5.0  # |q − q̄| √γ, beyond which a true |K| is below e^(−25)
UNSEEN = 6.0  # how much wider a cell may be far outside the positions asked for
ROUGH_DEPTH = 3.0  # a cell that no polynomial fits is split further if this near the ceiling


def sample(
    sampler: Sampler, t: float, regions: tuple[Region, ...], window: tuple[float, float]
) -> Mesh:
    """Return a mesh over `regions` that resolves the Gaussians which reach `window` at time `t`."""

    @np.errstate(all="ignore")
    def classify(cells: Mesh) -> tuple[Array, Array]:
        def least(values: Array) -> Array:
            return np.fmin.reduce(values[cells.corners], axis=1, initial=np.inf)

        ends = sampler.recall(cells.vertices, t)
        # Out of sight, cells need only be fine enough to show the caustics.
        unseen = np.clip(beyond(sampler, ends, window) * np.sqrt(sampler.gamma) / 2, 1, UNSEEN)
        behind, width = sampler.rules.limits(ends, sampler.cell_width * unseen)
        reach = _reach(ends, sampler.floor, behind)
        size = least(
            np.where(sampler.diverging(ends), np.inf, np.maximum(width / abs(ends.dxi), reach))
        )
        top = ends.height[cells.corners].max(axis=1)
        heavy = (
            (top > sampler.ceiling - ROUGH_DEPTH)
            & (top < sampler.impossible)
            & (least(unseen) == 1)
        )
        size[heavy & ~Patches.fit(cells, ends, sampler.resolution).smooth] /= (
            sampler.rules.rough_shrink
        )
        return least(reach) < cells.sizes, size < cells.sizes

    return build_mesh(classify, regions, sampler.system.bounds, sampler.resolution)


def beyond(sampler: Sampler, ends: Endpoints, window: tuple[float, float]) -> Array:
    """Return how far each Gaussian's tail falls short of the positions in `window`."""
    tail = np.sqrt((sampler.ceiling - sampler.floor) / sampler.gamma)
    return np.maximum(window[0] - ends.centre, ends.centre - window[1]) - tail


def _reach(ends: Endpoints, floor: float, behind: Array | float) -> Array:
    """Return the smallest cell that could touch anything of note from each of these corners.

    Re σ is concave across a ridge, so its slope |q − q̄| in ξ bounds how soon `floor` is reached.
    """
    stretch, slope = abs(ends.dxi), abs(ends.q - ends.centre)
    gap = np.maximum(np.maximum((floor - ends.height) / slope, 2 * ends.gamma * behind), 0)
    steep = (slope - STEEPEST / np.sqrt(ends.gamma)) / (abs(ends.dq) + stretch / (2 * ends.gamma))
    return np.maximum(gap / stretch, steep) * np.sqrt(2)
