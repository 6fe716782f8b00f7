"""The colours in a sampled pulse: its fundamental, and any others that stand apart from it."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .envelope import Envelope

BLUR = 0.04  # of the strongest frequency: the fringes of one colour are narrower
FINE_BLUR = 0.008  # the same, for colours that lie close together
DARK = 0.05  # of the weaker one's amplitude: the most that may lie between those
WEAKEST_CLOSE = 0.05  # of the strongest one's
APART = 1.7  # the ratio of their frequencies from which a shallow valley parts two colours
FARTHEST = 5.5  # the largest: what lies further below is a baseline
WEAKEST = 0.03  # of the strongest colour's amplitude: the side lobes of sin² are lower
VALLEY = 0.3  # of the weaker colour's amplitude: the most that may lie between two
WEAKEST_FUNDAMENTAL = 0.2  # of the amplitude of its harmonic
HARMONIC_WITHIN = 0.1  # the share by which the order of a harmonic may miss a whole number
MEAN_WITHIN = 0.6  # of a colour's peak frequency: how far either side its mean is taken
SAME_COLOUR = 0.4  # orders, within which two components of a force belong to one colour
GRID = 2000  # bins from zero to FARTHEST, in which colours are sought


@dataclass(frozen=True)
class Colour:
    """One colour's part of an envelope, and its mean frequency as an `order` of the carrier's."""

    envelope: Envelope
    order: float

    def peak_within(self, periods: float) -> float:
        """Return its largest amplitude from t = 0 to `periods`."""
        t, values = self.envelope.profile
        return float(abs(values[(t >= 0) & (t <= periods)]).max())


class ColourPeak(NamedTuple):
    """A colour's largest amplitude over the laser's `field`, and its frequency over `omega`."""

    size: float
    order: float


@dataclass(frozen=True)
class Band:
    """The frequencies from `low` to `high`, whose amplitude reaches `height` at `peak`."""

    low: float
    high: float
    peak: float
    height: float

    def holds(self, frequencies: Array) -> Array:
        """Return which of the frequencies are in it."""
        return (frequencies >= self.low) & (frequencies < self.high)


def bands(frequencies: Array, amplitude: Array) -> list[Band]:
    """Return a spectrum's strongest band, and then any below or above it. The frequencies rise."""
    from scipy.integrate import cumulative_trapezoid

    strongest = frequencies[(amplitude * (frequencies > 0)).argmax()]
    edges, step = np.linspace(0, FARTHEST * strongest, GRID + 1, retstep=True)
    area = np.interp(edges, frequencies, cumulative_trapezoid(amplitude, frequencies, initial=0))
    grid = edges[1:] - step / 2
    blurred = gaussian_filter1d(np.diff(area), BLUR * strongest / step)
    top = int(strongest / step)
    valleys = _far_valleys(grid, blurred, top)
    sharp = gaussian_filter1d(np.diff(area), FINE_BLUR * strongest / step)
    valleys = valleys + [v for v in _dark_gaps(grid, sharp, top) if not _beside(v, valleys, sharp)]
    found = []
    for low, high in pairwise([0, *sorted(valleys), GRID]):
        peak = top if low <= top < high else low + int(blurred[low:high].argmax())
        ends = grid[low] if low else -np.inf, grid[high] if high < GRID else np.inf
        found.append(Band(*ends, strongest if peak == top else grid[peak], blurred[peak]))
    return sorted(found, key=lambda band: band.peak != strongest)


def _far_valleys(grid: Array, blurred: Array, top: int) -> list[int]:
    """Return the valley before any colour that is far below the strongest, and far above it."""
    valleys = []
    for low, high in (1 / FARTHEST, 1 / APART), (APART, FARTHEST):
        there = np.flatnonzero((grid > low * grid[top]) & (grid < high * grid[top]))
        peak = there[blurred[there].argmax()]
        first, last = sorted((peak, top))
        valley = first + int(blurred[first:last].argmin())
        is_peak = there[0] < peak < there[-1]
        is_strong = blurred[peak] > WEAKEST * blurred[top]
        if is_peak and is_strong and blurred[valley] < VALLEY * blurred[peak]:
            valleys.append(int(valley))
    return valleys


def _dark_gaps(grid: Array, sharp: Array, top: int) -> list[int]:
    """Return the gaps between colours at any ratio. A fringe's zero is too narrow to stay dark."""
    from scipy.signal import find_peaks

    peaks, _ = find_peaks(sharp * (grid > grid[top] / FARTHEST), height=WEAKEST_CLOSE * sharp[top])
    gaps = [(a + int(sharp[a:b].argmin()), min(sharp[a], sharp[b])) for a, b in pairwise(peaks)]
    return [int(gap) for gap, height in gaps if sharp[gap] < DARK * height]


def _beside(gap: int, valleys: list[int], sharp: Array) -> bool:
    """Return whether no colour lies between a gap and one of some valleys."""
    between = (sharp[min(gap, v) : max(gap, v) + 1].max() for v in valleys)
    return any(height < WEAKEST_CLOSE * sharp.max() for height in between)


def fundamental_band(frequencies: Array, amplitude: Array) -> Array:
    """Return which frequencies are the fundamental's: the strongest, unless that is a harmonic."""
    main, *others = bands(frequencies, amplitude)
    for other in others:
        order = main.peak / other.peak
        is_harmonic = order > 1 and abs(order / round(order) - 1) < HARMONIC_WITHIN
        if is_harmonic and other.height > WEAKEST_FUNDAMENTAL * main.height:
            return other.holds(frequencies)
    return main.holds(frequencies)


@remembered
def colours_of(envelope: Envelope) -> tuple[Colour, ...]:
    """Return the colours of an envelope, with the one nearest to its carrier first."""
    terms = fft.fft(envelope.array)
    orders = 1 + fft.fftfreq(len(terms), envelope.step)
    found = bands(fft.fftshift(orders), fft.fftshift(abs(terms)))
    colours = []
    for band in sorted(found, key=lambda band: abs(band.peak - 1)):
        own = np.where(band.holds(orders), terms, 0)
        power = np.where(abs(orders / band.peak - 1) < MEAN_WITHIN, abs(own) ** 2, 0)
        part = envelope
        if len(found) > 1:
            part = replace(envelope, values=tuple(fft.ifft(own).tolist()))
        colours.append(Colour(part, float(np.average(orders, weights=power))))
    return tuple(colours)


def peaks_of(envelope: Envelope, periods: float) -> list[ColourPeak]:
    """Return the peak of each colour of an envelope from t = 0 to `periods`, fundamental first."""
    return [ColourPeak(each.peak_within(periods), each.order) for each in colours_of(envelope)]


def joined_peaks(along: list[ColourPeak], across: list[ColourPeak]) -> list[ColourPeak]:
    """Return the colours of a force with two components. One that is in both adds in squares."""
    joined = list(along)
    for new in across:
        for k, known in enumerate(joined):
            if abs(known.order - new.order) < SAME_COLOUR:
                joined[k] = ColourPeak(math.hypot(known.size, new.size), known.order)
                break
        else:
            joined.append(new)
    return joined


def peak_phase(envelope: Envelope) -> float:
    """Return the phase that the envelope of the fundamental has at its peak."""
    fundamental = colours_of(envelope)[0].envelope
    return float(np.angle(fundamental(fundamental.peak.time)))
