"""From samples of a force with one or two components to a band-limited pulse."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ..runtime import checks
from ..runtime.arrays import Array
from .envelope import Envelope
from .fitting import Fit, ascending, carrier, evenly, fit_samples
from .polarisation import ellipse, stokes, turned
from .reading import Log

NOTABLE = 0.2  # of the stronger component's size: such a one may hold the fundamental
NEGLIGIBLE = 1e-6  # of the size along the major axis: less across it is rounding
FUNDAMENTAL = 0.4  # orders either side of the fundamental that count as part of it
CIRCULAR = 1e-3  # the linear share of the polarisation, below which there is no major axis
ANGLE_DECIMALS = 9  # so that rounding does not turn a pulse that lies along z
PER_PERIOD = 8  # times at which the peak of two components is sought


def fit_components(
    t: ArrayLike,
    force: ArrayLike,
    omega: float | None = None,
    background: float | None = None,
    log: Log | None = None,
) -> Fit:
    """Return what `fit_samples` does, also for a force that is shaped (2, times), z first."""
    vectors = checks.grid("force", force)
    if vectors.ndim != 2:
        return fit_samples(t, force, omega, background, log)
    if len(vectors) != 2:
        raise ValueError(f"a force that turns must be shaped (2, times), got {vectors.shape}")
    if background:
        raise ValueError("for a force with two components, background must be 0 or left out")
    times = checks.grid("t", t)
    angle = _major_axis(*_even(times, vectors), fundamental(times, vectors))
    along, across = turned(vectors, -angle)
    fit = replace(fit_samples(times, along, omega, background, log), angle=angle)
    if np.ptp(across) < NEGLIGIBLE * np.ptp(along):
        return fit
    other = fit_samples(times, across, fit.omega, background)
    return _together(fit, other)


def fundamental(t: Array, force: Array) -> float:
    """Return the lowest frequency that any notable component of a force has as its carrier."""
    step, rows = _even(t, np.atleast_2d(force))
    sizes = np.ptp(rows, axis=1)
    if not sizes.any():
        raise ValueError("force does not oscillate: all its samples are the same")
    return min(carrier(step, row) for row in rows[sizes > NOTABLE * sizes.max()])


def _even(t: Array, rows: Array) -> tuple[float, Array]:
    """Return a step, and each component of a force at even steps."""
    steps, values = zip(*(evenly(*ascending("t", t, row)) for row in rows), strict=True)
    return steps[0], np.array(values)


def _major_axis(step: float, vectors: Array, omega: float) -> float:
    """Return the angle of the fundamental's major axis, over the whole pulse."""
    frequencies = 2 * math.pi * fft.rfftfreq(vectors.shape[1], step)
    near = fft.rfft(vectors)[:, abs(frequencies / omega - 1) < FUNDAMENTAL]
    parameters = stokes(near).sum(axis=1)
    s0, s1, s2, _ = parameters
    if math.hypot(s1, s2) < CIRCULAR * s0:
        return 0.0
    _, angle = ellipse(parameters)
    return round(float(angle), ANGLE_DECIMALS)


def _together(along: Fit, across: Fit) -> Fit:
    """Return one fit whose `field` is the fundamental's largest amplitude, in both components."""
    t = np.linspace(0, along.cycles, math.ceil(PER_PERIOD * along.cycles))
    size_along = along.field * _fundamental(along.envelope, t)
    size_across = across.field * _fundamental(across.envelope, t)
    field = float(np.hypot(size_along, size_across).max())

    def scaled(fit: Fit) -> Envelope:
        return replace(fit.envelope, values=tuple(fit.envelope.array * (fit.field / field)))

    return replace(along, field=field, envelope=scaled(along), across=scaled(across))


def _fundamental(envelope: Envelope, t: Array) -> Array:
    """Return the size of an envelope's part near its carrier, at times in periods."""
    times, values = envelope.profile
    near = abs(fft.fftfreq(len(times), times[1] - times[0])) < FUNDAMENTAL
    return np.interp(t, times, abs(fft.ifft(np.where(near, fft.fft(values), 0))))
