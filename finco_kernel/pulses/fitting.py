"""From samples of a field to a band-limited pulse.

Trajectories need the field at complex times, where a component of frequency Ω grows as e^(Ω Im t).
So the field is kept only at those times and frequencies at which it stands clear of its noise.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.special import erfc

from ..runtime import checks
from ..runtime.arrays import Array
from ..units import HARTREE_NM, TIME_FS
from .background import baseline
from .colours import colours_of, fundamental_band
from .envelope import HALF_INTENSITY, Envelope
from .reading import Log, Reading

FEWEST_SAMPLES = 16
FEWEST_PER_PERIOD = 3
MOST_PER_PERIOD = 256  # more samples than this hold only noise, and would cost memory
STATIC = 5e-4  # of the peak field: a baseline below this moves no harmonic by 0.01 decades
LARGEST_MISFIT = 0.01  # in the field, which the rate of tunnelling magnifies some twentyfold
DECIMALS = 10  # of the envelope's values, which a study file holds
TINY = 1e-300  # keeps a divisor from zero

# The field beyond the ends of the samples
MARGIN = 4.0  # periods beyond each end, in which the field is led smoothly to zero
SHORTEST_FADE = 0.25  # of the margin: a quicker one would add frequencies above the carrier's
FADE_WIDTHS = 8  # of the error function, in the length of that fade
UNSTEADY = 0.25  # the misfit at which the end of a field no longer counts as steady
RESOLVED = 0.4  # cycles a sample, up to which a steady harmonic is fitted; Nyquist's limit is 0.5

# The noise
GATE = 0.7  # periods: the standard deviation of the Gabor transform's window
GATE_WIDTHS = 12  # standard deviations in the whole of that window
NOISE_ABOVE = 1.4  # the lowest order at which the noise is measured
CLEARANCE = 4.5  # times the noise's median, which it passes once in a million

# The band that is kept
WEAKEST = 3e-3  # of the spectrum's peak: a component above this is kept
LOWEST = 1.2  # the harmonic order up to which all is kept
HIGHEST = 5.5  # the last harmonic order that may be kept
ROLL_OFF = 0.3  # in orders. A smooth filter rings for less than a period round a kink
SKIRT = 3 * ROLL_OFF  # either side of its middle, beyond which that filter is flat

# Even steps, and the carrier
EVEN = 0.02  # of a step: an axis that lies this near to an even one was only rounded
MOST_REFINEMENT = 8  # by which even steps may outnumber the uneven ones
PADDING = 4  # of the spectrum in which the carrier is sought
END_PARTS = 8  # the first and the last of so many parts of a field are its ends
MEAN_WITHIN = 0.5  # of the strongest frequency: how far either side the mean is taken


@dataclass(frozen=True)
class Fit:
    """The fundamental's peak `field` and its `omega`, and the `envelope` over so many `cycles`.

    `start` is the time of the first sample. A force with two components has that envelope at the
    `angle` from z towards x, and another `across` it.
    """

    field: float
    omega: float
    cycles: float
    envelope: Envelope
    start: float
    angle: float = 0.0
    across: Envelope | None = None


def fit_samples(
    t: ArrayLike,
    force: ArrayLike,
    omega: float | None = None,
    background: float | None = None,
    log: Log | None = None,
) -> Fit:
    """Return the band-limited pulse through `force` at the times `t`. It starts at the first.

    `background` is the baseline to take off, or None to find it.
    """
    log = log or Log()
    times, given = ascending("t", checks.grid("t", t), checks.grid("force", force))
    step, values = evenly(times - times[0], given)
    if not np.ptp(values):
        raise ValueError("force does not oscillate: all its samples are the same")
    values = _without_baseline(values, background, log)
    omega = carrier(step, values) if omega is None else checks.positive("omega", omega)
    step *= omega / (2 * math.pi)  # from here on, in periods
    cycles = step * (len(values) - 1)
    if step > 1 / FEWEST_PER_PERIOD or cycles < 1:
        raise ValueError(
            f"force must be the field itself over a period or more, with at least "
            f"{FEWEST_PER_PERIOD} samples a period, got {1 / step:.2g} over {cycles:.2g} periods"
        )
    checks.at_most("cycles in the samples", int(cycles), checks.MAX_CYCLES)

    envelope, scale = _band_limited(values, step)
    peak = colours_of(envelope)[0].peak_within(cycles)
    envelope = replace(envelope, values=tuple((envelope.array / peak).round(DECIMALS)))
    reading = _reading(envelope, omega, cycles, log)
    return Fit(scale * peak, omega, cycles, replace(envelope, reading=reading), float(times[0]))


def misfit_doubts(misfit: float) -> tuple[str, ...]:
    """Return a doubt if a pulse lies so far from its samples that it matters, or else none."""
    if misfit <= LARGEST_MISFIT:
        return ()
    return (
        f"The band-limited pulse lies {misfit:.1%} from its samples, and 1% of the field "
        "is 0.1 decades of yield. They are noisy, or have steps or high harmonics. Plot the "
        "laser against them.",
    )


def _without_baseline(force: Array, background: float | None, log: Log) -> Array:
    line = baseline(force) if background is None else checks.number("background", background)
    share = np.max(np.abs(line)) / abs(force - line).max()
    if background is None and share < STATIC:
        return force
    if share:
        log.notices.append(f"A baseline of {share:.2%} of the peak field was taken off.")
    return force - line


def _band_limited(values: Array, step: float) -> tuple[Envelope, float]:
    """Return the envelope of a field sampled `step` periods apart, and the size of its unit."""
    room = math.ceil(MARGIN / step)
    before = _continuation(values, step, room)
    after = _continuation(values[::-1], step, room)[::-1]
    extended = np.r_[before, values, after]
    length = step * len(extended)
    count = min(len(extended), math.ceil(MOST_PER_PERIOD * length))
    thinned = fft.irfft(fft.rfft(extended, norm="forward"), count, norm="forward")

    # A smooth low-pass filter, which is still flat at the last strong frequency.
    terms = fft.rfft(_denoised(thinned, length / count), norm="forward")
    order = np.arange(len(terms)) / length
    strong = (abs(terms) > WEAKEST * abs(terms).max()) & (order < HIGHEST)
    top = order[strong].max(initial=LOWEST) + SKIRT
    terms *= erfc((order - top) / ROLL_OFF) / 2
    fitted = fft.irfft(terms, len(extended), norm="forward")[room:-room]
    misfit = float(np.linalg.norm(fitted - values) / np.linalg.norm(values))

    # The positive frequencies, less the carrier's, on a grid that just holds them.
    reach = top + SKIRT
    count = math.ceil(2 * (reach - 1) * length)
    terms[0] /= 2  # the other terms stand for their negative frequencies too
    grid = -room * step + length / count * np.arange(count)
    analytic = 2j * fft.ifft(terms[order < reach], count, norm="forward")
    envelope = analytic * np.exp(-2j * np.pi * grid)
    scale = float(abs(envelope).max())
    return Envelope(grid[0], length / count, tuple(envelope / scale), misfit), scale


def _continuation(inward: Array, step: float, room: int) -> Array:
    """Return `room` samples beyond the end of a field, in which it is led smoothly to zero.

    `inward` is the field from that end on. What is steady in it goes on. The rest goes on as a wave
    that grows inwards at a rate γ would: f(−d) = [2 f(0) cos ωd − f(d) e^(−γd)] e^(−γd). That must
    not bring back an image of the pulse, which a chirp would draw in. So the quieter the end is
    beside what follows it, the sooner it fades.
    """
    near = inward[: room + 1]
    steady = _steady_part(near, step, room)
    rest = np.pad(near - steady[room:], (0, room + 1 - len(near)))
    half = math.ceil(0.5 / step)  # samples in half a period
    outer = abs(near[:half]).max() + TINY
    inner = abs(near[half : 2 * half]).max() + TINY
    distance = step * np.arange(room, 0, -1)  # d, in periods
    decay = min(outer / inner, 1) ** (distance / (half * step))  # e^(−γd)
    mirrored = (2 * rest[0] * np.cos(2 * np.pi * distance) - rest[:0:-1] * decay) * decay
    reach = MARGIN * max(outer / (abs(near).max() + TINY), SHORTEST_FADE)
    fade = erfc(FADE_WIDTHS * (distance / reach - 0.5)) / 2
    return (steady[:room] + mirrored) * fade


def _steady_part(near: Array, step: float, room: int) -> Array:
    """Return the harmonics that make up some samples, and `room` more before them.

    They count less as they fit worse, and so not at all for the wing of a short pulse.
    """
    orders = np.arange(1, min(HIGHEST, RESOLVED / step))
    angles = 2 * np.pi * step * np.outer(np.arange(-room, len(near)), orders)
    waves = np.c_[np.cos(angles), np.sin(angles)]
    steady = waves @ np.linalg.lstsq(waves[room:], near)[0]
    misfit = np.linalg.norm(near - steady[room:]) / (np.linalg.norm(near) or 1)
    return steady * max(1 - (misfit / UNSTEADY) ** 2, 0)


def _reading(envelope: Envelope, omega: float, cycles: float, log: Log) -> Reading:
    """Return the log with the numbers that the pulse has."""
    colour = colours_of(envelope)[0]
    first, last = np.clip(colour.envelope.span(HALF_INTENSITY), 0, cycles)
    size = abs(fft.fft(colour.envelope.array))
    unchirped = fft.fftshift(fft.ifft(np.where(size > WEAKEST * size.max(), size, 0)))
    shortest = replace(envelope, values=tuple(unchirped / abs(unchirped).max()))
    rise, fall = shortest.span(HALF_INTENSITY)
    period_fs = 2 * math.pi / omega * TIME_FS
    return Reading(
        conventions=tuple(log.conventions),
        notices=tuple(log.notices),
        doubts=tuple(log.doubts),
        wavelength_nm=HARTREE_NM / (omega * colour.order),
        fwhm_fs=(last - first) * period_fs,
        transform_limit_fs=(fall - rise) * period_fs,
    )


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


def evenly(axis: Array, values: Array, finer: int = 1) -> tuple[float, Array]:
    """Return a step, and the values at even steps. An axis that is only rounded counts as even."""
    from scipy.interpolate import make_interp_spline

    even, step = np.linspace(axis[0], axis[-1], len(axis), retstep=True)
    if finer == 1 and abs(axis - even).max() < EVEN * step:
        return float(step), values
    usual_step = np.median(np.diff(axis))
    count = min(math.ceil((axis[-1] - axis[0]) / usual_step), MOST_REFINEMENT * len(axis))
    even, step = np.linspace(axis[0], axis[-1], finer * count + 1, retstep=True)
    return float(step), make_interp_spline(axis, values, k=3)(even)


def carrier(step: float, values: Array) -> float:
    """Return the mean frequency of the fundamental, in a real field sampled `step` apart."""
    size = fft.next_fast_len(PADDING * len(values))
    values = values - values.mean()
    end = len(values) // END_PARTS
    ends = np.r_[values[:end], values[-end:]]
    abruptness = min(2 * ends.var() / values.var(), 1)  # abrupt ends would leak between colours
    window = 1 - abruptness * np.cos(np.linspace(0, np.pi, len(values))) ** 2
    amplitude = abs(fft.rfft(values * window, size))[1:]
    omega = 2 * np.pi * fft.rfftfreq(size, step)[1:]
    amplitude[~fundamental_band(omega, amplitude)] = 0
    near = abs(omega / omega[amplitude.argmax()] - 1) < MEAN_WITHIN
    return float(np.average(omega[near], weights=amplitude[near] ** 4))


def _denoised(values: Array, step: float) -> Array:
    """Return a field without those terms of its Gabor transform that noise could have made.

    One band for the whole pulse would not do: a kink in its wings would let noise in at its peak.
    """
    from scipy.signal import ShortTimeFFT, windows

    width = GATE / step
    window = windows.gaussian(math.ceil(GATE_WIDTHS * width), width)
    gabor = ShortTimeFFT(window, hop=math.ceil(width / 2), fs=1 / step)
    terms = gabor.stft(values)

    # The noise is measured at high frequencies, and where there are samples: not in the margins.
    middle = step * len(values) / 2
    inside = abs(gabor.t(len(values)) - middle) < middle - MARGIN + GATE
    high = gabor.f > max(gabor.f[-1] / 2, NOISE_ABOVE)
    noise = np.median(abs(terms[high][:, inside]))

    # A soft threshold: a term below the clearance goes, and one of twice that loses a sixteenth.
    kept = 1 - np.minimum(CLEARANCE * noise / (abs(terms) + TINY), 1) ** 4
    return gabor.istft(terms * kept, k1=len(values))
