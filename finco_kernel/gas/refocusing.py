"""The field that a perfect mirror makes of the far field, with its phases.

The mirror images some plane z₀, at unit magnification. On the axis of that image the field is

    E(Ω) = ∫ q dq / 2π · U(q, Ω) exp(i q² (L − z₀) / 2k),

times what the instrument passes. The harmonics seem to come from a point that need not lie in the
gas, and by default z₀ is put there.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import fft

from ..emission.attosecond import TIME_AS, AttosecondPulse, filtered
from ..runtime import checks
from ..runtime.arrays import Array
from ..units import HARTREE_EV, MILLIMETRE
from .counts import Counts
from .harmonics import propagator
from .instrument import transmission

REACH = 1.5  # Rayleigh lengths of the laser, beyond the gas and the focus, that are searched
PLANES = 121  # that are tried first. The search is then refined round the brightest
MOST_ENERGIES = 1500  # by which a plane is judged
TIMES_PER_WAVE = 3  # of the highest frequency
FARTHEST_MM = 1e5


class Refocused(Counts):
    """The field behind the gas, its phase, and the attosecond pulse."""

    def brightest_plane_mm(
        self,
        low_ev: float | None = None,
        high_ev: float = math.inf,
        within_mrad: float | None = None,
    ) -> float:
        """Return the plane whose image is brightest on the axis, in mm after the focus.

        Parameters
        ----------
        low_ev, high_ev : float, optional
            The photon energies that count, in eV. By default all above the threshold do.
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.

        Returns
        -------
        float
            The place from which that light seems to come.
        """
        from scipy.optimize import minimize_scalar

        low, high = self._edges(self.energy_ev[0] if low_ev is None else low_ev, high_ev)
        inside = np.flatnonzero(
            (self._photon * HARTREE_EV >= low) & (self._photon * HARTREE_EV <= high)
        )
        some = inside[:: len(inside) // MOST_ENERGIES + 1]
        terms = np.vstack([self._terms(within_mrad, rings)[:, some] for rings in self._rings()])

        def dimness(plane_mm: float) -> float:
            back = propagator(self._run.grids.far.q, self._photon[some], self._from_exit(plane_mm))
            return -float(np.sum(abs(np.sum(terms * back, axis=0)) ** 2))

        landmarks, reach = (0.0, *self.setup.gas.extent_mm), REACH * self.rayleigh_mm
        ends = min(landmarks) - reach, max(landmarks) + reach
        planes, step = np.linspace(*ends, PLANES, retstep=True)
        near = min(planes, key=dimness)
        return float(
            minimize_scalar(dimness, bounds=(near - step, near + step), method="bounded").x
        )

    def field(self, plane_mm: float | None = None, within_mrad: float | None = None) -> Array:
        """Return the complex field ∫ E(t) exp(iΩt) dt on the axis of a plane's image.

        Parameters
        ----------
        plane_mm : float, optional
            The plane that the mirror images, in mm after the focus. By default the brightest.
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.

        Returns
        -------
        ndarray of complex, shape (len(energy_ev),)
            In atomic units. The time is the laser's own, which begins at 0.
        """
        plane = self.brightest_plane_mm(within_mrad=within_mrad) if plane_mm is None else plane_mm
        return self._on_axis(plane, within_mrad)[self._above]

    def spectral_phase(
        self, plane_mm: float | None = None, within_mrad: float | None = None
    ) -> Array:
        """Return the phase of `field`, with the time counted from the laser's peak.

        Parameters
        ----------
        plane_mm : float, optional
            The plane that the mirror images, in mm after the focus. By default the brightest.
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.

        Returns
        -------
        ndarray, shape (len(energy_ev),)
            In radians, unwrapped. It rises with the energy for light that is late.
        """
        return np.unwrap(np.angle(self._from_peak(plane_mm, within_mrad)))

    def group_delay_as(
        self, plane_mm: float | None = None, within_mrad: float | None = None
    ) -> Array:
        """Return when the light of each energy comes within its half period, as RABBIT measures it.

        It is the difference of the phases one order above and one below, over 2ω, for the bright
        parts of a band two orders wide. So it is known only up to half a period.

        Parameters
        ----------
        plane_mm : float, optional
            The plane that the mirror images, in mm after the focus. By default the brightest.
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.

        Returns
        -------
        ndarray, shape (len(energy_ev),)
            In attoseconds after the laser's peak. Where the light is brightest, it is under a
            quarter of a period.
        """
        field, order = self._from_peak(plane_mm, within_mrad), self.experiment.band.periods
        padded = np.pad(field, order)
        beats = np.convolve(
            padded[2 * order :] * padded[: -2 * order].conj(), np.ones(2 * order + 1)
        )
        beats = beats[order:-order]
        phase, brightest = np.unwrap(np.angle(beats)), abs(beats).argmax()
        phase += np.angle(beats[brightest]) - phase[brightest]
        return phase / (2 * self.laser.omega) * TIME_AS

    def attosecond_pulse(
        self,
        low_ev: float,
        high_ev: float = math.inf,
        within_mrad: float | None = None,
        *,
        plane_mm: float | None = None,
    ) -> AttosecondPulse:
        """Return the pulse behind a filter and an aperture, where a perfect mirror refocuses it.

        Parameters
        ----------
        low_ev, high_ev : float
            The photon energies between which an ideal filter is open, in eV. The first lies above
            the ionisation potential. By default the filter has no upper edge.
        within_mrad : float, optional
            The half-angle of an aperture, in mrad. By default all angles count.
        plane_mm : float, optional
            The plane that the mirror images, in mm after the focus. By default the brightest.

        Returns
        -------
        AttosecondPulse
            On the axis of an image of unit magnification, with its `plane_mm`. Its `field` is the
            electric field in atomic units.
        """
        low, high = self._edges(low_ev, high_ev)
        plane = self.brightest_plane_mm(low, high, within_mrad) if plane_mm is None else plane_mm
        band = self.experiment.band
        terms = np.r_[np.zeros(band.first), self._on_axis(plane, within_mrad).conj()]
        count = fft.next_fast_len(TIMES_PER_WAVE * band.last)
        signal = fft.irfft(terms, count, norm="forward") / band.window
        times = band.window * np.arange(count) / count
        pulse = filtered(times, signal, self.laser.period, low, high)
        source = f"{self.setup.gas.atom.name} gas in {self.laser.brief}"
        return replace(pulse, plane_mm=float(plane), source=source)

    def _edges(self, low_ev: float, high_ev: float) -> tuple[float, float]:
        """Return the edges of a band of energies, within the light's own."""
        low = checks.number("low_ev", low_ev, self.experiment.atoms.ip * HARTREE_EV)
        is_open = np.ndim(high_ev) == 0 and high_ev == math.inf
        high = min(math.inf if is_open else checks.number("high_ev", high_ev), self.energy_ev[-1])
        if high - low < (least := self.experiment.band.step * HARTREE_EV):
            raise ValueError(
                f"the band must be {least:.2g} eV wide or more, and begin below "
                f"{self.energy_ev[-1]:.0f} eV; got {low_ev!r} to {high_ev!r}"
            )
        return low, float(high)

    def _from_exit(self, plane_mm: float) -> float:
        plane = checks.number("plane_mm", plane_mm, -FARTHEST_MM, FARTHEST_MM)
        return plane * MILLIMETRE - self.experiment.exit

    @cached_property
    def _transmission(self) -> Array:
        return transmission(self._instrument, self._photon)

    def _terms(self, within_mrad: float | None, rings: slice) -> Array:
        """Return what some rings of q add to E(Ω) in the image of the exit."""
        share, _ = self._opening(within_mrad, rings)
        areas = self._run.grids.far.q_areas[rings, None] / (2 * math.pi) ** 2
        return areas * share * self._leaving(rings) * self._transmission

    def _on_axis(self, plane_mm: float, within_mrad: float | None) -> Array:
        length, q = self._from_exit(plane_mm), self._run.grids.far.q
        parts = (
            np.sum(
                self._terms(within_mrad, rings) * propagator(q[rings], self._photon, length), axis=0
            )
            for rings in self._rings()
        )
        return sum(parts, np.zeros(len(self._photon), complex))

    def _from_peak(self, plane_mm: float | None, within_mrad: float | None) -> Array:
        early = np.exp(-1j * self._photon[self._above] * self.laser.peak_time)
        return self.field(plane_mm, within_mrad) * early
