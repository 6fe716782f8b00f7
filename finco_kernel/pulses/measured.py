"""From a measured intensity and phase, against time or a spectral axis, to the complex envelope.

The signs are those of FROG programs: the field is √I(t) cos(ωt − φ(t)), and √S(ω) e^(−iφ(ω)) is the
amplitude of e^(iωt). So an up-chirp has a temporal phase that curves down, and a spectral phase
that curves up.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..runtime import checks
from ..runtime.arrays import Array
from ..units import HARTREE_NM, TIME_FS
from . import phase as phases
from .background import Cleaned, cleaned, cleaned_beside
from .colours import fundamental_band
from .columns import NEAR, Unsettled
from .envelope import EDGE, outer_crossings
from .fitting import evenly
from .reading import Log
from .rows import Measurement, circular_middle
from .support import without_spikes

WORTH_SAYING = 1e-6  # of the peak intensity: a floor or a noise below this is rounding
OWN_WAVELENGTH = 0.05  # if `wavelength_nm` is further than this from a table's own, that is used
ROUND_ZERO = 0.2  # of their width: bright frequencies that start below this count from the carrier
BRIGHT = 0.1  # of the peak amplitude, above which a row or a time is well within the pulse

# Doubts about the duration
STRICT_GATE = 3.0  # times the noise: where the pulse ends, on a second try
LOUD_NOISE = 1.5e-3  # of the peak: it hides wings that move a chirped pulse's duration by over 4%
TOLERANCE = 0.02  # by which a second try may change the duration, before that is a doubt
FAR_SHARE = 0.02  # of the amplitude, from which light that is left out is worth a word
FAR_TOLERANCE = 0.1  # by which that light may change the duration
CUT_IN_TIME = 1e-2  # of the peak intensity: an end above it cuts the pulse
CUT_IN_SPECTRUM = 2e-3  # the same, for a spectrum
PEDESTAL = 0.01  # of the peak intensity: what lies below is a spectrum's pedestal
LARGEST_PEDESTAL = 0.2  # its share of the amplitude. A Gaussian has 3% there
FEWEST_ACROSS = 4  # rows above half the peak
ENOUGH_TO_HALVE = 4 * FEWEST_ACROSS  # the same, beyond which half of the rows are tried alone
HALVES = (1, 0), (1, 1), (2, 0), (2, 2)  # ways to take half of the rows: so many at once, from here
END_PARTS = 20  # the first of so many parts of all the times must be dark

# From a spectrum to a pulse
DARK = EDGE**2 / 1e4  # of the peak intensity: rows below this, at the ends, are left out
SPARE_ROWS = 4  # of those, which are kept at each end
PHASE_STEP = 2  # radians, the most from one interpolated row to the next
STEPS_HELD = 0.9  # the share of the bright rows that must keep to that
MOST_REFINEMENT = 16  # of the rows, to that end
PADDING = 8  # of a spectrum: its envelope is sampled this much finer than it need be
NOISE_QUANTILE = 0.3  # of the field over all times, by which its noise is measured
NOISE_REACH = 6.0  # times that quantile, which noise passes three times in a million
LOUDEST_NOISE = 0.05  # of the peak field, for what is taken as noise before and after the pulse


@dataclass(frozen=True, eq=False)
class Wave:
    """The field Re[`envelope` e^(i `omega` t)] at the times `t`, in atomic units."""

    t: Array
    envelope: Array
    omega: float

    @property
    def fwhm(self) -> float:
        """The full width at half maximum of the intensity."""
        intensity = abs(self.envelope) ** 2
        first, last = outer_crossings(self.t, intensity, intensity.max() / 2)
        return last - first


def agreed_frequency(given: float | None, own: float, log: Log) -> float:
    """Return the frequency that numbers the harmonics: the one `given`, if the table agrees."""
    if given is None or abs(given / own - 1) <= OWN_WAVELENGTH:
        return given or own
    both = f"wavelength is {HARTREE_NM / own:.4g} nm, but wavelength_nm is {HARTREE_NM / given:.4g}"
    if abs(given / own - 1) > NEAR:
        raise Unsettled(f"its {both}. Leave that out, or check the unit of its axis")
    log.notices.append(f"Its {both}. Its own was used.")
    return own


def wave_of(found: Measurement, omega: float | None, background: float | None, log: Log) -> Wave:
    """Return the pulse of a measurement. `background` is its floor, or None to find that."""
    values, spikes = without_spikes(found.values)
    if spikes:
        log.notices.append(f"{spikes} lone rows were taken for dead or hot pixels, and filled in.")
    along = found.x if found.axis.role == "time" else found.axis.frequencies(found.x)

    def clean_at(gate: float) -> Cleaned:
        beside = cleaned_beside(along, values, gate) if background is None else None
        return beside or cleaned(values, background, gate)

    clean = clean_at(0.0)
    if not clean.intensity.any():
        raise ValueError(f"nothing is left above the background of {background:g}")
    phase = np.zeros(len(found.x)) if found.phase is None else found.phase
    blank = phases.blanks(phase, clean.intensity)
    _say_what_was_done(found, clean, blank, log)
    place, omega = _in_atomic_units(found, clean.intensity, omega, log)

    def wave(
        intensity: Array, degree: int = phases.DEGREE, rows: slice | Array = slice(None)
    ) -> Wave:
        x, intensity = place[rows], intensity[rows]
        whole_phase = phases.continued(x, phase[rows], intensity, blank[rows], degree)
        if found.axis.role == "time":
            return Wave(x, np.sqrt(intensity) * np.exp(-1j * whole_phase), omega)
        return _transformed(x, _per_frequency(found, x, intensity), whole_phase, omega)

    best = wave(clean.intensity)
    tries = {}  # the same pulse with each choice made otherwise, by the words for that choice
    if clean.noise > WORTH_SAYING * clean.intensity.max():
        strict = clean_at(STRICT_GATE)
        tries["where the pulse ends in its noise or background"] = wave(strict.intensity)
        if (clean.intensity > clean.intensity.max() / 2).sum() > ENOUGH_TO_HALVE:
            index = np.arange(len(place))
            halves = (wave(clean.intensity, rows=(index + k) // n % 2 == 0) for n, k in HALVES)
            tries["the noise in its rows"] = max(halves, key=lambda own: abs(own.fwhm - best.fwhm))
    if (blank & (clean.intensity > 0)).any():
        tries["how the blanked phase is carried on"] = wave(clean.intensity, degree=2)
    for choice, other in tries.items():
        if abs(other.fwhm / best.fwhm - 1) > TOLERANCE:
            log.doubts.append(
                f"The duration hangs on {choice}: it is {best.fwhm * TIME_FS:.3g} fs, or with "
                f"another choice {other.fwhm * TIME_FS:.3g} fs."
            )
    noise = clean.noise / clean.intensity.max()
    if noise > LOUD_NOISE and found.phase is not None and found.axis.role != "time":
        log.doubts.append(
            f"Noise of {noise:.1g} of the peak hides the spectrum's wings and their phase, so the "
            "duration may be several per cent off."
        )
    everything = cleaned(values, background).intensity
    far = everything * (clean.intensity == 0)
    if np.sqrt(far).sum() > FAR_SHARE * np.sqrt(clean.intensity).sum():
        first, last = found.x[np.flatnonzero(clean.intensity)[[0, -1]]]
        log.notices.append(
            f"The pulse lies from {found.at(first)} to {found.at(last)}. Light far from it, of "
            f"up to {far.max() / clean.intensity.max():.1g} of the peak, was left out."
        )
        if abs((other := wave(everything)).fwhm / best.fwhm - 1) > FAR_TOLERANCE:
            log.doubts.append(
                f"The duration hangs on light far from the pulse: it is {best.fwhm * TIME_FS:.3g} "
                f"fs without that, and {other.fwhm * TIME_FS:.3g} fs with it. To keep it, give "
                "the dark level as `background`."
            )
    log.doubts += _doubts(found, clean.intensity / clean.intensity.max(), place, best)
    return _trimmed(found, best, log)


def _say_what_was_done(found: Measurement, clean: Cleaned, blank: Array, log: Log) -> None:
    peak = clean.intensity.max()
    under = clean.floor[clean.intensity > 0]
    floor = under[abs(under).argmax()] / peak
    noise = clean.noise / peak
    if abs(floor) > max(WORTH_SAYING, noise / 2):
        log.notices.append(f"A background of {floor:.2g} of the peak was taken off, as a floor.")
    if noise > WORTH_SAYING:
        first, last = found.x[np.flatnonzero(clean.intensity)[[0, -1]]]
        log.notices.append(
            f"Noise of {noise:.1g} of the peak was taken off. The light that is kept lies from "
            f"{found.at(first)} to {found.at(last)}."
        )
    if found.phase is None:
        flat = "unchirped" if found.axis.role == "time" else "the transform-limited pulse"
        log.notices.append(f"It has no phase, so it was taken as {flat}.")
    elif (level := clean.intensity[blank].max(initial=0) / peak) > WORTH_SAYING:
        log.notices.append(
            f"The phase is blank below {level:.1g} of the peak, and was carried on smoothly there."
        )


def _in_atomic_units(
    found: Measurement, intensity: Array, omega: float | None, log: Log
) -> tuple[Array, float]:
    """Return the time or the frequency of each row, and the carrier's frequency."""
    if found.axis.role == "time":
        if omega is None:
            raise ValueError("a table against time does not show the carrier; give wavelength_nm")
        return found.x * found.axis.size, omega

    frequencies = found.axis.frequencies(found.x)
    bright = frequencies[intensity > intensity.max() / 2]
    if bright.min() < ROUND_ZERO * np.ptp(bright):
        if omega is None:
            raise ValueError("its frequencies are counted from the carrier's; give wavelength_nm")
        log.notices.append("Its frequencies lie round zero, and were counted from the carrier's.")
        frequencies = frequencies + omega
    order = np.argsort(frequencies)
    rising = frequencies[order]
    power = _per_frequency(found, frequencies, intensity)[order]
    is_fundamental = fundamental_band(rising, np.sqrt(power))
    weights = np.where(is_fundamental, power * np.gradient(rising), 0)
    own = float(np.average(rising, weights=weights))
    return frequencies, agreed_frequency(omega, own, log)


def _per_frequency(found: Measurement, frequencies: Array, intensity: Array) -> Array:
    """Return S(ω) = S(λ) |dλ/dω|, which is nothing at negative frequencies."""
    if found.per_wavelength:
        return intensity * np.where(frequencies > 0, frequencies, np.inf) ** -2.0
    return np.where(frequencies > 0, intensity, 0)


def _transformed(frequencies: Array, power: Array, phase: Array, omega: float) -> Wave:
    """Return the pulse of a spectrum, in the middle of the times that its rows can tell apart."""
    lit = np.flatnonzero(power > DARK * power.max())
    rows = np.arange(max(lit[0] - SPARE_ROWS, 0), min(lit[-1] + 1 + SPARE_ROWS, len(power)))
    rows = rows[np.argsort(frequencies[rows])]
    frequencies, size, phase = frequencies[rows], np.sqrt(power[rows]), phase[rows]

    # A delay is no part of the pulse. What is left of the phase needs steps well below π.
    bright = size[1:] > BRIGHT * size.max()
    delays = np.diff(phase) / np.diff(frequencies)
    phase = phase - np.average(delays, weights=size[1:] ** 2) * (frequencies - omega)
    steep = np.quantile(abs(np.diff(phase))[bright], STEPS_HELD)
    finer = min(max(math.ceil(steep / PHASE_STEP), 1), MOST_REFINEMENT)
    step, size = evenly(frequencies, size, finer)
    _, phase = evenly(frequencies, phase, finer)

    # The transform is periodic in time. Take the period that is centred on the pulse.
    count = fft.next_fast_len(PADDING * len(size))
    envelope = fft.ifft(size * np.exp(-1j * phase), count)
    places = circular_middle(abs(envelope) ** 2) + np.arange(count) - count // 2
    t = places * 2 * np.pi / (step * count)
    from_carrier = np.exp(1j * (frequencies[0] - omega) * t)  # and not from the first row
    return Wave(t, envelope[places % count] * from_carrier, omega)


def _doubts(found: Measurement, intensity: Array, place: Array, wave: Wave) -> list[str]:
    """Return what the table cannot show of its pulse. `intensity` has a peak of 1."""
    is_spectrum = found.axis.role != "time"
    doubts = []
    end = 0 if intensity[0] > intensity[-1] else -1
    if intensity[end] > (CUT_IN_SPECTRUM if is_spectrum else CUT_IN_TIME):
        doubts.append(
            f"The table ends at {found.at(found.x[end])}, where the intensity is still "
            f"{intensity[end]:.1%} of its peak. Its edge cuts the pulse, or that is a background; "
            "the duration hangs on what lies beyond."
        )
    if (across := (intensity > 0.5).sum()) < FEWEST_ACROSS:
        doubts.append(f"Only {across} rows lie above half the peak: too few to give the duration.")
    if is_spectrum:
        area = np.sqrt(_per_frequency(found, place, intensity)) * abs(np.gradient(place))
        if (share := area[intensity < PEDESTAL].sum() / area.sum()) > LARGEST_PEDESTAL:
            doubts.append(
                f"The duration hangs on a faint pedestal, with {share:.0%} of the spectrum's "
                "amplitude. If that is a background, give its height as `background`."
            )
        power = abs(wave.envelope) ** 2
        if power[: len(power) // END_PARTS].mean() > CUT_IN_TIME * power.max():
            doubts.append(
                "The pulse fills all the time that rows so far apart can show, so its duration is "
                "in doubt. The phase may be noisy, or in other units."
            )
    return doubts


def _trimmed(found: Measurement, wave: Wave, log: Log) -> Wave:
    """Return the pulse without its empty ends. A spectrum's noise is spread over all times."""
    size = abs(wave.envelope) / abs(wave.envelope).max()
    level = EDGE
    if found.axis.role != "time":
        noise = np.quantile(size, NOISE_QUANTILE)
        level = float(np.clip(NOISE_REACH * noise, EDGE, LOUDEST_NOISE))
    first, last = np.flatnonzero(size > level)[[0, -1]]
    kept = slice(max(first - 1, 0), last + 2)
    log.conventions.append(f"Its ends, below {level:.1%} of the peak field, are left out.")

    length = np.ptp(wave.t[kept])
    cycles = length * wave.omega / (2 * math.pi)
    within_a_cycle = np.ptp(wave.t[size > BRIGHT]) * wave.omega < 2 * math.pi
    if within_a_cycle or cycles > checks.MAX_CYCLES:
        raise Unsettled(
            f"with its axis as {found.axis} it lasts {length * TIME_FS:.3g} fs, or {cycles:.3g} "
            f"cycles, where a pulse has 1 to {checks.MAX_CYCLES}. Is the unit of its first column "
            "another, such as ps? If not, trim it"
        )
    return replace(wave, t=wave.t[kept], envelope=wave.envelope[kept])
