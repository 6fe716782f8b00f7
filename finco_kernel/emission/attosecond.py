"""The attosecond pulse, or the train of them, that a band of harmonics makes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from ..pulses.chirp import fitted_dispersion
from ..runtime.arrays import Array, read_only, smooth_step
from ..units import HARTREE_EV, TIME_FS

EDGE_EV = 1.5  # over which the filter opens and closes, or a quarter of a narrow band
RIPPLE = 0.15  # of the peak: a lower maximum within a quarter of a period is no other burst
FINER = 2  # a pulse is sampled this many times more finely than a(t)
TIME_AS = 1e3 * TIME_FS  # the atomic unit of time, in attoseconds


@dataclass(frozen=True, repr=False)
class AttosecondPulse:
    """The light in a band of photon energies, from `Spectrum.attosecond_pulse`.

    It may be a train of bursts. The duration, the peak time and the chirp are those of the
    brightest one.

    Attributes
    ----------
    band_ev : tuple of float
        The lower and the upper edge of the filter, in eV.
    times : ndarray, shape (times,)
        Evenly spaced times from 0, in atomic units.
    field : ndarray of complex, shape (times,) or (2, times)
        The analytic signal, in atomic units: its real part is the filtered a(t). In a field that
        turns, the first axis holds the components z and x.
    plane_mm : float or None
        Behind a gas, the plane that is imaged, in mm after the focus.
    period : float
        The laser's, in atomic units.
    source : str
        Its atom and its laser, in a few words.
    """

    band_ev: tuple[float, float]
    times: Array
    field: Array
    plane_mm: float | None = None
    period: float = math.inf
    source: str = ""

    def __repr__(self) -> str:
        plane = "" if self.plane_mm is None else f", imaging {self.plane_mm:.2f} mm"
        return (
            f"AttosecondPulse({self.source}; {self.duration_as:.0f} as, "
            f"at t = {self.peak_time:.1f}, with "
            f"{self.satellite_share:.0%} of the energy in satellites{plane})"
        )

    @cached_property
    def intensity(self) -> Array:
        """The squared modulus of `field` in atomic units, shaped like `times`."""
        return read_only(np.sum(abs(np.atleast_2d(self.field)) ** 2, axis=0))

    @cached_property
    def _top(self) -> int:
        """The index of the brightest time that has a neighbour on each side."""
        return int(self.intensity[1:-1].argmax()) + 1

    @property
    def peak_time(self) -> float:
        """The time at which the light is brightest, in atomic units."""
        # It is the vertex of the parabola through the three brightest samples.
        before, top, after = self.intensity[self._top - 1 : self._top + 2]
        bend = 2 * top - before - after
        shift = (after - before) / (2 * bend or 1)
        return float(self.times[1] * (self._top + np.clip(shift, -1, 1)))

    @property
    def duration_as(self) -> float:
        """The full width at half maximum of the brightest burst's intensity, in attoseconds."""
        steps = 0.0
        for flank in self._flanks():
            half = flank[0] / 2
            k = _first(flank[:-1] < half)
            steps += np.interp(half, flank[[k, k - 1]], [k, k - 1])
        return float(steps * self.times[1] * TIME_AS)

    @property
    def chirp_as2(self) -> float:
        """The brightest burst's group delay dispersion, in as².

        It is the slope of the straight line that best fits the group delay against Ω, weighted by
        the spectral power. It is positive if the higher photon energies come later, as they do for
        the short returns. It is NaN if there is no light.
        """
        burst = self._burst()
        return fitted_dispersion(self.times[burst], self.field[..., burst]) * TIME_AS**2

    @property
    def satellite_share(self) -> float:
        """The share of the energy that lies outside the brightest burst.

        It is near 0 for an isolated pulse, 0.5 for a double one, and near 1 for a train.
        """
        total = self.intensity.sum()
        return float(1 - self.intensity[self._burst()].sum() / total) if total else 0.0

    def _burst(self) -> slice:
        """Return the brightest burst with the ripples that the filter gives it.

        It reaches a quarter of a period to each side, or to the minimum before another burst.
        """
        before, after = map(self._reach, self._flanks())
        return slice(self._top - before, self._top + after + 1)

    def _reach(self, flank: Array) -> int:
        own = _first((np.diff(flank) > 0) & (flank[:-1] < flank[0] / 2))
        widest = int(min(self.period / 4 / self.times[1], len(flank) - 1))
        beyond = flank[own : widest + 1]
        other = _first(beyond > max(RIPPLE * flank[0], flank[own]))
        return max(own, widest) if other == len(beyond) else own + int(beyond[:other].argmin())

    def _flanks(self) -> tuple[Array, Array]:
        """Return the intensity from the peak backwards, and from the peak on."""
        return self.intensity[self._top :: -1], self.intensity[self._top :]


def filtered(
    times: Array, signal: Array, period: float, low: float, high: float
) -> AttosecondPulse:
    """Return `signal` between two photon energies in eV, which both pass half of the amplitude.

    No window shapes it. Only its first and last half period are faded, because a sudden start or
    end would put a burst of its own into every band.
    """
    step = times[1]
    half_periods_from_end = np.minimum(times, times[-1] - times) / (period / 2)
    faded = signal * smooth_step(half_periods_from_end, 0, 1)

    size = fft.next_fast_len(2 * len(times))  # padded, so that the end does not wrap round
    energy = 2 * np.pi * fft.rfftfreq(size, step) * HARTREE_EV
    edge = min(EDGE_EV, (high - low) / 4)
    passed = smooth_step(np.minimum(energy - low, high - energy) / edge + 0.5, 0, 1)

    # Twice the positive frequencies make the analytic signal. Its conjugate goes as e^(−iΩt).
    terms = 2 * passed * fft.rfft(faded, size, norm="forward")
    field = fft.ifft(terms, FINER * size, norm="forward")[..., : FINER * len(times)].conj()
    fine_times = step / FINER * np.arange(field.shape[-1])
    return AttosecondPulse((low, high), read_only(fine_times), read_only(field), period=period)


def _first(found: Array) -> int:
    """Return the index of the first true value, or the length if there is none."""
    return int(np.argmax(found)) if found.any() else len(found)
