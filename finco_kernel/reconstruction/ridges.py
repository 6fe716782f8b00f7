"""Find a ridge on the map of the label plane, and outline it."""

import numpy as np
from contourpy import contour_generator
from scipy import ndimage

from ..arrays import Array
from ..endpoints import Endpoints
from ..region import Box, Region
from .chart import crests, pixels, raster
from .source import Source

SHAPE = (96, 96)
SNAP = 5  # pixels by which a click may miss its ridge
DEPTH = 6.0  # ln |K| below the ridge's top at which its outline runs
OUTLINE_VERTICES = 40
WHOLE_AGE = 0.35  # periods after its birth, when a packet has left and none of it is back


def broadest_ridge(source: Source, t: float) -> complex | None:
    """Return a label on the ridge that is plainest to see within the system's bounds, if any."""
    box, shape = source.system.bounds, (64, 64)
    ends = raster(source, t, box, shape)
    heights = _heights(source, ends, box)
    heights[abs(ends.centre) > max(map(abs, source.system.x_range))] = -np.inf
    pieces, count = ndimage.label(heights > source.ceiling - 4, np.ones((3, 3)))
    if not count:
        return None
    broadest = pieces == np.bincount(pieces[pieces > 0]).argmax()
    on_crest = np.where(broadest, np.nan_to_num(ends.height, nan=-1e9), -np.inf)
    return complex(pixels(box, shape).flat[on_crest.argmax()])


def outline(source: Source, label: complex, t: float) -> Region:
    """Return a polygon round the ridge at or near `label`."""
    laser = source.system.laser
    if laser and source.driven and not source.route.recollisions:
        birth = source.recall(np.array([label]), t).birth[0]
        t = float(birth.real + WHOLE_AGE * laser.period) if np.isfinite(birth) else t
    low, high = source.system.bounds
    half = (high - low) / 2
    if laser and source.driven:
        half = complex(min(half.real, laser.period / 3), half.imag)
    box = label - 1.5 * half, label + 1.5 * half
    for _ in range(2):  # the second look is a closer one
        labels = pixels(box, SHAPE)
        ridge, label = _ridge(
            _heights(source, raster(source, t, box, SHAPE), box), labels, label, source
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
def _heights(source: Source, ends: Endpoints, box: Box) -> Array:
    """Return ln |K| of the pixels that could be part of a true ridge, and −∞ elsewhere."""
    heights = crests(source, ends, box)
    true = ~source.diverging(ends) & (heights < source.impossible) & ~source.tapered(ends)
    return np.where(true, heights, -np.inf)


def _ridge(heights: Array, labels: Array, label: complex, source: Source) -> tuple[Array, complex]:
    """Return the connected pixels of the highest ridge near `label`, and a label on its crest."""
    clicked = np.zeros(labels.shape, bool)
    clicked.flat[abs(labels - label).argmin()] = True
    distance = ndimage.distance_transform_edt(~clicked)
    top = np.where(distance <= SNAP, heights - 0.5 * distance, -np.inf).argmax()
    if distance.flat[top] > SNAP or not heights.flat[top] > source.floor:
        raise ValueError(
            f"there is no ridge near {label:.3g}: click a bright part of the map, or change the "
            "route or the time"
        )
    depth = DEPTH if source.driven else source.ceiling - source.floor
    pieces = ndimage.label(heights > heights.flat[top] - depth, np.ones((3, 3)))[0]
    return pieces == pieces.flat[top], complex(labels.flat[top])
