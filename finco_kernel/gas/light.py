"""What a spectrometer behind the gas measures, in the units of a laboratory.

From the field U(q, Ω) that leaves the gas, the photons per unit of energy and of solid angle are

    c k² |U|² / (16π⁴ Ω),   at the angle q/k.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import milli, nano

from ..emission.attosecond import AttosecondPulse
from ..runtime import checks
from ..runtime.arrays import Array, read_only
from ..runtime.work import progress_if_slow
from ..units import HARTREE_EV, HARTREE_J, LIGHT_SPEED, MILLIMETRE
from .harmonics import Experiment, Harmonics, harmonics
from .origin import Origin, origin
from .refocusing import refocused_pulse

COARSER = 0.7  # the resolution of the run that estimates the error, over this one's
COARSE_DEGREE = 3  # of that run's splines between the intensities
ANGLES = 200  # of an image
SHOWN_SHARE = 0.98  # of the photons, which an image's angles hold
MOST_VALUES = 10 * checks.MAX_GRID  # of an image, or of the bands of many orders
OPEN_EV = 1e9  # stands for a filter with no upper edge, as the checks refuse infinity


class Light:
    """The light of an `experiment`, computed when it is first asked for. `FarField` shows it."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.laser, self.setup = experiment.laser, experiment.setup

    @cached_property
    def _run(self) -> Harmonics:
        with progress_if_slow("The far field"):
            return harmonics(self.experiment)

    @property
    def _photon(self) -> Array:
        return self.experiment.band.photon

    @cached_property
    def _above(self) -> Array:
        """Which photon energies are above the threshold."""
        return self._photon > self.experiment.atoms.ip

    @property
    def order(self) -> Array:
        """The harmonic order of each point of `spectrum` and `image`, a pure number."""
        return self._photon[self._above] / self.laser.omega

    @property
    def energy_ev(self) -> Array:
        """The photon energy of each point of `spectrum` and `image`, in eV."""
        return self._photon[self._above] * HARTREE_EV

    @property
    def harmonics(self) -> Array:
        """The odd orders from the threshold to past the cutoff."""
        odd = np.arange(1, int(self.order[-1]), 2)
        return odd[odd >= self.experiment.atoms.ip / self.laser.omega]

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of return that `of` can show apart. Only trajectories have any."""
        parts = self.experiment.parts
        return parts if len(parts) > 1 else ()

    @property
    def laser_energy_mj(self) -> float:
        """The energy of the laser's pulse, in mJ."""
        return self.experiment.focus.energy * HARTREE_J / milli

    @property
    def peak_intensity_w_cm2(self) -> float:
        """The fundamental's peak intensity at the focus in vacuum, after any chirp, in W/cm²."""
        return self.laser.intensity_w_cm2 * float(self.experiment.focus.shape.peaks[0])

    @property
    def rayleigh_mm(self) -> float:
        """The Rayleigh length of the fundamental, in mm."""
        return float(self.experiment.focus.rayleigh[0] / MILLIMETRE)

    def spectrum(self, within_mrad: float | None = None) -> Array:
        """Return the photons per eV, at each of `energy_ev`.

        Parameters
        ----------
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.

        Returns
        -------
        ndarray, shape (len(energy_ev),)
            The photons of one shot, per eV.
        """
        per_bin = self._passed(within_mrad).sum(axis=0)
        return per_bin[self._above] / (self.experiment.band.step * HARTREE_EV)

    def image(self, angles_mrad: ArrayLike | None = None) -> tuple[Array, Array]:
        """Return the spectrometer's image of energy against angle.

        Parameters
        ----------
        angles_mrad : array_like, shape (n,), optional
            Angles from the axis, in mrad. By default 200, out to where 98% of the photons are.

        Returns
        -------
        angles_mrad : ndarray, shape (n,)
            The angles, in mrad.
        photons : ndarray, shape (n, len(energy_ev))
            Per eV and per mrad² of solid angle.
        """
        if angles_mrad is None:
            angles_mrad = np.linspace(0, self._widest_mrad, ANGLES)
        angles = np.atleast_1d(checks.grid("angles_mrad", angles_mrad)).ravel()
        checks.at_most("pixels", angles.size * len(self.order), MOST_VALUES)
        far = self._run.grids.far
        k = self._photon[self._above] / LIGHT_SPEED
        # |U|, but for a factor. It is even in q = k · angle, so it is interpolated against q².
        sizes = np.sqrt(self._counts[:, self._above] / far.q_areas[:, None])
        columns = [
            (own_k * np.interp((own_k * angles * milli) ** 2, far.q**2, column, right=0)) ** 2
            for own_k, column in zip(k, sizes.T, strict=True)
        ]
        return angles, np.transpose(columns) * milli**2 / (self.experiment.band.step * HARTREE_EV)

    def photons(self, orders: ArrayLike, within_mrad: float | None = None) -> Array:
        """Return the number of photons in each harmonic's band.

        Parameters
        ----------
        orders : array_like
            Harmonic orders, above the ionisation potential.
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.

        Returns
        -------
        ndarray
            The photons of one shot within one order of each, shaped like `orders`.
        """
        return self._bands(orders) @ self._passed(within_mrad).sum(axis=0)

    def divergence_mrad(self, orders: ArrayLike, within_mrad: float | None = None) -> Array:
        """Return the root-mean-square angle of each harmonic's photons from the axis, in mrad.

        For a Gaussian beam that is the half-angle at 1/e², over √2. A dark band gives NaN.

        Parameters
        ----------
        orders : array_like
            Harmonic orders, above the ionisation potential.
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.

        Returns
        -------
        ndarray
            The angles in mrad, shaped like `orders`.
        """
        bands = self._bands(orders)
        passed = self._passed(within_mrad)
        photons = bands @ passed.sum(axis=0)
        squared_angles = bands @ (passed * self._mrad**2).sum(axis=0)
        with np.errstate(invalid="ignore"):
            return np.sqrt(squared_angles / photons)

    def pulse_energy_nj(
        self, orders: ArrayLike | None = None, within_mrad: float | None = None
    ) -> Array:
        """Return the energy in each harmonic's band, in nJ.

        Parameters
        ----------
        orders : array_like, optional
            Harmonic orders. By default it is one number, for all light above the threshold.
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.

        Returns
        -------
        ndarray or float
            The energies of one shot in nJ, shaped like `orders`.
        """
        bands = np.where(self._above, 1.0, 0.0) if orders is None else self._bands(orders)
        return bands @ (self._passed(within_mrad).sum(axis=0) * self._photon) * HARTREE_J / nano

    def efficiency(
        self, orders: ArrayLike | None = None, within_mrad: float | None = None
    ) -> Array:
        """Return `pulse_energy_nj` as a share of the laser's energy.

        Parameters
        ----------
        orders : array_like, optional
            Harmonic orders. By default it is one number, for all light above the threshold.
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.

        Returns
        -------
        ndarray or float
            Pure numbers, shaped like `orders`.
        """
        return self.pulse_energy_nj(orders, within_mrad) * nano / (self.laser_energy_mj * milli)

    def attosecond_pulse(
        self, low_ev: float, high_ev: float = math.inf, within_mrad: float | None = None
    ) -> AttosecondPulse:
        """Return the pulse behind a filter and an aperture, where a perfect mirror refocuses it.

        Parameters
        ----------
        low_ev, high_ev : float
            The photon energies between which the filter is open, in eV. The first lies above the
            ionisation potential. By default the filter has no upper edge.
        within_mrad : float, optional
            The half-angle of the aperture, in mrad. By default all angles count.

        Returns
        -------
        AttosecondPulse
            On the axis, at the brightest point of an image of unit magnification. Its `field` is
            the electric field in atomic units.
        """
        low = checks.number("low_ev", low_ev, self.experiment.atoms.ip * HARTREE_EV)
        high = min(checks.number("high_ev", min(high_ev, OPEN_EV)), self.energy_ev[-1])
        if high - low < (least := self.experiment.band.step * HARTREE_EV):
            raise ValueError(
                f"the band must be {least:.2g} eV wide or more, and begin below "
                f"{self.energy_ev[-1]:.0f} eV; got {low_ev!r} to {high_ev!r}"
            )
        passed = self._run.field * self._aperture(within_mrad)
        return refocused_pulse(self.experiment, self._run.grids.far, passed, low, high)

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
        inside = self._run.power * self._photons_per_power
        counts = np.vstack([np.zeros(len(self._photon)), inside, self._counts.sum(axis=0)])
        return z_mm, self._bands(orders) @ counts.T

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
        sigma = self.experiment.optics.cross_section(self._orders(orders) * self.laser.omega)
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
        arriving = emitted[before] * np.exp(1j * self.experiment.refraction * between)
        phase = np.angle(self._bands(orders) @ (emitted[after] * arriving.conj()))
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
        weights = self._bands(checks.number("order", order))[None] * self._photons_per_power
        if angle_mrad is not None:
            rings = (self._mrad - abs(checks.number("angle_mrad", angle_mrad))) / self._ring_mrad
            weights = weights * np.exp(-(rings**2))
        with progress_if_slow("Tracing the light back"):
            return origin(self.experiment, self._run, weights)

    def of(self, kind: str) -> Self:
        """Return the light of one kind of return alone.

        Parameters
        ----------
        kind : {"short", "long", "later"}
            Only the trajectories' atoms have these.

        Returns
        -------
        FarField
            The same gas, in which the atoms emit only through those returns.
        """
        if not self.kinds:
            raise ValueError("only the whole light of trajectories has short and long returns")
        return self.varied(parts=(checks.choice("kind", kind, self.kinds),))

    def error(self, orders: ArrayLike, within_mrad: float | None = None) -> Array:
        """Return an estimate of the relative numerical error of `photons`.

        It is their change with coarser grids and a lower order of interpolation between the
        intensities. The errors of the single atoms are not in it.

        Parameters
        ----------
        orders : array_like
            Harmonic orders, above the ionisation potential.
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.

        Returns
        -------
        ndarray
            Shares of the photons, shaped like `orders`.
        """
        ours = self.photons(orders, within_mrad)
        change = abs(self.coarser.photons(orders, within_mrad) - ours)
        return change / np.where(ours > 0, ours, 1)

    @cached_property
    def coarser(self) -> Self:
        """The same light on coarser grids, against which `error` is taken."""
        return self.varied(fineness=COARSER * self.experiment.fineness, degree=COARSE_DEGREE)

    def varied(self, **changes: Any) -> Self:
        """Return the light of an experiment that differs in some fields.

        Parameters
        ----------
        **changes
            A new `laser`, or a new `setup` with the same element, `method` and `measured`.

        Returns
        -------
        FarField
            It is computed when first asked for, and does not warn: ask for its `notes`.
        """
        experiment = replace(self.experiment, **changes)
        old, new = self.setup, experiment.setup
        if (new.gas.atom, new.method, new.measured) != (old.gas.atom, old.method, old.measured):
            raise ValueError("a far field keeps its atoms; for others, call far_field again")
        return type(self)(experiment)

    @cached_property
    def _photons_per_power(self) -> Array:
        """The photons in a step of energy, per unit of ∫ |U|² 2πq dq."""
        return LIGHT_SPEED * self.experiment.band.step / (16 * math.pi**4 * self._photon)

    @cached_property
    def _counts(self) -> Array:
        """The photons in each ring of q and each step of energy."""
        power = abs(self._run.field).astype(float) ** 2 * self._run.grids.far.q_areas[:, None]
        return read_only(power * self._photons_per_power)

    @cached_property
    def _mrad(self) -> Array:
        """The angle from the axis of each ring of q at each energy, in mrad."""
        return np.outer(self._run.grids.far.q, LIGHT_SPEED / self._photon) / milli

    @property
    def _ring_mrad(self) -> Array:
        """The width of a ring, at each energy."""
        return self._mrad[-1] - self._mrad[-2]

    @property
    def _widest_mrad(self) -> float:
        """The angle within which SHOWN_SHARE of the photons lie."""
        angles = self._mrad[:, self._above].ravel()
        counts = self._counts[:, self._above].ravel()
        outwards = np.argsort(angles)
        held = np.cumsum(counts[outwards])
        return float(angles[outwards][np.searchsorted(held, SHOWN_SHARE * held[-1])])

    def _aperture(self, within_mrad: float | None) -> Array:
        """Return the share of each ring of q that an aperture lets through, at each energy."""
        if within_mrad is None or within_mrad == math.inf:
            return np.ones(1)
        q = checks.positive("within_mrad", within_mrad) * milli * self._photon / LIGHT_SPEED
        areas = self._run.grids.far.q_areas[:, None]
        inner = np.cumsum(areas, axis=0) - areas
        return np.clip((math.pi * q**2 - inner) / areas, 0, 1)

    def _passed(self, within_mrad: float | None) -> Array:
        """Return the photons behind an aperture, in each ring of q and each step of energy."""
        return self._counts * self._aperture(within_mrad)

    def _orders(self, orders: ArrayLike) -> Array:
        """Return the orders as an array, or refuse those below the threshold."""
        given = checks.grid("orders", orders)
        threshold = self.experiment.atoms.ip / self.laser.omega
        if (given < threshold).any():
            raise ValueError(
                f"order {given.min():g} lies below the ionisation potential, at order "
                f"{threshold:.1f}. There neither the atoms nor the gas's absorption are known"
            )
        return given

    def _bands(self, orders: ArrayLike) -> Array:
        """Return the share of each step of energy that lies in each harmonic's band."""
        given = self._orders(orders)
        checks.at_most("orders times energies", given.size * len(self._photon), MOST_VALUES)
        # How far each energy lies inside the nearer edge of the band, which is ω from its centre.
        inside = self.laser.omega - abs(self._photon - given[..., None] * self.laser.omega)
        return np.clip(inside / self.experiment.band.step + 0.5, 0, 1)
