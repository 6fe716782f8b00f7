"""Maps of the label plane, for choosing regions."""

from dataclasses import dataclass, replace

import numpy as np
from contourpy import contour_generator

from ..definitions.endpoints import Endpoints, Status
from ..definitions.region import Box
from ..definitions.route import Route
from ..runtime.arrays import Array, read_only
from ..runtime.memory import remembered
from ..runtime.work import checkpoint
from .sampler import Sampler
from .stokes import Caustic
from .treatment import Treatment

FAINT = 8.0  # in ln |K| below the ceiling: a fainter caustic is treated, but not drawn
BIRTH_BINS = 16  # in a period: trajectories born together are looked at together
LINE_LENGTH = 2.5  # of the drawn Stokes lines, in units of a caustic's scale: out to |F| = 16


@dataclass(frozen=True, repr=False)
class Chart:
    """Rasters over `box`, shaped (rows, columns) with the lowest row first; NaN where it failed.

    `weight` is log₁₀ |K| at its highest within each pixel, so that thin ridges show. `phase` is
    that of K, `jacobian` is |ξ′|, `position` is q̄ and `kept` is the Stokes weight. Where
    a trajectory has hit the nucleus already, or has yet to, `earlier` is the `weight` that it had
    just after it left the atom, and elsewhere NaN.
    """

    box: Box
    weight: Array
    re_sigma: Array
    phase: Array
    jacobian: Array
    position: Array
    status: Array
    kept: Array
    earlier: Array
    caustics: tuple[Caustic, ...]
    stokes_lines: list[Array]
    anti_stokes_lines: list[Array]


def pixels(box: Box, shape: tuple[int, int]) -> Array:
    """Return the labels at the centres of the pixels."""
    span = box[1] - box[0]
    y, x = ((np.arange(count) + 0.5) / count for count in shape)
    return box[0] + span.real * x + 1j * span.imag * y[:, None]


@remembered
def raster(sampler: Sampler, t: float, box: Box, shape: tuple[int, int]) -> Endpoints:
    """Return the trajectories at the centres of the pixels."""
    return sampler.travel(pixels(box, shape).ravel(), np.array([t])).reshape(shape)


@np.errstate(all="ignore")
def peak_heights(sampler: Sampler, ends: Endpoints, box: Box, shape: tuple[int, ...]) -> Array:
    """Return the highest ln |K| within each pixel, were it on the flank of a thin ridge."""
    span, (rows, columns) = box[1] - box[0], shape
    slope = abs(ends.q - ends.centre)
    step = abs(ends.dxi) * max(span.real / columns, span.imag / rows) / 2
    step = np.minimum(step, 2 * ends.gamma * slope)
    return ends.height + np.where(
        sampler.diverging(ends), 0, slope * step - step**2 / (4 * ends.gamma)
    )


@remembered
def _earlier(sampler: Sampler, t: float, box: Box, shape: tuple[int, int]) -> Array:
    """Return ln |K| soon after birth, for the pixels that belong to another process at `t`."""
    ends = raster(sampler, t, box, shape)
    heights, laser = np.full(shape, np.nan), sampler.system.laser
    hidden = (ends.status == Status.PASSED) | (ends.status == Status.NOT_YET)
    if laser is None or not hidden.any():
        return heights
    direct = replace(sampler, route=Route(sampler.route.loops))
    labels, step = pixels(box, shape), laser.period / BIRTH_BINS
    bins = np.where(hidden, np.ceil(ends.birth.real / step), np.nan)
    for own in np.unique(bins[np.isfinite(bins)]):
        checkpoint()
        whole = sampler.rules.ridge_view(complex(own * step), t, 0j)[0]
        then = direct.travel(labels[bins == own], np.array([whole]))[:, 0]
        heights[bins == own] = peak_heights(direct, then, box, shape)
    return heights


@np.errstate(all="ignore")
def chart(
    sampler: Sampler, t: float, box: Box, shape: tuple[int, int], found: Treatment, stokes: bool
) -> Chart:
    """Return the maps over `box`, with the caustics that were `found` in the process's regions."""
    labels, ends = pixels(box, shape), raster(sampler, t, box, shape)
    kept, cells = np.ones(shape), found.mesh.locate(labels)
    lines: tuple[list[Array], list[Array]] = [], []
    caustics = tuple(c for c in found.caustics if c.height > sampler.ceiling - FAINT)
    for caustic in caustics:
        z, offset = caustic.unfold(labels, ends.xi), labels - caustic.label
        near = (abs(z) < LINE_LENGTH * caustic.scale) & (abs(np.log(z / offset)) < 1)
        kept[near] *= caustic.weight(labels[near], ends.xi[near])
        f = np.ma.array(caustic.cubic * z**3, mask=~near)
        for drawn, part in zip(lines, (f.imag, f.real), strict=True):
            tracer = contour_generator(labels.real, labels.imag, part, line_type="Separate")
            drawn += [np.asarray(line) @ [1, 1j] for line in tracer.lines(0.0)]
    meshed = cells >= 0
    kept[meshed] = found.kept(cells[meshed], labels[meshed], ends.xi[meshed])
    kept[meshed & sampler.diverging(ends) & found.treated] = 0
    maps = {
        "weight": peak_heights(sampler, ends, box, shape) / np.log(10),
        "earlier": _earlier(sampler, t, box, shape) / np.log(10),
        "re_sigma": ends.sigma.real,
        "phase": np.angle(ends.prefactor * np.exp(1j * ends.sigma.imag)),
        "jacobian": abs(ends.dxi),
        "position": ends.centre,
        "status": ends.status.copy(),
        "kept": kept if stokes else np.ones(shape),
    }
    arrays = {name: read_only(array) for name, array in maps.items()}
    return Chart(
        box, **arrays, caustics=caustics, stokes_lines=lines[0], anti_stokes_lines=lines[1]
    )
