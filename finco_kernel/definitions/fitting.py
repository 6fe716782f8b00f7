"""From samples of a field to a band-limited pulse.

Trajectories need the field at complex times, where a component of frequency Ω grows as e^(Ω Im t).
So the field is kept only at those times and frequencies at which it stands clear of its noise.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.special import erfc

from ..runtime import checks
from ..runtime.arrays import Array
from .envelope import Envelope

FEWEST_SAMPLES, FEWEST_PER_PERIOD = 16, 3
MARGIN = 4.0  # periods beyond each end, in which the field is led smoothly to zero
WEAKEST = 3e-3  # of the spectrum's peak: a component above this is kept
CLEARANCE = 4.5  # times the noise's median, which it passes once in a million
GATE = 0.7  # periods: the standard deviation of the Gabor transform's window
HIGHEST = 5.5  # the last harmonic order that may be kept
ROLL_OFF = 0.3  # in orders. A smooth filter rings for less than a period round a kink


@dataclass(frozen=True)
class Fit:
    """The peak `field`, the carrier's `omega`, and the `envelope` over so many `cycles`."""

    field: float
    omega: float
    cycles: float
    envelope: Envelope


def fit_samples(t: ArrayLike, force: ArrayLike, omega: float | None = None) -> Fit:
    """Return the band-limited pulse through `force` at the times `t`. It starts at the first."""
    times, given = ascending("t", checks.grid("t", t), checks.grid("force", force))
    times = times - times[0]
    step, values = evenly(times, given)
    if not np.ptp(values):
        raise ValueError("force does not oscillate: all its samples are the same")
    omega = carrier(step, values) if omega is None else checks.positive("omega", omega)
    step *= omega / (2 * math.pi)  # from here on, in periods
    cycles = step * (len(values) - 1)
    if step > 1 / FEWEST_PER_PERIOD or cycles < 1:
        raise ValueError(
            f"force must be the field itself over a period or more, with at least "
            f"{FEWEST_PER_PERIOD} samples a period, got {1 / step:.2g} over {cycles:.2g} periods"
        )
    checks.at_most("cycles in the samples", int(cycles), checks.MAX_CYCLES)

    room = math.ceil(MARGIN / step)
    extended = np.pad(values, room, "reflect", reflect_type="odd")
    t_all = step * (np.arange(len(extended)) - room)
    extended *= erfc((abs(t_all - cycles / 2) - cycles / 2 - MARGIN / 2) * 8 / MARGIN) / 2
    order = fft.rfftfreq(len(extended), step)
    terms = fft.rfft(_denoised(extended, step), norm="forward")
    strong = (abs(terms) > WEAKEST * abs(terms).max()) & (order < HIGHEST)
    top = order[strong].max(initial=1.2) + 3 * ROLL_OFF
    terms *= erfc((order - top) / ROLL_OFF) / 2
    fitted = fft.irfft(terms, len(extended), norm="forward")[room:-room]
    misfit = float(np.linalg.norm(fitted - values) / np.linalg.norm(values))

    # The positive frequencies, less the carrier's, on a grid that just holds them.
    length, reach = step * len(extended), top + 3 * ROLL_OFF
    count = math.ceil(2 * (reach - 1) * length)
    terms[0] /= 2
    grid = t_all[0] + length / count * np.arange(count)
    envelope = (
        2j * fft.ifft(terms[order < reach], count, norm="forward") * np.exp(-2j * np.pi * grid)
    )
    scale = abs(envelope).max()
    rough = Envelope(grid[0], length / count, tuple(envelope / scale))
    t_fine, fine = rough.profile
    peak = abs(fine[(t_fine >= 0) & (t_fine <= cycles)]).max()
    rounded = tuple((rough.array / peak).round(10))
    return Fit(scale * peak, omega, cycles, Envelope(rough.start, rough.step, rounded, misfit))


def ascending(name: str, axis: Array, values: Array) -> tuple[Array, Array]:
    """Return an axis that rises or falls, and its values, in rising order."""
    if axis.ndim != 1 or len(axis) != len(np.atleast_1d(values)) or values.ndim != 1:
        raise ValueError(
            f"{name} and its values must be flat and equally long, got the shapes {axis.shape} "
            f"and {values.shape}"
        )
    if len(axis) < FEWEST_SAMPLES:
        raise ValueError(f"a pulse needs at least {FEWEST_SAMPLES} samples, got {len(axis)}")
    way = 1 if axis[-1] > axis[0] else -1
    if (wrong := np.flatnonzero(way * np.diff(axis) <= 0)).size:
        before, after = axis[wrong[0] : wrong[0] + 2]
        raise ValueError(f"{name} must only rise or only fall, but {after:g} follows {before:g}")
    return axis[::way], values[::way]


def evenly(axis: Array, values: Array) -> tuple[float, Array]:
    """Return a step, and the values at even steps. An axis that is only rounded counts as even."""
    from scipy.interpolate import make_interp_spline

    even, step = np.linspace(axis[0], axis[-1], len(axis), retstep=True)
    if abs(axis - even).max() < 0.02 * step:
        return float(step), values
    count = min(math.ceil((axis[-1] - axis[0]) / np.median(np.diff(axis))), 8 * len(axis))
    even, step = np.linspace(axis[0], axis[-1], count + 1, retstep=True)
    return float(step), make_interp_spline(axis, values, 3)(even)


def carrier(step: float, values: Array) -> float:
    """Return the mean frequency of the fundamental, in a real field sampled `step` apart."""
    size = fft.next_fast_len(4 * len(values))
    power = abs(fft.rfft(values - values.mean(), size)) ** 2
    omega = 2 * np.pi * fft.rfftfreq(size, step)
    near = abs(omega / omega[1:][power[1:].argmax()] - 1) < 0.5
    return float(np.average(omega[near], weights=power[near] ** 2))


def _denoised(values: Array, step: float) -> Array:
    """Return a field without those terms of its Gabor transform that noise could have made.

    One band for the whole pulse would not do: a kink in its wings would let noise in at its peak.
    """
    from scipy.signal import ShortTimeFFT, windows

    width = GATE / step
    gabor = ShortTimeFFT(
        windows.gaussian(math.ceil(12 * width), width), math.ceil(width / 2), 1 / step
    )
    terms = gabor.stft(values)
    inside = (
        abs(gabor.t(len(values)) - step * len(values) / 2) < step * len(values) / 2 - MARGIN + GATE
    )
    noise = np.median(abs(terms[gabor.f > max(gabor.f[-1] / 2, 1.4)][:, inside]))
    kept = 1 - np.minimum(CLEARANCE * noise / (abs(terms) + 1e-300), 1) ** 4
    return gabor.istft(terms * kept, k1=len(values))
