"""Find a ridge on the map of the label plane, and outline it."""

import numpy as np
from contourpy import contour_generator
from scipy import ndimage

from ..definitions.endpoints import Endpoints
from ..definitions.region import Box, Region
from ..runtime.arrays import Array
from .chart import peak_heights, pixels, raster
from .sampler import Sampler

SHAPE = (96, 96)
SNAP = 5  # pixels by which a click may miss its ridge
OUTLINE_VERTICES = 40


def broadest_ridge(sampler: Sampler, t: float) -> complex | None:
    """Return a label on the ridge that is plainest to see within the system's bounds, if any."""
    box, shape = sampler.system.bounds, (64, 64)
    ends = raster(sampler, t, box, shape)
    heights = _heights(sampler, ends, box)
    heights[abs(ends.centre) > max(map(abs, sampler.system.x_range))] = -np.inf
    pieces, count = ndimage.label(heights > sampler.ceiling - 4, np.ones((3, 3)))
    if not count:
        return None
    broadest = pieces == np.bincount(pieces[pieces > 0]).argmax()
    on_crest = np.where(broadest, np.nan_to_num(ends.height, nan=-1e9), -np.inf)
    return complex(pixels(box, shape).flat[on_crest.argmax()])


def outline(sampler: Sampler, label: complex, t: float) -> Region:
    """Return a polygon round the ridge at or near `label`."""
    low, high = sampler.system.bounds
    birth = np.nan if sampler.route.recollisions else sampler.recall(np.array([label]), t).birth[0]
    t, half = sampler.rules.ridge_view(complex(birth), t, (high - low) / 2)
    box = label - 1.5 * half, label + 1.5 * half
    for _ in range(2):  # the second look is a closer one
        labels = pixels(box, SHAPE)
        ridge, label = _ridge(
            _heights(sampler, raster(sampler, t, box, SHAPE), box), labels, label, sampler
        )
        pixel, found = labels[1, 1] - labels[0, 0], labels[ridge]
        low, high = (complex(end(found.real), end(found.imag)) for end in (np.min, np.max))
        box = low - 3 * pixel, high + 3 * pixel
    wide = ndimage.binary_fill_holes(ndimage.binary_dilation(np.pad(ridge, 4), iterations=2))
    smooth = ndimage.gaussian_filter(wide.astype(float), 1.0)
    lines = contour_generator(z=smooth, line_type="Separate").lines(0.4)
    line = max(map(np.asarray, lines), key=np.size)[:-1] - 4
    line = line[:: -(-len(line) // OUTLINE_VERTICES)]
    return Region(tuple(labels[0, 0] + line @ [pixel.real, 1j * pixel.imag]))


@np.errstate(all="ignore")
def _heights(sampler: Sampler, ends: Endpoints, box: Box) -> Array:
    """Return ln |K| of the pixels that could be part of a true ridge, and −∞ elsewhere."""
    heights = peak_heights(sampler, ends, box, ends.q.shape)
    true = ~sampler.diverging(ends) & (heights < sampler.impossible) & ~sampler.rules.crowded(ends)
    return np.where(true, heights, -np.inf)


def _ridge(
    heights: Array, labels: Array, label: complex, sampler: Sampler
) -> tuple[Array, complex]:
    """Return the connected pixels of the highest ridge near `label`, and a label on its crest."""
    clicked = np.zeros(labels.shape, bool)
    clicked.flat[abs(labels - label).argmin()] = True
    distance = ndimage.distance_transform_edt(~clicked)
    top = np.where(distance <= SNAP, heights - 0.5 * distance, -np.inf).argmax()
    if distance.flat[top] > SNAP or not heights.flat[top] > sampler.floor:
        raise ValueError(
            f"there is no ridge near {label:.3g}: click a bright part of the map, or change the "
            "route or the time"
        )
    depth = min(sampler.rules.outline_depth, sampler.ceiling - sampler.floor)
    pieces = ndimage.label(heights > heights.flat[top] - depth, np.ones((3, 3)))[0]
    return pieces == pieces.flat[top], complex(labels.flat[top])
