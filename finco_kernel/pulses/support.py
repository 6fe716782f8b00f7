"""Which rows of a table are the pulse's own, and the floor beside them.

A spectrometer's dark level bows, and its table is far wider than the pulse. A residue of 0.3% there
is 5% of the amplitude, and adds up to a spike in time. So the floor is read close to the pulse.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.ndimage import binary_propagation, median_filter, uniform_filter1d

from ..runtime.arrays import Array

MEDIAN_SIGMAS = 1.4826  # a normal scatter's standard deviation, over the median of its size
# Half-widths from a peak. It ends at the first of these beyond which the table no longer falls as
# a wing does, for BESIDE half-widths more. The floor is read there.
REACHES, BESIDE = (3.5, 4.0, 4.5, 5.2, 6.0, 7.0), 2.5
SHOULDER, BULK = 0.15, 0.03  # of the peak: two levels, between which a wing shows how fast it falls
PAST_BULK = 2.5  # times the way between those, for which it goes on beyond the lower
WEAKEST_PEAK, PEAK_IN_NOISE = 0.005, 8.0  # of the highest, and times the noise of averaged rows
PEAK_WIDTHS = 0.12, 3.0  # over the main one's: anything else is stray light, or the floor
FEWEST_BESIDE = 6  # rows
FAINTEST_WING = 1e-7  # of the peak
SIGNIFICANT = 2.0  # standard errors
CLIPPINGS, CLIPPED = 3, 3.5  # stray light lies so many standard deviations above the floor
SPIKE, LEAST_SPIKE = 8.0, 1e-3  # times the usual residual nearby, and of the peak
SPIKE_ROWS = 15  # that are nearby
GROSS = 25.0  # times the usual step nearby, by which a few bad rows lie off their median
DEAD = 0.7  # of the light there, which a dead row lacks
FEWEST_ACROSS = 6  # rows above half the peak, below which a spike cannot be told from the pulse


class Support(NamedTuple):
    """Which rows are the pulse's `own`, and which lie `beside` those on each side."""

    own: Array
    beside: list[Array]


def noise_of(values: Array) -> float:
    """Return the scatter from one row to the next, from the median of the second differences."""
    return float(MEDIAN_SIGMAS * np.median(abs(np.diff(values, 2))) / np.sqrt(6))


def without_spikes(values: Array) -> tuple[Array, int]:
    """Return a table with its dead and hot pixels filled in, and their number."""
    usual = median_filter(values, 5, mode="mirror")
    height = np.ptp(usual)
    if np.sum(usual > usual.min() + height / 2) < FEWEST_ACROSS:
        return values, 0
    least = noise_of(values) + LEAST_SPIKE * height / SPIKE
    step = median_filter(abs(np.gradient(usual)), SPIKE_ROWS) + least
    gross = abs(values - usual) > GROSS * step
    dead = usual - values > np.maximum(DEAD * (usual - usual.min()), SPIKE * least)
    bad, rows = gross | dead, np.arange(len(values))
    mended = np.where(bad, np.interp(rows, rows[~bad], values[~bad]), values)

    # A lone bad row lies off the cubic through its neighbours, and they by −2/3 of as much.
    off = (
        np.convolve(np.pad(mended, 2, "reflect", reflect_type="odd"), [1, -4, 6, -4, 1], "valid")
        / 6
    )
    before, after = np.r_[0, off[:-1]], np.r_[off[1:], 0]
    lone = abs(off) > SPIKE * (median_filter(abs(off), SPIKE_ROWS) + least)
    lone &= np.maximum(abs(before + off * 2 / 3), abs(after + off * 2 / 3)) < abs(off) / 4
    return mended - off * lone, int(np.sum(bad | lone))


def supports(place: Array, values: Array) -> list[Support]:
    """Return that of each pulse or colour, or none if one's wings have no end.

    `place` is each row's time or frequency.
    """
    from scipy.signal import find_peaks, peak_widths

    rows, signal = np.arange(len(values)), median_filter(values, 5) - np.quantile(values, 0.1)
    smoothing = 2 * (int(np.sum(signal > signal.max() / 2)) // 10) + 1
    smooth = np.pad(uniform_filter1d(signal, smoothing), 1, constant_values=signal.min())
    least = max(WEAKEST_PEAK * smooth.max(), PEAK_IN_NOISE * noise_of(values) / np.sqrt(smoothing))
    peaks, about = find_peaks(smooth, prominence=least)
    if not len(peaks):
        return []
    _, _, *crossings = peak_widths(smooth, peaks)
    first, last = (np.interp(crossing - 1, rows, place) for crossing in crossings)
    widths = abs(last - first)
    main = (about["prominences"] * widths).argmax()  # a lamp's line may be higher than the pulse
    wide = widths / widths[main]
    shoulder, bulk = (
        binary_propagation(rows == peaks[main] - 1, mask=smooth[1:-1] > level * smooth[peaks[main]])
        for level in (SHOULDER, BULK)
    )

    own, near = np.zeros((2, len(rows)), bool)
    for k in np.flatnonzero((wide > PEAK_WIDTHS[0]) & (wide < PEAK_WIDTHS[1])):
        outwards = (place - (first[k] + last[k]) / 2) / (widths[k] / 2)
        for distance in outwards, -outwards:
            high, low = (distance[part].max(initial=0) for part in (shoulder, bulk))
            nearest = low + PAST_BULK * (low - high) if k == main else 0.0
            reach = _reach(distance, values, nearest - REACHES[0], FAINTEST_WING * smooth.max())
            if reach is None:
                return []
            own |= (distance >= 0) & (distance < reach)
            near |= (distance >= 0) & (distance < reach + BESIDE)

    found = []
    for run in np.split(rows[own], np.flatnonzero(np.diff(rows[own]) > 1) + 1):
        mine = np.isin(rows, run)
        around = binary_propagation(mine, mask=near & ~own | mine) & ~mine
        sides = rows[around & (rows < run[0])][::-1], rows[around & (rows > run[-1])]
        found.append(Support(mine, [side for side in sides if len(side) >= FEWEST_BESIDE]))
    return found


def _reach(distance: Array, values: Array, farther: float, faintest: float) -> float | None:
    """Return the distance at which a wing ends, or None. A wing falls by ever smaller steps."""
    for reach in np.add(REACHES, max(farther, 0)):
        rows = np.flatnonzero((distance >= reach) & (distance < reach + BESIDE))
        if len(rows) < FEWEST_BESIDE:
            return float(reach)  # the table ends
        beside = values[rows[np.argsort(distance[rows])]]
        inner, middle, outer = map(np.mean, np.array_split(beside, 3))
        error = noise_of(beside) * np.sqrt(18 / len(rows))  # of the second difference
        bend = inner - 2 * middle + outer
        if inner < middle or bend < max(SIGNIFICANT * error, faintest / 3):
            return float(reach)
    return None


def floor_through(values: Array, sides: list[Array]) -> Array:
    """Return a smooth floor through the rows on one or both sides, but for stray light in them.

    It is a constant or a straight line, or a parabola if the rows clearly bend.
    """
    rows, used = np.arange(len(values)), np.concatenate(sides)
    for _ in range(CLIPPINGS):
        line, parabola = (Polynomial.fit(used, values[used], n) for n in (len(sides) - 1, 2))
        errors = [np.sum((values[used] - curve(used)) ** 2) for curve in (line, parabola)]
        bends = len(sides) == 2 and errors[0] > errors[1] * (1 + CLIPPED**2 / len(used))
        floor = (parabola if bends else line)(rows)
        off = values[used] - floor[used]
        kept = used[off - np.median(off) <= CLIPPED * MEDIAN_SIGMAS * np.median(abs(off))]
        used = kept if all(np.isin(side, kept).sum() > 2 for side in sides) else used
    return floor
