"""What is plainly not the pulse: an intensity's floor and noise, or a field's baseline."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.ndimage import binary_propagation, uniform_filter1d

from ..runtime.arrays import Array
from .support import floor_through, noise_of, supports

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


def cleaned_beside(place: Array, intensity: Array, gate: float = 0.0) -> Cleaned | None:
    """Return each pulse's own rows, less the floor beside them. `place` is their time or frequency.

    It is None if that floor cannot be read: the table is too narrow, or the pulse has long wings.
    """
    whole, found = cleaned(intensity, gate=gate), supports(place, intensity)
    rows = np.arange(len(intensity))
    kept, floor, noises = np.zeros(len(rows)), whole.floor.copy(), []
    for own, beside in found:
        if not beside:
            return None
        reached = (end for end in _ends(len(rows)) if own[end[[0, -1]]].all())
        ends = [end for end in reached if _is_level(intensity[end], intensity.max())]
        line = floor_through(intensity, [*beside, *ends][:2])
        signal, outside = intensity - line, np.concatenate(beside)
        noises.append(max(noise_of(signal[outside]), ROUNDING * signal.max()))
        left, inside, _ = _standing_out(signal, own, noises[-1], gate)
        kept[own], floor[own] = np.where(inside, np.maximum(left, 0), 0)[own], line[own]
    return Cleaned(kept, floor, max(noises)) if kept.any() else None


def _standing_out(
    signal: Array, own: Array, noise: float, gate: float, outside: Array | None = None
) -> tuple[Array, Array, float]:
    """Return a signal with its faint rows averaged, which are light, and the average's noise."""
    fwhm = (signal[own] > signal[own].max() / 2).sum()  # in rows
    width = 2 * int(SMOOTHING * fwhm / 2) + 1  # odd, so that the average shifts nothing
    averaged = uniform_filter1d(signal, width)
    averaged_noise = max(0 if outside is None else averaged[outside].std(), noise / np.sqrt(width))
    stands_out = own & (averaged > SIGNIFICANT * averaged_noise)
    inside = binary_propagation(stands_out, mask=own & (averaged > gate * averaged_noise))
    return np.where(averaged > BRIGHT * noise, signal, averaged), inside, averaged_noise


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
        noise = max(signal[outside].std(), ROUNDING * signal.max())
        left, inside, averaged_noise = _standing_out(signal, rows >= 0, noise, gate, outside)
        if (~inside).sum() >= len(ends[0]):
            outside = ~inside
    if not inside.any():
        raise ValueError("no pulse stands out of its noise")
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
