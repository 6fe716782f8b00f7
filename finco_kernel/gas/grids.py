"""The grids along and across the beam, chosen from the phases that they must follow.

Along the beam, the gas is cut into panels of equal phase, each with a Gauss rule whose nodes are
the slices. Across it, the steepest slope of the phase is the largest transverse wavenumber that a
`Disc` must hold. Here w is the beam's radius at a slice, and w₀ its waist.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from ..units import LIGHT_SPEED, MILLIMETRE
from .beam import Focus, Medium
from .hankel import Disc

SURVEY_POINTS = 129  # along the gas, at which the rates of phase are estimated
PANEL_SLICES = 8  # of one Gauss rule
PANEL_PHASE = 14.0  # rad, which such a rule integrates to 1e-3
PANEL_CELLS = 256  # in which a panel's density is weighed
STEEPEST_DIPOLE = 10.0  # the θ up to which the dipole's phase θ Up/ω is followed
GAUSSIAN_SLOPE = 2 / math.sqrt(math.e)  # the steepest of exp(−2ρ²/w²), times w
PLASMA_SLOPE = 3.0  # the same of the ionised fraction, which is narrower
DEFOCUSED_PHASE = 1.0  # rad: a plasma that adds more to a reshaped laser has thrown it aside
SOURCE_BANDWIDTH = 25.0  # over w: the wavenumbers of the emitting region itself
SOURCE_MARGIN = 0.15  # of w, beyond the radius at which atoms fall dark in vacuum
SOURCE_SHARE = 0.75  # of the sum of all these slopes, which are steepest at different radii
ANGLES_PER_RADIUS = 3  # the far field has so many wavenumbers for each radius of the source
LASER_APERTURE = 4.0  # the radius of the laser's disc, over the largest w
VACUUM_BANDWIDTH = 7.0  # over w₀: the wavenumbers of the laser in vacuum
SCATTERED_BANDWIDTH = 30.0  # over w: those of the laser's light that a plasma scatters
MOST_SLICES = 20_000
MOST_RADII = 1000
MOST_WORK = 4_000_000_000  # slices times radii times photon energies: some minutes
MOST_VALUES = 20_000_000  # of the far field, or of its build-up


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


class Plan(NamedTuple):
    """The `edges` of the panels along the gas, and the discs of the `source` and the `laser`."""

    edges: Array
    source: Disc
    laser: Disc


@dataclass(frozen=True, eq=False)
class Survey:
    """Estimates of the phases from the beam in vacuum, for harmonics with the energies `photon`.

    Atoms emit nothing below the intensity `dark`. The plasma's phase is bounded if it `defocuses`.
    """

    focus: Focus
    medium: Medium
    photon: Array
    dark: float
    defocuses: bool

    def grids(self, resolution: float) -> Grids:
        """Return the grids, or refuse those that are too large."""
        plan = self.plan(resolution)
        rules = [self._gauss_rule(start, end) for start, end in pairwise(plan.edges)]
        z = np.concatenate([nodes for nodes, _ in rules])
        columns = np.concatenate([weights for _, weights in rules])
        far = Disc(ANGLES_PER_RADIUS * plan.source.radius, ANGLES_PER_RADIUS * plan.source.count)
        return Grids(z=z, columns=columns, source=plan.source, far=far, laser=plan.laser)

    def plan(self, resolution: float) -> Plan:
        """Return the layout of the grids, or refuse one that is too large."""
        focus, gas = self.focus, self.medium.gas
        z = np.linspace(*gas.extent_mm, SURVEY_POINTS) * MILLIMETRE
        plasma = self._plasma_phase(z)
        phase = self._phase_along(z, plasma)
        panels = math.ceil(resolution * phase[-1] / PANEL_PHASE)
        source = self._source_disc(z, plasma, resolution)
        w = focus.radius(z)
        bandwidth = VACUUM_BANDWIDTH / focus.waist + SCATTERED_BANDWIDTH / w.min()
        laser = Disc.resolving(LASER_APERTURE * w.max(), resolution * bandwidth)
        _check_size(panels * PANEL_SLICES, source, laser, len(self.photon))
        edges = np.interp(np.linspace(0, phase[-1], panels + 1), phase, z)
        return Plan(edges, source, laser)

    @property
    def _highest_order(self) -> float:
        return self.photon[-1] / self.focus.shape.frequencies[0]

    def _plasma_phase(self, z: Array) -> Array:
        """Return the phase that the plasma has added on the axis, behind the pulse."""
        shape = self.focus.shape
        envelopes = shape.envelopes_of(self.focus.intensity(z))
        ionised = 1 - self.medium.ionisation.survival_in(envelopes)[:, -1]
        electrons = np.cumsum(ionised * np.diff(self.medium.gas.column(z), prepend=0))
        return -self.medium.plasma_phase(shape.frequencies[0]) * electrons

    def _phase_along(self, z: Array, plasma: Array) -> Array:
        """Return a bound on the phase through which any harmonic's integrand has turned."""
        focus, optics = self.focus, self.medium.optics
        gouy = np.arctan(z / focus.rayleigh[0])
        excess = optics.xuv_polarisability(self.photon)
        excess -= optics.polarisability(focus.shape.frequencies[0])
        per_column = 2 * math.pi / LIGHT_SPEED * np.max(self.photon * abs(excess))
        neutral = per_column * self.medium.gas.column(z)
        dipole = STEEPEST_DIPOLE * focus.shape.quiver * focus.intensity(z)
        # The neutral gas turns the phase one way, and the focus and the plasma the other.
        steps = np.maximum(np.diff(neutral), self._highest_order * np.diff(gouy + plasma))
        steps += abs(np.diff(dipole))
        return np.r_[0, np.cumsum(steps)]

    def _source_disc(self, z: Array, plasma: Array, resolution: float) -> Disc:
        """Return the radii that emit, close enough for the slope of their phase."""
        focus = self.focus
        w = focus.radius(z)
        intensity = focus.intensity(z)
        lit = intensity >= min(self.dark, intensity.max())
        # The ρ/w at which I exp(−2ρ²/w²) has fallen to `dark`.
        reach = np.sqrt(np.log(np.maximum(intensity / self.dark, 1)) / 2)
        # The steepest slope across the beam of each part of a harmonic's phase, times w.
        curvature = self._highest_order * reach * abs(z) / focus.rayleigh[0]
        dipole = STEEPEST_DIPOLE * GAUSSIAN_SLOPE * focus.shape.quiver * intensity
        lens = np.minimum(plasma, DEFOCUSED_PHASE) if self.defocuses else plasma
        lensing = self._highest_order * PLASMA_SLOPE * lens
        bandwidth = SOURCE_BANDWIDTH + dipole + curvature + lensing
        radius = np.max(((reach + SOURCE_MARGIN) * w)[lit])
        return Disc.resolving(radius, resolution * SOURCE_SHARE * np.max((bandwidth / w)[lit]))

    def _gauss_rule(self, start: float, end: float) -> tuple[Array, Array]:
        """Return the nodes and weights of Gauss's rule for ∫ N dz, whatever the shape of N.

        The nodes are the eigenvalues of z among the polynomials that are orthogonal under N
        (Golub and Welsch).
        """
        edges = np.linspace(-1, 1, PANEL_CELLS + 1)
        middle, half = (start + end) / 2, (end - start) / 2
        weights = np.maximum(np.diff(self.medium.gas.column(middle + half * edges)), 0)
        x = (edges[1:] + edges[:-1]) / 2
        polynomials = np.polynomial.legendre.legvander(x, PANEL_SLICES - 1)
        orthogonal, _ = np.linalg.qr(np.sqrt(weights)[:, None] * polynomials)
        nodes, vectors = np.linalg.eigh(orthogonal.T @ (x[:, None] * orthogonal))
        return middle + half * nodes, weights.sum() * vectors[0] ** 2


def _check_size(slices: int, source: Disc, laser: Disc, energies: int) -> None:
    radii = max(source.count, laser.count)
    try:
        checks.at_most("slices of gas", slices, MOST_SLICES)
        checks.at_most("radii across the beam", radii, MOST_RADII)
        rows = max(slices, ANGLES_PER_RADIUS * source.count)
        checks.at_most("values in the far field", rows * energies, MOST_VALUES)
        checks.at_most("atoms times photon energies", slices * source.count * energies, MOST_WORK)
    except ValueError as error:
        raise ValueError(
            f"{error}. The harmonics' phase turns too often in this gas: make it shorter or "
            "thinner, move it nearer to the focus, or lower the intensity"
        ) from None
