"""The laser's shape in time, as the complex envelopes A_c of its colours.

The force is Re Σ A_c(t) e^(−iω_c t). Here the envelopes are those of a laser whose `field` is 1,
so that pulses which differ only in strength share all that is computed from their shape.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..pulses.laser import Laser
from ..pulses.variants import analytic_fields, colour_frequencies, variant
from ..runtime.arrays import Array
from ..runtime.memory import remembered

SAMPLES = 4  # of an envelope in a period: they hold frequencies two harmonics from the carrier
FINER = 8  # times as many, between which straight lines are good to 1e-4
MARGIN = 2  # periods before and after the pulse, into which it may be delayed
NOMINAL_FIELD = 2.0**-4  # any would do. Scaling by a power of two is exact
NONLINEARITY = 12  # the rate of tunnelling grows about as this power of the force
CYCLE_POINTS = 24  # over which several colours' force is averaged
SLOPE_ERROR = 0.015  # per period. It costs a few percent of the photons
WINGS = 1e-3  # of the peak intensity: below it an envelope's shape is of no account


class _Samples(NamedTuple):
    times: Array
    envelopes: Array  # shaped (colours, times)


@dataclass(frozen=True)
class PulseShape:
    """All of a `laser` but its strength. Make one with `shape_of`."""

    laser: Laser

    @property
    def period(self) -> float:
        """The period that numbers the harmonics."""
        return self.laser.period

    @cached_property
    def frequencies(self) -> Array:
        """ω_c, with the fundamental's first."""
        return np.array(colour_frequencies(self.laser))

    @cached_property
    def periods(self) -> int:
        """The length of the window of time, in periods. The FFT takes it to repeat."""
        return fft.next_fast_len(math.ceil(self.laser.periods) + 2 * MARGIN)

    @property
    def window(self) -> float:
        """The same length, in atomic units."""
        return self.periods * self.period

    def times(self, count: int) -> Array:
        """Return so many even times across the window. The laser begins at 0."""
        return self.window * np.arange(count) / count - MARGIN * self.period

    @cached_property
    def t(self) -> Array:
        """The times at which envelopes are propagated."""
        return self.times(SAMPLES * self.periods)

    @property
    def step(self) -> float:
        """The step between them."""
        return self.period / SAMPLES

    @property
    def envelopes(self) -> Array:
        """A_c at those times, shaped (colours, times)."""
        return self._fine.envelopes[:, ::FINER]

    def envelopes_of(self, intensities: Array) -> Array:
        """Return A_c of pulses with these squared fields, shaped (colours, pulses, times)."""
        return self.envelopes[:, None] * np.sqrt(intensities)[:, None]

    def envelopes_at(self, t: Array) -> Array:
        """Return A_c at any times, with the colours first."""
        fine = self._fine
        return np.array([np.interp(t, fine.times, envelope) for envelope in fine.envelopes])

    @cached_property
    def _fine(self) -> _Samples:
        """The envelopes at FINER times as many times.

        Outside the laser, its first and last values fade away, as a flat one has no ends.
        """
        t = self.times(FINER * SAMPLES * self.periods)
        held = np.clip(t, 0, self.laser.duration)
        outside = np.minimum(abs(t - held) / (MARGIN * self.period), 1)
        carriers = np.exp(-1j * np.outer(self.frequencies, held))
        envelopes = analytic_fields(self.laser, held) / carriers / self.laser.field
        return _Samples(t, envelopes * np.cos(math.pi / 2 * outside) ** 2)

    @cached_property
    def within(self) -> Array:
        """The share of each step of time that lies within the laser."""
        from_ends = np.minimum(self.t, self.laser.duration - self.t)
        return np.clip(from_ends / self.step + 0.5, 0, 1)

    @cached_property
    def peaks(self) -> Array:
        """The largest |A_c|² of each colour."""
        return np.max(abs(self.envelopes) ** 2, axis=1)

    @cached_property
    def quiver(self) -> float:
        """Up/ω at the peak, over the square of the field. The dipole's phase grows with it."""
        return self.laser.ponderomotive / self.laser.omega / self.laser.field**2

    @cached_property
    def cep_step(self) -> float:
        """The step in the carrier-envelope phase that needs new atoms. It divides π.

        A smaller change of that phase is treated as a shift of the envelope, by δ periods. That
        changes its relative slope by about 2δ ⟨|A′|²⟩ / ⟨|A|²⟩, which must stay below SLOPE_ERROR.
        """
        size = abs(self.envelopes[0])
        slope = np.gradient(size) * SAMPLES * self.within
        largest_shift = 1 / 4  # periods, if the step is π
        error = 2 * largest_shift * (slope @ slope) / (size @ size)
        return math.pi / max(math.ceil(error / SLOPE_ERROR), 1)

    @property
    def cep_count(self) -> int:
        """The carrier-envelope phases that may need atoms. A slip of π only reverses the sign."""
        return round(math.pi / self.cep_step)

    def ionising_intensity(self, envelopes: Array) -> Array:
        """Return the |A|² that decides the rate of ionisation. Colours are first, and time last.

        With several colours it is a high moment of the force over a cycle, and so hangs on their
        relative phase.
        """
        if len(envelopes) == 1:
            return abs(envelopes[0]) ** 2
        cycle = self.period * np.arange(CYCLE_POINTS) / CYCLE_POINTS
        carriers = np.exp(-1j * self.frequencies[:, None, None] * (self.t[:, None] + cycle))
        force = np.einsum("c...t,cts->...ts", envelopes, carriers).real
        return np.mean((force**2) ** (NONLINEARITY // 2), axis=-1) ** (2 / NONLINEARITY)

    def laser_with(self, field: float, factors: Sequence[complex]) -> Laser:
        """Return the laser of this shape and `field`, with a factor for each colour."""
        return variant(replace(self.laser, field=field), factors)


def shape_of(laser: Laser) -> PulseShape:
    """Return the shape of a laser, with what was computed for any other of that shape."""
    return _shape(replace(laser.along, field=NOMINAL_FIELD))


_shape = remembered(PulseShape)
