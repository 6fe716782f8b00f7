"""Weights along a return curve change smoothly. A sharp switch would bury the cutoff.

They also move smoothly with the laser: no time in them is rounded to a step.
"""

import math

import numpy as np
from scipy.special import i0

from ..runtime.arrays import Array, read_only
from ..runtime.compiled import entry
from ..runtime.memory import remembered
from .emitter import RETURNS, Curve
from .route import Route

FADE = 12.0  # a.u. either side of a switch, over which a weight along a curve changes
KAISER = 10.0  # the shape of a fade: what it leaks beyond one hartree is seven decades down
FREE = -0.2  # the energy of return from which a trajectory counts as a packet, and not as the core
BLUR = 0.05  # hartree, of that limit
QUICKEST_RISE = 1.5  # times FADE: the least time in which a curve appears. A whole fade takes 2


def smoothed(values: Array, step: float) -> Array:
    """Return each row of values along a curve, averaged over FADE either side. Ends are held."""
    rows = np.array(values, np.result_type(values, float), ndmin=2, order="C")
    return _averaged(rows, _kernel(step)).reshape(values.shape)


@entry
def _averaged(rows: Array, kernel: Array) -> Array:
    count = rows.shape[1]
    reach = len(kernel) // 2
    averages = np.zeros_like(rows)
    held = np.empty(count + 2 * reach, rows.dtype)  # one row, with its end values repeated
    for row in range(len(rows)):
        for k in range(len(held)):
            held[k] = rows[row, min(max(k - reach, 0), count - 1)]
        # A complex number is two floats, which are averaged alike.
        source, target = held.view(np.float64), averages[row].view(np.float64)
        floats = len(target) // count
        for j in range(len(kernel)):
            window = source[floats * j :]
            for k in range(len(target)):
                target[k] += kernel[j] * window[k]
    return averages


def without_spikes(values: Array, step: float) -> Array:
    """Return an amplitude without the spike of a caustic beside the curve, which no true wave has.

    Smoothing, and then adding back the smooth part of what that took, leaves all else as it was.
    """
    blurred = smoothed(values, step)
    return blurred + smoothed(values - blurred, step)


@remembered
def presence(curve: Curve) -> Array:
    """Return a weight that takes a curve smoothly from nothing, and back to nothing.

    A curve begins as part of the core, and rises round the time when it emerges from that. The
    rise is over when the energy is half way to its peak, or it would eat into the short returns.
    """
    energy, times = curve.energy.real, curve.times
    begin, end = curve.span
    peak = energy.max()
    half_way = first_passing(times, energy, peak - abs(peak) / 2)

    # The time that it spends bound before then. Unlike a crossing, that moves smoothly with a dip.
    bound = _ramp((curve.emerging - energy) / BLUR)
    counted = _ramp((times - begin) / curve.step) * _ramp((half_way - times) / curve.step)
    freed = begin + curve.step * (bound @ counted)

    start = max(freed - FADE, begin)
    rise = np.clip(half_way - start, QUICKEST_RISE * FADE, 2 * FADE)
    fading_in = switch((times - start) / rise)
    fading_out = switch((end - times) / (2 * FADE))
    return read_only(fading_in * fading_out)


def _ramp(x: Array) -> Array:
    """Return 0 below x = −½, 1 above x = ½, and a straight line between."""
    return np.clip(x + 0.5, 0, 1)


def faded(chosen: Array, curve: Curve) -> Array:
    """Return a choice of returns along a curve as a smooth weight."""
    return presence(curve) * (1.0 if chosen.min() == 1 else smoothed(chosen, curve.step))


def kinds(curve: Curve, route: Route) -> Array:
    """Return each return's place in RETURNS.

    It is short up to the first peak of the energy, long down to the next trough, and then later.
    """
    energy = curve.energy.real
    kind = np.full(len(energy), RETURNS.index("later"))
    if route.recollisions:
        return kind
    from_then_on = np.logical_or.accumulate
    rising = np.diff(energy, append=energy[-1]) > 0
    past_peak = from_then_on(~rising & from_then_on(energy > FREE))
    past_trough = from_then_on(past_peak & rising)
    kind[~past_trough] = RETURNS.index("long")
    kind[~past_peak] = RETURNS.index("short")
    return kind


def first_passing(times: Array, values: Array, level: float) -> float:
    """Return the time at which `values` first rise to a `level` that they do reach."""
    k = int(np.argmax(values >= level))
    if k == 0:
        return float(times[0])
    return float(np.interp(level, values[k - 1 : k + 1], times[k - 1 : k + 1]))


def switch(share: Array) -> Array:
    """Return 0 where `share` is below 0, 1 where it is above 1, and a smooth step between."""
    return np.interp(share, _SHARES, _SWITCH)


def _kaiser(x: Array) -> Array:
    """Return Kaiser's window, lowered to end at zero where |x| = 1."""
    return i0(KAISER * np.sqrt(np.maximum(1 - x**2, 0))) - 1


@remembered
def _kernel(step: float) -> Array:
    reach = math.ceil(FADE / step)
    window = _kaiser(np.arange(-reach, reach + 1) * step / FADE)
    return read_only(window / window.sum())


_SHARES = np.linspace(0, 1, 16385)  # so many that the corners between them leak nothing
_SWITCH = np.cumsum(_kaiser(2 * _SHARES - 1)) / _kaiser(2 * _SHARES - 1).sum()
