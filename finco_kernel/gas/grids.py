"""The grids along and across the beam, chosen from the phases that they must follow.

Along the beam, the gas is cut into panels of equal phase, each with a Gauss rule whose nodes are
the slices. Across it, the steepest slope of the phase is the largest transverse wavenumber that a
`Disc` must hold. Here w is the beam's radius.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..definitions.gas import Gas
from ..runtime import checks
from ..runtime.arrays import Array
from ..units import MILLIMETRE
from .focus import Focus
from .hankel import Disc
from .survey import Survey

PANEL_SLICES = 8  # of one Gauss rule
PANEL_PHASE = 14.0  # rad, which such a rule integrates to 1e-3
LEAST_PHASE = 3.0  # rad, that stand for the change of the atoms' strength through the gas
PANEL_CELLS = 256  # in which a panel's density is weighed
SOURCE_BANDWIDTH = 20.0  # over w: the wavenumbers of the emitting region itself
SOURCE_MARGIN = 0.15  # of w, beyond the radius at which atoms fall dark
ANGLES_PER_RADIUS = 3  # the far field has so many wavenumbers for each radius of the source
SCATTERED_BANDWIDTH = 30.0  # over w: the wavenumbers of the laser's light that a plasma scatters
MOST_SLICES = 20_000
MOST_RADII = 1000
MOST_WORK = 40_000_000_000  # slices times radii times photon energies: about an hour
MOST_VALUES = 60_000_000  # of the far field, or of its build-up


@dataclass(frozen=True, eq=False)
class Grids:
    """Where atoms are computed.

    The slices stand at `z`, and `columns` are their weights in ∫ N dz. `source` holds the radii
    that emit, `far` the transverse wavenumbers of their light, and `laser` the whole beam.
    """

    z: Array
    columns: Array
    source: Disc
    far: Disc
    laser: Disc


def laser_disc(focus: Focus, gas: Gas, resolution: float) -> Disc:
    """Return the radii that hold the whole laser."""
    narrowest, widest = _radii(focus, gas)
    bandwidth = focus.bandwidth + SCATTERED_BANDWIDTH / narrowest
    return Disc.resolving(focus.aperture * widest, resolution * bandwidth)


def _radii(focus: Focus, gas: Gas) -> tuple[float, float]:
    """Return the least and the greatest w in the gas."""
    ends = np.multiply(gas.extent_mm, MILLIMETRE)
    return float(focus.radius(np.clip(0, *ends))), float(focus.radius(ends).max())


def slices_for(phase: float, resolution: float) -> int:
    """Return the number of slices that follow a phase."""
    return PANEL_SLICES * math.ceil(resolution * (phase + LEAST_PHASE) / PANEL_PHASE)


def grids_for(survey: Survey, focus: Focus, gas: Gas, resolution: float, energies: int) -> Grids:
    """Return the grids for so many photon `energies`, or refuse those that are too large."""
    w, _ = _radii(focus, gas)
    bandwidth = survey.bandwidth + SOURCE_BANDWIDTH / w
    source = Disc.resolving(survey.radius + SOURCE_MARGIN * w, resolution * bandwidth)
    laser, slices = laser_disc(focus, gas, resolution), slices_for(survey.phase[-1], resolution)
    check_grids(slices, source.count, laser.count, energies)

    z = survey.z
    phase = survey.phase + LEAST_PHASE * (z - z[0]) / (z[-1] - z[0])
    edges = np.interp(np.linspace(0, phase[-1], slices // PANEL_SLICES + 1), phase, z)
    nodes, weights = np.hstack([_gauss_rule(gas, start, end) for start, end in pairwise(edges)])
    far = Disc(ANGLES_PER_RADIUS * source.radius, ANGLES_PER_RADIUS * source.count)
    return Grids(z=nodes, columns=weights, source=source, far=far, laser=laser)


def _gauss_rule(gas: Gas, start: float, end: float) -> tuple[Array, Array]:
    """Return the nodes and weights of Gauss's rule for ∫ N dz, whatever the shape of N.

    The nodes are the eigenvalues of z among the polynomials that are orthogonal under N
    (Golub and Welsch).
    """
    edges = np.linspace(-1, 1, PANEL_CELLS + 1)
    middle, half = (start + end) / 2, (end - start) / 2
    weights = np.maximum(np.diff(gas.column(middle + half * edges)), 0)
    x = (edges[1:] + edges[:-1]) / 2
    polynomials = np.polynomial.legendre.legvander(x, PANEL_SLICES - 1)
    orthogonal, _ = np.linalg.qr(np.sqrt(weights)[:, None] * polynomials)
    nodes, vectors = np.linalg.eigh(orthogonal.T @ (x[:, None] * orthogonal))
    return middle + half * nodes, weights.sum() * vectors[0] ** 2


def check_grids(slices: int, radii: int, laser_radii: int, energies: int) -> None:
    """Refuse grids that are too large, and say what to lower."""
    try:
        checks.at_most("slices of gas", slices, MOST_SLICES)
        checks.at_most("radii across the beam", max(radii, laser_radii), MOST_RADII)
        rows = max(slices, ANGLES_PER_RADIUS * radii)
        checks.at_most("values in the far field", rows * energies, MOST_VALUES)
        checks.at_most("atoms times photon energies", slices * radii * energies, MOST_WORK)
    except ValueError as error:
        raise ValueError(
            f"{error}. The harmonics' phase turns too often in this gas: make it shorter or "
            "thinner, move it nearer to the focus, or lower the intensity or the resolution"
        ) from None
