"""The table of a(t) against the intensity, and its interpolation.

It holds the analytic signal, whose real part is a(t), within one band of photon energies. The
computed levels are too far apart to follow its phase. But each part's phase is about −θ Up(t)/ω,
and what is left after taking that off is smooth enough for a spline.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from ..pulses.laser import FASTEST_RETURN
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.compiled import compiled, entry
from ..runtime.memory import remembered
from .ladder import Factors, Ladder, ionisation, rungs
from .pulse import MARGIN, SAMPLES, PulseShape
from .response import Response

LAG = 0.25  # periods from the middle of an electron's flight to its return
LAG_STEPS = LAG * SAMPLES  # the same, in steps of the envelopes
BELOW_THRESHOLD = 0.2  # hartree, over which the band opens below Ip
CUTOFF_FACTOR = 1.3  # the band ends at this many times the cutoff,
CUTOFF_MARGIN = 0.3  # and this many hartree more
TIMES_PER_WAVE = 4  # of the band's highest frequency, for a cubic spline that is good to 2%
PHASE_PER_ROW = 1.2  # rad, at most, for the same in the intensity
GROWTH = 3.0  # the power of the intensity that is taken off a(t) before it is interpolated
LEAST_SURVIVAL = 0.02  # added to a survival that divides, as an emptied atom's a(t) is noise
MOST_VALUES = 40_000_000  # 320 MB
EDGE = 2  # rows of a cubic spline beyond each end


@dataclass(frozen=True)
class Band:
    """The photon energies `first` to `last` − 1, in units of 2π over the `shape`'s window."""

    shape: PulseShape
    first: int
    last: int

    @classmethod
    def of(cls, ladder: Ladder, top: int) -> "Band":
        """Return the band from just below the threshold to well past a level's cutoff."""
        shape, ip = ladder.shape, ladder.atoms.ip
        # Up/ω, if the crests of all colours were to coincide.
        quiver = ladder.intensity(top) * shape.quiver * (1 + shape.laser.other_colours) ** 2
        cutoff = ip + FASTEST_RETURN * quiver * shape.laser.omega
        highest = CUTOFF_FACTOR * cutoff + CUTOFF_MARGIN
        unit = 2 * math.pi / shape.window
        return cls(shape, int((ip - BELOW_THRESHOLD) / unit), math.ceil(highest / unit))

    @property
    def step(self) -> float:
        """The step between its photon energies."""
        return 2 * math.pi / self.shape.window

    @cached_property
    def photon(self) -> Array:
        """Its photon energies Ω, in hartree."""
        return self.step * np.arange(self.first, self.last)

    @property
    def columns(self) -> int:
        """The number of times in a table."""
        return fft.next_fast_len(TIMES_PER_WAVE * self.last)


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
        _add_interpolated(signals, self.coefficients, row, delay, weight)

    @property
    def _span(self) -> int:
        """The rows from the lowest level to the highest."""
        return len(self.coefficients) - 2 * EDGE - 1


def check_table_size(ladder: Ladder, band: Band, top: int) -> None:
    """Refuse a table that is too large, before any atom is computed for it."""
    values = ladder.likely_count(top) * _refinement(ladder) * band.columns
    checks.at_most("values in the table of atoms for this pulse", values, MOST_VALUES)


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
    from scipy.ndimage import spline_filter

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
    opening = np.sin(math.pi / 2 * np.clip(rows / refinement, 0, 1)) ** 2  # from nothing
    weights = ((opening * wanted**GROWTH)[:, None] * spline(fine)).astype(np.complex64)

    t = shape.times(band.columns)
    felt = t - LAG * shape.period
    # Up(t)/ω, for an intensity of 1.
    quiver = shape.quiver * abs(shape.envelopes_at(felt)[0]) ** 2 / shape.peaks[0]
    survival = _survival(ladder, top, computed, felt)
    values = np.zeros((len(fine), len(t)), np.complex64)
    for index, (part, theta) in enumerate(ladder.atoms.parts.items()):
        if part in parts:
            signals = np.array([_analytic(response, index, band) for response in own.responses])
            smooth = signals / survival * phasor(theta * np.outer(computed, quiver))
            interpolated = weights @ smooth.astype(np.complex64)
            values += interpolated * phasor(-theta * np.outer(wanted, quiver))
    coefficients = spline_filter(values, order=3, output=np.complex64, mode="mirror")
    return Table(int(own.levels[0]), refinement, coefficients)


def phasor(angle: Array) -> Array:
    """Return e^(i · angle) in single precision, which is ten times as quick."""
    angle = angle.astype(np.float32)
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1).view(np.complex64)[..., 0]


def _survival(ladder: Ladder, top: int, intensities: Array, t: Array) -> Array:
    """Return the survival in pulses of some intensities, as `ionisation` has it."""
    shape = ladder.shape
    survivals = ionisation(ladder, top).survival_in(shape.envelopes_of(intensities))
    return LEAST_SURVIVAL + np.array([np.interp(t, shape.t, own) for own in survivals])


def _analytic(response: Response, part: int, band: Band) -> Array:
    """Return Σ 2 ã(Ω) e^(−iΩt) / window over the band, at the times of a table."""
    shape = band.shape
    count = round(shape.window / response.step)
    amplitude = response.step * fft.rfft(response.signals[part].astype(float), count).conj()
    held = amplitude[band.first : band.last]
    photon = band.photon[: len(held)]
    opened = np.clip((photon - photon[0]) / (BELOW_THRESHOLD / 2), 0, 1)
    terms = np.zeros(band.columns, complex)
    from_start = np.exp(1j * photon * MARGIN * shape.period)  # the window begins before t = 0
    terms[band.first : band.first + len(held)] = (
        held * np.sin(math.pi / 2 * opened) ** 2 * from_start
    )
    return 2 / shape.window * fft.fft(terms)


@compiled
def _cubic_weights(x: float) -> tuple[float, float, float, float]:
    """Return the cubic B-splines centred on −1, 0, 1 and 2, at x from 0 to 1."""
    y = 1 - x
    return y**3 / 6, 2 / 3 - x * x * (1 - x / 2), 2 / 3 - y * y * (1 - y / 2), x**3 / 6


@entry
def _add_interpolated(
    signals: Array, coefficients: Array, row: Array, delay: Array, weight: Array
) -> None:
    """Do the work of `Table.add_to`: a bicubic spline, at the row y and the column x."""
    columns = coefficients.shape[1]
    count = signals.shape[1]
    knots = row.shape[1]  # the envelopes' times: `row`, `delay` and `weight` are linear in between
    for atom in range(len(signals)):
        for n in range(count):
            knot = n * knots / count - LAG_STEPS
            k = int(knot)
            if knot < 0 or (weight[atom, k] == 0 and weight[atom, k + 1] == 0):
                continue
            ahead = knot - k
            size = weight[atom, k] + ahead * (weight[atom, k + 1] - weight[atom, k])
            y = row[atom, k] + ahead * (row[atom, k + 1] - row[atom, k])
            late = delay[atom, k] + ahead * (delay[atom, k + 1] - delay[atom, k])
            x = columns * (n / count - late)
            if not 1 <= x < columns - 2:  # the spline needs one column before, and two after
                continue
            i, j = int(y), int(x)
            down, across = _cubic_weights(y - i), _cubic_weights(x - j)
            real, imag = 0.0, 0.0
            for a in range(4):
                for b in range(4):
                    value = coefficients[i - 1 + a, j - 1 + b]
                    real += down[a] * across[b] * value.real
                    imag += down[a] * across[b] * value.imag
            signals[atom, n] += complex(size * real, size * imag)
