"""Weights along a return curve change smoothly. A sharp switch would bury the cutoff."""

import math

import numpy as np
from scipy.special import i0

from ..runtime.arrays import Array, read_only
from ..runtime.memory import remembered
from .emitter import Curve

FADE = 12.0  # a.u. either side of a switch, over which a weight along a curve changes
KAISER = 10.0  # the shape of a fade: what it leaks beyond one hartree is seven decades down
FREE = -0.2  # the energy of return from which a trajectory counts as a packet, and not as the core


def smoothed(values: Array, step: float) -> Array:
    """Return values along a curve, averaged over FADE either side. Its ends are held."""
    kernel = _kernel(2 * math.ceil(FADE / step) + 1)
    held = np.arange(len(values) + len(kernel) - 1) - len(kernel) // 2
    return np.convolve(values.take(held, mode="clip"), kernel, "valid")


def without_spikes(values: Array, step: float) -> Array:
    """Return an amplitude without the spike of a caustic beside the curve, which no true wave has.

    Smoothing, and then adding back the smooth part of what that took, leaves all else as it was.
    """
    blurred = smoothed(values, step)
    return blurred + smoothed(values - blurred, step)


@remembered
def presence(curve: Curve) -> Array:
    """Return a weight that takes a curve smoothly from nothing, and back to nothing.

    A curve begins as part of the core, and rises round the time when its energy passes FREE. The
    rise is over when the energy is half way to its peak, or it would eat into the short returns.
    """
    energy, fade = curve.energy.real, math.ceil(FADE / curve.step)
    start = max(int(np.argmax(energy > FREE)) - fade, 0)
    rise = int(np.clip(np.argmax(energy > energy.max() / 2) - start, 1.5 * fade, 2 * fade))
    weight = (np.arange(len(energy)) >= start).astype(float)
    for end, count in (weight[start:], rise), (weight[::-1], 2 * fade):
        end[:count] *= np.cumsum(_kernel(count))[: len(end)]
    return read_only(weight)


@remembered
def _kernel(count: int) -> Array:
    window = i0(KAISER * np.sqrt(1 - np.linspace(-1, 1, count) ** 2))
    return read_only(window / window.sum())
