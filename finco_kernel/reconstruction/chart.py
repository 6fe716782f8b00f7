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
LINE_DISTORTION = 1  # |ln(q̃ / (label − label*))| at which they end, as the fold is not cubic there


@dataclass(frozen=True, repr=False)
class Chart:
    """Maps of the label plane at one time, from `Result.chart`.

    Each map is shaped (rows, columns), with the lowest row first. It is NaN where the trajectory
    failed. K is the trajectory's estimate of the overlap of its Gaussian with Ψ::

        K = (8γπ)^¼ ξ′^(−½) e^σ,        ξ = 2γq − ip.

    Attributes
    ----------
    box : tuple of complex
        The labels at the lower left and the upper right corner.
    weight : ndarray
        `log₁₀ |K|` at its highest within each pixel, so that thin ridges show.
    re_sigma : ndarray
        The real part of the exponent σ.
    phase : ndarray
        The phase of K, in radians.
    jacobian : ndarray
        The modulus of ξ′ = dξ/d(label), in atomic units. It vanishes at a caustic.
    position : ndarray
        The centre q̄ of the Gaussian, in bohr.
    status : ndarray of int
        How each trajectory ended, as a value of `Status`.
    kept : ndarray
        The Stokes weight, from 0 in a removed sector to 1. It is 1 if the treatment is off.
    earlier : ndarray
        Where a trajectory has hit the nucleus already, or has yet to, the `weight` that it had just
        after it left the atom. Elsewhere it is NaN.
    caustics : tuple of Caustic
        The caustics in the process's regions, without the faintest. See `Packet`.
    stokes_lines, anti_stokes_lines : list of ndarray of complex
        Polylines of labels round those caustics. On them the difference F between the exponents of
        the two trajectories that meet there is real, and imaginary, in that order.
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
    # A step s in ξ, straight up the flank, raises Re σ by slope · s − s²/4γ. That is largest at
    # s = 2γ · slope, which may lie beyond the edge of the pixel.
    span = box[1] - box[0]
    rows, columns = shape
    slope = abs(ends.q - ends.centre)
    to_edge = abs(ends.dxi) * max(span.real / columns, span.imag / rows) / 2
    step = np.minimum(to_edge, 2 * ends.gamma * slope)
    rise = slope * step - step**2 / (4 * ends.gamma)
    return ends.height + np.where(sampler.diverging(ends), 0, rise)


@remembered
def _earlier(sampler: Sampler, t: float, box: Box, shape: tuple[int, int]) -> Array:
    """Return ln |K| soon after birth, for the pixels that belong to another process at `t`."""
    ends = raster(sampler, t, box, shape)
    heights = np.full(shape, np.nan)
    laser = sampler.system.laser
    hidden = (ends.status == Status.PASSED) | (ends.status == Status.NOT_YET)
    if laser is None or not hidden.any():
        return heights
    direct = replace(sampler, route=Route(sampler.route.loops))
    labels = pixels(box, shape)
    step = laser.period / BIRTH_BINS
    bins = np.where(hidden, np.ceil(ends.birth.real / step), np.nan)
    for own in np.unique(bins[np.isfinite(bins)]):
        checkpoint()
        soon_after, _ = sampler.rules.ridge_view(complex(own * step), t, 0j)
        then = direct.travel(labels[bins == own], np.array([soon_after]))[:, 0]
        heights[bins == own] = peak_heights(direct, then, box, shape)
    return heights


@np.errstate(all="ignore")
def chart(
    sampler: Sampler, t: float, box: Box, shape: tuple[int, int], found: Treatment, stokes: bool
) -> Chart:
    """Return the maps over `box`, with the caustics that were `found` in the process's regions."""
    labels = pixels(box, shape)
    ends = raster(sampler, t, box, shape)
    caustics = tuple(c for c in found.caustics if c.height > sampler.ceiling - FAINT)

    kept = np.ones(shape)
    stokes_lines: list[Array] = []
    anti_stokes_lines: list[Array] = []
    for caustic in caustics:
        unfolded = caustic.unfold(labels, ends.xi)  # q̃
        distortion = abs(np.log(unfolded / (labels - caustic.label)))
        near = (abs(unfolded) < LINE_LENGTH * caustic.scale) & (distortion < LINE_DISTORTION)
        kept[near] *= caustic.weight(labels[near], ends.xi[near])
        difference = np.ma.array(caustic.cubic * unfolded**3, mask=~near)  # F
        stokes_lines += _zero_lines(labels, difference.imag)
        anti_stokes_lines += _zero_lines(labels, difference.real)

    # Where there is a mesh, show the weight that the wavefunction really gets.
    cells = found.mesh.locate(labels)
    meshed = cells >= 0
    kept[meshed] = found.kept(cells[meshed], labels[meshed], ends.xi[meshed])
    if found.treated:
        kept[meshed & sampler.diverging(ends)] = 0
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
        box,
        **arrays,
        caustics=caustics,
        stokes_lines=stokes_lines,
        anti_stokes_lines=anti_stokes_lines,
    )


def _zero_lines(labels: Array, values: Array) -> list[Array]:
    """Return the polylines of labels on which a map of `values` is zero."""
    tracer = contour_generator(labels.real, labels.imag, values, line_type="Separate")
    return [np.asarray(line) @ [1, 1j] for line in tracer.lines(0.0)]
