"""Find a ridge on the map of the label plane, and outline it."""

import math

import numpy as np
from contourpy import contour_generator
from scipy import ndimage

from ..definitions.endpoints import Endpoints
from ..definitions.region import Box, Region
from ..runtime.arrays import Array
from .chart import peak_heights, pixels, raster
from .sampler import Sampler

SEARCH_SHAPE = (64, 64)  # pixels over the system's bounds, in the search for any ridge
BRIGHT = 4  # in ln |K| below the ceiling, down to which that search looks
SHAPE = (96, 96)  # pixels in which one ridge is outlined
FIRST_VIEW = 1.5  # times the box in which a whole ridge shows, as a click is not at its middle
CLOSE_MARGIN = 3  # pixels of the first view that the closer one has round the ridge
SNAP = 5  # pixels by which a click may miss its ridge
SNAP_COST = 0.5  # in ln |K| for each pixel from the click, so that the nearer ridge wins
WIDENING = 2  # pixels by which the outline stands clear of the ridge
BLUR = 1.0  # pixels, over which its corners are rounded
LEVEL = 0.4  # of the blurred mask, at which it is traced
BORDER = 4  # empty pixels round the mask, so that the outline closes
OUTLINE_VERTICES = 40  # at most
NEIGHBOURS = np.ones((3, 3))  # pixels that touch at a corner are connected


def broadest_ridge(sampler: Sampler, t: float) -> complex | None:
    """Return a label on the ridge that is plainest to see within the system's bounds, if any."""
    box = sampler.system.bounds
    ends = raster(sampler, t, box, SEARCH_SHAPE)
    heights = _heights(sampler, ends, box)
    heights[abs(ends.centre) > max(map(abs, sampler.system.x_range))] = -np.inf
    pieces, count = ndimage.label(heights > sampler.ceiling - BRIGHT, NEIGHBOURS)
    if not count:
        return None
    broadest = pieces == np.bincount(pieces[pieces > 0]).argmax()
    on_crest = np.where(broadest, np.nan_to_num(ends.height, nan=-1e9), -np.inf)
    return complex(pixels(box, SEARCH_SHAPE).flat[on_crest.argmax()])


def outline(sampler: Sampler, label: complex, t: float) -> Region:
    """Return a polygon round the ridge at or near `label`."""
    low, high = sampler.system.bounds
    birth = np.nan if sampler.route.recollisions else sampler.recall(np.array([label]), t).birth[0]
    t, half = sampler.rules.ridge_view(complex(birth), t, (high - low) / 2)
    box = label - FIRST_VIEW * half, label + FIRST_VIEW * half
    for _ in range(2):  # the second look is a closer one
        labels = pixels(box, SHAPE)
        heights = _heights(sampler, raster(sampler, t, box, SHAPE), box)
        ridge, label = _ridge(heights, labels, label, sampler)
        pixel = labels[1, 1] - labels[0, 0]
        found = labels[ridge]
        low = complex(found.real.min(), found.imag.min())
        high = complex(found.real.max(), found.imag.max())
        box = low - CLOSE_MARGIN * pixel, high + CLOSE_MARGIN * pixel
    return Region(tuple(labels[0, 0] + _polygon(ridge) @ [pixel.real, 1j * pixel.imag]))


def _polygon(mask: Array) -> Array:
    """Return a smooth outline of a mask, with the column and the row of each vertex."""
    wide = ndimage.binary_dilation(np.pad(mask, BORDER), iterations=WIDENING)
    blurred = ndimage.gaussian_filter(ndimage.binary_fill_holes(wide).astype(float), BLUR)
    lines = contour_generator(z=blurred, line_type="Separate").lines(LEVEL)
    longest = max(map(np.asarray, lines), key=np.size)
    vertices = longest[:-1] - BORDER  # the last point repeats the first
    return vertices[:: math.ceil(len(vertices) / OUTLINE_VERTICES)]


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
    top = np.where(distance <= SNAP, heights - SNAP_COST * distance, -np.inf).argmax()
    if distance.flat[top] > SNAP or not heights.flat[top] > sampler.floor:
        raise ValueError(
            f"there is no ridge near {label:.3g}: click a bright part of the map, or change the "
            "route or the time"
        )
    depth = min(sampler.rules.outline_depth, sampler.ceiling - sampler.floor)
    pieces, _ = ndimage.label(heights > heights.flat[top] - depth, NEIGHBOURS)
    return pieces == pieces.flat[top], complex(labels.flat[top])
