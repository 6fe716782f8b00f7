"""Complex envelopes on a grid: how any pulse that is not a few waves is held and made analytic.

The samples stand for the band-limited function through them. All times are in periods of the
carrier, and the field is Im[a(t) e^(2πit)], so that a phase which grows as t² is an up-chirp.
"""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..runtime import checks
from ..runtime.arrays import Array, read_only
from .force import TERMS
from .reading import Reading

EDGE = 2.0**-8  # of its peak, where a pulse ends: as a Gaussian does two widths from its centre
ROUNDING = 1e-14  # of the spectrum's peak: what lies below would only grow at complex times
FAINT = 1e-5  # the same: what lies below may be delayed by a chirp past the ends of the grid
BULK = 0.1  # the same: what lies above sets the length of a chirped pulse
HALF_INTENSITY = math.sqrt(0.5)  # of its peak: the field where the intensity is half its own
SERIES_SPACING = 0.25  # periods between the Taylor series of a force, at most
HIGHEST = 100  # of an envelope, whose fundamental peaks at 1 and may be the weaker colour
FINE_STEP = 1 / 16  # of the grid on which an envelope's peak and width are measured
FEWEST_VALUES = 8
MOST_PERIODS = 50_000  # of the grid, with the room that a chirp adds at both ends


class Carrier(NamedTuple):
    """The wave Im[`amplitude` e^(2πi `order` t)], which an envelope multiplies."""

    order: float
    amplitude: complex


class Peak(NamedTuple):
    """The `time` at which |a| is largest, and its `size` there."""

    time: float
    size: float


class FourierSeries(NamedTuple):
    """a(t) = Σ `terms` e^(i `frequencies` (t − start)). The frequencies are in rad/period."""

    frequencies: Array
    terms: Array


@dataclass(frozen=True, repr=False, eq=False)
class Envelope:
    """The envelope a(t) at the times `start` + k · `step`. It falls to nothing at both ends.

    `misfit` is the relative L2 distance between the field and the samples that it was fitted to,
    and `reading` says how those were read.
    """

    start: float
    step: float
    values: tuple[complex, ...]
    misfit: float = 0.0
    reading: Reading | None = None

    def __post_init__(self) -> None:
        checks.store(
            self,
            start=checks.number("start", self.start, -1e6, 1e6),
            step=checks.number("step", self.step, 1e-3, 10),
            values=checks.points(
                "an envelope's values", self.values, FEWEST_VALUES, checks.MAX_GRID
            ),
            misfit=checks.number("misfit", self.misfit, 0),
        )
        checks.at_most("periods in an envelope", int(self.step * len(self.values)), MOST_PERIODS)
        if not 0 < abs(self.array).max() < HIGHEST:
            raise ValueError("an envelope's values must peak near 1; `field` gives the strength")

    @cached_property
    def array(self) -> Array:
        """The values, as an array."""
        return read_only(np.array(self.values))

    @cached_property
    def _digest(self) -> str:
        """Lasers are hashed at every turn, which must not take longer for a longer pulse."""
        numbers = np.r_[self.start, self.step, self.misfit, self.array] + 0.0  # −0 becomes 0
        doubts = " ".join(self.reading.doubts if self.reading else ())  # they reach the results
        return hashlib.sha256(numbers.tobytes() + ascii(doubts).encode()).hexdigest()[:24]

    def __repr__(self) -> str:
        return f"Envelope({len(self.values)} values, {self._digest})"

    def __hash__(self) -> int:
        return hash(self._digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Envelope) and self._digest == other._digest

    @cached_property
    def _spectrum(self) -> FourierSeries:
        """Its Fourier series, without the outer frequencies that hold only rounding."""
        terms = fft.fft(self.array, norm="forward")
        frequencies = 2 * np.pi * fft.fftfreq(len(terms), self.step)
        band = abs(frequencies[abs(terms) > ROUNDING * abs(terms).max()]).max()
        return FourierSeries(frequencies, np.where(abs(frequencies) <= band, terms, 0))

    def __call__(self, t: float) -> complex:
        """Return a(t) at one time."""
        frequencies, terms = self._spectrum
        return complex(terms @ np.exp(1j * frequencies * (t - self.start)))

    @cached_property
    def profile(self) -> tuple[Array, Array]:
        """Closely spaced times, and a(t) at them."""
        factor = math.ceil(self.step / FINE_STEP)
        values = _refined(self._spectrum.terms, factor)
        return self.start + self.step / factor * np.arange(len(values)), values

    @cached_property
    def peak(self) -> Peak:
        """The highest sample of |a|, at the time of the top of a parabola through three."""
        t, values = self.profile
        size = abs(values)
        k = int(np.clip(size.argmax(), 1, len(t) - 2))
        before, top, after = size[k - 1 : k + 2]
        curvature = max(2 * top - before - after, 1e-12)  # a flat top has none
        shift = np.clip((after - before) / (2 * curvature), -1, 1)  # in steps
        return Peak(float(t[k] + (t[1] - t[0]) * shift), float(top))

    def span(self, share: float) -> tuple[float, float]:
        """Return the first and the last time at which |a| is this share of its peak."""
        t, values = self.profile
        return outer_crossings(t, abs(values), share * self.peak.size)

    def size_and_phase_rate(self, t: Array) -> tuple[Array, Array]:
        """Return |a| and d(arg a)/dt at the times `t`."""
        times, values = self.profile
        rate = np.angle(values[2:] * values[:-2].conj()) / (times[2] - times[0])
        return np.interp(t, times[1:-1], abs(values[1:-1])), np.interp(t, times[1:-1], rate)

    def chirped(self, gdd: float) -> Envelope:
        """Return the pulse after a group delay dispersion, in periods². Its energy is kept.

        A frequency Ω from the carrier's gets the factor e^(−i gdd Ω²/2), and so is late by gdd Ω.
        """
        frequencies, terms = self._spectrum

        def longest_delay(share: float) -> float:
            """Of the frequencies with more than this share of the strongest one's amplitude."""
            strong = abs(terms) > share * abs(terms).max()
            return abs(gdd) * abs(frequencies[strong]).max()

        checks.at_most("cycles in the chirped pulse", int(longest_delay(BULK)), checks.MAX_CYCLES)
        room = math.ceil(min(longest_delay(FAINT), 4 * checks.MAX_CYCLES) / self.step)
        terms = fft.fft(np.pad(self.array, room))
        frequencies = 2 * np.pi * fft.fftfreq(len(terms), self.step)
        values = fft.ifft(terms * np.exp(-0.5j * gdd * frequencies**2))
        return replace(self, start=self.start - room * self.step, values=tuple(values.tolist()))

    def stretched(self, factor: float) -> Envelope:
        """Return the same shape over `factor` times as many periods."""
        return replace(self, start=self.start * factor, step=self.step * factor)

    def series(self, carriers: list[Carrier], vector_potential: bool) -> tuple[float, Array]:
        """Return the spacing and the rows of Taylor series, in t, of Im[a(t) Σ c e^(2πint)].

        `carriers` holds each n and c. With `vector_potential`, the envelope is that of the
        integral of the field. The first row belongs to the time `start`.
        """
        frequencies, terms = self._spectrum
        factor = math.ceil(self.step / SERIES_SPACING)  # refines a grid that is too coarse
        stride = max(int(SERIES_SPACING / self.step), 1)  # thins one that is too fine
        spacing = self.step / factor * stride
        rows = np.zeros((math.ceil(len(terms) * factor / stride), TERMS))
        t = self.start + spacing * np.arange(len(rows))
        for order, amplitude in carriers:
            rate: Array = 1j * (frequencies + 2 * np.pi * order)  # d/dt multiplies a term by this
            term: Array = amplitude * terms
            if vector_potential:  # the derivative, scaled so that the carrier keeps its amplitude
                term = term * (rate / (2j * np.pi * order))
            carrier = np.exp(2j * np.pi * order * t)
            for n in range(TERMS):
                rows[:, n] += (_refined(term, factor)[::stride] * carrier).imag
                term = term * rate / (n + 1)
        return spacing, rows


def outer_crossings(x: Array, y: Array, level: float) -> tuple[float, float]:
    """Return where y first rises to a `level`, and where it last falls from it."""
    over = y - level
    first, last = np.clip(np.flatnonzero(over >= 0)[[0, -1]], 1, len(x) - 2)
    rising, falling = [first - 1, first], [last + 1, last]  # each from below the level to above
    low = np.interp(0, over[rising], x[rising])
    high = np.interp(0, over[falling], x[falling])
    return float(low), float(high)


def _refined(terms: Array, factor: int) -> Array:
    """Return the sum of a Fourier series, at `factor` times as many points as it has terms."""
    half = (len(terms) + 1) // 2
    padded = np.r_[terms[:half], np.zeros((factor - 1) * len(terms)), terms[half:]]
    return fft.ifft(padded, norm="forward")
