"""Weights along a return curve change smoothly. A sharp switch would bury the cutoff."""

import math

import numpy as np
from scipy.special import i0

from ..runtime.arrays import Array, read_only
from ..runtime.memory import remembered
from .emitter import Curve

FREE = -0.2  # the energy of return from which a trajectory counts as a packet, and not as the core
FADE = 12.0  # a.u. either side of a switch, over which a weight along a curve changes
KAISER = 10.0  # the shape of a fade: what it leaks beyond one hartree is seven decades down


def smoothed(values: Array, step: float) -> Array:
    """Return values along a curve, averaged over FADE either side. Its ends are held."""
    kernel = _kernel(step)
    held = np.arange(len(values) + len(kernel) - 1) - len(kernel) // 2
    return np.convolve(values.take(held, mode="clip"), kernel, "valid")


@remembered
def _kernel(step: float) -> Array:
    window = i0(KAISER * np.sqrt(1 - np.linspace(-1, 1, 2 * math.ceil(FADE / step) + 1) ** 2))
    return read_only(window / window.sum())


def free_part(curve: Curve) -> Array:
    """Return which returns can count: not the core, and with room to fade at the curve's ends."""
    free = np.maximum.accumulate(curve.energy.real > FREE)
    room = math.ceil(FADE / curve.step)
    free[:room] = free[-room:] = False
    return free
