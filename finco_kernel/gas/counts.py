"""What a spectrometer behind the gas measures, in the units of a laboratory.

From the field U(q, Ω) that leaves the gas, the photons per unit of energy and of solid angle are

    c k² |U|² / (16π⁴ Ω),   at the angle q/k.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import milli, nano

from ..definitions.instrument import EV_NM, Instrument
from ..runtime import checks
from ..runtime.arrays import Array, read_only
from ..runtime.work import progress_if_slow
from ..units import HARTREE_EV, HARTREE_J, LIGHT_SPEED, MICROMETRE, MILLIMETRE
from .experiment import Experiment
from .harmonics import Harmonics, harmonics
from .instrument import blurred, counts_per_photon, slit_share
from .table import Band

COARSER = 0.7  # the resolution of the run that estimates the error, over this one's
COARSE_DEGREE = 3  # of that run's splines between the intensities
ANGLES = 200  # of an image
SHOWN_SHARE = 0.98  # of the photons, which an image's angles hold
MOST_VALUES = 25 * checks.MAX_GRID  # of an image, or of the bands of many orders
ROWS_AT_ONCE = 1_000_000  # values of the far field, as it is refined


class Counts:
    """The photons of an `experiment`, through its instrument. They are computed when asked for."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.laser, self.setup = experiment.laser, experiment.setup
        self._instrument = self.setup.instrument or Instrument()

    @property
    def _emitting(self) -> Experiment:
        """The experiment without what only looks at the light."""
        return replace(self.experiment, setup=self.setup.replace(instrument=None, recorded=None))

    @cached_property
    def _run(self) -> Harmonics:
        with progress_if_slow("The far field"):
            return harmonics(self._emitting)

    def _rings(self) -> Iterator[slice]:
        """Yield some rings of q at a time, so that no large array is copied whole."""
        size = ROWS_AT_ONCE // len(self._photon) + 1
        return (slice(first, first + size) for first in range(0, len(self._run.field), size))

    def _leaving(self, rings: slice) -> Array:
        """Return U in some rings, at all the energies of the band."""
        return self._run.band.refined(self._run.field[rings]) * self.experiment.gain(
            self.experiment.band
        )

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
    def wavelength_nm(self) -> Array:
        """The wavelength of each point of `spectrum` and `image`, in nm. It falls."""
        return EV_NM / self.energy_ev

    @property
    def harmonics(self) -> Array:
        """The orders from the threshold to past the cutoff: the odd ones, or all of two colours."""
        orders = np.arange(1, int(self.order[-1]), 1 if self.laser.other_colours else 2)
        return orders[orders >= self.experiment.atoms.ip / self.laser.omega]

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of return that `of` can show apart. Only trajectories have any."""
        parts = self.experiment.parts
        return parts if len(parts) > 1 else ()

    @property
    def laser_energy_mj(self) -> float:
        """The energy of the laser's pulse, behind any iris, in mJ."""
        return self.experiment.focus.energy * HARTREE_J / milli

    @property
    def peak_intensity_w_cm2(self) -> float:
        """The fundamental's peak intensity at the focus in vacuum, after any chirp, in W/cm²."""
        return self.laser.intensity_w_cm2 * float(self.experiment.focus.shape.peaks[0])

    @property
    def rayleigh_mm(self) -> float:
        """The Rayleigh length that goes with `waist_um`, in mm."""
        focus = self.experiment.focus
        return float(focus.rayleigh[0] * (focus.spot / focus.waist) ** 2 / MILLIMETRE)

    @property
    def waist_um(self) -> float:
        """The waist of the Gaussian beam that has the same power and focal intensity, in µm."""
        return self.experiment.focus.spot / MICROMETRE

    def through(self, instrument: Instrument | None) -> Self:
        """Return the same light, seen through an instrument in place of any other.

        Its filters, gases and opening act on all that leaves the gas. Its response turns photons
        into counts, and its resolution blurs `spectrum` and `image`.

        Parameters
        ----------
        instrument : Instrument or None
            With None, all the light is counted.

        Returns
        -------
        FarField
            The gas is not computed again.
        """
        return self.varied(setup=self.setup.replace(instrument=instrument))

    def spectrum(self, within_mrad: float | None = None, *, per: str = "eV") -> Array:
        """Return the photons per eV or per nm, at each of `energy_ev` and `wavelength_nm`.

        Parameters
        ----------
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.
        per : {"eV", "nm"}, default "eV"
            The unit of the axis that they are counted along.

        Returns
        -------
        ndarray, shape (len(energy_ev),)
            The photons of one shot, or with an instrument's response its counts.
        """
        is_per_nm = checks.choice("per", per, ("eV", "nm")) == "nm"
        per_bin = blurred(self._instrument, self.energy_ev, self._passed(within_mrad)[self._above])
        per_ev = per_bin / (self.experiment.band.step * HARTREE_EV)
        return per_ev * self.energy_ev**2 / EV_NM if is_per_nm else per_ev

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
            Per eV and per mrad² of solid angle. A slit does not darken them, as they lie along it.
        """
        if angles_mrad is None:
            angles_mrad = np.linspace(0, self._widest_mrad, ANGLES)
        angles = np.atleast_1d(checks.grid("angles_mrad", angles_mrad)).ravel()
        checks.at_most("pixels", angles.size * len(self.order), MOST_VALUES)
        far = self._run.grids.far
        k = self._photon[self._above] / LIGHT_SPEED
        # |U|, but for a factor. It is even in q = k · angle, so it is interpolated against q².
        sizes = (np.sqrt(counts / far.q_areas) for counts in self._counts.T[self._above])
        columns = [
            (own_k * np.interp((own_k * angles * milli) ** 2, far.q**2, column, right=0)) ** 2
            for own_k, column in zip(k, sizes, strict=True)
        ]
        photons = np.transpose(columns) * milli**2 / (self.experiment.band.step * HARTREE_EV)
        is_open = abs(angles[:, None]) <= (self._instrument.aperture_mrad or math.inf)
        seen = photons * is_open * self._detected[self._above]
        return angles, blurred(self._instrument, self.energy_ev, seen)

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
            The photons of one shot in the band of each, shaped like `orders`.
        """
        return self._bands(orders) @ self._passed(within_mrad)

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
        photons, squared_angles = (bands @ self._passed(within_mrad, power) for power in (0, 2))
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
        unread = (
            self.through(self._instrument.replace(response=()))
            if self._instrument.response
            else self
        )
        return bands @ (unread._passed(within_mrad) * self._photon) * HARTREE_J / nano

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
        intensities. So it is on the safe side, often by far. The errors of the single atoms are not
        in it.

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
            A new `laser`, or a new `setup` with the same element, `method` and `cross_section`.

        Returns
        -------
        FarField
            It is computed when first asked for, and does not warn: ask for its `notes`.
        """
        for name in changes.keys() - {"laser", "setup", "parts", "degree", "fineness"}:
            hint = f": use setup=light.setup.replace({name}=...)" * hasattr(self.setup, name)
            raise ValueError(f"varied takes a laser or a setup, and not {name}{hint}")
        experiment = replace(self.experiment, **changes)
        old, new = self.setup, experiment.setup
        atoms = [(each.gas.atom, each.method, each.cross_section) for each in (old, new)]
        if atoms[0] != atoms[1]:
            raise ValueError("a far field keeps its atoms; for others, call far_field again")
        varied = type(self)(experiment)
        if varied._emitting == self._emitting:  # a large run is in no cache
            vars(varied).update({n: vars(self)[n] for n in ("_run", "_counts") if n in vars(self)})
        return varied

    @cached_property
    def _counts(self) -> Array:
        """The photons that leave in each ring of q and each step of energy."""
        areas, per_power = self._run.grids.far.q_areas, photons_per_power(self.experiment.band)
        counts = np.empty((len(areas), len(per_power)), np.float32)
        for rows in self._rings():
            counts[rows] = (
                abs(self._leaving(rows)).astype(float) ** 2 * areas[rows, None] * per_power
            )
        return read_only(counts)

    @cached_property
    def _detected(self) -> Array:
        """The counts that a photon of each energy gives, once it is within the opening."""
        return counts_per_photon(self._instrument, self._photon)

    @property
    def _widest_mrad(self) -> float:
        """The angle within which SHOWN_SHARE of the photons lie."""
        from scipy.optimize import brentq

        def lacking(log_mrad: float) -> float:
            return self._passed(math.exp(log_mrad))[self._above].sum() - wanted

        wanted = SHOWN_SHARE * self._passed(None)[self._above].sum()
        widest = math.log(2 * self._run.grids.far.bandwidth * LIGHT_SPEED / self._photon[0] / milli)
        return math.exp(brentq(lacking, widest - 20, widest, xtol=0.01) if wanted else widest)

    def _opening(self, within_mrad: float | None, rows: slice) -> tuple[Array, Array]:
        """Return the share of some rings of q that passes, and its root-mean-square angle in mrad.

        That is for the instrument's opening and an aperture, at each energy.
        """
        is_open = within_mrad is None or (np.ndim(within_mrad) == 0 and within_mrad == math.inf)
        widest = math.inf if is_open else checks.positive("within_mrad", within_mrad)
        widest = min(widest, self._instrument.aperture_mrad or math.inf)
        far, per_mrad = self._run.grids.far, milli * self._photon / LIGHT_SPEED
        areas, outer = far.q_areas[rows, None], np.cumsum(far.q_areas)[rows, None]
        share = np.clip((math.pi * (widest * per_mrad) ** 2 - outer) / areas + 1, 0, 1)
        # A ring that is cut keeps its inner part, evenly lit. A whole one has its own q².
        edge = (outer - areas) / math.pi
        evenly = edge + share * areas / (2 * math.pi)
        whole = far.q[rows, None] ** 2
        mrad = np.sqrt(evenly + share**2 * (whole - edge - areas / (2 * math.pi))) / per_mrad
        return share * slit_share(self._instrument, mrad), mrad

    def _passed(self, within_mrad: float | None, power: int = 0) -> Array:
        """Return the counts in each step of energy, each times this `power` of its angle."""
        total = np.zeros(len(self._photon))
        for rows in self._rings():
            share, mrad = self._opening(within_mrad, rows)
            total += (self._counts[rows] * share * mrad**power).sum(axis=0)
        return total * self._detected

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

    def _bands(self, orders: ArrayLike, band: Band | None = None) -> Array:
        """Return the share of each step of energy that lies in each harmonic's band.

        That reaches half way to the next harmonic: one order from an odd one of a single colour,
        and else half an order.
        """
        given, band = self._orders(orders)[..., None], band or self.experiment.band
        checks.at_most("orders times energies", given.size * len(band.photon), MOST_VALUES)
        reach = np.where((np.rint(given) % 2 == 1) & (not self.laser.other_colours), 1, 0.5)
        inside = reach * self.laser.omega - abs(band.photon - given * self.laser.omega)
        return np.clip(inside / band.step + 0.5, 0, 1)


def photons_per_power(band: Band) -> Array:
    """Return the photons in a step of energy, per unit of ∫ |U|² 2πq dq."""
    return LIGHT_SPEED * band.step / (16 * math.pi**4 * band.photon)
