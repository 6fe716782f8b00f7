"""A measured phase, made continuous and carried on through the rows where it was blanked."""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.ndimage import binary_propagation, median_filter

from ..runtime.arrays import Array

BRIGHT = 0.1  # of the peak intensity: the rows by which a phase is judged
FAINT = 3 * BRIGHT  # the same: only below this may a run of one value be a blank
WRAPPED_RANGE = 2.001 * np.pi  # with room for rounding: a phase that spans more is unwrapped
NEIGHBOURS = 7  # steps, whose median a step is unwrapped towards
DEGREE = 3  # of the polynomial that carries a phase on: chirp, and dispersion of the third order


def blanks(phase: Array, intensity: Array) -> Array:
    """Return the rows that are NaN, and the faint runs of zeros, or of one value up to an end."""
    blank = np.isnan(phase)
    known = phase[~blank & (intensity > BRIGHT * intensity.max())]
    if not len(known):
        raise ValueError("its phase is blank wherever there is light")
    if not np.ptp(known):
        return blank  # a flat phase
    repeats = np.diff(phase) == 0
    in_a_run = np.r_[repeats, False] | np.r_[False, repeats]
    at_an_end = np.isin(np.arange(len(phase)), (0, len(phase) - 1))
    zeros = in_a_run & (phase == 0)
    faint = intensity < FAINT * intensity.max()
    reaches_an_end = binary_propagation(at_an_end & in_a_run, mask=in_a_run)
    return blank | (faint & (zeros | reaches_an_end))


def continued(
    x: Array, phase: Array, intensity: Array, blank: Array, degree: int = DEGREE
) -> Array:
    """Return the unwrapped phase, whose `blank` rows follow a polynomial through the others."""
    known = ~blank & (intensity > 0)
    unwrapped = _unwrapped(phase[known])
    if known.all():
        return unwrapped
    degree = min(degree, len(unwrapped) - 1)
    trend = Polynomial.fit(x[known], unwrapped, degree, w=np.sqrt(intensity[known]))(x)
    order = np.argsort(x[known])
    return trend + np.interp(x, x[known][order], (unwrapped - trend[known])[order])


def wrapped(angle: Array) -> Array:
    """Return an angle from −π to π."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def _unwrapped(phase: Array) -> Array:
    """Return a phase without jumps of 2π. One that is unwrapped already may be steeper than π."""
    steps = np.diff(phase)
    if np.ptp(phase) <= WRAPPED_RANGE:
        steps = wrapped(steps)
    trend = median_filter(steps, NEIGHBOURS, mode="mirror")
    return phase[0] + np.r_[0, np.cumsum(trend + wrapped(steps - trend))]
