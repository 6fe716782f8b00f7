"""The wavelengths of a detector's pixels, from the comb of harmonics on it.

A grating spreads the wavelength nearly as a parabola over the pixels. The harmonics n, n + 2, …
lie at λ₀/n, λ₀/(n + 2), …, and so crowd together towards the high orders. That tells the direction.
But a parabola fits neighbouring values of n almost equally well, so n is seldom certain.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ..pulses.support import noise_of
from ..runtime.arrays import Array

FEWEST_PEAKS = 4
PROMINENCE = 8.0  # times the noise
FAINTEST = 3e-3  # of the brightest peak
LEAST_DEPTH = 0.3  # of a peak's height, by which the counts fall on both sides
CROWDED = 0.45  # of the usual gap: a weaker peak that is nearer is a shoulder of its neighbour
LOWEST, HIGHEST = 5, 401  # orders that are tried for the first peak
TOLERANCE = 0.02  # of a gap, by which a harmonic may lie off its place
WORST_MISFIT = 0.08  # of a gap, from which the peaks are no comb
MOST_BEND = 2.0  # the ratio of the dispersions at the comb's two ends


class Calibration(NamedTuple):
    """λ/λ₀ as a function of the pixel, the peaks' `orders` and `places`, and their misfit."""

    wavelength: Polynomial
    orders: Array
    places: Array
    misfit: float


def calibration(pixel: Array, counts: Array, first_order: int | None, step: int) -> Calibration:
    """Return that of harmonics `step` orders apart, or ask for a `first_order` that is needed."""
    places = _peaks(pixel, counts)
    gaps = np.diff(places)
    if np.polyfit(np.arange(len(gaps)), np.log(gaps), 1)[0] > 0:
        places = places[::-1]
    firsts = [first_order] if first_order else range(LOWEST, HIGHEST, step)
    tried = sorted((_fitted(places, first, step) for first in firsts), key=lambda c: c.misfit)
    fitting = [each for each in tried if each.misfit < WORST_MISFIT and _is_grating(each)]
    listed = ", ".join(f"{place:.0f}" for place in places)
    if not fitting:
        asked = f" from the order {first_order}" if first_order else ""
        raise ValueError(
            f"the peaks at the pixels {listed} are no comb of harmonics{asked}. One may be "
            "missing, or of the grating's second order: keep only the rows of an unbroken comb"
        )
    rivals = sorted(int(c.orders[0]) for c in fitting if c.misfit < fitting[0].misfit + TOLERANCE)
    if len(rivals) > 1:
        raise ValueError(
            f"the comb does not settle its orders: the peak at the pixel {places[0]:.0f} may be "
            f"any harmonic from {rivals[0]} to {rivals[-1]}. Give its order, as in "
            f"first_order={fitting[0].orders[0]}. A filter's edge can tell it"
        )
    return fitting[0]


def _peaks(pixel: Array, counts: Array) -> Array:
    """Return the centres of the harmonics, in rising pixels."""
    from scipy.ndimage import gaussian_filter1d, median_filter
    from scipy.signal import find_peaks

    smooth = gaussian_filter1d(median_filter(counts, 3), 1.0)  # a hot pixel is no peak
    height = smooth - smooth.min()
    least = max(PROMINENCE * noise_of(counts), FAINTEST * height.max())
    rows, about = find_peaks(height, prominence=least, width=0)
    rows = rows[deep := about["prominences"] > LEAST_DEPTH * height[rows]]
    first, last = about["left_ips"][deep], about["right_ips"][deep]
    centres = (first + last) / 2
    while len(rows) >= FEWEST_PEAKS:
        gaps = np.diff(centres)
        crowding = gaps / np.maximum(np.r_[gaps[1:], 0], np.r_[0, gaps[:-1]])
        if crowding[near := crowding.argmin()] > CROWDED:
            return np.interp(centres, np.arange(len(pixel)), pixel)
        weaker = near + height[rows[near : near + 2]].argmin()
        rows, centres = np.delete(rows, weaker), np.delete(centres, weaker)
    raise ValueError(
        f"pixels are calibrated on {FEWEST_PEAKS} harmonics or more, and {len(rows)} stand clear. "
        "Give the counts against nm or eV"
    )


def _fitted(places: Array, first: int, step: int) -> Calibration:
    orders = first + step * np.arange(len(places))
    per_gap = orders**2 / step  # turns an error of 1/n into a share of a gap
    wavelength = Polynomial.fit(places, 1 / orders, 2, w=per_gap)
    errors = (wavelength(places) - 1 / orders) * per_gap
    return Calibration(
        wavelength, orders, places, float(np.sqrt(errors @ errors / (len(orders) - 3)))
    )


def _is_grating(found: Calibration) -> bool:
    """Return whether the dispersion keeps its sign along the comb, and changes only gently."""
    first, last = found.wavelength.deriv()(found.places[[0, -1]])
    return bool(1 / MOST_BEND < first / last < MOST_BEND)
