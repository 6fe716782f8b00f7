"""The named shapes of a pulse, what a chirp makes of them, and their force.

Times are in periods. Only a `Force` is in atomic units.
"""

import cmath
import math
import re
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.special import erf, erfinv

from ..runtime import checks
from ..runtime.memory import remembered
from ..units import TIME_FS
from .colours import colours_of
from .envelope import EDGE, Carrier, Envelope
from .force import TERMS, Force

ENVELOPES = "flat", "sin2", "gaussian", "sech2", "trapezoid", "sampled"
SHORTEST_FS = 1e-3  # anything below is a duration in other units
SECH_REACH = math.acosh(1 / EDGE)  # the field sech(t / τ) is cut at this t / τ
# The full width at half maximum of intensity, as a share of the whole duration. The Gaussian is cut
# two widths from its centre, where the field is 0.4% of its peak, and so is the sech².
FWHM_SHARE = {
    "flat": 1.0,
    "sin2": 2 * math.acos(2**-0.25) / math.pi,
    "gaussian": 0.25,
    "sech2": math.acosh(math.sqrt(2)) / SECH_REACH,
}
RAMP_WIDTHS = 4.0  # a ramp is an error function that starts at 0.2% of its height
RAMPS_IN_FWHM = 1 + 2 * float(erfinv(math.sqrt(2) - 1)) / RAMP_WIDTHS  # what the FWHM lacks
# sin²(πt/N) = 1/2 − e^(2πit/N)/4 − e^(−2πit/N)/4. Each term has its share, and its order times N.
SIN2_SIDEBANDS = (0.5, 0), (-0.25, 1), (-0.25, -1)

STEP = 1 / 20  # periods, of the grid of a named shape
ROOM = 4  # periods of that grid beyond the tails of a shape
SIN2_SIDEBANDS_KEPT = 3  # a sin² is filtered beyond so many sidebands, or one order if that is more
LARGEST_COSH = 100  # an argument at which 1/cosh is nothing, and cosh does not overflow
_SPELLINGS = {
    "flat": "flat cw constant continuous",
    "sin2": "sin2 cos2 sinsquared cossquared sinesquared cosinesquared sinsq cossq hann",
    "gaussian": "gaussian gauss",
    "sech2": "sech2 sech sechsquared sechsq hyperbolicsecant",
    "trapezoid": "trapezoid trapezoidal trapezium trapz flattop",
}


def envelope_name(given: object) -> str:
    """Return the one of ENVELOPES that is meant.

    >>> envelope_name("Gaussian"), envelope_name("sin^2"), envelope_name("cos²")
    ('gaussian', 'sin2', 'sin2')
    """
    word = re.sub(r"[\s^*_-]", "", str(given).lower().replace("²", "2"))
    names = (name for name, spellings in _SPELLINGS.items() if word in spellings.split())
    return checks.choice("envelope", next(names, given), ENVELOPES)  # type: ignore[return-value]


def cycles_for_fwhm(fwhm_fs: float, omega: float, envelope: str, ramp: float) -> float:
    """Return the whole duration of a shape whose intensity has this full width at half maximum."""
    width_fs = checks.positive("fwhm_fs", fwhm_fs)
    if width_fs < SHORTEST_FS:
        raise ValueError(
            f"fwhm_fs is in femtoseconds, and at least {SHORTEST_FS:g}, got {width_fs:g}. "
            f"If that is in seconds, give {width_fs * 1e15:g}"
        )
    width = width_fs / TIME_FS * omega / (2 * math.pi)
    name = envelope_name(envelope)
    if name in FWHM_SHARE:
        cycles = width / FWHM_SHARE[name]
    else:  # a trapezoid
        cycles = width + RAMPS_IN_FWHM * checks.number("ramp", ramp)
    if cycles > checks.MAX_CYCLES:
        raise ValueError(
            f"fwhm_fs must be at most about {width_fs * checks.MAX_CYCLES / cycles:.3g} for this "
            f"wavelength and envelope, got {width_fs:g}: "
            f"a pulse may last {checks.MAX_CYCLES} cycles"
        )
    return cycles


@dataclass(frozen=True)
class Pulse:
    """An envelope from t = 0 to `periods`, whose peak is at the time `centre`.

    A chirp makes it longer, and so puts off by `delay` what was t = 0. `fundamental` is the
    envelope without any other colours that its samples hold, and `second` that of a second
    harmonic which is delayed.
    """

    envelope: Envelope
    fundamental: Envelope
    periods: float
    centre: float
    delay: float = 0.0
    second: Envelope | None = None


@remembered
def pulse(name: str, cycles: float, ramp: float, samples: Envelope | None, gdd: float) -> Pulse:
    """Return a named shape, or `samples`, after the group delay dispersion `gdd` in periods²."""
    envelope = samples or _on_grid(name, cycles, ramp)
    first, last = 0.0, cycles
    if gdd:
        envelope = envelope.chirped(gdd)
        low, high = envelope.span(EDGE)
        first, last = min(low, first), max(high, last)
        checks.at_most("cycles in the chirped pulse", int(last - first), checks.MAX_CYCLES)
        envelope = replace(envelope, start=envelope.start - first)
    if samples:
        fundamental = colours_of(envelope)[0].envelope
        centre = fundamental.peak.time
    else:
        fundamental = envelope
        centre = cycles / 2 - first
    return Pulse(envelope, fundamental, periods=last - first, centre=centre, delay=-first)


@remembered
def with_late_second(own: Pulse, lateness: float) -> Pulse:
    """Return a pulse that is long enough for a copy of its envelope, so many periods later.

    Both are put on one grid, so that their series can be added.
    """
    checks.at_most("cycles in the two colours", int(own.periods + abs(lateness)), checks.MAX_CYCLES)
    early, room = max(-lateness, 0.0), math.ceil(abs(lateness) / own.envelope.step)
    start = own.envelope.start + early - room * own.envelope.step
    values = np.pad(own.envelope.array, room)
    shift = np.exp(-2j * np.pi * fft.fftfreq(len(values), own.envelope.step) * lateness)
    first, second = (
        replace(own.envelope, start=start, values=tuple(each.tolist()))
        for each in (values, fft.ifft(fft.fft(values) * shift))
    )
    fundamental = replace(own.fundamental, start=own.fundamental.start + early)
    periods = own.periods + abs(lateness)
    return Pulse(first, fundamental, periods, own.centre + early, own.delay + early, second)


def has_closed_form(name: str, vector_potential: bool) -> bool:
    """Return whether `as_waves` can give the force of this shape, if it has no chirp."""
    return name == "sin2" or (name in ("flat", "gaussian") and not vector_potential)


def as_waves(
    name: str, cycles: float, carriers: list[Carrier], omega: float, vector_potential: bool
) -> Force:
    """Return the force of a flat, sin² or Gaussian shape. A sin² may be that of its integral."""
    duration = 2 * math.pi * cycles / omega
    sidebands = SIN2_SIDEBANDS if name == "sin2" else ((1.0, 0),)
    rows = []
    for carrier in carriers:
        for share, beats in sidebands:
            order = carrier.order + beats / cycles
            scale = share * (order / carrier.order) if vector_potential else share
            size, phase = cmath.polar(carrier.amplitude)
            rows.append((scale * size, order * omega, phase))
    fwhm = duration * FWHM_SHARE["gaussian"]
    decay = 2 * math.log(2) / fwhm**2 if name == "gaussian" else 0.0
    return Force(np.array(rows).reshape(-1, 3), decay, middle=duration / 2)


def as_series(
    shape: Pulse, carriers: list[Carrier], period: float, vector_potential: bool
) -> Force:
    """Return the force of any pulse. With `vector_potential`, the shape is that of its integral."""
    late = [carrier for carrier in carriers if shape.second and carrier.order > 1]
    timely = [carrier for carrier in carriers if carrier not in late]
    spacing, rows = shape.envelope.series(timely, vector_potential)
    if shape.second:
        rows += shape.second.series(late, vector_potential)[1]
    rows[[0, -1]] = 0  # these rows serve all earlier and later times
    if vector_potential:  # a steady force, 1e-4 of the peak, takes back what the cut ends leave
        rows[:, 0] -= _mean_force(shape.envelope, shape.periods, timely)
        rows[:, 0] -= _mean_force(shape.second or shape.envelope, shape.periods, late)
    rows /= period ** np.arange(TERMS)
    first = shape.envelope.start * period
    return Force(np.empty((0, 3)), series=rows, first=first, spacing=spacing * period)


def _mean_force(envelope: Envelope, periods: float, carriers: list[Carrier]) -> float:
    """Return the mean of f over a pulse, where the shape is that of ∫f dt.

    With θ = 2πt, a carrier of order n and amplitude c has ∫f dθ = Im[c a e^(inθ) / in].
    """
    theta = 2 * math.pi * periods
    first, last = envelope(0.0), envelope(periods)
    area = sum(c * (last * cmath.exp(1j * n * theta) - first) / (1j * n) for n, c in carriers)
    return area.imag / theta


def _on_grid(name: str, cycles: float, ramp: float) -> Envelope:
    """Return the envelope of a named pulse."""
    # How far beyond its cut each shape takes to fall to rounding.
    tails = {"gaussian": 0.8 * cycles, "sech2": 2.2 * cycles, "trapezoid": 1.1 * ramp}
    room = tails.get(name, 0.0) + ROOM
    reach = math.ceil((cycles / 2 + room) / STEP)
    t = STEP * np.arange(-reach, reach + 1)  # from the middle
    if name == "gaussian":
        values = 2.0 ** (-2 * (t / (FWHM_SHARE[name] * cycles)) ** 2)
    elif name == "sech2":
        values = 1 / np.cosh(np.minimum(2 * SECH_REACH * abs(t) / cycles, LARGEST_COSH))
    elif name == "trapezoid":
        mid_ramp = (cycles - ramp) / 2
        rise = erf(RAMP_WIDTHS * (t + mid_ramp) / ramp)
        fall = erf(RAMP_WIDTHS * (t - mid_ramp) / ramp)
        values = (rise - fall) / 2
    else:  # the corners of sin² are rounded, as their sidebands would rule at complex times
        values = np.where(abs(t) < cycles / 2, np.cos(np.pi * t / cycles) ** 2, 0.0)
        band = max(1.0, SIN2_SIDEBANDS_KEPT / cycles)
        low_pass = np.exp(-((fft.fftfreq(len(t), STEP) / band) ** 4))
        values = fft.ifft(fft.fft(values) * low_pass)
    return Envelope(cycles / 2 + t[0], STEP, tuple(values.tolist()))
