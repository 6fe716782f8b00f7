"""What is plainly not the pulse: an intensity's floor and noise, or a field's baseline."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.ndimage import binary_propagation, uniform_filter1d

from ..runtime.arrays import Array

END_SHARE = 0.08  # of the rows: what counts as an end of the table
LEVEL = 0.1  # an end whose halves differ by less than this share is a floor, and not a tail
HIGHEST_FLOOR = 0.6  # of the peak
SIGNIFICANT = 5.0  # standard deviations of the noise, which it passes once in 3 million
SMOOTHING = 1 / 5  # of the pulse's full width at half maximum: the rows that are averaged
ROUNDING = 1e-12  # of the peak: the least noise
REFITS = 3  # of the floor, each through the rows that the last one left outside the pulse
BRIGHT = 2 * SIGNIFICANT  # standard deviations: a row above this is kept, and not averaged
FEWEST_END_ROWS = 4
LEVEL_IN_NOISE = 3.0  # standard errors by which the halves of a level end may differ as well
LEVEL_IN_ROUNDING = 1e-7  # of the peak: the same, for a table with no floor and no noise
AGREEMENT = 0.15  # the share by which two estimates of a baseline may differ


@dataclass(frozen=True, eq=False)
class Cleaned:
    """The `intensity` that is left, the `floor` taken off each row, and the `noise` of a row."""

    intensity: Array
    floor: Array
    noise: float


def cleaned(intensity: Array, floor: float | None = None, gate: float = 0.0) -> Cleaned:
    """Return an intensity without its floor, and with zeros where only noise is left.

    The floor is the straight line through the rows outside the pulse, unless it is given. The pulse
    is each stretch that stands out of the noise, as far as it stays above `gate` times the noise
    of the averaged rows. Noise must go as well as the floor: 10⁻⁴ of the intensity is 1% of the
    amplitude, and over a wide spectrum that adds up to a spike as high as the pulse.
    """
    rows = np.arange(len(intensity))
    ends = [end for end in _ends(len(rows)) if _is_level(intensity[end], intensity.max())]
    if not ends:
        flat = np.full(len(rows), floor or 0.0)
        return Cleaned(np.maximum(intensity - flat, 0), flat, 0.0)

    outside = np.isin(rows, np.concatenate(ends))
    for _ in range(REFITS):
        degree = len(ends) - 1  # one level end gives a constant, and two give a slope
        line = Polynomial.fit(rows[outside], intensity[outside], degree)(rows)
        signal = intensity - line
        fwhm = (signal > signal.max() / 2).sum()  # in rows
        width = 2 * int(SMOOTHING * fwhm / 2) + 1  # odd, so that the average shifts nothing
        averaged = uniform_filter1d(signal, width)
        noise = max(signal[outside].std(), ROUNDING * signal.max())
        averaged_noise = max(averaged[outside].std(), noise / np.sqrt(width))
        stands_out = averaged > SIGNIFICANT * averaged_noise
        inside = binary_propagation(stands_out, mask=averaged > gate * averaged_noise)
        if (~inside).sum() >= len(ends[0]):
            outside = ~inside
    if not inside.any():
        raise ValueError("no pulse stands out of its noise")
    left = np.where(averaged > BRIGHT * noise, signal, averaged)
    if floor is not None:
        left = left + line - floor
        line = np.full(len(rows), floor)
        inside |= left > SIGNIFICANT * averaged_noise
    return Cleaned(np.where(inside, np.maximum(left, 0), 0), line, float(noise))


def _ends(count: int) -> list[Array]:
    size = max(int(END_SHARE * count), FEWEST_END_ROWS)
    return [np.arange(size), np.arange(count - size, count)]


def _is_level(end: Array, peak: float) -> bool:
    """Return whether the rows at one end of a table neither rise nor fall."""
    first, second = (half.mean() for half in np.array_split(end, 2))
    noise = np.diff(end, 2).std() / np.sqrt(6)  # second differences have 6 times the variance
    standard_error = 2 * noise / np.sqrt(len(end))  # of the difference of the halves' means
    allowed = LEVEL * abs(end.mean()) + LEVEL_IN_NOISE * standard_error + LEVEL_IN_ROUNDING * peak
    return bool(abs(first - second) <= allowed and end.mean() < HIGHEST_FLOOR * peak)


def baseline(force: Array) -> Array:
    """Return the straight line that an evenly sampled field oscillates about, or zeros.

    Under a smooth window, light averages to nothing and a baseline does not. A pulse of a cycle or
    two leaves a little, but how much depends on the window, so two windows must agree.
    """
    place = np.linspace(0, 1, len(force))
    hann = np.sin(np.pi * place) ** 2
    wide, narrow = (Polynomial.fit(place, force, 1, w=np.sqrt(w))(place) for w in (hann, hann**2))
    if np.linalg.norm(wide - narrow) < AGREEMENT * np.linalg.norm(wide):
        return wide
    if abs((wide - narrow).mean()) < AGREEMENT * abs(wide.mean()):  # only the slopes disagree
        return np.full_like(wide, wide.mean())
    return np.zeros_like(force)
