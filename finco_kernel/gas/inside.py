"""What the light does inside the gas. No instrument acts on it."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import milli

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.work import progress_if_slow
from ..units import HARTREE_EV, LIGHT_SPEED, MILLIMETRE
from .counts import Counts, photons_per_power
from .optics import HIGHEST_PHOTON
from .origin import Origin, origin


class Inside(Counts):
    """How the harmonics build up, what limits them, and where they were made."""

    @property
    def _per_power(self) -> Array:
        """The photons in a step of the run's own energies, for a unit of its ∫ |U|² 2πq dq."""
        band = self._run.band
        return photons_per_power(band) * self.experiment.gain(band) ** 2

    def build_up(self, orders: ArrayLike) -> tuple[Array, Array]:
        """Return how each harmonic grows along the gas.

        Parameters
        ----------
        orders : array_like
            Harmonic orders, above the ionisation potential.

        Returns
        -------
        z_mm : ndarray, shape (n,)
            Positions after the focus, in mm, from the entrance to the exit.
        photons : ndarray, shape orders.shape + (n,)
            The photons at all angles that pass each position.
        """
        entrance, end = self.setup.gas.extent_mm
        z_mm = np.r_[entrance, self._run.grids.z / MILLIMETRE, end]
        run = self._run
        leaving = run.grids.far.q_areas @ abs(run.field) ** 2
        power = np.vstack([np.zeros_like(leaving), run.power, leaving])
        return z_mm, self._bands(orders, run.band) * self._per_power @ power.T

    def absorption_length_mm(self, orders: ArrayLike) -> Array:
        """Return 1/Nσ at the highest density, over which a harmonic's power falls by 1/e, in mm.

        Parameters
        ----------
        orders : array_like
            Harmonic orders, above the ionisation potential.

        Returns
        -------
        ndarray
            The lengths in mm, shaped like `orders`.
        """
        photon = self._orders(orders) * self.laser.omega
        if (photon > HIGHEST_PHOTON).any():
            raise ValueError(
                f"order {photon.max() / self.laser.omega:g} lies past the table of absorption, "
                f"which ends at {HIGHEST_PHOTON * HARTREE_EV:.0f} eV"
            )
        sigma = self.experiment.optics.cross_section(photon)
        return 1 / (self.setup.gas.peak_density * sigma * MILLIMETRE)

    def coherence_length_mm(self, orders: ArrayLike) -> Array:
        """Return the coherence length `π/|Δk|` on the axis, half way through the gas, in mm.

        Δk is read from the phases of two neighbouring slices, so it holds the focus, the gas, the
        plasma and the dipole. It is a mean over the band, and so over the pulse. Short and long
        returns have their own: ask `of("short")`.

        Parameters
        ----------
        orders : array_like
            Harmonic orders, above the ionisation potential.

        Returns
        -------
        ndarray
            The lengths in mm, shaped like `orders`.
        """
        z = self._run.grids.z
        emitted = self._run.axis
        column = self.setup.gas.column(z)
        after = int(np.clip(np.searchsorted(column, column[-1] / 2), 1, len(z) - 1))
        before = after - 1
        between = column[after] - column[before]
        arriving = emitted[before] * np.exp(
            1j * self.experiment.refraction(self._run.band) * between
        )
        phase = np.angle(self._bands(orders, self._run.band) @ (emitted[after] * arriving.conj()))
        mismatch = phase / (z[after] - z[before])
        with np.errstate(divide="ignore"):
            return math.pi / abs(mismatch) / MILLIMETRE

    def origin(self, order: float, angle_mrad: float | None = None) -> Origin:
        """Return where in the gas a harmonic's light was made.

        Parameters
        ----------
        order : float
            The harmonic order.
        angle_mrad : float, optional
            An angle from the axis, in mrad, for only the light near it. By default all count.

        Returns
        -------
        Origin
            The `photons` that each ring of gas gives, and those `per_atom`, against `z_mm` and
            `radius_um`, with the `intensity_w_cm2` there. A ring that is out of phase with the
            rest gives a negative number.
        """
        band, q = self._run.band, self._run.grids.far.q
        weights = self._bands(checks.number("order", order), band)[None] * self._per_power
        if angle_mrad is not None:
            wanted = (
                abs(checks.number("angle_mrad", angle_mrad)) * milli * band.photon / LIGHT_SPEED
            )
            rings = (q[:, None] - wanted) / (q[-1] - q[-2])
            weights = weights * np.exp(-(rings**2))
        with progress_if_slow("Tracing the light back"):
            return origin(self._emitting, self._run, weights)
