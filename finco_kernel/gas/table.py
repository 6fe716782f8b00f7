"""The table of a(t) against the intensity, and its interpolation.

It holds the analytic signal, whose real part is a(t), within one band of photon energies. The
computed levels are too far apart to follow its phase. But each part's phase is about −θ Up(t)/ω,
and what is left after taking that off is smooth enough for a spline.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from ..pulses.laser import FASTEST_RETURN
from ..runtime.arrays import Array, smooth_step
from ..runtime.compiled import compiled, entry
from ..runtime.memory import remembered
from ..runtime.work import checkpoint
from .hankel import applied
from .ladder import Factors, Ladder, ionisation, rungs
from .pulse import MARGIN, SAMPLES, PulseShape
from .response import Response

LAG = 0.25  # periods from the middle of an electron's flight to its return
LAG_STEPS = LAG * SAMPLES  # the same, in steps of the envelopes
BELOW_THRESHOLD = 0.2  # hartree, over which the band opens below Ip
# The band ends past the cutoff: by a share of it, by another of at most STEEP, and by a margin.
CUTOFF_SHARES, STEEP, CUTOFF_MARGIN = (0.05, 0.25), 2.4, 0.3
FEWEST_ORDERS = 4  # of a band, above the threshold
TIMES_PER_WAVE = 4  # of the band's highest frequency, for a cubic spline that is good to 2%
PHASE_PER_ROW = 1.35  # rad, at most, for the same in the intensity
GROWTH = 3.0  # the power of the intensity that is taken off a(t) before it is interpolated
LEAST_SURVIVAL = 0.02  # added to a survival that divides, as an emptied atom's a(t) is noise
MOST_BYTES = 1_500_000_000  # of all the tables of one run
# Of the intensity at which atoms fall dark: at the times over which it falls through these, their
# light is faded out. It may come FLIGHT periods after the force that made it.
LIT = 0.3, 0.6
FLIGHT = 2
ROWS_AT_ONCE = 2_000_000  # values of a table, as it is built
EDGE = 2  # rows of a cubic spline beyond each end


@dataclass(frozen=True)
class Band:
    """The photon energies of a window of time, from the harmonic order `low` to `high`.

    The window is so many `periods` of the `shape`'s own, after the first `skipped`.
    """

    shape: PulseShape
    low: float
    high: float
    skipped: int
    periods: int

    @classmethod
    def of(cls, ladder: Ladder, top: int) -> "Band":
        """Return the band from just below the threshold to well past a level's cutoff."""
        shape, ip, omega = ladder.shape, ladder.atoms.ip, ladder.shape.laser.omega
        # Up/ω, if the crests of all colours were to coincide.
        quiver = ladder.intensity(top) * shape.quiver * (1 + shape.laser.other_colours) ** 2
        cutoff = ip + FASTEST_RETURN * quiver * omega
        past = (
            CUTOFF_SHARES[0] * cutoff + CUTOFF_SHARES[1] * np.minimum(cutoff, STEEP) + CUTOFF_MARGIN
        )
        high = max(float(cutoff + past) / omega, ip / omega + FEWEST_ORDERS)
        return cls(shape, (ip - BELOW_THRESHOLD) / omega, high, 0, shape.periods)

    def lit(self, dark: float) -> "Band":
        """Return it for only the times that emit, if atoms fall `dark` at this share of the top."""
        shape = self.shape
        intensity = abs(shape.envelopes[0]) ** 2 / shape.peaks[0]
        first, last = np.flatnonzero(intensity >= LIT[0] * min(dark, 1))[[0, -1]] // SAMPLES
        periods = min(fft.next_fast_len(last - first + FLIGHT + 3), shape.periods)
        skipped = int(np.clip(first - 1, 0, shape.periods - periods))
        return replace(self, skipped=skipped, periods=periods)

    @property
    def whole(self) -> "Band":
        """The same band, for the whole of the shape's window."""
        return replace(self, skipped=0, periods=self.shape.periods)

    @property
    def first(self) -> int:
        """Its lowest energy, in steps."""
        return int(self.low * self.periods)

    @property
    def last(self) -> int:
        """The energy after its highest, in steps."""
        return math.ceil(self.high * self.periods)

    @property
    def window(self) -> float:
        """The length of its window."""
        return self.periods * self.shape.period

    @property
    def start(self) -> float:
        """The time at which that begins."""
        return (self.skipped - MARGIN) * self.shape.period

    @property
    def step(self) -> float:
        """The step between its photon energies."""
        return 2 * math.pi / self.window

    @cached_property
    def photon(self) -> Array:
        """Its photon energies Ω, in hartree."""
        return self.step * np.arange(self.first, self.last)

    @property
    def rate(self) -> int:
        """The number of a table's times in a period."""
        return fft.next_fast_len(math.ceil(TIMES_PER_WAVE * self.high))

    def within(self, rate: int) -> slice:
        """Return which of the shape's times, at this `rate` in a period, lie in its window."""
        return slice(rate * self.skipped, rate * (self.skipped + self.periods))

    def refined(self, spectra: Array) -> Array:
        """Return some rows of ∫ a e^(iΩt) dt at the energies of the `whole` band."""
        whole, rate = self.whole, fft.next_fast_len(math.ceil(self.high - self.low) + 2)
        if whole == self:
            return spectra
        own, wanted = (np.arange(band.first, band.last) for band in (self, whole))
        # Each energy has a term of its own, at its index modulo the number of times.
        terms = np.zeros((len(spectra), rate * self.periods), np.complex64)
        terms[:, own % terms.shape[1]] = spectra * np.exp(-1j * self.photon * self.start)
        signals = fft.fft(terms, norm="forward")
        terms = fft.ifft(signals, rate * whole.periods, norm="forward")
        shift = np.exp(1j * whole.photon * self.start).astype(np.complex64)
        return terms.take(wanted, axis=1, mode="wrap") * shift


@dataclass(frozen=True, eq=False)
class Table:
    """The coefficients of a cubic B-spline through the analytic signal of one surviving atom.

    Row EDGE is at the level `lowest`, and `refinement` rows make a level. The columns span the
    window of time.
    """

    lowest: int
    refinement: int
    coefficients: Array

    def add_to(self, signals: Array, level: Array, delay: Array, weight: Array) -> None:
        """Add weight(t) · a(level(t), t − delay(t)) to each row of `signals`.

        All span the window of time, and `delay` is a share of it. The three arrays have the
        envelopes' times, and are felt LAG later.
        """
        row = np.clip((level - self.lowest) * self.refinement, 0, self._span) + EDGE
        _add_interpolated(signals, self.coefficients.view(np.float32), row, delay, weight)

    @property
    def _span(self) -> int:
        """The rows from the lowest level to the highest."""
        return len(self.coefficients) - 2 * EDGE - 1


def table_bytes(ladder: Ladder, band: Band, levels: int) -> int:
    """Return the size of one table."""
    return levels * _refinement(ladder) * band.rate * band.periods * np.complex64().itemsize


def check_tables(size: int) -> None:
    """Refuse tables of too many bytes in all."""
    if size > MOST_BYTES:
        raise ValueError(
            f"too many values in the tables of atoms: they need {size / 1e9:.2g} GB, and the limit "
            f"is {MOST_BYTES / 1e9:g}. Lower the intensity, the wavelength or the duration"
        )


def _refinement(ladder: Ladder) -> int:
    """Return the rows to a level: what was taken off turns by θ · spacing, and the rest by π."""
    fastest = max(ladder.atoms.parts.values()) * ladder.atoms.spacing + math.pi
    return math.ceil(fastest / PHASE_PER_ROW)


@remembered
def table(
    ladder: Ladder, factors: Factors, top: int, band: Band, parts: tuple[str, ...], degree: int
) -> Table:
    """Return the table of some `parts` of a(t), from a spline of this `degree` over the levels."""
    from scipy.interpolate import make_interp_spline
    from scipy.ndimage import spline_filter1d

    shape = ladder.shape
    own = rungs(ladder, factors, top)
    refinement = _refinement(ladder)
    rows = np.arange(-EDGE, (len(own.levels) - 1) * refinement + EDGE + 1)
    fine = own.levels[0] + rows / refinement
    computed = ladder.intensity(own.levels)
    wanted = ladder.intensity(fine)

    # A spline is linear in its data, so one matrix takes any signal from the levels to the rows.
    # It takes off the growth with the intensity, interpolates, and puts the growth back.
    spline = make_interp_spline(own.levels, np.diag(computed**-GROWTH), degree)
    opening = smooth_step(rows, 0, refinement)  # from nothing
    weights = ((opening * wanted**GROWTH)[:, None] * spline(fine)).astype(np.float32)

    t = shape.times(band.rate * shape.periods)[band.within(band.rate)]
    felt = t - LAG * shape.period
    # Up(t)/ω, for an intensity of 1.
    quiver = shape.quiver * abs(shape.envelopes_at(felt)[0]) ** 2 / shape.peaks[0]
    survival = _survival(ladder, top, computed, felt)
    values = np.zeros((len(fine), len(t)), np.complex64)
    smooth = np.empty((len(computed), len(t)), np.complex64)
    for index, (part, theta) in enumerate(ladder.atoms.parts.items()):
        if part in parts:
            for row, response in enumerate(own.responses):
                unwound = phasor(theta * computed[row] * quiver) / survival[row]
                smooth[row] = _analytic(response, index, band) * unwound
            for some in np.array_split(np.arange(len(fine)), 1 + values.size // ROWS_AT_ONCE):
                checkpoint()
                turned = phasor(-theta * np.outer(wanted[some], quiver))
                values[some[0] : some[-1] + 1] += applied(weights[some], smooth) * turned
    floats = values.view(np.float32).reshape(*values.shape, 2)
    for axis in 0, 1:
        spline_filter1d(floats, order=3, axis=axis, output=floats, mode="mirror")
    return Table(int(own.levels[0]), refinement, values)


def phasor(angle: Array) -> Array:
    """Return e^(i · angle) in single precision, which is ten times as quick."""
    angle = angle.astype(np.float32, copy=False)
    values = np.empty(angle.shape, np.complex64)
    values.real, values.imag = np.cos(angle), np.sin(angle)
    return values


def _survival(ladder: Ladder, top: int, intensities: Array, t: Array) -> Array:
    """Return the survival in pulses of some intensities, as `ionisation` has it."""
    shape = ladder.shape
    survivals = ionisation(ladder, top).survival_in(shape.envelopes_of(intensities))
    return LEAST_SURVIVAL + np.array(
        [np.interp(t, shape.t, own).astype(np.float32) for own in survivals]
    )


def _analytic(response: Response, part: int, band: Band) -> Array:
    """Return Σ 2 ã(Ω) e^(−iΩt) / window over the band, at the times of a table."""
    shape, whole = band.shape, band.whole
    count = round(shape.window / response.step)
    amplitude = response.step * fft.rfft(response.signals[part].astype(float), count).conj()
    held = amplitude[whole.first : whole.last]
    photon = whole.photon[: len(held)]
    opened = smooth_step(photon - photon[0], 0, BELOW_THRESHOLD / 2)
    terms = np.zeros(band.rate * shape.periods, np.complex64)
    terms[whole.first :][: len(held)] = held * opened * np.exp(-1j * photon * whole.start)
    return 2 / shape.window * fft.fft(terms)[band.within(band.rate)]


@compiled
def _cubic_weights(x: float) -> tuple[float, float, float, float]:
    """Return the cubic B-splines centred on −1, 0, 1 and 2, at x from 0 to 1."""
    y, sixth = 1 - x, 1 / 6
    return (
        y * y * y * sixth,
        2 / 3 - x * x * (1 - x / 2),
        2 / 3 - y * y * (1 - y / 2),
        x * x * x * sixth,
    )


@entry
def _add_interpolated(
    signals: Array, coefficients: Array, row: Array, delay: Array, weight: Array
) -> None:
    """Do the work of `Table.add_to`: a bicubic spline, at the row y and the column x.

    The `coefficients` are real and imaginary parts in turn. Unsigned indices need no test of sign.
    """
    columns, count = coefficients.shape[1] // 2, signals.shape[1]
    knots = row.shape[1]  # the envelopes' times: `row`, `delay` and `weight` are linear in between
    per_knot = count / knots
    for atom in range(len(signals)):
        for k in range(knots - 1):
            if weight[atom, k] == 0 and weight[atom, k + 1] == 0:
                continue
            first = math.ceil((k + LAG_STEPS) * per_knot)
            for n in range(first, min(math.ceil((k + 1 + LAG_STEPS) * per_knot), count)):
                ahead = n * (1 / per_knot) - LAG_STEPS - k
                size = weight[atom, k] + ahead * (weight[atom, k + 1] - weight[atom, k])
                y = row[atom, k] + ahead * (row[atom, k + 1] - row[atom, k])
                late = delay[atom, k] + ahead * (delay[atom, k + 1] - delay[atom, k])
                x = columns * (n * (1 / count) - late)
                if not 1 <= x < columns - 2:  # the spline needs one column before, and two after
                    continue
                i, j = int(y), int(x)
                down, across = _cubic_weights(y - i), _cubic_weights(x - j)
                real, imag = 0.0, 0.0
                for b in range(4):
                    at = np.uint64(2 * (j - 1 + b))
                    re, im = 0.0, 0.0
                    for a in range(4):
                        own = np.uint64(i - 1 + a)
                        re += down[a] * coefficients[own, at]
                        im += down[a] * coefficients[own, at + np.uint64(1)]
                    real += across[b] * re
                    imag += across[b] * im
                signals[atom, n] += complex(size * real, size * imag)
